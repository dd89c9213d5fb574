//! Exact times and durations.

use std::{fmt, ops, str::FromStr};

const NANOS_PER_SECOND: i64 = 1_000_000_000;

/// Each unit's nanoseconds, its symbol, and the other names that the header of a log may give it.
const UNITS: [(i64, &str, &str); 7] = [
    (1, "ns", "nsec nanos nanosecond nanoseconds"),
    (1_000, "us", "\u{b5}s \u{3bc}s usec micros microsecond microseconds"),
    (1_000_000, "ms", "msec msecs millis millisecond milliseconds"),
    (NANOS_PER_SECOND, "s", "sec secs second seconds"),
    (60 * NANOS_PER_SECOND, "min", "mins minute minutes"),
    (3_600 * NANOS_PER_SECOND, "h", "hr hrs hour hours"),
    (86_400 * NANOS_PER_SECOND, "d", "day days"),
];

/// An instant or a duration in whole nanoseconds, so that 0.1 + 0.2 is 0.3.
///
/// Arithmetic saturates, about 292 years either side of zero.
///
/// ```
/// # use fedcheck_base::Time;
/// let sum = "0.1".parse::<Time>()? + "200ms".parse()?;
/// assert_eq!(sum.to_string(), "0.3");
/// # Ok::<(), String>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Time(i64);

impl Time {
    /// The origin, or no time at all.
    pub const ZERO: Time = Time(0);
    /// Later than any step.
    pub const MAX: Time = Time(i64::MAX);
    /// Earlier than any step.
    pub const MIN: Time = Time(i64::MIN);
    /// The symbols of the units, for a message.
    pub const UNITS: &str = "ns, us, ms, s, min, h or d";

    /// A number of nanoseconds.
    pub const fn from_nanos(nanos: i64) -> Time {
        Time(nanos)
    }

    /// A number of whole seconds.
    pub const fn from_seconds(seconds: i64) -> Time {
        Time(seconds.saturating_mul(NANOS_PER_SECOND))
    }

    /// The time in nanoseconds.
    pub const fn nanos(self) -> i64 {
        self.0
    }

    /// The nanoseconds in a unit, by its symbol. Case counts: `5D` is a code, and no duration.
    pub fn unit(symbol: &str) -> Option<i64> {
        UNITS.iter().find(|unit| unit.1 == symbol).map(|unit| unit.0)
    }

    /// The symbol of the unit that is `nanos` long.
    pub fn unit_symbol(nanos: i64) -> Option<&'static str> {
        UNITS.iter().find(|unit| unit.0 == nanos).map(|unit| unit.1)
    }

    /// The nanoseconds in a unit, by its symbol or a longer name, in any case.
    pub fn unit_named(name: &str) -> Option<i64> {
        let name = name.to_lowercase();
        let unit = UNITS.iter().find(|unit| unit.2.split(' ').any(|other| other == name));
        unit.map(|unit| unit.0).or_else(|| Time::unit(&name))
    }
}

impl ops::Add for Time {
    type Output = Time;
    #[inline]
    fn add(self, other: Time) -> Time {
        Time(self.0.saturating_add(other.0))
    }
}

impl ops::Sub for Time {
    type Output = Time;
    #[inline]
    fn sub(self, other: Time) -> Time {
        Time(self.0.saturating_sub(other.0))
    }
}

/// Reads a duration: a decimal number of seconds, or of a [unit](Time::unit).
impl FromStr for Time {
    type Err = String;

    fn from_str(text: &str) -> Result<Time, String> {
        let text = text.trim();
        let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
        let scale = match unit {
            "" => NANOS_PER_SECOND,
            _ => Time::unit(unit)
                .ok_or_else(|| format!("`{unit}` is not a unit of time: use {}", Time::UNITS))?,
        };
        let number = rust_decimal::Decimal::from_str_exact(number.trim_end())
            .ok()
            .filter(|number| number.is_sign_positive())
            .ok_or_else(|| format!("`{text}` is not a duration such as 5s, 250ms or 1.5"))?;
        let too_long = || format!("`{text}` is longer than the limit of 292 years");
        let nanos = number.checked_mul(scale.into()).ok_or_else(too_long)?;
        if !nanos.is_integer() {
            return Err(format!("`{text}` is finer than a nanosecond"));
        }
        i64::try_from(nanos).map(Time).map_err(|_| too_long())
    }
}

/// Seconds, exactly, with no trailing zeros.
impl fmt::Display for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let seconds = rust_decimal::Decimal::new(self.0, 9).normalize();
        fmt::Display::fmt(&seconds, f)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn durations_are_exact() {
        for (text, nanos) in [
            ("5s", 5_000_000_000),
            ("1.5 min", 90_000_000_000),
            ("0.001ms", 1_000),
            ("2h", 7_200_000_000_000),
            ("0", 0),
            ("7ns", 7),
            ("2.5 us", 2_500),
            ("0.5d", 43_200_000_000_000),
        ] {
            assert_eq!(text.parse(), Ok(Time(nanos)), "{text}");
        }
    }

    #[test]
    fn what_cannot_be_held_is_refused() {
        for text in ["", "-1", "5 days", "5D", "0.5ns", "0.0000000001", "9999999999h", "s"] {
            assert!(text.parse::<Time>().is_err(), "{text}");
        }
    }

    #[test]
    fn a_unit_has_longer_names() {
        assert_eq!(Time::unit_named("Hours"), Time::unit("h"));
        assert_eq!(Time::unit_named("MS"), Some(1_000_000));
        assert_eq!((Time::unit_named(""), Time::unit_named("m")), (None, None));
        assert!(UNITS.iter().all(|unit| Time::UNITS.split([',', ' ']).any(|it| it == unit.1)));
    }

    #[test]
    fn seconds_print_without_padding() {
        assert_eq!(Time(36_002_000_000).to_string(), "36.002");
        assert_eq!(Time(-500_000_000).to_string(), "-0.5");
        assert_eq!(Time::from_seconds(100).to_string(), "100");
    }
}
