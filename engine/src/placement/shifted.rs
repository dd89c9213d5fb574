//! A run with each step at one end of its leeway.

use crate::Checker;
use fedcheck_base::{Leeway, Step, Time};
use std::collections::BTreeMap;

pub struct Shifted {
    checker: Checker,
    /// How far back a step may be moved; none if steps are moved forward.
    reach: Option<Time>,
    /// The steps that another may yet precede: by time, whether moved past that time, and number.
    queue: BTreeMap<(Time, bool, u64), Step>,
    steps: u64,
    /// Where the last step that was moved back went, as those keep the order of their arrival.
    last_moved: Time,
}

impl Shifted {
    /// No step has more leeway before its time than `reach`.
    pub fn early(checker: Checker, reach: Time) -> Shifted {
        Shifted { reach: Some(reach), ..Shifted::late(checker) }
    }

    pub fn late(checker: Checker) -> Shifted {
        Shifted { checker, reach: None, queue: BTreeMap::new(), steps: 0, last_moved: Time::MIN }
    }

    pub fn step(&mut self, step: &Step) -> Option<()> {
        let (now, leeway) = (step.time(), step.leeway());
        let time = match self.reach {
            _ if leeway == Leeway::default() => now,
            Some(reach) => {
                self.last_moved = (now - leeway.before.min(reach)).max(self.last_moved).min(now);
                self.last_moved
            }
            None => now + leeway.after,
        };
        let mut step = step.clone();
        step.set_time(time);
        self.steps += 1;
        self.queue.insert((time, time > now, self.steps), step);
        self.reach(now)
    }

    /// Takes the word that the run itself has come to `now`.
    pub fn reach(&mut self, now: Time) -> Option<()> {
        let through = (now - self.reach.unwrap_or_default(), false, u64::MAX);
        while let Some(first) = self.queue.first_entry().filter(|first| *first.key() <= through) {
            self.checker.steps(&[first.remove()]).ok()?;
        }
        Some(())
    }

    /// The checker, at the end of a run that has come to `now`.
    pub fn finish(mut self, now: Time) -> Option<Checker> {
        let last = self.queue.keys().next_back().map_or(now, |last| last.0.max(now));
        let rest: Vec<_> = self.queue.into_values().collect();
        self.checker.steps(&rest).ok()?;
        self.checker.clock(last);
        Some(self.checker)
    }
}
