//! The choice between logical time and the wall clock.

use crate::link::{Callback, LogicalTime, RtiMessage};
use fedcheck_base::Time;

/// Federates often register and update their objects just before they start to regulate time.
pub(super) const GRACE: Time = Time::from_seconds(2);

/// Traffic that no assertion reads waits this long, so that it seldom chooses the clock.
const UNREAD_GRACE: Time = Time::from_seconds(30);

/// Where the times of steps come from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Clock {
    /// Logical time if any federate regulates it when traffic starts, and otherwise the wall clock.
    #[default]
    Auto,
    /// Logical time.
    Logical,
    /// The wall clock, in the order of arrival.
    Wall,
}

/// Holds the first callbacks of a run until its clock is known.
pub(super) struct ClockChoice {
    clock: Clock,
    expects_timestamps: bool,
    held: Vec<(Time, Callback)>,
    /// For each class, whether an assertion reads it.
    is_read: Vec<bool>,
    /// When the wall clock is chosen, if nobody regulates by then.
    due: Option<Time>,
    /// Whether the RTI has yet said if anyone regulates time.
    has_looked: bool,
}

impl Callback {
    pub(super) fn timestamp(&self) -> Option<LogicalTime> {
        match self {
            Callback::Interaction(m) | Callback::Reflected(m) | Callback::Removed(m) => m.time,
            _ => None,
        }
    }

    /// Whether it tells of what a federate did.
    pub(super) fn is_traffic(&self) -> bool {
        use Callback::*;
        matches!(self, Interaction(_) | Discovered { .. } | Reflected(_) | Removed(_))
    }
}

impl ClockChoice {
    pub fn new(clock: Clock, expects_timestamps: bool, is_read: Vec<bool>) -> ClockChoice {
        let (held, due, has_looked) = Default::default();
        ClockChoice { clock, expects_timestamps, is_read, held, due, has_looked }
    }

    pub fn is_logical(&self) -> bool {
        self.clock == Clock::Logical
    }

    /// Takes a callback, and puts into `ready` those whose clock is known.
    pub fn take(&mut self, at: Time, callback: Callback, ready: &mut Vec<(Time, Callback)>) {
        if self.clock != Clock::Auto {
            return ready.push((at, callback));
        }
        let is_managed = match callback {
            Callback::Idle { available } => available.is_some_and(|time| time.is_finite()),
            _ => callback.timestamp().is_some(),
        };
        let is_idle = matches!(callback, Callback::Idle { .. });
        self.has_looked |= is_idle;
        if callback.is_traffic() {
            let is_read = match callback {
                Callback::Interaction(RtiMessage { subject: class, .. })
                | Callback::Discovered { class, .. } => {
                    self.is_read.get(class as usize) != Some(&false)
                }
                _ => false,
            };
            let due = at + if is_read { GRACE } else { UNREAD_GRACE };
            self.due = Some(self.due.map_or(due, |earlier| earlier.min(due)));
        } else if is_idle && self.due.is_none() {
            // The wait for the first traffic may be long.
            self.held.retain(|(_, each)| !matches!(each, Callback::Idle { .. }));
        }
        self.held.push((at, callback));
        let may_be_logical = self.expects_timestamps || !self.has_looked;
        if is_managed {
            self.clock = Clock::Logical;
            ready.append(&mut self.held);
        } else if self.due.is_some_and(|due| !may_be_logical || at >= due) {
            self.finish(ready);
        }
    }

    /// Settles on the wall clock, if there is still a choice.
    pub fn finish(&mut self, ready: &mut Vec<(Time, Callback)>) {
        if self.clock == Clock::Auto {
            self.clock = Clock::Wall;
        }
        ready.append(&mut self.held);
    }
}
