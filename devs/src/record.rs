//! A model's steps as the steps of a run, and a run's events as its inputs.

use crate::claim::DEADLOCK;
use crate::{Model, PortId, Stepper, Transition, VariableId};
use fedcheck_base::{Name, Step, Time, spelling};

/// Writes the steps of one run. The first gives every variable, and later ones what changed.
#[derive(Clone, Debug)]
pub struct Recorder<'m> {
    model: &'m Model,
    /// The state as the steps so far have given it.
    shown: Vec<u64>,
    /// None where it cannot be known.
    deadlock: Option<bool>,
}

impl<'m> Recorder<'m> {
    /// For a run from the initial state.
    pub fn new(model: &'m Model) -> Recorder<'m> {
        Recorder::from_state(model, model.initial())
    }

    /// For a run that is joined in `state`.
    pub fn from_state(model: &'m Model, state: &[u64]) -> Recorder<'m> {
        let deadlock = model.knows_deadlock().then(|| Stepper::new(model).is_deadlock(state));
        Recorder { model, shown: state.to_vec(), deadlock }
    }

    /// Fills `step` with step 0.
    pub fn start(&self, step: &mut Step) {
        step.reset(Time::ZERO);
        for (id, variable) in (0..).map(VariableId).zip(self.model.variables()) {
            step.set(&variable.name, self.model.value(id, &self.shown));
        }
        for (name, value) in self.model.constants() {
            step.set(name, value.clone());
        }
        if let Some(truth) = self.deadlock {
            step.set(&Name::fixed(DEADLOCK), truth);
        }
    }

    /// Fills `step` with a later step. `variables` includes each one that may have changed.
    pub fn record<'a>(
        &mut self,
        time: Time,
        state: &[u64],
        messages: impl Iterator<Item = (PortId, &'a [u64])>,
        variables: impl Iterator<Item = VariableId>,
        is_deadlock: bool,
        step: &mut Step,
    ) {
        let model = self.model;
        step.reset(time);
        for (port, payload) in messages {
            let port = &model.ports()[port.index()];
            step.event(&port.name);
            for ((name, domain), &code) in port.fields.iter().zip(payload) {
                step.field(name, domain.value(code));
            }
        }
        for id in variables {
            let field = model.field(id);
            if field.get(state) != field.get(&self.shown) {
                field.set(&mut self.shown, field.get(state));
                step.set(&model.variables()[id.index()].name, model.value(id, state));
            }
        }
        if self.deadlock == Some(!is_deadlock) {
            self.deadlock = Some(is_deadlock);
            step.set(&Name::fixed(DEADLOCK), is_deadlock);
        }
    }
}

impl Model {
    /// Step 0 of every run.
    pub fn initial_step(&self) -> Step {
        let mut step = Step::default();
        Recorder::new(self).start(&mut step);
        step
    }

    /// The step of a run that `transition` is, from the state `before`.
    pub fn step(&self, before: &[u64], transition: Transition<'_>, time: Time) -> Step {
        let mut step = Step::default();
        let after = transition.state;
        let is_deadlock = self.knows_deadlock() && Stepper::new(self).is_deadlock(after);
        let variables = (0..self.variables().len() as u32).map(VariableId);
        let mut recorder = Recorder::from_state(self, before);
        recorder.record(time, after, transition.messages(), variables, is_deadlock, &mut step);
        step
    }

    /// The events of a step that are inputs of the top model, with the codes of their payloads.
    ///
    /// Events on the model's other ports are passed over, so a recorded run gives its own inputs.
    /// Any other event, and a missing or impossible value, is an error.
    pub fn input_from(&self, step: &Step) -> Result<Vec<(PortId, Vec<u64>)>, String> {
        let name_of = |input: &PortId| &self.ports()[input.index()].name;
        let mut inputs = Vec::new();
        for (event, cells) in step.events() {
            let Some(&input) = self.inputs().iter().find(|input| name_of(input) == event) else {
                if self.ports().iter().any(|port| port.name == *event) {
                    continue;
                }
                let known = self.inputs().iter().map(|input| name_of(input).as_str());
                let near = spelling::nearest(event.as_str(), known);
                let hint = near.map(|near| format!("; did you mean `{near}`?")).unwrap_or_default();
                return Err(format!("`{}` has no input `{event}`{hint}", self.name()));
            };
            let mut payload = Vec::new();
            let fields = &self.ports()[input.index()].fields;
            for (name, domain) in fields {
                let fit = |cell: &&fedcheck_base::Cell| {
                    spelling::fit_header(name.as_str(), cell.name.as_str())
                };
                let fitting = cells.clone().filter(|cell| {
                    fit(cell).is_some_and(|f| {
                        !matches!(f, spelling::Fit::Suffix | spelling::Fit::SuffixWithoutUnit)
                    })
                });
                let Some(cell) = fitting.min_by_key(fit) else {
                    return Err(format!("`{event}` needs the field `{name}`, of type {domain}"));
                };
                let outside =
                    || format!("`{name}` of `{event}` is {}, outside {domain}", cell.value);
                payload.push(domain.code(&cell.value).ok_or_else(outside)?);
            }
            inputs.push((input, payload));
        }
        Ok(inputs)
    }
}
