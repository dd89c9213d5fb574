//! Observers: small timed automata that give a bounded operator a bit in each step's letter.
//!
//! Every operator is `way since goal` or `way until goal` over a window, or the negation of one. An
//! observer keeps a queue of *entries*, each a clock that started at some step.
//!
//! The past is known, so the bit of `since` is its truth. The future is not, so an observer of
//! `until`, or of its negation, *guesses* when to claim that it holds, and ends each branch on which
//! a claim turns out false. This is the compositional construction of Brihaye, Geeraerts, Ho and
//! Monmege, "MightyL" (2017). Here a queue is not bounded ahead, but followed up to a limit.

use super::branch::Branch;
use super::dbm::{ClockBounds, Difference, Guard, at_most, below};
use crate::system::Letter;
use fedcheck_logic::Formula;
use smallvec::SmallVec;

/// The most entries of one observer.
pub const MAX_ENTRIES: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ObserverKind {
    /// An entry is a step at which the goal held, with the way unbroken since.
    Since,
    /// An entry is a claim that the goal will come in the window.
    Until,
    /// An entry is a claim that it will not, unless the way is broken first.
    NotUntil,
}

/// The ages at which an entry counts.
#[derive(Clone, Copy, Debug, Default)]
pub struct Window {
    /// An entry within this is too young. None if it counts from the start.
    pub opens: Option<Difference>,
    /// An entry beyond this is too old.
    pub closes: Option<Difference>,
}

pub struct Observer {
    pub kind: ObserverKind,
    pub window: Window,
    /// Whether the present step is left out.
    pub is_strict: bool,
    /// Conditions on the bits before its own.
    pub way: Formula,
    pub goal: Formula,
    /// Where this is false, a claim could be of no use.
    pub need: Formula,
    /// Whether one claim is all that a run can need.
    pub is_single: bool,
    pub bit: u32,
}

#[derive(Clone, Debug, Default)]
pub struct ObserverState {
    /// The clock of each entry, the oldest first; 0 for one that starts at this step.
    pub entries: SmallVec<[usize; 2]>,
    /// Whether an entry is in the window. If that never closes, the entry needs no clock any more.
    pub is_inside: bool,
    /// Whether this step has dropped the oldest entry.
    pub has_dropped: bool,
    /// Whether the goal held at this step.
    pub saw_goal: bool,
}

impl ObserverState {
    pub fn is_empty(&self) -> bool {
        self.entries.is_empty() && !self.is_inside
    }

    fn drop_oldest(&mut self) {
        self.entries.remove(0);
        self.has_dropped = true;
    }

    fn drop_entries(&mut self) {
        self.has_dropped |= !self.entries.is_empty();
        self.entries.clear();
    }
}

/// The truth of a formula with no temporal operator, whose atoms are bits.
pub fn holds(condition: &Formula, letter: Letter) -> bool {
    match condition {
        Formula::Constant(truth) => *truth,
        Formula::Atom(bit) => letter >> bit.index() & 1 != 0,
        Formula::Not(inner) => !holds(inner, letter),
        Formula::And(all) => all.iter().all(|it| holds(it, letter)),
        Formula::Or(all) => all.iter().any(|it| holds(it, letter)),
        Formula::Implies(a, b) => !holds(a, letter) || holds(b, letter),
        Formula::Iff(a, b) => holds(a, letter) == holds(b, letter),
        _ => unreachable!("an observer stands for each temporal operator of a condition"),
    }
}

impl Observer {
    pub fn clock_bounds(&self) -> ClockBounds {
        let Window { opens, closes } = self.window;
        let greatest = opens.max(closes).map_or(ClockBounds::NONE, |it| it >> 1);
        match (self.kind, opens) {
            (ObserverKind::Until, None) => {
                ClockBounds { lower: ClockBounds::NONE, upper: greatest }
            }
            (ObserverKind::NotUntil, None) => {
                ClockBounds { lower: greatest, upper: ClockBounds::NONE }
            }
            _ => ClockBounds::both(greatest),
        }
    }

    /// Whether some bits of a letter are enough for its own.
    pub fn is_settled_by(&self, known: Letter) -> bool {
        let mut read = [&self.way, &self.goal, &self.need].into_iter().flat_map(Formula::atoms);
        (self.kind == ObserverKind::Since && self.is_strict)
            || read.all(|bit| known >> bit.index() & 1 != 0)
    }

    /// What the claims ask of the time of the next step, whatever it is.
    pub fn deadline(&self, state: &ObserverState) -> Option<Guard> {
        let closes = self.window.closes.filter(|_| self.kind == ObserverKind::Until)?;
        Some(Guard::upper(*state.entries.first()?, closes))
    }

    /// Takes a step, and gives its bit; none if a claim is refuted.
    ///
    /// A step that `is_idle` comes after the last real one. It lies in no window of the future that
    /// closes, as no step does. For the past it has the time of that last step.
    pub fn step(
        &self,
        state: &mut ObserverState,
        letter: Letter,
        is_idle: bool,
        branch: &mut Branch,
    ) -> Option<bool> {
        let (way, goal) = (holds(&self.way, letter), holds(&self.goal, letter));
        let Window { opens, closes } = self.window;
        state.saw_goal = goal;
        match self.kind {
            ObserverKind::Until => self.meet_claims(state, way, is_idle, branch)?,
            ObserverKind::Since if is_idle => state.drop_entries(),
            ObserverKind::NotUntil if is_idle => {
                state.is_inside = closes.is_none() && !state.is_empty();
                state.drop_entries();
            }
            _ => self.age(state, branch),
        }
        let was_inside = state.is_inside;
        if !way {
            state.drop_entries();
            state.is_inside = false;
        }
        let is_met_now = !self.is_strict && goal && opens.is_none();
        let is_broken_now = !self.is_strict && !way;
        let is_until = self.kind == ObserverKind::Until;
        Some(match self.kind {
            ObserverKind::Since => {
                if goal {
                    self.add(state, branch);
                }
                if self.is_strict { was_inside } else { state.is_inside }
            }
            ObserverKind::NotUntil if goal && was_inside => return None,
            _ if is_met_now => is_until,
            _ if is_broken_now => !is_until,
            // An older claim says all that a new one would.
            _ if opens.is_none() && (is_until || closes.is_none()) && !state.is_empty() => true,
            _ => {
                let may_claim = holds(&self.need, letter) && (!self.is_single || state.is_empty());
                let claims = may_claim && branch.guess();
                if claims {
                    self.add(state, branch);
                }
                claims
            }
        })
    }

    fn meet_claims(
        &self,
        state: &mut ObserverState,
        way: bool,
        is_idle: bool,
        branch: &mut Branch,
    ) -> Option<()> {
        if self.deadline(state).is_some_and(|guard| is_idle || !branch.require(guard)) {
            return None;
        }
        while let Some(&oldest) = state.entries.first().filter(|_| state.saw_goal) {
            if !is_idle && self.window.opens.is_some_and(|opens| branch.is_within(oldest, opens)) {
                break;
            }
            state.drop_oldest();
        }
        (way || state.is_empty()).then_some(())
    }

    /// Drops the entries that can matter no more, and finds whether one is in the window.
    fn age(&self, state: &mut ObserverState, branch: &mut Branch) {
        let Window { opens, closes } = self.window;
        let Some(closes) = closes else {
            if let (Some(opens), Some(&oldest)) = (opens, state.entries.first())
                && !branch.is_within(oldest, opens)
            {
                state.drop_entries();
                state.is_inside = true;
            }
            return;
        };
        while let Some(&oldest) = state.entries.first() {
            let is_too_old = match (self.kind, opens) {
                // To keep a claim too long only ends branches. So its clock needs no bound from above.
                (ObserverKind::NotUntil, None) => branch.is_surely_beyond(oldest, closes),
                _ => !branch.is_within(oldest, closes),
            };
            if !is_too_old {
                break;
            }
            state.drop_oldest();
        }
        let mut has_opened = |clock| !opens.is_some_and(|opens| branch.is_within(clock, opens));
        while state.entries.get(1).is_some_and(|&second| has_opened(second)) {
            state.drop_oldest();
        }
        state.is_inside = state.entries.first().is_some_and(|&oldest| has_opened(oldest));
    }

    fn add(&self, state: &mut ObserverState, branch: &mut Branch) {
        match (self.kind, self.window.opens, self.window.closes) {
            (ObserverKind::Until, _, None) => state.drop_entries(),
            (ObserverKind::Until, ..) => {}
            (_, None, closes) => {
                state.drop_entries();
                state.is_inside = true;
                if closes.is_none() {
                    return;
                }
            }
            (_, Some(_), None) if !state.is_empty() => return,
            (_, Some(_), None) => {}
            (_, Some(opens), Some(closes)) => {
                // The windows of its two neighbours overlap, and so cover that of the middle entry.
                let width = below((closes >> 1) - (opens >> 1));
                if let [.., older, _] = state.entries[..]
                    && width > at_most(0)
                    && branch.is_within(older, width)
                {
                    state.entries.pop();
                }
            }
        }
        state.entries.push(0);
    }
}
