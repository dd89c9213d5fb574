//! The open obligations of one future operator, `way until[a, b] goal` or its negation.
//!
//! At a step that has none of its events for a key, the way holds and the goal does not, so the
//! step changes nothing for that key. Obligations are raised in order and have one bound, so their
//! deadlines are in order too.

use super::query::{Filter, QueryContext};
use super::tuples::TupleMap;
use super::waiting::{Listener, Waiting};
use crate::episodes::{Overflow, Stretch};
use crate::judgement::{Decision, Excerpt, Mistimed, StepPlace};
use crate::keys::Binding;
use crate::step::{Now, Quote};
use crate::tally::Tally;
use fedcheck_base::Time;
use fedcheck_logic::{Bound, Formula};
use std::sync::Arc;

const NONE: u32 = u32::MAX;

/// Which steps an operator looks at, and from when its bound counts.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Start {
    /// From the step that raises it.
    Now,
    /// From the next step, with the time of the one that raises it.
    Later,
    /// From the next step, with that step's time. It says whether the run may end before that.
    Next { may_end: bool },
}

/// What is owed.
pub struct Operator {
    pub way: Filter,
    pub goal: Filter,
    pub bound: Bound,
    /// Whether reaching the goal is the violation.
    pub is_negated: bool,
    pub start: Start,
    /// The operator as it should come out, and its goal, for reports.
    pub owed: Arc<Formula>,
    pub what: Formula,
    pub patterns: Vec<usize>,
}

#[derive(Default)]
struct Key {
    binding: Binding,
    /// Odd while the key is in use.
    generation: u32,
    /// Its obligations, oldest first.
    ends: [u32; 2],
    len: usize,
    /// The last goal that came too early, and the listed violations whose goal has yet to come.
    early_goal: Option<StepPlace>,
    missed: Vec<u64>,
}

#[derive(Default)]
struct Obligation {
    key: u32,
    next_of_key: u32,
    /// Its neighbours among all that are open.
    older: u32,
    newer: u32,
    /// When its bound starts; the greatest time until that is known.
    from: Time,
    /// How many steps it stands for.
    count: u64,
    raised: Quote,
    overflow: Overflow,
}

pub struct Response {
    operator: Operator,
    /// The position of the assertion.
    watch: u32,
    keys: Vec<Key>,
    by_binding: TupleMap<u32>,
    free_keys: Vec<u32>,
    obligations: Vec<Obligation>,
    free_obligations: Vec<u32>,
    oldest: u32,
    newest: u32,
    /// The keys that the present step may affect.
    woken: Vec<u32>,
}

impl Response {
    pub fn new(operator: Operator, watch: usize) -> Response {
        Response {
            operator,
            watch: watch as u32,
            keys: Vec::new(),
            by_binding: TupleMap::default(),
            free_keys: Vec::new(),
            obligations: Vec::new(),
            free_obligations: Vec::new(),
            oldest: NONE,
            newest: NONE,
            woken: Vec::new(),
        }
    }

    pub fn live_keys(&self) -> usize {
        self.by_binding.len()
    }

    pub fn open_obligations(&self) -> usize {
        self.obligations.len() - self.free_obligations.len()
    }

    /// How many steps the open obligations stand for.
    pub fn undecided(&self) -> u64 {
        let open = |at: u32| self.obligations.get(at as usize);
        std::iter::successors(open(self.oldest), |it| open(it.newer)).map(|it| it.count).sum()
    }

    #[inline]
    pub fn is_live(&self, listener: Listener) -> bool {
        self.keys[listener.key as usize].generation == listener.generation
    }

    #[inline]
    pub fn wake(&mut self, listener: Listener) {
        self.woken.push(listener.key);
    }

    /// Takes a step, which raises an obligation for each of `raised`.
    #[inline]
    pub fn step(
        &mut self,
        context: &QueryContext,
        raised: &[Binding],
        waiting: &mut Waiting,
        tally: &mut Tally,
    ) {
        let now = context.now;
        let mut at = self.newest;
        while let Some(open) =
            self.obligations.get_mut(at as usize).filter(|it| it.from == Time::MAX)
        {
            (open.from, at) = (now.time(), open.older);
        }
        self.advance(now.time(), tally);
        let sees_own_step = self.operator.start == Start::Now;
        for binding in raised.iter().filter(|_| sees_own_step) {
            let key = self.raise(binding, now, waiting, tally);
            self.woken.push(key);
        }
        let mut woken = std::mem::take(&mut self.woken);
        if woken.len() > 1 {
            // The order of waking turns on the other assertions, and the report must not.
            woken.sort_unstable();
            woken.dedup();
        }
        woken.iter().for_each(|&key| self.feed(key, context, tally));
        for binding in raised.iter().filter(|_| !sees_own_step) {
            self.raise(binding, now, waiting, tally);
        }
        woken.drain(..).for_each(|key| self.release_if_idle(key));
        self.woken = woken;
    }

    #[inline]
    fn raise(&mut self, binding: &Binding, now: Now, waiting: &mut Waiting, tally: &Tally) -> u32 {
        let id = *self.by_binding.get_or_insert_with(binding.iter().flatten(), || {
            let id = self.free_keys.pop().unwrap_or_else(|| {
                self.keys.push(Key::default());
                self.keys.len() as u32 - 1
            });
            let key = &mut self.keys[id as usize];
            key.binding.clone_from(binding);
            (key.generation, key.early_goal) = (key.generation.wrapping_add(1), None);
            let listener = Listener { watch: self.watch, key: id, generation: key.generation };
            self.operator
                .patterns
                .iter()
                .for_each(|&pattern| waiting.add(pattern, binding, listener));
            id
        });
        let key = &mut self.keys[id as usize];
        // With no bound a key's obligations stand or fall together, and only some can be listed.
        if self.operator.bound == Bound::NONE && key.len >= tally.max_excerpts() {
            let open = &mut self.obligations[key.ends[1] as usize];
            open.count += 1;
            open.overflow.add(now, tally.max_excerpts());
            return id;
        }
        let at = self.free_obligations.pop().unwrap_or_else(|| {
            self.obligations.push(Obligation::default());
            self.obligations.len() as u32 - 1
        });
        match key.len {
            0 => key.ends[0] = at,
            _ => self.obligations[key.ends[1] as usize].next_of_key = at,
        }
        (key.ends[1], key.len) = (at, key.len + 1);
        match self.obligations.get_mut(self.newest as usize) {
            Some(newest) => newest.newer = at,
            None => self.oldest = at,
        }
        let open = &mut self.obligations[at as usize];
        (open.key, open.older, open.newer, open.count) = (id, self.newest, NONE, 1);
        open.from =
            if matches!(self.operator.start, Start::Next { .. }) { Time::MAX } else { now.time() };
        open.raised.assign(now);
        open.overflow.0.clear();
        self.newest = at;
        id
    }

    /// Shows a step to one key.
    #[inline]
    fn feed(&mut self, id: u32, context: &QueryContext, tally: &mut Tally) {
        let (now, key) = (context.now, &mut self.keys[id as usize]);
        if key.len == 0 && key.missed.is_empty() {
            return;
        }
        if self.operator.goal.holds(context, &key.binding) {
            for step in key.missed.drain(..) {
                tally.add_late_goal(step, &key.binding, &self.operator.what, now);
            }
            let lower = self.operator.bound.lower;
            while let Some(open) = self.first_of(id).filter(|open| open.from + lower <= now.time())
            {
                tally.meet(open.raised.place(), open.count, now, &self.keys[id as usize].binding);
                self.close_first(id, self.operator.is_negated.then_some(Breach::At(now)), tally);
            }
            self.keys[id as usize].early_goal = Some(now.place());
        }
        let key = &self.keys[id as usize];
        if key.len > 0 && !self.operator.way.holds(context, &key.binding) {
            while self.first_of(id).is_some() {
                self.close_first(id, (!self.operator.is_negated).then_some(Breach::At(now)), tally);
            }
        }
    }

    #[inline]
    fn first_of(&self, key: u32) -> Option<&Obligation> {
        let key = &self.keys[key as usize];
        (key.len > 0).then(|| &self.obligations[key.ends[0] as usize])
    }

    /// Closes a key's oldest obligation, as a violation if there is a `failure`.
    #[inline]
    fn close_first(&mut self, id: u32, failure: Option<Breach>, tally: &mut Tally) {
        let key = &mut self.keys[id as usize];
        let at = key.ends[0];
        let open = &self.obligations[at as usize];
        let Obligation { older, newer, .. } = *open;
        (key.ends[0], key.len) = (open.next_of_key, key.len - 1);
        if let Some(failure) = failure {
            self.operator.violate(open, key, failure, tally);
            tally.note_overflow(&open.overflow, &key.binding, failure.step());
        }
        *self.obligations.get_mut(older as usize).map_or(&mut self.oldest, |it| &mut it.newer) =
            newer;
        *self.obligations.get_mut(newer as usize).map_or(&mut self.newest, |it| &mut it.older) =
            older;
        self.free_obligations.push(at);
    }

    #[inline]
    fn release_if_idle(&mut self, id: u32) {
        let key = &mut self.keys[id as usize];
        if key.len == 0 && key.missed.is_empty() && key.generation % 2 == 1 {
            key.generation = key.generation.wrapping_add(1);
            self.by_binding.remove(key.binding.iter().flatten());
            self.free_keys.push(id);
        }
    }

    /// The end of an obligation's window, if it has one yet.
    #[inline]
    fn deadline(&self, open: &Obligation) -> Option<Time> {
        Some(open.from + self.operator.bound.upper.filter(|_| open.from != Time::MAX)?)
    }

    /// The first time at which a deadline will have passed.
    #[inline]
    pub fn next_timer(&self) -> Option<Time> {
        Some(self.deadline(self.obligations.get(self.oldest as usize)?)? + Time::from_nanos(1))
    }

    /// Whether some obligation needs the time of the next step.
    #[inline]
    pub fn awaits_next_step(&self) -> bool {
        self.obligations.get(self.newest as usize).is_some_and(|open| open.from == Time::MAX)
    }

    /// Closes the windows that ended before `time`.
    #[inline]
    pub fn advance(&mut self, time: Time, tally: &mut Tally) {
        while let Some(open) = self.obligations.get(self.oldest as usize)
            && let Some(deadline) = self.deadline(open).filter(|&deadline| deadline < time)
        {
            let key = open.key;
            self.close_first(
                key,
                (!self.operator.is_negated).then_some(Breach::By(deadline)),
                tally,
            );
            self.release_if_idle(key);
        }
    }

    /// Ends the run. A goal that has not been reached is pending, or else is safely missed.
    pub fn finish(&self, tally: &mut Tally) {
        let mut at = self.oldest;
        while let Some(open) = self.obligations.get(at as usize) {
            let (is_pending, owed) = match self.operator.start {
                Start::Next { may_end } if open.from == Time::MAX => (!may_end, None),
                _ => (!self.operator.is_negated, Some(&*self.operator.owed)),
            };
            if is_pending {
                let listed =
                    tally.lists_pending(open.raised.place().step).then(|| open.raised.excerpt());
                let binding = &self.keys[open.key as usize].binding;
                tally.leave_pending(
                    listed.as_slice(),
                    open.count,
                    binding,
                    || owed.cloned(),
                    self.deadline(open),
                );
            }
            at = open.newer;
        }
    }
}

/// What makes an obligation fail.
#[derive(Clone, Copy)]
enum Breach<'a> {
    At(Now<'a>),
    By(Time),
}

impl<'a> Breach<'a> {
    fn step(self) -> Option<Now<'a>> {
        if let Breach::At(now) = self { Some(now) } else { None }
    }
}

impl Operator {
    #[cold]
    fn violate(&self, open: &Obligation, key: &mut Key, failure: Breach, tally: &mut Tally) {
        tally.violation_count += open.count;
        let step = open.raised.place().step;
        let starts_episode = tally.note(Stretch::at(open.raised.place()), &key.binding);
        if !starts_episode && tally.only_counts_from(step) {
            return;
        }
        let now = failure.step();
        let mut witness = tally.describe(&open.raised.excerpt(), &key.binding, now);
        if let Breach::By(deadline) = failure {
            (witness.decided, witness.owed) = (Decision::Deadline(deadline), self.owed.clone());
            let opening = open.from + self.bound.lower;
            let is_seen = |place: &StepPlace| {
                place.step > step || (place.step == step && self.start == Start::Now)
            };
            let early = key.early_goal.filter(|place| is_seen(place) && place.time < opening);
            witness.near_miss = early.map(|place| Mistimed {
                what: self.what.clone(),
                excerpt: Excerpt::bare(place),
                lateness: place.time - opening,
            });
            key.missed.extend((starts_episode || tally.lists_violation(step)).then_some(step));
        }
        tally.record(witness, starts_episode);
    }
}
