//! `way until[a, b] goal`: a queue of the steps that wait for it, oldest first.
//!
//! A waiter is *early* until `a` has passed, when only `way` matters, and *due* from then until `b`.

use super::gates::{BindingCause, Compactor, Decided, Gates, Truth};
use super::window::{Segment, SlidingFold};
use crate::judgement::StepPlace;
use fedcheck_base::Time;
use fedcheck_logic::Bound;
use smallvec::SmallVec;

#[derive(Clone, Copy, Debug)]
struct Waiter {
    gate: Truth,
    /// Whether `way` held while it was early.
    approach: Truth,
    raised: Time,
    /// The step at which it was raised, or fell due.
    from: u64,
}

/// What is needed only when operands are themselves about the future.
#[derive(Clone, Debug, Default)]
struct Unknowns {
    early: SlidingFold<u64, false>,
    due: SlidingFold<u64, false>,
    /// The segments before this step are known, and have been acted on.
    reviewed: u64,
}

#[derive(Clone, Debug, Default)]
pub struct Until {
    /// A queue whose first waiter is at `closed`. Most keys have one waiter, held inline.
    waiters: SmallVec<[Waiter; 1]>,
    closed: usize,
    /// Where the early waiters start.
    early: usize,
    unknowns: Option<Box<Unknowns>>,
    /// The last goal that came too early for a waiter, for reports.
    pub early_goal: Option<Box<StepPlace>>,
}

/// What an operator needs in order to bind its gates.
pub struct Wiring<'a> {
    pub cause: BindingCause,
    pub gates: &'a mut Gates,
    pub decided: &'a mut Decided,
}

impl Wiring<'_> {
    #[inline]
    fn bind(&mut self, open: Truth, truth: Truth) {
        self.gates.bind(open, truth, self.cause, self.decided);
    }
}

impl Until {
    pub fn is_idle(&self) -> bool {
        self.closed == self.waiters.len()
    }

    pub fn clear(&mut self) {
        self.waiters.clear();
        (self.closed, self.early, self.unknowns, self.early_goal) = (0, 0, None, None);
    }

    /// The operator's value at the present step. [`feed`](Self::feed) follows, unless
    /// the present step is to be left out.
    pub fn raise(&mut self, place: StepPlace, gates: &mut Gates) -> Truth {
        if self.closed * 2 >= self.waiters.len() {
            self.waiters.drain(..self.closed);
            (self.closed, self.early) = (0, self.early - self.closed);
        }
        let gate = gates.open();
        self.waiters.push(Waiter {
            gate,
            approach: Truth::TRUE,
            raised: place.time,
            from: place.step,
        });
        gate
    }

    /// Whether the goal matters to any waiter at `time`.
    pub fn is_due(&self, bound: Bound, time: Time) -> bool {
        self.waiters.get(self.closed).is_some_and(|first| first.raised + bound.lower <= time)
    }

    /// Shows the waiters a step.
    ///
    /// With no upper bound, the goal is the unbounded `until`, taken when a waiter falls due.
    pub fn feed(&mut self, bound: Bound, segment: Segment, place: StepPlace, wiring: &mut Wiring) {
        while self
            .waiters
            .get(self.early)
            .is_some_and(|waiter| waiter.raised + bound.lower <= place.time)
        {
            self.fall_due(place.step, wiring.gates);
        }
        if bound.upper.is_none() || segment.is_final(wiring.gates) {
            while self.closed < self.early {
                self.close_first(segment.goal, wiring);
            }
        } else if segment != Segment::EMPTY && self.closed < self.early {
            self.unknowns.get_or_insert_default().due.push(place.step, segment, wiring.gates);
        }
        if self.early < self.waiters.len() {
            if segment.goal == Truth::TRUE {
                **self.early_goal.get_or_insert_default() = place;
            }
            self.feed_early(segment.way, place.step, wiring);
        }
    }

    fn feed_early(&mut self, way: Truth, step: u64, wiring: &mut Wiring) {
        match way.known() {
            Some(true) => {}
            // The due waiters have been closed already, for such a segment is final.
            Some(false) => {
                for waiter in self.waiters.drain(self.early..) {
                    wiring.bind(waiter.gate, Truth::FALSE);
                }
            }
            None => {
                let segment = Segment { way, goal: Truth::FALSE };
                self.unknowns.get_or_insert_default().early.push(step, segment, wiring.gates);
            }
        }
    }

    /// Closes the waiters that an earlier segment, now known, has decided.
    #[inline]
    pub fn review(&mut self, wiring: &mut Wiring) {
        while let Some(unknowns) = &mut self.unknowns
            && let Some((step, segment)) = unknowns.due.first_from(unknowns.reviewed)
        {
            let segment = Segment {
                way: wiring.gates.current(segment.way),
                goal: wiring.gates.current(segment.goal),
            };
            if segment != Segment::EMPTY && !segment.is_final(wiring.gates) {
                break;
            }
            unknowns.reviewed = step + 1;
            while segment != Segment::EMPTY
                && self.closed < self.early
                && self.waiters[self.closed].from <= step
            {
                self.close_first(Truth::FALSE, wiring);
            }
        }
        let Some(unknowns) = &mut self.unknowns else { return };
        if self.closed == self.early {
            unknowns.due.clear();
        }
        if self.early == self.waiters.len() {
            unknowns.early.clear();
        }
    }

    fn fall_due(&mut self, step: u64, gates: &mut Gates) {
        let waiter = &mut self.waiters[self.early];
        if let Some(unknowns) = &mut self.unknowns {
            waiter.approach = unknowns.early.fold_after(|key| key < waiter.from, gates).way;
        }
        waiter.from = step;
        self.early += 1;
    }

    /// Binds the oldest waiter, given whether the goal is reached after the segments so far.
    fn close_first(&mut self, rest: Truth, wiring: &mut Wiring) {
        if self.closed == self.early {
            self.fall_due(u64::MAX, wiring.gates);
        }
        let waiter = self.waiters[self.closed];
        self.closed += 1;
        let seen = match &mut self.unknowns {
            Some(unknowns) => unknowns.due.fold_after(|key| key < waiter.from, wiring.gates),
            None => Segment::EMPTY,
        };
        let reached = seen.reaching(rest, wiring.gates);
        let truth = wiring.gates.and(waiter.approach, reached);
        wiring.bind(waiter.gate, truth);
    }

    /// The end of the oldest waiter's window.
    #[inline]
    pub fn deadline(&self, bound: Bound) -> Option<Time> {
        Some(self.waiters.get(self.closed)?.raised + bound.upper?)
    }

    /// When the oldest early waiter falls due.
    pub fn next_due(&self, bound: Bound) -> Option<Time> {
        Some(self.waiters.get(self.early)?.raised + bound.lower)
    }

    /// Closes the oldest waiter, whose deadline has passed.
    pub fn expire_first(&mut self, wiring: &mut Wiring) {
        self.close_first(Truth::FALSE, wiring);
    }

    /// At the end of the run, binds every waiter to what it has seen and an open gate for the rest.
    pub fn cut(
        &mut self,
        bound: Bound,
        wiring: &mut Wiring,
        mut rest_of: impl FnMut(Truth, Option<Time>),
    ) {
        while !self.is_idle() {
            let rest = wiring.gates.open();
            rest_of(rest, self.deadline(bound));
            self.close_first(rest, wiring);
        }
    }

    pub fn keep(&mut self, compactor: &mut Compactor) {
        for waiter in &mut self.waiters[self.closed..] {
            compactor.keep(&mut waiter.gate);
            compactor.keep(&mut waiter.approach);
        }
        if let Some(unknowns) = &mut self.unknowns {
            unknowns.early.keep(compactor);
            unknowns.due.keep(compactor);
        }
    }
}
