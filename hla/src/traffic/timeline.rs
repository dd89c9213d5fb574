//! From the place of a callback to the time of its step.

use super::Clock;
use super::output::Output;
use super::sorter::{Placed, When};
use crate::link::{Callback, LogicalTime};
use fedcheck_base::{Leeway, LossKind, Time};

const TOO_LATE: &str =
    "time management began after the run was put on the wall clock; observe with --clock logical";

pub(super) struct Timeline {
    asked: Clock,
    tick: Option<Time>,
    has_seen_regulation: bool,
}

impl Timeline {
    pub fn new(asked: Clock, tick: Option<Time>) -> Timeline {
        Timeline { asked, tick, has_seen_regulation: false }
    }

    /// Moves the run to the time of a callback.
    pub fn reach(&mut self, placed: &Placed, out: &mut Output) -> Result<(), String> {
        let Placed { at, callback, when, .. } = placed;
        let is_unasked = self.asked == Clock::Auto;
        match (callback, *when) {
            (Callback::Idle { available }, _) => {
                out.clock(*at);
                if is_unasked && available.is_some() && !self.has_seen_regulation {
                    self.has_seen_regulation = true;
                    out.lose(LossKind::DoubtfulTime, || TOO_LATE.into());
                }
            }
            (&Callback::Granted(time), _) => {
                // A time too far off to hold is an error only once a message has it.
                self.convert(time, out).into_iter().for_each(|time| out.clock(time));
            }
            _ if !callback.is_traffic() => {}
            (_, When::Arrival) => {
                out.reach(*at);
                if is_unasked && callback.timestamp().is_some() {
                    out.lose(LossKind::TimestampIgnored, || TOO_LATE.into());
                }
            }
            (_, When::At(time) | When::Near(time, _) | When::Unknown(Some(time), _)) => {
                let time = self.convert(time, out)?;
                out.reach(time);
            }
            (_, When::Unknown(None, _)) => {
                out.reach(out.now().unwrap_or_default());
            }
        }
        Ok(())
    }

    /// How far off the time of a step may be. A nanosecond more takes it past an equal time.
    pub fn leeway(&self, when: When) -> Leeway {
        let (When::Near(_, range) | When::Unknown(_, range)) = when else {
            return Leeway::default();
        };
        let tick = self.tick.unwrap_or(Time::from_seconds(1)).nanos() as f64;
        let length = |units: f64| {
            Time::from_nanos(((units * tick).round() as i64).max(range.is_open.into()))
        };
        Leeway { before: length(range.before), after: length(range.after) }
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
