//! The readers of text.

mod driver;
mod json;
mod misreading;
mod packed;
mod patterns;
mod properties;
mod simulators;
mod streams;
mod tables;
mod times;

use fedcheck_base::{CellRole, Step, Time};
use fedcheck_wire::{Item, Loss, ReadOptions, StepReader, open_stream};
use std::io::{self, Read};

/// All that a reader gave.
#[derive(Debug, PartialEq)]
pub struct Run {
    pub steps: Vec<Step>,
    pub clocks: Vec<Time>,
    pub losses: Vec<Loss>,
    pub error: Option<String>,
}

impl Run {
    pub fn of(mut reader: Box<dyn StepReader + Send>) -> Run {
        let (mut step, mut steps, mut clocks) = (Step::default(), Vec::new(), Vec::new());
        let error = loop {
            match reader.read(&mut step) {
                Ok(Item::Step) => steps.push(step.clone()),
                Ok(Item::Clock(time)) => clocks.push(time),
                Ok(Item::End) => break None,
                Err(error) => break Some(error.to_string()),
            }
        };
        Run { steps, clocks, losses: reader.losses().iter().cloned().collect(), error }
    }

    fn from_stream(stream: impl Read + Send + 'static, options: &ReadOptions) -> Run {
        open_stream("log", stream, options).map_or_else(
            |error| Run {
                steps: vec![],
                clocks: vec![],
                losses: vec![],
                error: Some(error.to_string()),
            },
            Run::of,
        )
    }

    /// Each step as its time and content.
    #[track_caller]
    fn shown(&self) -> Vec<String> {
        assert_eq!(self.error, None);
        self.steps.iter().map(|step| format!("{} {step}", step.time()).trim_end().into()).collect()
    }

    fn lines(&self) -> Vec<u64> {
        self.steps.iter().map(|step| step.origin().position).collect()
    }

    fn loss_kinds(&self) -> Vec<&str> {
        self.losses.iter().map(|loss| loss.kind.as_str()).collect()
    }

    /// Asserts that the run ended in an error with all of these words.
    #[track_caller]
    fn failed_with(&self, words: &[&str]) {
        let error = self.error.as_ref().unwrap_or_else(|| panic!("no error: {self:?}"));
        assert!(words.iter().all(|word| error.contains(word)), "{error}");
    }
}

pub fn read(log: impl AsRef<[u8]>) -> Run {
    read_with(log, |_| {})
}

fn read_with(log: impl AsRef<[u8]>, set: impl FnOnce(&mut ReadOptions)) -> Run {
    let mut options = ReadOptions::default();
    set(&mut options);
    Run::from_stream(io::Cursor::new(log.as_ref().to_vec()), &options)
}

/// A test double of a slow pipe. No whole line is ever in the buffer, so no fast path is taken.
struct Trickle(io::Cursor<Vec<u8>>);

impl Read for Trickle {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(&mut buffer[..1])
    }
}

fn trickle(log: impl AsRef<[u8]>, options: &ReadOptions) -> Run {
    Run::from_stream(Trickle(io::Cursor::new(log.as_ref().to_vec())), options)
}

/// Cells that a reader might take for something that they are not.
#[rustfmt::skip]
pub const CELLS: &[&str] = &[
    "", "true", "false", "TRUE", "False", "truer", "fals", "0", "-0", "7", "-12", "-", "007", "-05",
    "03000", "1E001", "1e3", "4008E2", "400800", "1.10", "1.5e-3", "+5", "0.50", "-0.0", "-12.25",
    "00.5", "5.", ".5", "inf", "NaN", "0x0004", "1234567890123456", "12345678901234560",
    "1234567890123456.05", "0.123456789012345678", "99999999999999999999", "J3.2",
    "a long name of an event", " x ", "caf\u{e9}", "a,b", "a;b", "a\tb", "say \"hi\"",
    "two\nlines", "back\\slash", "#5",
];

/// Names of which most clash with a key that means something in JSON Lines.
#[rustfmt::skip]
pub const NAMES: &[&str] = &[
    "a", "b", "A", "a.b", "time", "Time", "event", "EVENT", "events", "clock", "declares", ".time",
    "date", "caf\u{e9} \"x\"", "timestamp",
];

/// A step with nothing left out that equality of values would overlook.
pub fn exactly(step: &Step) -> String {
    let events: Vec<_> = step
        .events()
        .map(|(name, fields)| {
            (name, fields.map(|field| (field.name.clone(), &field.value)).collect::<Vec<_>>())
        })
        .collect();
    let variables = step.cells().iter().filter(|cell| cell.role != CellRole::Field);
    let variables: Vec<_> = variables.map(|cell| (cell.name.clone(), &cell.value)).collect();
    let all = format!("{} {events:?} {variables:?}", step.time());
    // A whole number is the same in either form.
    all.replace("Decimal", "Integer")
}
