//! What a proof can make of a file that was written for logs too.

use super::{Binder, instances, last};
use crate::Model;
use fedcheck_base::Diagnostics;
use fedcheck_logic::resolve::{Meaning, Namespace, Resolver, TypedAssertion};
use fedcheck_logic::typed::Operand;
use fedcheck_logic::{Assertion, Atom, Fold, Formula, Role, Spec, Term};

/// How far a verdict on the statement that is proved is one on the statement as written. A reason
/// is a clause that can follow "because".
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Fidelity {
    /// They say the same.
    Exact,
    /// A `pass` carries over, and a `fail` does not.
    PassOnly(String),
    /// Nothing is proved: `true` stands in its place.
    Undecided(String),
}

/// Statements that a proof can take, one for each of a file's.
pub struct Provable {
    /// The statements, under their own names.
    pub spec: Spec,
    /// What the verdict on each is worth.
    pub fidelities: Vec<Fidelity>,
    /// Whether each has been put behind a condition that only says what its `last` values are.
    pub are_guarded: Vec<bool>,
}

impl Provable {
    /// It is an error if a statement has a name or a value that the model lacks.
    pub fn of(model: &Model, written: &Spec) -> Result<Provable, Diagnostics> {
        let mut binder = Binder::new(model);
        let typed = binder.resolver.spec(written)?;
        let spec = Spec { statements: Vec::new(), ..written.clone() };
        let mut provable = Provable { spec, fidelities: Vec::new(), are_guarded: Vec::new() };
        for typed in &typed {
            let (assertion, fidelity, is_guarded) = translate(model, typed, &mut binder)
                .unwrap_or_else(|reason| {
                    let (parameters, atoms, formula) =
                        (Vec::new(), Vec::new(), Formula::Constant(true));
                    let blank = Assertion { parameters, atoms, formula, ..typed.assertion.clone() };
                    (blank, Fidelity::Undecided(reason), false)
                });
            provable.spec.statements.push(assertion);
            provable.fidelities.push(fidelity);
            provable.are_guarded.push(is_guarded);
        }
        let assumed = written.statements.iter().zip(provable.fidelities.clone());
        for (assumption, fidelity) in assumed.filter(|it| it.0.role == Role::Assume) {
            let Fidelity::Undecided(reason) = fidelity else { continue };
            for (assertion, own) in written.statements.iter().zip(&mut provable.fidelities) {
                if *own == Fidelity::Exact
                    && assertion.role == Role::Assert
                    && assertion.uses(assumption)
                {
                    *own = Fidelity::PassOnly(format!(
                        "the assumption `{}` was left out, as {reason}",
                        assumption.name
                    ));
                }
            }
        }
        Ok(provable)
    }
}

fn translate(
    model: &Model,
    typed: &TypedAssertion,
    binder: &mut Binder,
) -> Result<(Assertion, Fidelity, bool), String> {
    let written = typed.assertion;
    if reads_time(typed, &binder.resolver) {
        return Err("it reads `time`, which is no part of a model's state".into());
    }
    let terms: Vec<_> = written.atoms.iter().flat_map(Atom::terms).collect();
    for term in &terms {
        let word = match term {
            Term::Aggregate(of) if of.fold != Fold::Last => &of.word.text,
            Term::Distinct(of) => &of.word.text,
            _ => continue,
        };
        return Err(format!("a proof keeps no `{word}`"));
    }
    let mut fidelity = match written.clauses.share {
        Some(_) => {
            Fidelity::PassOnly("a proof does not count the share of triggers that are met".into())
        }
        None => Fidelity::Exact,
    };
    let (mut assertion, mut is_guarded) = (written.clone(), false);
    if terms.iter().any(|term| term.is_derived()) {
        let crowded;
        (assertion, is_guarded, crowded) = last::eliminated(model, written, binder)?;
        if let Some(port) = crowded {
            let reason = format!(
                "`{port}` may carry several messages in one step, and a proof takes any of them as the last"
            );
            // Only behind a guard is that stronger than what was written, as an assertion must be.
            if !is_guarded || written.role == Role::Assume {
                return Err(reason);
            }
            fidelity = Fidelity::PassOnly(reason);
        }
    }
    let mut sides = typed
        .atoms
        .iter()
        .flat_map(|it| it.test.comparisons())
        .flat_map(|it| [&it.left, &it.right]);
    let has_record = sides.any(|side| matches!(side, Operand::Call(..)));
    if has_record || terms.iter().any(|term| term.is_derived() || matches!(term, Term::Call(..))) {
        let first = |errors: Diagnostics| {
            errors.iter().map(|it| it.message.clone()).next().unwrap_or_default()
        };
        let predicates = binder.predicates(&assertion).map_err(first)?;
        instances(model, &assertion, predicates).map_err(|error| {
            match error.message.starts_with("cannot") {
                true => format!("a proof {}", error.message),
                false => error.message,
            }
        })?;
    }
    Ok((assertion, fidelity, is_guarded))
}

fn reads_time(typed: &TypedAssertion, resolver: &Resolver) -> bool {
    typed.atoms.iter().flat_map(|atom| &atom.mentions).any(|(_, meaning)| {
        matches!(*meaning, Meaning::Symbol(id) if resolver.symbol(id).namespace == Namespace::Time)
    })
}
