//! Computed values and shares, in words.

use crate::{Computed, Outcome, Site};

impl Computed {
    /// `last(x of report) = 240, from line 4`, for a reader who has just been told of `context`.
    pub fn in_words(&self, context: Option<&Site>) -> String {
        let mut words = match &self.value {
            Some(value) => format!("{} = {value}", self.term),
            None => format!("{} is missing", self.term),
        };
        let places: Vec<_> = self.from.iter().map(|site| site.address_after(context)).collect();
        if !places.is_empty() {
            let earlier = if self.more { " and earlier" } else { "" };
            words += &format!(", from {}{earlier}", places.join(", "));
        }
        if !self.members.is_empty() {
            let others = if self.more { " and more" } else { "" };
            words += &format!(": {}{others}", self.members.join(", "));
        }
        words
    }
}

impl Outcome {
    /// `3 of 4 met (75%), 95% needed`, for an assertion with a share that was checked on a run.
    pub fn share_in_words(&self) -> Option<String> {
        if let Some(share) = self.run_share() {
            return Some(share.in_words());
        }
        let (needed, all) = (self.needed_share()?, self.trigger_count.filter(|&all| all > 0)?);
        let met = all.saturating_sub(self.violation_count).saturating_sub(self.pending_count);
        // Rounded down, so that a share which falls short never looks as if it did not.
        let percent = (u128::from(met) * 100_000 / u128::from(all)) as f64 / 1000.0;
        Some(format!("{met} of {all} met ({percent}%), {needed}% needed"))
    }
}

/// The note on an assertion that a proof cannot take.
pub fn not_proved(reason: &str) -> String {
    format!("not proved, because {reason}; check it on the model's simulation")
}

/// The note on an assertion whose counterexample may not be one.
pub fn not_refuted(reason: &str) -> String {
    format!("neither proved nor refuted, because {reason}")
}
