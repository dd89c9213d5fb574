//! When a cycle is a fair run that the automata accept.
//!
//! A *summary* sums up some states and edges. It is a row of words: the marks on the edges; then the
//! components that fired; those that were enabled somewhere; and those that were disabled somewhere.

use crate::Fairness;
use fedcheck_devs::ComponentId;

/// The shape of a summary, and how to judge one.
pub struct Acceptance {
    fairness: Fairness,
    all_marks: Vec<u64>,
    /// The words in a set of components.
    set_words: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum SccVerdict {
    /// A cycle through all of it will do.
    Accepted,
    /// No cycle within it will.
    Rejected,
    /// It is fair only weakly, so a cycle that avoids the starved components might do.
    Starving,
}

impl Acceptance {
    pub fn new(marks: usize, components: usize, fairness: Fairness) -> Acceptance {
        let mut all_marks = vec![0; marks.div_ceil(64)];
        (0..marks).for_each(|mark| insert(&mut all_marks, mark));
        let set_words = if fairness == Fairness::None { 0 } else { components.div_ceil(64) };
        Acceptance { fairness, all_marks, set_words }
    }

    pub fn words(&self) -> usize {
        self.all_marks.len() + 3 * self.set_words
    }

    pub fn set_words(&self) -> usize {
        self.set_words
    }

    /// Adds a state, at which these components are enabled.
    #[inline]
    pub fn add_state(&self, summary: &mut [u64], enabled: &[u64]) {
        let sets = &mut summary[self.all_marks.len() + self.set_words..];
        for (at, word) in enabled.iter().enumerate() {
            sets[at] |= word;
            sets[self.set_words + at] |= !word;
        }
    }

    #[inline]
    pub fn add_edge(&self, summary: &mut [u64], marks: &[u64], fired: &[ComponentId]) {
        merge(summary, marks);
        if self.set_words > 0 {
            fired.iter().for_each(|it| insert(&mut summary[self.all_marks.len()..], it.index()));
        }
    }

    /// For each word of a set of components: those that were enabled but never fired, and those of
    /// them that were never disabled.
    #[inline]
    fn idle(&self, summary: &[u64]) -> impl Iterator<Item = (u64, u64)> {
        let sets = &summary[self.all_marks.len()..];
        (0..self.set_words).map(move |at| {
            let starved = sets[self.set_words + at] & !sets[at];
            (starved, starved & !sets[2 * self.set_words + at])
        })
    }

    #[inline]
    pub fn judge(&self, summary: &[u64]) -> SccVerdict {
        let lacks_mark = self.all_marks.iter().zip(summary).any(|(all, seen)| all != seen);
        if lacks_mark || self.idle(summary).any(|(_, always_enabled)| always_enabled != 0) {
            SccVerdict::Rejected
        } else if self.fairness == Fairness::Strong && self.idle(summary).any(|(it, _)| it != 0) {
            SccVerdict::Starving
        } else {
            SccVerdict::Accepted
        }
    }

    /// Whether one of the `enabled` components never fires in the summary.
    pub fn starves(&self, summary: &[u64], enabled: &[u64]) -> bool {
        self.idle(summary).zip(enabled).any(|((starved, _), enabled)| starved & enabled != 0)
    }

    /// Whether `more` supplies something for want of which `summary` is not accepted.
    pub fn helps(&self, summary: &[u64], more: &[u64]) -> bool {
        let (marks, sets) = more.split_at(self.all_marks.len());
        marks.iter().zip(summary).any(|(more, seen)| more & !seen != 0)
            || self.idle(summary).enumerate().any(|(at, (starved, always_enabled))| {
                match self.fairness {
                    Fairness::Strong => starved & sets[at] != 0,
                    _ => always_enabled & (sets[at] | sets[2 * self.set_words + at]) != 0,
                }
            })
    }
}

#[inline]
pub fn insert(set: &mut [u64], member: usize) {
    set[member / 64] |= 1 << (member % 64);
}

#[inline]
pub fn merge(into: &mut [u64], from: &[u64]) {
    into.iter_mut().zip(from).for_each(|(into, from)| *into |= from);
}
