//! Logs that are text: tables, JSON Lines, simulators' logs and lines that patterns describe;
//! and Trick's binary form of a table.

mod calendar;
mod json;
mod lines;
mod names;
mod pattern;
mod roles;
mod simulators;
mod survey;
mod swar;
mod table;
mod tally;
mod time_format;
mod time_style;
mod times;
mod trick;

pub(crate) use json::declares::{Declared, Declares};
pub use json::{CopyError, JsonLinesWriter};
pub use pattern::LinePatterns;
pub(crate) use table::FrameReader;
pub use table::{Frame, FrameCell, FrameChunk, FrameColumn, Row, Rows, cells_under};
pub use time_format::TimeFormat;

use crate::any_reader::{AnyReader, Bytes};
use crate::{ReadError, ReadOptions, order::ordered};
use lines::{Lines, TextLine};
use pattern::{PatternReader, driver};
use simulators::SimulatorReader;
use std::io::{Cursor, Read};

/// How far into a log its header or its first step must be.
const PREVIEW_LINES: usize = 200;
const PREVIEW_BYTES: usize = 1 << 20;

/// Tells the text formats apart by their first lines.
pub(crate) fn open(
    name: &str,
    magic: &[u8],
    mut bytes: Bytes,
    options: &ReadOptions,
) -> Result<AnyReader, ReadError> {
    if magic == b"Tric" {
        let mut mark = Vec::new();
        let read = bytes.by_ref().take(trick::MARK_BYTES as u64).read_to_end(&mut mark);
        read.map_err(|error| ReadError::unreadable(name, &error))?;
        if trick::is_mark(&mark) {
            return Ok(ordered(trick::TrickReader::new(name, &mark, bytes, options)?, options));
        }
        bytes = Box::new(Cursor::new(mark).chain(bytes));
    }
    let mut lines = Lines::new(name, magic, bytes, options);
    if options.patterns.has_steps() {
        return Ok(ordered(PatternReader::new(lines, &options.patterns, options)?, options));
    }
    let mut preview: Vec<TextLine> = Vec::new();
    let (mut line, mut size) = (TextLine::default(), 0);
    let mut has_header = !options.columns.is_empty() || options.sheet_read.is_some();
    while preview.len() < PREVIEW_LINES && size < PREVIEW_BYTES && lines.next(&mut line)? {
        if preview.is_empty() && line.text.trim().is_empty() {
            continue;
        }
        size += line.text.len();
        preview.push(line.clone());
        if !has_header {
            let before = &preview[..preview.len() - 1];
            if json::opens(&line.text) && before.iter().all(|line| is_aside(&line.text)) {
                lines.put_back(preview);
                return Ok(ordered(json::JsonReader::new(lines, &line, options)?, options));
            }
            if driver::shows(&line.text) {
                lines.put_back(preview);
                return Ok(ordered(
                    PatternReader::new(lines, &driver::PATTERNS, options)?,
                    options,
                ));
            }
            if let Some(dialect) = simulators::recognise(&preview, options) {
                lines.put_back(preview);
                return Ok(ordered(SimulatorReader::new(lines, dialect, options), options));
            }
            if is_binary(&line.text) {
                let cause = match line.text.get(257..262) {
                    Some("ustar") => "this is a tar archive: unpack it",
                    _ => "this is binary, and not a table, another log or a capture",
                };
                return Err(lines.error(line.number, cause));
            }
            has_header = table::is_sure_header(&line.text, options);
        }
        // A file is previewed in full. A pipe is not waited for, once there is a row to give.
        if lines.would_wait() && table::has_row(&preview, options) {
            break;
        }
    }
    Ok(ordered(table::TableReader::new(lines, preview, options)?, options))
}

fn is_binary(text: &str) -> bool {
    let controls = text.bytes().filter(|&byte| byte < b' ' && !b"\t\x1b\x0c".contains(&byte));
    controls.count() > 2 + text.len() / 16
}

/// Whether a line is blank, a comment, or the fence around text copied from a document.
fn is_aside(text: &str) -> bool {
    const SPREADSHEET_ERRORS: [&str; 8] =
        ["#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!", "####"];
    let text = text.trim_start();
    let is_error = |error| {
        let rest = text.strip_prefix(error).map(|rest| rest.trim_start_matches('#'));
        rest.is_some_and(|rest| {
            rest.starts_with([',', ';', '\t']) || (rest.is_empty() && error != "####")
        })
    };
    text.is_empty()
        || (["#", "//", "```"].iter().any(|mark| text.starts_with(mark))
            && !SPREADSHEET_ERRORS.into_iter().any(is_error))
}
