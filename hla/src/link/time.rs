//! Logical time.

use fedcheck_base::Time;
use std::fmt;

/// A logical time or interval. Times of one federation are all of one kind.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub enum LogicalTime {
    /// `HLAinteger64Time`
    Integer(i64),
    /// `HLAfloat64Time`
    Float(f64),
}

impl LogicalTime {
    /// A federate that will send no more may ask for the end of time, which is no time of the run.
    pub(crate) const END: i64 = 1 << 62;

    pub(crate) fn is_finite(&self) -> bool {
        match *self {
            LogicalTime::Integer(ticks) => ticks < LogicalTime::END,
            LogicalTime::Float(time) => time < LogicalTime::END as f64,
        }
    }

    /// A number with the same order.
    pub(crate) fn rank(self) -> i64 {
        match self {
            LogicalTime::Integer(ticks) => ticks,
            LogicalTime::Float(time) if time < 0.0 => -((-time).to_bits() as i64),
            LogicalTime::Float(time) => time.abs().to_bits() as i64,
        }
    }

    /// How many units it lies after `other`.
    pub(crate) fn since(self, other: LogicalTime) -> f64 {
        match (self, other) {
            (LogicalTime::Integer(a), LogicalTime::Integer(b)) => a.saturating_sub(b) as f64,
            _ => self.units() - other.units(),
        }
    }

    pub(crate) fn units(self) -> f64 {
        match self {
            LogicalTime::Integer(ticks) => ticks as f64,
            LogicalTime::Float(time) => time,
        }
    }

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

    /// The later of it and `other`, if there is one.
    pub(crate) fn at_least(self, other: Option<LogicalTime>) -> LogicalTime {
        other.filter(|&other| self < other).unwrap_or(self)
    }

    /// The earlier of it and `other`, if there is one.
    pub(crate) fn at_most(self, other: Option<LogicalTime>) -> LogicalTime {
        other.filter(|&other| other < self).unwrap_or(self)
    }
}

impl fmt::Display for LogicalTime {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            LogicalTime::Integer(ticks) => ticks.fmt(f),
            LogicalTime::Float(time) => time.fmt(f),
        }
    }
}
