//! The steps of one key whose outcome is not known yet.

use super::gates::{Compactor, Gates, Truth};
use crate::episodes::{Overflow, Stretch};
use crate::judgement::Excerpt;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

/// What is to be done when a truth value becomes known.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Purpose {
    /// If it is false, the steps are violations.
    Outcome,
    /// If it is true, the steps count as triggers.
    Trigger,
}

/// Steps that stand or fall together, so that a million unanswered requests take no more room
/// than the report will give them.
#[derive(Clone, Debug)]
pub struct Obligation {
    truth: Truth,
    pub purpose: Purpose,
    /// Zero once it has been closed.
    pub count: u64,
    /// The first of the steps.
    pub excerpts: SmallVec<[Excerpt; 1]>,
    pub overflow: Overflow,
}

#[derive(Clone, Debug, Default)]
pub struct Obligations {
    /// A gate's watcher is a position in this.
    all: SmallVec<[Obligation; 1]>,
    open: u32,
    /// For each purpose, the one raised last.
    latest: [u32; 2],
}

impl Obligations {
    pub fn is_empty(&self) -> bool {
        self.open == 0
    }

    /// How many steps have an outcome that is not known yet.
    pub fn undecided(&self) -> u64 {
        self.all.iter().filter(|it| it.purpose == Purpose::Outcome).map(|it| it.count).sum()
    }

    pub fn clear(&mut self) {
        self.all.clear();
        self.open = 0;
    }

    /// Adds a step that depends on `truth`, to the last obligation if that depends on it too.
    pub fn raise(&mut self, truth: Truth, purpose: Purpose, gates: &mut Gates) -> &mut Obligation {
        let latest = &mut self.latest[purpose as usize];
        let is_same =
            |last: &Obligation| last.truth == truth && last.purpose == purpose && last.count > 0;
        if !self.all.get(*latest as usize).is_some_and(is_same) {
            *latest = self.all.len() as u32;
            gates.watch(truth, self.all.len());
            let (excerpts, overflow) = Default::default();
            self.all.push(Obligation { truth, purpose, count: 0, excerpts, overflow });
            self.open += 1;
        }
        let obligation = &mut self.all[*latest as usize];
        obligation.count += 1;
        obligation
    }

    /// Adds `steps` more to the obligation that was raised last.
    pub fn repeat(&mut self, purpose: Purpose, steps: Stretch) {
        let obligation = &mut self.all[self.latest[purpose as usize] as usize];
        obligation.count += steps.count;
        obligation.overflow.extend(steps);
    }

    /// Shows an obligation to `settle`, and closes it.
    pub fn close(&mut self, watcher: usize, settle: impl FnOnce(&Obligation)) {
        let obligation = &mut self.all[watcher];
        settle(obligation);
        obligation.count = 0;
        (obligation.excerpts, obligation.overflow) = Default::default();
        self.open -= 1;
    }

    /// Moves the open ones to fresh gates, joining those that have come to depend on the same one.
    /// One that simplifies to a constant stays apart, to be closed by the caller.
    pub fn keep(
        &mut self,
        compactor: &mut Compactor,
        max_excerpts: usize,
        mut decide: impl FnMut(usize, bool),
    ) {
        let mut positions = FxHashMap::default();
        let mut kept = 0;
        for at in 0..self.all.len() {
            if self.all[at].count == 0 {
                continue;
            }
            compactor.keep(&mut self.all[at].truth);
            let Obligation { truth, purpose, count, .. } = self.all[at];
            let position = *positions.entry((truth, purpose)).or_insert(kept);
            if position == kept {
                self.all.swap(kept, at);
                match truth.known() {
                    Some(value) => decide(kept, value),
                    None => compactor.new.watch(truth, kept),
                }
                kept += 1;
            } else {
                let excerpts = std::mem::take(&mut self.all[at].excerpts);
                let overflow = std::mem::take(&mut self.all[at].overflow);
                let first = &mut self.all[position];
                first.count += count;
                first.excerpts.extend(excerpts);
                first.excerpts.sort_by_key(|excerpt| excerpt.place.step);
                let unlisted = first.excerpts.drain(max_excerpts.min(first.excerpts.len())..);
                first.overflow.absorb(overflow, unlisted, max_excerpts);
            }
        }
        self.all.truncate(kept);
        self.open = kept as u32;
    }
}
