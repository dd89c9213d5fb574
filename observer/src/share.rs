//! The verdict of `assert NAME for 95%`.

use crate::judgement::Judgement;
use fedcheck_base::{Number, Operator, Verdict};

impl Judgement {
    /// Judges by the triggers that were met, where `percent` of them must be.
    pub(crate) fn judge_by_share(&mut self, percent: Number) {
        let triggers = self.trigger_count.unwrap_or_default();
        let needed = percent.apply(Operator::Multiply, triggers.into());
        let suffice =
            |count: u64| Number::from(count).apply(Operator::Multiply, 100i64.into()) >= needed;
        let possible = triggers.saturating_sub(self.violation_count);
        self.verdict = if suffice(possible.saturating_sub(self.pending_count)) {
            Verdict::Pass
        } else if suffice(possible) {
            Verdict::Pending
        } else {
            Verdict::Fail
        };
    }
}
