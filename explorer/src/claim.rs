//! Assertions bound to a model, and what their form says of how to search for them.

pub use fedcheck_devs::claim::{Instance, Predicate, Scene, decided_by};

use fedcheck_base::Diagnostics;
use fedcheck_devs::Model;
use fedcheck_devs::claim::{Binder, instances};
use fedcheck_logic::{Assertion, AtomId, Bound, Formula, Spec};

/// An `assert` or an `assume`, for each value of its parameters that matters.
pub struct Claim<'a> {
    pub assertion: &'a Assertion,
    pub instances: Vec<Instance>,
}

/// A formula about a model. Only a timed search takes one with time bounds.
#[derive(Clone)]
pub struct Property<'a> {
    pub formula: Formula,
    /// What its atoms stand for. If there are none, each atom is the bit of a letter with its number.
    pub predicates: &'a [Predicate],
}

/// Binds every statement, or gives all that is wrong with them.
pub fn bind<'a>(model: &Model, spec: &'a Spec) -> Result<Vec<Claim<'a>>, Diagnostics> {
    let mut binder = Binder::new(model);
    Diagnostics::gather(spec.statements.iter().map(|assertion| {
        let instances = instances(model, assertion, binder.predicates(assertion)?)?;
        Ok(Claim { assertion, instances })
    }))
}

impl Claim<'_> {
    /// A formula over the assertion's atoms, for each instance.
    pub fn properties(&self, formula: Formula) -> impl Iterator<Item = Property<'_>> {
        let instances = self.instances.iter();
        instances.map(move |it| Property { formula: formula.clone(), predicates: &it.predicates })
    }
}

impl<'a> Property<'a> {
    pub fn negated(&self) -> Property<'a> {
        Property { formula: self.formula.clone().negated(), predicates: self.predicates }
    }

    /// What it implies however the steps are timed.
    pub fn untimed(&self) -> Property<'a> {
        Property { formula: self.formula.untimed(), predicates: self.predicates }
    }

    /// The atoms that occur in the formula, and what they stand for.
    pub fn atoms(&self) -> impl Iterator<Item = (AtomId, &'a Predicate)> + use<'a> {
        let predicates = self.predicates;
        self.formula.atoms().into_iter().map(move |atom| (atom, &predicates[atom.index()]))
    }

    /// Properties that together say the same, with smaller automata.
    pub fn conjuncts(&self) -> Vec<Property<'a>> {
        fn split(formula: &Formula) -> Vec<Formula> {
            match formula {
                Formula::And(all) => all.iter().flat_map(split).collect(),
                Formula::Always(bound, body) if body.has_future() => {
                    split(body).into_iter().map(|it| Formula::Always(*bound, it.into())).collect()
                }
                _ => vec![formula.clone()],
            }
        }
        let parts = split(&self.formula).into_iter();
        parts.map(|formula| Property { formula, predicates: self.predicates }).collect()
    }

    /// Whether its form shows that every violation has a finite beginning that is enough.
    pub fn is_safety(&self) -> bool {
        is_safety(&self.formula, true)
    }

    /// Whether its form suggests that no finite run can violate it.
    pub fn is_liveness(&self) -> bool {
        let mut formula = &self.formula;
        while let Formula::Always(_, inner) | Formula::Implies(_, inner) = formula {
            formula = inner;
        }
        matches!(formula, Formula::Eventually(Bound { upper: None, .. }, _))
    }

    /// Whether it is `always` something about a few neighbouring steps. Its monitor then remembers
    /// little that the state does not tell, so several can share a search without multiplying it.
    pub fn is_local(&self) -> bool {
        let looks_far = |formula: &Formula| {
            (formula.is_future_operator() || formula.is_past_operator())
                && !matches!(formula, Formula::Next(_) | Formula::Previously(_))
        };
        matches!(&self.formula, Formula::Always(_, body) if !body.any(&looks_far))
            && !self.formula.is_timed()
    }

    pub fn reads_deadlock(&self) -> bool {
        self.atoms().any(|(_, predicate)| predicate.reads_deadlock())
    }
}

/// Whether the formula, or its negation if not `positive`, never waits for something to come.
fn is_safety(formula: &Formula, positive: bool) -> bool {
    use Formula::*;
    match formula {
        Not(f) => is_safety(f, !positive),
        Implies(f, g) => is_safety(f, !positive) && is_safety(g, positive),
        Iff(..) => !formula.any(&|part| part.is_future_operator() && !matches!(part, Next(_))),
        // A deadline ends the wait.
        _ if formula.bound().upper.is_some() => {
            formula.operands().into_iter().all(|operand| is_safety(operand, positive))
        }
        Eventually(..) | Later(..) | Until(..) if positive => false,
        Always(..) | Unless(..) | Release(..) if !positive => false,
        _ => formula.operands().into_iter().all(|operand| is_safety(operand, positive)),
    }
}
