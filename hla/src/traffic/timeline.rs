//! The time of each callback: logical time where the federation manages it, and otherwise arrival.

use super::output::Output;
use crate::link::{Callback, LogicalTime};
use fedcheck_base::Time;
use fedcheck_wire::LossKind;

/// Federates often register and update their objects just before they start to regulate time.
const GRACE: Time = Time::from_seconds(2);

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

pub(super) struct Timeline {
    asked: Clock,
    tick: Option<Time>,
    /// Whether the object model has timestamp order for anything that is subscribed to.
    expects_timestamps: bool,
    /// Whether the run is on logical time; none while its first callbacks are held.
    is_logical: Option<bool>,
    held: Vec<(Time, Callback)>,
    /// Whether the RTI has yet said if anyone regulates time.
    has_looked: bool,
    /// Where the federation's time stands, as far as the observer knows.
    logical: Option<LogicalTime>,
}

fn timestamp(callback: &Callback) -> Option<LogicalTime> {
    match callback {
        Callback::Interaction(m) | Callback::Reflected(m) | Callback::Removed(m) => m.time,
        _ => None,
    }
}

impl Timeline {
    pub fn new(asked: Clock, tick: Option<Time>, expects_timestamps: bool) -> Timeline {
        let is_logical = (asked == Clock::Wall).then_some(false);
        let expects_timestamps = expects_timestamps || asked == Clock::Logical;
        Timeline {
            asked,
            tick,
            expects_timestamps,
            is_logical,
            held: Vec::new(),
            has_looked: false,
            logical: None,
        }
    }

    /// Takes a callback, and puts those that can now be timed into `ready`.
    pub fn admit(&mut self, at: Time, callback: Callback, ready: &mut Vec<(Time, Callback)>) {
        if self.is_logical.is_some() {
            return ready.push((at, callback));
        }
        let (seen, has_started) = match callback {
            Callback::Idle { available } => (available, false),
            Callback::Granted(time) => (Some(time), true),
            _ => (timestamp(&callback), timestamp(&callback).is_some()),
        };
        if let Some(seen) = seen.filter(LogicalTime::is_finite) {
            self.logical = self.logical.filter(|&least| least < seen).or(Some(seen));
        }
        match callback {
            Callback::Idle { .. } => self.has_looked = true,
            _ => self.held.push((at, callback)),
        }
        let may_be_logical = self.expects_timestamps || self.logical.is_some() || !self.has_looked;
        let is_overdue = |&(first, _): &(Time, _)| !may_be_logical || at - first >= GRACE;
        if has_started || self.held.first().is_some_and(is_overdue) {
            self.release(ready);
        }
    }

    /// Settles on a clock with what is known.
    pub fn release(&mut self, ready: &mut Vec<(Time, Callback)>) {
        self.is_logical.get_or_insert(self.asked == Clock::Logical || self.logical.is_some());
        ready.append(&mut self.held);
    }

    pub fn is_logical(&self) -> bool {
        self.is_logical == Some(true)
    }

    /// Moves the run to the time of a callback. Returns whether the callback is traffic.
    pub fn place(
        &mut self,
        at: Time,
        callback: &Callback,
        out: &mut Output,
    ) -> Result<bool, String> {
        let is_logical = self.is_logical();
        let stamp = timestamp(callback);
        match *callback {
            Callback::Idle { .. } if !is_logical => out.clock(at),
            Callback::Granted(time) if is_logical => {
                self.logical = Some(time);
                // A time too far off to hold is an error only once a message has it.
                self.convert(time, out).into_iter().for_each(|time| out.clock(time));
            }
            Callback::Interaction(_)
            | Callback::Discovered { .. }
            | Callback::Reflected(_)
            | Callback::Removed(_) => {
                let time = match (is_logical, stamp, out.now()) {
                    (false, ..) => at,
                    (true, None, Some(now)) => now,
                    (true, stamp, _) => match stamp.or(self.logical) {
                        Some(time) => self.convert(time, out)?,
                        None => Time::ZERO,
                    },
                };
                out.reach(time);
                if !is_logical && stamp.is_some() && self.asked == Clock::Auto {
                    out.lose(LossKind::TimestampIgnored, || {
                        "time management began after the run was put on the wall clock; \
                         observe with --clock logical"
                            .into()
                    });
                }
                return Ok(true);
            }
            _ => {}
        }
        Ok(false)
    }

    fn convert(&mut self, time: LogicalTime, out: &mut Output) -> Result<Time, String> {
        let tick = *self.tick.get_or_insert_with(|| {
            if matches!(time, LogicalTime::Integer(_)) {
                let note = "one tick of logical time is taken as a second; --tick says otherwise";
                out.notes.push(note.into());
            }
            Time::from_seconds(1)
        });
        time.in_ticks_of(tick).ok_or_else(|| {
            "a logical time is past the limit of 292 years; give its unit with --tick".into()
        })
    }
}

impl LogicalTime {
    /// The time, if one unit is `tick`; none if that is past the limit.
    pub(crate) fn in_ticks_of(self, tick: Time) -> Option<Time> {
        let nanos = match self {
            LogicalTime::Integer(ticks) => ticks.checked_mul(tick.nanos()),
            LogicalTime::Float(time) => {
                // The whole units are scaled apart, as a float cannot hold a date in nanoseconds.
                let part = (time.fract() * tick.nanos() as f64).round() as i64;
                let whole = (time as i64).checked_mul(tick.nanos()).filter(|_| time.is_finite());
                whole.and_then(|whole| whole.checked_add(part))
            }
        };
        nanos.map(Time::from_nanos)
    }
}
