//! Whether an assertion that no run violates was ever put to the test.

use crate::claim::{Claim, Property};
use crate::prover::searched;
use crate::search::depth::Demand;
use crate::strategy::{Answer, Strategy};
use crate::{Conclusion, Effort, Limit, Proviso};
use fedcheck_base::Time;
use fedcheck_logic::{Bound, Formula};

/// Looks for a run with its trigger, for one with each of its parts', and for one with a step in its window.
pub fn check(strategy: Strategy, claim: &Claim, conclusion: &mut Conclusion) {
    let mut limit = None;
    let mut is_absent = |formula: Formula| {
        !has_run(strategy, claim, &formula).unwrap_or_else(|reached| {
            limit = Some(reached);
            true
        })
    };
    let trigger = claim.assertion.trigger();
    conclusion.vacuous = trigger.is_some_and(|it| is_absent(where_it_applies(claim, it)));
    if !conclusion.vacuous {
        for part in claim.assertion.part_triggers() {
            conclusion.untriggered.extend(is_absent(part.occurrence).then_some(part.condition));
        }
        if strategy.is_timed && has_empty_window(strategy, claim) {
            conclusion.provisos.push(Proviso::EmptyWindow);
        }
    }
    conclusion.provisos.extend(limit.map(Proviso::TriggerSearchEnded));
}

/// That a formula holds at some step which the assertion judges.
fn where_it_applies(claim: &Claim, formula: Formula) -> Formula {
    match claim.assertion.invariant() {
        Some(_) => Formula::Eventually(Bound::NONE, formula.into()),
        None => formula,
    }
}

/// Whether some run satisfies a formula, for some value of the parameters.
fn has_run(strategy: Strategy, claim: &Claim, formula: &Formula) -> Result<bool, Limit> {
    let mut found = Ok(false);
    for property in claim.properties(searched(formula, strategy.is_timed)) {
        match strategy.satisfy(Some(&property), Demand::Existence, &mut Effort::default()) {
            Answer::Yes(_) => return Ok(true),
            Answer::No => {}
            Answer::Unknown(limit) => found = Err(limit),
        }
    }
    found
}

/// Whether it owes something of variables throughout a window in which no run has a step.
fn has_empty_window(strategy: Strategy, claim: &Claim) -> bool {
    let (trigger, owed) = claim.assertion.implication();
    let window = match owed {
        Formula::Always(bound, _) => *bound,
        Formula::Not(inner) if matches!(**inner, Formula::Eventually(..)) => inner.bound(),
        _ => return false,
    };
    let reads_state = |it: Property| it.atoms().any(|(_, atom)| atom.port.is_none());
    if window.lower == Time::ZERO || !claim.properties(owed.clone()).any(reads_state) {
        return false;
    }
    let step = Formula::Eventually(window, Formula::Constant(true).into());
    let filled = Formula::And(trigger.into_iter().chain([step]).collect());
    has_run(strategy, claim, &where_it_applies(claim, filled)) == Ok(false)
}
