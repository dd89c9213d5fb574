//! The product of a transition system with monitors, in which a bad prefix is a path.

use super::monitors::{MonitorSet, MonitorStep};
use crate::budget::SearchStop;
use crate::system::{Letter, TransitionSystem};
use rustc_hash::FxHashMap;
use std::sync::{Mutex, MutexGuard, PoisonError};

const MAX_CACHED_STEPS: usize = 1 << 18;

/// The level and the key at which something was seen. The least is kept.
pub type FirstSeen = Option<(usize, Vec<u64>)>;

fn note(seen: &mut FirstSeen, level: usize, key: &[u64]) {
    if seen.as_ref().is_none_or(|(first, least)| (level, key) < (*first, least)) {
        *seen = Some((level, key.to_vec()));
    }
}

/// The successor function of one thread, and what it has come across.
pub struct MonitorProduct<'a, T> {
    pub system: T,
    /// None if there are no monitors.
    monitors: Option<&'a Mutex<MonitorSet>>,
    cached_steps: FxHashMap<(u32, Letter), MonitorStep>,
    pub violations: Vec<FirstSeen>,
    pub deadlock: FirstSeen,
    pub fault: FirstSeen,
    pub transitions: u64,
    target: Vec<u64>,
}

fn locked(monitors: &Mutex<MonitorSet>) -> MutexGuard<'_, MonitorSet> {
    monitors.lock().unwrap_or_else(PoisonError::into_inner)
}

impl<'a, T: TransitionSystem> MonitorProduct<'a, T> {
    pub fn new(system: T, monitors: &'a Mutex<MonitorSet>) -> Self {
        let own = locked(monitors);
        MonitorProduct {
            system,
            monitors: (!own.is_empty()).then_some(monitors),
            cached_steps: FxHashMap::default(),
            violations: vec![None; own.watched_count()],
            deadlock: None,
            fault: None,
            transitions: 0,
            target: Vec::new(),
        }
    }

    /// Appends the successors of a key. It notes deadlock and faults only if it `surveys`.
    #[inline(always)]
    pub fn expand<const N: usize>(
        &mut self,
        key: &[u64],
        level: usize,
        surveys: bool,
        found: &mut Vec<u64>,
    ) -> Result<(), SearchStop> {
        let status = self.system.expand::<N>(key, &mut [])?;
        self.transitions += self.system.moves().len() as u64;
        if status.is_deadlock && surveys {
            note(&mut self.deadlock, level, key);
        }
        if status.has_fault
            && surveys
            && self.fault.as_ref().is_none_or(|(first, _)| *first == level)
            && self.faulty_move(key).is_some()
        {
            note(&mut self.fault, level, key);
        }
        if self.monitors.is_none() {
            self.system.push_targets::<N>(key, found);
            return Ok(());
        }
        let (tag, mut quiet) = (self.system.layout().tag(key), None);
        for at in 0..self.system.moves().len() {
            let id = self.system.moves()[at];
            let is_quiet = self.system.is_quiet(id);
            let start = found.len();
            self.system.push_target::<N>(key, id, found);
            let step = match quiet {
                Some(step) if is_quiet => step,
                _ => {
                    let letter = self.system.letter::<N>(id, &found[start..]);
                    self.step(tag, letter)?
                }
            };
            quiet = if is_quiet { Some(step) } else { quiet };
            let mut violated = step.violated;
            while violated != 0 {
                note(&mut self.violations[violated.trailing_zeros() as usize], level, key);
                violated &= violated - 1;
            }
            match step.next {
                Some(tag) => self.system.layout().set_tag(&mut found[start..], tag),
                None => found.truncate(start),
            }
        }
        Ok(())
    }

    /// What a letter does to the monitors.
    #[inline]
    pub fn step(&mut self, tag: u32, letter: Letter) -> Result<MonitorStep, SearchStop> {
        let Some(monitors) = self.monitors else {
            return Ok(MonitorStep { next: Some(0), violated: 0 });
        };
        if let Some(&step) = self.cached_steps.get(&(tag, letter)) {
            return Ok(step);
        }
        let step = locked(monitors).step(tag, letter)?;
        self.system.layout().check(step.next.unwrap_or(0))?;
        if self.cached_steps.len() >= MAX_CACHED_STEPS {
            self.cached_steps.clear();
        }
        self.cached_steps.insert((tag, letter), step);
        Ok(step)
    }

    /// The choice of a step that faults, and that the assumptions do not rule out.
    #[cold]
    pub fn faulty_move(&mut self, key: &[u64]) -> Option<u32> {
        let (tag, monitors) = (self.system.layout().tag(key), self.monitors);
        self.system.fault(key, |letter, known| {
            monitors.is_none_or(|it| locked(it).may_allow(tag, letter, known))
        })
    }

    /// The choice of the first move of a key whose target and violations are `wanted`.
    pub fn find_move(
        &mut self,
        key: &[u64],
        wanted: impl Fn(&[u64], MonitorStep) -> bool,
    ) -> Option<u32> {
        self.system.expand::<0>(key, &mut []).ok()?;
        let layout = self.system.layout();
        (0..self.system.moves().len()).find_map(|at| {
            let id = self.system.moves()[at];
            self.target.clear();
            self.system.push_target::<0>(key, id, &mut self.target);
            let letter = self.system.letter::<0>(id, &self.target);
            let step = self.step(layout.tag(key), letter).ok()?;
            layout.set_tag(&mut self.target, step.next.unwrap_or(0));
            wanted(&self.target, step).then(|| self.system.choice(key, id))
        })
    }
}
