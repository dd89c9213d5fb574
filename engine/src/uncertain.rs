//! Which verdicts lost input may have changed.

use fedcheck_base::{DoubtKind, Verdict, spelling};
use fedcheck_logic::{Assertion, Atom, Bound, Formula, Term};
use fedcheck_report::{Loss, Outcome, doubt_words};
use fedcheck_wire::LossKind;

/// Marks what lost input may have changed, and raises the doubts that the losses cast.
pub fn weigh_losses(outcome: &mut Outcome, assertion: &Assertion, losses: &[Loss]) {
    let losses: Vec<_> = losses.iter().filter(|loss| touches(loss, assertion)).collect();
    mark_uncertain(outcome, assertion, &losses);
    let is_beyond_loss = outcome.verdict == Verdict::Pass && stays_met(assertion);
    for loss in losses {
        let kind = match (LossKind::from_stored(&loss.kind, loss.during.is_some()), loss.during) {
            (_, Some(_)) if !outcome.uncertain || is_beyond_loss => continue,
            (
                LossKind::UndecodableValue | LossKind::NonzeroPadding | LossKind::DoubtfulNumber,
                _,
            ) => DoubtKind::UnusableValue,
            (_, Some(_)) => DoubtKind::LostInput,
            (LossKind::DoubtfulLastLine, _) if outcome.verdict != Verdict::Fail => {
                DoubtKind::LostInput
            }
            (LossKind::DoubtfulTime | LossKind::NoTimeColumn, _) if assertion.is_timed() => {
                DoubtKind::Time
            }
            _ => continue,
        };
        outcome.add_doubts([doubt_words::of_loss(kind, Some(loss))]);
    }
}

/// Whether the assertion may read what was lost. It errs towards yes.
fn touches(loss: &Loss, assertion: &Assertion) -> bool {
    let is_read = |field: &String| {
        let keys: Vec<_> = spelling::keys(field).collect();
        assertion.atoms.iter().flat_map(Atom::references).any(|name| {
            // A heading may go on with a unit, and a written name with a part of a record.
            let written = spelling::key(&name.text);
            keys.iter().any(|key| key.starts_with(&written) || written.starts_with(key))
        })
    };
    loss.fields.is_empty() || loss.fields.iter().any(is_read)
}

/// Whether it only asks for some event to occur, which no further step can undo.
fn stays_met(assertion: &Assertion) -> bool {
    let Formula::Eventually(Bound::NONE, goal) = &assertion.formula else { return false };
    let is_plain =
        |term: &Term| matches!(term, Term::Name(_) | Term::Word(_)) || term.literal().is_some();
    let mut comparisons = assertion.atoms.iter().flat_map(Atom::comparisons);
    matches!(**goal, Formula::Atom(_))
        && matches!(assertion.atoms[..], [Atom::Name(_) | Atom::Event(..)])
        && comparisons.all(|it| is_plain(&it.left) && is_plain(&it.right))
}

/// A lost step could have been a violation, so only a violation that no loss comes near is sure.
fn mark_uncertain(outcome: &mut Outcome, assertion: &Assertion, losses: &[&Loss]) {
    let gaps = || losses.iter().filter_map(|loss| loss.during);
    let has_aggregate = assertion.atoms.iter().flat_map(Atom::terms).any(Term::is_derived);
    let remembers =
        has_aggregate || assertion.formula.has_past() || assertion.invariant().is_none();
    let firsts = outcome.episodes.iter_mut().map(|episode| &mut episode.first);
    for violation in outcome.violations.iter_mut().chain(firsts) {
        let looks_back = remembers
            || !violation.values.is_empty()
            || violation.deadline.is_some() && reads_state(assertion);
        let end = violation.deadline.or(violation.decided.as_ref().map(|site| site.time));
        violation.uncertain = gaps().any(|(from, to)| {
            end.is_none_or(|end| from <= end) && (looks_back || violation.time <= to)
        });
    }
    // Any lost trigger or answer changes a share.
    let is_share = assertion.clauses.share.is_some();
    let is_sure = !is_share
        && outcome.verdict == Verdict::Fail
        && outcome.violations.iter().any(|v| !v.uncertain);
    outcome.uncertain = gaps().next().is_some() && !is_sure;
}

/// Whether the assertion may read a variable, which a lost step could have set long before.
fn reads_state(assertion: &Assertion) -> bool {
    assertion.atoms.iter().any(|atom| !matches!(atom, Atom::Event(..)))
}
