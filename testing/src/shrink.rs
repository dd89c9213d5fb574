//! A proptest strategy from two plain functions: make a value, and list smaller ones.

use fastrand::Rng;
use proptest::prelude::any;
use proptest::strategy::{NewTree, Strategy, ValueTree};
use proptest::test_runner::TestRunner;
use std::fmt::{self, Debug};

/// Values from `make`, which shrink through `smaller`.
pub struct Shrinking<T, F> {
    pub make: F,
    pub smaller: fn(&T) -> Vec<T>,
}

impl<T, F> Debug for Shrinking<T, F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Shrinking")
    }
}

impl<T: Clone + Debug, F: Fn(&mut Rng) -> T> Strategy for Shrinking<T, F> {
    type Tree = Descent<T>;
    type Value = T;

    fn new_tree(&self, runner: &mut TestRunner) -> NewTree<Self> {
        let seed = any::<u64>().new_tree(runner)?.current();
        let failing = (self.make)(&mut Rng::with_seed(seed));
        Ok(Descent {
            failing,
            smaller: self.smaller,
            candidates: None,
            trial: None,
            at: 0,
            left: 0,
        })
    }
}

/// Goes round the smaller values, and moves to each that fails too, until none does.
pub struct Descent<T> {
    failing: T,
    smaller: fn(&T) -> Vec<T>,
    candidates: Option<Vec<T>>,
    trial: Option<T>,
    /// The candidate to try. It stays after a move, as those before it are likely to pass again.
    at: usize,
    /// How many candidates are still to be tried.
    left: usize,
}

impl<T: Clone + Debug> ValueTree for Descent<T> {
    type Value = T;

    fn current(&self) -> T {
        self.trial.as_ref().unwrap_or(&self.failing).clone()
    }

    fn simplify(&mut self) -> bool {
        if let Some(trial) = self.trial.take() {
            (self.failing, self.candidates) = (trial, None);
        }
        let candidates = self.candidates.get_or_insert_with(|| {
            let candidates = (self.smaller)(&self.failing);
            self.left = candidates.len();
            candidates
        });
        if self.left > 0 {
            self.left -= 1;
            self.at %= candidates.len();
            self.trial = Some(candidates[self.at].clone());
        }
        self.trial.is_some()
    }

    fn complicate(&mut self) -> bool {
        self.at += 1;
        self.trial.take().is_some()
    }
}
