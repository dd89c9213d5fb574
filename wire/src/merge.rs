//! Several runs as one, in the order of their times.

use crate::{
    Format, Item, Losses, Position, ReadError, StepReader, any_reader::AnyReader, order::error_at,
};
use fedcheck_base::{Origin, Schema, Step, Time};
use rustc_hash::FxHashSet;
use std::{cmp::Reverse, collections::BinaryHeap, mem};

/// Logs that start further apart than this count from different zeros, as dates and seconds do.
const MAX_YEARS_APART: i64 = 10;

/// Merges readers by time. Steps with equal times come in the order of the readers.
pub fn merge(readers: Vec<Box<dyn StepReader + Send>>) -> Box<dyn StepReader + Send> {
    let mut inputs = 0;
    let input = |reader: AnyReader| {
        let first_input = inputs;
        inputs += reader.inputs().len() as u32;
        MergedInput { reader, first_input, next: Item::End, step: Step::default() }
    };
    let merged: Vec<_> = readers.into_iter().map(input).collect();
    let spent = (0..merged.len()).rev().collect();
    Box::new(Merged { merged, queue: BinaryHeap::new(), spent, started: false })
}

struct MergedInput {
    reader: AnyReader,
    first_input: u32,
    next: Item,
    step: Step,
}

struct Merged {
    merged: Vec<MergedInput>,
    queue: BinaryHeap<Reverse<(Time, usize)>>,
    /// Inputs to read on in. That waits for the next call, so that a pipe does not hold a step back.
    spent: Vec<usize>,
    started: bool,
}

impl Merged {
    fn check_starts(&self) -> Result<(), ReadError> {
        let starts = || self.merged.iter().filter(|input| input.next != Item::End);
        let time = |input: &&MergedInput| match input.next {
            Item::Clock(time) => time,
            _ => input.step.time(),
        };
        let (Some(first), Some(last)) = (starts().min_by_key(time), starts().max_by_key(time))
        else {
            return Ok(());
        };
        if time(&last) - time(&first) <= Time::from_seconds(MAX_YEARS_APART * 365 * 86_400) {
            return Ok(());
        }
        let other = first.reader.inputs().into_iter().next().map(|(name, _)| name);
        let cause = format!(
            "this starts more than {MAX_YEARS_APART} years after {}, so the two do not share a \
             clock and cannot be merged; write dates in both or in neither",
            other.unwrap_or_default()
        );
        Err(error_at(&*last.reader, &last.step, cause))
    }
}

impl StepReader for Merged {
    fn read(&mut self, step: &mut Step) -> Result<Item, ReadError> {
        while let Some(index) = self.spent.pop() {
            let input = &mut self.merged[index];
            input.next = input.reader.read(&mut input.step)?;
            match input.next {
                Item::Step => self.queue.push(Reverse((input.step.time(), index))),
                Item::Clock(time) => self.queue.push(Reverse((time, index))),
                Item::End => {}
            }
        }
        if !mem::replace(&mut self.started, true) {
            self.check_starts()?;
        }
        let Some(Reverse((_, index))) = self.queue.pop() else { return Ok(Item::End) };
        self.spent.push(index);
        let input = &mut self.merged[index];
        if input.next == Item::Step {
            mem::swap(step, &mut input.step);
            let origin = step.origin();
            step.set_origin(Origin { input: input.first_input + origin.input, ..origin });
        }
        Ok(input.next)
    }

    fn schema(&self) -> Schema {
        Schema::merged(self.merged.iter().map(|input| input.reader.schema()))
    }

    fn inputs(&self) -> Vec<(String, Position)> {
        self.merged.iter().flat_map(|input| input.reader.inputs()).collect()
    }

    fn losses(&self) -> Losses {
        let mut all = Losses::default();
        for input in &self.merged {
            input.reader.losses().iter().for_each(|loss| all.add(loss.clone()));
        }
        all
    }

    fn format(&self) -> Format {
        let formats: Vec<_> = self.merged.iter().map(|input| input.reader.format()).collect();
        // One style for all, so that the times of different inputs can be compared.
        let style = formats.first().map(|first| first.time_style.clone()).unwrap_or_default();
        let is_timed = formats.iter().all(|format| format.is_timed);
        let mut whole = Format::new("several inputs, merged", is_timed, style);
        for (input, format) in self.merged.iter().zip(formats) {
            for mut header in format.headers {
                header.input += input.first_input;
                whole.headers.push(header);
            }
        }
        whole
    }

    fn notes(&self) -> Vec<String> {
        let mut seen = FxHashSet::default();
        let notes = self.merged.iter().flat_map(|input| input.reader.notes());
        notes.filter(|note| seen.insert(note.clone())).collect()
    }
}
