//! The variables of a run, and the warnings about names and values that an assertion cannot use.

use super::names::{Names, Sighting, Slot, Space};
use super::parties::Parties;
use fedcheck_base::spelling::{Fit, fit_header};
use fedcheck_base::{CellRole, Diagnostic, Diagnostics, Name, Step, Value, Vocabulary};
use fedcheck_logic::Reference;
use smallvec::SmallVec;
use std::sync::{Arc, Mutex, PoisonError};
use std::{cell::OnceCell, collections::BTreeSet};

/// How many text values are remembered, from how many steps, to suggest for a misspelt one.
const SAMPLE_VALUES: usize = 256;
const SAMPLE_STEPS: u64 = 4096;

/// How many skipped columns are remembered, to suggest for a misspelt name.
const SAMPLE_COLUMNS: usize = 4096;

/// What is known of one of the run's names.
#[derive(Clone, Default)]
struct Link {
    /// A bit for each role in which it has been seen.
    seen: u8,
    /// The written variables that it sets.
    sets: SmallVec<[Slot; 2]>,
}

#[inline]
fn role_bit(role: Option<CellRole>) -> u8 {
    role.map_or(8, |role| 1 << role as u8)
}

/// One written name, with every slot that could give it a meaning.
struct Use {
    slots: SmallVec<[Slot; 2]>,
    /// For a name that may be a value of an enumeration: whether the run has yet to show it.
    awaits_value: Option<bool>,
}

#[derive(Default)]
pub struct Scope {
    pub names: Names,
    pub parties: Parties,
    uses: Vec<Use>,
    /// Positions in `uses`.
    awaited: Vec<usize>,
    met: fedcheck_base::Names,
    links: Vec<Link>,
    values: Vec<Option<Value>>,
    /// The first value of each slot that was of no use, and what it should have been.
    misfits: Vec<OnceCell<(Value, &'static str)>>,
    sample: Vec<Value>,
    skipped: Arc<Mutex<BTreeSet<String>>>,
    /// The run has announced its fields and variables, so any other word is a value.
    pub is_declared: bool,
    late_names: Vec<Slot>,
    has_events: bool,
    steps: u64,
}

impl Scope {
    /// Registers a written name, to be looked for in each of `spaces`.
    pub fn register<const N: usize>(
        &mut self,
        name: &Reference,
        spaces: [Space; N],
        is_word: bool,
    ) -> [Slot; N] {
        let slots = spaces.map(|space| self.names.slot(name, space, is_word));
        if !self.uses.iter().any(|known| known.slots[..] == slots) {
            self.awaited.extend(is_word.then_some(self.uses.len()));
            self.uses.push(Use {
                slots: SmallVec::from_slice(&slots),
                awaits_value: is_word.then_some(true),
            });
        }
        self.values.resize(self.names.entries.len(), None);
        self.misfits.resize(self.names.entries.len(), OnceCell::new());
        slots
    }

    /// A test of whether a column could matter to any assertion.
    pub fn column_filter(&self, with_parties: bool) -> impl Fn(&str) -> bool + Send + Sync + use<> {
        let cells = self.names.entries.iter().filter(|entry| entry.space != Space::Event);
        let written: Vec<_> = cells.map(|entry| entry.written.text.clone()).collect();
        let skipped = Arc::clone(&self.skipped);
        move |column| {
            let is_wanted = (with_parties && Parties::is_usual(column))
                || written.iter().any(|name| fit_header(name, column).is_some());
            let mut skipped = skipped.lock().unwrap_or_else(PoisonError::into_inner);
            if !is_wanted && skipped.len() < SAMPLE_COLUMNS {
                skipped.insert(column.into());
            }
            is_wanted
        }
    }

    pub fn declare(&mut self, vocabulary: &Vocabulary) -> Result<(), Diagnostic> {
        self.is_declared |= !vocabulary.cells.is_empty();
        let events = vocabulary.events.iter().map(|name| (name.clone(), None));
        self.sight(
            events.chain(vocabulary.cells.iter().map(|(name, role)| (name.clone(), Some(*role)))),
        )
    }

    #[inline]
    pub fn load(&mut self, step: &Step) -> Result<(), Diagnostic> {
        if !self.assign(step) {
            let cells = step.cells().iter().map(|cell| (cell.name.clone(), Some(cell.role)));
            self.sight(step.events().map(|(name, _)| (name.clone(), None)).chain(cells))?;
            self.assign(step);
        }
        if !self.awaited.is_empty() {
            self.look_for_words(step);
        }
        self.steps += 1;
        Ok(())
    }

    /// Sets the step's variables, unless it has a name that is new.
    #[inline]
    fn assign(&mut self, step: &Step) -> bool {
        let link = |name: &Name, role| {
            self.met
                .position(name)
                .map(|at| &self.links[at])
                .filter(|link| link.seen & role_bit(role) != 0)
        };
        for cell in step.cells() {
            let Some(link) = link(&cell.name, Some(cell.role)) else { return false };
            if cell.role != CellRole::Field {
                for slot in &link.sets {
                    match (&mut self.values[slot.index()], &cell.value) {
                        (Some(Value::Bool(old)), Value::Bool(new)) => *old = *new,
                        (old, new) => *old = Some(new.clone()),
                    }
                }
            }
        }
        step.events().all(|(name, _)| link(name, None).is_some())
    }

    #[cold]
    fn sight(&mut self, sightings: impl Iterator<Item = Sighting>) -> Result<(), Diagnostic> {
        let mut new = Vec::new();
        for (name, role) in sightings {
            let at = self.met.add(&name).map_err(|error| Diagnostic::error(error.to_string()))?;
            self.links.resize(self.met.as_slice().len(), Link::default());
            let link = &mut self.links[at];
            if link.seen & role_bit(role) == 0 {
                link.seen |= role_bit(role);
                new.push((name.clone(), role));
                role.iter().for_each(|_| self.parties.sight(name.clone()));
            }
        }
        self.names.sight(&new);
        self.has_events =
            self.names.entries.iter().any(|it| it.space == Space::Event && it.bound.is_some());
        for usage in &self.uses {
            self.names.check_unambiguous(&usage.slots)?;
            for &slot in &usage.slots {
                let entry = self.names.entry(slot);
                let Some(name) = entry.bound.clone().filter(|_| entry.space == Space::Variable)
                else {
                    continue;
                };
                let sets = &mut self.links[self.met.position(&name).expect("it is bound")].sets;
                if !sets.contains(&slot) {
                    sets.push(slot);
                    let was_a_value = usage.awaits_value == Some(false);
                    self.late_names.extend(was_a_value.then_some(slot));
                }
            }
        }
        let Scope { awaited, uses, names, .. } = self;
        awaited.retain(|&at| uses[at].slots.iter().all(|&slot| names.entry(slot).bound.is_none()));
        Ok(())
    }

    fn look_for_words(&mut self, step: &Step) {
        for cell in step.cells() {
            let Value::Text(text) = &cell.value else { continue };
            let Scope { awaited, uses, names, .. } = self;
            awaited.retain(|&at| {
                let is_it = names.entry(uses[at].slots[0]).written.text == text.as_str();
                uses[at].awaits_value = Some(!is_it);
                !is_it
            });
            let has_room = self.steps < SAMPLE_STEPS && self.sample.len() < SAMPLE_VALUES;
            if has_room && !self.sample.contains(&cell.value) {
                self.sample.push(cell.value.clone());
            }
        }
    }

    #[inline]
    pub fn variable(&self, slot: Slot) -> Option<&Value> {
        self.values[slot.index()].as_ref()
    }

    /// A variable that holds true or false, while no name in use is an event.
    #[inline]
    pub fn plain_flag(&self, slot: Slot) -> Option<bool> {
        match self.variable(slot) {
            Some(Value::Bool(truth)) if !self.has_events => Some(*truth),
            _ => None,
        }
    }

    #[inline]
    pub fn bound(&self, slot: Slot) -> Option<Name> {
        self.names.entry(slot).bound.clone()
    }

    /// Of a name that is both an event and a variable, whether only `slot`'s side is a mere suffix.
    #[inline]
    pub fn is_outdone(&self, slot: Slot, by: Slot) -> bool {
        let fit = |slot| self.names.entry(slot).fit;
        fit(slot) == Some(Fit::Suffix) && fit(by).is_some_and(|fit| fit != Fit::Suffix)
    }

    /// Notes that a value could not be used as `wanted`, which made a statement about it false.
    #[cold]
    pub fn misfit(&self, slot: Slot, value: &Value, wanted: &'static str) {
        self.misfits[slot.index()].get_or_init(|| (value.clone(), wanted));
    }

    pub fn warnings(&self) -> Diagnostics {
        let mut warnings = Diagnostics::default();
        let about = |slot: Slot, complaint: &str| {
            let written = &self.names.entry(slot).written;
            Diagnostic::warning(format!("`{}` {complaint}", written.text)).at(&written.span)
        };
        let skipped = self.skipped.lock().unwrap_or_else(PoisonError::into_inner);
        let mut absent: Vec<&str> = Vec::new();
        for Use { slots, awaits_value } in &self.uses {
            let first = self.names.entry(slots[0]);
            let written = first.written.text.as_str();
            match slots[..] {
                _ if *awaits_value == Some(false) || absent.contains(&written) => {}
                _ if slots.iter().all(|&slot| self.bound(slot).is_none()) => {
                    absent.push(written);
                    let values: Vec<_> = self.sample.iter().map(Value::to_string).collect();
                    let values =
                        values.iter().map(String::as_str).filter(|_| awaits_value.is_some());
                    let known = self.names.sighted.iter().map(|name| name.as_str()).chain(values);
                    let known = known.chain(skipped.iter().map(String::as_str));
                    let warning = about(slots[0], self.absence(written));
                    warnings.push(warning.suggest(written, known.filter(|&name| name != written)));
                }
                [event, variable]
                    if first.space == Space::Event && self.is_both(event, variable) =>
                {
                    warnings.push(about(
                        event,
                        "is both an event and a variable: it holds if either does",
                    ));
                }
                _ => {}
            }
            for &slot in slots {
                if let Some((value, wanted)) = self.misfits[slot.index()].get() {
                    let complaint = format!("has the value `{value}`, which is not {wanted}");
                    warnings.push(
                        about(slot, &complaint)
                            .help("at such steps the statement is taken as false"),
                    );
                }
            }
        }
        for &slot in &self.late_names {
            let warning = about(slot, "was read as a value, and later turned out to be a variable");
            warnings.push(warning.help("put a value in double quotes"));
        }
        warnings
    }

    fn absence(&self, written: &str) -> &'static str {
        match self.names.sighted.iter().any(|name| name.as_str() == written) {
            true => {
                "appears in the run, but not as the kind of name (event, field or variable) used here"
            }
            false => "never appears in the run",
        }
    }

    fn is_both(&self, event: Slot, variable: Slot) -> bool {
        self.bound(event).is_some()
            && matches!(self.variable(variable), Some(value) if value.truth().is_some())
            && !self.is_outdone(event, variable)
            && !self.is_outdone(variable, event)
    }
}
