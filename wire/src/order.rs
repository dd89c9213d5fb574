//! Keeping a run's time from going backwards.

use crate::{Item, ReadError, ReadOptions, StepReader, any_reader::AnyReader};
use fedcheck_base::{Step, Time};
use std::{cmp::Reverse, collections::BinaryHeap, mem};

/// Bounds the memory of `--sort` and `--reorder`, counted roughly by `weight`.
const MAX_HELD_BYTES: usize = 512 << 20;

/// Refuses time that goes backwards, or sorts it as far as the options allow.
pub(crate) fn ordered(
    reader: impl StepReader + Send + 'static,
    options: &ReadOptions,
) -> AnyReader {
    let window = options.reorder.unwrap_or(Time::ZERO);
    let checked = OrderCheck { reader, window, latest: Time::MIN };
    if window == Time::ZERO {
        return Box::new(checked);
    }
    Box::new(Sorted {
        reader: Box::new(checked),
        window,
        latest: Time::MIN,
        queue: BinaryHeap::new(),
        arrivals: 0,
        slots: Vec::new(),
        free: Vec::new(),
        held_bytes: 0,
        ended: false,
    })
}

/// Passes on steps that lag the latest time by at most `window`.
struct OrderCheck<R> {
    reader: R,
    window: Time,
    latest: Time,
}

impl<R: StepReader> OrderCheck<R> {
    #[cold]
    fn lagging(&self, step: &Step) -> Result<Item, ReadError> {
        let lag = self.latest - step.time();
        if lag <= self.window {
            return Ok(Item::Step);
        }
        let style = self.reader.format().time_style;
        let cause = format!(
            "time goes backwards by {lag} s, from {} to {}; to sort such steps into place, give \
             --reorder {lag}s or more, or --sort if the file is grouped by track or the like",
            style.show(self.latest),
            style.show(step.time())
        );
        Err(error_at(&self.reader, step, cause))
    }
}

pub(crate) fn error_at(reader: &dyn StepReader, step: &Step, cause: String) -> ReadError {
    let origin = step.origin();
    let input = reader.inputs().into_iter().nth(origin.input as usize).map(|(name, _)| name);
    ReadError { input: input.unwrap_or_default(), position: Some(origin.position), cause }
}

impl<R: StepReader> StepReader for OrderCheck<R> {
    fn read(&mut self, step: &mut Step) -> Result<Item, ReadError> {
        match self.reader.read(step)? {
            Item::Step if step.time() < self.latest => self.lagging(step),
            Item::Step => {
                self.latest = step.time();
                Ok(Item::Step)
            }
            // A clock that is behind says nothing new.
            Item::Clock(time) => {
                self.latest = self.latest.max(time);
                Ok(Item::Clock(self.latest))
            }
            Item::End => Ok(Item::End),
        }
    }

    crate::any_reader::forward_to!(reader);
}

/// Holds each item until nothing earlier can arrive. Equal times keep the order of the file.
struct Sorted {
    reader: AnyReader,
    window: Time,
    latest: Time,
    /// Time, order of arrival, and the slot of a step or none for a clock.
    queue: BinaryHeap<Reverse<(Time, u64, Option<usize>)>>,
    arrivals: u64,
    slots: Vec<Step>,
    free: Vec<usize>,
    held_bytes: usize,
    ended: bool,
}

fn weight(step: &Step) -> usize {
    256 + step.text().len() + size_of_val(step.cells())
}

impl Sorted {
    fn hold(&mut self, step: &mut Step) -> Result<(), ReadError> {
        let (time, slot) = match self.reader.read(step)? {
            Item::End => {
                self.ended = true;
                return Ok(());
            }
            Item::Clock(time) => (time, None),
            Item::Step => {
                self.held_bytes += weight(step);
                if self.held_bytes > MAX_HELD_BYTES {
                    let cause = format!(
                        "the steps held for --sort or --reorder are past the limit of {} MiB; \
                         give --reorder a shorter duration, or sort the log first",
                        MAX_HELD_BYTES >> 20
                    );
                    return Err(error_at(&*self.reader, step, cause));
                }
                let slot = self.free.pop().unwrap_or_else(|| {
                    self.slots.push(Step::default());
                    self.slots.len() - 1
                });
                mem::swap(step, &mut self.slots[slot]);
                (self.slots[slot].time(), Some(slot))
            }
        };
        self.latest = self.latest.max(time);
        self.arrivals += 1;
        self.queue.push(Reverse((time, self.arrivals, slot)));
        Ok(())
    }
}

impl StepReader for Sorted {
    fn read(&mut self, step: &mut Step) -> Result<Item, ReadError> {
        loop {
            match self.queue.peek() {
                Some(&Reverse((time, _, slot)))
                    if self.ended
                        || (self.window < Time::MAX && time <= self.latest - self.window) =>
                {
                    self.queue.pop();
                    let Some(slot) = slot else { return Ok(Item::Clock(time)) };
                    mem::swap(step, &mut self.slots[slot]);
                    self.free.push(slot);
                    self.held_bytes -= weight(step);
                    return Ok(Item::Step);
                }
                None if self.ended => return Ok(Item::End),
                _ => self.hold(step)?,
            }
        }
    }

    crate::any_reader::forward_to!(reader);
}
