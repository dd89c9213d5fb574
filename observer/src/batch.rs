//! Checking many steps in one call, a word of them at a time where that can be done.

use crate::Observer;
use crate::circuit::Elapsed;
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
            || !self.examiner.is_idle()
        {
            return None;
        }
        let now = Now { step: last, number: self.elapsed.steps - 1, scope: &self.scope };
        self.words.evaluate(&self.shared, now, steps)?;
        // A violation that is listed needs the variables as they were at its step.
        for watch in &self.suite.watches {
            let has_failed = self.words.get(!watch.immediate?.outcome) != 0;
            if has_failed && !watch.tally.only_counts_from(self.elapsed.steps) {
                return None;
            }
        }
        self.scope.load(end).ok()?;
        self.words.commit(&mut self.shared);
        for watch in &mut self.suite.watches {
            let count = |bit| u64::from(self.words.get(bit).count_ones());
            watch.tally.violation_count += count(!watch.immediate?.outcome);
            watch.tally.trigger_count += watch.immediate?.trigger.map_or(0, count);
        }
        self.clock = end.time();
        self.elapsed =
            Elapsed { steps: self.elapsed.steps + steps.len() as u64, last_time: end.time() };
        Some(())
    }
}
