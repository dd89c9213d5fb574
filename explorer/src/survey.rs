//! Looking at the model by itself: its states, deadlock, faults and findings.

use crate::budget::Stop;
use crate::evidence::findings;
use crate::search::breadth::{Goal, Sweep};
use crate::tactics::{Tactics, UNLIMITED, limit_of};
use crate::{Effort, Limit, Survey};
use fedcheck_base::Verdict;

/// The states that are counted one by one before reduction takes over.
const COUNTED_STATES: u64 = 10_000_000;
/// The states that are spent on findings when there are assertions to prove.
const GLANCED_STATES: u64 = 200_000;

/// A search of the model, and what it cost.
pub struct Look {
    sweep: Sweep,
    effort: Effort,
    /// Whether it is known that there is no fault, though the search was not complete.
    excludes_faults: bool,
}

impl Look {
    fn of(tactics: Tactics, goal: Goal, allowance: u64) -> Look {
        let mut effort = Effort::default();
        let sweep = tactics.sweep(&tactics.views.whole, &[], goal, allowance, &mut effort);
        Look { sweep, effort, excludes_faults: !tactics.views.may_fault() }
    }

    /// For a model with no assertions, which fails if it can deadlock.
    pub fn thorough(tactics: Tactics) -> Look {
        let plain = Tactics { reduces: false, ..tactics };
        let allowance = if tactics.reduces { COUNTED_STATES } else { UNLIMITED };
        let look = Look::of(plain, Goal::Everything, allowance);
        let is_too_large = matches!(
            look.sweep.stop,
            Some(Stop::Allowance | Stop::Limit(Limit::States | Limit::Memory))
        );
        match tactics.reduces && is_too_large && !look.has_fault() && look.sweep.deadlock.is_none()
        {
            true => Look::of(tactics, Goal::FaultOrDeadlock, UNLIMITED),
            false => look,
        }
    }

    /// A short look, to be [`finish`](Self::finish)ed once the assertions have had their turn.
    pub fn glance(tactics: Tactics) -> Look {
        Look::of(tactics, Goal::Fault, GLANCED_STATES)
    }

    /// Settles whether there is a fault, and shortens the runs.
    pub fn finish(mut self, tactics: Tactics) -> Look {
        if self.sweep.stop == Some(Stop::Allowance) && !self.excludes_faults && !self.has_fault() {
            let slice =
                tactics.reduces.then(|| tactics.views.slice_with_faults(&tactics.watching(&[])));
            self.excludes_faults = slice.flatten().is_some_and(|slice| {
                tactics.sweep(&slice, &[], Goal::Fault, UNLIMITED, &mut self.effort).stop.is_none()
            });
            if !self.excludes_faults {
                self = Look::of(tactics, Goal::Fault, UNLIMITED);
            }
        }
        if self.effort.partial_order && (self.has_fault() || self.sweep.deadlock.is_some()) {
            let goal = if self.has_fault() { Goal::Fault } else { Goal::FaultOrDeadlock };
            let shorter = tactics.shortening_sweep(&[], goal);
            self.sweep.fault = shorter.fault.or(self.sweep.fault);
            self.sweep.deadlock = shorter.deadlock.or(self.sweep.deadlock);
        }
        self
    }

    pub fn has_fault(&self) -> bool {
        self.sweep.fault.is_some()
    }

    pub fn survey(self, tactics: Tactics, has_assertions: bool) -> Survey {
        let (model, sweep) = (&*tactics.views.whole.model, &self.sweep);
        let assumes = !tactics.watching(&[]).predicates.is_empty();
        let fails = self.has_fault() || (sweep.deadlock.is_some() && !has_assertions);
        let is_settled = fails || (has_assertions && self.excludes_faults);
        let limit =
            sweep.stop.filter(|&stop| !is_settled || !has_assertions && stop != Stop::Allowance);
        let fault = sweep.fault.as_ref().map(|run| {
            let trace = run.trace(model);
            let fault = trace.steps.last().and_then(|step| step.taken.transition().fault());
            (model.explain(fault.expect("the run ends in a fault")), trace)
        });
        Survey {
            verdict: match limit {
                _ if fails => Verdict::Fail,
                Some(_) => Verdict::Pending,
                None => Verdict::Pass,
            },
            deadlock: sweep.deadlock.as_ref().map(|run| run.trace(model)),
            fault,
            findings: findings(
                model,
                &sweep.coverage,
                sweep.is_complete && !self.has_fault(),
                assumes,
            ),
            is_complete: sweep.is_complete,
            limit: limit.map(limit_of),
            effort: self.effort,
        }
    }
}
