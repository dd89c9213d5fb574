//! Breadth-first search, for shortest runs to a violation of safety, a deadlock or a fault.
//!
//! Each thread owns the states whose hash falls to it, as in Stern and Dill, "Parallelizing the
//! Murφ verifier" (1997). In a round, every thread expands some of its states, and then adds what
//! the others found for it. No table is shared, and each level is the same set of states however
//! many threads there are. No parent is stored: a run is found again by going back through the levels.

use super::monitored::{FirstSeen, MonitorProduct};
use super::monitors::{MonitorSet, MonitorStep};
use crate::Limit;
use crate::budget::{SearchMeter, SearchStop};
use crate::evidence::ModelRun;
use crate::store::{StateStore, hash, width};
use crate::system::{Coverage, TransitionSystem};
use rayon::prelude::*;
use std::sync::Mutex;

/// How many successors a thread gathers in a round: few enough to stay in its cache, and with
/// several threads, enough to outweigh the wait for the others.
const ROUND_ALONE: usize = 1 << 12;
const ROUND_TOGETHER: usize = 1 << 16;
/// With fewer states than this left in a level, waking other threads costs more than it saves.
const WORTH_SHARING: usize = 1 << 9;
/// How many of the keys that it has sent a thread remembers.
const RECENT: usize = 1 << 13;

/// What a search looks for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Goal {
    /// A violation of each watched property.
    Violations,
    /// A fault, and any deadlock on the way.
    Fault,
    /// A deadlock.
    Deadlock,
    /// A fault or a deadlock.
    FaultOrDeadlock,
    /// Every state, and any deadlock or fault among them.
    Everything,
}

/// What a search found.
#[derive(Default)]
pub struct Reachability {
    /// For each watched property.
    pub violations: Vec<Option<ModelRun>>,
    pub deadlock: Option<ModelRun>,
    pub fault: Option<ModelRun>,
    /// A run after which time can never pass. Only a timed survey looks for one.
    pub timelock: Option<ModelRun>,
    pub coverage: Coverage,
    /// Whether it ran out of states.
    pub is_complete: bool,
    /// Why it ended, if neither at its goal nor for want of states.
    pub stop: Option<SearchStop>,
}

impl Reachability {
    /// Of a search that could not start.
    pub fn stopped(limit: Limit) -> Reachability {
        Reachability { stop: Some(limit.into()), ..Reachability::default() }
    }
}

/// One thread's share of the search.
#[repr(align(128))]
struct Worker<'a, T, S> {
    product: MonitorProduct<'a, T>,
    store: S,
    /// Where each level starts in the store. The last is where the present level ends.
    levels: Vec<u32>,
    /// The next state to expand.
    cursor: usize,
    found: Vec<u64>,
    /// What was found in this round, by owner; then what the others found for this worker.
    outboxes: Vec<Vec<u64>>,
    recent: Box<[u64; RECENT]>,
    stop: Option<SearchStop>,
}

impl<T: TransitionSystem, S: StateStore> Worker<'_, T, S> {
    fn left(&self) -> usize {
        self.levels[self.levels.len() - 1] as usize - self.cursor
    }

    fn expand<const N: usize>(&mut self, words: usize, goal: Goal) -> Result<(), SearchStop> {
        let (words, level, owners) =
            (width::<N>(words), self.levels.len() - 2, self.outboxes.len());
        let round = words * if owners == 1 { ROUND_ALONE } else { ROUND_TOGETHER };
        let mut keys = self.store.keys(self.cursor..self.cursor + self.left()).chunks_exact(words);
        self.outboxes.iter_mut().for_each(Vec::clear);
        let mut gathered = 0;
        while gathered < round && keys.len() > 0 {
            self.found.clear();
            // A state with no successor counts too, so that the round ends in good time.
            for key in keys.by_ref().take(128) {
                if !self.store.is_subsumed(self.cursor) {
                    self.product.expand::<N>(
                        key,
                        level,
                        goal != Goal::Violations,
                        &mut self.found,
                    )?;
                }
                self.cursor += 1;
                gathered += 1;
                if self.found.len() >= round {
                    break;
                }
            }
            gathered += self.found.len();
            match &mut self.outboxes[..] {
                [only] => only.extend_from_slice(&self.found),
                outboxes => post::<N>(&self.store, &self.found, words, outboxes, &mut self.recent),
            }
        }
        Ok(())
    }

    fn receive<const N: usize>(&mut self) -> Result<(), SearchStop> {
        Ok(self.outboxes.iter().try_for_each(|keys| self.store.extend::<N>(keys))?)
    }
}

#[inline(always)]
fn owner(store: &impl StateStore, key: &[u64], owners: usize) -> usize {
    ((store.shard_hash(key) as u32 as u64 * owners as u64) >> 32) as usize
}

/// Most successors are repeats, and mail between cores is dear, so a key of one word is not sent
/// again while it is among the `recent` ones.
fn post<const N: usize>(
    store: &impl StateStore,
    keys: &[u64],
    words: usize,
    outboxes: &mut [Vec<u64>],
    recent: &mut [u64; RECENT],
) {
    for key in keys.chunks_exact(width::<N>(words)) {
        let outbox = &mut outboxes[owner(store, key, outboxes.len())];
        let length = outbox.len();
        outbox.extend_from_slice(key);
        if N == 1 {
            // Sent and taken back, as a branch here could not be predicted.
            let last = std::mem::replace(&mut recent[(hash(key) >> 32) as usize % RECENT], key[0]);
            outbox.truncate(length + usize::from(last != key[0]));
        }
    }
}

/// Searches with a thread of the current pool for each of the `shares`. Unless it `finds_runs`, the
/// runs that it gives are empty.
pub fn explore(
    shares: Vec<(impl TransitionSystem, impl StateStore)>,
    monitors: MonitorSet,
    goal: Goal,
    finds_runs: bool,
    meter: &mut SearchMeter,
) -> Reachability {
    let (threads, words) = (shares.len(), shares[0].0.layout().words);
    let monitors = Mutex::new(monitors);
    let worker = |(system, store)| Worker {
        product: MonitorProduct::new(system, &monitors),
        store,
        levels: vec![0],
        cursor: 0,
        found: Vec::new(),
        outboxes: vec![Vec::new(); threads],
        // No key has its top bit set.
        recent: Box::new([u64::MAX; RECENT]),
        stop: None,
    };
    let workers = shares.into_iter().map(worker).collect();
    let mut search = BreadthFirst { words, goal, finds_runs, workers, at_start: 0 };
    let ended = match words {
        1 => search.run::<1>(meter),
        2 => search.run::<2>(meter),
        _ => search.run::<0>(meter),
    };
    meter.effort.transitions = search.products().map(|product| product.transitions).sum();
    meter.effort.partial_order = search.products().any(|product| product.system.has_reduced());
    match ended {
        Err(stop @ (SearchStop::NarrowTag | SearchStop::Futile | SearchStop::FaultInSlice)) => {
            Reachability { stop: Some(stop), ..Reachability::default() }
        }
        _ => search.conclude(ended.err()),
    }
}

struct BreadthFirst<'a, T, S> {
    words: usize,
    goal: Goal,
    finds_runs: bool,
    workers: Vec<Worker<'a, T, S>>,
    /// The properties that step 0 violates.
    at_start: u64,
}

impl<'a, T: TransitionSystem, S: StateStore> BreadthFirst<'a, T, S> {
    fn products(&self) -> impl Iterator<Item = &MonitorProduct<'a, T>> {
        self.workers.iter().map(|worker| &worker.product)
    }

    fn run<const N: usize>(&mut self, meter: &mut SearchMeter) -> Result<(), SearchStop> {
        let product = &mut self.workers[0].product;
        let (mut key, letters) = product.system.follow(&[]);
        let first = match letters.first() {
            Some(&letter) => product.step(0, letter)?,
            None => MonitorStep { next: Some(0), violated: 0 },
        };
        self.at_start = first.violated;
        if let Some(tag) = first.next {
            product.system.layout().set_tag(&mut key, tag);
            let owner = owner(&self.workers[0].store, &key, self.workers.len());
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
                || self.products().any(|product| product.violations[at].is_some())
        };
        match self.goal {
            Goal::Violations => (0..self.workers[0].product.violations.len()).all(is_violated),
            Goal::Fault => self.products().any(|product| product.fault.is_some()),
            Goal::Deadlock => self.products().any(|product| product.deadlock.is_some()),
            Goal::FaultOrDeadlock => {
                self.products().any(|it| it.fault.is_some() || it.deadlock.is_some())
            }
            Goal::Everything => false,
        }
    }

    fn finish_level<const N: usize>(&mut self, meter: &mut SearchMeter) -> Result<(), SearchStop> {
        let (words, goal) = (self.words, self.goal);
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
            if !matches!(
                full,
                Ok(()) | Err(SearchStop::Allowance | SearchStop::Limit(Limit::States))
            ) {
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
        work: impl Fn(&mut Worker<'a, T, S>) -> Result<(), SearchStop> + Sync,
    ) -> Result<(), SearchStop> {
        let work = |worker: &mut Worker<'a, T, S>| worker.stop = work(worker).err();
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
                std::mem::swap(&mut worker.outboxes[receiver], &mut rest[0].outboxes[sender]);
            }
        }
    }

    fn conclude(mut self, stop: Option<SearchStop>) -> Reachability {
        let is_complete = stop.is_none() && self.left() == 0;
        let mut reached = Reachability { stop, is_complete, ..Reachability::default() };
        self.products().for_each(|product| reached.coverage.merge(product.system.coverage()));
        for worker in &mut self.workers {
            worker.store.close();
            worker.product.system.stop_reducing();
        }
        reached.deadlock = self.run_to(|product| &product.deadlock, |_, _| None);
        reached.fault =
            self.run_to(|product| &product.fault, |product, key| product.faulty_move(key));
        for at in 0..self.workers[0].product.violations.len() {
            let last = |product: &mut MonitorProduct<T>, key: &[u64]| {
                let choice = product.find_move(key, |_, step| step.violated >> at & 1 != 0);
                Some(choice.expect("a violation was seen here"))
            };
            reached.violations.push(match self.at_start >> at & 1 {
                0 => self.run_to(|product| &product.violations[at], last),
                _ => Some(ModelRun::default()),
            });
        }
        reached
    }

    /// A shortest run to the least of the threads' finds, and then by the `last` move if any.
    fn run_to(
        &mut self,
        seen: impl for<'s> Fn(&'s MonitorProduct<T>) -> &'s FirstSeen,
        last: impl FnOnce(&mut MonitorProduct<T>, &[u64]) -> Option<u32>,
    ) -> Option<ModelRun> {
        let (depth, mut key) = self.products().filter_map(|product| seen(product).clone()).min()?;
        if !self.finds_runs {
            return Some(ModelRun::default());
        }
        let mut choices = Vec::from_iter(last(&mut self.workers[0].product, &key));
        for level in (0..depth).rev() {
            let parent = |worker: &mut Worker<T, S>| {
                let Worker { product, store, levels, .. } = worker;
                let keys = store.keys(levels[level] as usize..levels[level + 1] as usize);
                let leads_there = |to: &[u64], by: MonitorStep| by.next.is_some() && to == key;
                // The least parent is the same however the states are shared out.
                let mut least: Option<(&[u64], u32)> = None;
                for source in keys.chunks_exact(key.len()) {
                    if least.is_none_or(|(least, _)| source < least)
                        && let Some(choice) = product.find_move(source, leads_there)
                    {
                        least = Some((source, choice));
                    }
                }
                least.map(|(source, choice)| (source.to_vec(), choice))
            };
            let least = self.workers.iter_mut().filter_map(parent).min();
            let (source, choice) = least.expect("a state has a parent in the level before");
            choices.push(choice);
            key = source;
        }
        choices.reverse();
        Some(ModelRun { choices, ..ModelRun::default() })
    }
}
