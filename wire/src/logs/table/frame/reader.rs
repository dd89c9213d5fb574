//! A frame's rows as steps. Only what has no typed form goes through text.

use super::{Frame, FrameCell, FrameChunk};
use crate::logs::calendar::DAY;
use crate::logs::table::cells::{Cells, is_padding};
use crate::logs::table::fast::{claim, is_text};
use crate::logs::table::layout::{Column, TableLayout};
use crate::logs::table::numbers::Numbers;
use crate::logs::times::{Times, scale_digits};
use crate::logs::{PREVIEW_LINES, roles, tally::LineTally};
use crate::{Format, Item, LossKind, Losses, Position, ReadError, ReadOptions, StepReader};
use fedcheck_base::{Name, Names, Schema, Step, Time, TimeStyle, Value};
use std::sync::Arc;

/// Stands for a step's text. Writing every row out would cost more than checking it, so those
/// that a report shows are put in afterwards, by [`Frame::quote`].
const UNQUOTED: &[u8] = b"(a row of the frame)";

pub(crate) struct FrameReader {
    frame: Arc<Frame>,
    chunk: usize,
    row: usize,
    rules: RowRules,
}

/// How a row becomes a step.
struct RowRules {
    /// The row's number in the frame, from 1.
    position: u64,
    layout: TableLayout,
    wanted: Vec<(usize, Name)>,
    event: Option<usize>,
    has_time_format: bool,
    tally: LineTally,
    times: Times,
    numbers: Numbers,
    events: Names,
}

/// The names, with `time` for an unnamed index that holds the time.
fn header(frame: &Frame, options: &ReadOptions) -> Cells {
    let mut names = frame.names.clone();
    let is_time = |name: &str| roles::time_rank(name, options).is_some();
    let has_time = names.iter().any(|name| is_time(name.trim()));
    if let Some((chunk, row)) = frame.rows().next().filter(|_| !has_time && is_time("time")) {
        let index = names.iter_mut().zip(&chunk.columns).find(|(name, column)| {
            use FrameCell::{Duration, Instant, ZonedInstant};
            name.is_empty()
                && matches!(column.cell(row), Instant(..) | ZonedInstant(..) | Duration(..))
        });
        if let Some((name, _)) = index {
            *name = "time".into();
        }
    }
    // A table's header ends at its last name, but every column of a frame is one.
    if let Some(last) = names.last_mut().filter(|name| name.trim().is_empty()) {
        *last = format!("column_{}", frame.names.len());
    }
    Cells::listing(&names)
}

impl FrameReader {
    pub fn new(name: &str, frame: Arc<Frame>, options: &ReadOptions) -> Result<Self, String> {
        if !options.columns.is_empty() || options.patterns.has_steps() {
            return Err(
                "--columns and --pattern are for text, and a frame has its own names".into()
            );
        }
        let mut tally = LineTally::new(name, options);
        for (column, kind) in &frame.unreadable {
            let what = format!("the column `{column}` is of the type {kind}, which cannot be read");
            if (options.wanted.is_some() && options.wants(column))
                || roles::time_rank(column, options).is_some()
                || roles::event_rank(column, options).is_some()
            {
                return Err(format!("{what}; convert it to numbers or text"));
            }
            tally.record_field(LossKind::UnreadColumn, 0, column, what);
        }
        let layout = TableLayout::new(&header(&frame, options), 0, options, &mut tally)?;
        let first_rows = frame.rows().take(PREVIEW_LINES);
        let preview: Vec<_> =
            first_rows.map(|(chunk, row)| Cells::listing(&chunk.texts(row))).collect();
        let (mut times, mut numbers) =
            (Times::new(options), Numbers::new(options.decimal, b',', &preview));
        times.default_unit(layout.unit);
        numbers.start_columns(&layout.names);
        if let Some(column) = layout.date.or(layout.time) {
            preview.iter().for_each(|row| times.preview(row.get(column)));
        }
        let mut wanted = Vec::new();
        for (index, column) in layout.columns.iter().enumerate() {
            if let Column::Cell(name) = column {
                wanted.push((index, name.clone()));
            }
        }
        let rules = RowRules {
            position: 0,
            event: layout.columns.iter().position(|column| *column == Column::Event),
            has_time_format: options.time_format.is_some(),
            events: Names::default(),
            layout,
            wanted,
            tally,
            times,
            numbers,
        };
        Ok(FrameReader { frame, chunk: 0, row: 0, rules })
    }
}

/// A cell without the space around its text.
#[inline(always)]
fn trimmed(chunk: &FrameChunk, column: usize, row: usize) -> FrameCell<'_> {
    match chunk.columns[column].cell(row) {
        FrameCell::Text(text) => match text.as_bytes() {
            [b'!'..=b'~'] | [b'!'..=b'~', .., b'!'..=b'~'] => FrameCell::Text(text),
            _ => match text.trim_matches(is_padding) {
                "" => FrameCell::Missing,
                text => FrameCell::Text(text),
            },
        },
        cell => cell,
    }
}

/// As an empty line of a table, such a row is no step.
fn is_blank(chunk: &FrameChunk, row: usize) -> bool {
    (0..chunk.columns.len()).all(|column| trimmed(chunk, column, row) == FrameCell::Missing)
}

/// Nanoseconds, from a decimal number of units.
#[inline(always)]
fn scaled(digits: i64, places: u32, unit: i64) -> Option<i64> {
    const POWERS: [i64; 10] =
        [1, 10, 100, 1_000, 10_000, 100_000, 1_000_000, 10_000_000, 100_000_000, 1_000_000_000];
    match POWERS.get(places as usize) {
        Some(power) if unit % power == 0 => digits.checked_mul(unit / power),
        _ => scale_digits(digits.into(), -i64::from(places), unit).ok(),
    }
}

impl RowRules {
    /// Which of the columns that have the name of this one has its cell in a row.
    #[inline(always)]
    fn filled(&self, chunk: &FrameChunk, column: usize, row: usize) -> Result<usize, String> {
        if self.layout.namesakes.is_empty() {
            return Ok(column);
        }
        let Some(others) = self.layout.namesakes.get(&column) else { return Ok(column) };
        let cells = Cells::listing(&chunk.texts(row));
        self.layout.cell(&cells, column)?;
        Ok(others.iter().copied().find(|&other| !cells.get(other).is_empty()).unwrap_or(column))
    }

    #[inline(always)]
    fn time(&mut self, chunk: &FrameChunk, column: usize, row: usize) -> Result<Time, String> {
        let cell = trimmed(chunk, self.filled(chunk, column, row)?, row);
        // The unit is known once the first number has been read as text, which keeps its doubts.
        let (count, unit) = match (&cell, self.times.numeric_unit()) {
            (&FrameCell::Decimal(digits, places), Some(unit))
                if let Some(nanos) = scaled(digits, places, unit) =>
            {
                (nanos, 1)
            }
            (&FrameCell::Integer(count), Some(unit))
            | (&FrameCell::Instant(count, unit), _)
            | (&FrameCell::ZonedInstant(count, unit), _)
            | (&FrameCell::Duration(count, unit), _) => (count, unit),
            (&FrameCell::Date(days), _) => (days, DAY),
            _ => return self.time_from_text(&cell, chunk, column, row),
        };
        self.times.default_style(|| match cell {
            FrameCell::ZonedInstant(..) => TimeStyle::Unix,
            FrameCell::Duration(..) => TimeStyle::Seconds,
            _ => TimeStyle::Date { layout: TimeStyle::ISO.into(), offset: 0, digits: 0 },
        });
        count.checked_mul(unit).map(Time::from_nanos).ok_or_else(|| {
            format!("the time `{cell}` is beyond the limit of 292 years from zero, or from 1970")
        })
    }

    #[inline(never)]
    fn time_from_text(
        &mut self,
        cell: &FrameCell<'_>,
        chunk: &FrameChunk,
        column: usize,
        row: usize,
    ) -> Result<Time, String> {
        let date = self.layout.date.map(|date| trimmed(chunk, date, row).to_string());
        let date = date.as_deref().unwrap_or_default();
        let FrameCell::Text(text) = *cell else {
            return self.times.read_on(date, &cell.to_string());
        };
        if self.has_time_format {
            return self.times.read_on(date, text);
        }
        let plain = self.numbers.plain(text, column, self.position, true, Some(&mut self.tally))?;
        self.times.read_on(date, plain.as_deref().unwrap_or(text))
    }

    /// Makes a step of a row; false if it is none.
    #[inline(always)]
    fn step(&mut self, chunk: &FrameChunk, row: usize, step: &mut Step) -> Result<bool, String> {
        let time = match self.layout.time {
            Some(column) => self.time(chunk, column, row),
            None => Ok(self.tally.step_number()),
        };
        let mut cells = step.rewrite(self.wanted.len()).iter_mut();
        for (column, name) in &self.wanted {
            let cell = trimmed(chunk, self.filled(chunk, *column, row)?, row);
            if matches!(cell, FrameCell::Missing) {
                continue;
            }
            match (cell, claim(&mut cells, name).expect("there is a cell for each column")) {
                (FrameCell::Text(text), Value::Text(old)) if is_text(text) => {
                    old.clear();
                    old.push_str(text);
                }
                (FrameCell::Text(text), old) => {
                    *old =
                        self.numbers.value(text, *column, self.position, Some(&mut self.tally))?
                }
                (cell, old) => *old = cell.value().expect("the cell is not missing"),
            }
        }
        let filled = self.wanted.len() - cells.len();
        if filled == 0 && (time.is_err() || self.layout.time.is_none()) && is_blank(chunk, row) {
            return Ok(false);
        }
        step.keep_cells(filled);
        step.set_time(time?);
        if let Some(column) = self.event {
            let name = match trimmed(chunk, self.filled(chunk, column, row)?, row) {
                FrameCell::Missing => None,
                FrameCell::Text(text) => Some(self.events.intern(text)),
                cell => Some(self.events.intern(&cell.to_string())),
            };
            if let Some(name) = name {
                step.row_event(name.map_err(|error| error.to_string())?);
            }
        }
        self.tally.give_from(step, self.position, UNQUOTED, UNQUOTED.len());
        Ok(true)
    }
}

impl StepReader for FrameReader {
    fn read(&mut self, step: &mut Step) -> Result<Item, ReadError> {
        let rules = &mut self.rules;
        while let Some(chunk) = self.frame.chunks.get(self.chunk) {
            if self.row == chunk.rows {
                (self.chunk, self.row) = (self.chunk + 1, 0);
                continue;
            }
            (self.row, rules.position) = (self.row + 1, rules.position + 1);
            let is_step = rules.step(chunk, self.row - 1, step).map_err(|cause| ReadError {
                position: Some(rules.position),
                ..ReadError::new(rules.tally.recorder.input(0), cause)
            })?;
            if is_step {
                return Ok(Item::Step);
            }
        }
        Ok(Item::End)
    }

    fn schema(&self) -> Schema {
        Schema::of_columns(self.rules.layout.headings.iter().cloned())
    }

    fn inputs(&self) -> Vec<(String, Position)> {
        self.rules.tally.recorder.inputs()
    }

    fn losses(&self) -> Losses {
        self.rules.tally.losses_of(None, Some(&self.rules.times))
    }

    fn format(&self) -> Format {
        Format::new("a frame", self.rules.layout.time.is_some(), self.rules.times.style())
    }
}
