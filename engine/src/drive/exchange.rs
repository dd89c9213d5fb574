//! The messages of a run, kept for the report's chart as they pass to the observer.

use fedcheck_base::{Schema, Step};
use fedcheck_report::{Seconds, Site};
use fedcheck_wire::{Format, Item, Losses, Position, ReadError, StepReader};
use std::collections::VecDeque;

/// How many of the first messages are kept, and how many of the last.
const MAX_AT_EACH_END: usize = 250;

/// A reader that keeps the ends of the run that it reads.
pub struct Recorder<'a> {
    reader: &'a mut dyn StepReader,
    first: Vec<Site>,
    last: VecDeque<Site>,
    steps: u64,
}

impl<'a> Recorder<'a> {
    pub fn new(reader: &'a mut dyn StepReader) -> Recorder<'a> {
        Recorder { reader, first: Vec::new(), last: VecDeque::new(), steps: 0 }
    }

    pub fn into_messages(self) -> Vec<Site> {
        self.first.into_iter().chain(self.last).collect()
    }

    fn keep(&mut self, step: &Step) {
        let sender = step.cells().iter().find(|cell| cell.name.as_str() == "stn");
        let site = Site {
            step: self.steps,
            time: Seconds(step.time()),
            text: match step.text() {
                [] => Site::quote(&step.to_string()),
                line => Site::quote(&String::from_utf8_lossy(line)),
            },
            sender: sender.map(|cell| cell.value.to_string()),
            ..Site::default()
        };
        self.steps += 1;
        if self.first.len() < MAX_AT_EACH_END {
            return self.first.push(site);
        } else if self.last.len() == MAX_AT_EACH_END {
            self.last.pop_front();
        }
        self.last.push_back(site);
    }
}

impl StepReader for Recorder<'_> {
    fn read(&mut self, step: &mut Step) -> Result<Item, ReadError> {
        let item = self.reader.read(step)?;
        if item == Item::Step {
            self.keep(step);
        }
        Ok(item)
    }

    fn schema(&self) -> Schema {
        self.reader.schema()
    }

    fn inputs(&self) -> Vec<(String, Position)> {
        self.reader.inputs()
    }

    fn losses(&self) -> Losses {
        self.reader.losses()
    }

    fn notes(&self) -> Vec<String> {
        self.reader.notes()
    }

    fn format(&self) -> Format {
        self.reader.format()
    }
}
