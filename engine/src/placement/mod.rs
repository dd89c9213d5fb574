//! Which verdicts turn on times and orders that a federation leaves open.
//!
//! The sorter of an HLA observer says of each event how much *slack* its times have, and whether it
//! may belong on the other side of another. Slack is weighed by [checking the run again](recheck).
//! An open order is not: it casts doubt on whatever reads both sides and minds their order.

mod recheck;

pub use recheck::{LiveRecheck, Recheck, Rechecked};

use crate::scope::touches;
use fedcheck_base::{Loss, LossKind, Losses, Schema, Time, Verdict};
use fedcheck_logic::{Assertion, Atom, Bound, Formula, Term};
use fedcheck_report::{Doubt, doubt_words};
use std::collections::BTreeSet;

fn touching<'a>(
    kind: LossKind,
    assertion: &Assertion,
    (schema, losses): (&Schema, &'a Losses),
) -> Vec<&'a Loss> {
    losses.iter().filter(|loss| loss.kind == kind && touches(loss, assertion, schema)).collect()
}

/// The loss with the most slack among the steps that an assertion reads, if slack can matter to it.
fn widest<'a>(assertion: &Assertion, run: (&Schema, &'a Losses)) -> Option<&'a Loss> {
    let all = touching(LossKind::UncertainTime, assertion, run).into_iter();
    let widest = all.max_by_key(|it| it.scope.slack).filter(|it| it.scope.slack > Time::ZERO);
    widest.filter(|_| assertion.is_timed() || relates_steps(assertion))
}

/// The doubt about the times and the order of steps that a verdict has, if any.
pub fn doubt(
    (assertion, verdict): (&Assertion, Verdict),
    run: (&Schema, &Losses),
    rechecked: &[Rechecked],
) -> Option<Doubt> {
    let of = |kind| touching(kind, assertion, run);
    if let Some(loss) = of(LossKind::UnknownTime).first().filter(|_| assertion.is_timed()) {
        return Some(doubt_words::unknown_time(&loss.first));
    }
    let neighbours = of(LossKind::UncertainNeighbour);
    for loss in of(LossKind::UncertainOrder) {
        let minds = |other: &&&Loss| relates_steps(assertion) || joins(assertion, loss, other);
        if let Some(other) = neighbours.iter().find(minds) {
            return Some(doubt_words::uncertain_order(&loss.first, &other.first));
        }
    }
    let loss = widest(assertion, run)?;
    let is_its = |it: &&Rechecked| it.assertion == assertion.name && it.slack >= loss.scope.slack;
    let stands = rechecked.iter().find(is_its).map(|it| it.upholds(verdict));
    (stands != Some(true))
        .then(|| doubt_words::uncertain_time(&loss.first, loss.scope.slack, stands.is_some()))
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
fn joins(assertion: &Assertion, one: &Loss, other: &Loss) -> bool {
    let names = assertion.atoms.iter().flat_map(|atom| atom.references().into_iter().skip(1));
    let fields: BTreeSet<_> = names.map(|it| &it.text).filter(|&it| it != "instance").collect();
    let is_update = one.scope.events.first().is_some_and(|name| name.ends_with(".update"));
    is_update && one.scope.events == other.scope.events && fields.len() > 1
}
