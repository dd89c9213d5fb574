//! Exact times and durations.

use std::{fmt, ops, str::FromStr};

const NANOS_PER_SECOND: i64 = 1_000_000_000;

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

    /// The nanoseconds in one `ms`, `s`, `min` or `h`.
    pub fn unit(name: &str) -> Option<i64> {
        match name {
            "ms" => Some(NANOS_PER_SECOND / 1000),
            "s" => Some(NANOS_PER_SECOND),
            "min" => Some(60 * NANOS_PER_SECOND),
            "h" => Some(3600 * NANOS_PER_SECOND),
            _ => None,
        }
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

/// Reads a duration: a decimal number of seconds, or of `ms`, `s`, `min` or `h`.
impl FromStr for Time {
    type Err = String;

    fn from_str(text: &str) -> Result<Time, String> {
        let text = text.trim();
        let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
        let scale = match unit {
            "" => NANOS_PER_SECOND,
            _ => Time::unit(unit)
                .ok_or_else(|| format!("`{unit}` is not a unit of time: use ms, s, min or h"))?,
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
        ] {
            assert_eq!(text.parse(), Ok(Time(nanos)), "{text}");
        }
    }

    #[test]
    fn what_cannot_be_held_is_refused() {
        for text in ["", "-1", "5 days", "0.0000000001", "9999999999h", "s"] {
            assert!(text.parse::<Time>().is_err(), "{text}");
        }
    }

    #[test]
    fn seconds_print_without_padding() {
        assert_eq!(Time(36_002_000_000).to_string(), "36.002");
        assert_eq!(Time(-500_000_000).to_string(), "-0.5");
        assert_eq!(Time::from_seconds(100).to_string(), "100");
    }
}
