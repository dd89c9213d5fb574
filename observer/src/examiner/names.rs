//! At the end of a run: the names and values that it never showed, and the twins that it did.

use super::EventField;
use super::census::{Census, NUMBER_STEPS, Sighting};
use super::likeness::{are_twins, is_slip, nearest, skeleton};
use super::readings::{Cell, Readings};
use crate::judgement::StepPlace;
use crate::remark::{Oddity, Remark, Sought};
use crate::step::{AtomRef, RunScope};
use fedcheck_base::{Coverage, Name, Value};
use fedcheck_logic::resolve::{Meaning, Namespace, Subject, SymbolId, TypedAtom};
use fedcheck_logic::typed::Operand;
use fedcheck_logic::{Assertion, Atom, AtomId, Function, Reference, Term};
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::PoisonError;

/// A name in an atom, at its place in this assertion. Assertions share their equal atoms.
pub fn as_written(assertion: &Assertion, atom: AtomId, name: &Reference) -> Reference {
    let mut own = assertion.atoms[atom.index()].references().into_iter();
    own.find(|own| *own == name).unwrap_or(name).clone()
}

pub struct Review<'a> {
    scope: &'a RunScope,
    census: &'a Census,
    /// The fields that their event never carried.
    uncarried: &'a [EventField],
    /// The events that occurred, or that the schema vouches for.
    events: Vec<&'a str>,
    /// The events and columns that have a twin, by their skeleton. A model's are all meant.
    twins: FxHashMap<(bool, String), Vec<&'a Name>>,
    skipped: Vec<String>,
}

/// The remarks on one assertion so far.
struct Remarks<'a> {
    assertion: &'a Assertion,
    atom: AtomId,
    all: Vec<Remark>,
}

impl Remarks<'_> {
    fn add(&mut self, subject: &Reference, oddity: Oddity, place: Option<StepPlace>) {
        let subject = as_written(self.assertion, self.atom, subject);
        self.all.push(Remark { oddity, subject, atom: Some(self.atom), place });
    }

    fn text(&self, text: &str) -> Reference {
        Reference { text: text.into(), span: self.assertion.span.clone() }
    }
}

impl<'a> Review<'a> {
    pub fn new(scope: &'a RunScope, census: &'a Census, uncarried: &'a [EventField]) -> Review<'a> {
        let schema = scope.resolver.schema();
        let is_open = schema.event_coverage == Coverage::Open;
        let events = schema.events.iter().map(|event| &event.name);
        let events = events.filter(|event| !is_open || scope.has_occurred(event));
        let columns = schema.cells.iter().filter(|it| it.is_column && it.values.is_none());
        let free = events.clone().filter(|_| is_open).map(|name| (true, name));
        let mut twins = FxHashMap::<_, Vec<_>>::default();
        for (is_event, name) in free.chain(columns.map(|cell| (false, &cell.name))) {
            twins.entry((is_event, skeleton(name.as_str()).collect())).or_default().push(name);
        }
        // In physics `v` and `V` are two quantities.
        twins.retain(|(is_event, key): &(bool, String), names| {
            names.len() > 1 && (*is_event || key.len() > 1)
        });
        let skipped = scope.skipped.lock().unwrap_or_else(PoisonError::into_inner);
        let (events, skipped) =
            (events.map(Name::as_str).collect(), skipped.iter().cloned().collect());
        Review { scope, census, uncarried, events, twins, skipped }
    }

    pub fn of(&self, assertion: &Assertion, atoms: &[AtomRef]) -> Vec<Remark> {
        let typed: Vec<_> = atoms.iter().map(|&atom| &self.scope.atoms[atom].typed).collect();
        let readings: Vec<_> = typed.iter().map(|typed| Readings::of(self.scope, typed)).collect();
        let mut remarks = Remarks { assertion, atom: AtomId(0), all: Vec::new() };
        // One who writes both spellings knows of both.
        let mut used: FxHashSet<_> =
            readings.iter().flat_map(|it| &it.texts).map(|it| it.1).collect();
        for (_, meaning) in typed.iter().flat_map(|typed| &typed.mentions) {
            if let Meaning::Symbol(id) = meaning {
                used.extend(self.scope.resolver.symbol(*id).names.iter().map(Name::as_str));
            }
        }
        for ((typed, readings), id) in typed.iter().zip(&readings).zip(0..) {
            remarks.atom = AtomId(id);
            if self.names(typed, readings, &used, &mut remarks) {
                self.values(typed, readings, &used, &mut remarks);
            }
        }
        for (position, parameter) in assertion.parameters.iter().enumerate() {
            let keys = readings.iter().flat_map(|it| &it.keys).filter(|it| it.1 == position);
            if let Some((first, second)) = self.twin_keys(keys.map(|it| it.0)) {
                let oddity = Oddity::TwinKeys(first.text.clone(), second.text.clone());
                let (subject, place) = (parameter.clone(), Some(second.place));
                remarks.all.push(Remark { oddity, subject, atom: None, place });
            }
        }
        remarks.all
    }

    fn values_of(&self, cell: Cell<'a>) -> impl Iterator<Item = &'a Sighting> + Clone + use<'a> {
        let (census, names) = (self.census, &self.scope.resolver.symbol(cell.symbol).names);
        let all = names.iter().flat_map(move |name| census.values(name));
        all.filter(move |seen| cell.event.is_none_or(|event| seen.events.contains(event)))
    }

    /// Says whether the run has all that the atom names. If not, its values were never compared.
    fn names(
        &self,
        typed: &TypedAtom,
        readings: &Readings,
        used: &FxHashSet<&str>,
        remarks: &mut Remarks,
    ) -> bool {
        let (written, mut has_all) = (&remarks.assertion.atoms[remarks.atom.index()], true);
        let terms = written.terms();
        for (at, (name, meaning)) in typed.mentions.iter().enumerate() {
            let is_subject = at == 0 && !matches!(written, Atom::Compare(_));
            let is_it =
                |term: &&Term| matches!(term, Term::Name(it) | Term::Word(it) if it == name);
            let is_counted = terms.iter().any(|term| term.is_derived()) && !terms.iter().any(is_it);
            let lack = match *meaning {
                Meaning::Unseen => Some(self.absence(name, is_subject || is_counted, typed)),
                Meaning::Symbol(id) => self.lack(name, id, typed, readings),
                Meaning::Value { .. } => continue,
            };
            if let Some(lack) = lack {
                remarks.add(name, lack, None);
                has_all = false;
                // What follows are the fields of an event that never came.
                if is_subject || is_counted {
                    break;
                }
            } else if let Meaning::Symbol(id) = *meaning {
                if is_subject && typed.subject == Subject::State {
                    remarks.add(name, Oddity::Flag, None);
                }
                self.oddities(id, typed, used).for_each(|oddity| remarks.add(name, oddity, None));
            }
        }
        has_all
    }

    /// How a name that the schema has was missing all the same.
    fn lack(
        &self,
        name: &Reference,
        id: SymbolId,
        typed: &TypedAtom,
        readings: &Readings,
    ) -> Option<Oddity> {
        let (resolver, schema) = (&self.scope.resolver, self.scope.resolver.schema());
        let symbol = resolver.symbol(id);
        match (symbol.namespace, typed.subject) {
            (_, Subject::EventOrVariable(..)) => None,
            (Namespace::Event, _) if schema.event_coverage == Coverage::Open => {
                (!self.scope.has_occurred(&symbol.names[0]))
                    .then(|| self.absence(name, true, typed))
            }
            (Namespace::Variable, _) => {
                self.scope.variable(id).is_none().then_some(Oddity::NeverSet)
            }
            (Namespace::Field, _) => {
                let mut events =
                    readings.cells.iter().filter(|it| it.symbol == id).filter_map(|it| it.event);
                let event = events.find(|&event| self.uncarried.contains(&(event.clone(), id)))?;
                let own = schema.events.iter().filter(|it| it.name == *event);
                let mut declared = own.flat_map(|it| it.fields.iter());
                let is_declared = declared.any(|field| symbol.names.contains(&field.name));
                Some(Oddity::NeverCarried(event.clone(), is_declared))
            }
            _ => None,
        }
    }

    fn absence(&self, name: &Reference, may_be_event: bool, typed: &TypedAtom) -> Oddity {
        let cells = self.scope.resolver.schema().cells.iter().map(|cell| cell.name.as_str());
        let known = self.events.iter().copied().chain(cells);
        if known.clone().any(|known| known == name.text) {
            return Oddity::OtherKind;
        }
        for compare in typed.test.comparisons() {
            if let (Operand::Missing, Operand::Literal(Value::Text(text))) =
                (&compare.left, &compare.right)
                && self.events.contains(&text.as_str())
            {
                return Oddity::ComparedWithEvent(text.to_string());
            }
        }
        let sought =
            if may_be_event && !self.events.is_empty() { Sought::Event } else { Sought::Cell };
        Oddity::Unseen(
            sought,
            nearest(&name.text, known.chain(self.skipped.iter().map(String::as_str))),
        )
    }

    fn oddities(
        &self,
        id: SymbolId,
        typed: &TypedAtom,
        used: &FxHashSet<&str>,
    ) -> impl Iterator<Item = Oddity> {
        let symbol = self.scope.resolver.symbol(id);
        let twin = symbol.names.first().and_then(|own| {
            let key = (symbol.namespace == Namespace::Event, skeleton(own.as_str()).collect());
            self.twins.get(&key)?.iter().find(|other| !used.contains(other.as_str()))
        });
        let spellings = match &symbol.names[..] {
            [first, second, ..] => Some(Oddity::TwoSpellings(first.clone(), second.clone())),
            _ => None,
        };
        let is_both = matches!(typed.subject, Subject::EventOrVariable(_, variable) if variable == id)
            && self.scope.variable(id).and_then(Value::truth).is_some();
        let twin = twin.map(|name| Oddity::Twin(name.to_string()));
        [twin, spellings, is_both.then_some(Oddity::EventAndVariable)].into_iter().flatten()
    }

    fn values(
        &self,
        typed: &TypedAtom,
        readings: &Readings<'a>,
        used: &FxHashSet<&str>,
        remarks: &mut Remarks,
    ) {
        for &cell in &readings.numbers {
            let names = &self.scope.resolver.symbol(cell.symbol).names;
            let mut mentions = typed.mentions.iter();
            if names.iter().all(|name| self.census.has_only_text(name))
                && let Some(seen) =
                    self.values_of(cell).next().filter(|it| it.place.step < NUMBER_STEPS)
                && let Some((name, _)) = mentions.find(|it| it.1 == Meaning::Symbol(cell.symbol))
            {
                remarks.add(name, Oddity::NeverNumber(seen.text.clone()), None);
            }
        }
        for &(cell, function, text) in &readings.searches {
            let signs = if *function == Function::Contains { ["+"; 2] } else { [r"\+", "[+"] };
            if signs.iter().any(|sign| text.contains(sign))
                && let Some(seen) = self
                    .values_of(cell)
                    .find(|it| matches!(Value::parse(&it.text), Value::Number(_)))
            {
                let oddity = Oddity::Unusable(
                    Value::parse(&seen.text),
                    "text, and so has lost any plus sign",
                );
                remarks.add(
                    &remarks.text(self.scope.resolver.symbol(cell.symbol).names[0].as_str()),
                    oddity,
                    Some(seen.place),
                );
            }
            let finds = |seen: &str| function.finds(seen, text);
            let in_any_case = |seen: &&Sighting| {
                finds(&seen.text.to_lowercase()) || finds(&seen.text.to_uppercase())
            };
            let mut values = self.values_of(cell);
            if !values.clone().any(|seen| finds(&seen.text))
                && let Some(twin) = values.find(in_any_case)
            {
                remarks.add(&remarks.text(text), Oddity::Twin(twin.text.clone()), Some(twin.place));
            }
        }
        let mut texts: Vec<_> = readings.texts.iter().map(|it| it.1).collect();
        texts.sort_unstable();
        texts.dedup();
        for text in texts {
            let cells = readings.texts.iter().filter(|it| it.1 == text).map(|it| it.0);
            // An event that is declared and never occurred has had no fields to compare.
            let is_idle = |cell: Cell| cell.event.is_some_and(|it| !self.scope.has_occurred(it));
            if cells.clone().any(|cell| self.vouches_for(cell.symbol, text) || is_idle(cell)) {
                continue;
            }
            let of_any_event =
                cells.clone().flat_map(|it| self.values_of(Cell { event: None, ..it }));
            let of_any_event = of_any_event.map(|seen| seen.text.as_str());
            let is_seen = of_any_event.clone().any(|seen| seen == text);
            let mut words =
                typed.mentions.iter().filter(|it| matches!(it.1, Meaning::Value { .. }));
            let subject = remarks.text(text);
            if !is_seen && words.any(|(word, _)| word.text == text) {
                // The word may as well be a misspelt name.
                let names =
                    self.scope.resolver.schema().cells.iter().map(|cell| cell.name.as_str());
                let known =
                    of_any_event.chain(names).chain(self.skipped.iter().map(String::as_str));
                remarks.add(&subject, Oddity::Unseen(Sought::Value, nearest(text, known)), None);
                continue;
            }
            let own = cells.flat_map(|cell| self.values_of(cell));
            let mut others = own.filter(|seen| !used.contains(seen.text.as_str()));
            let is_alike =
                |it: &&Sighting| are_twins(text, &it.text) || !is_seen && is_slip(text, &it.text);
            if let Some(twin) = others.find(is_alike) {
                remarks.add(&subject, Oddity::Twin(twin.text.clone()), Some(twin.place));
            }
        }
    }

    /// Whether the schema lists the text among the values of an enumeration.
    fn vouches_for(&self, column: SymbolId, text: &str) -> bool {
        let (schema, names) =
            (self.scope.resolver.schema(), &self.scope.resolver.symbol(column).names);
        let own = schema.cells.iter().filter(|cell| names.contains(&cell.name));
        let mut listed = own.filter_map(|cell| cell.values.as_ref()).flat_map(|it| it.symbols());
        schema.symbols.iter().any(|it| it == text) || listed.any(|it| it == text)
    }

    fn twin_keys(
        &self,
        cells: impl Iterator<Item = Cell<'a>>,
    ) -> Option<(&'a Sighting, &'a Sighting)> {
        let (mut done, mut known) = (Vec::new(), FxHashMap::<String, &Sighting>::default());
        for cell in cells {
            if done.contains(&cell) {
                continue;
            }
            done.push(cell);
            for seen in self.values_of(cell) {
                let first = *known.entry(skeleton(&seen.text).collect()).or_insert(seen);
                if are_twins(&first.text, &seen.text) {
                    return Some((first, seen));
                }
            }
        }
        None
    }
}
