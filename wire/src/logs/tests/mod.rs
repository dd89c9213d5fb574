//! The text readers, tested as their callers see them.

mod driver;
mod json;
mod properties;
mod streams;
mod tables;
mod times;

use crate::{Item, Loss, ReadOptions, StepReader, open_stream};
use fedcheck_base::{Step, Time};
use std::io::{self, Read};

/// All that a reader gave.
#[derive(Debug, PartialEq)]
struct Run {
    steps: Vec<Step>,
    clocks: Vec<Time>,
    losses: Vec<Loss>,
    error: Option<String>,
}

impl Run {
    fn of(mut reader: Box<dyn StepReader + Send>) -> Run {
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

fn read(log: impl AsRef<[u8]>) -> Run {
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
