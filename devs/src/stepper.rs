//! The untimed steps: every way in which a state can go on.

use crate::engine::{Chooser, Executor, First};
use crate::expr::Effect;
use crate::{Cause, ComponentId, Fault, Model, Move, PortId, RuleId, Transition, limits};
use std::ops::ControlFlow;

/// Something that can start a step.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Action {
    /// An internal rule.
    Rule(RuleId),
    /// The environment, sending on an input of the top model.
    Input(PortId),
}

/// What a visitor of transitions returns: `()`, or a [`ControlFlow`] if it may want to stop.
pub trait Proceed {
    /// Whether to visit no more.
    fn stops(self) -> bool;
}

impl Proceed for () {
    #[inline]
    fn stops(self) -> bool {
        false
    }
}

impl Proceed for ControlFlow<()> {
    #[inline]
    fn stops(self) -> bool {
        self.is_break()
    }
}

/// Runs through every sequence of answers, by having the step taken again for each.
#[derive(Clone, Debug, Default)]
pub struct Odometer {
    /// Each answer so far, and how many there are to give.
    wheels: Vec<(u64, u64)>,
    at: usize,
}

impl Chooser for Odometer {
    #[inline]
    fn choose(&mut self, count: u64) -> u64 {
        self.answer(count)
    }
}

impl Odometer {
    /// The next answer of this sequence, from 0 up to but not including `count`.
    #[inline]
    pub fn answer(&mut self, count: u64) -> u64 {
        if self.at == self.wheels.len() {
            self.wheels.push((0, count));
        }
        self.at += 1;
        self.wheels[self.at - 1].0
    }

    /// Goes back to the first sequence.
    #[inline]
    pub fn reset(&mut self) {
        self.wheels.clear();
        self.at = 0;
    }

    /// Moves to the next sequence, if there is one.
    #[inline]
    pub fn turn(&mut self) -> bool {
        self.at = 0;
        while let Some((answer, count)) = self.wheels.last_mut() {
            *answer += 1;
            if answer < count {
                return true;
            }
            self.wheels.pop();
        }
        false
    }
}

/// Takes untimed steps of a model. It allocates nothing once its buffers have grown.
#[derive(Clone, Debug)]
pub struct Stepper<'m> {
    model: &'m Model,
    engine: Executor<'m>,
    odometer: Odometer,
    next: Vec<u64>,
    enabled: Vec<RuleId>,
    /// For each input, whether its value can decide if it is accepted.
    is_choosy: Vec<bool>,
}

impl<'m> Stepper<'m> {
    /// A stepper for one thread.
    pub fn new(model: &'m Model) -> Stepper<'m> {
        Stepper {
            model,
            engine: Executor::new(&model.machine),
            odometer: Odometer::default(),
            next: model.initial().to_vec(),
            enabled: Vec::new(),
            is_choosy: model.inputs().iter().map(|&input| model.is_choosy(input)).collect(),
        }
    }

    /// Visits every step from `state`: those of internal rules in order, then those of the
    /// environment, then the idle step if no enabled rule has to fire. A step that has a fault
    /// leaves the state as it was.
    #[inline]
    pub fn successors<R: Proceed>(
        &mut self,
        state: &[u64],
        mut visit: impl FnMut(Transition<'_>) -> R,
    ) {
        let model = self.model;
        let mut enabled = std::mem::take(&mut self.enabled);
        enabled.clear();
        for rules in &model.machine.internal {
            enabled
                .extend(rules.clone().filter(|&r| self.engine.is_enabled(r, state, 0)).map(RuleId));
        }
        let mut stopped = if model.is_parallel() {
            self.fire_sets(&enabled, state, &mut visit)
        } else {
            enabled.iter().any(|&rule| self.fire_rule(rule, state, &mut visit))
        };
        stopped = stopped || (0..model.inputs().len()).any(|at| self.send(at, state, &mut visit));
        if !stopped && enabled.iter().all(|rule| model.rules()[rule.index()].may_wait_for_ever()) {
            visit(self.idle(state));
        }
        self.enabled = enabled;
    }

    /// The step in which nothing happens.
    pub fn idle<'a>(&'a mut self, state: &'a [u64]) -> Transition<'a> {
        self.engine.begin();
        Transition { state, cause: Cause::Idle, record: &self.engine.record }
    }

    /// Visits every outcome of firing enabled `rules` in one step. They are in order, and no two
    /// are of one component.
    pub fn fire_together(
        &mut self,
        rules: &[RuleId],
        state: &[u64],
        mut visit: impl FnMut(Transition<'_>),
    ) {
        let start = |engine: &mut Executor<'m>, next: &mut [u64], odometer: &mut Odometer| {
            rules.iter().try_for_each(|&rule| engine.fire(rule, next, odometer))
        };
        self.outcomes(state, &mut visit, start, None);
    }

    /// Visits every outcome of one action; none if it is a rule that is not enabled.
    #[inline]
    pub fn fire<R: Proceed>(
        &mut self,
        action: Action,
        state: &[u64],
        mut visit: impl FnMut(Transition<'_>) -> R,
    ) {
        match action {
            Action::Rule(rule) if self.engine.is_enabled(rule.0, state, 0) => {
                self.fire_rule(rule, state, &mut visit);
            }
            Action::Rule(_) => {}
            Action::Input(port) => drop(self.send(self.input_position(port), state, &mut visit)),
        }
    }

    /// Whether a rule's guard holds, or some value on an input would be accepted.
    #[inline]
    pub fn is_enabled(&mut self, action: Action, state: &[u64]) -> bool {
        match action {
            Action::Rule(rule) => self.engine.is_enabled(rule.0, state, 0),
            Action::Input(port) => self.accepts(self.input_position(port), state),
        }
    }

    /// Visits each component that has an enabled internal rule, in order.
    #[inline]
    pub fn enabled(&mut self, state: &[u64], mut visit: impl FnMut(ComponentId)) {
        for (component, rules) in (0..).zip(&self.model.machine.internal) {
            if rules.clone().any(|rule| self.engine.is_enabled(rule, state, 0)) {
                visit(ComponentId(component));
            }
        }
    }

    /// Whether no internal rule is enabled, no input would be accepted, and the end is not `final`.
    pub fn is_deadlock(&mut self, state: &[u64]) -> bool {
        let mut rules = self.model.machine.internal.iter().cloned().flatten();
        !rules.any(|rule| self.engine.is_enabled(rule, state, 0)) && self.is_stuck(state)
    }

    /// Whether a state in which no internal rule is enabled is a deadlock.
    pub(crate) fn is_stuck(&mut self, state: &[u64]) -> bool {
        !(0..self.is_choosy.len()).any(|input| self.accepts(input, state)) && !self.is_final(state)
    }

    /// Whether some component has a `final`, and each that has is meant to stop here.
    pub fn is_final(&mut self, state: &[u64]) -> bool {
        let code = self.model.machine.is_final;
        code.is_some_and(|code| self.engine.run(code, state, 0, &mut First) == Ok(1))
    }

    fn input_position(&self, port: PortId) -> usize {
        self.model.inputs().binary_search(&port).expect("the port is an input of the top model")
    }

    fn accepts(&mut self, input: usize, state: &[u64]) -> bool {
        let model = self.model;
        if !self.is_choosy[input] {
            let mut rules =
                model.route(model.inputs()[input]).flat_map(|port| model.receivers(port));
            return rules.any(|rule| self.engine.is_enabled(rule.0, state, 0));
        }
        self.send(input, state, &mut |step: Transition<'_>| match step.averts_deadlock(model) {
            true => ControlFlow::Break(()),
            false => ControlFlow::Continue(()),
        })
    }

    /// Visits each way in which `start` and the deliveries that follow can go. True if stopped.
    #[inline]
    fn outcomes<R: Proceed>(
        &mut self,
        state: &[u64],
        visit: &mut impl FnMut(Transition<'_>) -> R,
        mut start: impl FnMut(&mut Executor<'m>, &mut [u64], &mut Odometer) -> Result<(), Fault>,
        port: Option<PortId>,
    ) -> bool {
        let Stepper { engine, odometer, next, .. } = self;
        odometer.reset();
        loop {
            engine.begin();
            match (&mut next[..], state) {
                ([word], [only]) => *word = *only,
                (next, _) => next.copy_from_slice(state),
            }
            let mut outcome =
                start(engine, next, odometer).and_then(|()| engine.deliver(next, odometer));
            if engine.machine.delay_may_fault && outcome.is_ok() {
                outcome = engine.check_delays(state, next);
            }
            engine.record.fault = outcome.err();
            let record = &engine.record;
            let cause =
                port.map(Cause::Input).or(record.rules.first().copied().map(Cause::Internal));
            let state = if outcome.is_ok() { &next[..] } else { state };
            if cause.is_some_and(|cause| visit(Transition { state, cause, record }).stops()) {
                return true;
            }
            if !odometer.turn() {
                return false;
            }
        }
    }

    #[inline]
    fn fire_rule<R: Proceed>(
        &mut self,
        rule: RuleId,
        state: &[u64],
        visit: &mut impl FnMut(Transition<'_>) -> R,
    ) -> bool {
        self.outcomes(
            state,
            visit,
            |engine, next, odometer| engine.fire(rule, next, odometer),
            None,
        )
    }

    /// Each component fires one of its enabled rules or none. The empty set makes no step.
    fn fire_sets<R: Proceed>(
        &mut self,
        enabled: &[RuleId],
        state: &[u64],
        visit: &mut impl FnMut(Transition<'_>) -> R,
    ) -> bool {
        let rules = &self.model.machine.rules;
        let same =
            |a: &RuleId, b: &RuleId| rules[a.index()].component == rules[b.index()].component;
        let start = |engine: &mut Executor<'m>, next: &mut [u64], odometer: &mut Odometer| {
            enabled.chunk_by(same).try_for_each(|own| match odometer.choose(own.len() as u64 + 1) {
                0 => Ok(()),
                nth => engine.fire(own[nth as usize - 1], next, odometer),
            })
        };
        self.outcomes(state, visit, start, None)
    }

    fn send<R: Proceed>(
        &mut self,
        input: usize,
        state: &[u64],
        visit: &mut impl FnMut(Transition<'_>) -> R,
    ) -> bool {
        let (port, stimulus) = (self.model.inputs()[input], self.model.machine.stimuli[input]);
        let start = |engine: &mut Executor<'m>, next: &mut [u64], odometer: &mut Odometer| {
            engine.run(stimulus, next, 0, odometer).map(drop)
        };
        self.outcomes(state, visit, start, Some(port))
    }
}

impl Model {
    /// Every step from `state`, in the order of [`Stepper::successors`].
    pub fn moves(&self, state: &[u64]) -> Vec<Move> {
        let mut moves = Vec::new();
        Stepper::new(self).successors(state, |step| moves.push(step.to_move()));
        moves
    }

    /// The messages that one output or input becomes along its route. No component reacts, and
    /// the state is empty.
    pub fn messages_from(&self, source: PortId, payload: &[u64]) -> Move {
        let mut engine = Executor::new(&self.machine);
        engine.hosted = vec![false; self.components().len()];
        engine.post(source, payload);
        engine.record.fault = engine.deliver(&mut [], &mut First).err();
        Transition { state: &[], cause: Cause::Input(source), record: &engine.record }.to_move()
    }

    /// Whether the value that an input carries, or its time, can decide if it is accepted.
    pub(crate) fn is_choosy(&self, input: PortId) -> bool {
        self.route(input).any(|port| {
            let conversions =
                self.ports()[port.index()].links.iter().flat_map(|link| &link.conversion);
            conversions.flatten().any(|value| value.may_fault)
                || self
                    .receivers(port)
                    .iter()
                    .map(|rule| &self.rules()[rule.index()].guard)
                    .any(|guard| guard.reads_payload() || guard.reads_elapsed())
        })
    }

    pub(crate) fn has_too_many_values(&self, input: PortId) -> bool {
        Effect::combinations(&self.ports()[input.index()].stimulus) > limits::CHOICES
    }

    /// Whether `deadlock` can be worked out without trying too many values on an input.
    pub fn knows_deadlock(&self) -> bool {
        let is_unknown =
            |input| self.has_too_many_values(input) || self.unfollowed_elapsed().is_some();
        !self.inputs().iter().any(|&input| self.is_choosy(input) && is_unknown(input))
    }
}
