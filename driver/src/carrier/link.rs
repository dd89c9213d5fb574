//! What a carrier does, and what all of them share.

use crate::scenario::Scenario;
use fedcheck_base::{Step, Time};
use fedcheck_wire::link16::{Link16Options, Stn, Word};
use fedcheck_wire::{Item, Losses, Position};

/// A link with a clock. Errors are in words for the user.
pub trait Carrier {
    /// The time before which it gives nothing.
    fn opened_at(&self) -> Time;

    /// The present.
    fn now(&self) -> Time;

    /// Whether the other side is known to be there, so that it need not be heard first.
    fn has_peers(&self) -> bool {
        false
    }

    /// Whether there is anyone to send to.
    fn is_ready(&self) -> bool {
        true
    }

    /// Sends a message, and says when. It comes back from [`hear`](Self::hear), in its place.
    fn send(&mut self, stn: Stn, words: &[Word]) -> Result<Time, String>;

    /// The next message, or the time up to which there is none, in the order of their times. It
    /// returns by `until` if that is still to come, and every so often in any case.
    fn hear(&mut self, until: Time, step: &mut Step) -> Result<Option<Item>, String>;

    /// What has been lost or left undecoded.
    fn losses(&self) -> Losses;

    /// Sentences that the report must show.
    fn notes(&self) -> Vec<String> {
        Vec::new()
    }

    /// The file that the messages are read from, if they are.
    fn file(&self) -> Option<(String, Position)> {
        None
    }

    /// Leaves the link, and completes the capture.
    fn close(&mut self) -> Result<(), String>;
}

pub(super) fn reading(scenario: &Scenario) -> Link16Options {
    let mut options = Link16Options::default();
    (options.dictionary, options.keeps_filler) = (scenario.dictionary.clone(), true);
    options
}

/// The SIMPLE node and the DIS entity that a unit has unless it is given one. Units on one flow
/// need different nodes, or their sequence numbers mix.
pub(super) fn node_of(stn: Stn) -> u8 {
    (stn.bits() % 127 + 1) as u8
}

/// The time from `now` until `until`, but no longer than a run may take to notice that it should stop.
pub(super) fn patience(now: Time, until: Time) -> std::time::Duration {
    const LONGEST: i64 = 20_000_000;
    let left = (until - now).nanos();
    std::time::Duration::from_nanos(if left > 0 { left.min(LONGEST) } else { LONGEST } as u64)
}
