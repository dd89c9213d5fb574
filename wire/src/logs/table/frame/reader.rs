//! A frame's rows as steps. Only what has no typed form goes through text.

use super::{Frame, FrameCell, FrameChunk, is_trimmed};
use crate::logs::calendar::SECOND;
use crate::logs::table::cells::{Cells, is_padding};
use crate::logs::table::layout::{Column, TableLayout};
use crate::logs::table::numbers::Numbers;
use crate::logs::times::Times;
use crate::logs::{PREVIEW_LINES, roles, tally::LineTally};
use crate::{Format, Item, LossKind, Losses, Position, ReadError, ReadOptions, StepReader};
use fedcheck_base::{CellRole, Name, Names, Schema, Step, Time, TimeStyle};
use std::sync::Arc;

/// Stands for a step's text. Writing every row out would cost more than checking it, so those
/// that a report shows are put in afterwards, by [`Frame::quote`].
const UNQUOTED: &[u8] = b"(a row of the frame)";
/// That, in a buffer of the size that is quickest to copy.
const WINDOW: [u8; 64] = {
    let mut window = [0; 64];
    window.split_at_mut(UNQUOTED.len()).0.copy_from_slice(UNQUOTED);
    window
};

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

/// JSON Lines may list a step's events. Taken for ordinary columns, they would never occur.
fn refuse_lists_of_events(frame: &Frame, options: &ReadOptions) -> Result<(), String> {
    let lists = frame.names.iter().filter_map(|name| name.split_once(".0"));
    let lists = lists.filter(|(_, rest)| rest.is_empty() || rest.starts_with('.'));
    for name in lists.map(|it| it.0).chain(frame.unreadable.iter().map(|it| it.0.as_str())) {
        let is_of_json = name == "events" && options.event_columns.is_empty();
        if is_of_json || roles::event_rank(name, options).is_some() {
            return Err(format!(
                "the column `{name}` does not hold one event's name in each row; give each event a \
                 row, or check the steps that the frame was made from"
            ));
        }
    }
    Ok(())
}

/// A duration is a number of seconds, whatever unit the name of its column has.
fn doubt_durations(frame: &Frame, wanted: &[(usize, Name)], tally: &mut LineTally) {
    for (column, name) in wanted {
        if roles::unit_in(name.as_str()).is_none_or(|unit| unit.0 == SECOND) {
            continue;
        }
        let mut cells = frame.rows().map(|(chunk, row)| chunk.columns[*column].cell(row));
        if let Some(FrameCell::Duration(..)) = cells.find(|cell| *cell != FrameCell::Missing) {
            let what = format!("`{name}` holds durations, which were read as numbers of seconds");
            tally.record_field(LossKind::DoubtfulNumber, 0, name.as_str(), what);
        }
    }
}

impl FrameReader {
    pub fn new(name: &str, frame: Arc<Frame>, options: &ReadOptions) -> Result<Self, String> {
        if !options.columns.is_empty() || options.patterns.has_steps() {
            return Err(
                "--columns and --pattern are for text, and a frame has its own names".into()
            );
        }
        refuse_lists_of_events(&frame, options)?;
        let mut tally = LineTally::new(name, options);
        for (column, kind) in &frame.unreadable {
            let what = format!("the column `{column}` is of the type {kind}, which cannot be read");
            if (options.wanted.is_some() && options.wants(column))
                || roles::time_rank(column, options).is_some()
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
        doubt_durations(&frame, &wanted, &mut tally);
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
        FrameCell::Text(text) if !is_trimmed(text) => match text.trim_matches(is_padding) {
            "" => FrameCell::Missing,
            text => FrameCell::Text(text),
        },
        cell => cell,
    }
}

/// As an empty line of a table, such a row is no step.
fn is_blank(chunk: &FrameChunk, row: usize) -> bool {
    (0..chunk.columns.len()).all(|column| trimmed(chunk, column, row) == FrameCell::Missing)
}

impl RowRules {
    /// Which of the columns that have the name of this one has its cell in a row.
    fn filled(&self, chunk: &FrameChunk, column: usize, row: usize) -> Result<usize, String> {
        let Some(others) = self.layout.namesakes.get(&column) else { return Ok(column) };
        let cells = Cells::listing(&chunk.texts(row));
        self.layout.cell(&cells, column)?;
        Ok(others.iter().copied().find(|&other| !cells.get(other).is_empty()).unwrap_or(column))
    }

    fn time(&mut self, chunk: &FrameChunk, column: usize, row: usize) -> Result<Time, String> {
        let cell = trimmed(chunk, self.filled(chunk, column, row)?, row);
        let style = match cell {
            FrameCell::ZonedInstant(..) => TimeStyle::Unix,
            FrameCell::Duration(..) => TimeStyle::Seconds,
            FrameCell::Instant(..) | FrameCell::Date(_) => {
                TimeStyle::Date { layout: TimeStyle::ISO.into(), offset: 0, digits: 0 }
            }
            // The first number goes this way too, which settles the unit and keeps the doubts.
            _ => return self.time_from_text(&cell, chunk, column, row),
        };
        self.times.default_style(|| style);
        cell.nanos(None).map(Time::from_nanos).ok_or_else(|| {
            format!("the time `{cell}` is beyond the limit of 292 years from zero, or from 1970")
        })
    }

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

    /// The fast path. It gives up at anything unusual, having changed nothing but the step.
    #[inline(always)]
    fn usual_step(&mut self, chunk: &FrameChunk, row: usize, step: &mut Step) -> Option<()> {
        let (cells, mut filled) = (step.rewrite(self.wanted.len()), 0);
        for &(column, ref name) in &self.wanted {
            let cell = &mut cells[filled];
            match chunk.columns[column].write(row, &mut cell.value) {
                Some(true) => {}
                Some(false) => continue,
                None => {
                    cell.value = match trimmed(chunk, column, row) {
                        FrameCell::Text(text) => {
                            self.numbers.value(text, column, self.position, None).ok()?
                        }
                        other => other.value()?,
                    }
                }
            }
            cell.name.assign(name);
            (cell.role, filled) = (CellRole::Both, filled + 1);
        }
        step.keep_cells(filled);
        step.set_time(match self.layout.time {
            Some(column) => match chunk.columns[column].nanos(row, self.times.numeric_unit()) {
                Some(nanos) => Time::from_nanos(nanos),
                None => self.clock_time(chunk, column, row)?,
            },
            None if filled > 0 => self.tally.step_number(),
            None => return None,
        });
        if let Some(column) = self.event {
            match chunk.columns[column].cell(row) {
                FrameCell::Missing => {}
                FrameCell::Text(text) => _ = step.row_event(self.events.get(text)?),
                _ => return None,
            }
        }
        self.tally.give_from(step, self.position, &WINDOW, UNQUOTED.len());
        Some(())
    }

    /// A time in text, if that needs no respelling and no date.
    #[inline(never)]
    fn clock_time(&mut self, chunk: &FrameChunk, column: usize, row: usize) -> Option<Time> {
        match trimmed(chunk, column, row) {
            FrameCell::Text(text) if text.contains(':') && self.layout.date.is_none() => {
                self.times.read(text).ok()
            }
            _ => None,
        }
    }

    /// Makes a step of any row; false if it is none.
    #[inline(never)]
    fn step(&mut self, chunk: &FrameChunk, row: usize, step: &mut Step) -> Result<bool, String> {
        if is_blank(chunk, row) {
            return Ok(false);
        }
        step.reset(match self.layout.time {
            Some(column) => self.time(chunk, column, row)?,
            None => self.tally.step_number(),
        });
        for &(column, ref name) in &self.wanted {
            let value = match trimmed(chunk, self.filled(chunk, column, row)?, row) {
                FrameCell::Text(text) => {
                    Some(self.numbers.value(text, column, self.position, Some(&mut self.tally))?)
                }
                cell => cell.value(),
            };
            if let Some(value) = value {
                step.cell(name, value);
            }
        }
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
        self.tally.give_from(step, self.position, &WINDOW, UNQUOTED.len());
        Ok(true)
    }
}

impl StepReader for FrameReader {
    #[inline(always)]
    fn read(&mut self, step: &mut Step) -> Result<Item, ReadError> {
        let rules = &mut self.rules;
        while let Some(chunk) = self.frame.chunks.get(self.chunk) {
            let row = self.row;
            if row == chunk.rows {
                (self.chunk, self.row) = (self.chunk + 1, 0);
                continue;
            }
            (self.row, rules.position) = (row + 1, rules.position + 1);
            let may_be_usual = rules.tally.steps > 0 && rules.layout.namesakes.is_empty();
            if may_be_usual && rules.usual_step(chunk, row, step).is_some() {
                return Ok(Item::Step);
            }
            let is_step = rules.step(chunk, row, step).map_err(|cause| ReadError {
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
