//! Which verdicts lost input may have changed.

use fedcheck_base::Verdict;
use fedcheck_logic::Assertion;
use fedcheck_report::{Loss, Outcome};

/// Marks what lost input may have changed. A lost step could have been a violation, so only a
/// violation that no loss comes near is sure.
pub fn mark_uncertain(outcome: &mut Outcome, assertion: &Assertion, losses: &[Loss]) {
    let gaps = || losses.iter().filter_map(|loss| loss.during);
    let remembers = assertion.formula.has_past() || assertion.invariant().is_none();
    for violation in &mut outcome.violations {
        let looks_back = remembers
            || !violation.values.is_empty()
            || violation.deadline.is_some() && reads_state(assertion);
        let end = violation.deadline.or(violation.decided.as_ref().map(|site| site.time));
        violation.uncertain = gaps().any(|(from, to)| {
            end.is_none_or(|end| from <= end) && (looks_back || violation.time <= to)
        });
    }
    let is_sure =
        outcome.verdict == Verdict::Fail && outcome.violations.iter().any(|v| !v.uncertain);
    outcome.uncertain = gaps().next().is_some() && !is_sure;
}

/// Whether the assertion may read a variable, which a lost step could have set long before.
fn reads_state(assertion: &Assertion) -> bool {
    assertion.atoms.iter().any(|atom| !matches!(atom, fedcheck_logic::Atom::Event(..)))
}
