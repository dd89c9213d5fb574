//! A recorded run, for a passive driver to judge.

use super::link::Carrier;
use crate::scenario::Scenario;
use fedcheck_base::{Step, Time};
use fedcheck_wire::link16::{Stn, Word};
use fedcheck_wire::{Item, Losses, Position, ReadError, ReadOptions, StepReader, Steps};
use std::path::Path;

/// A capture or a log. Its clock is that of the file.
pub struct Replay {
    reader: Box<dyn StepReader + Send>,
    /// Read ahead, to learn when the run begins.
    first: Option<Step>,
    opened_at: Time,
    now: Time,
}

impl Replay {
    /// Opens any file that `check` reads.
    pub fn open(path: &Path, scenario: &Scenario) -> Result<Replay, ReadError> {
        let mut options = ReadOptions::default();
        (options.link16, options.protocol.steps) =
            (super::link::reading(scenario), Some(Steps::Link16));
        let (mut reader, mut first) = (fedcheck_wire::open(path, &options)?, Step::default());
        loop {
            match reader.read(&mut first)? {
                Item::Step => {
                    return Ok(Replay {
                        reader,
                        opened_at: first.time(),
                        now: first.time(),
                        first: Some(first),
                    });
                }
                Item::Clock(_) => {}
                Item::End => {
                    let cause = "it holds no messages".into();
                    return Err(ReadError {
                        input: path.display().to_string(),
                        position: None,
                        cause,
                    });
                }
            }
        }
    }
}

impl Carrier for Replay {
    fn opened_at(&self) -> Time {
        self.opened_at
    }

    fn now(&self) -> Time {
        self.now
    }

    fn send(&mut self, _: Stn, _: &[Word]) -> Result<Time, String> {
        Err("nothing can be sent into a recording".into())
    }

    fn hear(&mut self, _: Time, step: &mut Step) -> Result<Option<Item>, String> {
        let item = match self.first.take() {
            Some(first) => {
                *step = first;
                Item::Step
            }
            None => self.reader.read(step).map_err(|error| error.to_string())?,
        };
        match item {
            Item::Step => self.now = step.time(),
            Item::Clock(time) => self.now = time,
            Item::End => {}
        }
        Ok(Some(item))
    }

    fn losses(&self) -> Losses {
        self.reader.losses()
    }

    fn notes(&self) -> Vec<String> {
        self.reader.notes()
    }

    fn file(&self) -> Option<(String, Position)> {
        self.reader.inputs().pop()
    }

    fn close(&mut self) -> Result<(), String> {
        Ok(())
    }
}
