//! At the end of a run: the names and values that it never showed, and the twins that it did.

use super::EventField;
use super::census::Census;
use super::likeness::{are_twins, nearest, skeleton};
use crate::judgement::StepPlace;
use crate::remark::{Likeness, Oddity, Remark, Sought};
use crate::step::{AtomRef, RunScope};
use fedcheck_base::{Coverage, Name, Value};
use fedcheck_logic::resolve::{Meaning, Namespace, Subject, SymbolId, TypedAtom};
use fedcheck_logic::typed::{Mode, Operand};
use fedcheck_logic::{Assertion, Atom, AtomId, Reference};
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::PoisonError;

/// The fields and variables that an atom names.
pub fn cells<'a>(
    scope: &'a RunScope,
    typed: &'a TypedAtom,
) -> impl Iterator<Item = (&'a Reference, SymbolId)> + Clone {
    typed.mentions.iter().filter_map(|(name, meaning)| {
        let Meaning::Symbol(id) = *meaning else { return None };
        let namespace = scope.resolver.symbol(id).namespace;
        matches!(namespace, Namespace::Field | Namespace::Variable).then_some((name, id))
    })
}

/// Each field or variable that is one side of an equality of values, with the other side.
fn equated(typed: &TypedAtom) -> impl Iterator<Item = (SymbolId, &Operand<SymbolId>)> {
    let equalities = typed.test.comparisons().filter(|it| it.mode != Mode::Numbers);
    let sides = equalities.flat_map(|it| [(&it.left, &it.right), (&it.right, &it.left)]);
    sides.filter_map(
        |(side, other)| if let Operand::Read(id) = side { Some((*id, other)) } else { None },
    )
}

/// The fields and variables that give keys or are compared with texts, with those texts. A word
/// that faces no name directly, as in an aggregate, is looked for in all that the atom names.
pub fn compared_with_text<'a>(
    scope: &'a RunScope,
    typed: &'a TypedAtom,
) -> Vec<(SymbolId, Vec<&'a str>)> {
    let mut found = Vec::new();
    for (id, other) in equated(typed) {
        match other {
            Operand::Literal(Value::Text(text)) => found.push((id, vec![text.as_str()])),
            Operand::Parameter(_) => found.push((id, Vec::new())),
            _ => {}
        }
    }
    let words = typed.mentions.iter().filter(|it| matches!(it.1, Meaning::Value { .. }));
    let words = words.map(|(word, _)| word.text.as_str());
    let stray: Vec<_> = words.filter(|word| !found.iter().any(|it| it.1.contains(word))).collect();
    found.extend(cells(scope, typed).filter(|_| !stray.is_empty()).map(|it| (it.1, stray.clone())));
    found
}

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
        twins.retain(|_, names| names.len() > 1);
        let skipped = scope.skipped.lock().unwrap_or_else(PoisonError::into_inner);
        let (events, skipped) =
            (events.map(Name::as_str).collect(), skipped.iter().cloned().collect());
        Review { scope, census, uncarried, events, twins, skipped }
    }

    pub fn of(&self, assertion: &Assertion, atoms: &[AtomRef]) -> Vec<Remark> {
        let typed: Vec<_> = atoms.iter().map(|&atom| &self.scope.atoms[atom].typed).collect();
        let mut remarks = Remarks { assertion, atom: AtomId(0), all: Vec::new() };
        // One who writes both spellings knows of both.
        let mut used: FxHashSet<&str> = FxHashSet::default();
        for typed in &typed {
            used.extend(compared_with_text(self.scope, typed).into_iter().flat_map(|it| it.1));
            for (_, meaning) in &typed.mentions {
                if let Meaning::Symbol(id) = meaning {
                    used.extend(self.scope.resolver.symbol(*id).names.iter().map(Name::as_str));
                }
            }
        }
        for (typed, id) in typed.iter().zip(0..) {
            remarks.atom = AtomId(id);
            if self.names(typed, &used, &mut remarks) {
                self.values(typed, &used, &mut remarks);
            }
        }
        for (position, parameter) in assertion.parameters.iter().enumerate() {
            let pairs = typed.iter().flat_map(|typed| equated(typed));
            let keyed = pairs.filter(|it| *it.1 == Operand::Parameter(position)).map(|it| it.0);
            if let Some((first, second, place)) = self.twin_keys(keyed.collect()) {
                let (oddity, subject) = (Oddity::TwinKeys(first, second), parameter.clone());
                remarks.all.push(Remark { oddity, subject, atom: None, place: Some(place) });
            }
        }
        remarks.all
    }

    fn values_of(&self, id: SymbolId) -> impl Iterator<Item = &'a (String, StepPlace)> + Clone {
        let census = self.census;
        self.scope.resolver.symbol(id).names.iter().flat_map(move |name| census.values(name))
    }

    /// Says whether the run has all that the atom names. If not, its values were never compared.
    fn names(&self, typed: &TypedAtom, used: &FxHashSet<&str>, remarks: &mut Remarks) -> bool {
        let mut has_all = true;
        for (at, (name, meaning)) in typed.mentions.iter().enumerate() {
            let is_event = at == 0
                && !matches!(remarks.assertion.atoms[remarks.atom.index()], Atom::Compare(_));
            let lack = match *meaning {
                Meaning::Unseen => Some(self.absence(name, is_event, typed)),
                Meaning::Symbol(id) => self.lack(name, id, typed),
                Meaning::Value { .. } => continue,
            };
            if let Some(lack) = lack {
                remarks.add(name, lack, None);
                has_all = false;
                if is_event {
                    break;
                }
            } else if let Meaning::Symbol(id) = *meaning {
                self.oddities(id, typed, used).for_each(|oddity| remarks.add(name, oddity, None));
            }
        }
        // A declared event that never occurred has had no fields to compare.
        let has_occurred = |id| self.scope.has_occurred(&self.scope.resolver.symbol(id).names[0]);
        has_all && !matches!(typed.subject, Subject::Event(event) if !has_occurred(event))
    }

    /// How a name that the schema has was missing all the same.
    fn lack(&self, name: &Reference, id: SymbolId, typed: &TypedAtom) -> Option<Oddity> {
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
            (Namespace::Field, Subject::Event(event)) => {
                let event = &resolver.symbol(event).names[0];
                self.uncarried.contains(&(event.clone(), id)).then(|| {
                    let mut own = schema.events.iter().filter(|it| it.name == *event);
                    let is_declared = own
                        .any(|it| it.fields.iter().any(|field| symbol.names.contains(&field.name)));
                    Oddity::NeverCarried(event.clone(), is_declared)
                })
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

    fn values(&self, typed: &TypedAtom, used: &FxHashSet<&str>, remarks: &mut Remarks) {
        let compared = compared_with_text(self.scope, typed);
        let mut texts: Vec<_> = compared.iter().flat_map(|it| it.1.iter().copied()).collect();
        texts.sort_unstable();
        texts.dedup();
        for text in texts {
            let columns = compared.iter().filter(|it| it.1.contains(&text)).map(|it| it.0);
            if columns.clone().any(|column| self.vouches_for(column, text)) {
                continue;
            }
            let values = columns.flat_map(|column| self.values_of(column));
            let others = values.clone().filter(|it| !used.contains(it.0.as_str()));
            let is_seen = values.clone().any(|it| it.0 == text);
            let is_word = typed
                .mentions
                .iter()
                .any(|it| it.0.text == text && matches!(it.1, Meaning::Value { .. }));
            let subject = remarks.text(text);
            if is_word && !is_seen {
                // The word may as well be a misspelt name.
                let names =
                    self.scope.resolver.schema().cells.iter().map(|cell| cell.name.as_str());
                let known = values
                    .map(|it| it.0.as_str())
                    .chain(names)
                    .chain(self.skipped.iter().map(String::as_str));
                remarks.add(&subject, Oddity::Unseen(Sought::Value, nearest(text, known)), None);
                continue;
            }
            let slip = || match nearest(
                text,
                others.clone().map(|it| it.0.as_str()).filter(|_| !is_seen),
            )? {
                (near, Likeness::Slip) => others.clone().find(|it| it.0 == near),
                _ => None,
            };
            if let Some((twin, place)) =
                others.clone().find(|it| are_twins(text, &it.0)).or_else(slip)
            {
                remarks.add(&subject, Oddity::Twin(twin.clone()), Some(*place));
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

    fn twin_keys(&self, mut columns: Vec<SymbolId>) -> Option<(String, String, StepPlace)> {
        columns.sort_unstable();
        columns.dedup();
        let mut known = FxHashMap::<String, &str>::default();
        columns.into_iter().flat_map(|column| self.values_of(column)).find_map(|(text, place)| {
            let first = *known.entry(skeleton(text).collect()).or_insert(text);
            are_twins(first, text).then(|| (first.into(), text.clone(), *place))
        })
    }
}
