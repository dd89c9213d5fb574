//! The clocks of one timed run, and who is due.

use super::{Clocks, FOREVER, RandomDelay};
use crate::engine::Chooser;
use crate::{ComponentId, Fault, Model, RuleId};
use std::{cmp::Reverse, collections::BinaryHeap, ops::RangeInclusive};

/// The due time of a rule that is not enabled, and of a component that has none that is.
pub const NEVER: i64 = i64::MAX;
/// A random delay is its least value and a whole number of milliseconds, where there is room.
pub const GRAIN: i64 = 1_000_000;
const ABSENT: u32 = u32::MAX;

/// When each rule is due, and the components in that order.
#[derive(Clone, Debug)]
pub struct Timetable<'m> {
    model: &'m Model,
    /// It decides delays and ties.
    pub random: fastrand::Rng,
    /// The nanoseconds to which a draw from a distribution is rounded.
    resolution: i64,
    pub now: i64,
    rules: Vec<i64>,
    /// The earliest so far among the rules of the component that is being updated.
    earliest: i64,
    /// Rules whose delay could not be worked out.
    faults: Vec<(RuleId, Fault)>,
    /// For each component, the earliest of its rules.
    pub due: Vec<i64>,
    /// Those that are due now, and where each stands among them.
    imminent: Vec<u32>,
    position: Vec<u32>,
    /// The others. An entry that differs from `due` is stale, and is dropped when it is met.
    later: BinaryHeap<Reverse<(i64, u32)>>,
    /// How many are due at any time.
    pub active: usize,
}

impl Clocks for Timetable<'_> {
    #[inline(always)]
    fn run(&mut self, rule: RuleId, delay: impl FnOnce() -> Result<RangeInclusive<i64>, Fault>) {
        if self.rules[rule.index()] == NEVER {
            self.start(rule, delay());
        }
        self.earliest = self.earliest.min(self.rules[rule.index()]);
    }

    fn run_random(&mut self, rule: RuleId, delay: impl FnOnce() -> Result<RandomDelay, Fault>) {
        if self.rules[rule.index()] == NEVER {
            let drawn = delay().map(|it| it.draw(&mut self.random, self.resolution));
            self.start(rule, drawn.map(|nanos| nanos..=nanos));
        }
        self.earliest = self.earliest.min(self.rules[rule.index()]);
    }

    #[inline]
    fn stop(&mut self, rule: RuleId) {
        self.rules[rule.index()] = NEVER;
    }

    #[inline]
    fn updated(&mut self, component: ComponentId) {
        let earliest = std::mem::replace(&mut self.earliest, NEVER);
        self.set(component.0, earliest);
    }
}

impl<'m> Timetable<'m> {
    /// At time 0, with every clock stopped.
    pub fn new(model: &'m Model, seed: u64, resolution: i64) -> Timetable<'m> {
        Timetable {
            model,
            random: fastrand::Rng::with_seed(seed),
            resolution,
            now: 0,
            rules: vec![NEVER; model.rules().len()],
            earliest: NEVER,
            faults: Vec::new(),
            due: vec![NEVER; model.components().len()],
            imminent: Vec::new(),
            position: vec![ABSENT; model.components().len()],
            later: BinaryHeap::new(),
            active: 0,
        }
    }

    /// The components that fire now: one of those that are due, or under parallel semantics all.
    #[inline]
    pub fn choose_components(&mut self, firing: &mut Vec<u32>) {
        firing.clear();
        if self.model.is_parallel() || self.imminent.len() == 1 {
            firing.extend_from_slice(&self.imminent);
            firing.sort_unstable();
        } else if self.model.has_select() {
            firing.extend_from_slice(&self.imminent);
            self.model.keep_selected(firing);
            let chosen = firing[self.random.choose(firing.len() as u64) as usize];
            firing.clear();
            firing.push(chosen);
        } else {
            firing.push(self.imminent[self.random.choose(self.imminent.len() as u64) as usize]);
        }
    }

    /// One of the rules that make a component due.
    #[inline]
    pub fn choose_rule(&mut self, component: u32) -> RuleId {
        let mut rules = self.model.machine.internal[component as usize].clone();
        let rule = if rules.len() == 1 {
            rules.next()
        } else {
            let time = self.due[component as usize];
            let mut due = rules.filter(|&rule| self.rules[rule as usize] == time);
            due.nth(self.random.choose(due.clone().count() as u64) as usize)
        };
        RuleId(rule.expect("a component is due when one of its rules is"))
    }

    /// The fault in working out the delay of a rule, if there was one.
    #[inline]
    pub fn check_delay(&self, rule: RuleId) -> Result<(), Fault> {
        self.faults.iter().find(|entry| entry.0 == rule).map_or(Ok(()), |entry| Err(entry.1))
    }

    #[inline(always)]
    fn start(&mut self, rule: RuleId, delay: Result<RangeInclusive<i64>, Fault>) {
        if !self.faults.is_empty() {
            self.faults.retain(|entry| entry.0 != rule);
        }
        let delay = match delay.map(RangeInclusive::into_inner) {
            // Each further stretch is half as likely to be reached as the one before.
            Ok((least, FOREVER)) => {
                let stretch = (least / GRAIN).max(1000);
                let whole = i64::from(self.random.u64(..).trailing_zeros());
                let grains = whole * stretch + self.random.i64(0..stretch);
                least.saturating_add(grains.saturating_mul(GRAIN))
            }
            Ok((least, most)) if most > least => {
                let grain = if (most - least) % GRAIN == 0 { GRAIN } else { 1 };
                least + grain * self.random.i64(0..=(most - least) / grain)
            }
            Ok((least, _)) => least,
            Err(fault) => {
                self.faults.push((rule, fault));
                0
            }
        };
        self.rules[rule.index()] = self.now.saturating_add(delay).min(NEVER - 1);
    }

    #[inline]
    fn set(&mut self, component: u32, time: i64) {
        let old = std::mem::replace(&mut self.due[component as usize], time);
        if old == time {
            return;
        }
        self.active = self.active + usize::from(time != NEVER) - usize::from(old != NEVER);
        let at = std::mem::replace(&mut self.position[component as usize], ABSENT);
        if at != ABSENT {
            self.imminent.swap_remove(at as usize);
            if let Some(&moved) = self.imminent.get(at as usize) {
                self.position[moved as usize] = at;
            }
        }
        if time <= self.now {
            self.make_imminent(component);
        } else if time != NEVER {
            self.later.push(Reverse((time, component)));
            if self.later.len() > 2 * self.due.len() + 64 {
                let waiting =
                    self.due.iter().zip(0..).filter(|&(&due, _)| self.now < due && due != NEVER);
                self.later = waiting.map(|(&due, component)| Reverse((due, component))).collect();
            }
        }
    }

    #[inline]
    fn make_imminent(&mut self, component: u32) {
        if self.position[component as usize] == ABSENT {
            self.position[component as usize] = self.imminent.len() as u32;
            self.imminent.push(component);
        }
    }

    #[inline]
    pub fn next_time(&mut self) -> Option<i64> {
        if !self.imminent.is_empty() {
            return Some(self.now);
        }
        while let Some(&Reverse((time, component))) = self.later.peek() {
            if self.due[component as usize] == time {
                return Some(time);
            }
            self.later.pop();
        }
        None
    }

    /// Moves the clock on to `time`, unless it is past that already.
    #[inline]
    pub fn advance(&mut self, time: i64) {
        self.now = self.now.max(time);
        while let Some(&Reverse((time, component))) =
            self.later.peek().filter(|e| e.0.0 <= self.now)
        {
            self.later.pop();
            if self.due[component as usize] == time {
                self.make_imminent(component);
            }
        }
    }
}
