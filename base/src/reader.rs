//! What every source of steps offers.

use crate::{Losses, Position, Schema, Step, Time, TimeStyle};
use std::io;

/// What a reader found next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Item {
    /// A step, now in the caller's buffer.
    Step,
    /// The run's time has reached this with no step, so earlier deadlines have passed.
    Clock(Time),
    /// The end of the run.
    End,
}

/// Input that cannot be read.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{input}{}: {cause}", .position.map(|at| format!(":{at}")).unwrap_or_default())]
pub struct ReadError {
    /// The file or address.
    pub input: String,
    /// The line or packet, from 1.
    pub position: Option<u64>,
    /// What is wrong, and what to do about it.
    pub cause: String,
}

impl ReadError {
    /// An error in an input as a whole.
    pub fn new(input: &str, cause: impl ToString) -> ReadError {
        ReadError { input: input.into(), position: None, cause: cause.to_string() }
    }

    /// An input that cannot be read at all.
    pub fn unreadable(input: &str, error: &io::Error) -> ReadError {
        ReadError::new(input, format!("cannot read: {error}"))
    }
}

/// What an input was recognised as.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Format {
    /// Such as `a table`.
    pub name: String,
    /// False if its steps have no times, and so are numbered.
    pub is_timed: bool,
    /// How it writes its times.
    pub time_style: TimeStyle,
    /// If it is a table, its headers, in order.
    pub headers: Vec<TableHeader>,
}

/// A header of a table, as it is written.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TableHeader {
    /// Which of the run's inputs it is in, from 0.
    pub input: u32,
    /// Its line. It holds until the next header.
    pub line: u64,
    /// Its cells; none if they were not kept.
    pub columns: Vec<String>,
    /// What parts its cells.
    pub delimiter: u8,
}

impl Format {
    /// An input that is no table.
    pub fn new(name: impl Into<String>, is_timed: bool, time_style: TimeStyle) -> Format {
        let time_style = if is_timed { time_style } else { TimeStyle::Seconds };
        Format { name: name.into(), is_timed, time_style, headers: Vec::new() }
    }
}

/// A run, read one step at a time.
pub trait StepReader {
    /// Reads on. `step` is overwritten, and holds a step only if the answer is [`Item::Step`].
    fn read(&mut self, step: &mut Step) -> Result<Item, ReadError>;

    /// The names that are known before the first step.
    fn schema(&self) -> Schema;

    /// The name of each input, and what its positions count, in the order of `Origin::input`.
    fn inputs(&self) -> Vec<(String, Position)>;

    /// What has been skipped, lost or left undecoded so far.
    fn losses(&self) -> Losses;

    /// Sentences that every report of the run must show.
    fn notes(&self) -> Vec<String> {
        Vec::new()
    }

    /// What the input is, as far as it has been read.
    fn format(&self) -> Format {
        Format::new("a capture", true, TimeStyle::Unix)
    }
}
