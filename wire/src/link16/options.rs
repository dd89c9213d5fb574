//! What a user can say about Link 16 traffic.

use super::dictionary::Dictionary;

/// How to read Link 16 traffic.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Link16Options {
    /// The layouts of the messages.
    pub dictionary: Dictionary,
    /// The DIS exercises to read, or all if there are none. SIMPLE has none, and always passes.
    pub exercises: Vec<u8>,
    /// Whether J31.7 is a step too. It only fills time slots, but shows that its sender is there.
    pub keeps_filler: bool,
}

impl Link16Options {
    /// What every report of traffic read in this way must say.
    pub fn notes(&self) -> Vec<String> {
        self.dictionary.caveat().into_iter().collect()
    }
}
