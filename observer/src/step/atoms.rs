//! The atoms of all assertions, each once, and their truth at a step.

use super::{Complaint, Now, RunScope};
use fedcheck_base::{Cell, Diagnostic, Diagnostics, Name, Span, Value, spelling};
use fedcheck_logic::resolve::{Meaning, Namespace, Resolver, Subject, SymbolId, TypedAtom};
use fedcheck_logic::typed::{Equations, Mask, Operand, Parameters, Test, Valuation};
use fedcheck_logic::{Assertion, Atom, Formula, Reference};
use rustc_hash::FxHashMap;
use std::{borrow::Cow, ops};

/// The position of an atom among those of all assertions.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct AtomRef(u32);

/// An atom, and what it means under the schema so far.
pub struct Resolved {
    written: Atom,
    numeric: Mask,
    span: Span,
    pub typed: TypedAtom,
    /// Which of them there are does not depend on the schema.
    pub equations: Equations<SymbolId>,
}

/// A name in an atom has changed its meaning, and not only gained one.
pub struct Revision {
    pub atom: AtomRef,
    pub name: Reference,
    /// It was a value that a step had to show for it to matter.
    pub was_equated_value: bool,
    /// It named something that the run has, which may be what the user meant.
    pub was_name: bool,
}

#[derive(Default)]
pub struct Atoms {
    all: Vec<Resolved>,
    /// For an atom that is only a variable, the index of its symbol.
    flags: Vec<u32>,
    ids: FxHashMap<(Atom, Mask), AtomRef>,
    by_key: FxHashMap<String, Vec<AtomRef>>,
}

impl ops::Index<AtomRef> for Atoms {
    type Output = Resolved;
    #[inline]
    fn index(&self, atom: AtomRef) -> &Resolved {
        &self.all[atom.0 as usize]
    }
}

impl Atoms {
    /// Adds the atoms of an assertion, which as yet name nothing.
    pub fn add(
        &mut self,
        assertion: &Assertion,
        of: &Parameters,
    ) -> Result<Vec<AtomRef>, Diagnostic> {
        let mut refs = Vec::new();
        for (written, id) in assertion.atoms.iter().zip(0..) {
            let numeric = of.numeric & of.in_formula(&Formula::Atom(fedcheck_logic::AtomId(id)));
            let next = AtomRef(self.all.len() as u32);
            refs.push(*self.ids.entry((written.clone(), numeric)).or_insert(next));
            if refs.last() != Some(&next) {
                continue;
            }
            for name in written.references() {
                self.by_key.entry(spelling::key(&name.text)).or_default().push(next);
            }
            let span = assertion.span.clone();
            let typed = Resolver::default().atom(written, numeric, &span)?;
            let equations = Equations::of(&typed.test);
            self.all.push(Resolved { written: written.clone(), numeric, span, typed, equations });
            self.flags.push(u32::MAX);
        }
        Ok(refs)
    }

    pub fn all(&self) -> impl Iterator<Item = AtomRef> + use<> {
        (0..self.all.len() as u32).map(AtomRef)
    }

    /// The [`spelling::key`] of each written name.
    pub fn keys(&self) -> impl Iterator<Item = &String> {
        self.by_key.keys()
    }

    /// The atoms whose meaning may turn on these names.
    pub fn that_may_name<'a>(&self, names: impl Iterator<Item = &'a Name>) -> Vec<AtomRef> {
        let keys = names.flat_map(|name| fedcheck_logic::resolve::keys(name.as_str()));
        let mut found: Vec<_> =
            keys.filter_map(|key| self.by_key.get(&key)).flatten().copied().collect();
        found.sort_unstable();
        found.dedup();
        found
    }

    /// Resolves some atoms again, and notes the names whose meaning that revises.
    pub fn resolve(
        &mut self,
        atoms: &[AtomRef],
        resolver: &mut Resolver,
        revisions: &mut Vec<Revision>,
    ) -> Result<(), Diagnostics> {
        let mut errors = Diagnostics::default();
        for &atom in atoms {
            let entry = &mut self.all[atom.0 as usize];
            let typed = match resolver.atom(&entry.written, entry.numeric, &entry.span) {
                Ok(typed) => typed,
                Err(error) => {
                    errors.push(error);
                    continue;
                }
            };
            for (name, old) in &entry.typed.mentions {
                let mut new = typed.mentions.iter().filter(|(own, _)| own == name);
                if *old != Meaning::Unseen && !new.any(|&(_, new)| keeps(resolver, *old, new)) {
                    let was_equated_value = *old == Meaning::Value { is_unequal: false };
                    let was_name = matches!(old, Meaning::Symbol(_));
                    revisions.push(Revision {
                        atom,
                        name: name.clone(),
                        was_equated_value,
                        was_name,
                    });
                }
            }
            self.flags[atom.0 as usize] = match (typed.subject, &typed.test) {
                (Subject::State, Test::Flag(Operand::Read(symbol))) => symbol.index() as u32,
                _ => u32::MAX,
            };
            (entry.equations, entry.typed) = (Equations::of(&typed.test), typed);
        }
        if errors.has_errors() { Err(errors) } else { Ok(()) }
    }

    #[inline]
    pub fn flag(&self, atom: AtomRef) -> usize {
        self.flags[atom.0 as usize] as usize
    }
}

/// Whether the `new` meaning is the `old` one, or that with one more spelling.
fn keeps(resolver: &Resolver, old: Meaning, new: Meaning) -> bool {
    let (Meaning::Symbol(old), Meaning::Symbol(new)) = (old, new) else { return old == new };
    let (old, new) = (resolver.symbol(old), resolver.symbol(new));
    old.namespace == new.namespace && old.names.iter().all(|name| new.names.contains(name))
}

impl Resolved {
    #[inline]
    pub fn holds(&self, now: Now, binding: &[Option<Value>]) -> bool {
        // A column that shares its name with an event may well hold a 1 that is no truth value.
        if let Subject::EventOrVariable(_, variable) = self.typed.subject
            && matches!(now.scope.variable(variable), Some(Value::Bool(true)))
        {
            return true;
        }
        self.any_occurrence(now, |view| self.typed.test.holds(&view.with(binding)))
    }

    /// Whether `accept` is true of the variables, or of an occurrence of the atom's event.
    #[inline]
    pub fn any_occurrence(&self, now: Now, accept: impl FnMut(StepView) -> bool) -> bool {
        occurrences(self.typed.subject, now, accept)
    }

    /// The variables that the atom reads outside any event, as it writes them.
    pub fn variables<'a>(
        &'a self,
        scope: &'a RunScope,
    ) -> impl Iterator<Item = (&'a str, SymbolId)> {
        let mentions =
            self.typed.mentions.iter().filter(|_| !matches!(self.written, Atom::Event(..)));
        mentions.filter_map(|(name, meaning)| match *meaning {
            Meaning::Symbol(id) if scope.resolver.symbol(id).namespace == Namespace::Variable => {
                Some((name.text.as_str(), id))
            }
            _ => None,
        })
    }
}

/// Whether `accept` is true of the variables, or of an occurrence of an event.
#[inline]
pub fn occurrences(subject: Subject, now: Now, mut accept: impl FnMut(StepView) -> bool) -> bool {
    let view = StepView::of(now.scope);
    match subject {
        Subject::Unseen => false,
        Subject::State => accept(view),
        Subject::Event(event) | Subject::EventOrVariable(event, _) => {
            let name = &now.scope.resolver.symbol(event).names[0];
            now.step.occurrences(name).any(|fields| accept(StepView { fields, ..view }))
        }
    }
}

/// What names and parameters stand for while one test is evaluated.
#[derive(Clone, Copy)]
pub struct StepView<'a> {
    scope: &'a RunScope,
    fields: &'a [Cell],
    binding: &'a [Option<Value>],
}

impl<'a> StepView<'a> {
    /// The variables, with no event and no parameter.
    #[inline]
    pub fn of(scope: &'a RunScope) -> StepView<'a> {
        StepView { scope, fields: &[], binding: &[] }
    }

    #[inline]
    pub fn with(self, binding: &'a [Option<Value>]) -> StepView<'a> {
        StepView { binding, ..self }
    }
}

impl Valuation<SymbolId> for StepView<'_> {
    #[inline]
    fn read(&self, id: &SymbolId) -> Option<Cow<'_, Value>> {
        self.stored(id).map(Cow::Borrowed)
    }

    #[inline]
    fn stored(&self, &id: &SymbolId) -> Option<&Value> {
        let symbol = self.scope.resolver.symbol(id);
        if symbol.namespace != Namespace::Field {
            return self.scope.variable(id);
        }
        for name in &symbol.names {
            for cell in self.fields.iter().rev() {
                if cell.is_field(name) {
                    return Some(&cell.value);
                }
            }
        }
        None
    }

    #[inline]
    fn rough(&self, &id: &SymbolId, key: &Value) -> f64 {
        self.scope.derived.rough(id, key)
    }

    #[inline]
    fn derived(&self, &id: &SymbolId, key: Option<&[Cow<Value>]>) -> Option<Cow<'_, Value>> {
        self.scope.derived.value(self.scope, id, key)
    }

    #[inline]
    fn parameter(&self, position: usize) -> Option<&Value> {
        self.binding.get(position)?.as_ref()
    }

    #[cold]
    fn unusable(&self, symbol: &SymbolId, value: &Value, wanted: &'static str) {
        self.scope.complain(Complaint::Unusable(*symbol, value.clone(), wanted));
    }

    #[cold]
    fn undefined(&self) {
        self.scope.complain(Complaint::Undefined);
    }
}
