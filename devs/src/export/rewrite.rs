//! Future operators turned into past ones, which the exported model can work out as it goes.

use fedcheck_logic::{Bound, Formula};

/// `always f`, where `f` looks at most n steps ahead, as a statement about n steps later.
pub(super) fn without_next(formula: &Formula) -> Formula {
    fn lookahead(formula: &Formula) -> Option<usize> {
        let inner =
            formula.operands().into_iter().try_fold(0, |most, f| Some(lookahead(f)?.max(most)))?;
        match formula {
            Formula::Next(_) => Some(inner + 1),
            _ if formula.is_future_operator() || (formula.is_past_operator() && inner > 0) => None,
            _ => Some(inner),
        }
    }
    fn delayed(formula: &Formula, steps: usize) -> Formula {
        match formula {
            Formula::Next(inner) => delayed(inner, steps - 1),
            _ if formula.has_future() => formula.map(|operand| delayed(operand, steps)),
            _ => (0..steps).fold(formula.clone(), |inner, _| Formula::Previously(inner.into())),
        }
    }
    match formula {
        Formula::Always(bound, body) if let Some(steps @ 1..) = lookahead(body) => {
            let has_begun = delayed(&Formula::Constant(true), steps);
            Formula::Always(
                *bound,
                Formula::Implies(has_begun.into(), delayed(body, steps).into()).into(),
            )
        }
        _ => formula.clone(),
    }
}

/// Conditions on the past, which all hold again and again exactly if the formula holds.
pub(super) fn recurrences(formula: &Formula) -> Option<Vec<Formula>> {
    use Formula::*;
    let Always(_, body) = formula else { return None };
    let (trigger, outcome) = match &**body {
        _ if !body.has_future() => return Some(vec![Historically(Bound::NONE, body.clone())]),
        Implies(trigger, outcome) if !trigger.has_future() => ((**trigger).clone(), &**outcome),
        outcome => (Constant(true), outcome),
    };
    let is_owed = |goal: &Formula| {
        let unmet = goal.clone().negated();
        Since(Bound::NONE, unmet.clone().into(), And(vec![trigger.clone(), unmet]).into())
    };
    let is_kept = |meanwhile: &Formula, goal| {
        Historically(Bound::NONE, Implies(is_owed(goal).into(), meanwhile.clone().into()).into())
    };
    match outcome {
        _ if outcome.operands().iter().any(|operand| operand.has_future()) => None,
        Eventually(_, goal) => Some(vec![is_owed(goal).negated()]),
        Unless(meanwhile, goal) => Some(vec![is_kept(meanwhile, goal)]),
        Until(_, meanwhile, goal) => Some(vec![is_kept(meanwhile, goal), is_owed(goal).negated()]),
        _ => None,
    }
}
