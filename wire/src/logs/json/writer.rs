//! Steps as JSON Lines that read back as the same steps.

use super::{declares::Declares, keys::is_reserved};
use crate::Loss;
use fedcheck_base::{Cell, CellRole, Name, Schema, Step, Time, Value};
use std::io::{self, Write};

/// Writes a line for each step: flat if it is like a row of a table, else with a list of `events`.
///
/// Each line is one write, so give it a buffered writer.
///
/// ```
/// # use fedcheck_base::{Name, Step, Time};
/// let mut step = Step::default();
/// step.reset(Time::from_seconds(3));
/// step.event(&Name::fixed("J7.0")).cell(&Name::fixed("tn"), "03000");
/// let mut out = Vec::new();
/// fedcheck_wire::JsonLinesWriter::new(&mut out).step(&step)?;
/// assert_eq!(out, b"{\"time\": 3, \"event\": \"J7.0\", \"tn\": \"03000\"}\n");
/// # Ok::<(), std::io::Error>(())
/// ```
pub struct JsonLinesWriter<W> {
    out: W,
    line: Vec<u8>,
    /// Waits for the next line, so that a run stays one line a step.
    waiting: Declares,
    notes: Vec<String>,
}

impl<W: Write> JsonLinesWriter<W> {
    /// Starts a run.
    pub fn new(out: W) -> JsonLinesWriter<W> {
        JsonLinesWriter { out, line: Vec::new(), waiting: Declares::default(), notes: Vec::new() }
    }

    /// Announces the run's names. Call it before the first step.
    pub fn declare(&mut self, schema: &Schema) {
        self.waiting.add_schema(schema);
    }

    /// Keeps a sentence that every report of the run must show, once however often it is given.
    pub fn note(&mut self, note: &str) {
        if !self.notes.iter().any(|known| known == note) {
            self.notes.push(note.into());
            self.waiting.notes.push(note.into());
        }
    }

    /// Says, on the next line, that the run stops there for an error, which a reader is to report.
    pub fn fail(&mut self, error: &str) {
        self.waiting.error = Some(error.into());
    }

    /// Says that the times only count the steps. Call it before the first step.
    pub fn declare_numbered(&mut self) {
        self.waiting.numbered = true;
    }

    /// Keeps a loss, which a reader of the lines adds to its own.
    pub fn loss(&mut self, loss: &Loss) {
        self.waiting.add_loss(loss);
    }

    /// Says that the run began at `time`. Call it before the first step.
    pub fn start_at(&mut self, time: Time) {
        self.waiting.start = Some(time.to_string());
    }

    /// Says, on the next line, that the run goes on to `time` after its last step.
    pub fn end_at(&mut self, time: Time) {
        self.waiting.end = Some(time.to_string());
    }

    /// Says, on the next line, that a recording is under way or has come to its end.
    pub fn set_open(&mut self, is_open: bool) {
        self.waiting.recording = Some(is_open);
    }

    /// Writes a step.
    pub fn step(&mut self, step: &Step) -> io::Result<()> {
        self.line.clear();
        write!(self.line, "{{\"time\": {}", step.time())?;
        let leeway = Some(step.leeway()).filter(|&it| it != Default::default());
        self.waiting.leeway = leeway.map(|it| [it.before.to_string(), it.after.to_string()]);
        let cells = step.cells();
        let is_flat = step.events().len() <= 1
            && cells.iter().all(|cell| cell.role == CellRole::Both)
            && step.events().all(|(_, fields)| fields.count() == cells.len());
        if is_flat {
            for (name, _) in step.events() {
                self.line.extend(b", ");
                self.event(name)?;
            }
        } else {
            self.line.extend(b", \"events\": [");
            for (index, (name, mut fields)) in step.events().enumerate() {
                self.line.extend(if index == 0 { "{" } else { ", {" }.as_bytes());
                self.event(name)?;
                fields.try_for_each(|field| self.cell(field))?;
                self.line.push(b'}');
            }
            self.line.push(b']');
        }
        for cell in cells.iter().filter(|cell| cell.role != CellRole::Field) {
            self.cell(cell)?;
        }
        self.end_line()
    }

    /// Writes that the run's time has moved on with no step.
    pub fn clock(&mut self, time: Time) -> io::Result<()> {
        self.line.clear();
        write!(self.line, "{{\"clock\": {time}")?;
        self.end_line()
    }

    /// Writes what was waiting for a line, and flushes the writer.
    pub fn flush(&mut self) -> io::Result<()> {
        if self.waiting != Declares::default() {
            self.line.clear();
            self.line.push(b'{');
            self.end_line()?;
        }
        self.out.flush()
    }

    fn event(&mut self, name: &Name) -> io::Result<()> {
        self.line.extend(b"\"event\": ");
        self.string(name.as_str())
    }

    fn cell(&mut self, cell: &Cell) -> io::Result<()> {
        self.line.extend(b", ");
        let name = cell.name.as_str();
        if is_reserved(name) || matches!(&cell.value, Value::Text(text) if text.is_empty()) {
            self.string(&format!(".{name}"))?;
        } else {
            self.string(name)?;
        }
        self.line.extend(b": ");
        match &cell.value {
            Value::Text(text) => self.string(text),
            other => write!(self.line, "{other}"),
        }
    }

    fn string(&mut self, text: &str) -> io::Result<()> {
        if text.bytes().all(|byte| matches!(byte, b' '..=b'~') && byte != b'"' && byte != b'\\') {
            self.line.push(b'"');
            self.line.extend(text.as_bytes());
            self.line.push(b'"');
            return Ok(());
        }
        self.harmless(&serde_json::to_string(text)?)
    }

    /// Adds JSON, with what could steer a terminal escaped.
    fn harmless(&mut self, json: &str) -> io::Result<()> {
        for c in json.chars() {
            let mut bytes = [0; 4];
            let text = &*c.encode_utf8(&mut bytes);
            if fedcheck_base::printable(text) == text {
                self.line.extend(text.as_bytes());
            } else {
                write!(self.line, "\\u{:04x}", c as u32)?;
            }
        }
        Ok(())
    }

    fn end_line(&mut self) -> io::Result<()> {
        if self.waiting != Declares::default() {
            let comma = if self.line.len() > 1 { ", " } else { "" };
            write!(self.line, "{comma}\"declares\": ")?;
            let declares = serde_json::to_string(&std::mem::take(&mut self.waiting))?;
            self.harmless(&declares)?;
        }
        self.line.extend(b"}\n");
        self.out.write_all(&self.line)
    }
}
