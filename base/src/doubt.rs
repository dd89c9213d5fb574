//! The reasons to think that a requirement was not really checked.

use serde::{Deserialize, Serialize};
use std::fmt;

/// A kind of doubt. docs/doubts.md says when each is raised.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum DoubtKind {
    /// Only step 0 judges a part of it.
    FirstStep,
    /// Its form makes it easier to meet than it looks.
    Trivial,
    /// The run has a near twin of a name or a value that it uses.
    Misspelt,
    /// A name never occurs, and no schema vouches for it.
    Unseen,
    /// A value that it reads could not be compared.
    UnusableValue,
    /// Its trigger never occurred, or no step fell in a window.
    Vacuous,
    /// Input that could have changed it was lost.
    LostInput,
    /// It has a bound, and the log's times are in question.
    Time,
    /// It rests on assumptions that leave reachable states with no run.
    Assumed,
}

impl DoubtKind {
    /// Every kind, with causes before their effects.
    pub const ALL: [DoubtKind; 9] = {
        use DoubtKind::*;
        [FirstStep, Trivial, Misspelt, Unseen, UnusableValue, Vacuous, LostInput, Time, Assumed]
    };

    /// Its word after `allow`, and in reports.
    pub fn as_str(self) -> &'static str {
        match self {
            DoubtKind::FirstStep => "first_step",
            DoubtKind::Trivial => "trivial",
            DoubtKind::Misspelt => "misspelt",
            DoubtKind::Unseen => "unseen",
            DoubtKind::UnusableValue => "unusable_value",
            DoubtKind::Vacuous => "vacuous",
            DoubtKind::LostInput => "lost_input",
            DoubtKind::Time => "time",
            DoubtKind::Assumed => "assumed",
        }
    }
}

impl fmt::Display for DoubtKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.as_str())
    }
}
