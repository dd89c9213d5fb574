//! The first steps of a run whose names are not known ahead, kept to be judged again.
//!
//! In `target != friend`, `friend` is a value until the run shows a variable of that name. The
//! earlier steps are then checked again, so the verdict is that of a table with the same rows.

use crate::judgement::Witness;
use fedcheck_base::{Step, Value};
use rustc_hash::FxHashSet;

/// About how many bytes of steps are kept.
const MAX_BYTES: usize = 2 << 20;

#[derive(Default)]
pub struct Replay {
    pub steps: Vec<Step>,
    bytes: usize,
    announced: FxHashSet<(usize, u64, Vec<Option<Value>>)>,
}

impl Replay {
    /// Keeps a step, or says that there is no more room.
    pub fn keep(&mut self, step: &Step) -> bool {
        self.bytes += size_of::<Step>() + size_of_val(step.cells()) + 2 * step.text().len();
        self.steps.push(step.clone());
        self.bytes <= MAX_BYTES
    }

    /// Whether a violation of the statement at `position` has yet to be announced.
    pub fn is_new(&mut self, position: usize, violation: &Witness) -> bool {
        self.announced.insert((position, violation.raised.place.step, violation.bindings.clone()))
    }
}
