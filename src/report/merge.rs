//! Several runs of the same assertions, as one report.

use super::{Outcome, Report};
use fedcheck_base::Verdict;

impl Report {
    /// Why the two are not reports of the same assertions on different runs.
    pub fn conflict_with(&self, other: &Report) -> Option<String> {
        if self.model.is_some() || other.model.is_some() {
            return Some(
                "a proof covers every run of its model, so it is not merged with anything".into(),
            );
        }
        let lists =
            [(&self.assertions, &other.assertions), (&self.assumptions, &other.assumptions)];
        if lists.iter().any(|(mine, theirs)| {
            !mine.iter().map(|it| &it.name).eq(theirs.iter().map(|it| &it.name))
        }) {
            return Some("they do not have the same assertions".into());
        }
        let mut pairs = lists.iter().flat_map(|(mine, theirs)| mine.iter().zip(*theirs));
        let says =
            |outcome: &Outcome| outcome.meaning.clone().unwrap_or_else(|| outcome.formula.clone());
        let (changed, _) = pairs.find(|(mine, theirs)| says(mine) != says(theirs))?;
        Some(format!("`{}` is a different formula in each", changed.name))
    }

    /// Lists at most `limit` violations, and open obligations, of each assertion.
    pub fn limit(&mut self, limit: usize) {
        for outcome in self.assertions.iter_mut().chain(&mut self.assumptions) {
            outcome.violations.truncate(limit);
            outcome.pending.truncate(limit);
        }
    }

    /// Adds the runs of `other`, which has the same assertions, listing at most `limit` of anything.
    pub fn absorb(&mut self, other: Report, limit: usize) {
        let mine = self.assertions.iter_mut().chain(&mut self.assumptions);
        for (outcome, more) in mine.zip(other.assertions.into_iter().chain(other.assumptions)) {
            outcome.absorb(more);
        }
        self.limit(limit);
        self.commands.extend(other.commands);
        add_new(&mut self.inputs, other.inputs);
        self.runs.extend(other.runs);
        self.losses.extend(other.losses);
        add_new(&mut self.notes, other.notes);
        add_new(&mut self.warnings, other.warnings);
        for (name, count) in other.stats {
            let sum = self
                .stats
                .get(&name)
                .and_then(|known| known.as_u64()?.checked_add(count.as_u64()?));
            self.stats.insert(name, sum.map_or(count, Into::into));
        }
    }
}

impl Outcome {
    fn absorb(&mut self, other: Outcome) {
        // One sure failure is enough to fail, but every run has to be sure for anything else.
        let sure_failure =
            |outcome: &Outcome| outcome.verdict == Verdict::Fail && !outcome.uncertain;
        self.uncertain =
            (self.uncertain || other.uncertain) && !sure_failure(self) && !sure_failure(&other);
        self.verdict = self.verdict.max(other.verdict);
        self.vacuous &= other.vacuous;
        self.trigger_count =
            self.trigger_count.zip(other.trigger_count).map(|(a, b)| a.saturating_add(b));
        self.violation_count = self.violation_count.saturating_add(other.violation_count);
        self.pending_count = self.pending_count.saturating_add(other.pending_count);
        self.violations.extend(other.violations);
        self.pending.extend(other.pending);
        add_new(&mut self.notes, other.notes);
    }
}

fn add_new<T: PartialEq>(known: &mut Vec<T>, more: Vec<T>) {
    for item in more {
        if !known.contains(&item) {
            known.push(item);
        }
    }
}
