//! A sliding window of steps whose operands are not known yet.
//!
//! `until` and `since` over a stretch of steps are folds, so the two-stack queue of Tangwongsan,
//! Hirzel and Schneider, "Low-Latency Sliding-Window Aggregation" (2017), gives each window's
//! value in a constant number of gates, whatever its length.

use super::gates::{Compactor, Gates, Truth};
use std::collections::VecDeque;

/// A stretch of steps, as `way until goal` sees it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Segment {
    /// `way` holds at all of them.
    pub way: Truth,
    /// `goal` holds at one of them, and `way` at all before it.
    pub goal: Truth,
}

impl Segment {
    /// No steps, or steps that change nothing.
    pub const EMPTY: Segment = Segment { way: Truth::TRUE, goal: Truth::FALSE };

    /// This stretch, and then `next`.
    #[inline]
    pub fn then(self, next: Segment, gates: &mut Gates) -> Segment {
        Segment { way: gates.and(self.way, next.way), goal: self.reaching(next.goal, gates) }
    }

    /// Whether the goal is reached, given whether it is from the step after this stretch.
    #[inline]
    pub fn reaching(self, rest: Truth, gates: &mut Gates) -> Truth {
        let through = gates.and(self.way, rest);
        gates.or(self.goal, through)
    }

    /// Whether what comes after this stretch cannot matter.
    #[inline]
    pub fn is_final(self, gates: &Gates) -> bool {
        gates.current(self.goal) == Truth::TRUE || gates.current(self.way) == Truth::FALSE
    }

    pub fn keep(&mut self, compactor: &mut Compactor) {
        compactor.keep(&mut self.way);
        compactor.keep(&mut self.goal);
    }
}

#[derive(Clone, Debug)]
struct Entry<K> {
    key: K,
    own: Segment,
    /// Among the folded entries: the fold from this one to the last of them.
    onward: Segment,
}

/// Legs in order of arrival, read from oldest to newest, or the other way if `BACKWARD`.
#[derive(Clone, Debug)]
pub struct SlidingFold<K, const BACKWARD: bool> {
    entries: VecDeque<Entry<K>>,
    folded: usize,
    /// The fold of the entries after the folded ones.
    tail: Segment,
}

impl<K: Copy, const BACKWARD: bool> Default for SlidingFold<K, BACKWARD> {
    fn default() -> Self {
        SlidingFold { entries: VecDeque::new(), folded: 0, tail: Segment::EMPTY }
    }
}

impl<K: Copy, const BACKWARD: bool> SlidingFold<K, BACKWARD> {
    fn join(older: Segment, newer: Segment, gates: &mut Gates) -> Segment {
        if BACKWARD { newer.then(older, gates) } else { older.then(newer, gates) }
    }

    pub fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    pub fn clear(&mut self) {
        self.entries.clear();
        (self.folded, self.tail) = (0, Segment::EMPTY);
    }

    pub fn push(&mut self, key: K, segment: Segment, gates: &mut Gates) {
        if segment != Segment::EMPTY {
            self.entries.push_back(Entry { key, own: segment, onward: Segment::EMPTY });
            self.tail = Self::join(self.tail, segment, gates);
        }
    }

    /// Takes out the oldest segment, if its key `is_old`.
    pub fn pop_if(
        &mut self,
        is_old: impl Fn(K) -> bool,
        gates: &mut Gates,
    ) -> Option<(K, Segment)> {
        self.entries.front().filter(|entry| is_old(entry.key))?;
        if self.folded == 0 {
            let mut onward = Segment::EMPTY;
            for entry in self.entries.iter_mut().skip(1).rev() {
                onward = Self::join(entry.own, onward, gates);
                entry.onward = onward;
            }
            (self.folded, self.tail) = (self.entries.len(), Segment::EMPTY);
        }
        self.folded -= 1;
        self.entries.pop_front().map(|entry| (entry.key, entry.own))
    }

    /// Takes out the segments whose key `is_old`, and folds the rest.
    pub fn fold_after(&mut self, is_old: impl Fn(K) -> bool, gates: &mut Gates) -> Segment {
        while self.pop_if(&is_old, gates).is_some() {}
        match self.entries.front().filter(|_| self.folded > 0) {
            Some(first) => Self::join(first.onward, self.tail, gates),
            None => self.tail,
        }
    }

    pub fn keep(&mut self, compactor: &mut Compactor) {
        self.tail.keep(compactor);
        for entry in &mut self.entries {
            entry.own.keep(compactor);
            entry.onward.keep(compactor);
        }
    }
}

impl SlidingFold<u64, false> {
    /// The first segment with a key of at least `from`.
    pub fn first_from(&self, from: u64) -> Option<(u64, Segment)> {
        let entry = self.entries.get(self.entries.partition_point(|entry| entry.key < from))?;
        Some((entry.key, entry.own))
    }
}
