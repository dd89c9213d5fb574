//! Finding a table's header and delimiter among its first lines.

use super::cells::Cells;
use crate::ReadOptions;
use crate::logs::{is_aside, lines::TextLine, roles};

const DELIMITERS: [u8; 4] = *b",\t;|";

/// Whether a cell is data by its looks: a number, a truth value, a time or a date.
pub(super) fn is_value(cell: &str) -> bool {
    let numeric = |byte: u8| byte.is_ascii_digit() || b"+-.,:/ TZeE".contains(&byte);
    (cell.bytes().all(numeric) && has_digit(cell) && !cell.starts_with(char::is_alphabetic))
        || cell.eq_ignore_ascii_case("true")
        || cell.eq_ignore_ascii_case("false")
}

fn has_digit(cell: &str) -> bool {
    cell.bytes().any(|byte| byte.is_ascii_digit())
}

/// The delimiter in the `sep=;` line that tells Excel which it is.
pub(super) fn announced(text: &str) -> Option<u8> {
    match text.trim_matches(['"', ' ']).as_bytes() {
        [b's' | b'S', b'e' | b'E', b'p' | b'P', b'=', mark, ..]
            if mark.is_ascii() && !mark.is_ascii_alphanumeric() =>
        {
            Some(*mark)
        }
        _ => None,
    }
}

pub(super) fn candidates(preview: &[TextLine], options: &ReadOptions) -> Vec<u8> {
    let announced = || preview.first().and_then(|line| announced(&line.text));
    options
        .delimiter
        .map(|given| given.0)
        .or_else(announced)
        .map_or(DELIMITERS.into(), |only| vec![only])
}

/// The cells of a line by the delimiter that gives most, and that delimiter.
fn split(text: &str, delimiters: &[u8]) -> (Cells, u8) {
    let splits = delimiters.iter().rev().map(|&delimiter| (Cells::of(text, delimiter), delimiter));
    splits.max_by_key(|(cells, _)| cells.len()).expect("there is always a delimiter to try")
}

fn time_cell(cells: &Cells, options: &ReadOptions) -> Option<usize> {
    let is_name =
        |cell: &str| cell.len() <= 256 && !is_value(cell) && !cell.contains(['\t', ';', '|']);
    cells.iter().position(|cell| is_name(cell) && roles::time_rank(cell, options).is_some())
}

/// Whether a line is a header whatever follows it: it names the time and more, and has no data.
pub(in crate::logs) fn is_sure_header(text: &str, options: &ReadOptions) -> bool {
    let (cells, _) = split(text, &candidates(&[], options));
    cells.filled().count() > 1
        && !cells.iter().any(is_value)
        && time_cell(&cells, options).is_some()
}

/// Whether the lines so far hold a header and a row.
pub(in crate::logs) fn has_row(preview: &[TextLine], options: &ReadOptions) -> bool {
    if !options.columns.is_empty() {
        return headless(preview, options).is_some();
    }
    if let Some((index, _)) = timed(preview, options) {
        return index + 1 < preview.len();
    }
    let Some((index, delimiter)) = untimed(preview, options) else { return false };
    let [header, .., last] = &preview[index..] else { return false };
    let (header, last) = (Cells::of(&header.text, delimiter), Cells::of(&last.text, delimiter));
    // Lines of prose, such as a driver's banner, are no table of one column.
    let has_event = header.iter().any(|cell| roles::event_rank(cell, options).is_some());
    header.len() == last.len() && (has_event || last.len() > 1 || is_value(last.get(0)))
}

/// The lines, with those joined that are one row by their quotes.
pub(super) fn records(lines: &[TextLine]) -> Vec<TextLine> {
    const MAX_JOINED: usize = 20;
    let is_odd = |line: &TextLine| line.text.matches('"').count() % 2 == 1;
    let opens =
        |line: &TextLine| DELIMITERS.iter().any(|&delimiter| Cells::of(&line.text, delimiter).open);
    let (mut records, mut rest) = (Vec::new(), lines);
    while let [first, later @ ..] = rest {
        let closing =
            (is_odd(first) && opens(first)).then(|| later.iter().take(MAX_JOINED).position(is_odd));
        let (parts, after) = rest.split_at(closing.flatten().map_or(1, |closing| closing + 2));
        let texts: Vec<_> = parts.iter().map(|part| part.text.as_str()).collect();
        let terminated = parts.iter().all(|part| part.terminated);
        records.push(TextLine { text: texts.join("\n"), number: first.number, terminated });
        rest = after;
    }
    records
}

/// Whether a header names the time or the event.
pub(super) fn has_role(header: &Cells, options: &ReadOptions) -> bool {
    let mut usual = ReadOptions::default();
    usual.time_columns.clone_from(&options.time_columns);
    // Under --no-time, a `time` still shows that this is a header.
    time_cell(header, &usual).is_some()
        || header.iter().any(|cell| roles::event_rank(cell, options).is_some())
}

/// The position in `preview` of the header, or of the first row if the options name the columns;
/// and the delimiter.
pub(super) fn find(preview: &[TextLine], options: &ReadOptions) -> Option<(usize, u8)> {
    if !options.columns.is_empty() {
        return headless(preview, options);
    }
    timed(preview, options).or_else(|| untimed(preview, options))
}

/// The first row, and the delimiter that gives most rows a cell for each of the named columns.
fn headless(preview: &[TextLine], options: &ReadOptions) -> Option<(usize, u8)> {
    let is_row = |line: &TextLine| !is_aside(&line.text) && announced(&line.text).is_none();
    let mut delimiters = candidates(preview, options);
    if delimiters.len() > 1 {
        delimiters.push(b' ');
    }
    let score = |&delimiter: &u8| {
        let counts = || {
            preview
                .iter()
                .filter(|line| is_row(line))
                .map(|line| Cells::of(&line.text, delimiter).len())
        };
        // If none fits, one that splits the rows gives an error that says how many cells they have.
        let has_split = counts().any(|count| count > 1) && options.columns.len() > 1;
        (counts().filter(|&count| count == options.columns.len()).count(), has_split)
    };
    Some((preview.iter().position(is_row)?, delimiters.into_iter().rev().max_by_key(score)?))
}

/// The first line that names the time, and has times below that name.
fn timed(preview: &[TextLine], options: &ReadOptions) -> Option<(usize, u8)> {
    let delimiters = candidates(preview, options);
    let find = |delimiters: &[u8], is_guess: bool| {
        preview.iter().enumerate().find_map(|(index, line)| {
            let (cells, delimiter) = split(&line.text, delimiters);
            let column = time_cell(&cells, options)?;
            let below = preview[index + 1..].iter().filter(|line| !is_aside(&line.text));
            let next =
                below.map(|line| Cells::of(&line.text, delimiter)).find(|row| row.width() > 0);
            let confirmed = next.as_ref().is_some_and(|row| {
                let fits = if is_guess {
                    row.len() == cells.len()
                } else {
                    cells.len() > 1 || row.len() == 1
                };
                fits && has_digit(row.get(column)) && (!is_guess || is_value(row.get(column)))
            });
            let is_sure = |line: &TextLine| is_sure_header(&line.text, options);
            if confirmed && (is_guess || is_sure(line)) {
                return Some((index, delimiter));
            }
            // `Time,12:00` and `Time,UTC` may be details above the table, with a header to come.
            let is_rival = |later: &TextLine| later.text != line.text && is_sure(later);
            let is_likely = confirmed || (!is_guess && (is_sure(line) || next.is_none()));
            (is_likely && !preview[index + 1..].iter().any(is_rival)).then_some((index, delimiter))
        })
    };
    let lone = |text: &str| !text.bytes().any(|byte| DELIMITERS.contains(&byte));
    let may_be_aligned = delimiters.len() > 1 && preview.iter().all(|line| lone(&line.text));
    find(&delimiters, false).or_else(|| may_be_aligned.then(|| find(b" ", true)).flatten())
}

/// With no time to go by: the first line that is about as wide as the rows, and names things.
fn untimed(preview: &[TextLine], options: &ReadOptions) -> Option<(usize, u8)> {
    let lines = || {
        let is_text = |line: &TextLine| !is_aside(&line.text) && announced(&line.text).is_none();
        preview.iter().enumerate().filter(move |(_, line)| is_text(line))
    };
    // Decimal commas are in the rows but not in the header, so they split fewer lines.
    let score = |&delimiter: &u8| {
        let split = lines().filter(|(_, line)| Cells::of(&line.text, delimiter).len() > 1);
        split.count()
    };
    let delimiter = candidates(preview, options).into_iter().rev().max_by_key(score)?;
    let rows: Vec<_> =
        lines().map(|(index, line)| (index, Cells::of(&line.text, delimiter))).collect();
    let first_data = rows.iter().position(|(_, row)| row.width() > 0 && row.filled().all(is_value));
    let above = &rows[..first_data.unwrap_or(rows.len())];
    let mut widths: Vec<_> =
        rows.iter().map(|(_, row)| row.width()).filter(|&width| width > 0).collect();
    widths.sort_unstable();
    let width = *widths.get(widths.len() / 2)?;
    let names_event =
        |row: &Cells| row.iter().any(|cell| roles::event_rank(cell, options).is_some());
    // The first column of an exported data frame has no name.
    let is_full = |row: &Cells| {
        row.width() >= width && row.iter().take(width).skip(1).all(|cell| !cell.is_empty())
    };
    let found = (above.iter().find(|(_, row)| names_event(row) && row.width() >= width))
        .or_else(|| above.iter().find(|(_, row)| is_full(row)))
        .or_else(|| above.iter().find(|(_, row)| row.width() > 0));
    found.map(|&(index, _)| (index, delimiter))
}
