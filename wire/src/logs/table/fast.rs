//! The fast path: a whole row of UTF-8, typed where it lies in the buffer, in one pass.
//!
//! It gives up at anything unusual, having consumed nothing, and the general path decides.

use super::{TableReader, layout::Column};
use crate::logs::swar::{self, TruthScanner};
use fedcheck_base::{Cell, CellRole, Name, Step, Time, Value};
use std::slice::IterMut;

/// A column, ready for the fast path.
pub(super) struct ColumnPlan {
    column: Column,
    index: usize,
    /// How many columns it stands for: those that are not used are passed over together.
    span: usize,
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
        if bytes[end] != b'"' {
            return utf8_content(bytes, at, delimiter, stop);
        }
        if !text.trim_ascii().is_empty() {
            return None;
        }
        text = swar::plain_text(bytes, end + 1, b'"')?;
        end += text.len() + 2;
        if bytes.get(end - 1..=end)? != [b'"', stop] {
            return utf8_content(bytes, at, delimiter, stop);
        }
    }
    Some((text.trim_ascii(), end))
}

/// The same for text beyond ASCII.
#[inline(never)]
fn utf8_content(bytes: &[u8], at: usize, delimiter: u8, stop: u8) -> Option<(&str, usize)> {
    let quotes = usize::from(bytes[at] == b'"');
    let text = swar::utf8_text(bytes, at + quotes, if quotes == 1 { b'"' } else { delimiter })?;
    let end = at + text.len() + 2 * quotes;
    let is_closed = *bytes.get(end)? == stop && (quotes == 0 || bytes[end - 1] == b'"');
    (is_closed && !text.starts_with('\u{feff}')).then_some((text.trim(), end))
}

/// What a row has had in the cells that are not used.
#[derive(Default)]
struct Passed {
    bytes: u64,
    line_breaks: u64,
}

/// Passes over the cells of a plan that are not used, and gives where the last one ends.
#[inline(always)]
fn pass(
    bytes: &[u8],
    at: usize,
    delimiter: u8,
    plan: &ColumnPlan,
    passed: &mut Passed,
) -> Option<usize> {
    match swar::pass_cells(bytes, at, delimiter, plan.span, &mut passed.bytes)? {
        (end, 1) if bytes[end] == plan.stop => Some(end),
        (end, left) => pass_quoted(bytes, at, (end, left), delimiter, plan.stop, passed),
    }
}

#[inline(never)]
fn pass_quoted(
    bytes: &[u8],
    start: usize,
    (mut at, mut left): (usize, usize),
    delimiter: u8,
    stop: u8,
    passed: &mut Passed,
) -> Option<usize> {
    while bytes[at] == b'"' && (at == start || bytes[at - 1] == delimiter) {
        let (opening, line_breaks) = (at, passed.line_breaks);
        loop {
            (at, _) = swar::pass_cells(bytes, at + 1, b'"', 1, &mut passed.bytes)?;
            match bytes.get(at..at + 2)? {
                b"\"\"" => at += 1,
                [b'"', _] => break,
                [b'\n', _] => passed.line_breaks += 1,
                _ => return None,
            }
        }
        // With a delimiter too, stray quotes may have swallowed a row. The general path sees to that.
        let inside = bytes[opening + 1..at].trim_ascii();
        if passed.line_breaks > line_breaks && (inside.is_empty() || inside.contains(&delimiter)) {
            return None;
        }
        at += 1;
        if left > 1 && bytes[at] == delimiter {
            (at, left) = swar::pass_cells(bytes, at + 1, delimiter, left - 1, &mut passed.bytes)?;
        }
        if left == 1 && bytes[at] == stop {
            return Some(at);
        }
    }
    None
}

/// Whether a cell is surely text, as an identifier or a word is.
#[inline(always)]
pub(super) fn is_text(text: &str) -> bool {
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
        self.plans.clear();
        for (index, column) in self.layout.columns.iter().enumerate() {
            let stop = if index + 1 < width { self.delimiter } else { self.ending[0] };
            let joined =
                self.plans.pop_if(|last| *column == Column::Unused && last.column == *column);
            let (span, truths) =
                (joined.map_or(1, |last| last.span + 1), TruthScanner::before(stop));
            self.plans.push(ColumnPlan { column: column.clone(), index, span, stop, truths });
        }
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
        let (mut at, mut passed) = (0, Passed::default());
        for plan in &self.plans {
            let index = plan.index;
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
            } else if plan.column == Column::Unused {
                pass(bytes, at, self.delimiter, plan, &mut passed)?
            } else if SIGNALS {
                return None;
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
        if swar::has_high_byte(passed.bytes) {
            str::from_utf8(&bytes[..length]).ok().filter(|row| !row.starts_with('\u{feff}'))?;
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
        self.lines.consume(at, 1 + passed.line_breaks);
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
