//! Checking many steps in one call, a word of them at a time where that can be done.

use crate::Observer;
use crate::circuit::Elapsed;
use crate::episodes::Stretch;
use crate::step::{Now, Words};
use fedcheck_base::{Diagnostics, Step};

impl Observer {
    /// Checks some steps in turn. An error comes with the position of its step.
    pub fn steps(&mut self, steps: &[Step]) -> Result<(), (usize, Diagnostics)> {
        for (chunk, start) in steps.chunks(Words::MAX_STEPS).zip((0..).step_by(Words::MAX_STEPS)) {
            for (at, step) in chunk.iter().enumerate() {
                self.step(step).map_err(|errors| (start + at, errors))?;
                // The first step has brought in the names that the others may have.
                if at == 0 && self.step_word(step, &chunk[1..]).is_some() {
                    break;
                }
            }
        }
        Ok(())
    }

    /// Checks the steps after `last` at once; or else gives none, and changes nothing.
    fn step_word(&mut self, last: &Step, steps: &[Step]) -> Option<()> {
        let end = steps.last().filter(|_| last.events().len() == 0 && self.replay.is_none())?;
        if !self.suite.watches.iter().all(|watch| watch.is_only_immediate())
            || self.recent.is_some()
            || !self.scope.followed.get_mut().is_empty()
            || !self.examiner.is_idle()
        {
            return None;
        }
        let now = Now { step: last, number: self.elapsed.steps - 1, scope: &self.scope };
        self.words.evaluate(&self.shared, now, steps)?;
        // A violation that is listed needs the variables as they were at its step, and so does one
        // that starts an episode.
        let first = self.elapsed.steps;
        for watch in &mut self.suite.watches {
            let (failures, tally) = (self.words.get(!watch.immediate?.outcome), &mut watch.tally);
            let is_needless = failures == 0
                || tally.only_counts_from(first)
                    && (tally.episodes.are_over_by(first)
                        || failures.count_ones() as usize == steps.len()
                            && tally.episodes.continued_by(first, &[]).is_some());
            if !is_needless {
                return None;
            }
        }
        self.scope.load(end).ok()?;
        self.words.commit(&mut self.shared);
        self.clock = end.time();
        self.elapsed = Elapsed::through(first + steps.len() as u64 - 1, end);
        for watch in &mut self.suite.watches {
            let count = |bit| u64::from(self.words.get(bit).count_ones());
            // Unless every step has failed, no episode is left to take them.
            let failures =
                Stretch { last: self.elapsed.last(), count: count(!watch.immediate?.outcome) };
            if failures.count > 0 {
                watch.tally.repeat(failures, &[]);
            }
            watch.tally.trigger_count += watch.immediate?.trigger.map_or(0, count);
        }
        Some(())
    }
}
