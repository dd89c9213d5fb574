//! From a key to its untimed successors and their letters, by look-up.
//!
//! What an action does depends only on the few variables that it touches. So the model's step
//! function runs once for each value of those, and from then on a transition is a look-up and an
//! exclusive or. This is the local caching of Blom, van de Pol and Weber, "LTSmin: distributed and
//! symbolic reachability" (2010).

use super::SearchPlan;
use super::actions::{VariableSet, flipped_bits};
use super::cache::{Cache, batches};
use super::slice::Slice;
use crate::claim::Scene;
use crate::store::width;
use crate::system::{Alphabet, Coverage, IDLE, KeyLayout, Letter};
use fedcheck_devs::{Cause, ClockRules, ComponentId, Model, RuleId, Stepper, Transition};
use fixedbitset::FixedBitSet;
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;
use std::ops::{ControlFlow, Range};

/// When so many outcomes are remembered, all are forgotten.
const MAX_OUTCOMES: usize = 1 << 17;
/// The most transitions that a batch of actions may have from one state.
const MAX_BRANCHING: usize = 1 << 22;
/// The predicates that one cache entry can hold, twice over.
const PREDICATES_IN_ENTRY: usize = 31;

/// What is true of a state. In a cache entry, these bits lie above a range of outcomes.
#[derive(Clone, Copy)]
pub struct StateFlags(u64);

impl StateFlags {
    const KNOWN: u64 = 1 << 63;
    const INTERNAL: u64 = 1 << 62;
    const ACCEPTS: u64 = 1 << 61;
    const FAULT: u64 = 1 << 60;
    const OVERFLOW: u64 = 1 << 59;
    /// An enabled rule cannot wait for ever, so there is no idle step.
    const BOUND: u64 = 1 << 58;

    /// Whether nothing more can happen, which is a deadlock unless the state is `final`.
    pub fn is_stuck(self) -> bool {
        self.0 & (StateFlags::INTERNAL | StateFlags::ACCEPTS) == 0
    }

    /// Whether some transition ends in a range error or the like. Those are not among the moves.
    pub fn has_fault(self) -> bool {
        self.0 & StateFlags::FAULT != 0
    }

    /// Whether there are too many moves, so that some are missing.
    pub fn overflows(self) -> bool {
        self.0 & StateFlags::OVERFLOW != 0
    }
}

/// One way for an action to go, whatever the variables that it does not touch.
#[derive(Clone, Copy, PartialEq)]
pub struct CachedMove {
    events: Letter,
    /// Its position among the model's actions.
    pub action: u32,
    /// The number of the set of components that fired.
    pub fired: u32,
    /// The same for those that have had their turn, as far as fairness goes.
    pub served: u32,
    /// Whether it has no event and changes no variable that the alphabet speaks of.
    pub is_quiet: bool,
}

/// Consecutive actions, or consecutive predicates, that share a cache.
struct CacheGroup {
    cache: Cache,
    members: Range<usize>,
}

/// The successor function of one thread.
pub struct CachedStepper<'a> {
    pub model: &'a Model,
    pub layout: KeyLayout,
    pub alphabet: &'a Alphabet<'a>,
    pub coverage: Coverage,
    pub slice: &'a Slice,
    stepper: Stepper<'a>,
    /// If components may be put off: what tells when they are.
    clock_rules: Option<ClockRules<'a>>,
    action_batches: Vec<CacheGroup>,
    predicate_batches: Vec<CacheGroup>,
    /// The bits that the state predicates read.
    observed: Vec<u64>,
    reads_deadlock: bool,
    events_read_deadlock: bool,
    outcomes: Vec<CachedMove>,
    /// For each outcome, the bits of a key that it flips.
    flips: Vec<u64>,
    fired_sets: IndexSet<SmallVec<[ComponentId; 2]>, FxBuildHasher>,
    /// The outcomes of the state last expanded are the first `move_count` of these.
    moves: Vec<u32>,
    move_count: usize,
    state: Vec<u64>,
}

impl<'a> CachedStepper<'a> {
    pub fn new(plan: SearchPlan<'a>) -> CachedStepper<'a> {
        let SearchPlan { slice, alphabet, layout, allows_putting_off, .. } = plan;
        let (model, actions) = (&*slice.model, &slice.actions);
        let predicates = || alphabet.predicates.iter();
        let events_read_deadlock = predicates().any(|it| it.port.is_some() && it.reads_deadlock());
        let batch =
            |(members, variables)| CacheGroup { cache: Cache::new(model, &variables), members };
        let action_batches = if model.is_parallel() || events_read_deadlock {
            vec![CacheGroup { cache: Cache::forgetful(), members: 0..actions.len() }]
        } else {
            let touches = actions.iter().map(|footprint| {
                let events =
                    predicates().filter(|it| it.port.is_some_and(|p| footprint.ports.contains(&p)));
                let receivers = footprint
                    .receivers(model)
                    .filter(|it| allows_putting_off && slice.can_be_put_off[it.index()]);
                let guards = receivers
                    .flat_map(|it| model.internal_rules(it))
                    .flat_map(|it| model.footprint(it).guard);
                events
                    .flat_map(|it| it.variables())
                    .chain(guards)
                    .chain(footprint.touches.iter().copied())
                    .collect()
            });
            batches(model, &touches.collect::<Vec<_>>(), usize::MAX)
                .into_iter()
                .map(batch)
                .collect()
        };
        let reads = predicates().map(|it| it.variables().filter(|_| it.port.is_none()).collect());
        let reads: Vec<VariableSet> = reads.collect();
        let mut observed = vec![0; layout.words];
        for field in reads.iter().flatten().map(|&variable| model.field(variable)) {
            observed[field.word as usize] |= field.mask << field.shift;
        }
        CachedStepper {
            model,
            layout,
            alphabet,
            coverage: Coverage {
                fired: FixedBitSet::with_capacity(model.rules().len()),
                ignored: FixedBitSet::with_capacity(model.ports().len()),
            },
            slice,
            stepper: Stepper::new(model),
            clock_rules: allows_putting_off.then(|| ClockRules::new(model)),
            action_batches,
            predicate_batches: batches(model, &reads, PREDICATES_IN_ENTRY)
                .into_iter()
                .map(batch)
                .collect(),
            observed,
            reads_deadlock: predicates().any(|it| it.reads_deadlock()),
            events_read_deadlock,
            outcomes: vec![CachedMove {
                events: 0,
                action: u32::MAX,
                fired: 0,
                served: 0,
                is_quiet: true,
            }],
            flips: vec![0; layout.words],
            fired_sets: [SmallVec::new()].into_iter().collect(),
            moves: vec![0; 64],
            move_count: 0,
            state: Vec::new(),
        }
    }

    /// Finds the [`moves`](Self::moves) of a key. Outcomes from before may be forgotten.
    #[inline(always)]
    pub fn expand<const N: usize>(&mut self, key: &[u64]) -> StateFlags {
        // A batch's outcomes are written as a block of this size, so as not to branch on their count.
        const BLOCK: usize = 8;
        if self.outcomes.len() > MAX_OUTCOMES {
            self.forget();
        }
        let (mut flags, mut count) = (0, 0);
        for batch in 0..self.action_batches.len() {
            let entry = self.entry::<N>(batch, key);
            flags |= entry;
            let (first, length) = (entry as u32, (entry << 6 >> 38) as usize);
            match self.moves.get_mut(count..count + BLOCK) {
                Some(block) if length <= BLOCK => {
                    for (at, place) in block.iter_mut().enumerate() {
                        *place = first + at as u32;
                    }
                }
                _ => self.append(count, first..first + length as u32),
            }
            count += length;
        }
        if flags & StateFlags::BOUND == 0 || self.slice.always_idles {
            self.append(count, IDLE..IDLE + 1);
            count += 1;
        }
        self.move_count = count;
        StateFlags(flags)
    }

    #[inline(never)]
    fn append(&mut self, count: usize, outcomes: Range<u32>) {
        let end = count + outcomes.len();
        if self.moves.len() < 2 * end {
            self.moves.resize(2 * end + 64, 0);
        }
        self.moves[count..end].iter_mut().zip(outcomes).for_each(|(place, id)| *place = id);
    }

    #[inline(always)]
    fn entry<const N: usize>(&mut self, batch: usize, key: &[u64]) -> u64 {
        match self.action_batches[batch].cache.get::<N>(key) {
            0 => self.learn(batch, key),
            entry => entry,
        }
    }

    /// Runs the model's own step function on a batch of actions.
    #[inline(never)]
    fn learn(&mut self, batch: usize, key: &[u64]) -> u64 {
        let CachedStepper { model, alphabet, outcomes, flips, state, layout, .. } = self;
        layout.state(key, state);
        let first = outcomes.len();
        let mut flags = StateFlags::KNOWN;
        let mut second = self.events_read_deadlock.then(|| Stepper::new(model));
        let mut record = |action: usize, transition: Transition| {
            self.coverage.record(transition);
            flags |= match transition.cause {
                Cause::Internal(_) => {
                    let may_wait = |it: &RuleId| model.rules()[it.index()].may_wait_for_ever();
                    StateFlags::INTERNAL
                        | if transition.rules().iter().all(may_wait) {
                            0
                        } else {
                            StateFlags::BOUND
                        }
                }
                Cause::Idle => return,
                _ if transition.averts_deadlock(model) => StateFlags::ACCEPTS,
                _ => 0,
            };
            if transition.fault().is_some() {
                flags |= StateFlags::FAULT;
                return;
            }
            let start = flips.len();
            flips.extend(flipped_bits(&self.slice.moving, state, transition.state));
            flips.resize(start + layout.words, 0);
            let (earlier, own) = flips.split_at(start);
            let is_deadlock = second.as_mut().is_some_and(|it| it.is_deadlock(transition.state));
            let events = alphabet.events(model, transition, is_deadlock);
            let is_seen = |(flip, observed): (&u64, &u64)| flip & observed != 0;
            let fired = self.fired_sets.insert_full(transition.fired().into()).0 as u32;
            let mut served = fired;
            if let Some(clock_rules) = &mut self.clock_rules {
                let answers = transition.receipts().iter().filter_map(|(_, rule)| *rule);
                let put_off =
                    answers.map(|rule| model.rules()[rule.index()].component).filter(|&it| {
                        self.slice.can_be_put_off[it.index()]
                            && clock_rules.interrupts(it, state, transition)
                    });
                let all = transition.fired().iter().copied().chain(put_off);
                served = self.fired_sets.insert_full(all.collect()).0 as u32;
            }
            let outcome = CachedMove {
                events,
                action: action as u32,
                fired,
                served,
                is_quiet: events == 0
                    && !self.reads_deadlock
                    && !own.iter().zip(&self.observed).any(is_seen),
            };
            // An input that is ignored whatever its value gives a long run of equal outcomes.
            if outcomes[first..].last() == Some(&outcome) && earlier.ends_with(own) {
                flips.truncate(start);
            } else {
                outcomes.push(outcome);
            }
        };
        let mut count = 0;
        let mut record = |action, transition: Transition| {
            record(action, transition);
            count += 1;
            if count > MAX_BRANCHING { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        };
        if model.is_parallel() {
            self.stepper.successors(state, |transition| record(0, transition));
        } else {
            for at in self.action_batches[batch].members.clone() {
                self.stepper.fire(self.slice.actions[at].action, state, |transition| {
                    record(at, transition)
                });
            }
        }
        flags |= if count > MAX_BRANCHING { StateFlags::OVERFLOW } else { 0 };
        let entry = flags | ((outcomes.len() - first) as u64) << 32 | first as u64;
        self.action_batches[batch].cache.put(key, entry);
        entry
    }

    #[cold]
    fn forget(&mut self) {
        self.action_batches.iter_mut().for_each(|batch| batch.cache.clear());
        self.outcomes.truncate(1);
        self.flips.truncate(self.layout.words);
    }

    /// The outcomes that the key last expanded may have.
    #[inline(always)]
    pub fn moves(&self) -> &[u32] {
        &self.moves[..self.move_count]
    }

    /// Drops the moves of the actions that are not `kept`.
    pub fn restrict(&mut self, kept: &FixedBitSet) {
        let all = std::mem::take(&mut self.move_count);
        for at in 0..all {
            let id = self.moves[at];
            self.moves[self.move_count] = id;
            self.move_count += usize::from(id == IDLE || kept[self.outcome(id).action as usize]);
        }
    }

    #[inline(always)]
    pub fn outcome(&self, id: u32) -> &CachedMove {
        &self.outcomes[id as usize]
    }

    pub fn fired_set(&self, number: u32) -> &[ComponentId] {
        &self.fired_sets[number as usize]
    }

    #[inline(always)]
    pub fn push_target<const N: usize>(&self, key: &[u64], id: u32, keys: &mut Vec<u64>) {
        let words = width::<N>(key.len());
        let flips = &self.flips[id as usize * words..][..words];
        keys.extend(key[..words].iter().zip(flips).map(|(word, flip)| word ^ flip));
    }

    /// Appends the key that each move leads to.
    #[inline(always)]
    pub fn push_targets<const N: usize>(&self, key: &[u64], keys: &mut Vec<u64>) {
        if N == 1 {
            let (word, flips) = (key[0], &self.flips[..]);
            keys.extend(self.moves().iter().map(|&id| word ^ flips[id as usize]));
        } else {
            self.moves().iter().for_each(|&id| self.push_target::<N>(key, id, keys));
        }
    }

    /// The letter of the step by an outcome to `target`.
    #[inline]
    pub fn letter<const N: usize>(&mut self, id: u32, target: &[u64]) -> Letter {
        let is_deadlock = self.reads_deadlock && self.is_deadlock::<N>(target);
        let skipped = if is_deadlock { PREDICATES_IN_ENTRY } else { 0 };
        let mut letter = self.outcome(id).events;
        for at in 0..self.predicate_batches.len() {
            let entry = match self.predicate_batches[at].cache.get::<N>(target) {
                0 => self.learn_predicates(at, target),
                entry => entry,
            };
            let truths = entry >> skipped & ((1 << PREDICATES_IN_ENTRY) - 1);
            letter |= Letter::from(truths) << self.predicate_batches[at].members.start;
        }
        letter
    }

    fn is_deadlock<const N: usize>(&mut self, key: &[u64]) -> bool {
        if self.model.is_parallel() || self.events_read_deadlock {
            self.layout.state(key, &mut self.state);
            return self.stepper.is_deadlock(&self.state);
        }
        (0..self.action_batches.len())
            .all(|batch| StateFlags(self.entry::<N>(batch, key)).is_stuck())
            && !self.is_final(key)
    }

    #[cold]
    pub fn is_final(&mut self, key: &[u64]) -> bool {
        self.stepper.is_final(key)
    }

    /// The truth of a batch of state predicates, first without deadlock and then with it.
    #[inline(never)]
    fn learn_predicates(&mut self, batch: usize, key: &[u64]) -> u64 {
        let CacheGroup { cache, members } = &mut self.predicate_batches[batch];
        let mut entry = StateFlags::KNOWN;
        for is_deadlock in [false, true].into_iter().take(1 + usize::from(self.reads_deadlock)) {
            let scene = Scene { model: self.model, state: key, payload: &[], is_deadlock };
            let first = usize::from(is_deadlock) * PREDICATES_IN_ENTRY;
            for (predicate, at) in self.alphabet.predicates[members.clone()].iter().zip(first..) {
                entry |= u64::from(predicate.port.is_none() && predicate.test.holds(&scene)) << at;
            }
        }
        cache.put(key, entry);
        entry
    }

    /// Calls `visit` on each component that is enabled at a key with these traits, just expanded.
    #[inline]
    pub fn enabled(&mut self, key: &[u64], flags: StateFlags, mut visit: impl FnMut(ComponentId)) {
        let (model, allows_putting_off) = (self.model, self.clock_rules.is_some());
        let mut visit = |component| {
            if !(allows_putting_off && model.may_wait_for_ever(component)) {
                visit(component);
            }
        };
        if flags.has_fault() {
            self.layout.state(key, &mut self.state);
            return self.stepper.enabled(&self.state, visit);
        }
        for &id in self.moves() {
            self.fired_set(self.outcome(id).fired).iter().copied().for_each(&mut visit);
        }
    }

    /// The position of an outcome among the model's own successors of a key.
    pub fn ordinal(&mut self, key: &[u64], id: u32) -> u32 {
        let (outcome, mut target) = (*self.outcome(id), Vec::new());
        self.push_target::<0>(key, id, &mut target);
        self.layout.set_tag(&mut target, 0);
        let is_deadlock = self.events_read_deadlock && self.is_deadlock::<0>(&target);
        self.layout.state(key, &mut self.state);
        let (mut found, mut count) = (None, 0);
        self.stepper.successors(&self.state, |transition| {
            let is_it = transition.fault().is_none()
                && target.starts_with(transition.state)
                && transition.fired() == &self.fired_sets[outcome.fired as usize][..]
                && self.alphabet.events(self.model, transition, is_deadlock) == outcome.events
                && (id == IDLE) == (transition.cause == Cause::Idle);
            found = found.or(is_it.then_some(count));
            count += 1;
        });
        found.expect("a remembered outcome is one of the model's transitions")
    }
}
