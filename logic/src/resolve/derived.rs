//! Resolving `last`, the aggregates and `count(x: f)`, each to a symbol that is read for a key.

use super::atom::{AtomResolver, Context, Resolved};
use super::types::Side;
use super::{Meaning, Namespace, Subject, Symbol, SymbolId};
use crate::typed::{Equations, Mask, Operand, Test, Usage};
use crate::{Aggregate, Atom, Distinct, Fold, Reference, Term};
use fedcheck_base::Name;
use std::sync::Arc;

/// How a derived value comes about.
#[derive(Clone, Debug)]
pub enum Derivation {
    /// From the events that match.
    Aggregate(Box<TypedAggregate>),
    /// From a formula, some of whose outer parameters range over numbers.
    Distinct(Arc<Distinct>, Mask),
}

/// An [`Aggregate`] with its names resolved.
#[derive(Clone, Debug)]
pub struct TypedAggregate {
    /// As it is written.
    pub written: Arc<Aggregate>,
    /// Those of its parameters that range over numbers.
    pub numeric: Mask,
    /// The events that count.
    pub source: Selector,
    /// What is taken of each, with no parameter left in it.
    pub value: Operand<SymbolId>,
    /// What makes it forget the steps before.
    pub resets: Vec<Selector>,
}

/// An atom that holds for one key at most at each occurrence of its event.
#[derive(Clone, Debug)]
pub struct Selector {
    /// What it is about.
    pub subject: Subject,
    /// Its filters, and the equalities that give the key, sorted by parameter.
    pub equations: Equations<SymbolId>,
}

impl AtomResolver<'_> {
    pub(super) fn aggregate<'t>(
        &mut self,
        term: &Term,
        of: &'t Arc<Aggregate>,
    ) -> Resolved<Side<'t>> {
        let around = std::mem::replace(&mut self.context, Context::State);
        let mut resets = Vec::new();
        for reset in &of.resets {
            resets.push(self.selector(Some(reset), &of.word)?);
        }
        // The value's names are looked up where the source leaves the context: among its fields.
        let source = self.selector(of.source.as_ref(), &of.word)?;
        let value = match of.fold {
            Fold::Last => self.any(&of.value)?,
            _ => Side::plain(self.number(&of.value, false)?),
        };
        self.context = around;
        let Usage { used, .. } = Usage::of_term(term);
        if used != source.equations.required_mask() {
            return Err(unkeyed(&of.word));
        }
        let mut inside = of.atoms().flat_map(Atom::terms).collect::<Vec<_>>();
        of.value.walk(&mut |term| inside.push(term));
        if inside.iter().any(|term| matches!(term, Term::Distinct(_))) {
            let message = format!("`{}` cannot be taken of `count(x: ...)`", of.word.text);
            return Err(of.word.span.error(message));
        }
        let (written, numeric) = (of.clone(), self.numeric & used);
        let operand = source.equations.substituted(&value.operand);
        let typed = TypedAggregate { written, numeric, source, value: operand, resets };
        let operand = self.derive(term, &of.word, Derivation::Aggregate(typed.into()));
        Ok(Side { operand, ..value })
    }

    fn selector(&mut self, atom: Option<&Atom>, word: &Reference) -> Resolved<Selector> {
        self.context = Context::State;
        let (subject, test) = match atom {
            Some(atom) => self.atom(atom)?,
            None => (Subject::State, Test::TRUE),
        };
        let mut equations = Equations::of(&test);
        equations.required.sort_by_key(|equation| equation.parameter);
        if equations.is_exact() { Ok(Selector { subject, equations }) } else { Err(unkeyed(word)) }
    }

    /// Its atoms are resolved here for their errors and their names. An observer has its own.
    pub(super) fn distinct(
        &mut self,
        term: &Term,
        of: &Arc<Distinct>,
    ) -> Resolved<Operand<SymbolId>> {
        let around = (self.context.clone(), self.numeric);
        let numeric = self.numeric & Usage::of_term(term).used;
        self.numeric = of.atoms.iter().fold(numeric, |all, it| all | Usage::of_atom(it).numeric);
        for atom in &of.atoms {
            self.context = Context::State;
            self.atom(atom)?;
        }
        (self.context, self.numeric) = around;
        Ok(self.derive(term, &of.word, Derivation::Distinct(of.clone(), numeric)))
    }

    fn derive(&mut self, term: &Term, word: &Reference, how: Derivation) -> Operand<SymbolId> {
        let (resolver, used) = (&mut *self.resolver, Usage::of_term(term).used);
        let next = resolver.derivations.len();
        let at =
            *resolver.derivation_ids.entry((term.clone(), self.numeric & used)).or_insert(next);
        let names = [Name::fixed(&format!("{} #{at}", word.text))].into();
        let id = resolver.intern(Symbol { namespace: Namespace::Derived, names });
        match resolver.derivations.get_mut(at) {
            Some(known) => known.1 = how,
            None => resolver.derivations.push((id, how)),
        }
        self.mentions.push((word.clone(), Meaning::Symbol(id)));
        let key = (0..Mask::BITS as usize).filter(|at| used >> at & 1 == 1);
        Operand::Derived(id, key.map(Operand::Parameter).collect())
    }
}

fn unkeyed(word: &Reference) -> fedcheck_base::Diagnostic {
    let message = format!("inside `{}`, a parameter may stand only in an equality", word.text);
    word.span.error(message).help("write it as a condition of its own, as in `msg(src == s)`")
}
