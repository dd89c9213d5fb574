//! Sets of small numbers, which seldom need the heap.

use smallvec::SmallVec;

/// A bit set. Its last word is never zero, so equal sets compare and hash alike.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Set(SmallVec<[u64; 2]>);

impl Set {
    pub fn insert(&mut self, member: usize) {
        if self.0.len() <= member / 64 {
            self.0.resize(member / 64 + 1, 0);
        }
        self.0[member / 64] |= 1 << (member % 64);
    }

    pub fn union(&self, other: &Set) -> Set {
        let (long, short) =
            if self.0.len() < other.0.len() { (other, self) } else { (self, other) };
        let mut words = SmallVec::from_slice(&long.0);
        words.iter_mut().zip(&short.0).for_each(|(word, more)| *word |= more);
        Set(words)
    }

    pub fn intersection(&self, other: &Set) -> Set {
        let mut words: SmallVec<_> = self.0.iter().zip(&other.0).map(|(a, b)| a & b).collect();
        while words.last() == Some(&0) {
            words.pop();
        }
        Set(words)
    }

    pub fn is_subset(&self, other: &Set) -> bool {
        self.0.len() <= other.0.len() && self.0.iter().zip(&other.0).all(|(a, b)| a & !b == 0)
    }

    pub fn is_disjoint(&self, other: &Set) -> bool {
        self.0.iter().zip(&other.0).all(|(a, b)| a & b == 0)
    }

    /// The work that one pass over it counts as.
    pub fn cost(&self) -> usize {
        1 + self.0.len() / 3
    }

    pub fn iter(&self) -> impl Iterator<Item = usize> {
        self.0.iter().enumerate().flat_map(|(index, &word)| {
            let rest = |word: &u64| Some(word & word.wrapping_sub(1));
            let words = std::iter::successors(Some(word), rest).take_while(|&word| word != 0);
            words.map(move |word| index * 64 + word.trailing_zeros() as usize)
        })
    }
}
