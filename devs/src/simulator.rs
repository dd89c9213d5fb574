//! Timed runs. A step costs time for the components that it touches, not for the whole model.

use crate::clocks::{ClockRules, GRAIN, NEVER, Timetable};
use crate::engine::{Chooser, Executor};
use crate::{Cause, ComponentId, Fault, Model, PortId, Recorder, Stepper, Transition, VariableId};
use fedcheck_base::{Step, Time};

impl Chooser for fastrand::Rng {
    #[inline]
    fn choose(&mut self, count: u64) -> u64 {
        self.u64(..count)
    }

    fn choose_weighted(&mut self, totals: &[i64]) -> u64 {
        let drawn = self.i64(0..totals[totals.len() - 1]);
        totals.partition_point(|&total| total <= drawn) as u64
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
    engine: Executor<'m>,
    state: Vec<u64>,
    cause: Cause,
    clock_rules: ClockRules<'m>,
    clocks: Timetable<'m>,
    firing: Vec<u32>,
    /// For `deadlock`, if that can be known.
    stepper: Option<Stepper<'m>>,
}

impl<'m> Simulator<'m> {
    /// A run from the initial state, at time 0.
    pub fn new(model: &'m Model, seed: u64) -> Simulator<'m> {
        Simulator::start(model, Timetable::new(model, seed, 1), |_| true)
    }

    /// A run in which only some components fire and react, as in one federate of a federation.
    /// Its distributions give whole milliseconds, as a federation's times are.
    pub fn hosting(
        model: &'m Model,
        seed: u64,
        is_hosted: impl Fn(ComponentId) -> bool,
    ) -> Simulator<'m> {
        Simulator::start(model, Timetable::new(model, seed, GRAIN), is_hosted)
    }

    fn start(
        model: &'m Model,
        clocks: Timetable<'m>,
        is_hosted: impl Fn(ComponentId) -> bool,
    ) -> Simulator<'m> {
        let components = (0..model.components().len() as u32).map(ComponentId);
        let mut simulator = Simulator {
            model,
            engine: Executor::new(&model.machine),
            state: model.initial().to_vec(),
            cause: Cause::Idle,
            clock_rules: ClockRules::new(model),
            clocks,
            firing: Vec::new(),
            stepper: model.knows_deadlock().then(|| Stepper::new(model)),
        };
        if !model.machine.thresholds.is_empty() {
            simulator.engine.times = Some((0, vec![0; model.components().len()]));
        }
        if !components.clone().all(&is_hosted) {
            simulator.engine.hosted = components.clone().map(&is_hosted).collect();
        }
        for component in components.filter(|&id| is_hosted(id)) {
            simulator.clock_rules.update(component, model.initial(), &mut simulator.clocks);
        }
        simulator
    }

    /// Has another seed decide all that is still to be drawn, so that a copy can go another way.
    pub fn reseed(&mut self, seed: u64) {
        self.clocks.random.seed(seed);
    }

    /// The time of the last step.
    pub fn now(&self) -> Time {
        Time::from_nanos(self.clocks.now)
    }

    /// The present state.
    pub fn state(&self) -> &[u64] {
        &self.state
    }

    /// When the next internal rule is due, if any is enabled.
    #[inline]
    pub fn next_time(&mut self) -> Option<Time> {
        self.clocks.next_time().map(Time::from_nanos)
    }

    /// When a component's next internal rule is due, if any is enabled.
    pub fn due(&self, component: ComponentId) -> Option<Time> {
        Some(self.clocks.due[component.index()]).filter(|&due| due != NEVER).map(Time::from_nanos)
    }

    /// Whether no internal rule is enabled and no input would be accepted. It is false where the
    /// model [cannot know](Model::knows_deadlock).
    pub fn is_deadlock(&mut self) -> bool {
        self.clocks.active == 0 && self.stepper.as_mut().is_some_and(|it| it.is_stuck(&self.state))
    }

    /// Takes the step at [`next_time`](Self::next_time). One component of those that are due
    /// fires, or under parallel semantics all of them. A step with a fault ends the run.
    pub fn fire(&mut self) -> Option<Transition<'_>> {
        let time = self.clocks.next_time()?;
        self.begin(time);
        self.clocks.choose_components(&mut self.firing);
        let fired = (0..self.firing.len()).try_for_each(|at| self.fire_due_rule(self.firing[at]));
        let outcome =
            fired.and_then(|()| self.engine.deliver(&mut self.state, &mut self.clocks.random));
        Some(self.finish(Cause::Internal(self.engine.record.rules[0]), outcome))
    }

    /// Fires one component at its [`due`](Self::due) time. The step's messages are its outputs,
    /// which go nowhere until they are given to [`deliver`](Self::deliver).
    pub fn fire_alone(&mut self, component: ComponentId) -> Option<Transition<'_>> {
        self.begin(self.due(component)?.nanos());
        let outcome = self.fire_due_rule(component.0);
        self.engine.record.messages.append(&mut self.engine.outputs);
        Some(self.finish(Cause::Internal(self.engine.record.rules[0]), outcome))
    }

    /// Takes a step in which messages come from outside, each on an input of the top model or an
    /// atomic output, with a valid code for each field. A time in the past counts as now.
    pub fn deliver(&mut self, time: Time, messages: &[(PortId, &[u64])]) -> Transition<'_> {
        self.begin(time.nanos().min(NEVER - 1));
        messages.iter().for_each(|&(port, payload)| self.engine.post(port, payload));
        let outcome = self.engine.deliver(&mut self.state, &mut self.clocks.random);
        self.finish(messages.first().map_or(Cause::Idle, |first| Cause::Input(first.0)), outcome)
    }

    /// Takes a step in which the environment sends a random value on a random input.
    pub fn stimulate(&mut self, time: Time) -> Option<Transition<'_>> {
        let input = self.clocks.random.choice(0..self.model.inputs().len())?;
        self.begin(time.nanos().min(NEVER - 1));
        let sent = self.engine.run(
            self.model.machine.stimuli[input],
            &self.state,
            0,
            &mut self.clocks.random,
        );
        let outcome =
            sent.and_then(|_| self.engine.deliver(&mut self.state, &mut self.clocks.random));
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
    fn begin(&mut self, time: i64) {
        self.clocks.advance(time);
        if let Some((now, _)) = &mut self.engine.times {
            *now = self.clocks.now;
        }
        self.engine.begin();
    }

    #[inline]
    fn fire_due_rule(&mut self, component: u32) -> Result<(), Fault> {
        let rule = self.clocks.choose_rule(component);
        self.engine.fire(rule, &mut self.state, &mut self.clocks.random)?;
        self.clocks.check_delay(rule)
    }

    #[inline]
    fn finish(&mut self, cause: Cause, outcome: Result<(), Fault>) -> Transition<'_> {
        (self.cause, self.engine.record.fault) = (cause, outcome.err());
        let step = Transition { state: &self.state, cause, record: &self.engine.record };
        self.clock_rules.apply(step, &mut self.clocks);
        step
    }
}
