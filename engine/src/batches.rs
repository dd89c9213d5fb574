//! Reading a run in batches, on a second thread if there is one to spare.
//!
//! The observer is given the same steps in the same order either way, so no result depends on the threads.

use fedcheck_base::{Step, Time};
use fedcheck_wire::{Item, ReadError, StepReader};
use std::ops::ControlFlow;
use std::sync::mpsc;

/// One thread keeps a batch in its first-level cache. Two must not wake each other too often.
const STEPS_ALONE: usize = 64;
const STEPS_SHARED: usize = 1024;
const BATCHES_AHEAD: usize = 4;
/// A batch ends early at this much text, so that long lines take no more memory than short ones.
const MAX_TEXT_BYTES: usize = 1 << 20;

/// Some steps, and the moves of the clock among them.
pub struct Batch {
    steps: Vec<Step>,
    len: usize,
    /// Each time, and how many of the steps come before it.
    clocks: Vec<(usize, Time)>,
}

impl Batch {
    fn new(size: usize) -> Batch {
        Batch { steps: vec![Step::default(); size], len: 0, clocks: Vec::new() }
    }

    /// Reads on, and says whether the run has more.
    fn fill(&mut self, reader: &mut dyn StepReader) -> Result<bool, ReadError> {
        self.clocks.clear();
        self.len = 0;
        let mut bytes = 0;
        while let Some(step) = self.steps.get_mut(self.len).filter(|_| bytes < MAX_TEXT_BYTES) {
            match reader.read(step)? {
                Item::Step => (self.len, bytes) = (self.len + 1, bytes + step.text().len()),
                Item::Clock(time) => {
                    // The first may be the start of the run.
                    let is_first = self.clocks.len() == 1;
                    self.clocks.pop_if(|(before, _)| *before == self.len && !is_first);
                    self.clocks.push((self.len, time));
                }
                Item::End => return Ok(false),
            }
        }
        Ok(true)
    }

    /// The steps between one move of the clock and the next, each with the move after it.
    pub fn stretches(&self) -> impl Iterator<Item = (&[Step], Option<Time>)> {
        let ends =
            self.clocks.iter().map(|&(end, time)| (end, Some(time))).chain([(self.len, None)]);
        let mut start = 0;
        ends.map(move |(end, time)| (&self.steps[std::mem::replace(&mut start, end)..end], time))
    }
}

/// Gives `take` up to `count` batches, and says whether the run has more. What was read before an
/// error comes first.
pub fn read_in_batches<T>(
    reader: &mut dyn StepReader,
    count: usize,
    mut take: impl FnMut(&Batch) -> ControlFlow<T>,
) -> Result<ControlFlow<T, bool>, ReadError> {
    let mut batch = Batch::new(STEPS_ALONE);
    for _ in 0..count {
        let has_more = batch.fill(reader);
        if let ControlFlow::Break(stop) = take(&batch) {
            return Ok(ControlFlow::Break(stop));
        } else if !has_more? {
            return Ok(ControlFlow::Continue(false));
        }
    }
    Ok(ControlFlow::Continue(true))
}

/// Gives `take` the whole run, which another thread reads meanwhile.
pub fn read_ahead<T>(
    reader: &mut (dyn StepReader + Send),
    mut take: impl FnMut(&Batch) -> ControlFlow<T>,
) -> Result<ControlFlow<T, bool>, ReadError> {
    // A short log is over before a thread would have started.
    let start = read_in_batches(reader, STEPS_SHARED / STEPS_ALONE, &mut take)?;
    if !matches!(start, ControlFlow::Continue(true)) {
        return Ok(start);
    }
    std::thread::scope(|scope| {
        let (send_full, full) = mpsc::channel();
        let (send_empty, empty) = mpsc::channel();
        (0..BATCHES_AHEAD).for_each(|_| _ = send_empty.send(Batch::new(STEPS_SHARED)));
        scope.spawn(move || {
            for mut batch in empty {
                let has_more = batch.fill(reader);
                let is_last = has_more != Ok(true);
                if send_full.send((batch, has_more)).is_err() || is_last {
                    return;
                }
            }
        });
        for (batch, has_more) in full {
            if let ControlFlow::Break(stop) = take(&batch) {
                return Ok(ControlFlow::Break(stop));
            }
            has_more?;
            _ = send_empty.send(batch);
        }
        Ok(ControlFlow::Continue(false))
    })
}
