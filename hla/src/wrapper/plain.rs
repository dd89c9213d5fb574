//! The wrapper's thread in a federation of any kind: it regulates time, and is constrained by it.

use super::{Action, Call, Program, Wish};
use crate::link::{Callback, Join, Link, LogicalTime, POLL, Request, RtiMessage};
use fedcheck_base::Stop;
use fedcheck_base::Time;

/// How the federate joins, and counts time.
pub(super) struct Plain {
    /// All but the lookahead, which this adds.
    pub join: Join,
    pub tick: Time,
    pub lookahead: Time,
}

struct Run<'a> {
    plain: &'a Plain,
    link: &'a mut dyn Link,
    stop: &'a Stop,
    program: &'a mut Program,
    now: LogicalTime,
}

/// A time in units of `tick`.
fn units(time: Time, tick: Time) -> f64 {
    let (nanos, tick) = (time.nanos(), tick.nanos());
    // A float cannot hold a date in nanoseconds.
    match nanos.unsigned_abs() < 1 << f64::MANTISSA_DIGITS {
        true => nanos as f64 / tick as f64,
        false => (nanos / tick) as f64 + (nanos % tick) as f64 / tick as f64,
    }
}

impl Plain {
    /// Takes part in the federation until the program resigns.
    pub fn run(
        &self,
        link: &mut dyn Link,
        stop: &Stop,
        program: &mut Program,
    ) -> Result<(), String> {
        let lookahead = Some(LogicalTime::Float(units(self.lookahead, self.tick)));
        let join = Join { lookahead, ..self.join.clone() };
        let joined = crate::link::join_when_ready(link, &join, &|| stop.is_set(), || ());
        let joined = joined.map_err(|it| it.to_string())?.ok_or("stopped before joining")?;
        program.terms.drops_empty_interactions = joined.drops_empty_interactions;
        if let Some(LogicalTime::Integer(_)) = joined.time {
            program.terms.grain = self.tick;
        }
        let outcome = match (&joined.unknown[..], joined.time) {
            ([first, ..], _) => Err(format!("the federation's object model has no `{first}`")),
            (_, None) => Err("the federation's logical time is of neither standard kind".into()),
            (_, Some(now)) => Run { plain: self, link, stop, program, now }.run(),
        };
        outcome.and(link.resign(true).map_err(|it| it.to_string()))
    }
}

impl Run<'_> {
    fn run(&mut self) -> Result<(), String> {
        let lookahead = self.logical(self.plain.lookahead, "the lookahead")?;
        let mut time = self.time(self.now)?;
        loop {
            let Call { actions, wish } = self.program.grant(time);
            // As the RTI adds them, lest rounding put a message inside the lookahead.
            let stamp = match (self.now, lookahead) {
                (LogicalTime::Integer(a), LogicalTime::Integer(b)) => {
                    LogicalTime::Integer(a.saturating_add(b))
                }
                (LogicalTime::Float(a), LogicalTime::Float(b)) => LogicalTime::Float(a + b),
                _ => return Err("the RTI has changed its kind of logical time".into()),
            };
            for action in actions {
                if let Action::Send(message) = action {
                    self.request(&Request::Send(RtiMessage { time: Some(stamp), ..message }))?;
                }
            }
            time = match wish {
                Wish::Advance(to) => self.advance(to, false)?,
                Wish::NextMessage(to) => self.advance(to, true)?,
                Wish::Resign | Wish::Abandon => return Ok(()),
            };
        }
    }

    fn request(&mut self, request: &Request) -> Result<(), String> {
        self.link.request(request).map_err(|error| error.to_string())
    }

    fn advance(&mut self, to: Time, ends_at_message: bool) -> Result<Time, String> {
        let target = self.logical(to, "the time")?;
        while self.now < target {
            self.request(&Request::NextMessage(target))?;
            self.await_grant()?;
            if ends_at_message && self.program.has_received() && self.now < target {
                return self.time(self.now);
            }
        }
        Ok(to)
    }

    fn await_grant(&mut self) -> Result<(), String> {
        while !self.stop.is_set() {
            match self.link.receive(POLL).map_err(|error| error.to_string())? {
                Some((_, Callback::Granted(time))) => {
                    self.now = time;
                    return Ok(());
                }
                Some((_, Callback::Interaction(message))) => {
                    let time = self.time(message.time.unwrap_or(self.now))?;
                    self.program.receive(time, message);
                }
                Some((_, Callback::Disturbed(how))) => return Err(how),
                _ => {}
            }
        }
        Err("stopped while another federate held time back".into())
    }

    fn logical(&self, time: Time, what: &str) -> Result<LogicalTime, String> {
        let tick = self.plain.tick;
        match self.now {
            LogicalTime::Float(_) => Ok(LogicalTime::Float(units(time, tick))),
            LogicalTime::Integer(_) if time.nanos() % tick.nanos() == 0 => {
                Ok(LogicalTime::Integer(time.nanos() / tick.nanos()))
            }
            LogicalTime::Integer(_) => Err(format!(
                "the federation counts whole ticks of {tick} s, and {what} is {time} s; --tick \
                 gives the length of one"
            )),
        }
    }

    fn time(&self, logical: LogicalTime) -> Result<Time, String> {
        logical.in_ticks_of(self.plain.tick).ok_or_else(|| {
            "a logical time is past the limit of 292 years; give its unit with --tick".into()
        })
    }
}
