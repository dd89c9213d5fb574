//! Looking at the model by itself: its states, deadlock, faults and findings.

use crate::budget::SearchStop;
use crate::evidence::{ModelRun, findings};
use crate::search::breadth::{Goal, Reachability};
use crate::strategy::{Strategy, UNLIMITED, limit_of};
use crate::timed::TimedStrategy;
use crate::{Effort, Limit, Survey};
use fedcheck_base::Verdict;
use fedcheck_devs::{ClockRules, Rule};

/// The states that are counted one by one before reduction takes over.
const COUNTED_STATES: u64 = 10_000_000;
/// The states that are spent on findings when there are assertions to prove.
const SAMPLED_STATES: u64 = 200_000;
/// The same for zones. A timed survey can seldom be spared, so it is better not begun twice.
const SAMPLED_ZONES: u64 = 2_000_000;

/// A search of the model, and what it cost.
pub struct ModelSearch {
    reached: Reachability,
    effort: Effort,
    /// Whether it is known that there is no fault and no timelock, though the search was not complete.
    excludes_faults: bool,
}

impl ModelSearch {
    fn of(strategy: Strategy, goal: Goal, allowance: u64) -> ModelSearch {
        let mut effort = Effort::default();
        let whole = &strategy.slicer.whole;
        let reached = if ClockRules::new(&whole.model).first_fault().is_some() {
            Reachability { fault: Some(ModelRun::default()), ..Reachability::default() }
        } else if strategy.is_timed {
            TimedStrategy(strategy).survey(goal, allowance, &mut effort)
        } else {
            strategy.explore(whole, &[], goal, allowance, &mut effort)
        };
        let may_lock = strategy.is_timed && whole.model.rules().iter().any(Rule::may_be_urgent);
        ModelSearch { reached, effort, excludes_faults: !strategy.slicer.may_fault() && !may_lock }
    }

    /// For a model with no assertions, which fails if it can deadlock.
    pub fn thorough(strategy: Strategy) -> ModelSearch {
        let plain = Strategy { reduces: false, ..strategy };
        let allowance = if strategy.reduces { COUNTED_STATES } else { UNLIMITED };
        let search = ModelSearch::of(plain, Goal::Everything, allowance);
        let is_too_large = matches!(
            search.reached.stop,
            Some(SearchStop::Allowance | SearchStop::Limit(Limit::States | Limit::Memory))
        );
        match strategy.reduces
            && is_too_large
            && !search.has_fault()
            && search.reached.deadlock.is_none()
        {
            true => ModelSearch::of(strategy, Goal::FaultOrDeadlock, UNLIMITED),
            false => search,
        }
    }

    /// A short look, to be [`finish`](Self::finish)ed once the assertions have had their turn.
    pub fn sample(strategy: Strategy) -> ModelSearch {
        let allowance = if strategy.is_timed { SAMPLED_ZONES } else { SAMPLED_STATES };
        ModelSearch::of(strategy, Goal::Fault, allowance)
    }

    /// After a search with only a share of the time, lets [`finish`](Self::finish) try again.
    pub fn resumable(mut self) -> ModelSearch {
        if self.reached.stop == Some(SearchStop::Limit(Limit::Time)) {
            self.reached.stop = Some(SearchStop::Allowance);
        }
        self
    }

    /// Settles whether there is a fault, and shortens the runs.
    pub fn finish(mut self, strategy: Strategy) -> ModelSearch {
        if self.reached.stop == Some(SearchStop::Allowance)
            && !self.excludes_faults
            && !self.has_fault()
        {
            let slice = strategy
                .reduces
                .then(|| strategy.slicer.slice_with_faults(&strategy.watching(&[])));
            self.excludes_faults = slice.flatten().is_some_and(|slice| {
                strategy
                    .explore(&slice, &[], Goal::Fault, UNLIMITED, &mut self.effort)
                    .stop
                    .is_none()
            });
            if !self.excludes_faults {
                self = ModelSearch::of(strategy, Goal::Fault, UNLIMITED);
            }
        }
        if self.effort.partial_order && (self.has_fault() || self.reached.deadlock.is_some()) {
            let goal = if self.has_fault() { Goal::Fault } else { Goal::FaultOrDeadlock };
            let shorter = strategy.shorten(&[], goal);
            self.reached.fault = shorter.fault.or(self.reached.fault);
            self.reached.deadlock = shorter.deadlock.or(self.reached.deadlock);
        }
        self
    }

    /// Whether some runs cannot go on, for a fault or a timelock.
    pub fn has_fault(&self) -> bool {
        self.reached.fault.is_some() || self.reached.timelock.is_some()
    }

    pub fn survey(self, strategy: Strategy, has_assertions: bool) -> Survey {
        let (model, reached) = (&*strategy.slicer.whole.model, &self.reached);
        let assumes = !strategy.watching(&[]).predicates.is_empty();
        let fails = self.has_fault() || (reached.deadlock.is_some() && !has_assertions);
        let is_settled = fails || (has_assertions && self.excludes_faults);
        let limit = reached
            .stop
            .filter(|&stop| !is_settled || !has_assertions && stop != SearchStop::Allowance);
        let fault = reached.fault.as_ref().map(|run| {
            let trace = strategy.trace(run);
            let fault = match trace.steps.last() {
                Some(step) => step.taken.transition().fault().copied(),
                None => ClockRules::new(model).first_fault(),
            };
            (model.explain(&fault.expect("the run ends in a fault")), trace)
        });
        Survey {
            verdict: match limit {
                _ if fails => Verdict::Fail,
                Some(_) => Verdict::Pending,
                None => Verdict::Pass,
            },
            deadlock: reached.deadlock.as_ref().map(|run| strategy.trace(run)),
            fault,
            timelock: reached.timelock.as_ref().map(|run| strategy.trace(run)),
            findings: findings(
                model,
                &reached.coverage,
                reached.is_complete && !self.has_fault(),
                assumes,
            ),
            is_complete: reached.is_complete,
            limit: limit.map(limit_of),
            effort: self.effort,
        }
    }
}
