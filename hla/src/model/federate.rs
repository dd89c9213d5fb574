//! A time-regulating, time-constrained federate that runs some components of a model.

use super::host::{Host, Simulated, Turn};
use super::mark::StepTag;
use super::scheme::{ClassMapping, receivers};
use super::{GRAIN, time_of};
use crate::link::{Callback, Join, Link, LinkError, LogicalTime, POLL, Request, RtiMessage};
use fedcheck_base::{Diagnostic, Stop, Time};
use fedcheck_devs::{ComponentId, Model, PortId, Simulator};
use rustc_hash::FxHashMap;
use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::time::{Duration, Instant};

/// Steps use the slots below this, which leaves room for their last messages and for leaving.
const USABLE_SLOTS: i64 = GRAIN / 2;
/// A run with no end given is over when nothing is due before this.
const LAST_TIME: i64 = LogicalTime::END - 4 * GRAIN;
/// How long a stopped federate waits for the grant that lets it leave in good order.
const STOP_TIMEOUT: Duration = Duration::from_secs(3);

/// A message from the environment: its time, an input of the top model, and a code for each field.
pub type TimedInput = (Time, PortId, Vec<u64>);
pub(super) type PortOutput = (PortId, Vec<u64>);

/// What a federate runs, and for how long.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Federate<'m> {
    model: &'m Model,
    pub(super) hosted: BTreeSet<ComponentId>,
    /// The last time at which a step is taken.
    pub until: Option<Time>,
    /// With this, the model's time keeps pace with the wall clock, this many times as fast.
    pub speed: Option<f64>,
    /// What decides the model's choices.
    pub seed: u64,
    /// What this federate sends in the environment's name, in order of time.
    pub inputs: Vec<TimedInput>,
}

/// How a federate's run ended well.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Ending {
    /// The time of the last step that it took part in.
    pub time: Time,
    /// How many steps it took part in.
    pub steps: u64,
}

/// Why a federate had to leave.
#[derive(Debug, thiserror::Error)]
pub enum FederateError {
    /// The model broke its own ranges.
    #[error("{0}")]
    Fault(Box<Diagnostic>),
    /// The federation cannot go on.
    #[error("{0}")]
    Federation(String),
}

impl From<LinkError> for FederateError {
    fn from(error: LinkError) -> FederateError {
        FederateError::Federation(error.to_string())
    }
}

impl From<String> for FederateError {
    fn from(cause: String) -> FederateError {
        FederateError::Federation(cause)
    }
}

impl<'m> Federate<'m> {
    /// A federate for the named components; a coupled one stands for all inside it, and no name
    /// for the whole model.
    pub fn new(model: &'m Model, names: &[String]) -> Result<Federate<'m>, Diagnostic> {
        let all = || (0..).map(ComponentId).zip(model.components());
        let mut hosted: BTreeSet<_> =
            all().filter(|_| names.is_empty()).map(|(id, _)| id).collect();
        for name in names {
            let is_inside = |path: &str| {
                path.strip_prefix(name).is_some_and(|r| r.is_empty() || r.starts_with(['.', '[']))
            };
            let inside: Vec<_> =
                all().filter(|(_, c)| is_inside(&c.name)).map(|(id, _)| id).collect();
            if inside.is_empty() {
                let known: Vec<_> = all().map(|(_, component)| component.name.as_str()).collect();
                let error =
                    Diagnostic::error(format!("`{}` has no component `{name}`", model.name()));
                let some = known[..known.len().min(12)].join(", ");
                return Err(error.help(format!("it has {some}")).suggest(name, known));
            }
            hosted.extend(inside);
        }
        if hosted.is_empty() {
            return Err(Diagnostic::error(format!("`{}` has no components", model.name())));
        }
        Ok(Federate { model, hosted, until: None, speed: None, seed: 0, inputs: Vec::new() })
    }

    /// Joins, waits until every component has a federate, runs, and resigns. `on_waiting` is told
    /// which components are still missing whenever that changes.
    pub fn run(
        &self,
        link: &mut dyn Link,
        stop: &Stop,
        on_waiting: impl FnMut(&[&str]),
    ) -> Result<Ending, FederateError> {
        let simulator = Simulator::hosting(self.model, self.seed, |id| self.hosted.contains(&id));
        self.run_with(&mut Simulated { model: self.model, simulator }, link, stop, on_waiting)
    }

    /// The same, with `host` to take the components' steps.
    pub(super) fn run_with(
        &self,
        host: &mut dyn Host,
        link: &mut dyn Link,
        stop: &Stop,
        on_waiting: impl FnMut(&[&str]),
    ) -> Result<Ending, FederateError> {
        let scheme = ClassMapping::new(self.model);
        let is_stopped = || stop.is_set();
        let rti = link.rti(&is_stopped)?;
        let share = (self.hosted.len(), self.model.components().len());
        let link = &mut *super::adapt(Box::new(link), &rti, Some(share));
        let joined = crate::link::join_when_ready(link, &self.join(&scheme), &is_stopped, || ())?;
        let joined = joined.ok_or_else(|| "stopped before joining".to_owned())?;
        if joined.time != Some(LogicalTime::Integer(0)) || !joined.unknown.is_empty() {
            let cause = "a federation of this name is already under way, or has another model";
            return Err(cause.to_owned().into());
        }
        let mut run = FederateRun {
            host,
            inputs: self.inputs.iter().cloned().collect(),
            history: self.hosted.iter().map(|&id| (id, (0, 0))).collect(),
            peers: FxHashMap::default(),
            arrived: Vec::new(),
            federate: self,
            scheme,
            link,
            stop,
            now: 0,
            is_over: false,
            ending: Ending { time: Time::ZERO, steps: 0 },
        };
        let outcome = run.gather(on_waiting).and_then(|()| run.run());
        // Objects that vanish without a mark tell the others that the run is broken.
        let resigned = run.link.resign(outcome.is_err());
        outcome.and(resigned.map_err(Into::into)).map(|()| run.ending)
    }

    fn join(&self, scheme: &ClassMapping) -> Join {
        let mut classes = scheme.subscriptions();
        let (ports, components) = classes.split_at_mut(scheme.sources.len());
        for (class, &source) in ports.iter_mut().zip(&scheme.sources) {
            let port = &self.model.ports()[source.index()];
            class.publishes =
                port.is_input || port.component.is_some_and(|c| self.hosted.contains(&c));
            class.subscribes = (port.is_input && self.is_gateway())
                || !receivers(self.model, [source].into_iter()).is_disjoint(&self.hosted);
        }
        for (class, id) in components.iter_mut().zip((0..).map(ComponentId)) {
            class.publishes = self.hosted.contains(&id);
            // Of the others, it only needs to know when they come and go.
            class.members.retain(|_| self.hosted.contains(&id));
        }
        let names = self.hosted.iter().take(1).map(|id| &self.model.components()[id.index()].name);
        Join {
            federate: names.fold("fedcheck".into(), |name, part| format!("{name}-{part}")),
            create: Some(scheme.creation()),
            is_constrained: true,
            lookahead: Some(LogicalTime::Integer(1)),
            is_watching: false,
            classes,
        }
    }

    /// One federate gives the inputs from federates of other kinds their slots.
    fn is_gateway(&self) -> bool {
        self.hosted.contains(&ComponentId(0))
    }
}

struct FederateRun<'a> {
    federate: &'a Federate<'a>,
    scheme: ClassMapping,
    link: &'a mut dyn Link,
    stop: &'a Stop,
    host: &'a mut dyn Host,
    inputs: VecDeque<TimedInput>,
    /// For each hosted component, the slot of its last step and how many it has taken.
    history: BTreeMap<ComponentId, (i64, u64)>,
    peers: FxHashMap<u64, ComponentId>,
    /// The outputs of the step that the coming grant is for.
    arrived: Vec<(StepTag, PortOutput)>,
    now: i64,
    is_over: bool,
    ending: Ending,
}

impl<'a> FederateRun<'a> {
    fn name(&self, component: ComponentId) -> &'a str {
        &self.federate.model.components()[component.index()].name
    }

    /// Whoever has registered a component has already subscribed, and regulates time.
    fn gather(&mut self, mut on_waiting: impl FnMut(&[&str])) -> Result<(), FederateError> {
        for &component in &self.federate.hosted {
            let class = self.scheme.class_of(component);
            self.link.request(&Request::Register { instance: component.0, class })?;
        }
        let mut told = None;
        while !self.stop.is_set() {
            let all = (0..self.federate.model.components().len() as u32).map(ComponentId);
            let missing: Vec<_> =
                all.filter(|id| !self.is_present(*id)).map(|id| self.name(id)).collect();
            if told.replace(missing.len()) != Some(missing.len()) {
                on_waiting(&missing);
            }
            if missing.is_empty() {
                return Ok(());
            }
            self.listen(POLL)?;
        }
        Err("stopped before the run began".to_owned().into())
    }

    fn is_present(&self, component: ComponentId) -> bool {
        self.history.contains_key(&component) || self.peers.values().any(|&id| id == component)
    }

    fn run(&mut self) -> Result<(), FederateError> {
        self.host.begin();
        let parts = self.federate.model.components().len() as u32;
        for &component in &self.federate.hosted {
            self.update(component, StepTag { slot: 0, parts, index: 0 }, Some(1))?;
        }
        let until = self.federate.until.map_or(LAST_TIME, |until| until.nanos().min(LAST_TIME));
        let end = time_of(until).nanos() + USABLE_SLOTS + 2;
        let started = Instant::now();
        loop {
            let target = self.next_slot(end)?;
            let target = self.keep_pace(target, started)?;
            self.advance(target)?;
            self.take_arrived()?;
            if self.is_over || self.stop.is_set() || self.now == end {
                break;
            }
            self.take_turn()?;
            if self.is_over {
                break;
            }
        }
        let tag = StepTag { slot: self.now, parts: 0, index: 0 }.write(self.scheme.fingerprint);
        let time = Some(LogicalTime::Integer(self.now + 2));
        for component in &self.federate.hosted {
            let (subject, tag) = (component.0.into(), tag.clone());
            self.link.request(&Request::Delete(RtiMessage {
                subject,
                time,
                tag,
                values: Vec::new(),
            }))?;
        }
        Ok(())
    }

    /// When a component next has a step to take. The first hosted one also speaks for the environment.
    fn due(&self, component: ComponentId) -> Option<Time> {
        let input =
            self.inputs.front().filter(|_| self.federate.hosted.first() == Some(&component));
        self.host.due(component).into_iter().chain(input.map(|input| input.0)).min()
    }

    /// The first slot from `earliest` on that is a component's, if it has a step to take before `end`.
    fn slot(&self, component: ComponentId, earliest: i64, end: i64) -> Result<Option<i64>, String> {
        let Some(due) = self.due(component).filter(|due| due.nanos() < end) else {
            return Ok(None);
        };
        if due != time_of(due.nanos()) {
            let name = self.name(component);
            return Err(format!(
                "`{name}` is due at {due}, and a federation's times are whole milliseconds"
            ));
        }
        let count = self.federate.model.components().len() as i64;
        let from = (earliest - due.nanos()).max(1);
        let offset = from + (i64::from(component.0) + 1 - from).rem_euclid(count);
        if offset >= USABLE_SLOTS {
            let rounds = USABLE_SLOTS / count;
            return Err(format!(
                "time stands at {due} after the limit of {rounds} rounds of steps"
            ));
        }
        Ok(Some(due.nanos() + offset))
    }

    fn next_slot(&self, end: i64) -> Result<i64, String> {
        let slots = self.federate.hosted.iter().map(|&id| self.slot(id, self.now + 1, end));
        slots
            .into_iter()
            .try_fold(end, |least, slot| Ok(slot?.map_or(least, |slot| slot.min(least))))
    }

    /// Waits for the wall clock, in ticks so short that the other federates' steps are paced too.
    fn keep_pace(&mut self, target: i64, started: Instant) -> Result<i64, FederateError> {
        let Some(speed) = self.federate.speed else { return Ok(target) };
        let tick = ((POLL.as_nanos() as f64 * speed) as i64).clamp(GRAIN, LAST_TIME / 2);
        let target = target.min((self.now / tick + 1) * tick);
        let due = Duration::try_from_secs_f64(target as f64 / 1e9 / speed).unwrap_or(Duration::MAX);
        while let Some(left) = due.checked_sub(started.elapsed()).filter(|_| !self.stop.is_set()) {
            self.listen(left.min(POLL))?;
        }
        Ok(target)
    }

    fn advance(&mut self, target: i64) -> Result<(), FederateError> {
        self.link.request(&Request::NextMessage(LogicalTime::Integer(target)))?;
        let mut stopped_at = None;
        while !self.listen(POLL)? {
            if self.stop.is_set()
                && stopped_at.get_or_insert_with(Instant::now).elapsed() > STOP_TIMEOUT
            {
                return Err("stopped while another federate held time back".to_owned().into());
            }
        }
        Ok(())
    }

    /// Deals with one callback, and tells whether it was a grant.
    fn listen(&mut self, timeout: Duration) -> Result<bool, FederateError> {
        let Some((_, callback)) = self.link.receive(timeout)? else { return Ok(false) };
        match callback {
            Callback::Granted(LogicalTime::Integer(time)) => {
                self.now = time;
                return Ok(true);
            }
            Callback::Interaction(message) => self.interaction(&message)?,
            Callback::Discovered { instance, class, .. } if !self.peers.contains_key(&instance) => {
                let component = self.scheme.component(class)?;
                if self.is_present(component) {
                    return Err(format!("two federates run `{}`", self.name(component)).into());
                }
                self.peers.insert(instance, component);
            }
            Callback::Removed(message) => match self.peers.remove(&message.subject) {
                _ if StepTag::read(&message.tag, self.scheme.fingerprint)?.is_some() => {
                    self.is_over = true
                }
                Some(component) => {
                    return Err(
                        format!("the federate of `{}` is gone", self.name(component)).into()
                    );
                }
                None => {}
            },
            Callback::Provide(instance) => {
                let component = ComponentId(instance as u32);
                if let Some(&(slot, _)) = self.history.get(&component) {
                    self.update(component, StepTag { slot, parts: 0, index: 0 }, None)?;
                }
            }
            Callback::Disturbed(how) => return Err(how.into()),
            _ => {}
        }
        Ok(false)
    }

    fn interaction(&mut self, message: &RtiMessage) -> Result<(), String> {
        let mark = StepTag::read(&message.tag, self.scheme.fingerprint)?;
        let port =
            *self.scheme.sources.get(message.subject as usize).ok_or("an unknown class came")?;
        let is_input = self.federate.model.inputs().contains(&port);
        if mark.is_none() && !(is_input && self.federate.is_gateway()) {
            return Ok(());
        }
        let payload = self.scheme.decode(message.subject, message).map_err(|cause| {
            format!("a message on `{}`: {cause}", self.federate.model.ports()[port.index()].name)
        })?;
        match (mark, message.time) {
            (Some(mark), _) => self.arrived.push((mark, (port, payload))),
            (None, Some(LogicalTime::Integer(time))) => self.enqueue(time, port, payload),
            (None, _) => self.enqueue(i64::MIN, port, payload),
        }
        Ok(())
    }

    /// An input from outside waits for the first whole millisecond that has not begun.
    fn enqueue(&mut self, timestamp: i64, port: PortId, payload: Vec<u64>) {
        let time = time_of(timestamp.clamp(self.now, LAST_TIME.max(self.now)) + GRAIN - 1);
        let place = self.inputs.partition_point(|input| input.0 <= time);
        self.inputs.insert(place, (time, port, payload));
    }

    fn take_arrived(&mut self) -> Result<(), FederateError> {
        // An input with no timestamp may have come while time moved on.
        let earliest = time_of(self.now + USABLE_SLOTS);
        self.inputs
            .iter_mut()
            .take_while(|input| input.0 < earliest)
            .for_each(|input| input.0 = earliest);
        let mut arrived = std::mem::take(&mut self.arrived);
        arrived.sort_by_key(|(mark, _)| mark.index);
        let Some(&(mark, _)) = arrived.first() else { return Ok(()) };
        if arrived.iter().any(|(each, _)| each.slot + 1 != self.now) {
            return Err("the RTI delivered a message out of timestamp order".to_owned().into());
        }
        let outputs: Vec<_> = arrived.into_iter().map(|(_, output)| output).collect();
        let involved = receivers(self.federate.model, outputs.iter().map(|output| output.0));
        self.react(mark, &outputs, &involved)
    }

    /// Takes a step, if the slot belongs to a hosted component that has one due.
    fn take_turn(&mut self) -> Result<(), FederateError> {
        let (model, now) = (self.federate.model, self.now);
        let is_turn = |&&id: &&ComponentId| self.slot(id, now, now) == Ok(Some(now));
        let Some(&component) = self.federate.hosted.iter().find(is_turn) else { return Ok(()) };
        let is_internal = self.host.due(component) == Some(time_of(now));
        let outputs = match is_internal.then(|| self.host.fire(component)).transpose()? {
            Some(Turn::Step(outputs)) => outputs,
            Some(Turn::Pass) => return Ok(()),
            Some(Turn::Leave) => {
                self.is_over = true;
                return Ok(());
            }
            None => {
                Vec::from_iter(self.inputs.pop_front().map(|(_, port, payload)| (port, payload)))
            }
        };
        let mut involved = receivers(model, outputs.iter().map(|output| output.0));
        involved.extend(is_internal.then_some(component));
        let mark = StepTag { slot: now, parts: (outputs.len() + involved.len()) as u32, index: 0 };
        for (index, (port, payload)) in (0..).zip(&outputs) {
            let class = self.scheme.sources.iter().position(|source| source == port);
            let subject = class.expect("messages start at sources") as u64;
            self.link.request(&Request::Send(RtiMessage {
                subject,
                time: Some(LogicalTime::Integer(now + 1)),
                tag: StepTag { index, ..mark }.write(self.scheme.fingerprint),
                values: self.scheme.parameters(subject, payload),
            }))?;
        }
        self.react(mark, &outputs, &involved)
    }

    /// Gives a step's outputs to the hosted receivers, and sends the state of each hosted
    /// component that is involved, changed or not: the observer counts on it.
    fn react(
        &mut self,
        mark: StepTag,
        outputs: &[PortOutput],
        involved: &BTreeSet<ComponentId>,
    ) -> Result<(), FederateError> {
        let time = time_of(mark.slot);
        self.host.deliver(time, outputs)?;
        self.ending = Ending { time, steps: self.ending.steps + 1 };
        for &component in involved.intersection(&self.federate.hosted) {
            self.history.entry(component).and_modify(|taken| *taken = (mark.slot, taken.1 + 1));
            self.update(component, mark, Some(self.now + 1))?;
        }
        Ok(())
    }

    fn update(
        &mut self,
        component: ComponentId,
        mark: StepTag,
        time: Option<i64>,
    ) -> Result<(), LinkError> {
        let (state, steps) = (self.host.state(), self.history[&component].1);
        self.link.request(&Request::Update(RtiMessage {
            subject: component.0.into(),
            time: time.map(LogicalTime::Integer),
            tag: mark.write(self.scheme.fingerprint),
            values: self.scheme.attributes(self.federate.model, component, state, steps),
        }))
    }
}
