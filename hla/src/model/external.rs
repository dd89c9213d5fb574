//! A program in the place of one component of a model.
//!
//! What the program does between two advances is one step. If the first ended early for a message,
//! the state that it sets before it sends anything is its part of the sender's step; the rest is a
//! step of its own, in its next slot.

use super::federate::{Federate, PortOutput};
use super::host::{Host, Turn};
use super::scheme::{ClassMapping, receivers, variables};
use super::{FederateError, GRAIN};
use crate::link::{Link, RtiMessage};
use crate::wrapper::{Action, Call, Program, Wish};
use fedcheck_base::Stop;
use fedcheck_base::{Diagnostic, Time, Value};
use fedcheck_devs::{ComponentId, Model, VariableId};

pub(crate) struct ExternalComponent {
    model: Model,
    scheme: ClassMapping,
    component: ComponentId,
}

impl ExternalComponent {
    /// The unit of the model's times.
    pub const GRAIN: Time = Time::from_nanos(GRAIN);

    pub fn new(model: Model, name: &str) -> Result<ExternalComponent, Diagnostic> {
        let hosted = Federate::new(&model, &[name.into()])?.hosted;
        let (Some(&component), 1) = (hosted.first(), hosted.len()) else {
            let count = hosted.len();
            let message = format!("`{name}` is {count} components, and a program stands for one");
            return Err(Diagnostic::error(message));
        };
        Ok(ExternalComponent { scheme: ClassMapping::new(&model), model, component })
    }

    pub fn object_model(&self) -> &crate::fom::ObjectModel {
        &self.scheme.object_model
    }

    pub fn name(&self) -> &str {
        &self.model.components()[self.component.index()].name
    }

    /// Whether an interaction class, by its number, is an output of the component.
    pub fn sends(&self, class: usize) -> bool {
        self.model.ports()[self.scheme.sources[class].index()].component == Some(self.component)
    }

    /// Whether it is coupled to one of the component's inputs.
    pub fn receives(&self, class: usize) -> bool {
        receivers(&self.model, [self.scheme.sources[class]].into_iter()).contains(&self.component)
    }

    /// Sending a message, if its payload is one that the port can carry.
    pub fn send(&self, message: &RtiMessage) -> Result<Action, String> {
        let payload = self.scheme.decode(message.subject, message)?;
        let values = self.scheme.parameters(message.subject, &payload);
        Ok(Action::Send(RtiMessage { values, ..message.clone() }))
    }

    /// A variable of the component, by its name with or without the component's.
    pub fn variable(&self, name: &str) -> Result<VariableId, Diagnostic> {
        let prefix = format!("{}.", self.name());
        let full = |id: &VariableId| self.model.variables()[id.index()].name.as_str();
        let short = |id: &VariableId| full(id).strip_prefix(&prefix).unwrap_or(full(id));
        let own: Vec<_> = variables(&self.model, self.component).collect();
        own.iter().copied().find(|id| short(id) == name || full(id) == name).ok_or_else(|| {
            let error = Diagnostic::error(format!("`{}` has no variable `{name}`", self.name()));
            error.suggest(name, own.iter().map(short))
        })
    }

    /// Setting a variable, if the value is one of its type. A number may stand for a name.
    pub fn set(&self, id: VariableId, value: &Value) -> Result<Action, String> {
        let variable = &self.model.variables()[id.index()];
        let domain = &variable.domain;
        let place = value.number().and_then(|number| u64::try_from(number.to_i64()?).ok());
        let place = place.filter(|&place| domain.is_enumeration() && place < domain.size());
        match domain.code(value).or(place) {
            Some(code) => Ok(Action::Set(id, code)),
            None => {
                Err(format!("`{}` cannot be {value}, which is outside {domain}", variable.name))
            }
        }
    }

    /// Takes part in the federation until the run ends.
    pub fn run(
        &self,
        link: &mut dyn Link,
        stop: &Stop,
        program: &mut Program,
    ) -> Result<(), String> {
        let federate = Federate::new(&self.model, &[self.name().into()]);
        let federate = federate.map_err(|error| error.message)?;
        let mut host = ProgramHost {
            of: self,
            program,
            state: self.model.initial().to_vec(),
            deferred: None,
            now: Time::ZERO,
            wish: Wish::Resign,
        };
        federate.run_with(&mut host, link, stop, |_| {}).map(drop).map_err(|it| it.to_string())
    }
}

struct ProgramHost<'a> {
    of: &'a ExternalComponent,
    program: &'a mut Program,
    /// As the other federates have been told it, or are about to be.
    state: Vec<u64>,
    /// What the program has done, and is waiting for a slot of the component's own.
    deferred: Option<Vec<Action>>,
    /// The program's time.
    now: Time,
    wish: Wish,
}

impl ProgramHost<'_> {
    /// Lets the program run at `time`, and gives what it did.
    fn grant(&mut self, time: Time) -> Vec<Action> {
        let Call { actions, wish } = self.program.grant(time);
        (self.now, self.wish) = (time, wish);
        actions
    }

    /// Takes in the changes of state, and gives the outputs.
    fn apply(&mut self, actions: Vec<Action>) -> Vec<PortOutput> {
        let (ExternalComponent { model, scheme, .. }, mut outputs) = (self.of, Vec::new());
        for action in actions {
            match action {
                Action::Set(variable, code) => model.field(variable).set(&mut self.state, code),
                Action::Send(message) => {
                    let payload = scheme.decode(message.subject, &message);
                    let port = scheme.sources[message.subject as usize];
                    outputs.push((port, payload.expect("it was decoded when it was sent")));
                }
            }
        }
        outputs
    }

    /// Lets the program run in a step that is not its own, and so can have none of its outputs.
    fn grant_within_step(&mut self, time: Time) {
        let mut actions = self.grant(time);
        let first_send = actions.iter().position(|action| matches!(action, Action::Send(_)));
        self.deferred = first_send.map(|at| actions.split_off(at));
        self.apply(actions);
    }

    /// Whether the program is to run before the time that it asked for.
    fn has_news(&self) -> bool {
        matches!(self.wish, Wish::NextMessage(_)) && self.program.has_received()
    }
}

impl Host for ProgramHost<'_> {
    fn begin(&mut self) {
        self.grant_within_step(Time::ZERO);
    }

    fn state(&self) -> &[u64] {
        &self.state
    }

    fn due(&self, _: ComponentId) -> Option<Time> {
        match self.wish {
            _ if self.deferred.is_some() || self.has_news() => Some(self.now),
            Wish::Advance(to) | Wish::NextMessage(to) => Some(to),
            Wish::Resign | Wish::Abandon => Some(self.now),
        }
    }

    fn fire(&mut self, component: ComponentId) -> Result<Turn, FederateError> {
        let actions = match (self.deferred.take(), self.wish) {
            (_, Wish::Abandon) => return Err(abandoned()),
            (Some(actions), _) => actions,
            (None, Wish::Resign) => return Ok(Turn::Leave),
            (None, _) => self.grant(self.due(component).unwrap_or(self.now)),
        };
        let before = self.state.clone();
        let outputs = self.apply(actions);
        Ok(match self.wish {
            Wish::Abandon => return Err(abandoned()),
            _ if !outputs.is_empty() || self.state != before => Turn::Step(outputs),
            Wish::Resign => Turn::Leave,
            _ => Turn::Pass,
        })
    }

    fn deliver(&mut self, time: Time, outputs: &[PortOutput]) -> Result<(), FederateError> {
        let (scheme, had_news) = (&self.of.scheme, self.has_news());
        for (port, payload) in outputs {
            let class = scheme.sources.iter().position(|source| source == port);
            if let Some(class) = class.filter(|&class| self.of.receives(class)) {
                let (subject, values) = (class as u64, scheme.parameters(class as u64, payload));
                self.program.receive(time, RtiMessage { subject, values, ..RtiMessage::default() });
            }
        }
        // With a step of its own still to show, the program hears of this one only after that.
        if self.has_news() && !had_news && self.deferred.is_none() {
            self.grant_within_step(time);
        }
        if let Wish::Abandon = self.wish { Err(abandoned()) } else { Ok(()) }
    }
}

fn abandoned() -> FederateError {
    FederateError::Federation("the program has abandoned the run".into())
}
