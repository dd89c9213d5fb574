//! Times in a layout that the user gives, in the words of `strftime`.

use super::calendar::{HOUR, Moment, SECOND, TimeFault};
use jiff::fmt::strtime::BrokenDownTime;
use std::{fmt, str::FromStr};

/// A layout of times, such as `%d/%m/%y %H:%M:%S%.f`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TimeFormat(String);

impl FromStr for TimeFormat {
    type Err = String;

    fn from_str(layout: &str) -> Result<TimeFormat, String> {
        const EXAMPLE: &str = "write it as for strftime, such as '%Y-%m-%d %H:%M:%S%.f'";
        if !layout.contains('%') {
            return Err(EXAMPLE.into());
        }
        let parts = ["%Y", "%m", "%d", "%H", "%M", "%S"];
        if let Some(part) = parts.iter().find(|&part| layout.matches(part).count() > 1) {
            return Err(format!("it has {part} twice; %m is the month, and %M the minute"));
        }
        // Only a layout that can be written can be read.
        let sample = jiff::Timestamp::UNIX_EPOCH.to_zoned_datetime(jiff::tz::TimeZone::UTC);
        jiff::fmt::strtime::format(layout, &sample)
            .map_err(|cause| format!("{cause}; {EXAMPLE}"))?;
        Ok(TimeFormat(layout.into()))
    }
}

impl fmt::Display for TimeFormat {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl TimeFormat {
    /// Reads a time. A date with no year is in 1970.
    pub(super) fn moment(&self, text: &str) -> Result<Moment, TimeFault> {
        // A time that is kept as a number loses its leading zeros.
        let width = [("%H%M%S", 6), ("%H%M", 4)].into_iter().find(|it| self.0.starts_with(it.0));
        let digits = text.bytes().take_while(u8::is_ascii_digit).count();
        let text = "0".repeat(
            width.filter(|_| digits > 0).map_or(0, |it| usize::saturating_sub(it.1, digits)),
        ) + text;
        let mut parts = BrokenDownTime::parse(&self.0, text).map_err(|_| TimeFault::Unreadable)?;
        let offset = parts.offset().map(|offset| i64::from(offset.seconds()) * SECOND);
        if let Some(instant) = parts.timestamp() {
            let fraction =
                if instant.subsec_nanosecond() == 0 { parts.subsec_nanosecond() } else { None };
            let nanos = instant.as_nanosecond() + i128::from(fraction.unwrap_or(0));
            let nanos = nanos.try_into().map_err(|_| TimeFault::OutOfRange)?;
            return Ok(Moment { nanos, dated: true, offset, elapsed: false });
        }
        let part = |value: Option<i8>| i64::from(value.unwrap_or(0));
        // Only the library knows what AM and PM make of the hour.
        let hour = part(parts.to_time().ok().map(|time| time.hour()).or(parts.hour()));
        let of_day = hour * HOUR
            + (part(parts.minute()) * 60 + part(parts.second())) * SECOND
            + i64::from(parts.subsec_nanosecond().unwrap_or(0))
            - offset.unwrap_or(0);
        let dated = parts.year().or(parts.day_of_year()).is_some()
            || parts.day().or(parts.month()).is_some();
        if !dated {
            return Ok(Moment { nanos: of_day, dated, offset, elapsed: parts.hour().is_none() });
        }
        if parts.year().is_none() {
            parts.set_weekday(None);
            parts.set_year(Some(1970)).map_err(|_| TimeFault::NoSuchDate)?;
        }
        if parts.month().is_none() && parts.day_of_year().is_none() {
            parts.set_month(Some(1)).map_err(|_| TimeFault::NoSuchDate)?;
        }
        let date = parts.to_date().map_err(|_| TimeFault::NoSuchDate)?;
        let midnight = date.duration_since(jiff::civil::date(1970, 1, 1)).as_nanos();
        let nanos =
            (midnight + i128::from(of_day)).try_into().map_err(|_| TimeFault::OutOfRange)?;
        Ok(Moment { nanos, dated, offset, elapsed: false })
    }
}
