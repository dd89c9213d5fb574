//! Which assertions a step can affect, so that the others cost it nothing.
//!
//! An assertion is passed over only if the step has none of the events that it reads, changes none
//! of the shared bits that it reads, and comes before the time for which it asked.

use crate::step::{AtomRef, Bit, Now, Shared};
use fedcheck_base::{Name, Time};
use fedcheck_logic::resolve::Subject;
use rustc_hash::FxHashMap;
use std::{cmp::Reverse, collections::BinaryHeap};

/// What is to hear of an event, in the order in which it must.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Target {
    Relation(u32),
    Pattern(u32),
    Watch(u32),
}

#[derive(Clone, Copy)]
struct WatchState {
    is_due: bool,
    has_events: bool,
    /// The time of its one timer that counts.
    timer: Time,
}

#[derive(Default)]
pub struct Dispatch {
    subscriptions: Vec<(AtomRef, Target)>,
    /// Filled as events first occur, by when the atoms about them have been resolved.
    by_event: FxHashMap<Name, Vec<Target>>,
    /// Each shared bit that is read, its last value, and its readers.
    bits: Vec<(Bit, bool, Vec<u32>)>,
    bit_positions: FxHashMap<Bit, usize>,
    timers: BinaryHeap<Reverse<(Time, u32)>>,
    states: Vec<WatchState>,
    /// The watches that take every step.
    pub constant: Vec<u32>,
    /// The others that are to take the present step.
    due: Vec<u32>,
}

impl Dispatch {
    pub fn new(watches: usize) -> Dispatch {
        let state = WatchState { is_due: false, has_events: false, timer: Time::MAX };
        Dispatch { states: vec![state; watches], ..Dispatch::default() }
    }

    /// Has a watch take every step. It counts as due for ever, so that waking it does nothing.
    pub fn make_constant(&mut self, watch: u32) {
        self.constant.push(watch);
        self.states[watch as usize].is_due = true;
    }

    pub fn subscribe(&mut self, atoms: impl IntoIterator<Item = AtomRef>, target: Target) {
        self.subscriptions.extend(atoms.into_iter().map(|atom| (atom, target)));
    }

    pub fn subscribe_to_bit(&mut self, bit: Bit, watch: u32) {
        let at = *self.bit_positions.entry(bit).or_insert_with(|| {
            self.bits.push((bit, false, Vec::new()));
            self.bits.len() - 1
        });
        self.bits[at].2.push(watch);
    }

    /// Whether every watch takes every step.
    #[inline]
    pub fn is_trivial(&self) -> bool {
        self.constant.len() == self.states.len() && self.subscriptions.is_empty()
    }

    /// Forgets who hears of which event, after a name has changed its meaning.
    pub fn revise(&mut self) {
        self.by_event.clear();
    }

    /// Fills `targets` with what the step's events concern, in order.
    #[inline]
    pub fn targets(&mut self, now: Now, targets: &mut Vec<Target>) {
        targets.clear();
        for (event, _) in now.step.events() {
            match self.by_event.get(event) {
                Some(known) => targets.extend_from_slice(known),
                None => targets.extend_from_slice(self.learn(event, now)),
            }
            if now.step.events().len() > 1 {
                targets.sort_unstable();
                targets.dedup();
            }
        }
    }

    #[cold]
    fn learn(&mut self, event: &Name, now: Now) -> &[Target] {
        let is_about_it = |atom: AtomRef| match now.atom(atom).typed.subject {
            Subject::Event(symbol) => now.scope.resolver.symbol(symbol).names.contains(event),
            _ => false,
        };
        let mut all: Vec<_> =
            self.subscriptions.iter().filter(|it| is_about_it(it.0)).map(|it| it.1).collect();
        all.sort_unstable();
        all.dedup();
        self.by_event.entry(event.clone()).or_insert(all)
    }

    /// Has a watch take the present step, or the next if this one is over.
    #[inline]
    pub fn wake(&mut self, watch: u32, has_events: bool) {
        let state = &mut self.states[watch as usize];
        state.has_events |= has_events;
        if !std::mem::replace(&mut state.is_due, true) {
            self.due.push(watch);
        }
    }

    /// Swaps into `due` the watches that are to take the step.
    #[inline]
    pub fn take_due(&mut self, time: Time, shared: &Shared, due: &mut Vec<u32>) {
        while let Some(&Reverse((at, watch))) = self.timers.peek().filter(|timer| timer.0.0 <= time)
        {
            self.timers.pop();
            if self.states[watch as usize].timer == at {
                self.states[watch as usize].timer = Time::MAX;
                self.wake(watch, false);
            }
        }
        for at in 0..self.bits.len() {
            let (bit, last, _) = &mut self.bits[at];
            if std::mem::replace(last, shared.get(*bit)) != *last {
                (0..self.bits[at].2.len()).for_each(|nth| self.wake(self.bits[at].2[nth], false));
            }
        }
        due.clear();
        std::mem::swap(due, &mut self.due);
    }

    /// Starts a watch's step, and says whether that has any of its events.
    #[inline]
    pub fn begin(&mut self, watch: u32) -> bool {
        let state = &mut self.states[watch as usize];
        state.is_due = false;
        std::mem::take(&mut state.has_events)
    }

    /// Makes sure that a watch takes the first step from `time` on.
    #[inline]
    pub fn wake_at(&mut self, watch: u32, time: Time) {
        if time == Time::MIN {
            self.wake(watch, false);
        } else if time < self.states[watch as usize].timer {
            self.states[watch as usize].timer = time;
            self.timers.push(Reverse((time, watch)));
        }
    }
}
