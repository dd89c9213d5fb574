//! How a state of the model and a state of an automaton, its *tag*, share one key.

use crate::budget::Stop;
use fedcheck_devs::Model;

/// The model's words come first. The tag lies in the last word, whose top bit stays clear.
#[derive(Clone, Copy)]
pub struct Layout {
    pub words: usize,
    shift: u32,
    mask: u64,
}

impl Layout {
    /// The narrowest layout with at least so many bits for the tag.
    pub fn new(model: &Model, tag_bits: u32) -> Layout {
        let used = model.bits().saturating_sub(64 * (model.words() as u32 - 1));
        let (words, shift) =
            if used + tag_bits < 64 { (model.words(), used) } else { (model.words() + 1, 0) };
        Layout { words, shift, mask: (1 << (63 - shift).min(32)) - 1 }
    }

    /// The key of a model state, with tag 0.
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

    pub fn check(&self, tag: u32) -> Result<u32, Stop> {
        if u64::from(tag) <= self.mask { Ok(tag) } else { Err(Stop::NarrowTag) }
    }

    /// Copies the model's state out of a key.
    pub fn state(&self, key: &[u64], model: &Model, state: &mut Vec<u64>) {
        key.clone_into(state);
        self.set_tag(state, 0);
        state.truncate(model.words());
    }
}
