//! Which cycles of zones have a run in which time goes on, with no clock added to find out.
//!
//! After Herbreteau, Srivathsan and Walukiewicz, "Efficient emptiness check for timed Büchi
//! automata" (2010), an endless path has such a run if and only if no clock that is bounded from above
//! runs for ever, and again and again there is a step before which time may pass. In general that
//! takes guesses. Here it does not: a clock with an upper bound is held to it at every step until it
//! stops, and one that must be zero at a step had to be at each step since it started.
//!
//! So each is a *duty*, which the search for cycles treats as it does weak fairness: one that is always
//! owed must be met again and again. The duties are:
//!
//! | Duty of | Is owed | Is met by a step that |
//! |---|---|---|
//! | Time | Always | Need not come at once |
//! | A rule | While it is enabled, unless its delay has no end | Stops its clock |
//! | `elapsed` | While it has a clock | Drops it or starts it again |
//! | An observer | While it has an entry | Drops its oldest |
//! | A claim of `until` | While it is open | Sees the goal, so that newer claims cannot put it off |

use super::location::Location;
use super::observer::ObserverKind;
use super::question::Question;
use fedcheck_devs::{ComponentId, Model};
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

const TIME: usize = 0;

fn of_rule(rule: usize) -> usize {
    1 + rule
}

fn of_elapsed(model: &Model, reader: usize) -> usize {
    of_rule(model.rules().len()) + reader
}

/// The first of an observer's two.
fn of_observer(model: &Model, readers: usize, observer: usize) -> usize {
    of_elapsed(model, readers) + 2 * observer
}

pub fn count(model: &Model, question: &Question, readers: usize) -> usize {
    of_observer(model, readers, question.observers.len())
}

/// Visits each duty that is owed at a location.
pub fn owed(model: &Model, question: &Question, location: &Location, mut visit: impl FnMut(usize)) {
    visit(TIME);
    for running in location.running.iter().filter(|it| it.timer.most.is_some()) {
        visit(of_rule(running.timer.rule.index()));
    }
    for (at, _) in location.elapsed.iter().enumerate().filter(|it| it.1.is_some()) {
        visit(of_elapsed(model, at));
    }
    for (at, _) in location.observers.iter().enumerate().filter(|it| !it.1.entries.is_empty()) {
        let first = of_observer(model, location.elapsed.len(), at);
        visit(first);
        if question.observers[at].kind == ObserverKind::Until {
            visit(first + 1);
        }
    }
}

/// Sets of duties, numbered as the search numbers components.
#[derive(Default)]
pub struct DutySets {
    sets: IndexSet<Vec<ComponentId>, FxBuildHasher>,
    scratch: Vec<ComponentId>,
}

impl DutySets {
    pub fn get(&self, number: u32) -> &[ComponentId] {
        self.sets.get_index(number as usize).map_or(&[], Vec::as_slice)
    }

    /// The number of the set that a step meets. A duty that is no longer owed need not be in it.
    pub fn met(
        &mut self,
        model: &Model,
        source: &Location,
        target: &Location,
        lets_time_pass: bool,
    ) -> u32 {
        self.scratch.clear();
        let mut meet = |duty: usize, is_met: bool| {
            self.scratch.extend(is_met.then_some(ComponentId(duty as u32)))
        };
        meet(TIME, lets_time_pass);
        for running in &target.running {
            meet(of_rule(running.timer.rule.index()), running.is_new);
        }
        for (at, clock) in target.elapsed.iter().enumerate() {
            meet(of_elapsed(model, at), *clock == Some(0));
        }
        for (at, state) in target.observers.iter().enumerate() {
            let first = of_observer(model, source.elapsed.len(), at);
            meet(first, state.has_dropped);
            meet(first + 1, state.saw_goal);
        }
        let known = self.sets.get_index_of(&self.scratch);
        known.unwrap_or_else(|| self.sets.insert_full(self.scratch.clone()).0) as u32
    }
}
