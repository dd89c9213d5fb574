//! Temporal formulas over numbered atoms.

use crate::AtomId;
use fedcheck_base::Time;
use std::collections::BTreeSet;

/// How much later, or earlier, a step may be. Both ends are inclusive.
///
/// Times are whole nanoseconds, so an open end is the closed one a nanosecond inside it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Bound {
    /// The least distance in time.
    pub lower: Time,
    /// The greatest distance in time; none for `inf`.
    pub upper: Option<Time>,
}

impl Bound {
    /// `[0, inf]`: what an operator has when no bound is written.
    pub const NONE: Bound = Bound { lower: Time::ZERO, upper: None };

    /// The lower and the upper end as they would be written, each with whether it is open.
    pub fn ends(self) -> ((Time, bool), Option<(Time, bool)>) {
        // An end that is a nanosecond inside a whole microsecond was written as open.
        let end = |time: Time, outward: i64| match time + Time::from_nanos(outward) {
            outer if outer.nanos() % 1000 == 0 => (outer, true),
            _ => (time, false),
        };
        (end(self.lower, -1), self.upper.map(|upper| end(upper, 1)))
    }

    /// Whether two steps `distance` apart are within the bound.
    pub fn contains(self, distance: Time) -> bool {
        self.lower <= distance && self.upper.is_none_or(|upper| distance <= upper)
    }
}

/// A formula as written, with its definitions expanded.
///
/// The parser limits its size and depth, so it is safe to recurse over.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Formula {
    /// `true` or `false`.
    Constant(bool),
    /// A statement about the present step.
    Atom(AtomId),
    /// `!f`
    Not(Box<Formula>),
    /// `f && g && ...`
    And(Vec<Formula>),
    /// `f || g || ...`
    Or(Vec<Formula>),
    /// `f -> g`
    Implies(Box<Formula>, Box<Formula>),
    /// `f <-> g`
    Iff(Box<Formula>, Box<Formula>),
    /// `next f`, which on a finite run needs a next step.
    Next(Box<Formula>),
    /// `always[a, b] f`
    Always(Bound, Box<Formula>),
    /// `eventually[a, b] f`
    Eventually(Bound, Box<Formula>),
    /// `f until[a, b] g`
    Until(Bound, Box<Formula>, Box<Formula>),
    /// `f unless g`: `f until g`, or `always f`.
    Unless(Box<Formula>, Box<Formula>),
    /// `f release g`: `!(!f until !g)`.
    Release(Box<Formula>, Box<Formula>),
    /// `previously f`, which is false at step 0.
    Previously(Box<Formula>),
    /// `historically[a, b] f`
    Historically(Bound, Box<Formula>),
    /// `once[a, b] f`
    Once(Bound, Box<Formula>),
    /// `f since[a, b] g`
    Since(Bound, Box<Formula>, Box<Formula>),
    /// `f backto g`: `f since g`, or `historically f`.
    BackTo(Box<Formula>, Box<Formula>),
    /// `later[a, b] f`: `eventually`, without the present step. It always has a bound.
    Later(Bound, Box<Formula>),
    /// `earlier[a, b] f`: `once`, without the present step. It always has a bound.
    Earlier(Bound, Box<Formula>),
}

impl Formula {
    /// `later[bound] self`
    pub fn later(self, bound: Bound) -> Formula {
        match bound {
            Bound::NONE => Formula::Next(Formula::Eventually(bound, self.into()).into()),
            _ => Formula::Later(bound, self.into()),
        }
    }

    /// `earlier[bound] self`
    pub fn earlier(self, bound: Bound) -> Formula {
        match bound {
            Bound::NONE => Formula::Previously(Formula::Once(bound, self.into()).into()),
            _ => Formula::Earlier(bound, self.into()),
        }
    }

    /// The parts that `&&` joins at its top, however they are grouped.
    pub fn conjuncts(&self) -> Vec<Formula> {
        match self {
            Formula::And(all) => all.iter().flat_map(Formula::conjuncts).collect(),
            part => vec![part.clone()],
        }
    }

    /// `!self`
    pub fn negated(self) -> Formula {
        match self {
            Formula::Not(inner) => *inner,
            Formula::Constant(truth) => Formula::Constant(!truth),
            other => Formula::Not(Box::new(other)),
        }
    }

    /// The operands, from left to right.
    pub fn operands(&self) -> Vec<&Formula> {
        use Formula::*;
        match self {
            Constant(_) | Atom(_) => vec![],
            Not(f) | Next(f) | Previously(f) | Later(_, f) | Earlier(_, f) => vec![f],
            Always(_, f) | Eventually(_, f) | Historically(_, f) | Once(_, f) => vec![f],
            Implies(f, g) | Iff(f, g) | Unless(f, g) | Release(f, g) | BackTo(f, g) => vec![f, g],
            Until(_, f, g) | Since(_, f, g) => vec![f, g],
            And(all) | Or(all) => all.iter().collect(),
        }
    }

    /// The same operator over changed operands.
    pub fn map(&self, mut change: impl FnMut(&Formula) -> Formula) -> Formula {
        use Formula::*;
        let mut boxed = |f: &Formula| Box::new(change(f));
        match self {
            Constant(_) | Atom(_) => self.clone(),
            Not(f) => Not(boxed(f)),
            And(all) => And(all.iter().map(change).collect()),
            Or(all) => Or(all.iter().map(change).collect()),
            Implies(f, g) => Implies(boxed(f), boxed(g)),
            Iff(f, g) => Iff(boxed(f), boxed(g)),
            Next(f) => Next(boxed(f)),
            Always(bound, f) => Always(*bound, boxed(f)),
            Eventually(bound, f) => Eventually(*bound, boxed(f)),
            Until(bound, f, g) => Until(*bound, boxed(f), boxed(g)),
            Unless(f, g) => Unless(boxed(f), boxed(g)),
            Release(f, g) => Release(boxed(f), boxed(g)),
            Previously(f) => Previously(boxed(f)),
            Historically(bound, f) => Historically(*bound, boxed(f)),
            Once(bound, f) => Once(*bound, boxed(f)),
            Since(bound, f, g) => Since(*bound, boxed(f), boxed(g)),
            BackTo(f, g) => BackTo(boxed(f), boxed(g)),
            Later(bound, f) => Later(*bound, boxed(f)),
            Earlier(bound, f) => Earlier(*bound, boxed(f)),
        }
    }

    /// The bound on the outermost operator.
    pub fn bound(&self) -> Bound {
        use Formula::*;
        match self {
            Always(bound, _) | Eventually(bound, _) | Historically(bound, _) | Once(bound, _) => {
                *bound
            }
            Until(bound, ..) | Since(bound, ..) | Later(bound, _) | Earlier(bound, _) => *bound,
            _ => Bound::NONE,
        }
    }

    /// Whether `test` holds of this formula or of any inside it.
    pub fn any(&self, test: &impl Fn(&Formula) -> bool) -> bool {
        test(self) || self.operands().into_iter().any(|operand| operand.any(test))
    }

    /// The atoms that occur in it, in order, each once.
    pub fn atoms(&self) -> BTreeSet<AtomId> {
        let (mut atoms, mut open) = (BTreeSet::new(), vec![self]);
        while let Some(formula) = open.pop() {
            open.extend(formula.operands());
            if let Formula::Atom(atom) = formula {
                atoms.insert(*atom);
            }
        }
        atoms
    }

    /// Whether the outermost operator looks at later steps.
    pub fn is_future_operator(&self) -> bool {
        use Formula::*;
        matches!(
            self,
            Next(_)
                | Always(..)
                | Eventually(..)
                | Until(..)
                | Unless(..)
                | Release(..)
                | Later(..)
        )
    }

    /// Whether the outermost operator looks at earlier steps.
    pub fn is_past_operator(&self) -> bool {
        use Formula::*;
        matches!(
            self,
            Previously(_) | Historically(..) | Once(..) | Since(..) | BackTo(..) | Earlier(..)
        )
    }

    /// Whether any operator looks at later steps.
    pub fn has_future(&self) -> bool {
        self.any(&Formula::is_future_operator)
    }

    /// Whether any operator looks at earlier steps.
    pub fn has_past(&self) -> bool {
        self.any(&Formula::is_past_operator)
    }

    /// Whether any operator has a time bound.
    pub fn is_timed(&self) -> bool {
        self.any(&|formula| formula.bound() != Bound::NONE)
    }

    /// An untimed formula that this one implies, however the steps are timed.
    ///
    /// A run that violates the result violates `self`.
    pub fn untimed(&self) -> Formula {
        self.without_bounds(true)
    }

    /// Weaker than `self` if `weaken`, and otherwise stronger.
    fn without_bounds(&self, weaken: bool) -> Formula {
        use Formula::*;
        if !self.is_timed() {
            return self.clone();
        }
        let same = |f: &Formula| Box::new(f.without_bounds(weaken));
        let opposite = |f: &Formula| Box::new(f.without_bounds(!weaken));
        // The present step is the only one that is in a window under every timing.
        let present = |bound: &Bound, f: &Formula| match bound.lower {
            Time::ZERO => f.without_bounds(weaken),
            _ => Constant(weaken),
        };
        match self {
            Not(f) => Not(opposite(f)),
            Implies(f, g) => Implies(opposite(f), same(g)),
            Iff(f, g) => And(vec![Implies(opposite(f), same(g)), Implies(opposite(g), same(f))]),
            _ if self.bound() == Bound::NONE => self.map(|f| f.without_bounds(weaken)),
            Later(_, f) if weaken => same(f).later(Bound::NONE),
            Earlier(_, f) if weaken => same(f).earlier(Bound::NONE),
            Later(..) | Earlier(..) => Constant(false),
            Eventually(_, f) if weaken => Eventually(Bound::NONE, same(f)),
            Once(_, f) if weaken => Once(Bound::NONE, same(f)),
            Until(_, f, g) if weaken => Until(Bound::NONE, same(f), same(g)),
            Since(_, f, g) if weaken => Since(Bound::NONE, same(f), same(g)),
            Always(_, f) if !weaken => Always(Bound::NONE, same(f)),
            Historically(_, f) if !weaken => Historically(Bound::NONE, same(f)),
            Always(bound, f) | Historically(bound, f) | Eventually(bound, f) | Once(bound, f) => {
                present(bound, f)
            }
            Until(bound, _, g) | Since(bound, _, g) => present(bound, g),
            _ => unreachable!("only the operators above take a bound"),
        }
    }
}
