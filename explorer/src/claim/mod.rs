//! Assertions bound to a model.

mod bind;
mod forall;
mod predicate;

pub use forall::decided_by;
pub use predicate::{Predicate, Scene};

use fedcheck_base::{Diagnostics, Value};
use fedcheck_devs::Model;
use fedcheck_logic::{Assertion, AtomId, Formula, Spec};
use std::collections::BTreeSet;

/// An `assert` or an `assume`, for each value of its parameters that matters.
pub struct Claim<'a> {
    pub assertion: &'a Assertion,
    pub instances: Vec<Instance>,
}

/// The atoms of an assertion, with a value for each parameter.
pub struct Instance {
    /// None for a value that equals nothing in the model.
    pub values: Vec<Option<Value>>,
    pub predicates: Vec<Predicate>,
}

/// An untimed formula about a model.
#[derive(Clone)]
pub struct Property<'a> {
    pub formula: Formula,
    /// What its atoms stand for.
    pub predicates: &'a [Predicate],
}

/// Binds every statement, or gives all that is wrong with them.
pub fn bind<'a>(model: &Model, spec: &'a Spec) -> Result<Vec<Claim<'a>>, Diagnostics> {
    let names = bind::Names::new(model);
    let mut errors = Diagnostics::default();
    let mut claims = Vec::new();
    for assertion in &spec.statements {
        let bound = assertion.atoms.iter().map(|atom| names.atom(atom, &assertion.span));
        let predicates: Vec<_> =
            bound.filter_map(|atom| atom.map_err(|error| errors.push(error)).ok()).collect();
        if predicates.len() == assertion.atoms.len() {
            match forall::instances(model, assertion, predicates) {
                Ok(instances) => claims.push(Claim { assertion, instances }),
                Err(error) => errors.push(error),
            }
        }
    }
    if errors.has_errors() { Err(errors) } else { Ok(claims) }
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

    /// The atoms that occur in the formula, and what they stand for.
    pub fn atoms(&self) -> impl Iterator<Item = (AtomId, &'a Predicate)> + use<'a> {
        let (mut atoms, mut open) = (BTreeSet::new(), vec![&self.formula]);
        while let Some(formula) = open.pop() {
            open.extend(formula.operands());
            if let Formula::Atom(atom) = formula {
                atoms.insert(*atom);
            }
        }
        let predicates = self.predicates;
        atoms.into_iter().map(move |atom| (atom, &predicates[atom.index()]))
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
        matches!(formula, Formula::Eventually(..))
    }

    /// Whether it is `always` something about a few neighbouring steps. Its monitor then remembers
    /// little that the state does not tell, so several can share a search without multiplying it.
    pub fn is_local(&self) -> bool {
        let looks_far = |formula: &Formula| {
            (formula.is_future_operator() || formula.is_past_operator())
                && !matches!(formula, Formula::Next(_) | Formula::Previously(_))
        };
        matches!(&self.formula, Formula::Always(_, body) if !body.any(&looks_far))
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
        Eventually(..) | Until(..) if positive => false,
        Always(..) | Unless(..) | Release(..) if !positive => false,
        _ => formula.operands().into_iter().all(|operand| is_safety(operand, positive)),
    }
}
