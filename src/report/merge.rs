//! Several runs of the same assertions, as one report.

use super::{Outcome, Report};
use fedcheck_logic::Verdict;

impl Report {
    /// Adds the runs of `other`, which has the same assertions, listing at most `limit` of anything.
    pub fn absorb(&mut self, other: Report, limit: usize) {
        let mine = self.assertions.iter_mut().chain(&mut self.assumptions);
        for (outcome, more) in mine.zip(other.assertions.into_iter().chain(other.assumptions)) {
            outcome.absorb(more, limit);
        }
        self.runs.extend(other.runs);
        self.losses.extend(other.losses);
        add_new(&mut self.notes, other.notes);
        add_new(&mut self.warnings, other.warnings);
        for (name, count) in other.stats {
            let sum =
                self.stats.get(&name).and_then(|known| Some(known.as_u64()? + count.as_u64()?));
            self.stats.insert(name, sum.map_or(count, Into::into));
        }
    }
}

impl Outcome {
    fn absorb(&mut self, other: Outcome, limit: usize) {
        // One sure failure is enough to fail, but every run has to be sure for anything else.
        let sure_failure =
            |outcome: &Outcome| outcome.verdict == Verdict::Fail && !outcome.uncertain;
        self.uncertain =
            (self.uncertain || other.uncertain) && !sure_failure(self) && !sure_failure(&other);
        self.verdict = self.verdict.max(other.verdict);
        self.vacuous &= other.vacuous;
        self.trigger_count = self.trigger_count.zip(other.trigger_count).map(|(a, b)| a + b);
        self.violation_count += other.violation_count;
        self.pending_count += other.pending_count;
        self.violations.extend(other.violations);
        self.violations.truncate(limit);
        self.pending.extend(other.pending);
        self.pending.truncate(limit);
        add_new(&mut self.notes, other.notes);
    }
}

fn add_new(known: &mut Vec<String>, more: Vec<String>) {
    for text in more {
        if !known.contains(&text) {
            known.push(text);
        }
    }
}
