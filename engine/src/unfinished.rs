//! Obligations whose deadlines lie beyond the end of the run.

use fedcheck_base::{Time, Verdict};
use fedcheck_logic::{Assertion, Bound, Formula};
use fedcheck_report::{ONLY_DEADLINES_ARE_WAIVED, Outcome};

/// Passes an assertion that is pending only for such obligations, if it allows them. They stay listed.
///
/// One with no deadline is never waived: no run could then fail the assertion.
pub fn waive_unfinished(outcome: &mut Outcome, assertion: &Assertion, steps: u64) {
    let is_open = outcome.verdict == Verdict::Pending && outcome.pending_count > 0;
    if !is_open || (outcome.violation_count > 0 && assertion.clauses.share.is_none()) {
        return;
    }
    let (clauses, waits) = (&assertion.clauses, assertion.formula.waits());
    if clauses.allows_unfinished {
        let all_have_deadlines = waits.iter().all(|wait| wait.bound().upper.is_some());
        match all_have_deadlines {
            true => outcome.verdict = Verdict::Pass,
            false => outcome.notes.push(ONLY_DEADLINES_ARE_WAIVED.into()),
        }
    } else if clauses.has_recurrence {
        let mut recurrences = 0;
        assertion
            .formula
            .walk_signed(&mut |part, _| recurrences += usize::from(is_recurrence(part)));
        // If every step is still waiting, nothing has been seen to recur.
        if recurrences == waits.len() && outcome.pending_count < steps {
            outcome.verdict = Verdict::Pass;
        }
    }
}

/// Whether it is `always eventually(0, limit] p`, as the pattern is.
fn is_recurrence(formula: &Formula) -> bool {
    let Formula::Always(Bound::NONE, body) = formula else { return false };
    matches!(**body, Formula::Eventually(bound, _) if bound.lower == Time::from_nanos(1))
}
