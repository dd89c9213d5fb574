//! The console log of a Link 16 test driver:
//!
//! ```text
//! Time          T/R  STN    RefTN  Description  Tail #
//! 09:15:02.250  T    00700  01234  Air Track    N12345
//! ```

use super::lines::{Lines, TextLine};
use super::names::EventNames;
use super::tally::{LineTally, excerpt};
use super::times::Times;
use crate::LossKind;
use crate::{Item, Losses, Position, ReadError, ReadOptions, StepReader};
use fedcheck_base::{Name, Schema, Step};
use std::borrow::Cow;

const MESSAGES: [(&[&str], &str); 4] = [
    (&["Air", "Track"], "J3.2"),
    (&["Corr", "Req"], "J7.2"),
    (&["Drop", "Track"], "J7.0"),
    (&["DropTrack"], "J7.0"),
];
const FIELDS: [&str; 4] = ["dir", "stn", "tn", "tail"];

/// Whether a line could only be from such a log.
pub(super) fn shows(text: &str) -> bool {
    let text = uncoloured(text);
    let words: Vec<_> = text.split_whitespace().take(10).collect();
    match timed(&words) {
        Some((_, rest)) => is_result(rest) || message(rest).is_ok(),
        None => starts_with(&words, &["Time", "T/R", "STN", "RefTN"]),
    }
}

/// The words of the time that a line starts with, perhaps with a date and AM or PM, and the rest.
fn timed<'a, 'b>(words: &'b [&'a str]) -> Option<(&'b [&'a str], &'b [&'a str])> {
    let clock = words.iter().take(2).position(|word| is_clock(word))?;
    let has_half = ["AM", "PM"].iter().any(|half| starts_with(&words[clock + 1..], &[half]));
    words[0]
        .starts_with(|c: char| c.is_ascii_digit())
        .then(|| words.split_at(clock + 1 + usize::from(has_half)))
}

fn starts_with(words: &[&str], start: &[&str]) -> bool {
    words.len() >= start.len() && words.iter().zip(start).all(|(a, b)| a.eq_ignore_ascii_case(b))
}

fn is_clock(word: &str) -> bool {
    word.starts_with(|c: char| c.is_ascii_digit()) && word.contains(':')
}

fn is_result(words: &[&str]) -> bool {
    starts_with(words, &[":Test", "Result:"]) || starts_with(words, &["Test", "Result:"])
}

fn is_track_number(word: &str) -> bool {
    word.len() == 5 && word.bytes().all(|byte| byte.is_ascii_alphanumeric())
}

/// Whether a line has the track numbers of a message in it.
fn has_tracks(words: &[&str]) -> bool {
    let is_number =
        |word: &&str| is_track_number(word) && word.bytes().any(|byte| byte.is_ascii_digit());
    words.windows(2).any(|pair| pair.iter().all(is_number))
}

fn has_description(words: &[&str]) -> bool {
    (0..words.len()).any(|at| MESSAGES.iter().any(|(name, _)| starts_with(&words[at..], name)))
}

/// The event and the fields in the words after the time.
fn message<'a>(words: &[&'a str]) -> Result<(&'a str, [&'a str; 4]), &'static str> {
    let &[dir, stn, tn, ref rest @ ..] = words else { return Err("it has too few columns") };
    let dir = match dir {
        // Scanned printouts have I for T.
        "T" | "t" | "I" => "T",
        "R" | "r" => "R",
        _ => return Err("its direction is neither T nor R"),
    };
    if !is_track_number(stn) || !is_track_number(tn) {
        return Err("its track numbers do not have five characters each");
    }
    let described = MESSAGES.iter().find(|(name, _)| starts_with(rest, name));
    let is_label = |word: &str| {
        let parts = word.strip_prefix('J').and_then(|number| number.split_once('.'));
        parts.is_some_and(|(label, sublabel)| {
            label.parse::<u8>().is_ok() && sublabel.parse::<u8>().is_ok()
        })
    };
    let (event, rest) = match (described, rest) {
        (Some((name, event)), _) => (*event, &rest[name.len()..]),
        (None, [label, rest @ ..]) if is_label(label) => (*label, rest),
        _ => return Err("it is not Air Track, Corr Req, Drop Track or a name such as J3.3"),
    };
    match rest {
        [] => Ok((event, [dir, stn, tn, ""])),
        [tail] => Ok((event, [dir, stn, tn, tail])),
        _ => Err("it has too many columns"),
    }
}

/// A line without the colour codes that a captured terminal leaves in it.
fn uncoloured(text: &str) -> Cow<'_, str> {
    let Some((first, rest)) = text.split_once("\x1b[") else { return text.into() };
    let after_code = |part| {
        str::split_once(part, |c: char| c.is_ascii_alphabetic()).map_or("", |(_, after)| after)
    };
    std::iter::once(first).chain(rest.split("\x1b[").map(after_code)).collect::<String>().into()
}

pub(super) struct DriverLogReader {
    lines: Lines,
    line: TextLine,
    tally: LineTally,
    times: Times,
    names: EventNames,
    /// The fields, each with whether it is in use.
    fields: [(Name, bool); 4],
    untimed: bool,
}

impl DriverLogReader {
    pub fn new(lines: Lines, options: &ReadOptions) -> DriverLogReader {
        DriverLogReader {
            tally: LineTally::new(&lines.name),
            lines,
            line: TextLine::default(),
            times: Times::new(options),
            names: EventNames::default(),
            fields: FIELDS.map(|name| (Name::fixed(name), options.wants(name))),
            untimed: options.untimed,
        }
    }

    /// Reads the current line, which may be no step; an error is a message that cannot be read.
    fn parse(&mut self, step: &mut Step) -> Result<bool, Cow<'static, str>> {
        let text = uncoloured(&self.line.text);
        let words: smallvec::SmallVec<[&str; 16]> = text.split_whitespace().collect();
        if text.contains("Test Result") {
            let has_message = has_tracks(&words) && has_description(&words);
            return if has_message {
                Err("it shares its line with a test result".into())
            } else {
                Ok(false)
            };
        }
        let Some((time, rest)) = timed(&words) else {
            let is_stub = !self.line.terminated && text.len() <= 2 && text.parse::<u8>().is_ok();
            let resembles = is_stub || has_tracks(&words) || has_description(&words);
            return if resembles {
                Err("it does not start with its time".into())
            } else {
                Ok(false)
            };
        };
        let (event, values) = message(rest)?;
        if !self.line.terminated && self.lines.cut_short {
            return Err("its end is missing".into());
        }
        step.reset(match time {
            _ if self.untimed => self.tally.step_number(),
            [time] => self.times.read(time)?,
            words => self.times.read(&words.join(" "))?,
        });
        step.event(self.names.intern(event)?);
        for (&(ref name, wanted), value) in self.fields.iter().zip(values) {
            if wanted && !value.is_empty() {
                step.cell(name, value);
            }
        }
        self.tally.give(step, &self.line);
        Ok(true)
    }
}

impl StepReader for DriverLogReader {
    fn read(&mut self, step: &mut Step) -> Result<Item, ReadError> {
        while self.lines.next(&mut self.line)? {
            match self.parse(step) {
                Ok(true) => return Ok(Item::Step),
                Ok(false) => {}
                Err(_) if !self.line.terminated => self.tally.lose_last_line(&self.line),
                Err(why) => {
                    let text = excerpt(&self.line.text);
                    let what =
                        format_args!("`{text}` looks like a message, but was not read: {why}");
                    self.tally.record(LossKind::UnreadableLine, self.line.number, what);
                }
            }
        }
        Ok(Item::End)
    }

    fn schema(&self) -> Schema {
        Schema::of_columns(self.fields.iter().map(|(name, _)| name.clone()))
    }

    fn inputs(&self) -> Vec<(String, Position)> {
        self.tally.recorder.inputs()
    }

    fn losses(&self) -> Losses {
        self.tally.losses(&self.lines)
    }
}
