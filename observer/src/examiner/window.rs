//! Windows that no step falls in, over which `always[2, 5] x >= 1` holds whatever `x` is.

use super::truth::{Evaluator, Truth};
use crate::judgement::StepPlace;
use crate::step::{AtomRef, Now, RunScope};
use fedcheck_base::Time;
use fedcheck_logic::resolve::Subject;
use fedcheck_logic::{Assertion, Bound, Formula};
use std::collections::VecDeque;

/// One operator that asks something of every step in a window which leaves out the present one.
pub struct Window {
    pub operator: Formula,
    /// What must hold at a step for the window from it to matter.
    trigger: Formula,
    /// Whether only the window from step 0 matters.
    is_single: bool,
    pub is_watched: bool,
    /// Forwards, the triggers whose windows have yet to open. Backwards, the steps that may yet be
    /// the latest one that is old enough.
    waiting: VecDeque<StepPlace>,
    is_triggered: bool,
    is_filled: bool,
    /// The first trigger whose window lay between two steps.
    skipped: Option<StepPlace>,
}

impl Window {
    /// Those of an assertion that lie under no other temporal operator than its own `always`.
    pub fn all(assertion: &Assertion) -> Vec<Window> {
        let (body, mut all) = (assertion.invariant(), Vec::new());
        let mut open = vec![(body.unwrap_or(&assertion.formula), true, Vec::new())];
        while let Some((formula, is_positive, mut conditions)) = open.pop() {
            let is_universal = match formula {
                Formula::Always(..) | Formula::Historically(..) => is_positive,
                Formula::Eventually(..) | Formula::Once(..) => !is_positive,
                Formula::Later(..) | Formula::Earlier(..) => !is_positive,
                _ => false,
            };
            let Bound { lower, upper, .. } = formula.bound();
            match formula {
                _ if is_universal && lower > Time::ZERO && (upper.is_some() || body.is_none()) => {
                    all.push(Window {
                        operator: formula.clone(),
                        trigger: Formula::And(conditions),
                        is_single: body.is_none(),
                        is_watched: body.is_none(),
                        waiting: VecDeque::new(),
                        is_triggered: false,
                        is_filled: false,
                        skipped: None,
                    });
                }
                Formula::Not(inner) => open.push((inner, !is_positive, conditions)),
                Formula::Implies(condition, rest) => {
                    conditions.push((**condition).clone());
                    open.push((rest, is_positive, conditions));
                }
                Formula::And(parts) | Formula::Or(parts) => {
                    let is_and = matches!(formula, Formula::And(_));
                    let plain = parts.iter().filter(|it| !it.has_future() && !it.has_past());
                    // In `!trigger || owed` and `!(trigger && forbidden)`, the rest must leave it open.
                    if is_and != is_positive {
                        let needed =
                            |it: &Formula| if is_and { it.clone() } else { it.clone().negated() };
                        conditions.extend(plain.map(needed));
                    }
                    let timed = parts.iter().filter(|part| part.is_timed());
                    open.extend(timed.map(|part| (part, is_positive, conditions.clone())));
                }
                _ => {}
            }
        }
        all
    }

    /// After a trigger, a window with no step is just what "no such event for 3 s" hopes for. Only
    /// a variable has a value there that goes unjudged.
    pub fn revise(&mut self, scope: &RunScope, atoms: &[AtomRef]) {
        let mut subjects = self
            .operator
            .atoms()
            .into_iter()
            .map(|it| scope.atoms[atoms[it.index()]].typed.subject);
        self.is_watched |= subjects.any(|subject| subject == Subject::State);
    }

    pub fn step(&mut self, now: Now, atoms: &[AtomRef]) {
        if self.skipped.is_some() || self.is_single && now.number > 0 && self.waiting.is_empty() {
            return;
        }
        let mut evaluator = Evaluator { now, atoms, heard: &[], remembered: Vec::new() };
        let is_trigger = (!self.is_single || now.number == 0)
            && !matches!(evaluator.formula(&self.trigger), Truth::Known(false));
        self.is_triggered |= is_trigger;
        let (bound, is_forward) = (self.operator.bound(), self.operator.is_future_operator());
        let is_old = |place: &StepPlace| now.time() - place.time >= bound.lower;
        let mut judge = |other: &StepPlace, trigger| match bound.contains(now.time() - other.time) {
            true => self.is_filled = true,
            false => self.skipped = self.skipped.or(Some(trigger)),
        };
        if is_forward {
            while let Some(trigger) = self.waiting.pop_front_if(|it| is_old(it)) {
                judge(&trigger, trigger);
            }
        } else {
            while self.waiting.get(1).is_some_and(is_old) {
                self.waiting.pop_front();
            }
            if let Some(latest) = self.waiting.front().filter(|it| is_trigger && is_old(it)) {
                judge(latest, now.place());
            }
        }
        let is_kept = if is_forward { is_trigger } else { !self.is_single };
        if is_kept && self.waiting.back().is_none_or(|last| last.time < now.time()) {
            self.waiting.push_back(now.place());
        }
    }

    /// Whether some window lay between two steps, and from where; or else none had a step at all.
    pub fn emptiness(&self) -> Option<Option<StepPlace>> {
        (self.skipped.is_some() || self.is_triggered && !self.is_filled).then_some(self.skipped)
    }
}
