//! A run of the whole model, as the choice that it makes at each step.

use crate::{Message, Trace, TraceStep};
use fedcheck_base::Time;
use fedcheck_devs::{Description, Model, Move, Stepper, Transition, VariableId};
use std::sync::Arc;

/// Of a longer untimed run, a trace leaves out the middle.
const MAX_TRACE_STEPS: usize = 10_000;

#[derive(Clone, Debug, Default)]
pub struct ModelRun {
    /// For each step from 1 on, the position of its transition among the model's successors.
    pub choices: Vec<u32>,
    /// The first of the steps that repeat, if the run is endless.
    pub loop_start: Option<usize>,
    /// For a timed run, whose choices then only count its steps.
    pub timing: Option<Arc<Timing>>,
}

/// The steps of a timed run, with a loop written out several times.
#[derive(Debug)]
pub struct Timing {
    /// From step 1 on.
    pub moves: Vec<Move>,
    /// From step 0 on; empty if whole nanoseconds cannot tell them.
    pub times: Vec<Time>,
}

impl ModelRun {
    /// Calls `visit` on each step from 1 on, with the state before it.
    pub fn replay(&self, model: &Model, mut visit: impl FnMut(&[u64], Transition)) {
        if let Some(timing) = &self.timing {
            let mut before = model.initial();
            for taken in &timing.moves[..self.choices.len()] {
                visit(before, taken.transition());
                before = &taken.state;
            }
            return;
        }
        let mut stepper = Stepper::new(model);
        let (mut before, mut after) = (model.initial().to_vec(), Vec::new());
        for &choice in &self.choices {
            let mut count = 0;
            stepper.successors(&before, |transition| {
                if count == choice {
                    transition.state.clone_into(&mut after);
                    visit(&before, transition);
                }
                count += 1;
            });
            std::mem::swap(&mut before, &mut after);
        }
    }

    /// The same endless run, without the steps that only an automaton needed to see twice.
    pub fn tidied(mut self, model: &Model) -> ModelRun {
        let Some(loop_start) = self.loop_start else { return self };
        let mut steps = Vec::new();
        self.replay(model, |before, step| steps.push((before.to_vec(), step.to_move())));
        let mut first = loop_start - 1;
        let lap = &steps[first..];
        let repeats = |&period: &usize| {
            lap.len().is_multiple_of(period) && lap[period..] == lap[..lap.len() - period]
        };
        let period = (1..lap.len()).find(repeats).unwrap_or(lap.len());
        while first > 0 && steps[first - 1] == steps[first - 1 + period] {
            first -= 1;
        }
        self.choices.truncate(first + period);
        ModelRun { loop_start: Some(first + 1), ..self }
    }

    /// The first `steps` steps after step 0, going round the loop as often as that takes.
    pub fn unrolled(&self, steps: usize) -> ModelRun {
        let lap = &self.choices[self.loop_start.map_or(self.choices.len(), |start| start - 1)..];
        let steps = self.timing.as_ref().map_or(steps, |timing| steps.min(timing.moves.len()));
        let choices = self.choices.iter().chain(lap.iter().cycle()).take(steps);
        ModelRun {
            choices: choices.copied().collect(),
            loop_start: None,
            timing: self.timing.clone(),
        }
    }

    /// The time of each step from step 0 on, if it has any.
    pub fn times(&self) -> &[Time] {
        self.timing.as_ref().and_then(|it| it.times.get(..=self.choices.len())).unwrap_or_default()
    }

    pub fn trace(&self, model: &Model) -> Trace {
        let left_out =
            MAX_TRACE_STEPS / 2 + 1..=self.choices.len().saturating_sub(MAX_TRACE_STEPS / 2);
        let (mut steps, mut number) = (Vec::new(), 0);
        self.replay(model, |before, transition| {
            number += 1;
            if self.timing.is_some() || !left_out.contains(&number) {
                let Description { cause, changes, .. } = model.describe(before, transition);
                let fired = transition.fired().iter().map(|it| &model.components()[it.index()]);
                steps.push(TraceStep {
                    number,
                    time: self.times().get(number).copied(),
                    taken: transition.to_move(),
                    components: fired.map(|component| component.name.clone()).collect(),
                    cause,
                    messages: messages(model, transition),
                    changes,
                });
            }
        });
        let initial = model.variables().iter().zip(0..);
        let initial =
            initial.map(|(it, id)| (it.name.clone(), model.value(VariableId(id), model.initial())));
        let components = model.components().iter().map(|it| it.name.clone()).collect();
        Trace {
            components,
            initial: initial.collect(),
            steps,
            loop_start: self.loop_start,
            is_ruled_out: false,
        }
    }
}

fn messages(model: &Model, transition: Transition) -> Vec<Message> {
    let mut messages: Vec<Message> = Vec::new();
    let mut receipts = transition.receipts().iter();
    for (id, codes) in transition.messages() {
        let port = &model.ports()[id.index()];
        let is_source = model.route(id).next().is_some();
        if is_source {
            let fields = port.fields.iter().zip(codes);
            let payload =
                fields.map(|((name, domain), &code)| (name.clone(), domain.value(code))).collect();
            messages.push(Message { from: port.name.clone(), payload, to: Vec::new() });
        }
        let is_receiver = port.is_input && port.component.is_some();
        if let Some(message) = messages.last_mut()
            && (is_receiver || (!is_source && port.owner.is_empty()))
        {
            message
                .to
                .push((port.name.clone(), is_receiver && receipts.next() == Some(&(id, None))));
        }
    }
    messages
}
