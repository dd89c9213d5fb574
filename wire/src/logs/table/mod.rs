//! CSV, TSV and their kin: a header, then a step a row.

mod cells;
mod fast;
mod foreign;
mod frame;
mod header;
mod last_column;
mod layout;
mod numbers;
mod quoting;
mod rows;

pub(crate) use frame::FrameReader;
pub use frame::{Frame, FrameCell, FrameChunk, FrameColumn};
pub(super) use header::{has_row, is_sure_header};
pub use quoting::cells_under;
pub use rows::{Row, Rows};

use super::lines::{Lines, MAX_LINE_BYTES, TextLine};
use super::names::EventNames;
use super::tally::{LineTally, excerpt};
use super::{is_aside, times::Times};
use crate::LossKind;
use crate::{Format, Item, Losses, Position, ReadError, ReadOptions, StepReader, TimeUnit};
use cells::Cells;
use fedcheck_base::{Schema, Step, Time};
use last_column::LastColumn;
use layout::{Column, TableLayout};
use numbers::Numbers;

const UNCLOSED_QUOTE: &str = "a quote opens a cell here, and no quote ends that cell; close it, \
    or write the cell as \"\"\"like this\" if the quote is a part of it";

pub(super) struct TableReader {
    lines: Lines,
    tally: LineTally,
    options: ReadOptions,
    delimiter: u8,
    layout: TableLayout,
    headers: Vec<crate::TableHeader>,
    times: Times,
    numbers: Numbers,
    events: EventNames,
    /// For the fast path: the columns, or none if it cannot be used, and what follows the last.
    plans: Vec<fast::ColumnPlan>,
    ending: Vec<u8>,
    /// No row since the last plan has had text or an empty cell.
    is_all_signals: bool,
    /// The general path's row: all of its lines, with the number of the first, and its cells.
    row: TextLine,
    cells: Cells,
    /// The fewest cells that a whole row has had.
    fewest_cells: usize,
    /// The cells of the header or of the first row, with any that are empty at the end.
    most_cells: usize,
    last_column: LastColumn,
    /// Each line of the row has the cells to be a row of its own.
    may_be_rows: bool,
}

impl TableReader {
    pub fn new(
        lines: Lines,
        mut preview: Vec<TextLine>,
        options: &ReadOptions,
    ) -> Result<TableReader, ReadError> {
        let records = header::records(&preview);
        let has_names = !options.columns.is_empty();
        let found = header::find(&records, options);
        let (index, delimiter) = found.unwrap_or((records.len(), b','));
        let (titles, table) = records.split_at(index);
        let below = table.iter().skip(usize::from(!has_names));
        let whole = below.filter(|line| line.terminated && !is_aside(&line.text));
        let rows: Vec<_> = whole.map(|line| Cells::of(&line.text, delimiter)).collect();
        let header = table.first().map(|line| (line.number, Cells::of(&line.text, delimiter)));
        if !has_names && header.as_ref().is_none_or(|(_, cells)| !header::has_role(cells, options))
        {
            let objection = match &header {
                Some((line, cells)) => foreign::objection(cells, &rows).map(|cause| (*line, cause)),
                None => (titles.iter().find(|line| !is_aside(&line.text)))
                    .map(|line| (line.number, foreign::no_header())),
            };
            let language = foreign::language(&preview).map(|(line, what)| (line, what.into()));
            if let Some((line, cause)) = language.or(objection) {
                return Err(lines.error(line, cause));
            }
        }
        let mut reader = TableReader {
            tally: LineTally::new(&lines.name, options),
            lines,
            options: options.clone(),
            delimiter,
            layout: TableLayout::default(),
            headers: Vec::new(),
            times: Times::new(options),
            numbers: Numbers::new(options.decimal, delimiter, &rows),
            events: EventNames::default(),
            plans: Vec::new(),
            ending: Vec::new(),
            is_all_signals: false,
            row: TextLine::default(),
            cells: Cells::default(),
            fewest_cells: 0,
            most_cells: 0,
            last_column: LastColumn::Other(0),
            may_be_rows: false,
        };
        preview.retain(|line| table.first().is_some_and(|header| line.number >= header.number));
        reader.lines.put_back(preview);
        if has_names {
            reader.cells = Cells::listing(&options.columns);
            reader.take_header().map_err(|cause| ReadError::new(&reader.lines.name, cause))?;
        } else if reader.next_row()? {
            reader.take_header().map_err(|cause| reader.lines.error(reader.row.number, cause))?;
        }
        if let Some(column) = reader.layout.date.or(reader.layout.time) {
            rows.iter().for_each(|row| reader.times.preview(row.get(column)));
        }
        reader.last_column = LastColumn::of(&rows, reader.layout.columns.len().saturating_sub(1));
        titles
            .iter()
            .filter(|line| header::announced(&line.text).is_none())
            .for_each(|line| reader.skip_title(line));
        Ok(reader)
    }

    fn skip_title(&mut self, line: &TextLine) {
        let cells = Cells::of(&line.text, self.delimiter);
        let what = format_args!("`{}` is above the header, and was skipped", excerpt(&line.text));
        let has_time = self.layout.time.is_some_and(|time| header::is_value(cells.get(time)));
        if has_time && cells.len() >= self.layout.columns.len() && !is_aside(&line.text) {
            self.tally.record(LossKind::RowAboveHeader, line.number, what);
        } else if cells.width() > 0 {
            self.tally.record(LossKind::TitleRow, line.number, what);
        }
    }

    fn take_header(&mut self) -> Result<(), String> {
        self.layout =
            TableLayout::new(&self.cells, self.row.number, &self.options, &mut self.tally)?;
        quoting::keep(&mut self.headers, &self.cells, self.row.number, self.delimiter);
        self.times.default_unit(self.layout.unit);
        self.numbers.start_columns(&self.layout.names);
        self.fewest_cells = self.layout.columns.len();
        self.most_cells = self.cells.len();
        self.last_column = LastColumn::Other(0);
        self.plans.clear();
        Ok(())
    }

    /// Reads the lines of one row, which are several if a quoted cell has line breaks.
    fn next_row(&mut self) -> Result<bool, ReadError> {
        if !self.lines.next(&mut self.row)? {
            return Ok(false);
        }
        self.cells.split(&self.row.text, self.delimiter);
        // A quote in a comment opens nothing, but `#5` may be the first cell of a row.
        let is_comment = !self.layout.columns.is_empty()
            && self.is_comment()
            && self.row.text.trim_start_matches(['#', '/']).starts_with(' ');
        let (mut more, mut swallowed_rows) = (TextLine::default(), false);
        let (width, delimiter) = (self.layout.columns.len(), char::from(self.delimiter));
        let is_row = |text: &str| text.split(delimiter).count() >= width;
        let starts_as_row = self.cells.open && width > 1 && is_row(&self.row.text);
        self.may_be_rows = false;
        while self.cells.open && !is_comment {
            let is_last = !self.lines.next(&mut more)?;
            if is_last && !self.row.terminated && !swallowed_rows {
                break;
            }
            if !is_last {
                self.cells.resume(&more.text, self.delimiter);
                self.row.text.extend(["\n", &more.text]);
                self.row.terminated = more.terminated;
                swallowed_rows |= is_row(&more.text);
                // Prose has commas too, but seldom a time just where a row has it.
                let has_time = |time| {
                    more.text.split(delimiter).nth(time).is_some_and(|cell| {
                        header::is_value(cell.trim_matches([' ', '"'])) || cell.trim() == "\""
                    })
                };
                self.may_be_rows |=
                    starts_as_row && is_row(&more.text) && self.layout.time.is_none_or(has_time);
            }
            if is_last || self.cells.stray || self.row.text.len() > MAX_LINE_BYTES {
                return Err(self.lines.error(self.row.number, UNCLOSED_QUOTE));
            }
        }
        Ok(true)
    }

    /// Whether the row, which has no line end, shows that it was to go on.
    fn is_cut_short(&self) -> bool {
        self.lines.cut_short
            || self.cells.open
            || self.cells.len() < self.fewest_cells
            || self.last_column.shows_cut(self.last_cell())
    }

    fn last_cell(&self) -> &str {
        self.cells.get(self.layout.columns.len() - 1)
    }

    /// Whether the input ends in the row's time, which is the worse for it.
    fn is_cut_in_time(&self, time: &Result<Time, String>) -> bool {
        !self.row.terminated
            && self.layout.time == Some(self.cells.len() - 1)
            && self.tally.steps > 0
            && time.as_ref().ok().is_none_or(|&time| time < self.tally.latest)
            && (time.is_err() || self.last_cell().len() < self.tally.latest.to_string().len())
    }

    fn time(&mut self, column: usize) -> Result<Time, String> {
        let text = self.layout.cell(&self.cells, column)?;
        let date = self.layout.date.map_or("", |date| self.cells.get(date));
        if self.options.time_format.is_some() {
            return self.times.read_on(date, text);
        }
        let plain =
            self.numbers.plain(text, column, self.row.number, true, Some(&mut self.tally))?;
        self.times.read_on(date, plain.as_deref().unwrap_or(text))
    }

    /// Takes in a row below the header that gives units or rules it off; false if it is neither.
    fn take_subheader(&mut self) -> bool {
        let bare = |cell: &str| cell.trim_matches(['(', ')', '[', ']']).to_owned();
        let is_rule =
            |cell: &str| cell.len() > 1 && cell.bytes().all(|byte| b"-=:+".contains(&byte));
        let is_unit = |cell: &str| cell == "-" || bare(cell).len() + 2 == cell.len();
        let time = self.layout.time.map(|column| bare(self.cells.get(column)));
        let unit = time.as_deref().and_then(TimeUnit::named);
        let is_layout = time.is_some_and(|time| time.to_lowercase().contains("hh:mm"));
        let has_data = self.cells.iter().any(header::is_value);
        if has_data
            || !(unit.is_some()
                || is_layout
                || self.cells.filled().all(|cell| is_rule(cell) || is_unit(cell)))
        {
            return false;
        }
        self.times.default_unit(unit);
        let what = format_args!("`{}` was taken as a part of the header", excerpt(&self.row.text));
        self.tally.record(LossKind::TitleRow, self.row.number, what);
        true
    }

    /// Whether the row looks like a comment, and has not the cells to be data that only starts so.
    fn is_comment(&self) -> bool {
        let width = self.layout.columns.len();
        is_aside(&self.row.text)
            && !self.layout.time.is_some_and(|time| header::is_value(self.cells.get(time)))
            && (self.cells.len() < width
                || self.cells.width() > width
                || (width == 1 && !self.row.text.starts_with('/')))
    }

    /// Remarks on a row that is taken as a step, but may not be what it seems.
    fn remark_on_row(&mut self) {
        let (count, width, line) = (self.cells.len(), self.layout.columns.len(), self.row.number);
        if self.tally.steps == 0 {
            self.most_cells = self.most_cells.max(count);
        }
        if count < width {
            let what = format_args!(
                "the row has {count} of {width} cells, and the rest were taken as empty"
            );
            self.tally.record(LossKind::ShortRow, line, what);
            self.fewest_cells = self.fewest_cells.min(count);
        } else if count > self.most_cells {
            let what = format_args!(
                "the row has {count} cells for {width} columns, and the last, which are empty, were ignored"
            );
            self.tally.record(LossKind::LongRow, line, what);
        } else if !self.row.terminated
            && self.last_cell().is_empty()
            && self.last_column.is_short("")
        {
            let what =
                "the last line has no last cell and no line end; it was read, but may be cut short";
            self.tally.record(LossKind::DoubtfulLastLine, line, what);
        }
        if self.layout.time.is_none() && self.cells.get(0).eq_ignore_ascii_case("total") {
            self.tally.record(
                LossKind::TotalRow,
                line,
                "this was read as a step; if it is a total, delete it",
            );
        }
    }

    /// Makes a step of the row; false if it is none.
    fn general_row(&mut self, step: &mut Step) -> Result<bool, String> {
        let (width, line) = (self.layout.columns.len(), self.row.number);
        if self.cells.width() == 0 {
            return Ok(false);
        }
        if self.is_comment() {
            self.tally.skip_comment(&self.row);
            return Ok(false);
        }
        if self.layout.is_repeated_by(&self.cells) {
            self.tally.record(
                LossKind::RepeatedHeader,
                line,
                "the header is here again, and is no step",
            );
            let is_same =
                self.cells.iter().zip(&self.layout.names).all(|(a, b)| a.eq_ignore_ascii_case(b));
            return if is_same { Ok(false) } else { self.take_header().map(|()| false) };
        }
        if !self.row.terminated && self.is_cut_short() {
            self.tally.lose_last_line(&self.row);
            return Ok(false);
        }
        if self.tally.steps == 0 && self.take_subheader() {
            return Ok(false);
        }
        if self.cells.width() > width || (self.delimiter == b' ' && self.cells.len() < width) {
            let cure = match self.delimiter {
                b' ' => {
                    "cells that spaces separate cannot be empty, and need quotes if they have spaces"
                }
                b',' => "a cell with a comma in it, as a decimal comma too, needs quotes",
                _ => "a cell with the delimiter in it needs quotes",
            };
            return Err(format!(
                "the row has {} cells, but the header names {width}; {cure}",
                self.cells.width()
            ));
        }
        let time =
            self.layout.time.map_or(Ok(self.tally.step_number()), |column| self.time(column));
        if time.is_err() && is_aside(&self.row.text) {
            self.tally.skip_comment(&self.row);
            return Ok(false);
        }
        if self.is_cut_in_time(&time) {
            self.tally.lose_last_line(&self.row);
            return Ok(false);
        }
        step.reset(time?);
        for (index, column) in self.layout.columns.iter().enumerate() {
            match (column, self.layout.cell(&self.cells, index)?) {
                (_, "") | (Column::Time | Column::Unused, _) => continue,
                (Column::Event, text) => step.row_event(self.events.intern(text)?),
                (Column::Cell(name), text) => {
                    step.cell(name, self.numbers.value(text, index, line, Some(&mut self.tally))?)
                }
            };
        }
        self.remark_on_row();
        self.plan();
        self.tally.give(step, &self.row);
        if self.may_be_rows {
            let what = "a quoted cell takes in lines that look like rows; if the quote is a ditto \
                        mark or means inches, write it as \"\"\"\"";
            self.tally.record(LossKind::SwallowedRow, line, what);
        }
        Ok(true)
    }

    #[inline(never)]
    fn read_generally(&mut self, step: &mut Step) -> Result<Item, ReadError> {
        while self.next_row()? {
            if self.general_row(step).map_err(|cause| self.lines.error(self.row.number, cause))? {
                return Ok(Item::Step);
            }
        }
        Ok(Item::End)
    }
}

impl StepReader for TableReader {
    #[inline(always)]
    fn read(&mut self, step: &mut Step) -> Result<Item, ReadError> {
        if self.fast_row(step).is_some() {
            return Ok(Item::Step);
        }
        self.read_generally(step)
    }

    fn schema(&self) -> Schema {
        Schema::of_columns(self.layout.headings.iter().cloned())
    }

    fn inputs(&self) -> Vec<(String, Position)> {
        self.tally.recorder.inputs()
    }

    fn losses(&self) -> Losses {
        self.tally.losses(&self.lines, Some(&self.times))
    }

    fn format(&self) -> Format {
        let name = match &self.options.sheet_read {
            Some(sheet) => format!("the sheet `{sheet}` of a workbook"),
            None => "a table".into(),
        };
        let format = Format::new(name, self.layout.time.is_some(), self.times.style());
        Format { headers: self.headers.clone(), ..format }
    }
}
