//! Timed runs. A step costs time for the components that it touches, not for the whole model.

use crate::compile::Delay;
use crate::engine::{Chooser, Engine, First};
use crate::{
    Cause, ComponentId, Fault, Model, PortId, Recorder, RuleId, Stepper, Transition, VariableId,
};
use fedcheck_base::{Step, Time};
use std::{cmp::Reverse, collections::BinaryHeap};

/// The due time of a rule that is not enabled, and of a component that has none that is.
const NEVER: i64 = i64::MAX;
/// A random delay is its least value and a whole number of milliseconds, where there is room.
const GRAIN: i64 = 1_000_000;

impl Chooser for fastrand::Rng {
    #[inline]
    fn choose(&mut self, count: u64) -> u64 {
        self.u64(..count)
    }
}

/// The components in the order in which they are due.
#[derive(Clone, Debug, Default)]
struct Agenda {
    now: i64,
    due: Vec<i64>,
    /// Those that are due now, and where each stands among them.
    imminent: Vec<u32>,
    position: Vec<u32>,
    /// The others. An entry that differs from `due` is stale, and is dropped when it is met.
    later: BinaryHeap<Reverse<(i64, u32)>>,
    /// How many are due at any time.
    active: usize,
}

impl Agenda {
    const ABSENT: u32 = u32::MAX;

    #[inline]
    fn set(&mut self, component: u32, time: i64) {
        let old = std::mem::replace(&mut self.due[component as usize], time);
        if old == time {
            return;
        }
        self.active = self.active + usize::from(time != NEVER) - usize::from(old != NEVER);
        let at = std::mem::replace(&mut self.position[component as usize], Agenda::ABSENT);
        if at != Agenda::ABSENT {
            self.imminent.swap_remove(at as usize);
            if let Some(&moved) = self.imminent.get(at as usize) {
                self.position[moved as usize] = at;
            }
        }
        if time <= self.now {
            self.make_imminent(component);
        } else if time != NEVER {
            self.later.push(Reverse((time, component)));
            if self.later.len() > 2 * self.due.len() + 64 {
                let waiting =
                    self.due.iter().zip(0..).filter(|&(&due, _)| self.now < due && due != NEVER);
                self.later = waiting.map(|(&due, component)| Reverse((due, component))).collect();
            }
        }
    }

    #[inline]
    fn make_imminent(&mut self, component: u32) {
        if self.position[component as usize] == Agenda::ABSENT {
            self.position[component as usize] = self.imminent.len() as u32;
            self.imminent.push(component);
        }
    }

    #[inline]
    fn next_time(&mut self) -> Option<i64> {
        if !self.imminent.is_empty() {
            return Some(self.now);
        }
        while let Some(&Reverse((time, component))) = self.later.peek() {
            if self.due[component as usize] == time {
                return Some(time);
            }
            self.later.pop();
        }
        None
    }

    /// Moves the clock on to `time`, unless it is past that already.
    #[inline]
    fn advance(&mut self, time: i64) {
        self.now = self.now.max(time);
        while let Some(&Reverse((time, component))) =
            self.later.peek().filter(|e| e.0.0 <= self.now)
        {
            self.later.pop();
            if self.due[component as usize] == time {
                self.make_imminent(component);
            }
        }
    }
}

/// One timed run, which its caller drives step by step. The seed decides every tie and choice.
///
/// ```
/// # use fedcheck_devs::{Model, Simulator};
/// # use fedcheck_base::{Source, Time};
/// let text = "atomic Clock outports tick; internal after 2s => emit tick; end";
/// let model = Model::parse(&Source::new("clock.devs", text))?;
/// let mut simulator = Simulator::new(&model, 0);
/// assert_eq!(simulator.fire().map(|step| step.messages().len()), Some(1));
/// assert_eq!(simulator.next_time(), Some(Time::from_seconds(4)));
/// # Ok::<(), fedcheck_base::Diagnostics>(())
/// ```
#[derive(Clone, Debug)]
pub struct Simulator<'m> {
    model: &'m Model,
    engine: Engine<'m>,
    random: fastrand::Rng,
    state: Vec<u64>,
    cause: Cause,
    agenda: Agenda,
    /// When each internal rule is due.
    clocks: Vec<i64>,
    /// Rules whose delay could not be worked out. They are due at once, and fault.
    undelayable: Vec<(RuleId, Fault)>,
    firing: Vec<u32>,
    /// For `deadlock`, if that can be known.
    stepper: Option<Stepper<'m>>,
}

impl<'m> Simulator<'m> {
    /// A run from the initial state, at time 0.
    pub fn new(model: &'m Model, seed: u64) -> Simulator<'m> {
        Simulator::hosting(model, seed, |_| true)
    }

    /// A run in which only some components fire and react, as in one federate of a federation.
    pub fn hosting(
        model: &'m Model,
        seed: u64,
        is_hosted: impl Fn(ComponentId) -> bool,
    ) -> Simulator<'m> {
        let count = model.components().len();
        let components = (0..count as u32).map(ComponentId);
        let (due, position) = (vec![NEVER; count], vec![Agenda::ABSENT; count]);
        let mut simulator = Simulator {
            model,
            engine: Engine::new(&model.machine),
            random: fastrand::Rng::with_seed(seed),
            state: model.initial().to_vec(),
            cause: Cause::Idle,
            agenda: Agenda { due, position, ..Agenda::default() },
            clocks: vec![NEVER; model.rules().len()],
            undelayable: Vec::new(),
            firing: Vec::new(),
            stepper: model.knows_deadlock().then(|| Stepper::new(model)),
        };
        if !components.clone().all(&is_hosted) {
            simulator.engine.hosted = components.clone().map(&is_hosted).collect();
        }
        components.filter(|&id| is_hosted(id)).for_each(|id| simulator.schedule(id));
        simulator
    }

    /// The time of the last step.
    pub fn now(&self) -> Time {
        Time::from_nanos(self.agenda.now)
    }

    /// The present state.
    pub fn state(&self) -> &[u64] {
        &self.state
    }

    /// When the next internal rule is due, if any is enabled.
    #[inline]
    pub fn next_time(&mut self) -> Option<Time> {
        self.agenda.next_time().map(Time::from_nanos)
    }

    /// When a component's next internal rule is due, if any is enabled.
    pub fn due(&self, component: ComponentId) -> Option<Time> {
        Some(self.agenda.due[component.index()]).filter(|&due| due != NEVER).map(Time::from_nanos)
    }

    /// Whether no internal rule is enabled and no input would be accepted. It is false where the
    /// model [cannot know](Model::knows_deadlock).
    pub fn is_deadlock(&mut self) -> bool {
        self.agenda.active == 0
            && self.stepper.as_mut().is_some_and(|s| !s.accepts_input(&self.state))
    }

    /// Takes the step at [`next_time`](Self::next_time). One component of those that are due
    /// fires, or under parallel semantics all of them. A step with a fault ends the run.
    pub fn fire(&mut self) -> Option<Transition<'_>> {
        let time = self.agenda.next_time()?;
        self.agenda.advance(time);
        let imminent = &self.agenda.imminent;
        self.firing.clear();
        if self.model.is_parallel() || imminent.len() == 1 {
            self.firing.extend_from_slice(imminent);
            self.firing.sort_unstable();
        } else {
            self.firing.push(imminent[self.random.choose(imminent.len() as u64) as usize]);
        }
        self.engine.begin();
        let fired = (0..self.firing.len()).try_for_each(|at| self.fire_due_rule(self.firing[at]));
        let outcome = fired.and_then(|()| self.engine.deliver(&mut self.state, &mut self.random));
        Some(self.finish(Cause::Internal(self.engine.record.rules[0]), outcome))
    }

    /// Fires one component at its [`due`](Self::due) time. The step's messages are its outputs,
    /// which go nowhere until they are given to [`deliver`](Self::deliver).
    pub fn fire_alone(&mut self, component: ComponentId) -> Option<Transition<'_>> {
        self.agenda.advance(self.due(component)?.nanos());
        self.engine.begin();
        let outcome = self.fire_due_rule(component.0);
        self.engine.record.messages.append(&mut self.engine.outputs);
        Some(self.finish(Cause::Internal(self.engine.record.rules[0]), outcome))
    }

    /// Takes a step in which messages come from outside, each on an input of the top model or an
    /// atomic output, with a valid code for each field. A time in the past counts as now.
    pub fn deliver(&mut self, time: Time, messages: &[(PortId, &[u64])]) -> Transition<'_> {
        self.agenda.advance(time.nanos().min(NEVER - 1));
        self.engine.begin();
        messages.iter().for_each(|&(port, payload)| self.engine.post(port, payload));
        let outcome = self.engine.deliver(&mut self.state, &mut self.random);
        self.finish(messages.first().map_or(Cause::Idle, |first| Cause::Input(first.0)), outcome)
    }

    /// Takes a step in which the environment sends a random value on a random input.
    pub fn stimulate(&mut self, time: Time) -> Option<Transition<'_>> {
        let input = self.random.choice(0..self.model.inputs().len())?;
        self.agenda.advance(time.nanos().min(NEVER - 1));
        self.engine.begin();
        let sent =
            self.engine.run(self.model.machine.stimuli[input], &self.state, 0, &mut self.random);
        let outcome = sent.and_then(|_| self.engine.deliver(&mut self.state, &mut self.random));
        Some(self.finish(Cause::Input(self.model.inputs()[input]), outcome))
    }

    /// The last step.
    #[inline]
    pub fn last(&self) -> Transition<'_> {
        Transition { state: &self.state, cause: self.cause, record: &self.engine.record }
    }

    /// Fills `step` with the last step. The recorder has had every step before it.
    pub fn record(&mut self, recorder: &mut Recorder<'_>, step: &mut Step) {
        let is_deadlock = self.is_deadlock();
        let (model, last) = (self.model, self.last());
        let rules = last.rules().iter().chain(last.receipts().iter().flat_map(|(_, rule)| rule));
        let components =
            rules.map(|rule| &model.components()[model.rules()[rule.index()].component.index()]);
        let variables =
            components.flat_map(|component| component.variables.clone().map(VariableId));
        recorder.record(self.now(), last.state, last.messages(), variables, is_deadlock, step);
    }

    #[inline]
    fn fire_due_rule(&mut self, component: u32) -> Result<(), Fault> {
        let mut rules = self.model.machine.internal[component as usize].clone();
        let rule = if rules.len() == 1 {
            rules.next()
        } else {
            let time = self.agenda.due[component as usize];
            let mut due = rules.filter(|&rule| self.clocks[rule as usize] == time);
            due.nth(self.random.choose(due.clone().count() as u64) as usize)
        };
        let rule = RuleId(rule.expect("a component is due when one of its rules is"));
        self.clocks[rule.index()] = NEVER;
        self.engine.fire(rule, &mut self.state, &mut self.random)?;
        self.undelayable.iter().find(|entry| entry.0 == rule).map_or(Ok(()), |entry| Err(entry.1))
    }

    /// Brings the clocks of the components that the step touched up to date.
    #[inline]
    fn finish(&mut self, cause: Cause, outcome: Result<(), Fault>) -> Transition<'_> {
        let machine = &self.model.machine;
        (self.cause, self.engine.record.fault) = (cause, outcome.err());
        for component in &self.engine.restarted {
            let rules = &machine.internal[component.index()];
            self.clocks[rules.start as usize..rules.end as usize].fill(NEVER);
        }
        for at in 0..self.engine.record.fired.len() {
            self.schedule(self.engine.record.fired[at]);
        }
        for at in 0..self.engine.record.receipts.len() {
            if let (_, Some(rule)) = self.engine.record.receipts[at] {
                self.schedule(machine.rules[rule.index()].component);
            }
        }
        self.last()
    }

    /// Starts the clock of each rule that has become enabled, and stops that of each that is not.
    #[inline]
    fn schedule(&mut self, component: ComponentId) {
        let mut earliest = NEVER;
        for rule in self.model.machine.internal[component.index()].clone() {
            if !self.engine.is_enabled(rule, &self.state, 0) {
                self.clocks[rule as usize] = NEVER;
            } else if self.clocks[rule as usize] == NEVER {
                let delay = self.delay(RuleId(rule));
                self.clocks[rule as usize] = self.agenda.now.saturating_add(delay).min(NEVER - 1);
            }
            earliest = earliest.min(self.clocks[rule as usize]);
        }
        self.agenda.set(component.0, earliest);
    }

    #[inline]
    fn delay(&mut self, rule: RuleId) -> i64 {
        let (least, most) = match self.model.machine.rules[rule.index()].delay {
            Delay::Fixed(nanos) => return nanos,
            Delay::Computed(least, most) => (least, most),
        };
        self.undelayable.retain(|entry| entry.0 != rule);
        let mut value = |code| self.engine.run(code, &self.state, 0, &mut First);
        match value(least).and_then(|least| Ok((least, most.map_or(Ok(least), value)?))) {
            Ok((least, most)) if most > least => {
                let grain = if (most - least) % GRAIN == 0 { GRAIN } else { 1 };
                least + grain * self.random.i64(0..=(most - least) / grain)
            }
            Ok((least, _)) => least,
            Err(fault) => {
                self.undelayable.push((rule, fault));
                0
            }
        }
    }
}
