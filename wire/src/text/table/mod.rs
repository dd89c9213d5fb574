//! CSV, TSV and their kin: a header, then a step a row.

mod cells;
mod fast;
mod header;
mod layout;
mod numbers;

pub(super) use header::{has_row, is_sure_header};

use super::ledger::{Ledger, Names, excerpt};
use super::lines::{Line, Lines, MAX_LINE_BYTES};
use super::{is_aside, times::Times};
use crate::{Item, Losses, Position, ReadError, ReadOptions, StepReader, TimeUnit};
use cells::Cells;
use fedcheck_logic::{Step, Time, Value, Vocabulary};
use layout::{Column, Layout};
use numbers::Numbers;

pub(super) struct Reader {
    lines: Lines,
    ledger: Ledger,
    options: ReadOptions,
    delimiter: u8,
    layout: Layout,
    times: Times,
    numbers: Numbers,
    events: Names,
    /// Whether the fast path may be tried.
    is_regular: bool,
    /// The decimal mark of the times for the fast path, or a byte that it never accepts.
    time_mark: u8,
    /// The general path's row: all of its lines, with the number of the first, and its cells.
    row: Line,
    cells: Cells,
    /// The fewest cells that a whole row has had.
    fewest_cells: usize,
    /// The last row on the general path ended in true or false.
    ended_in_truth: bool,
}

impl Reader {
    pub fn new(
        lines: Lines,
        mut preview: Vec<Line>,
        options: &ReadOptions,
    ) -> Result<Reader, ReadError> {
        let found = header::find(&preview, options);
        let (index, delimiter) = found.unwrap_or((preview.len(), b','));
        if let Some(line) = preview.iter().find(|line| found.is_none() && !is_aside(&line.text)) {
            let cause = "the table has no header: add a first line that names its columns, such as `time,event`";
            return Err(lines.error(line.number, cause));
        }
        let table = preview.split_off(index);
        let rows: Vec<_> =
            table.iter().skip(1).map(|line| Cells::of(&line.text, delimiter)).collect();
        let mut reader = Reader {
            lines,
            ledger: Ledger::default(),
            options: options.clone(),
            delimiter,
            layout: Layout::default(),
            times: Times::new(options),
            numbers: Numbers::new(options.decimal, delimiter, &rows),
            events: Names::default(),
            is_regular: false,
            time_mark: 0,
            row: Line::default(),
            cells: Cells::default(),
            fewest_cells: 0,
            ended_in_truth: false,
        };
        for line in preview.iter().filter(|line| header::announced(&line.text).is_none()) {
            if Cells::of(&line.text, delimiter).width() > 0 {
                let what =
                    format_args!("`{}` is above the header, and was skipped", excerpt(&line.text));
                reader.ledger.remark("title_row", line.number, what);
            }
        }
        reader.lines.put_back(table);
        if reader.next_row()? {
            reader.take_header().map_err(|cause| reader.lines.error(reader.row.number, cause))?;
        }
        if let Some(column) = reader.layout.date.or(reader.layout.time) {
            rows.iter().for_each(|row| reader.times.preview(row.get(column)));
        }
        Ok(reader)
    }

    fn take_header(&mut self) -> Result<(), String> {
        self.layout = Layout::new(&self.cells, self.row.number, &self.options, &mut self.ledger)?;
        self.times.default_unit(self.layout.unit);
        self.numbers.start_columns(self.layout.columns.len());
        self.fewest_cells = self.layout.columns.len();
        self.is_regular = false;
        Ok(())
    }

    /// Reads the lines of one row, which are several if a quoted cell has line breaks.
    fn next_row(&mut self) -> Result<bool, ReadError> {
        if !self.lines.next(&mut self.row)? {
            return Ok(false);
        }
        self.cells.split(&self.row.text, self.delimiter);
        let is_comment = is_aside(&self.row.text) && self.cells.len() < self.layout.columns.len();
        let (mut more, mut swallowed_rows) = (Line::default(), false);
        while self.cells.open && !is_comment {
            let is_last = !self.lines.next(&mut more)?;
            if is_last && !self.row.terminated && !swallowed_rows {
                break;
            }
            if !is_last {
                self.cells.resume(&more.text, self.delimiter);
                self.row.text.extend(["\n", &more.text]);
                self.row.terminated = more.terminated;
                swallowed_rows |= more.text.split(char::from(self.delimiter)).count()
                    >= self.layout.columns.len();
            }
            if is_last || self.cells.stray || self.row.text.len() > MAX_LINE_BYTES {
                let cause = "a quote opens a cell here, and no quote ends that cell; close it, or \
                             write the cell as \"\"\"like this\" if the quote is a part of it";
                return Err(self.lines.error(self.row.number, cause));
            }
        }
        Ok(true)
    }

    /// Whether the row, which has no line end, shows that it was to go on.
    fn is_cut_short(&self) -> bool {
        let last = self.cells.get(self.cells.len() - 1).to_ascii_lowercase();
        let is_part_of = |word: &str| !last.is_empty() && last != word && word.starts_with(&last);
        self.lines.cut_short
            || self.cells.open
            || self.cells.len() < self.fewest_cells
            || (self.ended_in_truth && (is_part_of("true") || is_part_of("false")))
    }

    fn time(&mut self, column: usize) -> Result<Time, String> {
        let text = self.layout.cell(&self.cells, column)?;
        let date = self.layout.date.map_or("", |date| self.cells.get(date));
        let starts_with_clock =
            text.trim_start_matches(|c: char| c.is_ascii_digit()).starts_with(':');
        if starts_with_clock && !date.is_empty() {
            // A spreadsheet may give a date the time of midnight.
            return self.times.read(&format!("{} {text}", date.trim_end_matches(" 00:00:00")));
        }
        let plain = self.numbers.plain(text, column, self.row.number, true, &mut self.ledger)?;
        self.time_mark = self.numbers.settled_mark(column).unwrap_or(0);
        self.times.read(plain.as_deref().unwrap_or(text))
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
        self.ledger.remark("title_row", self.row.number, what);
        true
    }

    fn skip_comment(&mut self) -> Result<bool, String> {
        let what = format_args!("`{}` was skipped as a comment", excerpt(&self.row.text));
        self.ledger.remark("comment_line", self.row.number, what);
        Ok(false)
    }

    /// Makes a step of the row; false if it is none.
    fn general_row(&mut self, step: &mut Step) -> Result<bool, String> {
        let (width, line) = (self.layout.columns.len(), self.row.number);
        if self.cells.width() == 0 {
            return Ok(false);
        }
        let is_aside = is_aside(&self.row.text);
        if is_aside
            && (self.cells.len() != width || (width == 1 && self.row.text.starts_with(['#', '`'])))
        {
            return self.skip_comment();
        }
        if self.layout.is_repeated_by(&self.cells) {
            self.ledger.remark("repeated_header", line, "the header is here again, and is no step");
            let is_same =
                self.cells.iter().zip(&self.layout.names).all(|(a, b)| a.eq_ignore_ascii_case(b));
            return if is_same { Ok(false) } else { self.take_header().map(|()| false) };
        }
        if !self.row.terminated && self.is_cut_short() {
            self.ledger.lose_last_line(&self.row);
            return Ok(false);
        }
        if self.ledger.steps == 0 && self.take_subheader() {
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
        match self.layout.time.map_or(Ok(self.ledger.step_number()), |column| self.time(column)) {
            Ok(time) => step.reset(time),
            Err(_) if is_aside => return self.skip_comment(),
            Err(_)
                if !self.row.terminated
                    && self.layout.time == Some(self.cells.len() - 1)
                    && self.ledger.steps > 0 =>
            {
                self.ledger.lose_last_line(&self.row);
                return Ok(false);
            }
            Err(cause) => return Err(cause),
        }
        for (index, &column) in self.layout.columns.iter().enumerate() {
            match (column, self.layout.cell(&self.cells, index)?) {
                (_, "") | (Column::Time | Column::Unused, _) => continue,
                (Column::Event, text) => step.row_event(self.events.get(text)?),
                (Column::Cell(name), text) => {
                    step.cell(name, self.numbers.value(text, index, line, &mut self.ledger)?)
                }
            };
        }
        if self.cells.len() < width {
            let what = format_args!(
                "the row has {} of {width} cells, and the rest were taken as empty",
                self.cells.len()
            );
            self.ledger.remark("short_row", line, what);
            self.fewest_cells = self.fewest_cells.min(self.cells.len());
        }
        self.ended_in_truth = matches!(Value::parse(self.cells.get(width - 1)), Value::Bool(_));
        let joins_date = self.layout.date.is_some() && self.times.numeric_unit().is_none();
        self.is_regular = self.layout.twins.is_empty() && !joins_date && self.delimiter != b' ';
        self.ledger.give(step, line, self.row.text.as_bytes());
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

impl StepReader for Reader {
    #[inline]
    fn read(&mut self, step: &mut Step) -> Result<Item, ReadError> {
        if self.is_regular && self.fast_row(step).is_some() {
            return Ok(Item::Step);
        }
        self.read_generally(step)
    }

    fn vocabulary(&self) -> Vocabulary {
        self.layout.vocabulary.clone()
    }

    fn inputs(&self) -> Vec<(String, Position)> {
        vec![(self.lines.name.clone(), Position::Line)]
    }

    fn losses(&self) -> Losses {
        self.ledger.losses(&self.lines)
    }
}
