//! Refusing text that is no table. Almost any text splits into a header and rows, and every
//! assertion that forbids something would pass on them.

use super::{cells::Cells, header::is_value};
use crate::logs::{is_aside, lines::TextLine, tally::excerpt};

const NAME_THEM: &str = "add a first line that names its columns, or name them with --columns, as \
                         in --columns time,event";
const DESCRIBE_IT: &str = "to read a log of free text, describe its lines with --pattern";

/// What the text is and what to do with it, if it is in another of the languages that users have.
pub(super) fn language(lines: &[TextLine]) -> Option<(u64, &'static str)> {
    let lines = || lines.iter().filter(|line| !is_aside(&line.text));
    let starting = |keywords: &[&str], ends: &dyn Fn(&str) -> bool| {
        let found = lines().find(|line| {
            let split = line.text.trim().split_once(char::is_whitespace);
            split.is_some_and(|(word, rest)| keywords.contains(&word) && ends(rest.trim()))
        });
        found.map(|line| line.number)
    };
    let is_name = |rest: &str| {
        let name = rest.split(['(', '#']).next().unwrap_or_default().trim();
        name.chars().all(|c| c.is_alphanumeric() || "_:".contains(c))
    };
    let has_end = lines()
        .any(|line| line.text.trim_end().ends_with("end") || line.text.trim_end().ends_with(';'));
    let first = lines().next()?;
    let opening = first.text.trim();
    let model = starting(&["atomic", "coupled", "package", "property"], &|rest| {
        is_name(rest) || rest.contains(';') || rest.starts_with("set ")
    });
    if let Some(line) = model.filter(|_| has_end) {
        Some((
            line,
            "this is a model, not a log; prove assertions on it with `fedcheck verify`, or run it with `fedcheck simulate`",
        ))
    } else if let Some(line) =
        starting(&["assert", "assume"], &|rest| rest.contains([':', '"'])).filter(|_| has_end)
    {
        Some((
            line,
            "these are assertions, not a log; give one file of assertions first, and then the logs",
        ))
    } else if opening.starts_with('<')
        && opening[1..].starts_with(|c: char| {
            "?!".contains(c)
                || (c.is_alphabetic() && opening.ends_with('>') && !opening.contains(">,<"))
        })
    {
        Some((
            first.number,
            "this is XML or HTML, not a log; `fedcheck fom` reads an object model, and `fedcheck drive` a scenario",
        ))
    } else if opening.starts_with("(FED") {
        Some((first.number, "this is an object model, not a log; `fedcheck fom` reads it"))
    } else {
        None
    }
}

/// Whether a cell holds a number, an address or a time, as no heading does.
fn is_data(cell: &str) -> bool {
    let is_clock = |part: &[u8]| matches!(part, [b'0'..=b'9', b':', b'0'..=b'9', b'0'..=b'9']);
    is_value(cell) || cell.starts_with("0x") || cell.as_bytes().windows(4).any(is_clock)
}

pub(super) fn no_header() -> String {
    format!("the table has no header: {NAME_THEM}; {DESCRIBE_IT}")
}

/// Why a header that names neither a time nor an event is none, given the rows below it.
pub(super) fn objection(header: &Cells, rows: &[Cells]) -> Option<String> {
    let rows: Vec<_> = rows.iter().filter(|row| row.width() > 0).collect();
    let first = header.get(0);
    let heads_data = |row: &&Cells| {
        header
            .iter()
            .zip(row.iter())
            .any(|(above, below)| !above.is_empty() && !is_data(above) && is_data(below))
    };
    // A heading may be a number, if another is plainly a heading.
    let has_heading = !rows.is_empty() && rows.iter().all(heads_data);
    if let Some(cell) = header.filled().find(|cell| is_data(cell) && !has_heading) {
        return Some(format!("`{}` is data, so {}", excerpt(cell), no_header()));
    }
    if header.width() > 1 {
        // A table's rows may be short, but a line of prose has as many commas as it happens to.
        let is_short_text = |row: &Cells| row.len() < header.width() && !row.iter().any(is_value);
        let has_phrases = rows.iter().any(|row| row.iter().any(|cell| cell.trim().contains(' ')));
        let is_stray = |row: &Cells| {
            row.width() > header.width() || has_phrases && (row.len() == 1 || is_short_text(row))
        };
        let strays = rows.iter().filter(|row| is_stray(row)).count();
        return (strays >= 2 && strays * 3 > rows.len()).then(|| {
            format!("this is not a table, as its lines do not have the same cells; {DESCRIBE_IT}")
        });
    }
    let cells = || rows.iter().map(|row| row.get(0));
    let words = |cell: &str| cell.split_whitespace().count();
    let has_values = cells().any(|cell| is_value(cell) && words(cell) == 1);
    let has_columns =
        |cell: &str| words(cell) == words(first) && cell.split_whitespace().any(is_data);
    if has_values {
        None
    } else if words(first) > 1 && !rows.is_empty() && cells().all(has_columns) {
        Some(format!(
            "spaces may separate the cells; if so give --delimiter space, and if there is no header, --columns; {DESCRIBE_IT}"
        ))
    } else if words(first) > 3
        || first.len() > 64
        || first.contains(['=', ':', '{'])
        || first.starts_with(['[', '-'])
        || (words(first) > 1
            && rows.iter().filter(|row| row.len() > 1 || words(row.get(0)) > 3).count() * 2
                > rows.len())
    {
        Some(format!("this is not a table, as `{}` names no column; {DESCRIBE_IT}", excerpt(first)))
    } else {
        cells()
            .any(|cell| cell == first)
            .then(|| format!("`{first}` is among the rows too, so {}", no_header()))
    }
}
