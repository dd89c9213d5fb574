//! Obligations whose deadlines lie beyond the end of the run.

use fedcheck_base::{Number, Operator, Time, Verdict};
use fedcheck_logic::{Assertion, Bound, Formula, Spec};
use fedcheck_report::{ONLY_DEADLINES_ARE_WAIVED, Outcome};

/// Passes an assertion that is pending only for such obligations, if it allows them. They stay listed.
///
/// One with no deadline is never waived: no run could then fail the assertion. `rest` is the
/// verdict of what it says [besides recurrences](besides_recurrences).
pub fn waive_unfinished(
    outcome: &mut Outcome,
    assertion: &Assertion,
    rest: Option<Verdict>,
    steps: u64,
) {
    let is_open = outcome.verdict == Verdict::Pending && outcome.pending_count > 0;
    if !is_open || (outcome.violation_count > 0 && assertion.clauses.share.is_none()) {
        return;
    }
    let (clauses, waits) = (&assertion.clauses, assertion.formula.waits());
    if clauses.allows_unfinished {
        let all_have_deadlines = waits.iter().all(|wait| wait.bound().upper.is_some());
        match all_have_deadlines {
            true if !meets_share(outcome, assertion) => {}
            true => outcome.verdict = Verdict::Pass,
            false => outcome.notes.push(ONLY_DEADLINES_ARE_WAIVED.into()),
        }
    } else if clauses.has_recurrence {
        let mut recurrences = 0;
        assertion
            .formula
            .walk_signed(&mut |part, _| recurrences += usize::from(is_recurrence(part)));
        let is_all = recurrences == waits.len() || rest == Some(Verdict::Pass);
        // If every step is still waiting, nothing has been seen to recur.
        if is_all && outcome.pending_count < steps {
            outcome.verdict = Verdict::Pass;
        }
    }
}

/// Whether any share is met by the triggers that were decided, so that an open one counts for nothing.
fn meets_share(outcome: &Outcome, assertion: &Assertion) -> bool {
    let Some(percent) = assertion.clauses.share else { return true };
    let decided = outcome.trigger_count.unwrap_or(0).saturating_sub(outcome.pending_count);
    let met = Number::from(decided.saturating_sub(outcome.violation_count));
    decided > 0
        && met.apply(Operator::Multiply, 100i64.into())
            >= percent.apply(Operator::Multiply, decided.into())
}

/// What is left of an assertion that joins recurrences and other things with `&&`.
pub fn besides_recurrences(assertion: &Assertion) -> Option<Assertion> {
    let parts = assertion.clauses.has_recurrence.then(|| assertion.formula.conjuncts())?;
    let (own, rest): (Vec<_>, Vec<_>) = parts.into_iter().partition(is_recurrence);
    let is_mixed = !own.is_empty() && !rest.is_empty() && assertion.parameters.is_empty();
    is_mixed.then(|| Assertion { formula: Formula::And(rest), ..assertion.clone() })
}

/// The statements to observe: the file's own, and then what is left of each that has a rest.
pub fn with_rests(spec: &Spec) -> Spec {
    let mut all = spec.clone();
    all.statements.extend(spec.statements.iter().filter_map(besides_recurrences));
    all
}

/// Whether it is `always eventually(0, limit] p`, as the pattern is.
fn is_recurrence(formula: &Formula) -> bool {
    let Formula::Always(Bound::NONE, body) = formula else { return false };
    matches!(**body, Formula::Eventually(bound, _) if bound.lower == Time::from_nanos(1))
}
