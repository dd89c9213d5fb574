//! Checking a live run again, though it cannot be read twice.

use super::{Recheck, Rechecked};
use fedcheck_base::{Step, StepReader, Time};
use fedcheck_logic::Spec;

/// So many values of a live run are kept, and then checked again with the slack found so far.
const MAX_KEPT: usize = 500_000;
/// A step takes the room of this many values, besides its own.
const STEP_SIZE: usize = 4;

/// A step, or a time that was reached without one.
pub enum Kept {
    Step(Step),
    Clock(Time),
}

/// The start of a run, until its slack is known; and from then on its recheck.
#[derive(Default)]
pub enum LiveRecheck {
    /// The run so far, and its size.
    Keeping(Vec<Kept>, usize),
    Checking(Box<Recheck>),
    #[default]
    Off,
}

impl LiveRecheck {
    pub fn step(&mut self, step: &Step) {
        if !matches!(self, LiveRecheck::Off) {
            self.take(Kept::Step(step.clone()));
        }
    }

    pub fn clock(&mut self, time: Time) {
        self.take(Kept::Clock(time));
    }

    fn take(&mut self, item: Kept) {
        let taken = match (&mut *self, item) {
            (LiveRecheck::Off, _) => return,
            (LiveRecheck::Keeping(kept, size), item) => {
                if let Kept::Step(step) = &item {
                    *size += STEP_SIZE + step.cells().len();
                }
                // Of times in a row only the last matters, and the first if the run starts there.
                if matches!((&kept[..], &item), ([_, .., Kept::Clock(_)], Kept::Clock(_))) {
                    kept.pop();
                }
                return kept.push(item);
            }
            (LiveRecheck::Checking(recheck), Kept::Step(step)) => recheck.step(&step),
            (LiveRecheck::Checking(recheck), Kept::Clock(time)) => recheck.clock(time),
        };
        if taken.is_none() {
            *self = LiveRecheck::Off;
        }
    }

    pub fn is_full(&self) -> bool {
        matches!(self, LiveRecheck::Keeping(_, size) if *size >= MAX_KEPT)
    }

    /// Checks what has been kept, and from now on each step as it comes.
    pub fn start(&mut self, spec: &Spec, reader: &dyn StepReader) {
        let LiveRecheck::Keeping(kept, _) = self else { return };
        let kept = std::mem::take(kept);
        let recheck = Recheck::new(spec, &reader.schema(), &reader.losses());
        *self = recheck.map_or(LiveRecheck::Off, |it| LiveRecheck::Checking(it.into()));
        kept.into_iter().for_each(|item| self.take(item));
    }

    pub fn finish(mut self, spec: &Spec, reader: &dyn StepReader) -> Vec<Rechecked> {
        self.start(spec, reader);
        match self {
            LiveRecheck::Checking(recheck) => recheck.finish().unwrap_or_default(),
            _ => Vec::new(),
        }
    }
}
