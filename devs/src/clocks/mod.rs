//! When the clock of an internal rule starts and stops, for one timed run and for a timed search.
//!
//! A clock starts when a step leaves its rule enabled, and its delays are worked out then. It stops
//! when the rule is disabled or fires, or the component says `restart`, and starts again at once if
//! the rule is enabled after that step. A rule is *due* from its least delay on, and time cannot pass
//! its greatest. [`ClockRules`] decides all that, and leaves it to [`Clocks`] what a time is.

mod analysis;
mod distribution;
mod elapsed;
mod timetable;

pub use analysis::gcd;
pub(crate) use distribution::Distribution;
pub use distribution::RandomDelay;
pub(crate) use elapsed::thresholds;
pub(crate) use timetable::{GRAIN, NEVER, Timetable};

use crate::compile::{CodeOffset, Delay};
use crate::engine::{Executor, First};
use crate::{ComponentId, Fault, Model, RuleId, Transition};
use std::ops::RangeInclusive;

/// The greatest delay of a rule with `after a..inf`.
pub const FOREVER: i64 = i64::MAX;

/// A clock for each internal rule, such as the due times of one run, or a zone.
pub trait Clocks {
    /// Lets a clock run on, or starts it if it is stopped. `delay` then gives the least and the
    /// greatest delay in nanoseconds. If it faults, the rule is due at once, and firing it is that fault.
    fn run(&mut self, rule: RuleId, delay: impl FnOnce() -> Result<RangeInclusive<i64>, Fault>);

    /// As [`run`](Self::run), for a delay with a distribution. A search takes its whole range.
    fn run_random(&mut self, rule: RuleId, delay: impl FnOnce() -> Result<RandomDelay, Fault>) {
        self.run(rule, || delay().map(|it| it.range));
    }

    /// Stops a clock, which may be stopped already.
    fn stop(&mut self, rule: RuleId);

    /// Says that each clock of a component has just been [`run`](Self::run) or stopped.
    fn updated(&mut self, _component: ComponentId) {}
}

/// Keeps [`Clocks`] in step with a model.
#[derive(Clone, Debug)]
pub struct ClockRules<'m>(Executor<'m>);

impl<'m> ClockRules<'m> {
    /// The rules for one thread.
    pub fn new(model: &'m Model) -> ClockRules<'m> {
        ClockRules(Executor::new(&model.machine))
    }

    /// Starts the clock of each of a component's rules that has become enabled, and stops that of
    /// each that is not. A run begins with this, for every component.
    #[inline]
    pub fn update(&mut self, component: ComponentId, state: &[u64], clocks: &mut impl Clocks) {
        for rule in self.0.machine.internal[component.index()].clone().map(RuleId) {
            if !self.0.is_enabled(rule.0, state, 0) {
                clocks.stop(rule);
            } else if let Some(distribution) = &self.0.machine.rules[rule.index()].distribution {
                clocks.run_random(rule, || self.0.random_delay(rule, distribution, state));
            } else {
                clocks.run(rule, || self.0.delay(rule, state));
            }
        }
        clocks.updated(component);
    }

    /// Brings the clocks up to date after a step. A guard reads only its own component, so only
    /// those that fired or took a message are looked at.
    #[inline(always)]
    pub fn apply(&mut self, step: Transition, clocks: &mut impl Clocks) {
        let machine = self.0.machine;
        step.rules().iter().for_each(|&rule| clocks.stop(rule));
        for component in &step.record.restarted {
            machine.internal[component.index()].clone().for_each(|rule| clocks.stop(RuleId(rule)));
        }
        for &component in step.fired() {
            self.update(component, step.state, clocks);
        }
        for rule in step.receipts().iter().filter_map(|(_, rule)| *rule) {
            self.update(machine.rules[rule.index()].component, step.state, clocks);
        }
    }

    /// Whether a step from `before` stopped a running clock of a component, other than by firing it.
    pub fn interrupts(&mut self, component: ComponentId, before: &[u64], step: Transition) -> bool {
        let restarts = step.record.restarted.contains(&component);
        self.0.machine.internal[component.index()].clone().any(|rule| {
            self.0.is_enabled(rule, before, 0)
                && (restarts || !self.0.is_enabled(rule, step.state, 0))
        })
    }

    /// The fault in a delay that is worked out at step 0, if there is one.
    pub fn first_fault(&mut self) -> Option<Fault> {
        let machine = self.0.machine;
        let mut rules = machine.internal.iter().cloned().flatten();
        rules.find_map(|rule| {
            let starts = self.0.is_enabled(rule, &machine.initial, 0);
            starts.then(|| self.0.try_delay(RuleId(rule), &machine.initial).err()).flatten()
        })
    }
}

impl Executor<'_> {
    #[inline]
    fn delay(&mut self, rule: RuleId, state: &[u64]) -> Result<RangeInclusive<i64>, Fault> {
        match self.machine.rules[rule.index()].delay {
            Delay::Fixed(nanos) => Ok(nanos..=nanos),
            Delay::Computed(least, most) => {
                let mut value = |code| self.run(code, state, 0, &mut First);
                let least = value(least)?;
                Ok(least..=most.map_or(Ok(least), value)?)
            }
        }
    }

    fn random_delay(
        &mut self,
        rule: RuleId,
        &(distribution, [first, second]): &(Distribution, [CodeOffset; 2]),
        state: &[u64],
    ) -> Result<RandomDelay, Fault> {
        let mut value = |code| self.run(code, state, 0, &mut First);
        let parameters = [value(first)?, value(second)?];
        Ok(RandomDelay { range: self.delay(rule, state)?, distribution, parameters })
    }

    /// Works out a delay for its faults alone.
    fn try_delay(&mut self, rule: RuleId, state: &[u64]) -> Result<(), Fault> {
        match &self.machine.rules[rule.index()].distribution {
            Some(distribution) => self.random_delay(rule, distribution, state).map(drop),
            None => self.delay(rule, state).map(drop),
        }
    }

    /// Works out the delay of each clock that the step just taken starts, for its faults alone.
    #[cold]
    pub(crate) fn check_delays(&mut self, before: &[u64], after: &[u64]) -> Result<(), Fault> {
        let machine = self.machine;
        let answers = self.record.receipts.iter().filter_map(|(_, rule)| *rule);
        let involved: Vec<_> = self.record.rules.iter().copied().chain(answers).collect();
        for component in involved.iter().map(|rule| machine.rules[rule.index()].component) {
            for rule in machine.internal[component.index()].clone() {
                if !machine.rules[rule as usize].delay_may_fault || !self.is_enabled(rule, after, 0)
                {
                    continue;
                }
                let was_stopped = self.record.rules.contains(&RuleId(rule))
                    || self.record.restarted.contains(&component)
                    || !self.is_enabled(rule, before, 0);
                if was_stopped {
                    self.try_delay(RuleId(rule), after)?;
                }
            }
        }
        Ok(())
    }
}
