//! Numbers as each country writes them. A number that could be read two ways is never guessed at.

use super::cells::Cells;
use crate::DecimalMark::{self, Comma, Point};
use crate::LossKind;
use crate::logs::tally::{LineTally, excerpt};
use fedcheck_base::{Number, Value};
use std::borrow::Cow;

/// Anything longer is left as it is written.
const MAX_NUMBER_BYTES: usize = 80;

pub(super) struct Numbers {
    given: Option<DecimalMark>,
    delimiter: u8,
    /// The mark in the first rows, if they show one and not the other.
    usual: Option<DecimalMark>,
    /// The mark that each column has used, and the line on which it first did.
    used: Vec<Option<(DecimalMark, u64)>>,
    /// What `settled_mark` gives for each column.
    settled: Vec<Option<u8>>,
    names: Vec<String>,
    /// The table is tshark's, which has no decimal commas, but lists such as `80,443`.
    has_lists: bool,
}

/// A number in plain notation, if `text` is one with this decimal mark.
fn read_with(text: &str, mark: DecimalMark) -> Option<String> {
    let (decimal, group) = if mark == Point { ('.', ',') } else { (',', '.') };
    let unsigned = text.strip_prefix(['-', '+']).unwrap_or(text);
    let (whole, fraction) = unsigned.split_once(decimal).unzip();
    let whole = whole.unwrap_or(unsigned);
    let is_gap = |c| {
        c == group
            || "'\u{2019}\u{a0}\u{2009}\u{202f}".contains(c)
            || (c == ' ' && fraction.is_some())
    };
    let fits = |(index, group): (usize, &str)| {
        let sized = if index > 0 {
            group.len() == 3
        } else {
            (1..=3).contains(&group.len()) && !group.starts_with('0')
        };
        sized && group.bytes().all(|byte| byte.is_ascii_digit())
    };
    if whole.contains(is_gap) && !whole.split(is_gap).enumerate().all(fits) {
        return None;
    }
    let mut plain = String::from(&text[..text.len() - unsigned.len()]);
    plain.extend(whole.split(is_gap));
    if let Some(fraction) = fraction {
        plain.extend([".", fraction]);
    }
    let ends_in_digit = plain.ends_with(|c: char| c.is_ascii_digit());
    (ends_in_digit && Number::parse(&plain).is_some()).then_some(plain)
}

/// Whether `text` is digits, a mark and three digits: a fraction to some, thousands to others.
fn is_ambiguous(text: &str) -> bool {
    let unsigned = text.strip_prefix(['-', '+']).unwrap_or(text).as_bytes();
    let [whole @ .., b'.' | b',', a, b, c] = unsigned else { return false };
    matches!(whole, [b'1'..=b'9', ..])
        && whole.len() <= 3
        && whole.iter().chain([a, b, c]).all(u8::is_ascii_digit)
}

/// The mark that is in `text` once and last, and so may be the decimal mark.
fn last_mark(text: &str) -> Option<DecimalMark> {
    let (before, after) = text.split_at(text.rfind(['.', ','])?);
    let (mark, c) = if after.starts_with('.') { (Point, '.') } else { (Comma, ',') };
    (!before.contains(c)).then_some(mark)
}

/// The typographic minus and full-width digits as ASCII.
fn narrow(text: &str) -> Cow<'_, str> {
    let narrow = |c| match c {
        '\u{2212}' => '-',
        '\u{ff0b}'..='\u{ff19}' => char::from_u32(c as u32 - 0xfee0).unwrap_or(c),
        _ => c,
    };
    if text.is_ascii() { text.into() } else { text.chars().map(narrow).collect::<String>().into() }
}

impl Numbers {
    pub fn new(given: Option<DecimalMark>, delimiter: u8, rows: &[Cells]) -> Numbers {
        let shown = rows.iter().flat_map(Cells::filled).filter(|cell| !is_ambiguous(cell));
        let mut shown = shown
            .filter_map(|cell| last_mark(cell).filter(|&mark| read_with(cell, mark).is_some()));
        let usual = shown.next().filter(|&first| shown.all(|mark| mark == first));
        Numbers {
            given,
            delimiter,
            usual,
            used: Vec::new(),
            settled: Vec::new(),
            names: Vec::new(),
            has_lists: false,
        }
    }

    pub fn start_columns(&mut self, names: &[String]) {
        let is_of_tshark = |name: &String| {
            ["frame.time", "frame.number", "frame.len", "_ws.", "ip.", "udp.", "tcp."]
                .iter()
                .any(|start| name.starts_with(start))
        };
        self.has_lists = self.given.is_none() && names.iter().any(is_of_tshark);
        self.names = names.into();
        self.used = vec![None; names.len()];
        let mark = if self.has_lists { Some(Point) } else { self.given };
        self.settled = vec![self.byte(mark); names.len()];
    }

    fn byte(&self, mark: Option<DecimalMark>) -> Option<u8> {
        mark.map(|mark| if mark == Point { b'.' } else { b',' })
            .filter(|&byte| byte != self.delimiter)
    }

    /// The byte that is beyond doubt a decimal mark in a column, if there is one yet.
    #[inline(always)]
    pub fn settled_mark(&self, column: usize) -> Option<u8> {
        self.settled[column]
    }

    /// Types a cell. The fast path gives no `tally`, since it may yet give the row up: a cell that
    /// would be counted, or would settle its column's mark, is then an error and changes nothing.
    pub fn value(
        &mut self,
        text: &str,
        column: usize,
        line: u64,
        tally: Option<&mut LineTally>,
    ) -> Result<Value, String> {
        Ok(match self.plain(text, column, line, false, tally)? {
            Some(plain) => Value::parse(&plain),
            None => Value::parse(text),
        })
    }

    /// A cell in plain notation, if it is a number in some other. A time is known to be no list.
    pub fn plain(
        &mut self,
        text: &str,
        column: usize,
        line: u64,
        is_time: bool,
        mut tally: Option<&mut LineTally>,
    ) -> Result<Option<String>, String> {
        let rules_out =
            |byte: u8| b":/".contains(&byte) || (byte.is_ascii_alphabetic() && byte | 0x20 != b'e');
        if self.has_lists || text.bytes().any(rules_out) {
            return Ok(None);
        }
        let bracketed = text.strip_prefix('(').and_then(|text| text.strip_suffix(')'));
        let magnitude = bracketed.or(text.strip_suffix('-'));
        if magnitude.is_some_and(|text| read_with(text, Point).or(read_with(text, Comma)).is_some())
        {
            let what = format_args!(
                "`{}` was read as text; a negative number needs its minus in front",
                excerpt(text)
            );
            let tally = tally.as_mut().ok_or_else(String::new)?;
            tally.record_field(LossKind::DoubtfulNumber, line, &self.names[column], what);
        }
        let point = if self.settled_mark(column) == Some(b'.') { b'.' } else { b'-' };
        if text.bytes().all(|byte| matches!(byte, b'0'..=b'9' | b'-') || byte == point) {
            return Ok(None);
        }
        let text = &*narrow(text);
        if text.len() > MAX_NUMBER_BYTES {
            return Ok(None);
        }
        if let Some(given) = self.given {
            let is_address = text.parse::<std::net::Ipv4Addr>().is_ok();
            return Ok(read_with(text, given).filter(|_| !is_address));
        }
        // With no decimal mark, 1,234,567 is a number, but 10.200.100 may as well be a version.
        let Some(mark) = last_mark(text) else {
            let grouped_by_points = self.usual == Some(Comma) && text.matches('.').count() != 3;
            return Ok(read_with(text, if grouped_by_points { Comma } else { Point }));
        };
        let Some(plain) = read_with(text, mark) else { return Ok(None) };
        let cure = "say which with --decimal point or --decimal comma";
        match self.used[column] {
            Some((used, _)) if used == mark => return Ok(Some(plain)),
            Some((_, first)) => {
                return Err(format!(
                    "`{text}` and the number above it on line {first} have different marks, and \
                     only one can be the decimal mark; {cure}"
                ));
            }
            None => {}
        }
        let tally = tally.ok_or_else(String::new)?;
        // Semicolons are what spreadsheets use where the comma is the decimal mark.
        let expected = self.usual.unwrap_or(if self.delimiter == b';' { Comma } else { Point });
        if is_ambiguous(text) && mark != expected {
            let doubt = format!("`{text}` could be {plain} or {}", plain.replace('.', ""));
            if mark == Comma || self.usual.is_some() {
                return Err(format!("{doubt}; {cure}"));
            }
            let what = format!("{doubt}, and was read as the first; {cure}");
            if is_time {
                tally.record(LossKind::DoubtfulTime, line, what);
            } else {
                tally.record_field(LossKind::DoubtfulNumber, line, &self.names[column], what);
            }
        } else if mark == Comma
            && self.delimiter == b','
            && !is_time
            && self.used.iter().all(|used| !matches!(used, Some((Comma, _))))
        {
            return Err(format!(
                "`{text}` could be the number {plain} or a list; give --decimal comma for the \
                 number, or --decimal point to keep it as text"
            ));
        }
        self.used[column] = Some((mark, line));
        self.settled[column] = self.byte(Some(mark));
        Ok(Some(plain))
    }
}
