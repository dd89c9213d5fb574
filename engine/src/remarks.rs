//! From what the observer remarks on to the doubts and warnings of a report.

use crate::observed::InputNames;
use fedcheck_base::{Diagnostic, Diagnostics, Relation, Verdict};
use fedcheck_logic::lint::Polarity;
use fedcheck_logic::{Assertion, Atom, AtomId, Comparison, Condition, Formula};
use fedcheck_observer::{Oddity, Remark, Sought};
use fedcheck_report::{Outcome, doubt_words};

/// The names that stand alone in an assertion and were variables.
pub fn flags(remarks: &[Remark]) -> Vec<String> {
    let (found, mut flags) =
        (remarks.iter().filter(|it| matches!(it.oddity, Oddity::Flag)), Vec::new());
    crate::merge::add_new(&mut flags, found.map(|remark| remark.subject.text.clone()).collect());
    flags
}

/// Raises the doubts that the remarks cast, and warns of each name once, unless it is allowed.
pub fn weigh_remarks(
    outcome: &mut Outcome,
    assertion: &Assertion,
    (remarks, inputs): (&[Remark], &InputNames),
    warnings: &mut Diagnostics,
) {
    for remark in remarks {
        let doubt = doubt_words::of_remark(assertion, remark, &inputs.address(remark.place));
        if doubt.as_ref().is_some_and(|doubt| outcome.allowed.contains(&doubt.kind)) {
            continue;
        }
        let is_new = |new: &Diagnostic| warnings.iter().all(|known| known.message != new.message);
        let warning = doubt_words::warning(remark).filter(is_new);
        warnings.extend(warning);
        if outcome.verdict != Verdict::Fail || may_cause_failure(assertion, remark) {
            outcome.add_doubts(doubt);
        }
    }
}

/// What is unseen or unusable makes its atom false, which cannot fail a formula that only forbids
/// the atom. A `!` or a `!=` inside the atom may turn that round.
fn may_cause_failure(assertion: &Assertion, remark: &Remark) -> bool {
    let Some(id) = remark.atom else { return true };
    let atom = &assertion.atoms[id.index()];
    let is_about_value =
        matches!(remark.oddity, Oddity::Twin(_) | Oddity::Unseen(Sought::Value, _));
    let is_unequal = |it: &&Comparison| it.relation == Relation::NotEqual;
    let mut may_be_true = is_about_value && atom.comparisons().iter().any(is_unequal);
    if let Atom::Event(event, condition) = atom
        && *event != remark.subject
    {
        condition.walk(&mut |part| may_be_true |= matches!(part, Condition::Not(_)));
    }
    may_be_true || is_ever_wanted(&assertion.formula, id)
}

fn is_ever_wanted(formula: &Formula, atom: AtomId) -> bool {
    let mut is_wanted = false;
    formula.walk_signed(&mut |part, polarity| {
        is_wanted |= *part == Formula::Atom(atom) && polarity != Polarity::Negative;
    });
    is_wanted
}
