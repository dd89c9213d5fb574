//! Partial-order reduction: deciding, once for each state of the model, which moves to follow.
//!
//! The decision never depends on the automaton or on the order of the search, which would be unsound
//! for most automata: see Siegel, "What's wrong with on-the-fly partial order reduction" (2019). So
//! that no action is put off for ever, a small depth-first search of its own looks ahead along the
//! reduced moves, and expands in full any state that would close a cycle of reduced states.
//! No such cycle escapes: the state on it that is entered first is still on the path when the one
//! before it is decided.

use super::stubborn::{StubbornScratch, StubbornSets};
use super::successors::CachedStepper;
use crate::budget::{MemoryCharge, SearchBudget, SearchStop};
use crate::store::{ExactStore, hash};
use crate::system::IDLE;
use fixedbitset::FixedBitSet;

/// After so many states, a reduction that keeps most moves is given up, as a full search is faster.
const TRIAL_STATES: usize = 30_000;
const FULL: u16 = u16::MAX;

pub struct AmpleSets<'a> {
    stubborn: &'a StubbornSets<'a>,
    budget: &'a SearchBudget,
    most_states: u64,
    may_give_up: bool,
    decided: ExactStore<'a>,
    /// For each decided state, the action that starts its stubborn set, or `FULL`.
    seeds: Vec<u16>,
    is_on_path: Vec<bool>,
    /// The states on the path, each with the length that `ahead` had before its successors.
    path: Vec<(u32, usize)>,
    ahead: Vec<u64>,
    state: Vec<u64>,
    scratch: StubbornScratch,
    offered_moves: u64,
    kept_moves: u64,
    charge: MemoryCharge<'a>,
}

impl<'a> AmpleSets<'a> {
    pub fn new(
        stubborn: &'a StubbornSets<'a>,
        words: usize,
        budget: &'a SearchBudget,
        most_states: u64,
        may_give_up: bool,
    ) -> AmpleSets<'a> {
        let mut scratch = StubbornScratch::default();
        scratch.enabled = FixedBitSet::with_capacity(stubborn.action_count());
        AmpleSets {
            stubborn,
            budget,
            most_states,
            may_give_up,
            decided: ExactStore::numbered(words, budget),
            seeds: Vec::new(),
            is_on_path: Vec::new(),
            path: Vec::new(),
            ahead: Vec::new(),
            state: Vec::new(),
            scratch,
            offered_moves: 0,
            kept_moves: 0,
            charge: budget.charge(),
        }
    }

    /// Whether any move has been left out.
    pub fn has_reduced(&self) -> bool {
        self.kept_moves < self.offered_moves
    }

    /// The decision for a key, to [`apply`](Self::apply) once it is expanded. This uses the system.
    pub fn decide(&mut self, system: &mut CachedStepper, key: &[u64]) -> Result<u16, SearchStop> {
        key.clone_into(&mut self.state);
        system.layout.set_tag(&mut self.state, 0);
        let first = self.enter(system)?;
        while let Some(&(number, base)) = self.path.last() {
            if self.ahead.len() == base {
                self.is_on_path[number as usize] = false;
                self.path.pop();
            } else {
                let rest = self.ahead.len() - key.len();
                self.state.copy_from_slice(&self.ahead[rest..]);
                self.ahead.truncate(rest);
                self.enter(system)?;
            }
        }
        Ok(self.seeds[first as usize])
    }

    /// Drops the moves that a decision leaves out.
    pub fn apply(&mut self, system: &mut CachedStepper, key: &[u64], seed: u16) {
        if seed != FULL {
            note_enabled(system, &mut self.scratch);
            self.stubborn.close(seed.into(), key, usize::MAX, &mut self.scratch);
            system.restrict(&self.scratch.members);
        }
    }

    /// Decides `self.state` if it is new, and gives its number.
    fn enter(&mut self, system: &mut CachedStepper) -> Result<u32, SearchStop> {
        let (number, is_new) = self.decided.add::<0>(&self.state)?;
        if !is_new {
            return Ok(number);
        }
        if number % 1024 == 0 {
            self.take_stock()?;
        }
        self.seeds.push(FULL);
        self.is_on_path.push(true);
        let base = self.ahead.len();
        self.path.push((number, base));
        let flags = system.expand::<0>(&self.state);
        let offered = system.moves().len() as u64;
        let mut kept = offered;
        note_enabled(system, &mut self.scratch);
        // A look-ahead longer than the search may be is cut short by a state that is expanded in full.
        let may_reduce = !flags.has_fault() && u64::from(number) < self.most_states;
        if may_reduce && let Some(seed) = self.stubborn.best_seed(&self.state, &mut self.scratch) {
            self.stubborn.close(seed, &self.state, usize::MAX, &mut self.scratch);
            system.restrict(&self.scratch.members);
            for &id in system.moves().iter().filter(|&&id| id != IDLE) {
                system.push_target::<0>(&self.state, id, &mut self.ahead);
            }
            let closes_cycle = self.ahead[base..].chunks(self.state.len()).any(|target| {
                let known = self.decided.find::<0>(target, hash(target));
                known.is_some_and(|known| self.is_on_path[known as usize])
            });
            if closes_cycle {
                self.ahead.truncate(base);
            } else {
                self.seeds[number as usize] = seed as u16;
                kept = system.moves().len() as u64;
            }
        }
        self.offered_moves += offered;
        self.kept_moves += kept;
        Ok(number)
    }

    fn take_stock(&mut self) -> Result<(), SearchStop> {
        self.budget.check_time()?;
        self.charge.set(self.seeds.len() * 3 + self.path.len() * 16 + self.ahead.len() * 8)?;
        let is_poor = self.seeds.len() >= TRIAL_STATES && self.kept_moves * 2 > self.offered_moves;
        if self.may_give_up && is_poor { Err(SearchStop::Futile) } else { Ok(()) }
    }
}

fn note_enabled(system: &CachedStepper, scratch: &mut StubbornScratch) {
    scratch.enabled.clear();
    for &id in system.moves().iter().filter(|&&id| id != IDLE) {
        scratch.enabled.insert(system.outcome(id).action as usize);
    }
}
