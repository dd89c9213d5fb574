//! The right thing at the wrong time: a reply after its deadline, or a cause too long ago.

use crate::circuit::{Circuit, Wire};
use crate::judgement::{Decision, Excerpt, Mistimed, StepPlace, Witness};
use crate::keys::{Analysis, Binding, project};
use crate::step::{Bit, Now, Shared, SharedBuilder};
use fedcheck_base::{Time, Value};
use fedcheck_logic::{Bound, Formula};
use rustc_hash::FxHashMap;

/// A bounded past operator that an assertion's outcome asks for.
pub struct PastDeadline {
    pub formula: Formula,
    /// Where it is evaluated: for all keys, or by each.
    pub bit: Option<Bit>,
    pub wire: Option<Wire>,
}

impl PastDeadline {
    pub fn find(
        outcome: &Formula,
        analysis: &Analysis,
        shared: &mut SharedBuilder,
    ) -> Option<PastDeadline> {
        match outcome {
            Formula::And(all) | Formula::Or(all) => {
                all.iter().find_map(|part| PastDeadline::find(part, analysis, shared))
            }
            Formula::Implies(_, rest) => PastDeadline::find(rest, analysis, shared),
            Formula::Once(bound, _) | Formula::Since(bound, ..)
                if *bound != Bound::NONE && !outcome.has_future() =>
            {
                let is_shared = analysis.parameters.in_formula(outcome) == 0;
                let bit = is_shared.then(|| shared.add(outcome, &analysis.atoms));
                Some(PastDeadline { formula: outcome.clone(), bit, wire: None })
            }
            _ => None,
        }
    }

    pub fn locate(&mut self, compile: impl FnOnce(&Formula) -> Wire) {
        self.wire = self.bit.is_none().then(|| compile(&self.formula));
    }

    /// The goal, where it last held, and how far outside the bound that is.
    pub fn near_miss(
        &self,
        now: Now,
        shared: &Shared,
        recalled: Option<StepPlace>,
    ) -> Option<(&Formula, Excerpt, Time)> {
        let place = match self.bit {
            Some(bit) if shared.get(bit) => None,
            Some(bit) => shared.last_goal(bit),
            None => recalled,
        }?;
        let (bound, age) = (self.formula.bound(), now.time() - place.time);
        let lateness = age.clamp(bound.lower, bound.upper.unwrap_or(Time::MAX)) - age;
        let goal = *self.formula.operands().last()?;
        (lateness != Time::ZERO).then(|| (goal, Excerpt::bare(place), lateness))
    }
}

/// A listed violation whose goal may yet come.
struct Expected {
    step: u64,
    bindings: Vec<Option<Value>>,
    what: Formula,
}

/// The goals that listed violations missed, by the values of the goal's own parameters.
#[derive(Default)]
pub struct MissedGoals(Vec<(Wire, FxHashMap<Binding, Vec<Expected>>)>);

impl MissedGoals {
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn expect(&mut self, goal: Wire, key: Binding, what: Formula, violation: &Witness) {
        let at = self.0.iter().position(|(known, _)| *known == goal).unwrap_or_else(|| {
            self.0.push((goal, FxHashMap::default()));
            self.0.len() - 1
        });
        let expected = Expected {
            step: violation.raised.place.step,
            bindings: violation.bindings.clone(),
            what,
        };
        self.0[at].1.entry(key).or_default().push(expected);
    }

    /// Only the keys that the step names are tried, so the cost does not grow with the misses.
    pub fn look(
        &mut self,
        now: Now,
        shared: &Shared,
        named: &[Binding],
        circuit: &Circuit,
        mut listed: [&mut [(u64, Witness)]; 2],
    ) {
        self.0.retain_mut(|(goal, by_key)| {
            let has_come = |key: &Binding| circuit.glance(*goal, now, shared, key) == Some(true);
            let mut arrived = Vec::new();
            match circuit.node(goal.node).parameters {
                0 if has_come(&Binding::new()) => {
                    arrived.extend(by_key.drain().flat_map(|(_, all)| all))
                }
                0 => {}
                mask => {
                    for key in named.iter().map(|binding| project(binding, mask)) {
                        if by_key.contains_key(&key) && has_come(&key) {
                            arrived.extend(by_key.remove(&key).into_iter().flatten());
                        }
                    }
                }
            }
            for Expected { step, bindings, what } in arrived {
                listed.iter_mut().for_each(|list| add_late_goal(list, step, &bindings, &what, now));
            }
            !by_key.is_empty()
        });
    }
}

/// Gives the listed violation that `step` raised, if there is one, the goal that has come at last.
pub fn add_late_goal(
    listed: &mut [(u64, Witness)],
    step: u64,
    bindings: &[Option<Value>],
    what: &Formula,
    now: Now,
) {
    let first = listed.partition_point(|(own, _)| *own < step);
    let mut at_step = listed[first..].iter_mut().take_while(|(own, _)| *own == step);
    let Some((_, violation)) = at_step.find(|(_, it)| it.bindings == bindings) else { return };
    let Decision::Deadline(deadline) = violation.decided else { return };
    let lateness = now.time() - deadline;
    if violation.near_miss.as_ref().is_none_or(|early| lateness < Time::ZERO - early.lateness) {
        violation.near_miss =
            Some(Mistimed { what: what.clone(), excerpt: now.excerpt(), lateness });
    }
}
