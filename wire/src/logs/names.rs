//! The names of a log's events.

use super::swar;
use fedcheck_base::{Name, Names};
use rustc_hash::FxHashMap;

/// The events that a reader has met.
#[derive(Default)]
pub(super) struct EventNames {
    all: Names,
    /// Those of fewer than eight bytes, with their length in the last: one load finds them.
    short: FxHashMap<u64, Name>,
}

fn packed(word: u64, length: usize) -> u64 {
    (word & !(u64::MAX << (8 * length))) | (length as u64) << 56
}

impl EventNames {
    /// The name that `text`, a part of `window`, spells, if it has been met.
    #[inline(always)]
    pub fn known_at(&self, window: &[u8], text: &str) -> Option<&Name> {
        if text.len() >= 8 {
            return self.all.get(text);
        }
        let word = swar::word(window, text.as_ptr().addr() - window.as_ptr().addr())?;
        self.short.get(&packed(word, text.len()))
    }

    pub fn intern(&mut self, text: &str) -> Result<&Name, String> {
        let name = self.all.intern(text).map_err(|error| error.to_string())?;
        if text.len() < 8 {
            let word = text.bytes().rev().fold(0, |word, byte| word << 8 | u64::from(byte));
            self.short.entry(packed(word, text.len())).or_insert_with(|| name.clone());
        }
        Ok(name)
    }
}
