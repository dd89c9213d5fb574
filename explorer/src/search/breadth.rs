//! Breadth-first search, for shortest runs to a violation of safety, a deadlock or a fault.
//!
//! Each thread owns the states whose hash falls to it, as in Stern and Dill, "Parallelizing the
//! Murφ verifier" (1997). In a round, every thread expands some of its states, and then adds what
//! the others found for it. No table is shared, and each level is the same set of states however
//! many threads there are. No parent is stored: a run is found again by going back through the levels.

use super::watchers::{Reaction, Watchers};
use super::{Plan, Walker};
use crate::Limit;
use crate::budget::{Meter, Stop};
use crate::evidence::Run;
use crate::store::{Store, hash, width};
use crate::system::{Coverage, IDLE, Letter, System};
use fedcheck_devs::{Stepper, Transition};
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use std::sync::{Mutex, MutexGuard, PoisonError};

/// How many successors a thread gathers in a round: few enough to stay in its cache, and with
/// several threads, enough to outweigh the wait for the others.
const ROUND_ALONE: usize = 1 << 12;
const ROUND_TOGETHER: usize = 1 << 16;
/// With fewer states than this left in a level, waking other threads costs more than it saves.
const WORTH_SHARING: usize = 1 << 9;
/// How many of the keys that it has sent a thread remembers.
const RECENT: usize = 1 << 13;
const MAX_REACTIONS: usize = 1 << 18;

/// What a search looks for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Goal {
    /// A violation of each watched property.
    Violations,
    /// A fault, and any deadlock on the way.
    Fault,
    /// A fault or a deadlock.
    FaultOrDeadlock,
    /// Every state, and any deadlock or fault among them.
    Everything,
}

/// What a search found. The runs of a slice are empty, as they would not replay on the model.
#[derive(Default)]
pub struct Sweep {
    /// For each watched property.
    pub violations: Vec<Option<Run>>,
    pub deadlock: Option<Run>,
    pub fault: Option<Run>,
    pub coverage: Coverage,
    /// Whether it ran out of states.
    pub is_complete: bool,
    /// Why it ended, if neither at its goal nor for want of states.
    pub stop: Option<Stop>,
}

/// The level and the key at which something was seen. The least is kept.
type Sighting = Option<(usize, Vec<u64>)>;

fn sight(sighting: &mut Sighting, level: usize, key: &[u64]) {
    if sighting.as_ref().is_none_or(|(first, least)| (level, key) < (*first, least)) {
        *sighting = Some((level, key.to_vec()));
    }
}

/// The successor function of one thread, in the product of the model and the watchers.
struct Scout<'a> {
    walker: Walker<'a>,
    watchers: Option<&'a Mutex<Watchers>>,
    reactions: FxHashMap<(u32, Letter), Reaction>,
    violations: Vec<Sighting>,
    deadlock: Sighting,
    fault: Sighting,
    transitions: u64,
}

fn locked(watchers: &Mutex<Watchers>) -> MutexGuard<'_, Watchers> {
    watchers.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Scout<'_> {
    /// Appends the successors of a key.
    #[inline(always)]
    fn expand<const N: usize>(
        &mut self,
        key: &[u64],
        level: usize,
        goal: Goal,
        found: &mut Vec<u64>,
    ) -> Result<(), Stop> {
        let traits = self.walker.expand::<N>(key, |_, _| ())?;
        self.transitions += self.walker.system.moves().len() as u64;
        if (traits.is_deadlock() || traits.has_fault()) && goal != Goal::Violations {
            if traits.is_deadlock() {
                sight(&mut self.deadlock, level, key);
            }
            if traits.has_fault()
                && self.fault.as_ref().is_none_or(|(first, _)| *first == level)
                && self.faulty_move(key).is_some()
            {
                sight(&mut self.fault, level, key);
            }
        }
        if self.watchers.is_none() {
            self.walker.system.push_targets::<N>(key, found);
            return Ok(());
        }
        let mut quiet = None;
        for at in 0..self.walker.system.moves().len() {
            let id = self.walker.system.moves()[at];
            let is_quiet = self.walker.system.outcome(id).is_quiet;
            let start = found.len();
            self.walker.system.push_target::<N>(key, id, found);
            let reaction = match quiet {
                Some(reaction) if is_quiet => reaction,
                _ => self.react::<N>(key, id, &found[start..])?,
            };
            quiet = if is_quiet { Some(reaction) } else { quiet };
            let mut violated = reaction.violated;
            while violated != 0 {
                sight(&mut self.violations[violated.trailing_zeros() as usize], level, key);
                violated &= violated - 1;
            }
            match reaction.next {
                Some(tag) => self.walker.system.layout.set_tag(&mut found[start..], tag),
                None => found.truncate(start),
            }
        }
        Ok(())
    }

    #[inline]
    fn react<const N: usize>(
        &mut self,
        key: &[u64],
        id: u32,
        target: &[u64],
    ) -> Result<Reaction, Stop> {
        let Some(watchers) = self.watchers else {
            return Ok(Reaction { next: Some(0), violated: 0 });
        };
        let system = &mut self.walker.system;
        let question = (system.layout.tag(key), system.letter::<N>(id, target));
        if let Some(&reaction) = self.reactions.get(&question) {
            return Ok(reaction);
        }
        let reaction = locked(watchers).step(question.0, question.1)?;
        system.layout.check(reaction.next.unwrap_or(0))?;
        if self.reactions.len() >= MAX_REACTIONS {
            self.reactions.clear();
        }
        self.reactions.insert(question, reaction);
        Ok(reaction)
    }

    /// The position of a transition that faults, and that the assumptions do not rule out.
    #[cold]
    fn faulty_move(&self, key: &[u64]) -> Option<u32> {
        let System { model, layout, alphabet, .. } = self.walker.system;
        // Such a step has no state after it, and of its events only some have had their turn.
        let is_allowed = |transition: Transition| {
            let has_passed = |port| transition.messages().any(|(carrier, _)| carrier == port);
            let known = alphabet.select(|it| {
                it.port.is_some_and(|port| has_passed(port) || model.inputs().contains(&port))
                    && it.variables().next().is_none()
                    && !it.reads_deadlock()
            });
            let letter = alphabet.events(model, transition, false);
            self.watchers.is_none_or(|it| locked(it).may_allow(layout.tag(key), letter, known))
        };
        let (mut state, mut found, mut count) = (Vec::new(), None, 0);
        layout.state(key, model, &mut state);
        Stepper::new(model).successors(&state, |transition| {
            if found.is_none() && transition.fault().is_some() && is_allowed(transition) {
                found = Some(count);
            }
            count += 1;
        });
        found
    }

    /// The first outcome of a key, reduced away or not, whose target and violations are `wanted`.
    fn find_move(&mut self, key: &[u64], wanted: impl Fn(&[u64], Reaction) -> bool) -> Option<u32> {
        self.walker.system.expand::<0>(key);
        let mut target = smallvec::SmallVec::<[u64; 4]>::new();
        (0..self.walker.system.moves().len()).find_map(|at| {
            let id = self.walker.system.moves()[at];
            target.clear();
            target.extend(self.walker.system.target(key, id));
            let reaction = self.react::<0>(key, id, &target).ok()?;
            self.walker.system.layout.set_tag(&mut target, reaction.next.unwrap_or(0));
            wanted(&target, reaction).then_some(id)
        })
    }
}

/// One thread's share of the search.
#[repr(align(128))]
struct Worker<'a> {
    scout: Scout<'a>,
    store: Store<'a>,
    /// Where each level starts in the store. The last is where the present level ends.
    levels: Vec<u32>,
    /// The next state to expand.
    cursor: usize,
    found: Vec<u64>,
    /// What was found in this round, by owner; then what the others found for this worker.
    mail: Vec<Vec<u64>>,
    recent: Box<[u64; RECENT]>,
    stop: Option<Stop>,
}

impl Worker<'_> {
    fn left(&self) -> usize {
        self.levels[self.levels.len() - 1] as usize - self.cursor
    }

    fn expand<const N: usize>(&mut self, words: usize, goal: Goal) -> Result<(), Stop> {
        let (words, level, owners) = (width::<N>(words), self.levels.len() - 2, self.mail.len());
        let round = words * if owners == 1 { ROUND_ALONE } else { ROUND_TOGETHER };
        let mut keys = self.store.keys(self.cursor..self.cursor + self.left()).chunks_exact(words);
        self.mail.iter_mut().for_each(Vec::clear);
        let mut gathered = 0;
        while gathered < round && keys.len() > 0 {
            self.found.clear();
            // A state with no successor counts too, so that the round ends in good time.
            for key in keys.by_ref().take(128) {
                self.scout.expand::<N>(key, level, goal, &mut self.found)?;
                self.cursor += 1;
                gathered += 1;
                if self.found.len() >= round {
                    break;
                }
            }
            gathered += self.found.len();
            match &mut self.mail[..] {
                [only] => only.extend_from_slice(&self.found),
                mail => post::<N>(&self.found, words, mail, &mut self.recent),
            }
        }
        Ok(())
    }

    fn receive<const N: usize>(&mut self) -> Result<(), Stop> {
        Ok(self.mail.iter().try_for_each(|keys| self.store.extend::<N>(keys))?)
    }
}

#[inline(always)]
fn owner(key: &[u64], owners: usize) -> usize {
    ((hash(key) as u32 as u64 * owners as u64) >> 32) as usize
}

/// Most successors are repeats, and mail between cores is dear, so a key of one word is not sent
/// again while it is among the `recent` ones.
fn post<const N: usize>(
    keys: &[u64],
    words: usize,
    mail: &mut [Vec<u64>],
    recent: &mut [u64; RECENT],
) {
    for key in keys.chunks_exact(width::<N>(words)) {
        let letters = &mut mail[owner(key, mail.len())];
        let length = letters.len();
        letters.extend_from_slice(key);
        if N == 1 {
            // Sent and taken back, as a branch here could not be predicted.
            let last = std::mem::replace(&mut recent[(hash(key) >> 32) as usize % RECENT], key[0]);
            letters.truncate(length + usize::from(last != key[0]));
        }
    }
}

/// Searches with `threads` threads of the current pool.
pub fn sweep<'a>(
    plan: Plan<'a>,
    watchers: Watchers,
    goal: Goal,
    threads: usize,
    meter: &mut Meter<'a>,
) -> Sweep {
    // The decisions of partial-order reduction depend on each other, so one thread makes them.
    let threads = if plan.stubborn.is_some() { 1 } else { threads };
    let (watched, is_watching) = (watchers.watched_count(), !watchers.is_empty());
    let watchers = Mutex::new(watchers);
    let worker = |_| Worker {
        scout: Scout {
            walker: Walker::new(plan, meter),
            watchers: is_watching.then_some(&watchers),
            reactions: FxHashMap::default(),
            violations: vec![None; watched],
            deadlock: None,
            fault: None,
            transitions: 0,
        },
        store: Store::share(plan.layout.words, threads, meter.budget),
        levels: vec![0],
        cursor: 0,
        found: Vec::new(),
        mail: vec![Vec::new(); threads],
        // No key has its top bit set.
        recent: Box::new([u64::MAX; RECENT]),
        stop: None,
    };
    let mut search =
        Search { plan, goal, workers: (0..threads).map(worker).collect(), at_start: 0 };
    let ended = match plan.layout.words {
        1 => search.run::<1>(meter),
        2 => search.run::<2>(meter),
        _ => search.run::<0>(meter),
    };
    meter.effort.transitions = search.scouts().map(|scout| scout.transitions).sum();
    meter.effort.partial_order = search.scouts().any(|scout| scout.walker.has_reduced());
    match ended {
        Err(stop @ (Stop::NarrowTag | Stop::Futile | Stop::FaultInSlice)) => {
            Sweep { stop: Some(stop), ..Sweep::default() }
        }
        _ => search.conclude(ended.err()),
    }
}

struct Search<'a> {
    plan: Plan<'a>,
    goal: Goal,
    workers: Vec<Worker<'a>>,
    /// The properties that step 0 violates.
    at_start: u64,
}

impl<'a> Search<'a> {
    fn scouts(&self) -> impl Iterator<Item = &Scout<'a>> {
        self.workers.iter().map(|worker| &worker.scout)
    }

    fn run<const N: usize>(&mut self, meter: &mut Meter) -> Result<(), Stop> {
        let layout = self.plan.layout;
        let mut key = layout.key(self.plan.view.model.initial());
        let first = self.workers[0].scout.react::<N>(&key, IDLE, &key)?;
        self.at_start = first.violated;
        if let Some(tag) = first.next {
            layout.set_tag(&mut key, tag);
            let owner = owner(&key, self.workers.len());
            self.workers[owner].store.extend::<N>(&key)?;
            meter.count(1)?;
        }
        let mut levels = meter.budget.charge();
        loop {
            self.workers
                .iter_mut()
                .for_each(|worker| worker.levels.push(worker.store.len() as u32));
            levels.set(self.workers.len() * self.workers[0].levels.len() * 4)?;
            if self.left() == 0 || self.is_at_goal() {
                return Ok(());
            }
            self.finish_level::<N>(meter)?;
        }
    }

    fn left(&self) -> usize {
        self.workers.iter().map(Worker::left).sum()
    }

    fn is_at_goal(&self) -> bool {
        let is_violated = |at: usize| {
            self.at_start >> at & 1 != 0
                || self.scouts().any(|scout| scout.violations[at].is_some())
        };
        match self.goal {
            Goal::Violations => (0..self.workers[0].scout.violations.len()).all(is_violated),
            Goal::Fault => self.scouts().any(|scout| scout.fault.is_some()),
            Goal::FaultOrDeadlock => {
                self.scouts().any(|it| it.fault.is_some() || it.deadlock.is_some())
            }
            Goal::Everything => false,
        }
    }

    fn finish_level<const N: usize>(&mut self, meter: &mut Meter) -> Result<(), Stop> {
        let (words, goal) = (self.plan.layout.words, self.goal);
        // Past the limit on states the level is still looked through, though nothing is stored, so
        // that what is found does not depend on the order within it.
        let mut full = Ok(());
        while self.left() > 0 {
            let together = self.workers.len() > 1 && self.left() >= WORTH_SHARING;
            self.each(together, |worker| worker.expand::<N>(words, goal))?;
            if full.is_ok() {
                self.deliver();
                self.each(together, Worker::receive::<N>)?;
                full = meter.count(self.workers.iter().map(|worker| worker.store.len()).sum());
            }
            if !matches!(full, Ok(()) | Err(Stop::Allowance | Stop::Limit(Limit::States))) {
                return full;
            }
            if full.is_err() {
                meter.budget.check_time()?;
            }
        }
        if self.is_at_goal() { Ok(()) } else { full }
    }

    fn each(
        &mut self,
        together: bool,
        work: impl Fn(&mut Worker<'a>) -> Result<(), Stop> + Sync,
    ) -> Result<(), Stop> {
        let work = |worker: &mut Worker<'a>| worker.stop = work(worker).err();
        if together {
            self.workers.par_iter_mut().for_each(work);
        } else {
            self.workers.iter_mut().for_each(work);
        }
        self.workers.iter().find_map(|worker| worker.stop).map_or(Ok(()), Err)
    }

    fn deliver(&mut self) {
        for receiver in 1..self.workers.len() {
            let (senders, rest) = self.workers.split_at_mut(receiver);
            for (sender, worker) in senders.iter_mut().enumerate() {
                std::mem::swap(&mut worker.mail[receiver], &mut rest[0].mail[sender]);
            }
        }
    }

    fn conclude(mut self, stop: Option<Stop>) -> Sweep {
        let is_complete = stop.is_none() && self.left() == 0;
        let mut sweep = Sweep { stop, is_complete, ..Sweep::default() };
        self.scouts().for_each(|scout| sweep.coverage.merge(&scout.walker.system.coverage));
        self.workers.iter_mut().for_each(|worker| worker.store.close());
        sweep.deadlock = self.run_to(|scout| &scout.deadlock, |_, _| None);
        sweep.fault = self.run_to(|scout| &scout.fault, |scout, key| scout.faulty_move(key));
        for at in 0..self.workers[0].scout.violations.len() {
            let last = |scout: &mut Scout, key: &[u64]| {
                let id = scout.find_move(key, |_, reaction| reaction.violated >> at & 1 != 0);
                Some(scout.walker.system.ordinal(key, id.expect("a violation was seen here")))
            };
            sweep.violations.push(match self.at_start >> at & 1 {
                0 => self.run_to(|scout| &scout.violations[at], last),
                _ => Some(Run::default()),
            });
        }
        sweep
    }

    /// A shortest run to the least of the threads' sightings, and then by the `last` move if any.
    fn run_to(
        &mut self,
        sighting: impl for<'s> Fn(&'s Scout) -> &'s Sighting,
        last: impl FnOnce(&mut Scout, &[u64]) -> Option<u32>,
    ) -> Option<Run> {
        let (depth, mut key) = self.scouts().filter_map(|scout| sighting(scout).clone()).min()?;
        if self.plan.view.is_slice {
            return Some(Run::default());
        }
        let mut choices = Vec::from_iter(last(&mut self.workers[0].scout, &key));
        for level in (0..depth).rev() {
            let parent = |worker: &mut Worker| {
                let Worker { scout, store, levels, .. } = worker;
                let keys = store.keys(levels[level] as usize..levels[level + 1] as usize);
                let leads_there = |to: &[u64], by: Reaction| by.next.is_some() && to == key;
                // The least parent is the same however the states are shared out.
                let mut least: Option<(&[u64], u32)> = None;
                for source in keys.chunks_exact(key.len()) {
                    if least.is_none_or(|(least, _)| source < least)
                        && let Some(id) = scout.find_move(source, leads_there)
                    {
                        least = Some((source, scout.walker.system.ordinal(source, id)));
                    }
                }
                least.map(|(source, ordinal)| (source.to_vec(), ordinal))
            };
            let least = self.workers.iter_mut().filter_map(parent).min();
            let (source, ordinal) = least.expect("a state has a parent in the level before");
            choices.push(ordinal);
            key = source;
        }
        choices.reverse();
        Some(Run { choices, loop_start: None })
    }
}
