//! How a state of a system and a state of an automaton, its *tag*, share one key.

use crate::budget::SearchStop;

/// The state's words come first. The tag lies in the last word, whose top bit stays clear.
#[derive(Clone, Copy)]
pub struct KeyLayout {
    pub words: usize,
    state_words: usize,
    shift: u32,
    mask: u64,
}

impl KeyLayout {
    /// The narrowest layout for states that use only their lowest `state_bits`, with at least so
    /// many bits for the tag.
    pub fn new(state_words: usize, state_bits: u32, tag_bits: u32) -> KeyLayout {
        let used = state_bits.saturating_sub(64 * (state_words as u32 - 1));
        let (words, shift) =
            if used + tag_bits < 64 { (state_words, used) } else { (state_words + 1, 0) };
        KeyLayout { words, state_words, shift, mask: (1 << (63 - shift).min(32)) - 1 }
    }

    /// The key of a state, with tag 0.
    pub fn key(&self, state: &[u64]) -> Vec<u64> {
        let mut key = state.to_vec();
        key.resize(self.words, 0);
        key
    }

    #[inline(always)]
    pub fn tag(&self, key: &[u64]) -> u32 {
        (key[key.len() - 1] >> self.shift) as u32
    }

    #[inline(always)]
    pub fn set_tag(&self, key: &mut [u64], tag: u32) {
        let last = &mut key[key.len() - 1];
        *last = *last & !(self.mask << self.shift) | u64::from(tag) << self.shift;
    }

    pub fn check(&self, tag: u32) -> Result<u32, SearchStop> {
        if u64::from(tag) <= self.mask { Ok(tag) } else { Err(SearchStop::NarrowTag) }
    }

    /// Copies the state out of a key.
    pub fn state(&self, key: &[u64], state: &mut Vec<u64>) {
        key.clone_into(state);
        self.set_tag(state, 0);
        state.truncate(self.state_words);
    }
}
