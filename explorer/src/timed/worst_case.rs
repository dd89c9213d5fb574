//! The tightest deadline with which a response still holds.

use super::question::time_unit;
use crate::WorstCase;
use crate::claim::{Claim, Property};
use crate::strategy::{Answer, Strategy};
use fedcheck_base::Time;
use fedcheck_logic::{Bound, Formula};

/// The bound of the response that a formula calls for, if that has a deadline.
fn deadline(formula: &mut Formula) -> Option<&mut Bound> {
    use Formula::*;
    match formula {
        Eventually(bound, _) | Later(bound, _) | Until(bound, ..) => bound.upper.map(|_| bound),
        Always(_, inner) | Implies(_, inner) | Next(inner) => deadline(inner),
        _ => None,
    }
}

/// For an assertion that holds. None if it is no response, or if a search is ended.
///
/// The worst case is a whole number of units, as each bound of a zone is. A longer deadline is
/// weaker, so halving finds it.
pub fn worst_case(strategy: Strategy, claim: &Claim) -> Option<WorstCase> {
    let mut formula = claim.assertion.formula.clone();
    let ((lower, is_open), upper) = deadline(&mut formula)?.ends();
    let formulas = strategy.assumptions.iter().map(|it| &it.formula);
    let unit = time_unit(&strategy.slicer.whole.model, formulas.chain([&formula]));
    let allowed = upper?.0;
    let mut worst = lower.nanos() / unit + i64::from(is_open);
    for instance in &claim.instances {
        let mut holds_within = |units: i64| {
            deadline(&mut formula)?.upper = Some(Time::from_nanos(units * unit));
            let property = Property { formula: formula.clone(), predicates: &instance.predicates };
            match strategy.violate(&property).0 {
                Answer::Unknown(_) => None,
                answer => Some(matches!(answer, Answer::No)),
            }
        };
        let mut enough = allowed.nanos() / unit;
        // A deadline is often tight, and the instances of a `forall` are often alike.
        let mut guesses = [enough - 1, worst].into_iter();
        while worst < enough {
            let tried =
                guesses.next().unwrap_or(worst + (enough - worst) / 2).clamp(worst, enough - 1);
            if holds_within(tried)? { enough = tried } else { worst = tried + 1 }
        }
    }
    Some(WorstCase { longest: Time::from_nanos(worst * unit), allowed })
}
