//! The verbose trace of PythonPDEVS: a heading for each round, and a paragraph for each transition.

use super::{Dialect, LineFault, Rounds, time};
use crate::logs::lines::MAX_LINE_BYTES;
use std::mem;

pub(super) fn recognise(line: &str) -> Option<Box<dyn Dialect>> {
    if heading(line).is_some() { Some(Box::new(Trace::default())) } else { None }
}

/// The time in `__  Current Time:  1.00 ______`.
fn heading(line: &str) -> Option<&str> {
    let rest = line.trim().strip_prefix("__")?.trim_start().strip_prefix("Current Time:")?;
    Some(rest.strip_suffix('_')?.trim_end_matches('_'))
}

/// The model in `EXTERNAL TRANSITION in model <Top.queue>`.
fn paragraph(line: &str) -> Option<&str> {
    let (kind, model) = line.strip_suffix('>')?.split_once(" in model <")?;
    (kind.ends_with(" TRANSITION") || matches!(kind, "INITIAL CONDITIONS" | "USER CHANGE"))
        .then_some(model)
}

#[derive(Default)]
struct Trace {
    /// The model whose paragraph this is, and the port whose messages are being listed.
    model: Option<String>,
    port: Option<String>,
    /// The last message, or with no port the state. Either may go on over more lines.
    text: Option<String>,
    /// The round has had a paragraph.
    has_paragraph: bool,
}

impl Trace {
    fn end_text(&mut self, rounds: &mut Rounds) -> Result<(), LineFault> {
        match (self.text.take(), &self.model, &self.port) {
            (Some(text), Some(model), Some(port)) => rounds.message(model, port, &text),
            (Some(text), Some(model), None) => rounds.state(model, "state", &text),
            _ => Ok(()),
        }
    }

    /// Ends a paragraph, which is a fault if one is still open.
    fn end_paragraph(&mut self, rounds: &mut Rounds) -> Result<(), LineFault> {
        let ended = self.end_text(rounds);
        self.port = None;
        self.model.take().map_or(ended, |_| Err(LineFault::Unreadable))
    }

    fn read_detail(&mut self, line: &str, rounds: &mut Rounds) -> Result<(), LineFault> {
        let text = line.trim();
        if let Some(state) = text.strip_prefix("New State:").or(text.strip_prefix("Initial State:"))
        {
            self.end_text(rounds)?;
            (self.port, self.text) = (None, Some(state.into()));
        } else if let Some(port) = text.strip_prefix("port <").and_then(|it| it.strip_suffix(">:"))
        {
            self.end_text(rounds)?;
            self.port = Some(port.into());
        } else if text.ends_with("put Port Configuration:") {
            self.end_text(rounds)?;
            self.port = None;
        } else if text.starts_with("Next scheduled internal transition") {
            self.end_text(rounds)?;
            (self.model, self.port) = (None, None);
        } else if let Some(change) = text.strip_prefix("Altered attribute <") {
            let (model, change) = (self.model.take(), change.strip_suffix('>').unwrap_or(change));
            let (name, value) = change.split_once("> to value <").ok_or(LineFault::Unreadable)?;
            let name = name.rsplit('.').next().unwrap_or(name);
            rounds.state(&model.unwrap_or_default(), name, value)?;
        } else if self.port.is_some() && line.starts_with(char::is_whitespace) {
            self.end_text(rounds)?;
            self.text = Some(text.into());
        } else if let Some(earlier) = self.text.as_mut().filter(|it| it.len() < MAX_LINE_BYTES) {
            earlier.extend(["\n", text]);
        } else if !text.is_empty() {
            return Err(LineFault::Unreadable);
        }
        Ok(())
    }
}

impl Dialect for Trace {
    fn name(&self) -> &'static str {
        "a verbose trace of PythonPDEVS"
    }

    fn read(&mut self, line: &str, rounds: &mut Rounds) -> Result<(), LineFault> {
        let text = line.trim();
        if let Some(now) = heading(text) {
            let ended = self.end_paragraph(rounds);
            rounds.begin(time(now, rounds.unit)?);
            self.has_paragraph = false;
            ended
        } else if let Some(model) = paragraph(text) {
            let ended = self.end_paragraph(rounds);
            (self.model, self.has_paragraph) = (Some(model.into()), true);
            ended
        } else if self.model.is_some() {
            self.read_detail(line, rounds)
        } else if text.is_empty() {
            Ok(())
        } else if line.starts_with('\t')
            || ["Current Time", "TRANSITION", "port <", "State:"].iter().any(|it| text.contains(it))
        {
            Err(LineFault::Unreadable)
        } else {
            Err(LineFault::Foreign)
        }
    }

    fn finish(&mut self, rounds: &mut Rounds) -> Result<bool, LineFault> {
        // The last text of a paragraph that is cut short may be cut too, so it is left out.
        let is_whole = mem::take(&mut self.model).is_none();
        Ok(is_whole && (self.has_paragraph || rounds.time().is_none()))
    }
}
