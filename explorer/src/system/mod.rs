//! What a search needs to know of the thing that it searches.
//!
//! A state is a *key*: a fixed number of words, with room for the state of an automaton. The rest is
//! the system's own affair, and may stand for many states of the model, as a zone of clocks does. A
//! function with the parameter `N` is compiled for keys of that many words, or of any width if it is 0.

mod alphabet;
mod layout;

pub use alphabet::{Alphabet, Letter, MAX_PREDICATES, Spelling};
pub use layout::KeyLayout;

use crate::budget::SearchStop;
use fedcheck_devs::{ComponentId, Transition};
use fixedbitset::FixedBitSet;

/// The quiet move in which nothing fires and the key stays as it is. Any key may be asked about it,
/// though it is among the moves of only some.
pub const IDLE: u32 = 0;

/// A graph whose edges, or *moves*, are steps of a run. Each thread of a search has its own copy.
///
/// A key's moves do not depend on its tag, and are the same whenever it is expanded, since the
/// searches keep no edges and find them again. A move's number is good until the next `expand`.
pub trait TransitionSystem: Send {
    fn layout(&self) -> KeyLayout;

    /// The key that some [choices](Self::choice) lead to from the start, with tag 0, and the letter
    /// of each step from step 0 on. Step 0 may itself be the first choice.
    fn follow(&mut self, choices: &[u32]) -> (Vec<u64>, Vec<Letter>);

    /// Finds the [`moves`](Self::moves) of a key. Unless `enabled` is empty, it is left with a bit
    /// for each component that could fire, even if a reduction leaves its moves out.
    fn expand<const N: usize>(
        &mut self,
        key: &[u64],
        enabled: &mut [u64],
    ) -> Result<StateStatus, SearchStop>;

    /// The moves of the key last expanded. None of them has a fault.
    fn moves(&self) -> &[u32];

    /// Appends the key that a move leads to. It has the same tag.
    fn push_target<const N: usize>(&self, key: &[u64], id: u32, keys: &mut Vec<u64>);

    /// Appends the key that each move leads to.
    #[inline(always)]
    fn push_targets<const N: usize>(&self, key: &[u64], keys: &mut Vec<u64>) {
        self.moves().iter().for_each(|&id| self.push_target::<N>(key, id, keys));
    }

    /// The letter of the step by a move to `target`.
    fn letter<const N: usize>(&mut self, id: u32, target: &[u64]) -> Letter;

    /// Whether a move is sure to have the letter of [`IDLE`]. False is always safe.
    fn is_quiet(&self, id: u32) -> bool;

    /// How many components fairness is owed to.
    fn component_count(&self) -> usize;

    /// A lasting number for the set of components that fire in a move.
    fn fired(&self, id: u32) -> u32;

    /// The set with such a number.
    fn fired_set(&self, number: u32) -> &[ComponentId];

    /// A lasting name for a move of the key last expanded, from which a run can be replayed.
    fn choice(&mut self, key: &[u64], id: u32) -> u32;

    /// The choice of a step from `key` that faults and `is_allowed`. Such a step never ends, so that
    /// is given its letter, and then the bits of the letter that are settled.
    fn fault(&mut self, key: &[u64], is_allowed: impl Fn(Letter, Letter) -> bool) -> Option<u32>;

    /// What the moves found so far have exercised.
    fn coverage(&self) -> &Coverage;

    /// Whether partial-order reduction has left out any move.
    fn has_reduced(&self) -> bool {
        false
    }

    /// From now on, every key has all its moves.
    fn stop_reducing(&mut self) {}
}

/// What is true of a state, apart from its moves.
#[derive(Clone, Copy)]
pub struct StateStatus {
    pub is_deadlock: bool,
    /// Whether some step from it ends in a range error or the like.
    pub has_fault: bool,
}

/// Which rules a search has seen fire, and which inputs it has seen ignored.
#[derive(Clone, Default)]
pub struct Coverage {
    pub fired: FixedBitSet,
    pub ignored: FixedBitSet,
}

impl Coverage {
    pub fn merge(&mut self, other: &Coverage) {
        self.fired.union_with(&other.fired);
        self.ignored.union_with(&other.ignored);
    }

    pub fn record(&mut self, transition: Transition) {
        transition.rules().iter().for_each(|rule| self.fired.insert(rule.index()));
        for (port, rule) in transition.receipts() {
            match rule {
                Some(rule) => self.fired.insert(rule.index()),
                None => self.ignored.insert(port.index()),
            }
        }
    }
}
