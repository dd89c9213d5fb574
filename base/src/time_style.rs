//! How a run writes its times, so that a report can write them the same way.

use crate::Time;
use jiff::{Timestamp, fmt::strtime, tz};
use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};

const SECOND: i64 = 1_000_000_000;
const DAY: i64 = 86_400 * SECOND;

/// A clock that has not reached 1980 was never set, and counts from when it was started.
const FIRST_UNIX_TIME: Time = Time::from_seconds(315_532_800);

/// A way to write a [`Time`].
///
/// ```
/// # use fedcheck_base::{Time, TimeStyle};
/// let layout = "%d/%m/%Y %H:%M:%S%.f".into();
/// let style = TimeStyle::Date { layout, offset: 3600, digits: 0 };
/// assert_eq!(style.show(Time::from_seconds(1_709_560_929)), "04/03/2024 15:02:09");
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(tag = "form", rename_all = "snake_case")]
pub enum TimeStyle {
    /// A number of seconds.
    #[default]
    Seconds,
    /// A number of another unit.
    Count {
        /// Its symbol.
        unit: String,
    },
    /// A machine's clock, which nobody wrote down: a date in UTC, if it was set.
    Unix,
    /// A date and a time of day.
    Date {
        /// In the words of `strftime`.
        layout: String,
        /// How many seconds it is ahead of UTC.
        offset: i32,
        /// The fewest digits after the point.
        digits: u8,
    },
    /// A time of day alone.
    Clock {
        /// In the words of `strftime`.
        layout: String,
        /// How many seconds it is ahead of UTC.
        offset: i32,
        /// The fewest digits after the point.
        digits: u8,
    },
    /// Hours, minutes and seconds that do not start again at midnight.
    Elapsed {
        /// What follows the count of days, if there is one.
        after_days: Option<String>,
        /// The fewest digits after the point.
        digits: u8,
    },
}

impl TimeStyle {
    /// The layout of a time of day.
    pub const CLOCK: &str = "%H:%M:%S%.f";
    /// The layout of a date and a time in ISO 8601.
    pub const ISO: &str = "%Y-%m-%d %H:%M:%S%.f";

    /// A number of units that are `nanos` long.
    pub fn count_of(nanos: i64) -> TimeStyle {
        match Time::unit_symbol(nanos) {
            None | Some("s") => TimeStyle::Seconds,
            Some(unit) => TimeStyle::Count { unit: unit.into() },
        }
    }

    /// Whether it is a bare number of seconds.
    pub fn is_seconds(&self) -> bool {
        *self == TimeStyle::Seconds
    }

    /// What it comes to for a run that has a step at `time`.
    pub fn at(&self, time: Time) -> TimeStyle {
        match self {
            TimeStyle::Unix if time < FIRST_UNIX_TIME => TimeStyle::Seconds,
            TimeStyle::Unix => {
                TimeStyle::Date { layout: format!("{} UTC", TimeStyle::ISO), offset: 0, digits: 3 }
            }
            other => other.clone(),
        }
    }

    /// Writes a time. What the style cannot express is written as seconds.
    pub fn show(&self, time: Time) -> String {
        let nanos = time.nanos();
        let written = match self {
            TimeStyle::Seconds => None,
            TimeStyle::Unix => Some(self.at(time).show(time)),
            TimeStyle::Count { unit } => Time::unit(unit).map(|scale| {
                let count = Decimal::from(nanos) / Decimal::from(scale);
                format!("{} {unit}", count.round_dp(9).normalize())
            }),
            TimeStyle::Date { layout, offset, digits } => laid_out(nanos, layout, *offset, *digits),
            TimeStyle::Clock { layout, offset, digits } => {
                let days = nanos.saturating_add(i64::from(*offset) * SECOND).div_euclid(DAY);
                let clock = laid_out(nanos, layout, *offset, *digits);
                clock.map(|clock| if days == 0 { clock } else { format!("{clock} {days:+}d") })
            }
            TimeStyle::Elapsed { .. } if nanos < 0 => None,
            TimeStyle::Elapsed { after_days, digits } => {
                let (days, seconds) = match after_days.as_deref() {
                    None => (String::new(), nanos / SECOND),
                    Some(mark) => {
                        let width = if mark.len() == 1 { 3 } else { 1 };
                        (format!("{:0width$}{mark}", nanos / DAY), nanos % DAY / SECOND)
                    }
                };
                let (hours, minutes, rest) = (seconds / 3600, seconds / 60 % 60, seconds % 60);
                Some(format!("{days}{hours:02}:{minutes:02}:{rest:02}{}", fraction(nanos, *digits)))
            }
        };
        written.unwrap_or_else(|| time.to_string())
    }
}

/// The point and all the digits that a time needs after it, or nothing.
fn fraction(nanos: i64, fewest: u8) -> String {
    let all = format!("{:09}", nanos.rem_euclid(SECOND));
    match all.trim_end_matches('0').len().max(usize::from(fewest).min(all.len())) {
        0 => String::new(),
        digits => format!(".{}", &all[..digits]),
    }
}

fn laid_out(nanos: i64, layout: &str, offset: i32, digits: u8) -> Option<String> {
    let zone = tz::TimeZone::fixed(tz::Offset::from_seconds(offset).ok()?);
    let moment = Timestamp::from_nanosecond(nanos.into()).ok()?.to_zoned_datetime(zone);
    // A deadline may need more than a log that has no seconds ever writes.
    let lacks_seconds = !layout.contains("%S") && nanos % (60 * SECOND) != 0;
    let layout = if lacks_seconds { layout.replace("%M", "%M:%S%.f") } else { layout.into() };
    let layout = layout.replace("%.f", &fraction(nanos, digits));
    strtime::format(layout.replace("%f", &fraction(nanos, digits.max(1))[1..]), &moment).ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_digit_and_no_day_is_dropped() {
        let clock = TimeStyle::Clock { layout: TimeStyle::CLOCK.into(), offset: 0, digits: 2 };
        let elapsed =
            |mark: Option<&str>| TimeStyle::Elapsed { after_days: mark.map(Into::into), digits: 0 };
        for (style, seconds, text) in [
            (&clock, "50529", "14:02:09.00"),
            (&clock, "50529.0005", "14:02:09.0005"),
            (&clock, "86405", "00:00:05.00 +1d"),
            (&elapsed(None), "90001.5", "25:00:01.5"),
            (&elapsed(Some(":")), "90001", "001:01:00:01"),
            (&TimeStyle::count_of(1_000_000), "1.5005", "1500.5 ms"),
            (&TimeStyle::Unix, "1709560929", "2024-03-04 14:02:09.000 UTC"),
            (&TimeStyle::Unix, "12.5", "12.5"),
        ] {
            assert_eq!(style.show(seconds.parse().unwrap()), text);
        }
    }

    #[test]
    fn a_style_that_was_tampered_with_gives_seconds() {
        for style in [
            TimeStyle::Count { unit: "parsec".into() },
            TimeStyle::Date { layout: "%S %!".into(), offset: 0, digits: 200 },
            TimeStyle::Clock { layout: "%H".into(), offset: i32::MAX, digits: 0 },
        ] {
            assert_eq!(style.show(Time::MAX), Time::MAX.to_string());
        }
    }
}
