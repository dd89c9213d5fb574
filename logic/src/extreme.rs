//! Order inside a past operator, as an extreme kept for a key.
//!
//! `once report(id == k, seq > n)` would need a memory for every `n`. Yet some earlier `seq` is above
//! `n` exactly if the greatest is, so it is `max(seq of report(id == k)) > n`. A bound becomes the
//! aggregate's, and where the left side of `since` fails, the aggregate starts afresh.

use crate::resolve::Resolver;
use crate::typed::{Equations, Mask, Usage};
use crate::{Aggregate, Assertion, Atom, AtomId, Bound, Comparison, Condition, Fold, Formula};
use crate::{Reference, Term};
use fedcheck_base::{Operator, Relation, Time};

/// An assertion with such operators replaced by new atoms, and the way back.
pub struct Extremes {
    /// What is to be checked. Its first atoms are those of the original.
    pub assertion: Assertion,
    /// What each of the new atoms stands for.
    originals: Vec<Formula>,
}

/// `way since[bound] goal`, for some goal.
#[derive(Clone, Copy)]
struct Span<'a> {
    bound: Bound,
    way: Option<&'a Formula>,
    /// Whether it is taken before the present step is added.
    is_strict: bool,
}

impl Extremes {
    /// Replaces what can be replaced.
    pub fn of(original: &Assertion) -> Extremes {
        let mut extremes = Extremes { assertion: original.clone(), originals: Vec::new() };
        if !original.parameters.is_empty() {
            extremes.assertion.formula = extremes.rewritten(&original.formula);
        }
        extremes
    }

    /// Whether anything was replaced.
    pub fn is_changed(&self) -> bool {
        !self.originals.is_empty()
    }

    /// A formula over the new atoms, as one over the original ones.
    pub fn restored(&self, formula: &Formula) -> Formula {
        let first = self.assertion.atoms.len() - self.originals.len();
        match formula {
            Formula::Atom(id) if id.index() >= first => self.originals[id.index() - first].clone(),
            _ => formula.map(|operand| self.restored(operand)),
        }
    }

    fn rewritten(&mut self, formula: &Formula) -> Formula {
        if !formula.is_past_operator() {
            return formula.map(|operand| self.rewritten(operand));
        }
        let mut atoms = formula.atoms().into_iter().map(|id| &self.assertion.atoms[id.index()]);
        if formula.has_future()
            || atoms.all(|atom| self.equations(atom).is_some_and(|it| it.unsolved == 0))
        {
            return formula.clone();
        }
        let known = (self.assertion.atoms.len(), self.originals.len());
        self.past(formula, false).unwrap_or_else(|| {
            self.assertion.atoms.truncate(known.0);
            self.originals.truncate(known.1);
            formula.clone()
        })
    }

    /// A past operator, as it was at the step before if `is_delayed`.
    fn past(&mut self, formula: &Formula, is_delayed: bool) -> Option<Formula> {
        let bound = formula.bound();
        let span = |way| Span { bound, way, is_strict: is_delayed };
        match formula {
            Formula::Previously(inner) if !is_delayed => self.past(inner, true),
            _ if is_delayed && bound != Bound::NONE => None,
            Formula::Once(_, goal) => self.reached(span(None), goal, true),
            Formula::Since(_, way, goal) => self.reached(span(Some(way)), goal, true),
            Formula::Earlier(_, goal) => {
                let is_strict = bound.lower == Time::ZERO;
                self.reached(Span { bound, way: None, is_strict }, goal, true)
            }
            Formula::Historically(_, kept) if !is_delayed => {
                Some(self.reached(span(None), kept, false)?.negated())
            }
            _ => None,
        }
    }

    /// That `goal` had the given `truth` within the span.
    fn reached(&mut self, span: Span, goal: &Formula, truth: bool) -> Option<Formula> {
        let written = span.written(if truth { goal.clone() } else { goal.clone().negated() });
        let id = match (goal, truth) {
            (Formula::Not(inner), _) => return self.reached(span, inner, !truth),
            (Formula::Or(all), true) | (Formula::And(all), false) => {
                let each = all.iter().map(|part| self.reached(span, part, truth));
                return each.collect::<Option<_>>().map(Formula::Or);
            }
            (Formula::Atom(id), _) => *id,
            _ => return Some(written),
        };
        let atom = self.assertion.atoms[id.index()].clone();
        if self.equations(&atom)?.unsolved == 0 {
            return Some(written);
        }
        let (source, order) = split(&atom)?;
        let (value, mut relation, limit) = separated(order)?;
        let key = match &source {
            Some(source) => self.key(source)?,
            None => 0,
        };
        let mut parts = Vec::new();
        if !truth {
            // A comparison of variables also fails where it has no value to compare.
            let is_number = Comparison {
                left: value.clone(),
                relation: Relation::LessOrEqual,
                right: value.clone(),
            };
            let is_number =
                source.is_none().then(|| self.add(Atom::Compare(is_number), goal.clone()))?;
            parts.push(span.written(is_number.negated()));
            relation = opposite(relation);
        }
        let mut resets = Vec::new();
        if let Some(way) = span.way {
            self.resets(way, true, key, &mut resets)?;
        }
        let is_above = matches!(relation, Relation::Greater | Relation::GreaterOrEqual);
        let fold = if is_above { Fold::Max } else { Fold::Min };
        let word = Reference { text: fold.name().into(), span: self.assertion.span.clone() };
        let Span { bound, is_strict, .. } = span;
        let left = Term::Aggregate(
            Aggregate { fold, word, bound, is_strict, value, source, resets }.into(),
        );
        let extreme = Atom::Compare(Comparison { left, relation, right: limit });
        self.equations(&extreme)?;
        parts.push(self.add(extreme, written));
        Some(if parts.len() == 1 { parts.remove(0) } else { Formula::Or(parts) })
    }

    fn add(&mut self, atom: Atom, original: Formula) -> Formula {
        self.assertion.atoms.push(atom);
        self.originals.push(original);
        Formula::Atom(AtomId(self.assertion.atoms.len() as u32 - 1))
    }

    /// Adds the atoms at which `way` does not have the given `truth`.
    fn resets(&self, way: &Formula, truth: bool, key: Mask, found: &mut Vec<Atom>) -> Option<()> {
        match (way, truth) {
            (Formula::Not(inner), _) => self.resets(inner, !truth, key, found),
            (Formula::And(all), true) | (Formula::Or(all), false) => {
                all.iter().try_for_each(|part| self.resets(part, truth, key, found))
            }
            (Formula::Atom(id), false) => {
                let atom = &self.assertion.atoms[id.index()];
                [0, key].contains(&self.key(atom)?).then(|| found.push(atom.clone()))
            }
            _ => None,
        }
    }

    /// The parameters of an atom, if it holds for just the values that its equalities give.
    fn key(&self, atom: &Atom) -> Option<Mask> {
        self.equations(atom).filter(Equations::is_exact).map(|it| it.required_mask())
    }

    fn equations(&self, atom: &Atom) -> Option<Equations<crate::resolve::SymbolId>> {
        let typed =
            Resolver::default().atom(atom, Usage::of_atom(atom).numeric, &self.assertion.span);
        Some(Equations::of(&typed.ok()?.test))
    }
}

impl Span<'_> {
    fn written(self, goal: Formula) -> Formula {
        let reached = match self.way {
            Some(way) => Formula::Since(self.bound, way.clone().into(), goal.into()),
            None if self.is_strict => return goal.earlier(self.bound),
            None => Formula::Once(self.bound, goal.into()),
        };
        if self.is_strict { Formula::Previously(reached.into()) } else { reached }
    }
}

/// An atom's first comparison of a parameter by order, and the event that is left without it.
fn split(atom: &Atom) -> Option<(Option<Atom>, &Comparison)> {
    let is_order = |it: &Comparison| {
        !it.relation.is_equality()
            && Usage::of_term(&it.left).used | Usage::of_term(&it.right).used != 0
    };
    match atom {
        Atom::Compare(comparison) if is_order(comparison) => Some((None, comparison)),
        Atom::Event(name, Condition::And(all)) => all.iter().enumerate().find_map(|(at, part)| {
            let Condition::Compare(comparison) = part else { return None };
            let rest = Condition::And([&all[..at], &all[at + 1..]].concat());
            is_order(comparison).then(|| (Some(Atom::Event(name.clone(), rest)), comparison))
        }),
        _ => None,
    }
}

/// The comparison with all that is read from the run on the left, and the parameters on the right.
fn separated(comparison: &Comparison) -> Option<(Term, Relation, Term)> {
    fn summands<'a>(term: &'a Term, is_added: bool, found: &mut Vec<(&'a Term, bool)>) {
        match term {
            Term::Arithmetic(left, operator @ (Operator::Add | Operator::Subtract), right) => {
                summands(left, is_added, found);
                summands(right, is_added == (*operator == Operator::Add), found);
            }
            _ => found.push((term, is_added)),
        }
    }
    let reads = |term: &Term| {
        let mut reads = false;
        term.walk(&mut |it| {
            reads |= it.is_derived() || matches!(it, Term::Name(_) | Term::Word(_))
        });
        reads
    };
    let mut all = Vec::new();
    summands(&comparison.left, true, &mut all);
    summands(&comparison.right, false, &mut all);
    let (read, fixed): (Vec<_>, Vec<_>) = all.into_iter().partition(|(term, _)| reads(term));
    if read.iter().any(|(term, _)| Usage::of_term(term).used != 0) {
        return None;
    }
    let sign = read.first()?.1;
    let sum = |all: &[(&Term, bool)], plus: bool| {
        let (first, rest) = match all {
            [(first, own), rest @ ..] if *own == plus => ((*first).clone(), rest),
            _ => (Term::Number(0i64.into(), "0".into()), all),
        };
        rest.iter().fold(first, |sum, &(term, own)| {
            let operator = if own == plus { Operator::Add } else { Operator::Subtract };
            Term::Arithmetic(sum.into(), operator, term.clone().into())
        })
    };
    let relation = if sign { comparison.relation } else { comparison.relation.mirrored() };
    Some((sum(&read, sign), relation, sum(&fixed, !sign)))
}

/// The order that holds of two numbers where this one does not.
fn opposite(order: Relation) -> Relation {
    match order {
        Relation::Less => Relation::GreaterOrEqual,
        Relation::LessOrEqual => Relation::Greater,
        Relation::Greater => Relation::LessOrEqual,
        _ => Relation::Less,
    }
}
