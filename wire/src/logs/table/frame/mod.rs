//! Data frames: tables whose columns have types, read by the rules of a table of text.

mod reader;

pub(crate) use reader::FrameReader;

use super::fast::is_text;
use crate::logs::calendar::{DAY, SECOND};
use crate::logs::times::scale_digits;
use fedcheck_base::{Number, Value};
use std::fmt;

/// A table in memory.
#[derive(Default)]
pub struct Frame {
    /// The name of each column. One with no name is the time, if it has instants or durations and
    /// no other column is.
    pub names: Vec<String>,
    /// The name and the type of each further column, whose type cannot be read.
    pub unreadable: Vec<(String, String)>,
    /// The rows, in order.
    pub chunks: Vec<FrameChunk>,
}

/// Some rows of a frame.
pub struct FrameChunk {
    /// How many there are.
    pub rows: usize,
    /// One for each of the frame's names.
    pub columns: Vec<Box<dyn FrameColumn>>,
}

/// A column of a chunk.
///
/// The provided methods are the fast path. They are compiled for each kind of column, so that no
/// cell is ever built, and give up at anything unusual.
pub trait FrameColumn: Send + Sync {
    /// The cell in a row of the chunk, from 0.
    fn cell(&self, row: usize) -> FrameCell<'_>;

    /// Writes the cell over `value`, and says whether there was one.
    fn write(&self, row: usize, value: &mut Value) -> Option<bool> {
        let number = match (self.cell(row), &mut *value) {
            (FrameCell::Missing, _) => return Some(false),
            (FrameCell::Integer(integer), _) => integer.into(),
            (FrameCell::Decimal(digits, places), _) => Number::decimal(digits, places),
            (FrameCell::Truth(truth), Value::Bool(old)) => {
                *old = truth;
                return Some(true);
            }
            (FrameCell::Text(text), Value::Text(old)) if is_text(text) && is_trimmed(text) => {
                old.clear();
                old.push_str(text);
                return Some(true);
            }
            _ => return None,
        };
        match value {
            Value::Number(old) => *old = number,
            old => *old = Value::Number(number),
        }
        Some(true)
    }

    /// The cell as a time, given the nanoseconds in the unit of a number.
    fn nanos(&self, row: usize, unit: Option<i64>) -> Option<i64> {
        self.cell(row).nanos(unit)
    }
}

/// Whether text surely has no space around it.
#[inline(always)]
fn is_trimmed(text: &str) -> bool {
    matches!(text.as_bytes(), [b'!'..=b'~'] | [b'!'..=b'~', .., b'!'..=b'~'])
}

/// What a cell of a frame holds. It prints as a CSV file would have it.
#[derive(Clone, Debug, PartialEq)]
pub enum FrameCell<'a> {
    /// Nothing, as an empty cell.
    Missing,
    /// True or false.
    Truth(bool),
    /// A whole number.
    Integer(i64),
    /// Digits, and how many of them are after the point: at most 28.
    Decimal(i64, u32),
    /// Any other number, in plain notation; or `NaN`, `inf` or `-inf`.
    Numeral(Box<str>),
    /// Text, which is typed by its spelling.
    Text(&'a str),
    /// A count from 1970 in no zone, and the nanoseconds in its unit.
    Instant(i64, i64),
    /// The same, counted in UTC.
    ZonedInstant(i64, i64),
    /// Days from 1970.
    Date(i64),
    /// Nanoseconds from midnight.
    TimeOfDay(i64),
    /// A count, and the nanoseconds in its unit. As a value, it is a number of seconds.
    Duration(i64, i64),
}

impl Frame {
    /// The text of each cell in a row, from 1.
    pub fn texts(&self, position: u64) -> Option<Vec<String>> {
        let mut row = usize::try_from(position).ok()?.checked_sub(1)?;
        let mut chunks = self.chunks.iter();
        let mut chunk = chunks.next()?;
        while row >= chunk.rows {
            (row, chunk) = (row - chunk.rows, chunks.next()?);
        }
        Some(chunk.texts(row))
    }

    /// The same as a line of CSV, for a report to quote.
    pub fn quote(&self, position: u64) -> Option<String> {
        let quoted = |text: String| match text.contains([',', '"', '\n']) {
            true => format!("\"{}\"", text.replace('"', "\"\"")),
            false => text,
        };
        Some(self.texts(position)?.into_iter().map(quoted).collect::<Vec<_>>().join(","))
    }

    fn rows(&self) -> impl Iterator<Item = (&FrameChunk, usize)> {
        self.chunks.iter().flat_map(|chunk| std::iter::repeat(chunk).zip(0..chunk.rows))
    }
}

impl FrameChunk {
    fn texts(&self, row: usize) -> Vec<String> {
        self.columns.iter().map(|column| column.cell(row).to_string()).collect()
    }
}

impl FrameCell<'_> {
    /// The cell as a time, unless that needs its text or is out of range.
    #[inline(always)]
    fn nanos(&self, unit: Option<i64>) -> Option<i64> {
        const POWERS: [i64; 10] =
            [1, 10, 100, 1_000, 10_000, 100_000, 1_000_000, 10_000_000, 100_000_000, 1_000_000_000];
        match *self {
            FrameCell::Integer(count) => count.checked_mul(unit?),
            FrameCell::Decimal(digits, places) => match (POWERS.get(places as usize), unit?) {
                (Some(power), unit) if unit % power == 0 => digits.checked_mul(unit / power),
                (_, unit) => scale_digits(digits.into(), -i64::from(places), unit).ok(),
            },
            FrameCell::Instant(count, unit)
            | FrameCell::ZonedInstant(count, unit)
            | FrameCell::Duration(count, unit) => count.checked_mul(unit),
            FrameCell::Date(days) => days.checked_mul(DAY),
            _ => None,
        }
    }

    /// The value of a cell, with no regard to the marks of other countries in text.
    #[inline]
    pub fn value(&self) -> Option<Value> {
        Some(match *self {
            FrameCell::Missing => return None,
            FrameCell::Truth(truth) => truth.into(),
            FrameCell::Integer(integer) => integer.into(),
            FrameCell::Decimal(digits, places) => Value::Number(Number::decimal(digits, places)),
            _ => Value::parse(&self.to_string()),
        })
    }
}

/// The point and the digits after it, if there is a fraction of a second.
fn fraction(nanos: u128) -> String {
    format!(".{:09}", nanos % SECOND as u128).trim_end_matches(['0', '.']).into()
}

fn clock(of_day: u128) -> String {
    let seconds = of_day / SECOND as u128;
    format!(
        "{:02}:{:02}:{:02}{}",
        seconds / 3600,
        seconds / 60 % 60,
        seconds % 60,
        fraction(of_day)
    )
}

fn date(days: i128) -> String {
    let span = i64::try_from(days).ok().and_then(|days| jiff::Span::new().try_days(days).ok());
    let date = span.and_then(|span| jiff::civil::date(1970, 1, 1).checked_add(span).ok());
    date.map_or_else(|| format!("day {days} from 1970"), |date| date.to_string())
}

impl fmt::Display for FrameCell<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let nanos = |count: i64, unit: i64| i128::from(count) * i128::from(unit);
        let instant = |nanos: i128| {
            let (days, of_day) = (nanos.div_euclid(DAY.into()), nanos.rem_euclid(DAY.into()));
            format!("{} {}", date(days), clock(of_day.unsigned_abs()))
        };
        match *self {
            FrameCell::Missing => Ok(()),
            FrameCell::Truth(truth) => truth.fmt(f),
            FrameCell::Integer(integer) => integer.fmt(f),
            FrameCell::Decimal(digits, places) => Number::decimal(digits, places).fmt(f),
            FrameCell::Numeral(ref text) => f.write_str(text),
            FrameCell::Text(text) => f.write_str(text),
            FrameCell::Instant(count, unit) => f.write_str(&instant(nanos(count, unit))),
            FrameCell::ZonedInstant(count, unit) => {
                write!(f, "{}+00:00", instant(nanos(count, unit)))
            }
            FrameCell::Date(days) => f.write_str(&date(days.into())),
            FrameCell::TimeOfDay(nanos) => f.write_str(&clock(nanos.unsigned_abs().into())),
            FrameCell::Duration(count, unit) => {
                let (sign, nanos) = (if count < 0 { "-" } else { "" }, nanos(count, unit));
                let whole = nanos.unsigned_abs() / SECOND as u128;
                write!(f, "{sign}{whole}{}", fraction(nanos.unsigned_abs()))
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn cells_print_as_a_table_has_them() {
        for (cell, text) in [
            (FrameCell::Instant(1_706_676_781_500, 1_000_000), "2024-01-31 04:53:01.5"),
            (FrameCell::ZonedInstant(-1, SECOND), "1969-12-31 23:59:59+00:00"),
            (FrameCell::Date(19_753), "2024-01-31"),
            (FrameCell::Date(i64::MAX), "day 9223372036854775807 from 1970"),
            (FrameCell::TimeOfDay(10 * SECOND), "00:00:10"),
            (FrameCell::Duration(-1_500, 1_000_000), "-1.5"),
            (FrameCell::Duration(100, SECOND), "100"),
            (FrameCell::Decimal(-50, 1), "-5.0"),
        ] {
            assert_eq!(cell.to_string(), text);
        }
    }
}
