//! `elapsed`, the time since a component last fired a rule.
//!
//! A timed run knows it. A search does not, but a component that only compares it with constants,
//! its *thresholds*, cannot tell apart two values that lie between the same ones. So a search tries
//! one value of each such class.

use crate::engine::{Chooser, Executor};
use crate::expr::{Effect, Expr, Form};
use crate::model::Parts;
use crate::{ComponentId, ElapsedClass, Model, Rule, RuleId, limits};
use std::ops::Bound::{Excluded, Included, Unbounded};

impl Rule {
    fn each_value(&self, visit: &mut impl FnMut(&Expr)) {
        visit(&self.guard);
        Effect::walk(&self.effects, &mut |effect| effect.operands().iter().for_each(&mut *visit));
    }

    /// Whether its guard or its actions read `elapsed`.
    pub fn reads_elapsed(&self) -> bool {
        let mut reads = false;
        if self.trigger.is_some() {
            self.each_value(&mut |value| reads |= value.reads_elapsed());
        }
        reads
    }

    /// The constants that it compares `elapsed` with, and whether it reads it for nothing else.
    fn thresholds(&self) -> (Vec<i64>, bool) {
        let (mut constants, mut reads) = (Vec::new(), 0);
        self.each_value(&mut |value| {
            value.walk(&mut |form| match form {
                Form::Elapsed => reads += 1,
                Form::Compare(_, [a, b]) if matches!(a.form, Form::Elapsed) => {
                    constants.extend(b.constant())
                }
                Form::Compare(_, [a, b]) if matches!(b.form, Form::Elapsed) => {
                    constants.extend(a.constant())
                }
                _ => {}
            });
        });
        let is_all = constants.len() == reads && constants.iter().all(|&it| it < limits::ELAPSED);
        constants.retain(|it| (0..limits::ELAPSED).contains(it));
        (constants, is_all)
    }
}

/// The thresholds of each component in order; nothing if no rule reads `elapsed`.
pub(crate) fn thresholds(parts: &Parts) -> Vec<Vec<i64>> {
    let mut all = Vec::new();
    for rule in parts.rules.iter().filter(|rule| rule.reads_elapsed()) {
        all.resize(parts.components.len(), Vec::new());
        let own = &mut all[rule.component.index()];
        own.extend(rule.thresholds().0);
        own.sort_unstable();
        own.dedup();
    }
    all
}

impl Model {
    /// The nanoseconds that a component compares `elapsed` with, in order.
    pub fn thresholds(&self, component: ComponentId) -> &[i64] {
        self.machine.thresholds.get(component.index()).map_or(&[], Vec::as_slice)
    }

    /// The same model, in which a state is a deadlock if no input would be accepted after a long wait.
    /// None if that changes nothing.
    pub fn after_long_waits(&self) -> Option<Model> {
        let mut ports = self.inputs().iter().flat_map(|&input| self.route(input));
        let is_timed = |rule: RuleId| self.rules()[rule.index()].reads_elapsed();
        ports.any(|port| self.receivers(port).iter().any(|&rule| is_timed(rule))).then(|| {
            let mut model = self.clone();
            model.machine.waits_long = true;
            model
        })
    }

    /// A rule that does more with `elapsed` than a search can follow.
    pub fn unfollowed_elapsed(&self) -> Option<&Rule> {
        if self.machine.thresholds.is_empty() {
            return None;
        }
        self.rules().iter().filter(|rule| rule.reads_elapsed()).find(|rule| {
            // No whole number of nanoseconds could stand for the class between two such.
            let is_tight = self.thresholds(rule.component).windows(2).any(|it| it[0] + 1 == it[1]);
            is_tight || !rule.thresholds().1
        })
    }
}

impl Executor<'_> {
    /// Gives `elapsed` its value for the external `rules` of one port.
    #[cold]
    pub(crate) fn settle_elapsed(&mut self, rules: &[u32], chooser: &mut impl Chooser) {
        let mut rules = rules.iter().map(|&rule| &self.machine.rules[rule as usize]);
        let Some(component) = rules.find(|it| it.reads_elapsed).map(|it| it.component) else {
            return;
        };
        if let Some((now, last)) = &self.times {
            self.elapsed = (now - last[component.index()]).min(limits::ELAPSED);
            return;
        }
        // The even classes lie between thresholds, and the odd ones on them.
        let thresholds = &self.machine.thresholds[component.index()];
        let first = usize::from(thresholds.first() == Some(&0));
        let class = first + chooser.choose((2 * thresholds.len() + 1 - first) as u64) as usize;
        let above = thresholds.get(class / 2).copied();
        let below = (class / 2).checked_sub(1).map(|at| thresholds[at]);
        let range;
        (self.elapsed, range) = match above {
            Some(at) if class % 2 == 1 => (at, (Included(at), Included(at))),
            _ => (
                below.map_or(0, |it| it + 1),
                (below.map_or(Unbounded, Excluded), above.map_or(Unbounded, Excluded)),
            ),
        };
        let is_zero = self.record.involves(self.machine, component);
        self.record.elapsed.push(ElapsedClass { component, range, is_zero });
    }
}
