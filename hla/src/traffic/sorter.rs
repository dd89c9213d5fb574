//! Timestamp order for a federate that takes no part in time management.
//!
//! A time-constrained observer would move the time at which later federates may start, and the RTI
//! would drop all the updates that it had held back for an object whose owner resigns. So the observer
//! takes every message as it is sent, and holds it until the regulating federates have passed it.

use crate::link::{Callback, LogicalTime};
use fedcheck_base::Time;
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

/// Past this, the earliest message is let go, and any that should have come before it is late.
const MAX_HELD: usize = 1 << 22;

/// A logical time as a number with the same order.
type Rank = i64;

#[derive(Default)]
pub(super) struct Sorter {
    /// By timestamp, and then by arrival.
    held: BTreeMap<(Rank, u64), (Time, Callback)>,
    arrivals: u64,
    /// The latest timestamp of each instance's updates.
    latest: FxHashMap<u64, Rank>,
    /// The available time when the RTI was last idle; none before that.
    before: Option<Option<LogicalTime>>,
    is_moving: bool,
    granted: Option<LogicalTime>,
}

impl LogicalTime {
    /// A federate that will send no more may ask for the end of time, which is no time of the run.
    pub(crate) const END: i64 = 1 << 62;

    pub(super) fn is_finite(&self) -> bool {
        match *self {
            LogicalTime::Integer(ticks) => ticks < LogicalTime::END,
            LogicalTime::Float(time) => time < LogicalTime::END as f64,
        }
    }

    fn rank(self) -> Rank {
        match self {
            LogicalTime::Integer(ticks) => ticks,
            LogicalTime::Float(time) if time < 0.0 => -((-time).to_bits() as i64),
            LogicalTime::Float(time) => time.abs().to_bits() as i64,
        }
    }
}

impl Sorter {
    /// Takes a callback, and puts into `ready` what a time-constrained federate would now get,
    /// grants included.
    pub fn take(&mut self, at: Time, callback: Callback, ready: &mut Vec<(Time, Callback)>) {
        let rank = match &callback {
            Callback::Interaction(message) => message.time.map(LogicalTime::rank),
            Callback::Reflected(message) => message.time.map(LogicalTime::rank).inspect(|&rank| {
                let latest = self.latest.entry(message.subject).or_insert(rank);
                *latest = rank.max(*latest);
            }),
            // An object whose owner resigns is removed at once, yet only after its updates.
            Callback::Removed(message) => {
                let latest = self.latest.remove(&message.subject);
                let is_held = |&rank: &Rank| self.held.keys().next().is_some_and(|k| k.0 <= rank);
                message.time.map(LogicalTime::rank).max(latest.filter(is_held))
            }
            _ => None,
        };
        let idle = if let Callback::Idle { available } = callback { Some(available) } else { None };
        match rank {
            Some(rank) => {
                self.arrivals += 1;
                self.held.insert((rank, self.arrivals), (at, callback));
                if self.held.len() > MAX_HELD {
                    ready.extend(self.held.pop_first().map(|(_, earliest)| earliest));
                }
            }
            None => ready.push((at, callback)),
        }
        if let Some(available) = idle {
            self.advance(at, available.filter(LogicalTime::is_finite), ready);
        }
    }

    /// How many messages lie beyond the time that the federation has reached.
    pub fn held(&self) -> usize {
        self.held.len()
    }

    /// A bound is trusted only at the next idle moment, when all that was sent before it is here.
    fn advance(&mut self, at: Time, now: Option<LogicalTime>, ready: &mut Vec<(Time, Callback)>) {
        let before = self.before.replace(now);
        let bound = match (before, now) {
            (Some(None), None) => {
                self.is_moving = false;
                return self.release(Rank::MAX, ready);
            }
            (Some(Some(before)), now) => now.filter(|&now| now < before).unwrap_or(before),
            _ => return,
        };
        // While federates are still gathering, one with less lookahead may yet lower the bound.
        self.is_moving |= now.is_none_or(|now| bound < now)
            || self.held.keys().next().is_some_and(|first| first.0 < bound.rank());
        if self.is_moving {
            self.release(bound.rank(), ready);
            if self.granted.is_none_or(|granted| granted < bound) {
                self.granted = Some(bound);
                ready.push((at, Callback::Granted(bound)));
            }
        }
    }

    fn release(&mut self, through: Rank, ready: &mut Vec<(Time, Callback)>) {
        while let Some(first) = self.held.first_entry().filter(|first| first.key().0 <= through) {
            ready.push(first.remove());
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::link::RtiMessage;

    fn idle(available: Option<f64>) -> Callback {
        Callback::Idle { available: available.map(LogicalTime::Float) }
    }

    fn at(time: Option<f64>) -> RtiMessage {
        RtiMessage { time: time.map(LogicalTime::Float), ..RtiMessage::default() }
    }

    #[test]
    fn messages_wait_until_every_regulator_has_passed_them() {
        let update = |time| Callback::Reflected(at(Some(time)));
        let granted = |time| Callback::Granted(LogicalTime::Float(time));
        let mut sorter = Sorter::default();
        for (callback, expected) in [
            (idle(None), vec![]),
            (update(12.0), vec![]),
            (update(10.0), vec![]),
            (idle(Some(10.0)), vec![]),
            (idle(Some(10.0)), vec![]),
            (idle(Some(1.0)), vec![]),
            (idle(Some(11.0)), vec![granted(1.0)]),
            (update(2.5), vec![]),
            (Callback::Removed(at(None)), vec![]),
            (idle(Some(f64::MAX)), vec![update(2.5), update(10.0), granted(11.0)]),
            (idle(None), vec![update(12.0), Callback::Removed(at(None))]),
        ] {
            let mut ready = Vec::new();
            sorter.take(Time::ZERO, callback.clone(), &mut ready);
            let given = ready.into_iter().map(|(_, each)| each);
            let given: Vec<_> = given.filter(|c| !matches!(c, Callback::Idle { .. })).collect();
            assert_eq!(given, expected, "{callback:?}");
        }
    }
}
