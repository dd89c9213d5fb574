//! Which verdicts turn on times and orders that a federation leaves open.
//!
//! An HLA observer gives each untimestamped step its leeway. For each event it also tells the most
//! *slack* that a step has had before its time, and whether an untimestamped step may belong on the
//! other side of one. Those say which assertions are to be [checked again](recheck).

mod live;
mod recheck;
mod shifted;

pub use live::LiveRecheck;
pub use recheck::{Recheck, Rechecked};

use crate::scope::touches;
use fedcheck_base::{Loss, LossKind, Losses, Schema, Time};
use fedcheck_logic::{Assertion, Atom, Bound, Formula, Term};
use fedcheck_report::{Outcome, doubt_words};
use std::collections::BTreeSet;

/// What is open about the steps that an assertion reads.
struct Open<'a> {
    /// Of the untimestamped events, the one with the most slack.
    widest: &'a Loss,
    /// A timestamped event that one of those may belong on the other side of.
    neighbour: Option<&'a Loss>,
}

fn touching<'a>(
    kind: LossKind,
    assertion: &Assertion,
    (schema, losses): (&Schema, &'a Losses),
) -> Vec<&'a Loss> {
    losses.iter().filter(|loss| loss.kind == kind && touches(loss, assertion, schema)).collect()
}

impl<'a> Open<'a> {
    /// None if nothing is open that can matter to the assertion.
    fn of(assertion: &Assertion, run: (&Schema, &'a Losses)) -> Option<Open<'a>> {
        let untimed = touching(LossKind::UncertainTime, assertion, run);
        let widest = untimed.into_iter().max_by_key(|it| it.scope.slack)?;
        let neighbour = touching(LossKind::UncertainNeighbour, assertion, run).first().copied();
        let is_open = widest.scope.slack > Time::ZERO || neighbour.is_some();
        let matters = assertion.is_timed() || relates_steps(assertion);
        (is_open && matters).then_some(Open { widest, neighbour })
    }
}

/// Raises the doubt that a verdict has about the times and the order of steps, if any.
pub fn weigh(
    outcome: &mut Outcome,
    assertion: &Assertion,
    run: (&Schema, &Losses),
    rechecked: &[Rechecked],
) {
    let of = |kind| touching(kind, assertion, run);
    if let Some(loss) = of(LossKind::UnknownTime).first().filter(|_| assertion.is_timed()) {
        return outcome.add_doubts([doubt_words::unknown_time(&loss.first)]);
    }
    let neighbours = of(LossKind::UncertainNeighbour);
    for loss in of(LossKind::UncertainTime) {
        if let Some(other) = neighbours.iter().find(|other| joins(assertion, loss, other)) {
            return outcome.add_doubts([doubt_words::uncertain_order(&loss.first, &other.first)]);
        }
    }
    let Some(Open { widest, neighbour }) = Open::of(assertion, run) else { return };
    let (what, slack) = (&widest.first, widest.scope.slack);
    let found = rechecked.iter().find(|it| it.assertion == assertion.name && it.slack >= slack);
    let doubt = match (found, neighbour) {
        (Some(it), Some(other)) if it.changes_later(outcome.verdict) => {
            doubt_words::uncertain_order(what, &other.first)
        }
        (Some(it), _) if it.changes_earlier(outcome.verdict) => {
            doubt_words::uncertain_time(what, slack, true)
        }
        (Some(it), _) if !it.is_crowded => {
            return outcome.notes.push(doubt_words::assumed_constrained(what));
        }
        _ => doubt_words::uncertain_time(what, slack, false),
    };
    outcome.add_doubts([doubt]);
}

/// Whether the order of steps may matter. It does not if each step is judged by itself.
fn relates_steps(assertion: &Assertion) -> bool {
    let (Formula::Always(Bound::NONE, body) | Formula::Eventually(Bound::NONE, body)) =
        &assertion.formula
    else {
        return true;
    };
    body.has_future()
        || body.has_past()
        || assertion.atoms.iter().any(|atom| matches!(atom, Atom::Compare(_)))
        || assertion.atoms.iter().flat_map(Atom::terms).any(Term::is_derived)
}

/// Whether it may read together what two updates gave, as each shows the latest of every attribute.
/// Checking again moves a step whole, so it would not show that.
fn joins(assertion: &Assertion, one: &Loss, other: &Loss) -> bool {
    let names = assertion.atoms.iter().flat_map(|atom| atom.references().into_iter().skip(1));
    let fields: BTreeSet<_> = names.map(|it| &it.text).filter(|&it| it != "instance").collect();
    let is_update = one.scope.events.first().is_some_and(|name| name.ends_with(".update"));
    is_update && one.scope.events == other.scope.events && fields.len() > 1
}
