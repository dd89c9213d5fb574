//! The fast path: a whole row of plain ASCII, typed where it lies in the buffer, in one pass.
//!
//! It gives up at anything unusual, having consumed nothing, and the general path decides.

use super::{TableReader, layout::Column};
use crate::logs::swar::{self, TruthScanner};
use fedcheck_base::{Cell, CellRole, Name, Step, Time, Value};
use std::slice::IterMut;

/// A column, ready for the fast path.
pub(super) struct ColumnPlan {
    column: Column,
    /// The byte that is expected to end the cell.
    stop: u8,
    truths: TruthScanner,
}

/// The content of the cell at `at`, and where the cell ends.
#[inline(always)]
fn content(bytes: &[u8], at: usize, delimiter: u8, stop: u8) -> Option<(&str, usize)> {
    let mut text = swar::plain_text(bytes, at, delimiter)?;
    let mut end = at + text.len();
    if *bytes.get(end)? != stop {
        if !text.trim_ascii().is_empty() || bytes[end] != b'"' {
            return None;
        }
        text = swar::plain_text(bytes, end + 1, b'"')?;
        end += text.len() + 2;
        if bytes.get(end - 1..=end)? != [b'"', stop] {
            return None;
        }
    }
    Some((text.trim_ascii(), end))
}

/// Whether a cell is surely text, as an identifier or a word is.
#[inline(always)]
fn is_text(text: &str) -> bool {
    match text.as_bytes() {
        [b'0', b'0'..=b'9', rest @ ..] => rest.iter().all(u8::is_ascii_alphanumeric),
        [first, ..] => first.is_ascii_alphabetic() && !matches!(first | 0x20, b't' | b'f'),
        [] => false,
    }
}

/// Makes the next cell this column's, and gives its old value to be written over.
#[inline(always)]
fn claim<'a>(cells: &mut IterMut<'a, Cell>, name: &Name) -> Option<&'a mut Value> {
    let cell = cells.next()?;
    cell.name.assign(name);
    cell.role = CellRole::Both;
    Some(&mut cell.value)
}

impl TableReader {
    /// Expects the rows to come to be like the one that the general path has just read.
    pub(super) fn plan(&mut self) {
        let joins_date = self.layout.date.is_some() && self.times.numeric_unit().is_none();
        if !self.layout.namesakes.is_empty() || joins_date || self.delimiter == b' ' {
            return self.plans.clear();
        }
        self.is_all_signals = self.times.numeric_unit().is_some();
        let width = self.layout.columns.len();
        let ending = if self.lines.ends_in_return() { b"\r\n".as_slice() } else { b"\n" };
        let spare = self.cells.len().min(self.most_cells).saturating_sub(width);
        self.ending.clear();
        self.ending
            .extend(std::iter::repeat_n(self.delimiter, spare).chain(ending.iter().copied()));
        if self.plans.last().is_some_and(|last| last.stop == self.ending[0]) {
            return;
        }
        let plan = |(index, column): (usize, &Column)| {
            let stop = if index + 1 < width { self.delimiter } else { self.ending[0] };
            ColumnPlan { column: column.clone(), stop, truths: TruthScanner::before(stop) }
        };
        self.plans = self.layout.columns.iter().enumerate().map(plan).collect();
    }

    #[inline(always)]
    pub(super) fn fast_row(&mut self, step: &mut Step) -> Option<()> {
        if self.is_all_signals && self.row::<true>(step).is_some() {
            return Some(());
        }
        self.any_row(step)
    }

    #[inline(never)]
    fn any_row(&mut self, step: &mut Step) -> Option<()> {
        self.is_all_signals = false;
        self.row::<false>(step)
    }

    /// With `SIGNALS`, only a row of a time, truth values and numbers: that loop fits in registers.
    #[inline(always)]
    fn row<const SIGNALS: bool>(&mut self, step: &mut Step) -> Option<()> {
        let bytes = self.lines.window();
        let last = self.plans.last()?;
        let (mut time, mut time_text, mut event) = (None, "", None);
        let mut cells = step.rewrite(self.layout.cell_count).iter_mut();
        let mut at = 0;
        for (index, plan) in self.plans.iter().enumerate() {
            let word = swar::word(bytes, at)?;
            let number = || swar::number(bytes, at, self.numbers.settled_mark(index));
            let end = if let Column::Cell(name) = &plan.column {
                if let Some((truth, length)) = plan.truths.read(word) {
                    match claim(&mut cells, name)? {
                        Value::Bool(old) => *old = truth,
                        old => *old = truth.into(),
                    }
                    at + length
                } else if let Some((number, end)) = number()
                    && bytes.get(end) == Some(&plan.stop)
                {
                    match claim(&mut cells, name)? {
                        Value::Number(old) => *old = number,
                        old => *old = Value::Number(number),
                    }
                    end
                } else if SIGNALS {
                    return None;
                } else {
                    let (text, end) = content(bytes, at, self.delimiter, plan.stop)?;
                    if !text.is_empty() {
                        match claim(&mut cells, name)? {
                            Value::Text(old) if is_text(text) => {
                                old.clear();
                                old.push_str(text);
                            }
                            old => {
                                let line = self.lines.number() + 1;
                                *old = self.numbers.value(text, index, line, None).ok()?;
                            }
                        }
                    }
                    end
                }
            } else if plan.column == Column::Time
                && let Some(unit) = self.times.numeric_unit()
                && let Some((nanos, end)) =
                    swar::scaled(bytes, at, unit, self.numbers.settled_mark(index))
                && bytes.get(end) == Some(&plan.stop)
            {
                time = Some(Time::from_nanos(nanos));
                end
            } else if SIGNALS {
                let end = swar::plain_until(bytes, at, self.delimiter)?;
                (plan.column == Column::Unused && bytes[end] == plan.stop).then_some(end)?
            } else {
                let (text, end) = content(bytes, at, self.delimiter, plan.stop)?;
                match plan.column {
                    Column::Time => time_text = text,
                    Column::Event if !text.is_empty() => {
                        event = Some(self.events.known_at(bytes, text)?)
                    }
                    _ => {}
                }
                end
            };
            at = end + 1;
        }
        let filled = self.layout.cell_count - cells.len();
        step.keep_cells(filled);
        let mut length = at - 1;
        if last.stop != b'\n' {
            if !bytes.get(length..)?.iter().take(self.ending.len()).eq(&self.ending) {
                return None;
            }
            at = length + self.ending.len();
            length = at - 1 - usize::from(bytes[at - 2] == b'\r');
        }
        step.set_time(match time {
            Some(time) => time,
            None if SIGNALS => return None,
            None => {
                let is_timed = self.layout.time.is_some();
                if !is_timed && self.is_plainly_data(&bytes[..length]) {
                    self.tally.step_number()
                } else if is_timed
                    && (self.times.numeric_unit().is_none() || self.is_plain_time(time_text))
                {
                    self.times.read(time_text).ok()?
                } else {
                    return None;
                }
            }
        });
        if let Some(name) = event {
            step.row_event(name);
        }
        self.tally.give_from(step, self.lines.number() + 1, bytes, length);
        self.lines.consume(at);
        Some(())
    }

    /// Whether a number, such as one with many places or an exponent, needs no respelling.
    fn is_plain_time(&self, text: &str) -> bool {
        let has_point =
            self.layout.time.is_some_and(|time| self.numbers.settled_mark(time) == Some(b'.'));
        text.bytes().all(|byte| {
            byte.is_ascii_digit() || b"eE+-".contains(&byte) || (has_point && byte == b'.')
        })
    }

    /// With no time to show it: whether a row is no blank, aside, header or total.
    fn is_plainly_data(&self, row: &[u8]) -> bool {
        let first =
            row.split(|&byte| byte == self.delimiter).next().unwrap_or_default().trim_ascii();
        let is_name = |name: &String| name.as_bytes().eq_ignore_ascii_case(first);
        first.first().is_some_and(u8::is_ascii_alphanumeric)
            && !first.eq_ignore_ascii_case(b"total")
            && !self.layout.names.iter().any(is_name)
    }
}
