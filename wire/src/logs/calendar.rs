//! The spellings of clock times and dates.

use crate::DateOrder;

pub(super) const SECOND: i64 = 1_000_000_000;
pub(super) const HOUR: i64 = 3_600 * SECOND;
pub(super) const DAY: i64 = 24 * HOUR;

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];
const WEEKDAYS: [&str; 7] =
    ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];

/// Hours ahead of UTC. Names that mean different offsets in different countries are left out.
const ZONES: [(&str, i64); 20] = [
    ("Z", 0),
    ("UTC", 0),
    ("UT", 0),
    ("GMT", 0),
    ("WET", 0),
    ("WEST", 1),
    ("CET", 1),
    ("CEST", 2),
    ("EET", 2),
    ("EEST", 3),
    ("JST", 9),
    ("KST", 9),
    ("AEST", 10),
    ("AEDT", 11),
    ("EST", -5),
    ("EDT", -4),
    ("MST", -7),
    ("MDT", -6),
    ("PST", -8),
    ("PDT", -7),
];

/// Why text is no time.
#[derive(Debug, PartialEq)]
pub(super) enum TimeFault {
    Unreadable,
    /// Day and month could be either way round.
    AmbiguousDate,
    /// The year could be first or last.
    AmbiguousYear,
    NoSuchDate,
    OutOfRange,
    UnknownZone,
}

/// A clock time, with or without a date.
#[derive(Debug, PartialEq)]
pub(super) struct Moment {
    /// Since 1970 in UTC if there is a date, else since midnight.
    pub nanos: i64,
    pub dated: bool,
    /// How far ahead of UTC it says that it is.
    pub offset: Option<i64>,
    /// It counts days or more than 24 hours, so it does not start again at midnight.
    pub elapsed: bool,
}

#[derive(Clone, Copy)]
struct DateScanner<'a>(&'a [u8]);

impl<'a> DateScanner<'a> {
    fn run(&mut self, belongs: impl Fn(&u8) -> bool) -> &'a [u8] {
        let (run, rest) = self.0.split_at(self.0.iter().take_while(|byte| belongs(byte)).count());
        self.0 = rest;
        run
    }

    fn eat(&mut self, any_of: &[u8]) -> Option<u8> {
        let (&first, rest) = self.0.split_first().filter(|(first, _)| any_of.contains(first))?;
        self.0 = rest;
        Some(first)
    }

    fn skip(&mut self, any_of: &[u8]) {
        self.run(|byte| any_of.contains(byte));
    }

    /// A number and how many digits it has.
    fn number(&mut self) -> Option<(i64, usize)> {
        let digits = self.run(u8::is_ascii_digit);
        (1..=9).contains(&digits.len()).then(|| (value(digits), digits.len()))
    }

    fn two_digits(&mut self) -> Option<i64> {
        self.number().filter(|&(_, length)| length <= 2).map(|(number, _)| number)
    }

    /// The position from 1 of the name, whole or cut to three letters or more, that comes next.
    fn name(&mut self, names: &[&str]) -> Option<i64> {
        let mut ahead = *self;
        let word = Some(ahead.run(u8::is_ascii_alphabetic)).filter(|word| word.len() >= 3)?;
        let fits = |name: &&str| {
            name.as_bytes().get(..word.len()).is_some_and(|start| start.eq_ignore_ascii_case(word))
        };
        let index = names.iter().position(fits)?;
        *self = ahead;
        Some(index as i64 + 1)
    }

    fn word(&mut self, word: &str) -> bool {
        let rest = self.0.split_at_checked(word.len());
        let rest = rest.filter(|(start, _)| start.eq_ignore_ascii_case(word.as_bytes()));
        rest.inspect(|(_, rest)| self.0 = rest).is_some()
    }

    /// A fraction of a second, to the nearest nanosecond.
    fn fraction(&mut self) -> Option<i64> {
        if !matches!(self.0, [b'.' | b',', b'0'..=b'9', ..]) {
            return None;
        }
        self.eat(b".,");
        let digits = self.run(u8::is_ascii_digit);
        let kept = &digits[..digits.len().min(9)];
        let round_up = digits.get(9).is_some_and(|&digit| digit >= b'5');
        Some(value(kept) * 10i64.pow(9 - kept.len() as u32) + i64::from(round_up))
    }
}

fn value(digits: &[u8]) -> i64 {
    digits.iter().fold(0, |sum, digit| sum * 10 + i64::from(digit - b'0'))
}

/// The seconds of a clock time, as two digits with perhaps a fraction, and the text after them.
#[inline]
pub(super) fn seconds(text: &str) -> Option<(i64, &str)> {
    let [tens @ b'0'..=b'5', ones @ b'0'..=b'9', rest @ ..] = text.as_bytes() else { return None };
    let mut cursor = DateScanner(rest);
    let nanos = value(&[*tens, *ones]) * SECOND + cursor.fraction().unwrap_or(0);
    Some((nanos, &text[text.len() - cursor.0.len()..]))
}

/// Reads a clock time or a date. A date that shows the order of day and month settles `order`.
///
/// `a:b` is hours and minutes, unless it has a fraction or `short_is_seconds` says otherwise.
pub(super) fn moment(
    text: &str,
    order: &mut Option<DateOrder>,
    short_is_seconds: bool,
) -> Result<Moment, TimeFault> {
    let mut cursor = DateScanner(text.as_bytes());
    let counted_days = day_count(&mut cursor);
    let mut ahead = cursor;
    let is_clock =
        counted_days.is_some() || (ahead.number().is_some() && ahead.eat(b":").is_some());
    let days = if is_clock { None } else { Some(date(&mut cursor, order)?) };
    let of_day = match days {
        Some(_) if cursor.0.is_empty() => 0,
        Some(_) => {
            cursor.skip(b" ,T_t:");
            cursor.word("at ");
            clock(&mut cursor, false)
                .filter(|&nanos| nanos <= DAY + SECOND)
                .ok_or(TimeFault::Unreadable)?
        }
        None => clock(&mut cursor, short_is_seconds).ok_or(TimeFault::Unreadable)?,
    };
    let offset = zone(&mut cursor)?;
    let midnight = days.or(counted_days).unwrap_or(0).checked_mul(DAY);
    let nanos = midnight.and_then(|midnight| midnight.checked_add(of_day - offset.unwrap_or(0)));
    Ok(Moment {
        nanos: nanos.ok_or(TimeFault::OutOfRange)?,
        dated: days.is_some(),
        offset,
        elapsed: counted_days.is_some() || of_day > DAY + SECOND,
    })
}

/// The days in `2 days 04:53:01`, or the day of the year in a test range's `123:04:53:01`.
fn day_count(cursor: &mut DateScanner) -> Option<i64> {
    let mut ahead = *cursor;
    let (days, length) = ahead.number()?;
    if ahead.word(" day") {
        ahead.skip(b"s, ");
    } else if length != 3
        || ahead.eat(b": ").is_none()
        || memchr::memchr_iter(b':', ahead.0).count() != 2
    {
        return None;
    }
    *cursor = ahead;
    Some(days)
}

/// Days since 1970.
fn date(cursor: &mut DateScanner, order: &mut Option<DateOrder>) -> Result<i64, TimeFault> {
    if cursor.name(&WEEKDAYS).is_some() {
        cursor.skip(b", ");
    }
    let (year, month, day) = match date_parts(cursor).ok_or(TimeFault::Unreadable)? {
        DateParts::Known(year, month, day) => (year, month, day),
        DateParts::Short(year, month, day, _) if *order == Some(DateOrder::YearFirst) => {
            (full_year(year), month, day)
        }
        // With hyphens, 24-01-31 has its year first as often as last.
        DateParts::Short(.., b'-') if order.is_none() => return Err(TimeFault::AmbiguousYear),
        DateParts::Short(a, b, year, mark) => year_last((a, b), full_year(year), mark, order)?,
        DateParts::YearLast(a, b, year, mark) => year_last((a, b), year, mark, order)?,
    };
    let civil = || {
        jiff::civil::Date::new(year.try_into().ok()?, month.try_into().ok()?, day.try_into().ok()?)
            .ok()
    };
    let since = civil().ok_or(TimeFault::NoSuchDate)?.duration_since(jiff::civil::date(1970, 1, 1));
    Ok(since.as_secs() / (DAY / SECOND))
}

enum DateParts {
    /// Year, month and day.
    Known(i64, i64, i64),
    /// Day and month in some order, the year, and the mark between them.
    YearLast(i64, i64, i64, u8),
    /// Three parts of two digits, and the mark between them.
    Short(i64, i64, i64, u8),
}

fn full_year(two_digits: i64) -> i64 {
    two_digits + if two_digits < 69 { 2000 } else { 1900 }
}

/// The year, month and day of a date whose year is last.
fn year_last(
    (a, b): (i64, i64),
    year: i64,
    mark: u8,
    order: &mut Option<DateOrder>,
) -> Result<(i64, i64, i64), TimeFault> {
    let shown = match (a > 12 || mark == b'.', b > 12) {
        (_, true) => Some(DateOrder::MonthFirst),
        (true, _) => Some(DateOrder::DayFirst),
        _ => None,
    };
    *order = order.or(shown);
    match order {
        Some(DateOrder::YearFirst) => Err(TimeFault::NoSuchDate),
        Some(DateOrder::DayFirst) => Ok((year, b, a)),
        None if a != b => Err(TimeFault::AmbiguousDate),
        _ => Ok((year, a, b)),
    }
}

fn date_parts(cursor: &mut DateScanner) -> Option<DateParts> {
    let year = |cursor: &mut DateScanner| match cursor.number()? {
        (year, 4) => Some(year),
        (year, 2) => Some(full_year(year)),
        _ => None,
    };
    if let Some(month) = cursor.name(&MONTHS) {
        cursor.skip(b" .-");
        let day = cursor.two_digits()?;
        cursor.skip(b", -");
        return Some(DateParts::Known(year(cursor)?, month, day));
    }
    let (first, length) = cursor.number()?;
    if length == 8 {
        return Some(DateParts::Known(first / 10_000, first / 100 % 100, first % 100));
    }
    let mark = cursor.eat(b"-/. ").unwrap_or(b' ');
    cursor.skip(b" ");
    let named = cursor.name(&MONTHS);
    let second = named.or_else(|| cursor.two_digits())?;
    cursor.skip(if named.is_some() { b"-/., " } else { b"" });
    if named.is_none() && (mark == b' ' || cursor.eat(&[mark]).is_none()) {
        return None;
    }
    match (length, named) {
        (4, _) => Some(DateParts::Known(first, second, cursor.two_digits()?)),
        (1 | 2, Some(month)) => Some(DateParts::Known(year(cursor)?, month, first)),
        (1 | 2, None) if { *cursor }.number()?.1 == 2 => {
            Some(DateParts::Short(first, second, cursor.two_digits()?, mark))
        }
        (1 | 2, None) => Some(DateParts::YearLast(first, second, year(cursor)?, mark)),
        _ => None,
    }
}

/// Nanoseconds since midnight.
fn clock(cursor: &mut DateScanner, short_is_seconds: bool) -> Option<i64> {
    let (first, length) = cursor.number().filter(|&(_, length)| length <= 6)?;
    let (mut hours, minutes, seconds) = if cursor.eat(b":").is_some() {
        let second = cursor.two_digits().filter(|&second| second < 60)?;
        if cursor.eat(b":").is_some() {
            (first, second, cursor.two_digits()?)
        } else if short_is_seconds || { *cursor }.fraction().is_some() {
            (first / 60, first % 60, second)
        } else {
            (first, second, 0)
        }
    } else if length == 6 {
        (first / 10_000, first / 100 % 100, first % 100)
    } else {
        return None;
    };
    // Some loggers put a colon before the milliseconds.
    let fraction = match cursor.eat(b":") {
        Some(_) => cursor.number().filter(|&(_, length)| length == 3)?.0 * 1_000_000,
        None => cursor.fraction().unwrap_or(0),
    };
    cursor.skip(b" ");
    for (words, noon) in [(["am", "a.m."], 0), (["pm", "p.m."], 12)] {
        if words.iter().any(|word| cursor.word(word)) {
            hours = Some(hours).filter(|hours| *hours <= 12)? % 12 + noon;
        }
    }
    // The sixtieth second is a leap second.
    (minutes < 60 && seconds <= 60)
        .then_some(hours * HOUR + (minutes * 60 + seconds) * SECOND + fraction)
}

/// How far ahead of UTC the rest of the text says that the clock is.
fn zone(cursor: &mut DateScanner) -> Result<Option<i64>, TimeFault> {
    cursor.skip(b" ");
    let name = cursor.run(u8::is_ascii_alphabetic);
    let known = ZONES.iter().find(|(zone, _)| zone.as_bytes().eq_ignore_ascii_case(name));
    let mut offset = known.map(|(_, hours)| hours * HOUR);
    if offset.is_none() && !name.is_empty() {
        return Err(TimeFault::UnknownZone);
    }
    cursor.skip(b" ");
    if let Some(sign) = cursor.eat(b"+-") {
        let (hours, minutes) = match cursor.number().ok_or(TimeFault::Unreadable)? {
            (both, 4) => (both / 100, both % 100),
            (hours, _) if cursor.eat(b":").is_some() => {
                (hours, cursor.two_digits().ok_or(TimeFault::Unreadable)?)
            }
            (hours, _) => (hours, 0),
        };
        if hours > 23 || minutes > 59 {
            return Err(TimeFault::Unreadable);
        }
        offset = Some((hours * HOUR + minutes * 60 * SECOND) * if sign == b'-' { -1 } else { 1 });
        // The zone's name, which some libraries add after the offset, says no more.
        if matches!(cursor.0, [b'[', .., b']'] | [b' ', b'(' | b'A'..=b'Z', ..]) {
            cursor.0 = &[];
        }
    }
    if cursor.0.is_empty() { Ok(offset) } else { Err(TimeFault::Unreadable) }
}
