//! The times of a log, which are all numbers, all clock times or all dates.

use super::calendar::{self, DAY, HOUR, Moment, SECOND, TimeFault};
use super::{TimeFormat, survey::TimeSurvey, tally::excerpt, time_style::style_of};
use crate::{DateOrder, ReadOptions, TimeUnit};
use compact_str::CompactString;
use fedcheck_base::{Time, TimeStyle};
use std::sync::{Arc, OnceLock};

#[derive(Clone, Copy, Debug, PartialEq)]
enum TimeNotation {
    Number,
    Clock { zoned: bool },
    Date { zoned: bool },
}

impl TimeNotation {
    fn words(self) -> &'static str {
        match self {
            TimeNotation::Number => "a number",
            TimeNotation::Clock { zoned: false } => "a clock time",
            TimeNotation::Clock { zoned: true } => "a clock time with a zone",
            TimeNotation::Date { zoned: false } => "a date with no zone",
            TimeNotation::Date { zoned: true } => "a date with a zone",
        }
    }
}

/// Reads one log's times in turn.
#[derive(Clone)]
pub(super) struct Times {
    unit: Option<TimeUnit>,
    order: Option<DateOrder>,
    notation: Option<TimeNotation>,
    /// The latest clock time, days included, from which to tell that midnight has passed.
    latest_clock: Option<i64>,
    /// How far back across midnight a clock time may be.
    lag: i64,
    first_clock: Option<Arc<OnceLock<i64>>>,
    minute: Option<Minute>,
    format: Option<TimeFormat>,
    /// For `doubt`: the first time, as written and as read.
    first: Option<(String, Time)>,
    /// How they are written, once one has been read.
    style: Option<TimeStyle>,
    /// The order of dates was given, and not worked out.
    knows_order: bool,
    /// The steps may be in any order, and so a clock that falls need not have passed midnight.
    is_unordered: bool,
    may_pass_midnight: bool,
    shortest_duration: Option<Time>,
    /// Every bound is a bare number, and so is in the log's own unit, whatever that is.
    has_bare_bounds: bool,
}

/// The text around the seconds of the last clock time, which most of the next ones share.
#[derive(Clone)]
struct Minute {
    before: CompactString,
    after: CompactString,
    start: i64,
}

impl Minute {
    /// The minute of a time that has been read, if its seconds are where they usually are.
    fn of(text: &str, nanos: i64) -> Option<Minute> {
        let (before, rest) = text.split_at(text.match_indices(':').nth(1)?.0 + 1);
        let (seconds, after) = calendar::seconds(rest)?;
        let start = nanos.checked_sub(seconds)?;
        // Were these digits anything but the seconds, what is left would be no whole minute.
        let is_whole = seconds > 0 && start % (60 * SECOND) == 0 && !after.starts_with(':');
        is_whole.then(|| Minute { before: before.into(), after: after.into(), start })
    }

    #[inline]
    fn read(&self, text: &str) -> Option<i64> {
        let (seconds, after) = calendar::seconds(text.strip_prefix(self.before.as_str())?)?;
        after.bytes().eq(self.after.bytes()).then(|| self.start.checked_add(seconds))?
    }
}

impl Times {
    pub fn new(options: &ReadOptions) -> Times {
        Times {
            unit: options.time_unit,
            order: options.date_order,
            notation: None,
            latest_clock: None,
            lag: options.reorder.map_or(0, Time::nanos).min(DAY / 2),
            first_clock: options.first_clock.clone(),
            minute: None,
            format: options.time_format.clone(),
            first: None,
            style: None,
            knows_order: options.date_order.is_some(),
            is_unordered: options.reorder == Some(Time::MAX),
            may_pass_midnight: false,
            shortest_duration: options.shortest_duration,
            has_bare_bounds: options.expects_time && options.shortest_duration.is_none(),
        }
    }

    /// Takes the unit that a header gives, unless an option has given one.
    pub fn default_unit(&mut self, unit: Option<TimeUnit>) {
        self.unit = self.unit.or(unit);
    }

    /// The nanoseconds in one unit, once the times are known to be numbers.
    #[inline]
    pub fn numeric_unit(&self) -> Option<i64> {
        (self.notation == Some(TimeNotation::Number))
            .then_some(self.unit.map_or(SECOND, |unit| unit.0))
    }

    /// Takes the style of times that do not come as text, unless some have.
    #[inline]
    pub fn default_style(&mut self, style: impl FnOnce() -> TimeStyle) {
        self.style.get_or_insert_with(style);
    }

    /// How the times so far are written.
    pub fn style(&self) -> TimeStyle {
        self.style.clone().unwrap_or_default()
    }

    /// Whether the order of the rows rests on a guess at where midnight fell.
    pub fn has_guessed_order(&self) -> bool {
        self.is_unordered && self.may_pass_midnight
    }

    /// Why the times may not be what they were read as, with what to do about it.
    pub fn doubt(&self, survey: &TimeSurvey, latest: Time) -> Option<String> {
        let (text, first) = self.first.as_ref()?;
        let shape: String =
            text.chars().map(|c| if c.is_ascii_digit() { '0' } else { c }).collect();
        let is_unexplained = self.format.is_none() && self.unit.is_none();
        let (read_as, may_be) = match self.notation? {
            TimeNotation::Clock { .. } if self.has_guessed_order() => (
                "on the likeliest days".into(),
                "on others, as --sort cannot tell; give each its date",
            ),
            TimeNotation::Clock { .. }
                if is_unexplained
                    && ["0:00", "00:00"].contains(&&*shape)
                    && first.nanos() < HOUR =>
            {
                (
                    "hours and minutes".into(),
                    "minutes and seconds; if so, give --time-unit s, and if not, --time-unit min",
                )
            }
            TimeNotation::Date { .. }
                if self.format.is_none()
                    && !self.knows_order
                    && ["00/00/00", "00.00.00"].contains(&shape.split(' ').next()?)
                    && (latest - *first).nanos() >= 300 * DAY =>
            {
                (
                    "having the year last, which makes the run a year long".into(),
                    "yy/mm/dd; say which with --date-order ymd, dmy or mdy",
                )
            }
            TimeNotation::Number if is_unexplained && !text.ends_with(char::is_alphabetic) => {
                let is_padded =
                    text.starts_with('0') && ["0000", "000000"].contains(&shape.split('.').next()?);
                let wide_gap =
                    survey.wide_gap(self.shortest_duration).filter(|_| !self.has_bare_bounds);
                match (survey.other_notation(is_padded, latest), wide_gap) {
                    (Some(other), Some(_)) if !is_padded => {
                        ("seconds (for which, or for ms or us, give --time-unit)".into(), other)
                    }
                    (Some(other), _) => ("seconds (as --time-unit s would confirm)".into(), other),
                    (None, gap) => (
                        format!("seconds, with about {} s between steps", gap?),
                        "milliseconds or microseconds; say which with --time-unit s, ms or us",
                    ),
                }
            }
            _ => return None,
        };
        Some(format!(
            "times such as `{}` were read as {read_as}, but may be {may_be}",
            excerpt(text)
        ))
    }

    /// Learns the order of day and month from a date that is still to come, if it shows it.
    pub fn preview(&mut self, text: &str) {
        // A fault is reported when its line is read.
        let _ = calendar::moment(text, &mut self.order, false);
    }

    /// Reads a time. Reading the same text twice gives the same answer.
    #[inline]
    pub fn read(&mut self, text: &str) -> Result<Time, String> {
        match self.minute.as_ref().and_then(|minute| minute.read(text)) {
            Some(nanos) => Ok(Time::from_nanos(nanos)),
            None => self.read_afresh(text),
        }
    }

    /// Reads a clock time on a date that is given beside it. Any other time needs no date.
    pub fn read_on(&mut self, date: &str, text: &str) -> Result<Time, String> {
        if let Some(format) = self.format.as_ref().filter(|_| !date.is_empty()) {
            // The layout may be of the time alone, or of the date and the time.
            return match format.moment(text) {
                Ok(moment) if moment.dated => self.read(text),
                Ok(moment) => match calendar::moment(date, &mut self.order, false) {
                    Ok(day) => {
                        let nanos = day.nanos.saturating_add(moment.nanos);
                        let whole = Moment { nanos, dated: true, elapsed: false, ..moment };
                        self.style.get_or_insert_with(|| style_of(text, &whole, None, None));
                        Ok(Time::from_nanos(nanos))
                    }
                    Err(fault) => Err(self.explain(date, &fault)),
                },
                Err(_) => self.read(&format!("{date} {text}")),
            };
        }
        if date.is_empty()
            || !text.trim_start_matches(|c: char| c.is_ascii_digit()).starts_with(':')
        {
            return self.read(text);
        }
        // A spreadsheet may give a date the time of midnight.
        self.read(&format!("{} {text}", date.trim_end_matches(" 00:00:00")))
    }

    fn read_afresh(&mut self, text: &str) -> Result<Time, String> {
        let (nanos, notation) = self.parse(text).map_err(|fault| self.explain(text, &fault))?;
        let first = *self.notation.get_or_insert(notation);
        if first != notation {
            let (text, notation, first) = (excerpt(text), notation.words(), first.words());
            return Err(format!("the time `{text}` is {notation}, but the first time is {first}"));
        }
        self.first.get_or_insert_with(|| (text.into(), Time::from_nanos(nanos)));
        self.minute = Minute::of(text, nanos).filter(|_| self.format.is_none());
        Ok(Time::from_nanos(nanos))
    }

    fn parse(&mut self, text: &str) -> Result<(i64, TimeNotation), TimeFault> {
        if self.format.is_none() && !text.contains(':') {
            let number = text.trim_end_matches(char::is_alphabetic);
            let unit = match &text[number.len()..] {
                "" => Some(self.unit.unwrap_or(TimeUnit(SECOND))),
                name => TimeUnit::named(name),
            };
            match unit.map(|unit| scale(number.trim_end(), unit.0)) {
                None | Some(Err(TimeFault::Unreadable)) => {}
                Some(nanos) => {
                    let nanos = nanos?;
                    self.style
                        .get_or_insert_with(|| TimeStyle::count_of(unit.map_or(SECOND, |it| it.0)));
                    return Ok((nanos, TimeNotation::Number));
                }
            }
        }
        let moment = self.moment(text)?;
        let zoned = moment.offset.is_some();
        // A clock shows that it does not start again at midnight only when it gets there.
        self.style.take_if(|style| moment.elapsed && matches!(style, TimeStyle::Clock { .. }));
        self.style.get_or_insert_with(|| style_of(text, &moment, self.format.as_ref(), self.order));
        Ok(match (moment.dated, moment.elapsed) {
            (true, _) => (moment.nanos, TimeNotation::Date { zoned }),
            (false, true) => {
                self.latest_clock = None;
                (moment.nanos, TimeNotation::Clock { zoned })
            }
            (false, false) => (self.on_its_day(moment.nanos), TimeNotation::Clock { zoned }),
        })
    }

    fn moment(&mut self, text: &str) -> Result<Moment, TimeFault> {
        let short_is_seconds = self.unit == Some(TimeUnit(SECOND));
        if let Some(format) = &self.format {
            format.moment(text)
        } else if text.is_ascii() {
            calendar::moment(text, &mut self.order, short_is_seconds)
        } else {
            // Recent locale data puts a narrow no-break space before AM and PM.
            let plain = text.replace(char::is_whitespace, " ").replace('\u{2212}', "-");
            calendar::moment(&plain, &mut self.order, short_is_seconds)
        }
    }

    /// Places a time of day. A clock that falls by more than twelve hours has passed midnight.
    fn on_its_day(&mut self, of_day: i64) -> i64 {
        let Some(latest) = self.latest_clock else {
            // Merged logs that seem to start most of a day apart start either side of midnight.
            let first =
                self.first_clock.as_ref().map_or(of_day, |first| *first.get_or_init(|| of_day));
            let days =
                i64::from(first - of_day > 18 * HOUR) - i64::from(of_day - first > 18 * HOUR);
            return *self.latest_clock.insert(of_day + days * DAY);
        };
        let mut change = of_day.rem_euclid(DAY) - latest.rem_euclid(DAY);
        // Just after midnight, 23:59 is a line out of order and not a day of silence.
        let lag = if latest >= DAY { self.lag.max(HOUR) } else { self.lag };
        // Rows in no order may leap over most of a working day, either way.
        let (fall, lag) = if self.is_unordered { (18 * HOUR, 6 * HOUR) } else { (DAY / 2, lag) };
        if change < -fall {
            change += DAY;
        } else if change >= DAY - lag {
            change -= DAY;
        }
        let nanos = latest.saturating_add(change);
        self.may_pass_midnight |=
            nanos.div_euclid(DAY) != latest.div_euclid(DAY) || change.abs() > DAY / 2;
        self.latest_clock = Some(latest.max(nanos));
        nanos
    }

    fn explain(&self, text: &str, fault: &TimeFault) -> String {
        let text = excerpt(text);
        match fault {
            TimeFault::Unreadable if text.is_empty() => "the time is missing".into(),
            TimeFault::Unreadable => match &self.format {
                Some(format) => format!("`{text}` is not a time in the layout `{format}`"),
                None => format!(
                    "`{text}` is not a time such as 12.5, 04:53:01.464 or 2024-01-31 04:53:01; \
                     give any other layout with --time-format"
                ),
            },
            TimeFault::AmbiguousYear => format!(
                "`{text}` could have its year first or last; say which with --date-order ymd, dmy or mdy"
            ),
            TimeFault::AmbiguousDate => format!(
                "`{text}` could have its day or its month first; say which with --date-order dmy \
                 or --date-order mdy, or give --date-order ymd if the year is first"
            ),
            TimeFault::NoSuchDate => match self.order {
                Some(DateOrder::DayFirst) => {
                    format!("`{text}` is no date, read with its day first")
                }
                Some(DateOrder::MonthFirst) => {
                    format!("`{text}` is no date, read with its month first")
                }
                Some(DateOrder::YearFirst) => {
                    format!("`{text}` is no date, read with its year first")
                }
                None => format!("`{text}` is no date in the calendar"),
            },
            TimeFault::OutOfRange => format!(
                "the time `{text}` is beyond the limit of 292 years from zero, or from 1970; if \
                 it counts a smaller unit than seconds, give --time-unit ms, us or ns"
            ),
            TimeFault::UnknownZone => format!(
                "`{text}` ends in no zone that has one meaning; write Z, or an offset such as -06:00"
            ),
        }
    }
}

/// A decimal number times `unit`, to the nearest whole: a float's `0.30000000000000004` is 0.3 s.
pub(super) fn scale(number: &str, unit: i64) -> Result<i64, TimeFault> {
    /// More digits than this are finer than a nanosecond or out of range, whatever the unit.
    const KEPT: i128 = 10i128.pow(23);
    let (mantissa, exponent) = number.split_once(['e', 'E']).unwrap_or((number, "0"));
    let mut exponent = i64::from(exponent.parse::<i32>().map_err(|_| TimeFault::Unreadable)?);
    let unsigned = mantissa.strip_prefix(['-', '+']).unwrap_or(mantissa);
    let (whole, fraction) = unsigned.split_once('.').unwrap_or((unsigned, ""));
    let digits = || whole.bytes().chain(fraction.bytes());
    if digits().next().is_none() || !digits().all(|byte| byte.is_ascii_digit()) {
        return Err(TimeFault::Unreadable);
    }
    exponent -= fraction.len() as i64;
    let mut value = 0;
    for digit in digits() {
        if value < KEPT {
            value = value * 10 + i128::from(digit - b'0');
        } else {
            exponent += 1;
        }
    }
    let sign = if mantissa.starts_with('-') { -1 } else { 1 };
    scale_digits(sign * value, exponent, unit)
}

/// The same for `digits` times ten to the `exponent`.
pub(super) fn scale_digits(digits: i128, exponent: i64, unit: i64) -> Result<i64, TimeFault> {
    let (sign, value) = (digits.signum(), digits.abs() * i128::from(unit));
    let power = u32::try_from(exponent.abs()).ok().and_then(|places| 10i128.checked_pow(places));
    let nanos = match power {
        Some(power) if exponent < 0 => Some(value / power + i128::from(value % power >= power / 2)),
        None if exponent < 0 || value == 0 => Some(0),
        _ => power.and_then(|power| value.checked_mul(power)),
    };
    nanos.and_then(|nanos| i64::try_from(sign * nanos).ok()).ok_or(TimeFault::OutOfRange)
}
