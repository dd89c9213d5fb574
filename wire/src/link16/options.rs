//! What a user can say about Link 16 traffic.

use super::{dictionary::Dictionary, header::COMMON_FIELDS};
use fedcheck_base::{CellRole, Diagnostics, Name, Vocabulary};
use fedcheck_logic::Spec;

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
    /// The fields that J-messages are known to have, whatever carries them.
    pub fn vocabulary(&self) -> Vocabulary {
        let mut vocabulary = Vocabulary::default();
        for name in COMMON_FIELDS.map(Name::fixed).into_iter().chain(self.dictionary.all_names()) {
            if !vocabulary.cells.contains(&(name.clone(), CellRole::Both)) {
                vocabulary.cells.push((name, CellRole::Both));
            }
        }
        vocabulary
    }

    /// What every report of traffic read in this way must say.
    pub fn notes(&self) -> Vec<String> {
        self.dictionary.caveat().into_iter().collect()
    }

    /// Refuses assertions that need a field or a value which no message can have, or else gives
    /// the warnings about them. Variables are checked too if the run has `only_link16` in it.
    pub fn check(&self, spec: &Spec, only_link16: bool) -> Result<Diagnostics, Diagnostics> {
        self.dictionary.check(spec, only_link16)
    }
}
