//! The three answers that a check or a proof can give.

use serde::{Deserialize, Serialize};
use std::fmt;

/// What became of an assertion. The order is from best to worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Verdict {
    /// The assertion holds.
    Pass,
    /// Something is still owed, or the search was not complete.
    Pending,
    /// The assertion is violated.
    Fail,
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Verdict::Pass => "pass",
            Verdict::Pending => "pending",
            Verdict::Fail => "fail",
        })
    }
}
