//! The warnings about names and values that the assertions use and the run never shows.

use super::RunScope;
use super::parties::Parties;
use fedcheck_base::{Coverage, Diagnostic, Diagnostics, Step, Value};
use fedcheck_logic::Reference;
use fedcheck_logic::resolve::{Meaning, Namespace, Subject, SymbolId};
use rustc_hash::FxHashSet;
use std::collections::BTreeSet;
use std::sync::{Arc, Mutex, PoisonError};

/// How many text values are remembered, from how many steps, to suggest for a misspelt one.
const SAMPLE_VALUES: usize = 256;
const SAMPLE_STEPS: u64 = 4096;

/// How many skipped columns are remembered, to suggest for a misspelt name.
const SAMPLE_COLUMNS: usize = 4096;

/// Which of the words that are read as values the run has shown.
#[derive(Default)]
pub struct Sightings {
    awaited: FxHashSet<String>,
    seen: FxHashSet<String>,
    sample: BTreeSet<String>,
    steps: u64,
    pub skipped: Arc<Mutex<BTreeSet<String>>>,
}

impl Sightings {
    pub fn expect<'a>(&mut self, mentions: impl Iterator<Item = &'a (Reference, Meaning)>) {
        for (word, meaning) in mentions {
            if matches!(meaning, Meaning::Value { .. }) && !self.has_seen(&word.text) {
                self.awaited.insert(word.text.clone());
            }
        }
    }

    pub fn has_seen(&self, word: &str) -> bool {
        self.seen.contains(word)
    }

    #[inline]
    pub fn look(&mut self, step: &Step) {
        if !self.awaited.is_empty() {
            self.look_for_words(step);
        }
    }

    fn look_for_words(&mut self, step: &Step) {
        self.steps += 1;
        for cell in step.cells() {
            let Value::Text(text) = &cell.value else { continue };
            self.seen.extend(self.awaited.take(text.as_str()));
            if self.steps < SAMPLE_STEPS && self.sample.len() < SAMPLE_VALUES {
                self.sample.insert(text.to_string());
            }
        }
    }
}

impl RunScope {
    /// A test of whether a column could matter to any assertion.
    pub fn column_filter(&self, with_parties: bool) -> impl Fn(&str) -> bool + Send + Sync + use<> {
        let written: FxHashSet<_> = self.atoms.keys().cloned().collect();
        let skipped = Arc::clone(&self.sightings.skipped);
        move |column| {
            let is_wanted = (with_parties && Parties::is_usual(column))
                || fedcheck_logic::resolve::keys(column).any(|key| written.contains(&key));
            let mut skipped = skipped.lock().unwrap_or_else(PoisonError::into_inner);
            if !is_wanted && skipped.len() < SAMPLE_COLUMNS {
                skipped.insert(column.into());
            }
            is_wanted
        }
    }

    pub fn warnings(&self) -> Diagnostics {
        let (mut warnings, mut told) = (self.resolver.warnings.clone(), FxHashSet::default());
        for atom in self.atoms.all() {
            let typed = &self.atoms[atom].typed;
            for (name, meaning) in &typed.mentions {
                let warning = match *meaning {
                    Meaning::Unseen => Some(self.absence(name, false)),
                    Meaning::Value { .. } if self.sightings.has_seen(&name.text) => None,
                    Meaning::Value { .. } => Some(self.absence(name, true)),
                    Meaning::Symbol(id) => self.remark(name, id, typed.subject),
                };
                warnings.extend(warning.filter(|warning| told.insert(warning.message.clone())));
            }
        }
        warnings
    }

    fn remark(&self, name: &Reference, id: SymbolId, subject: Subject) -> Option<Diagnostic> {
        let symbol = self.resolver.symbol(id);
        let about = |complaint: &str| {
            Diagnostic::warning(format!("`{}` {complaint}", name.text)).at(&name.span)
        };
        if let Some((value, wanted)) = self.unusable[id.index()].get() {
            let warning = about(&format!("has the value `{value}`, which is not {wanted}"));
            return Some(warning.help("at such steps the statement is taken as false"));
        }
        if let [first, second, ..] = &symbol.names[..] {
            return Some(about(&format!("is read from both `{first}` and `{second}`")));
        }
        let is_vouched_for = self.resolver.schema().event_coverage != Coverage::Open;
        match subject {
            Subject::EventOrVariable(_, variable) if variable == id => {
                self.variable(id)?.truth()?;
                Some(about("is both an event and a variable: it holds if either does"))
            }
            _ if symbol.namespace != Namespace::Event || is_vouched_for => None,
            _ => (!self.has_occurred(&symbol.names[0])).then(|| self.absence(name, false)),
        }
    }

    fn absence(&self, name: &Reference, is_value: bool) -> Diagnostic {
        let schema = self.resolver.schema();
        let events = schema.events.iter().map(|event| &event.name);
        let events =
            events.filter(|it| schema.event_coverage != Coverage::Open || self.has_occurred(it));
        let known = events.chain(schema.cells.iter().map(|cell| &cell.name)).map(|it| it.as_str());
        let complaint = match known.clone().any(|known| known == name.text) {
            true => {
                "appears in the run, but not as the kind of name (event, field or variable) used here"
            }
            false => "never appears in the run",
        };
        let skipped = self.sightings.skipped.lock().unwrap_or_else(PoisonError::into_inner);
        let values = self.sightings.sample.iter().filter(|_| is_value);
        let known = known.chain(values.chain(&*skipped).map(String::as_str));
        Diagnostic::warning(format!("`{}` {complaint}", name.text))
            .at(&name.span)
            .suggest(&name.text, known.filter(|&known| known != name.text))
    }
}
