//! CD++: the events of `.out` and `.ev` files, and the messages of `.log` files.

use super::{Dialect, LineFault, Rounds, time};
use crate::logs::{is_aside, lines::TextLine};
use fedcheck_base::Time;

pub(super) fn recognise(line: &str, preview: &[TextLine]) -> Option<Box<dyn Dialect>> {
    if Message::of(line).is_some() {
        return Some(Box::new(MessageLog::default()));
    }
    // Below any other line, three such words are more likely a row of a table.
    let is_first = || {
        preview
            .iter()
            .rev()
            .skip(1)
            .all(|line| is_aside(&line.text) && !line.text.to_lowercase().contains("time"))
    };
    if event(line).is_some() && is_first() { Some(Box::new(EventFile)) } else { None }
}

/// `00:00:10:500`, perhaps with a fraction of a millisecond after one more colon.
fn clock(text: &str) -> Option<Time> {
    let (whole, fraction) = match text.matches(':').count() {
        3 => (text, "0"),
        4 => text.rsplit_once(':')?,
        _ => return None,
    };
    Some(time(whole, 0).ok()? + time(fraction, 1_000_000).ok()?)
}

/// The time, port and value of `00:00:10:500 out 1`.
fn event(line: &str) -> Option<(Time, &str, &str)> {
    let (now, rest) = line.trim().split_once(char::is_whitespace)?;
    let (port, value) = rest.trim_start().split_once(char::is_whitespace)?;
    let value = value.trim_start();
    let is_value = value == "?" || value.starts_with('[') || value.parse::<f64>().is_ok();
    Some((clock(now)?, port, value)).filter(|_| is_value && port.starts_with(char::is_alphabetic))
}

struct EventFile;

impl Dialect for EventFile {
    fn name(&self) -> &'static str {
        "an event file of CD++"
    }

    fn read(&mut self, line: &str, rounds: &mut Rounds) -> Result<(), LineFault> {
        match event(line) {
            Some((now, port, value)) => {
                rounds.begin(now);
                rounds.message("", port, value)?;
                rounds.end();
                Ok(())
            }
            None if line.trim().is_empty() => Ok(()),
            None if is_aside(line) || line.starts_with('%') => Err(LineFault::Foreign),
            None => Err(LineFault::Unreadable),
        }
    }
}

/// `Mensaje Y / 00:00:01:000 / gen(02) / out / 1.0 para top(01)`, or `0 / L / Y / ...`.
struct Message<'a> {
    kind: &'a str,
    time: Time,
    sender: &'a str,
    receiver: &'a str,
    /// The port and the value, or the time until the sender is next due.
    details: Vec<&'a str>,
}

/// A model's name, without the number in brackets after it.
fn model(text: &str) -> Option<&str> {
    let (name, number) = text.trim().strip_suffix(')')?.rsplit_once('(')?;
    number.bytes().all(|byte| byte.is_ascii_digit()).then_some(name)
}

impl Message<'_> {
    fn of(line: &str) -> Option<Message<'_>> {
        let (head, receiver) =
            [" para ", " to ", " / "].iter().find_map(|word| line.rsplit_once(word))?;
        let parts: Vec<_> = head.split('/').map(str::trim).collect();
        let (kind, rest) = match &parts[..] {
            [machine, "L" | "R", kind, rest @ ..] if machine.parse::<u32>().is_ok() => {
                (*kind, rest)
            }
            [title, rest @ ..] => {
                (title.strip_prefix("Mensaje ").or(title.strip_prefix("Message "))?, rest)
            }
            [] => return None,
        };
        let [now, sender, details @ ..] = rest else { return None };
        let (time, sender, receiver) = (clock(now)?, model(sender)?, model(receiver)?);
        Some(Message { kind, time, sender, receiver, details: details.into() })
    }
}

#[derive(Default)]
struct MessageLog {
    /// The root has asked for outputs, so its next `*` is of the same round.
    is_collecting: bool,
}

impl Dialect for MessageLog {
    fn name(&self) -> &'static str {
        "a message log of CD++"
    }

    fn read(&mut self, line: &str, rounds: &mut Rounds) -> Result<(), LineFault> {
        if is_aside(line) {
            return if line.trim().is_empty() { Ok(()) } else { Err(LineFault::Foreign) };
        }
        let message = Message::of(line).ok_or(LineFault::Unreadable)?;
        let is_from_root = matches!(message.sender, "Root" | "ParallelRoot");
        if rounds.time() != Some(message.time) || (is_from_root && !self.is_collecting) {
            rounds.begin(message.time);
        }
        if is_from_root {
            self.is_collecting = message.kind == "@" || (self.is_collecting && message.kind != "*");
        }
        // An output has the port of its sender, and an input that of its receiver.
        let (model, port, value) = match (message.kind, &message.details[..]) {
            ("Y", [port, value]) => (message.sender, port, value),
            ("X", [port, value]) => (message.receiver, port, value),
            ("X" | "Y", _) => return Err(LineFault::Unreadable),
            _ => return Ok(()),
        };
        rounds.message(model, port, value)?;
        // The ports of the top model have no prefix in a proof, nor in an event file.
        if model == "top" { rounds.alias(port) } else { Ok(()) }
    }
}
