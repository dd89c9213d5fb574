//! What a user can say about a log that its content does not.

use crate::{FlowFilter, LinePatterns, TimeFormat, link16::Link16Options};
use fedcheck_base::Time;
use std::path::PathBuf;
use std::str::FromStr;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, OnceLock};

/// Says whether a column or key, named as the log writes it, is in use.
pub type NameFilter = Arc<dyn Fn(&str) -> bool + Send + Sync>;

/// How to read a log. By default everything is recognised from its content.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct ReadOptions {
    /// The names that the time column may have, in place of the usual ones.
    pub time_columns: Vec<String>,
    /// The names that the event column may have, in place of `event`.
    pub event_columns: Vec<String>,
    /// Numbers the steps 0, 1, 2 and so on, and takes no column for the time.
    pub untimed: bool,
    /// The assertions have time bounds, so a log with no time is worth a remark.
    pub expects_time: bool,
    /// The shortest bound that is written with a unit. It makes a log with no time an error.
    pub shortest_duration: Option<Time>,
    /// The layout of the times, if it is none of the usual ones.
    pub time_format: Option<TimeFormat>,
    /// The names of the columns of a table that has no header.
    pub columns: Vec<String>,
    /// The kinds of line in a log of free text.
    pub patterns: LinePatterns,
    /// The saved description that was read into these options.
    pub description_file: Option<PathBuf>,
    /// Which sheet of a workbook to read.
    pub sheet: Option<String>,
    /// Which file of a zip archive to read.
    pub member: Option<String>,
    /// Set when a workbook is opened: the sheet that is being read as a table.
    pub(crate) sheet_read: Option<String>,
    /// Set when a workbook of prose is opened with no sheet chosen: all that have cells.
    pub(crate) sheets: Vec<String>,
    /// The unit of times that are bare numbers.
    pub time_unit: Option<TimeUnit>,
    /// How to read `01/02/2024`.
    pub date_order: Option<DateOrder>,
    /// How to read `1,234` and `1.234`.
    pub decimal: Option<DecimalMark>,
    /// What separates the cells of a table.
    pub delimiter: Option<Delimiter>,
    /// The encoding of text that has no byte-order mark.
    pub charset: Option<Charset>,
    /// How far a step may lag behind an earlier line and still be put in its place.
    /// [`Time::MAX`] sorts the whole log.
    pub reorder: Option<Time>,
    /// The cells to read. The rest are left out of steps, but not out of the schema.
    pub wanted: Option<NameFilter>,
    /// Which traffic to read, of a capture or a socket.
    pub filter: FlowFilter,
    /// What the steps of that traffic are.
    pub protocol: crate::ProtocolOptions,
    /// How to read J-messages.
    pub link16: Link16Options,
    /// The logs that are not files, by the names that stand for them.
    pub in_memory: Vec<(PathBuf, crate::MemoryLog)>,
    /// Counts the bytes read.
    pub progress: ByteCount,
    /// Once this is set, reading a file or a pipe is an error.
    pub stop: Option<crate::Stop>,
    /// Whether the table is prose and no log, so that a merged cell hides no value of a step.
    pub(crate) is_prose: bool,
    /// Whether a capture is still being made, so that its time is wanted whenever it pauses.
    pub(crate) is_live: bool,
    /// Set when logs are merged: the first time of day in any of them, to agree on the day.
    pub(crate) first_clock: Option<Arc<OnceLock<i64>>>,
}

impl ReadOptions {
    pub(crate) fn wants(&self, name: &str) -> bool {
        self.wanted.as_ref().is_none_or(|wanted| wanted(name))
    }
}

/// A count of the bytes taken from files, before any decompression. Clones share the count.
#[derive(Clone, Debug, Default)]
pub struct ByteCount(Arc<AtomicU64>);

impl ByteCount {
    /// The bytes read so far. Readers add to it once a buffer, so it costs nothing a step.
    pub fn bytes(&self) -> u64 {
        self.0.load(Ordering::Relaxed)
    }

    pub(crate) fn add(&self, bytes: usize) {
        self.0.fetch_add(bytes as u64, Ordering::Relaxed);
    }
}

/// A unit of time, read from `ns`, `us`, `ms`, `s`, `min`, `h`, `d` or their long names.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TimeUnit(pub(crate) i64);

impl TimeUnit {
    pub(crate) fn named(name: &str) -> Option<TimeUnit> {
        Time::unit_named(name).map(TimeUnit)
    }
}

impl FromStr for TimeUnit {
    type Err = String;

    fn from_str(name: &str) -> Result<TimeUnit, Self::Err> {
        TimeUnit::named(name).ok_or_else(|| format!("use {}", Time::UNITS))
    }
}

/// The order of the parts of a date such as `01/02/03`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DateOrder {
    /// `dmy`: 01/02/2024 is in February.
    DayFirst,
    /// `mdy`: 01/02/2024 is in January.
    MonthFirst,
    /// `ymd`: 24/01/02 is in January 2024.
    YearFirst,
}

impl FromStr for DateOrder {
    type Err = &'static str;

    fn from_str(name: &str) -> Result<DateOrder, Self::Err> {
        match name.to_lowercase().as_str() {
            "dmy" => Ok(DateOrder::DayFirst),
            "mdy" => Ok(DateOrder::MonthFirst),
            "ymd" => Ok(DateOrder::YearFirst),
            _ => Err("use dmy, mdy or ymd"),
        }
    }
}

/// What comes before the fraction of a number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DecimalMark {
    /// `point`: 1,234.5
    Point,
    /// `comma`: 1.234,5
    Comma,
}

impl FromStr for DecimalMark {
    type Err = &'static str;

    fn from_str(name: &str) -> Result<DecimalMark, Self::Err> {
        match name.to_lowercase().as_str() {
            "point" | "." => Ok(DecimalMark::Point),
            "comma" | "," => Ok(DecimalMark::Comma),
            _ => Err("use point or comma"),
        }
    }
}

/// What separates cells: `tab`, `space` (any run of spaces) or a punctuation mark.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Delimiter(pub(crate) u8);

impl FromStr for Delimiter {
    type Err = &'static str;

    fn from_str(name: &str) -> Result<Delimiter, Self::Err> {
        match name.as_bytes() {
            b"tab" | b"\\t" | b"\t" => Ok(Delimiter(b'\t')),
            b"space" | b" " => Ok(Delimiter(b' ')),
            b"comma" => Ok(Delimiter(b',')),
            b"semicolon" => Ok(Delimiter(b';')),
            &[mark] if mark.is_ascii_punctuation() && !b"\".+-".contains(&mark) => {
                Ok(Delimiter(mark))
            }
            _ => Err("use tab, space, or one mark such as , ; or |"),
        }
    }
}

/// A text encoding, read from a name such as `windows-1251` or `shift_jis`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Charset(pub(crate) &'static encoding_rs::Encoding);

impl FromStr for Charset {
    type Err = &'static str;

    fn from_str(name: &str) -> Result<Charset, Self::Err> {
        encoding_rs::Encoding::for_label_no_replacement(name.as_bytes())
            .map(Charset)
            .ok_or("use a name such as utf-8, utf-16le, windows-1251 or shift_jis")
    }
}
