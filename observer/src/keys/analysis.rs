//! How an assertion uses its parameters, and whether it can be monitored in bounded work.

use super::{Mask, Solver};
use crate::step::{AtomTest, Scope};
use fedcheck_base::Diagnostic;
use fedcheck_logic::{Assertion, AtomId, Formula, Term};

/// What must be true at a step for the assertion to be false there.
#[derive(Clone, Debug)]
pub enum Anchor {
    Atom(AtomId),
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

pub struct Analysis<'a> {
    pub assertion: &'a Assertion,
    /// The parameters that take part in arithmetic or order, and so range over numbers.
    pub numeric: Mask,
    /// The parameters of each atom.
    masks: Vec<Mask>,
    solvers: Vec<Solver>,
}

fn parameters_in(term: &Term) -> Mask {
    let mut mask = 0;
    term.walk(&mut |part| {
        if let Term::Parameter(position) = part {
            mask |= 1 << position;
        }
    });
    mask
}

impl<'a> Analysis<'a> {
    pub fn new(assertion: &'a Assertion) -> Analysis<'a> {
        let (mut numeric, mut masks) = (0, Vec::new());
        for atom in &assertion.atoms {
            let mut mask = 0;
            for comparison in atom.comparisons() {
                let sides = [&comparison.left, &comparison.right];
                let here = parameters_in(sides[0]) | parameters_in(sides[1]);
                mask |= here;
                if !comparison.relation.is_equality()
                    || sides.iter().any(|side| matches!(side, Term::Arithmetic(..)))
                {
                    numeric |= here;
                }
            }
            masks.push(mask);
        }
        let solver = |(atom, id)| {
            Solver::new(AtomId(id), &AtomTest::compile(atom, numeric, &mut Scope::default()))
        };
        Analysis {
            assertion,
            numeric,
            masks,
            solvers: assertion.atoms.iter().zip(0..).map(solver).collect(),
        }
    }

    pub fn parameters_of(&self, formula: &Formula) -> Mask {
        self.over_atoms(formula, &|id| self.masks[id.index()])
    }

    fn over_atoms(&self, formula: &Formula, mask: &impl Fn(AtomId) -> Mask) -> Mask {
        match formula {
            Formula::Atom(id) => mask(*id),
            _ => formula
                .operands()
                .into_iter()
                .fold(0, |all, operand| all | self.over_atoms(operand, mask)),
        }
    }

    fn unsolved_in(&self, formula: &Formula) -> Mask {
        self.over_atoms(formula, &|id| self.solvers[id.index()].unsolved)
    }

    /// How the keys of `body` come to be.
    ///
    /// With no anchor, a key is made when it is first named, as a copy of the key that stood for it
    /// until then. That needs every comparison to be solvable. An anchor makes a key only where it
    /// could fail, which allows any comparison after it, and spares pairing every value of one
    /// parameter with every value of another.
    pub fn anchor(&self, body: &Formula) -> Result<Option<Anchor>, Diagnostic> {
        let all = ((1u32 << self.assertion.parameters.len()) - 1) as Mask;
        let unbound = all & !self.over_atoms(body, &|id| self.solvers[id.index()].bound);
        if unbound != 0 {
            let help = "bind it with an equality that has no other parameter, as in `J3.2(tn == t)` or `length == n + 1`";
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
            (_, 0) => Err(self
                .refuse(unsolved, "it is compared by order or with another parameter, together with the past")
                .help("look forward instead, as in `always (x == n -> next x >= n)`")),
            _ => Err(self
                .refuse(unanchored, "it is not bound by the trigger, and the assertion compares parameters by order or with each other")
                .help("bind every parameter to the left of `->`, as in `always (x == n -> next x >= n)`")),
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
            Formula::Atom(id) if value && self.solvers[id.index()].required() != 0 => {
                Anchor::Atom(*id)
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
            Anchor::Atom(id) => self.solvers[id.index()].required(),
            Anchor::All(all) => all.iter().fold(0, |mask, part| mask | self.bound_by(part)),
            Anchor::Any(all) => all.iter().fold(Mask::MAX, |mask, part| mask & self.bound_by(part)),
        }
    }
}
