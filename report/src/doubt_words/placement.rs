//! Doubts about the time and the order of a federation's untimestamped messages.

use crate::Doubt;
use fedcheck_base::{DoubtKind, Time};

/// Nothing is known of when something was sent.
pub fn unknown_time(what: &str) -> Doubt {
    Doubt::new(DoubtKind::Time, format!("{what}; observe with --clock wall, or write `allow time`"))
}

/// What a verdict on untimestamped messages rests on, and no RTI can vouch for.
pub fn assumed_constrained(what: &str) -> String {
    format!("{what}: its sender is taken to be time-constrained, or to regulate alone")
}

/// Two messages may have been sent in either order.
pub fn uncertain_order(what: &str, other: &str) -> Doubt {
    let cure = "send both with timestamps, or write `allow time`";
    let message =
        format!("{what}, and may belong on the other side of one such as {other}; {cure}");
    Doubt::new(DoubtKind::Time, message)
}

/// The time of a message is known only to within `slack`. If that `was_weighed`, the verdict has
/// been seen to change within it.
pub fn uncertain_time(what: &str, slack: Time, was_weighed: bool) -> Doubt {
    let fate = if was_weighed { "changes within that" } else { "may turn on that" };
    let message = format!(
        "{what}, so its time is known only to within {slack} s, and the verdict {fate}; give the \
         federates' greatest --lookahead if it is less, or write `allow time`"
    );
    Doubt::new(DoubtKind::Time, message)
}
