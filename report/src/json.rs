//! A report, or a part of one, as JSON.

use serde::Serialize;
use std::io::{self, Write};

/// Writes indented JSON.
pub fn write_json(out: &mut impl Write, value: &impl Serialize) -> io::Result<()> {
    write_escaped(out, &serde_json::to_string_pretty(value)?)
}

/// Writes JSON on one line.
pub fn write_json_line(out: &mut impl Write, value: &impl Serialize) -> io::Result<()> {
    write_escaped(out, &serde_json::to_string(value)?)
}

/// JSON lets DEL and the C1 controls stand unescaped in a string, and a terminal would obey them.
fn write_escaped(out: &mut impl Write, json: &str) -> io::Result<()> {
    let mut rest = json;
    while let Some((at, control)) =
        rest.char_indices().find(|(_, c)| ('\u{7f}'..='\u{9f}').contains(c))
    {
        write!(out, "{}\\u{:04x}", &rest[..at], u32::from(control))?;
        rest = &rest[at + control.len_utf8()..];
    }
    writeln!(out, "{rest}")
}
