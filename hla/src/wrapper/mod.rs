//! A federate for a program that can only call functions, each with one number or string for a
//! result. It follows Roberts and Newton, "WARCON JSB Test Bed", sections 6 and 7: a time advance
//! blocks until it is granted, and what is received meanwhile waits in a queue.
//!
//! A thread of its own speaks to the RTI, as a plain federate or in the place of one component of
//! a model. What the program sends leaves with its next advance.

mod interaction;
mod plain;
mod turns;

pub use interaction::Received;
pub(crate) use turns::{Action, Call, Program, Wish};

use crate::fom::{ClassKind, Lineage, ObjectModel};
use crate::link::{Creation, Declaration, Join, Link};
use crate::model::ExternalComponent;
use fedcheck_base::Stop;
use fedcheck_base::{Diagnostic, Time, Value};
use fedcheck_devs::Model;
use interaction::Interaction;
use plain::Plain;
use std::collections::{BTreeMap, VecDeque};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::{mem, sync::Arc, thread, time::Duration};
use turns::{Answer, Slot, Terms};

/// How long a resignation may wait for the other federates.
const RESIGN_TIMEOUT: Duration = Duration::from_secs(10);
/// A time this near a whole tick is that time, with the error of a sum of floats.
const ROUNDING: i64 = 1_000;

/// Why a call failed.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum WrapperError {
    /// The object model has no such class, field or variable.
    #[error("{0}")]
    Name(String),
    /// A value or a time is not one that can be used.
    #[error("{0}")]
    Value(String),
    /// The call is not one that can be made now.
    #[error("{0}")]
    Order(String),
    /// The RTI, the bridge or another federate has failed. The federate has left.
    #[error("{0}")]
    Federation(String),
    /// The wait was too long. The federate has left.
    #[error("there was no answer from the federation in {} s", .0.as_secs_f64())]
    Timeout(Duration),
    /// Another federate has ended the model's run. The federate has left.
    #[error("the federation's run has ended")]
    Ended,
}

impl WrapperError {
    fn name(error: Diagnostic) -> WrapperError {
        let help = error.help.map(|help| format!("; {help}")).unwrap_or_default();
        WrapperError::Name(error.message + &help)
    }
}

/// How a federate takes part.
#[derive(Clone, Debug)]
pub struct WrapperOptions {
    /// The length of one unit of logical time.
    pub tick: Time,
    /// How far after the federate's time its messages are stamped.
    pub lookahead: Time,
    /// Whether a federation that it creates has `HLAinteger64Time`.
    pub has_integer_time: bool,
    /// The longest that a call waits.
    pub timeout: Option<Duration>,
}

enum Role {
    Plain { name: String, object_model: Box<ObjectModel> },
    Component(Arc<ExternalComponent>),
}

/// The federate's thread, while it is in the federation.
struct Member {
    calls: Arc<Slot<Call>>,
    answers: Arc<Slot<Answer>>,
    stop: Stop,
    thread: thread::JoinHandle<()>,
}

enum Stage {
    Declaring,
    Joined(Member),
    /// With what later calls are told.
    Left(WrapperError),
}

/// One federate. Dropping it makes it resign.
pub struct Wrapper {
    role: Role,
    options: WrapperOptions,
    classes: Vec<Interaction>,
    stage: Stage,
    now: Time,
    actions: Vec<Action>,
    terms: Terms,
    /// The first call of a component that was refused.
    refusal: Option<String>,
    queue: VecDeque<Received>,
    current: Option<Received>,
}

impl Wrapper {
    /// A federate of the type `name`, in a federation with this object model.
    pub fn new(object_model: ObjectModel, name: &str, options: WrapperOptions) -> Wrapper {
        Wrapper::with_role(
            Role::Plain { name: name.into(), object_model: object_model.into() },
            options,
        )
    }

    /// A federate in the place of an atomic component. Of the options, only the timeout counts.
    pub fn of_component(
        model: Model,
        name: &str,
        options: WrapperOptions,
    ) -> Result<Wrapper, WrapperError> {
        let component = ExternalComponent::new(model, name).map_err(WrapperError::name)?;
        Ok(Wrapper::with_role(Role::Component(Arc::new(component)), options))
    }

    fn with_role(role: Role, options: WrapperOptions) -> Wrapper {
        let is_component = matches!(role, Role::Component(_));
        let grain = if is_component { ExternalComponent::GRAIN } else { Time::from_nanos(1) };
        Wrapper {
            role,
            options,
            classes: Vec::new(),
            stage: Stage::Declaring,
            now: Time::ZERO,
            actions: Vec::new(),
            terms: Terms { grain, drops_empty_interactions: false },
            refusal: None,
            queue: VecDeque::new(),
            current: None,
        }
    }

    fn object_model(&self) -> &ObjectModel {
        match &self.role {
            Role::Plain { object_model, .. } => object_model,
            Role::Component(component) => component.object_model(),
        }
    }

    /// An interaction class and its place after the root, by its name or an unambiguous end of it.
    fn find(&self, name: &str) -> Result<(usize, Lineage<'_>), WrapperError> {
        let all: Vec<_> =
            self.object_model().classes(ClassKind::Interaction).into_iter().skip(1).collect();
        let ending = format!(".{name}");
        let fits = |class: &Lineage| format!(".{}", class.qualified_name()).ends_with(&ending);
        let mut found: Vec<_> = all.iter().cloned().enumerate().filter(|it| fits(&it.1)).collect();
        found.sort_by_key(|(_, class)| class.name() != name);
        match &found[..] {
            [] => {
                let error = format!("the object model has no interaction class `{name}`");
                let names = all.iter().map(|class| class.class().name.as_str());
                let some = names.clone().take(12).collect::<Vec<_>>().join(", ");
                let error = Diagnostic::error(error).help(format!("it has {some}"));
                Err(WrapperError::name(error.suggest(name, names)))
            }
            [(_, one), (_, other), ..] if one.name() != name => Err(WrapperError::Name(format!(
                "`{name}` could be `{}` or `{}`",
                one.name(),
                other.name()
            ))),
            _ => Ok(found.swap_remove(0)),
        }
    }

    fn declare(&mut self, name: &str, publishes: bool) -> Result<(), WrapperError> {
        if !matches!(self.stage, Stage::Declaring) {
            return Err(WrapperError::Order("publish and subscribe before joining".into()));
        }
        let (place, class) = self.find(name)?;
        let mut subject = self.classes.len();
        if let Role::Component(component) = &self.role {
            let (can, what) = match publishes {
                true => (component.sends(place), "no output of"),
                false => (component.receives(place), "coupled to no input of"),
            };
            if !can {
                return Err(WrapperError::Name(format!(
                    "`{name}` is {what} `{}`",
                    component.name()
                )));
            }
            subject = place;
        }
        let new = Interaction::new(self.object_model(), &class, subject as u64)?;
        let known = self.classes.iter().position(|it| it.declaration.name == new.declaration.name);
        let at = known.unwrap_or(self.classes.len());
        self.classes.extend(known.is_none().then_some(new));
        let class = &mut self.classes[at];
        class.declaration.publishes |= publishes;
        class.declaration.subscribes |= !publishes;
        if !publishes || !class.declaration.subscribes {
            class.name = name.into();
        }
        Ok(())
    }

    /// Says that the federate will send an interaction class.
    pub fn publish(&mut self, class: &str) -> Result<(), WrapperError> {
        self.declare(class, true)
    }

    /// Says that it is to receive one.
    pub fn subscribe(&mut self, class: &str) -> Result<(), WrapperError> {
        self.declare(class, false)
    }

    /// Whether it has yet to join.
    pub fn may_join(&self) -> Result<(), WrapperError> {
        match self.stage {
            Stage::Declaring => Ok(()),
            _ => Err(WrapperError::Order("a federate joins only once".into())),
        }
    }

    /// Creates the federation if there is none, joins it, and gives the time. In a model's
    /// federation it also waits until every component has a federate.
    pub fn join(&mut self, mut link: Box<dyn Link>) -> Result<Time, WrapperError> {
        self.may_join()?;
        let (declarations, subscribed) = self.declarations();
        let (calls, answers, stop) = (Slot::new(), Slot::new(), Stop::default());
        let mut program = Program {
            calls: calls.clone(),
            answers: answers.clone(),
            subscribed,
            received: Vec::new(),
            terms: self.terms,
        };
        let (run, request) = (self.runner(declarations), stop.clone());
        let spawned = thread::Builder::new().name("fedcheck".into()).spawn(move || {
            let ran = catch_unwind(AssertUnwindSafe(|| run(&mut *link, &request, &mut program)));
            drop(link);
            let ran = ran.unwrap_or_else(|_| Err("fedcheck met a fault of its own".into()));
            program.answer(ran.map(|()| None));
        });
        let thread = spawned.map_err(|error| WrapperError::Federation(error.to_string()))?;
        self.stage = Stage::Joined(Member { calls, answers, stop, thread });
        self.wait(self.options.timeout)
    }

    /// What a plain federate declares, and which class each that it receives is received as.
    fn declarations(&self) -> (Vec<Declaration>, BTreeMap<u64, u64>) {
        let mut all: Vec<_> = self.classes.iter().map(|class| class.declaration.clone()).collect();
        let subscribed = || self.classes.iter().filter(|class| class.declaration.subscribes);
        let mut received: BTreeMap<_, _> =
            subscribed().map(|it| (it.subject, it.subject)).collect();
        // OpenRTI does not deliver an interaction as one of its superclass, as the standard would.
        for class in self.object_model().classes(ClassKind::Interaction) {
            let name = class.qualified_name();
            let is_above =
                |it: &&Interaction| name.starts_with(&format!("{}.", it.declaration.name));
            let nearest = subscribed().filter(is_above).max_by_key(|it| it.declaration.name.len());
            let Some(nearest) = nearest else { continue };
            let at = all.iter().position(|known| known.name == name).unwrap_or_else(|| {
                all.push(Declaration::subscription(&class));
                all.len() - 1
            });
            all[at].subscribes = true;
            received.entry(at as u64).or_insert(nearest.subject);
        }
        (all, received)
    }

    fn runner(&self, classes: Vec<Declaration>) -> Runner {
        let (name, object_model) = match &self.role {
            Role::Plain { name, object_model } => (name.clone(), object_model),
            Role::Component(component) => {
                let component = component.clone();
                return Box::new(move |link, stop, program| component.run(link, stop, program));
            }
        };
        let WrapperOptions { tick, lookahead, has_integer_time, .. } = self.options;
        let join = Join {
            federate: name,
            create: Some(Creation::of(object_model, has_integer_time)),
            is_constrained: true,
            classes,
            ..Join::default()
        };
        let plain = Plain { join, tick, lookahead };
        Box::new(move |link, stop, program| plain.run(link, stop, program))
    }

    fn member(&self) -> Result<&Member, WrapperError> {
        match &self.stage {
            Stage::Joined(member) => Ok(member),
            Stage::Declaring => Err(WrapperError::Order("the federate has not joined".into())),
            Stage::Left(why) => Err(why.clone()),
        }
    }

    /// Waits for the thread's answer. Any but a grant is its last.
    fn wait(&mut self, timeout: Option<Duration>) -> Result<Time, WrapperError> {
        let member = self.member()?;
        let mut answer = member.answers.take(timeout.unwrap_or(Duration::MAX));
        let is_late = answer.is_none();
        while answer.as_ref().is_none_or(|it| is_late && matches!(it.outcome, Ok(Some(_)))) {
            member.stop.set();
            member.calls.put(Call { actions: Vec::new(), wish: Wish::Resign });
            answer = member.answers.take(RESIGN_TIMEOUT);
        }
        let Answer { received, terms, outcome } = answer.expect("it has come");
        self.terms = terms;
        for (time, message) in received {
            let class = self.classes.iter().find(|class| class.subject == message.subject);
            self.queue.extend(class.map(|class| class.decode(time, &message)));
        }
        let why = match outcome {
            Ok(Some(time)) => {
                self.now = time;
                return Ok(time);
            }
            _ if is_late => WrapperError::Timeout(timeout.unwrap_or_default()),
            Ok(None) => WrapperError::Ended,
            Err(cause) => match self.refusal.take() {
                Some(refusal) => WrapperError::Value(format!(
                    "the run is abandoned, as a call was refused: {refusal}"
                )),
                None => WrapperError::Federation(cause),
            },
        };
        if let Stage::Joined(member) = mem::replace(&mut self.stage, Stage::Left(why.clone())) {
            // Its panic has been caught and told.
            let _ = member.thread.join();
        }
        Err(why)
    }

    fn call(&mut self, wish: Wish, timeout: Option<Duration>) -> Result<Time, WrapperError> {
        self.member()?;
        let actions = mem::take(&mut self.actions);
        let call = match self.refusal {
            Some(_) => Call { actions: Vec::new(), wish: Wish::Abandon },
            None => Call { actions, wish },
        };
        self.member()?.calls.put(call);
        self.wait(timeout)
    }

    /// The federate's time.
    pub fn now(&self) -> Time {
        self.now
    }

    /// The time that the federate would ask for in place of `time`.
    pub fn rounded(&self, time: Time) -> Result<Time, WrapperError> {
        let (nanos, grain) = (time.nanos(), self.terms.grain.nanos());
        let nearest = nanos.saturating_add(grain / 2).div_euclid(grain).saturating_mul(grain);
        match nearest.abs_diff(nanos) <= ROUNDING.unsigned_abs() {
            true => Ok(Time::from_nanos(nearest)),
            false => Err(WrapperError::Value(format!(
                "the federation counts whole ticks of {} s, and the time is {time}",
                self.terms.grain
            ))),
        }
    }

    /// Waits until the federate's time is `to` or, if it `ends_at_message`, until an earlier time at
    /// which an interaction comes. Gives the time.
    pub fn advance(&mut self, to: Time, ends_at_message: bool) -> Result<Time, WrapperError> {
        self.member()?;
        let (to, now) = (self.rounded(to)?, self.now);
        if to < now {
            return Err(WrapperError::Value(format!(
                "time would go backwards, from {now} to {to}"
            )));
        }
        let wish = if ends_at_message { Wish::NextMessage(to) } else { Wish::Advance(to) };
        self.call(wish, self.options.timeout)
    }

    /// Sends what is waiting, and leaves the federation. It is no error if its run has ended.
    pub fn resign(&mut self) -> Result<(), WrapperError> {
        if !matches!(self.stage, Stage::Joined(_)) {
            return Ok(());
        }
        match self.call(Wish::Resign, Some(RESIGN_TIMEOUT)) {
            Ok(_) | Err(WrapperError::Ended) => Ok(()),
            Err(error) => Err(error),
        }
    }

    /// The place of a class among those that have been declared, if it is one.
    fn declared(&self, name: &str) -> Result<Option<usize>, WrapperError> {
        if let Some(at) = self.classes.iter().position(|class| class.name == name) {
            return Ok(Some(at));
        }
        let qualified = self.find(name)?.1.qualified_name();
        Ok(self.classes.iter().position(|class| class.declaration.name == qualified))
    }

    fn published(&mut self, name: &str) -> Result<&mut Interaction, WrapperError> {
        let class = self.declared(name)?.map(|at| &mut self.classes[at]);
        let class = class.filter(|class| class.declaration.publishes);
        class.ok_or_else(|| WrapperError::Order(format!("`{name}` has not been published")))
    }

    /// Takes note that a variable was not set, or a message not sent. The observer of a component
    /// would then judge a run that the program never made, so its next advance abandons the run.
    pub fn note_refusal(&mut self, cause: &str) {
        if let Role::Component(_) = self.role {
            self.refusal.get_or_insert_with(|| cause.into());
        }
    }

    /// Has the next message of a class refused, as a field of it could not be passed on.
    pub fn spoil(&mut self, class: &str) -> Result<(), WrapperError> {
        self.published(class).map(|class| class.is_spoilt = true)
    }

    /// Sets a field of the next message of a class.
    pub fn set(&mut self, class: &str, field: &str, value: Value) -> Result<(), WrapperError> {
        self.published(class)?.set(field, value)
    }

    /// Sends what has been set, and forgets it. A parameter with no field set is left out.
    pub fn send(&mut self, class: &str) -> Result<(), WrapperError> {
        self.member()?;
        let message = self.published(class)?.take_message();
        let action = message.and_then(|message| match &self.role {
            Role::Component(component) => component.send(&message),
            _ if message.values.is_empty() && self.terms.drops_empty_interactions => {
                Err("it has no parameter, and this RTI would deliver it to nobody".into())
            }
            _ => Ok(Action::Send(message)),
        });
        let refused = |cause| WrapperError::Value(format!("`{class}` was not sent: {cause}"));
        self.actions.push(action.map_err(refused)?);
        Ok(())
    }

    /// Sets a variable of the component that the program stands for.
    pub fn set_state(&mut self, variable: &str, value: &Value) -> Result<(), WrapperError> {
        let Role::Component(component) = &self.role else {
            return Err(WrapperError::Order("only a component of a model has a state".into()));
        };
        if let Stage::Left(why) = &self.stage {
            return Err(why.clone());
        }
        let variable = component.variable(variable).map_err(WrapperError::name)?;
        self.actions.push(component.set(variable, value).map_err(WrapperError::Value)?);
        Ok(())
    }

    /// Takes the oldest interaction out of the queue, to be read; false if there is none.
    pub fn take_next(&mut self) -> bool {
        self.current = self.queue.pop_front();
        self.current.is_some()
    }

    /// The interaction that was last taken.
    pub fn current(&self) -> Result<&Received, WrapperError> {
        let none = || WrapperError::Order("no interaction has been taken from the queue".into());
        self.current.as_ref().ok_or_else(none)
    }

    fn current_class(&self) -> Result<(&Received, &Interaction), WrapperError> {
        let message = self.current()?;
        let class = self.classes.iter().find(|class| class.subject == message.subject);
        Ok((message, class.expect("only messages of these classes are queued")))
    }

    /// Whether it is of a class.
    pub fn is(&self, class: &str) -> Result<bool, WrapperError> {
        let subject = self.current()?.subject;
        Ok(self.declared(class)?.is_some_and(|at| self.classes[at].subject == subject))
    }

    /// Whether its sender gave it a field.
    pub fn has(&self, field: &str) -> Result<bool, WrapperError> {
        let (message, class) = self.current_class()?;
        Ok(class.get(message, field)?.is_some())
    }

    /// One of its fields.
    pub fn value(&self, field: &str) -> Result<Value, WrapperError> {
        let (message, class) = self.current_class()?;
        let absent = || WrapperError::Value(format!("this `{}` has no `{field}`", class.name));
        class.get(message, field)?.ok_or_else(absent)
    }

    /// The same as a number: 0 or 1 for a truth value, and an enumerator's value for its name.
    pub fn number(&self, field: &str) -> Result<f64, WrapperError> {
        self.current_class()?.1.number(field, &self.value(field)?)
    }
}

/// What the federate's thread does.
type Runner = Box<dyn FnOnce(&mut dyn Link, &Stop, &mut Program) -> Result<(), String> + Send>;

impl Drop for Wrapper {
    fn drop(&mut self) {
        // Whoever wants to know how that went resigns first.
        let _ = self.resign();
    }
}
