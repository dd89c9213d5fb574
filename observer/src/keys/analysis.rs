//! How an assertion uses its parameters, and whether it can be monitored in bounded work.

use crate::step::{AtomRef, RunScope};
use fedcheck_base::{Diagnostic, Time};
use fedcheck_logic::typed::{Mask, Parameters};
use fedcheck_logic::{Assertion, Atom, AtomId, Formula, Term};

/// What must be true at a step for a formula to be false there: its range restriction.
#[derive(Clone, Debug)]
pub enum Anchor {
    Atom(AtomRef),
    /// With no parts, it says nothing.
    All(Vec<Anchor>),
    Any(Vec<Anchor>),
}

impl Anchor {
    pub fn says_nothing(&self) -> bool {
        match self {
            Anchor::Atom(_) => false,
            Anchor::All(all) => all.iter().all(Anchor::says_nothing),
            Anchor::Any(all) => all.iter().any(Anchor::says_nothing),
        }
    }
}

/// The parameters of one atom, by what its equalities can do for them.
struct Masks {
    required: Mask,
    bound: Mask,
    unsolved: Mask,
}

pub struct Analysis<'a> {
    pub assertion: &'a Assertion,
    pub parameters: Parameters,
    /// By [`AtomId`].
    pub atoms: Vec<AtomRef>,
    masks: Vec<Masks>,
}

impl<'a> Analysis<'a> {
    pub fn new(assertion: &'a Assertion, scope: &mut RunScope) -> Result<Analysis<'a>, Diagnostic> {
        let parameters = Parameters::of(assertion);
        let atoms = scope.atoms.add(assertion, &parameters)?;
        let masks = atoms.iter().map(|&atom| {
            let of = &scope.atoms[atom].equations;
            Masks { required: of.required_mask(), bound: of.bound, unsolved: of.unsolved }
        });
        Ok(Analysis { assertion, parameters, masks: masks.collect(), atoms })
    }

    fn over_atoms(&self, formula: &Formula, mask: &impl Fn(AtomId) -> Mask) -> Mask {
        formula.atoms().into_iter().fold(0, |all, atom| all | mask(atom))
    }

    fn unsolved_in(&self, formula: &Formula) -> Mask {
        self.over_atoms(formula, &|id| self.masks[id.index()].unsolved)
    }

    /// How the keys of `body` come to be.
    ///
    /// With no anchor, a key is made when it is first named, as a copy of the key that stood for it
    /// until then. That needs every comparison to be solvable. An anchor makes a key only where it
    /// could fail, which allows any comparison after it, and spares pairing every value of one
    /// parameter with every value of another.
    pub fn anchor(&self, body: &Formula) -> Result<Option<Anchor>, Diagnostic> {
        let all = self.parameters.in_formula(body);
        let unbound = all & !self.over_atoms(body, &|id| self.masks[id.index()].bound);
        if unbound != 0 {
            let derives = self.assertion.atoms.iter().flat_map(Atom::terms).any(Term::is_derived);
            let help = match derives {
                true => {
                    "an aggregate takes it from the trigger, as in `always (msg(src == s) -> count(msg(src == s)) < 9)`"
                }
                false => {
                    "bind it with an equality that has no other parameter, as in `J3.2(tn == t)` or `length == n + 1`"
                }
            };
            return Err(self.refuse(unbound, "no equality binds it").help(help));
        }
        let unsolved = self.unsolved_in(body);
        let anchor = self.necessary(body, false);
        let has_history = body.any(&|part| {
            part.is_past_operator() && (part.has_future() || self.unsolved_in(part) != 0)
        });
        let unanchored = all & !self.bound_by(&anchor);
        if unanchored == 0 && !has_history && (unsolved != 0 || all.count_ones() > 1) {
            return Ok(Some(anchor));
        }
        match (unsolved, unanchored) {
            (0, _) => Ok(None),
            // Only a key that has all its values can fail, and what it copies from the key that
            // stood for it is a past in which every comparison was solvable.
            _ if !has_history && all & !self.restricted(body, false) == 0 => Ok(None),
            (_, 0) => Err(self
                .refuse(unsolved, "it is compared by order or with another parameter, together with the past")
                .help("keep it to one order in one event, as in `once report(id == k, seq > n)`; or use `last`")),
            _ => Err(self
                .refuse(unanchored, "it is not bound by the trigger, and the assertion compares parameters by order or with each other, or has them in an aggregate")
                .help("bind every parameter to the left of `->`, as in `always (x == n -> next x >= n)`")),
        }
    }

    /// The anchor of a formula that is false wherever `trigger` holds, if it binds every parameter.
    pub fn anchor_of_trigger(&self, trigger: &Formula) -> Option<Anchor> {
        let anchor = self.necessary(trigger, true);
        (self.bound_by(&anchor) & self.parameters.all == self.parameters.all).then_some(anchor)
    }

    /// The parameters whose values this step or an earlier one has named, wherever `formula` has
    /// the given `value`.
    pub fn restricted(&self, formula: &Formula, value: bool) -> Mask {
        use Formula::*;
        let join = |is_all: bool, parts: Vec<Mask>| match is_all {
            true => parts.into_iter().fold(0, |all, part| all | part),
            false => parts.into_iter().fold(Mask::MAX, |all, part| all & part),
        };
        let each = |all: &[Formula]| all.iter().map(|part| self.restricted(part, value)).collect();
        match (formula, value) {
            (Atom(id), true) => self.masks[id.index()].required,
            (Not(inner), _) => self.restricted(inner, !value),
            (And(all), _) => join(value, each(all)),
            (Or(all), _) => join(!value, each(all)),
            (Implies(a, b), _) => {
                join(!value, vec![self.restricted(a, !value), self.restricted(b, value)])
            }
            _ if formula.has_future() => 0,
            (Once(_, goal) | Earlier(_, goal) | Previously(goal) | Since(_, _, goal), true) => {
                self.restricted(goal, true)
            }
            (Historically(bound, kept), _) if !value || bound.lower == Time::ZERO => {
                self.restricted(kept, value)
            }
            _ => 0,
        }
    }

    /// Refuses a formula that may hold for values which the run has not named, of the parameters
    /// in it or of those that `word` counts.
    pub fn check_countable(
        &self,
        formula: &Formula,
        counted: Mask,
        word: &str,
    ) -> Result<(), Diagnostic> {
        let free =
            (counted | self.parameters.in_formula(formula)) & !self.restricted(formula, true);
        match self.unsolved_in(formula) {
            0 if free == 0 => Ok(()),
            0 => Err(self
                .refuse(free, &format!("what follows `{word}` can hold for values that the run never names"))
                .help("require an event that has it, as in `once up(id == g) && ...`")),
            unsolved => Err(self
                .refuse(unsolved, &format!("inside `{word}`, an event compares it by order or with another parameter"))
                .help("bind the value and compare it outside, as in `exists q: once bid(price == q) && q > p`")),
        }
    }

    fn refuse(&self, parameters: Mask, reason: &str) -> Diagnostic {
        let parameter = &self.assertion.parameters[parameters.trailing_zeros() as usize];
        Diagnostic::error(format!(
            "`{}` cannot be checked for every value: {reason}",
            parameter.text
        ))
        .at(&parameter.span)
    }

    /// What must be true for `formula` to have the given `value`.
    fn necessary(&self, formula: &Formula, value: bool) -> Anchor {
        let join =
            |is_all: bool, parts| if is_all { Anchor::All(parts) } else { Anchor::Any(parts) };
        let each = |all: &[Formula]| all.iter().map(|part| self.necessary(part, value)).collect();
        match formula {
            Formula::Atom(id) if value && self.masks[id.index()].required != 0 => {
                Anchor::Atom(self.atoms[id.index()])
            }
            Formula::Not(inner) => self.necessary(inner, !value),
            Formula::And(all) => join(value, each(all)),
            Formula::Or(all) => join(!value, each(all)),
            Formula::Implies(a, b) => {
                join(!value, vec![self.necessary(a, !value), self.necessary(b, value)])
            }
            _ => Anchor::All(Vec::new()),
        }
    }

    fn bound_by(&self, anchor: &Anchor) -> Mask {
        match anchor {
            Anchor::Atom(atom) => {
                self.masks[self.atoms.iter().position(|own| own == atom).expect("it is ours")]
                    .required
            }
            Anchor::All(all) => all.iter().fold(0, |mask, part| mask | self.bound_by(part)),
            Anchor::Any(all) => all.iter().fold(Mask::MAX, |mask, part| mask & self.bound_by(part)),
        }
    }
}
