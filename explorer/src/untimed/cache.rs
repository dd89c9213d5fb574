//! Remembering a function of a few of a state's variables.

use super::actions::{VariableSet, bits};
use fedcheck_devs::Model;
use rustc_hash::FxHashMap;

/// Up to this many bits, a cache is an array.
const DIRECT_BITS: u32 = 14;
const MAX_ENTRIES: usize = 1 << 16;

/// Adjacent bits of a state, and where they go in an index.
struct BitRange {
    mask: u64,
    word: u32,
    rotation: u32,
}

/// A map from the values of some variables to a word that is not 0.
pub struct Cache {
    pieces: Vec<BitRange>,
    direct: Vec<u64>,
    /// None if the variables are too many for a hit to be likely.
    hashed: Option<FxHashMap<u64, u64>>,
}

impl Cache {
    pub fn new(model: &Model, variables: &VariableSet) -> Cache {
        let bits = bits(model, variables);
        if bits > DIRECT_BITS && (bits > 64 || bits >= model.bits()) {
            return Cache::forgetful();
        }
        let mut masks = vec![0; model.words()];
        for field in variables.iter().map(|&variable| model.field(variable)) {
            masks[field.word as usize] |= field.mask << field.shift;
        }
        let (mut pieces, mut used) = (Vec::new(), 0);
        for (mut mask, word) in masks.into_iter().zip(0..) {
            while mask != 0 {
                let shift = mask.trailing_zeros();
                let length = (mask >> shift).trailing_ones();
                let ones = u64::MAX >> (64 - length);
                pieces.push(BitRange {
                    mask: ones << used,
                    word,
                    rotation: (64 + shift - used) % 64,
                });
                mask &= !(ones << shift);
                used += length;
            }
        }
        match bits {
            ..=DIRECT_BITS => Cache { pieces, direct: vec![0; 1 << bits], hashed: None },
            _ => Cache { pieces, direct: Vec::new(), hashed: Some(FxHashMap::default()) },
        }
    }

    /// A cache that never hits.
    pub fn forgetful() -> Cache {
        Cache { pieces: Vec::new(), direct: Vec::new(), hashed: None }
    }

    #[inline(always)]
    fn index<const N: usize>(&self, state: &[u64]) -> u64 {
        self.pieces.iter().fold(0, |index, piece| {
            let word = state[if N == 1 { 0 } else { piece.word as usize }];
            index | word.rotate_right(piece.rotation) & piece.mask
        })
    }

    /// What was put for a state that agrees on the variables, or else 0.
    #[inline(always)]
    pub fn get<const N: usize>(&self, state: &[u64]) -> u64 {
        let index = self.index::<N>(state);
        match self.direct.get(index as usize) {
            Some(&entry) => entry,
            None => self.get_hashed(index),
        }
    }

    #[inline(never)]
    fn get_hashed(&self, index: u64) -> u64 {
        self.hashed.as_ref().and_then(|map| map.get(&index).copied()).unwrap_or(0)
    }

    pub fn put(&mut self, state: &[u64], entry: u64) {
        let index = self.index::<0>(state);
        if let Some(map) = &mut self.hashed {
            if map.len() >= MAX_ENTRIES {
                map.clear();
            }
            map.insert(index, entry);
        } else if let Some(place) = self.direct.get_mut(index as usize) {
            *place = entry;
        }
    }

    pub fn clear(&mut self) {
        self.direct.fill(0);
        self.hashed.iter_mut().for_each(FxHashMap::clear);
    }
}

/// Splits `parts` into runs that can share a small array, each with all of its variables.
pub fn batches(
    model: &Model,
    parts: &[VariableSet],
    longest: usize,
) -> Vec<(std::ops::Range<usize>, VariableSet)> {
    const SHARED_BITS: u32 = 12;
    let mut batches: Vec<(std::ops::Range<usize>, VariableSet)> = Vec::new();
    for (at, part) in parts.iter().enumerate() {
        match batches.last_mut() {
            Some((range, all))
                if range.len() < longest
                    && (part.is_subset(all) || bits(model, all.union(part)) <= SHARED_BITS) =>
            {
                range.end += 1;
                all.extend(part);
            }
            _ => batches.push((at..at + 1, part.clone())),
        }
    }
    batches
}
