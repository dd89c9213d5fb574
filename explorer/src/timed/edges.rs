//! From one discrete step to edges: its timers, the clocks of `elapsed` and of the observers, and the
//! zone after it.

use super::branch::Branch;
use super::dbm::{Guard, Zone, at_most, below};
use super::location::{ClockList, Location, Locations, Stage, Timers};
use super::observer::{MAX_ENTRIES, ObserverKind};
use super::question::Question;
use super::tables::{Interner, ZoneTable};
use crate::system::{Coverage, Letter};
use fedcheck_devs::{Cause, ClockRules, ComponentId, Model, Move, Stepper, Transition};
use fixedbitset::FixedBitSet;
use std::ops::Bound;

/// The most steps from one zone.
pub const MAX_BRANCHING: usize = 1 << 20;

/// One run of the model, to which a search is confined.
pub struct Script {
    pub moves: Vec<Move>,
    /// The position of the move that follows the last.
    pub loop_start: Option<usize>,
}

/// A step from the zone last expanded.
#[derive(Clone, Copy)]
pub struct Edge {
    pub location: u32,
    pub zone: u32,
    pub letter: Letter,
    /// Whether no time can pass after it, whatever the clocks.
    pub is_urgent: bool,
    /// The number of the set of [duties](super::divergence) that it meets.
    pub duties: u32,
}

/// All that a step asks of the clocks and does to them.
#[derive(Clone, Debug, Default)]
pub struct Detail {
    /// None for step 0.
    pub taken: Option<Move>,
    /// Whether it comes at the time of the step before.
    pub is_immediate: bool,
    pub guards: Vec<Guard>,
    /// For each clock after it, the one before whose value it has.
    pub sources: Vec<usize>,
}

/// A step that ends in a range error or the like.
pub struct FaultyEdge {
    pub letter: Letter,
    /// The bits of the letter that are settled.
    pub known: Letter,
    pub detail: Detail,
}

/// What to work out beside the edges.
#[derive(Clone, Copy, Default)]
pub struct Mode {
    pub finds_duties: bool,
    pub keeps_details: bool,
    /// Whether time stands still, and zones are left exact.
    pub is_frozen: bool,
    /// Whether observers are left as they are, so that they refuse no step.
    pub rests_observers: bool,
}

/// Completes each discrete step to edges.
pub struct EdgeBuilder<'a> {
    pub model: &'a Model,
    pub question: &'a Question<'a>,
    pub script: Option<&'a Script>,
    pub mode: Mode,
    pub locations: Locations<'a>,
    pub states: Interner<u64>,
    /// The location last expanded.
    pub source: Location,
    pub found: Vec<Edge>,
    pub details: Vec<Detail>,
    pub faulty: Vec<FaultyEdge>,
    pub duty_sets: super::divergence::DutySets,
    pub coverage: Coverage,
    /// Whether a step was left out, for want of clocks for an observer.
    pub is_incomplete: bool,
    /// Whether the last step of a finite script has been taken.
    pub has_finished: bool,
    /// For each state, its predicates, and whether it is a deadlock. Empty if there are none.
    state_letters: Vec<(Letter, bool)>,
    pub invariant: Vec<Guard>,
    clock_rules: ClockRules<'a>,
    deadlocks: Stepper<'a>,
    /// The location after the model's step, and after the observers' too.
    stepped: Location,
    target: Location,
    observing: Branch,
    clocks: ClockList,
    zone: Zone,
}

impl<'a> EdgeBuilder<'a> {
    pub fn new(model: &'a Model, question: &'a Question<'a>) -> EdgeBuilder<'a> {
        EdgeBuilder {
            model,
            question,
            script: None,
            mode: Mode::default(),
            locations: Locations::new(model, question),
            states: Interner::default(),
            source: Location::default(),
            found: Vec::new(),
            details: Vec::new(),
            faulty: Vec::new(),
            duty_sets: Default::default(),
            coverage: Coverage {
                fired: FixedBitSet::with_capacity(model.rules().len()),
                ignored: FixedBitSet::with_capacity(model.ports().len()),
            },
            is_incomplete: false,
            has_finished: false,
            state_letters: Vec::new(),
            invariant: Vec::new(),
            clock_rules: ClockRules::new(model),
            deadlocks: Stepper::new(model),
            stepped: Location::default(),
            target: Location::default(),
            observing: Branch::default(),
            clocks: ClockList::default(),
            zone: Zone::default(),
        }
    }

    pub fn bytes(&self) -> usize {
        self.locations.bytes() + self.states.bytes() + size_of_val(&self.state_letters[..])
    }

    pub fn add_state(&mut self, state: &[u64]) -> u32 {
        let (number, alphabet) = (self.states.add(state), &self.question.alphabet);
        if !alphabet.predicates.is_empty() && number as usize == self.state_letters.len() {
            let reads_deadlock = alphabet.predicates.iter().any(|it| it.reads_deadlock());
            let is_deadlock = reads_deadlock && self.deadlocks.is_deadlock(state);
            self.state_letters
                .push((alphabet.conditions(self.model, state, is_deadlock), is_deadlock));
        }
        number
    }

    /// Adds the edges of one discrete step, from the values of `firing`. None is step 0.
    pub fn add(&mut self, step: Option<Transition>, firing: &Branch, zones: &mut ZoneTable) {
        let Some(position) = self.position_after(step).filter(|_| self.found.len() < MAX_BRANCHING)
        else {
            return;
        };
        if let Some(step) = step.filter(|step| step.fault().is_some()) {
            return self.add_faulty(step, firing, position);
        }
        self.stepped.copy(&self.source);
        self.stepped.position = position;
        self.take_step(step);
        let (mut letter, is_deadlock) =
            self.state_letters.get(self.stepped.state as usize).copied().unwrap_or_default();
        if let Some(step) = step {
            letter |= self.question.alphabet.events(self.model, step, is_deadlock);
        }
        if self.source.observers.is_empty() && self.source.elapsed.is_empty() {
            std::mem::swap(&mut self.target, &mut self.stepped);
            return self.finish(step, letter, firing, None, zones);
        }
        let mut observing = std::mem::take(&mut self.observing);
        observing.reset();
        loop {
            observing.begin(&firing.zone);
            self.target.copy(&self.stepped);
            if let Some(letter) = self.observe(step, letter, &mut observing) {
                self.finish(step, letter, firing, Some(&observing), zones);
            }
            if self.found.len() >= MAX_BRANCHING || !observing.turn() {
                break;
            }
        }
        self.observing = observing;
    }

    /// Where a step leaves the script; none if it is not the script's.
    fn position_after(&self, step: Option<Transition>) -> Option<u32> {
        let (Some(script), Some(step)) = (self.script, step) else { return Some(0) };
        let at = self.source.position as usize;
        let next = script.loop_start.filter(|_| at + 1 == script.moves.len()).unwrap_or(at + 1);
        (*script.moves.get(at)? == step.to_move()).then_some(next as u32)
    }

    /// Brings the state and the timers of `stepped` up to date.
    fn take_step(&mut self, step: Option<Transition>) {
        let Location { stage, running, .. } = &mut self.stepped;
        *stage = Stage::Running;
        let mut timers = Timers(&mut self.locations, running);
        match step {
            None => {
                for component in (0..self.model.components().len() as u32).map(ComponentId) {
                    self.clock_rules.update(component, self.model.initial(), &mut timers);
                }
            }
            Some(step) if step.cause == Cause::Idle => {
                *stage = Stage::Ended;
                running.clear();
            }
            Some(step) => {
                self.clock_rules.apply(step, &mut timers);
                self.stepped.state = self.add_state(step.state);
            }
        }
    }

    /// Keeps the values at which `elapsed` is as the step took it to be. False if there are none.
    fn require_elapsed(&self, step: Transition, branch: &mut Branch) -> bool {
        step.elapsed().iter().all(|class| {
            let reader = self.locations.readers.iter().position(|it| it.0 == class.component);
            let clock = match reader {
                Some(_) if class.is_zero => Some(0),
                Some(at) => self.source.elapsed[at],
                None => None,
            };
            let Some(clock) = clock else { return class.range.1 == Bound::Unbounded };
            let within = |bound, is_included: bool| match bound {
                Bound::Included(nanos) | Bound::Excluded(nanos) => {
                    let units = nanos / self.question.unit;
                    Some(Guard::upper(
                        clock,
                        if is_included { at_most(units) } else { below(units) },
                    ))
                }
                Bound::Unbounded => None,
            };
            let (from, to) = class.range;
            let from = within(from, matches!(from, Bound::Excluded(_))).map(Guard::negated);
            from.into_iter()
                .chain(within(to, matches!(to, Bound::Included(_))))
                .all(|it| branch.require(it))
        })
    }

    /// Takes `target` through the clocks for `elapsed` and the observers, and gives the whole letter.
    fn observe(
        &mut self,
        step: Option<Transition>,
        mut letter: Letter,
        branch: &mut Branch,
    ) -> Option<Letter> {
        if step.is_some_and(|step| !self.require_elapsed(step, branch)) {
            return None;
        }
        let is_idle = self.target.stage == Stage::Ended;
        for (clock, (component, thresholds)) in
            self.target.elapsed.iter_mut().zip(&self.locations.readers)
        {
            // Both ends are asked about at every step, which `divergence` relies on.
            if let Some(own) = clock.filter(|_| !is_idle) {
                let is_zero = thresholds[0] == 0 && branch.is_within(own, at_most(0));
                let is_needed =
                    is_zero || branch.is_within(own, at_most(thresholds[thresholds.len() - 1]));
                *clock = is_needed.then_some(own);
            }
            if is_idle || step.is_none_or(|step| step.involves(self.model, *component)) {
                *clock = (!is_idle).then_some(0);
            }
        }
        if self.mode.rests_observers {
            return Some(letter);
        }
        let (settled, first_asked) = self.question.settled;
        let mut is_settled = first_asked < self.question.observers.len();
        for (at, (state, observer)) in
            self.target.observers.iter_mut().zip(&self.question.observers).enumerate()
        {
            letter |= Letter::from(observer.step(state, letter, is_idle, branch)?) << observer.bit;
            if state.entries.len() > MAX_ENTRIES {
                self.is_incomplete = true;
                return None;
            }
            is_settled &=
                at < first_asked || observer.kind == ObserverKind::Since || state.is_empty();
        }
        Some(if is_settled { letter | 1 << settled } else { letter })
    }

    /// Adds the edge to `target`.
    fn finish(
        &mut self,
        step: Option<Transition>,
        letter: Letter,
        firing: &Branch,
        observing: Option<&Branch>,
        zones: &mut ZoneTable,
    ) {
        step.into_iter().for_each(|step| self.coverage.record(step));
        self.has_finished |=
            self.script.is_some_and(|it| self.target.position as usize == it.moves.len());
        let is_urgent = self.target.is_urgent();
        self.locations.clocks(&self.target, &mut self.clocks);
        self.zone.rename(&observing.unwrap_or(firing).zone, &self.clocks.sources);
        if !self.mode.is_frozen {
            if !is_urgent {
                self.zone.let_time_pass();
                self.zone.constrain_above(&self.clocks.invariant);
            }
            self.zone.extrapolate(&self.clocks.bounds);
        }
        let guards = || firing.guards.iter().chain(observing.iter().flat_map(|it| &it.guards));
        let mut duties = 0;
        if self.mode.finds_duties {
            let lets_time_pass = !self.source.is_urgent() && !guards().any(|it| it.is_zero_check());
            duties = self.duty_sets.met(self.model, &self.source, &self.target, lets_time_pass);
        }
        if self.mode.keeps_details {
            let detail = self.detail(step, guards());
            self.details.push(Detail { sources: self.clocks.sources.clone(), ..detail });
        }
        let (location, zone) = (self.locations.add(&self.target), zones.add(&self.zone));
        self.found.push(Edge { location, zone, letter, is_urgent, duties });
    }

    fn detail<'g>(
        &'g self,
        step: Option<Transition>,
        guards: impl Iterator<Item = &'g Guard>,
    ) -> Detail {
        Detail {
            taken: step.map(Transition::to_move),
            is_immediate: self.source.is_urgent(),
            guards: guards.chain(&self.invariant).copied().collect(),
            sources: vec![0],
        }
    }

    #[cold]
    fn add_faulty(&mut self, step: Transition, firing: &Branch, position: u32) {
        let mut branch = Branch::default();
        loop {
            branch.begin(&firing.zone);
            if let Some((letter, known)) = self.observe_fault(step, &mut branch) {
                self.coverage.record(step);
                self.has_finished |=
                    self.script.is_some_and(|it| position as usize == it.moves.len());
                // Faults that the assumptions cannot tell apart need only one witness.
                if !self.faulty.iter().any(|it| (it.letter, it.known) == (letter, known)) {
                    let detail =
                        self.detail(Some(step), firing.guards.iter().chain(&branch.guards));
                    self.faulty.push(FaultyEdge { letter, known, detail });
                }
            }
            if !branch.turn() {
                return;
            }
        }
    }

    /// The letter of a step that faults, and its settled bits, as far as the observers can follow it.
    fn observe_fault(&self, step: Transition, branch: &mut Branch) -> Option<(Letter, Letter)> {
        self.require_elapsed(step, branch).then_some(())?;
        let (mut letter, mut known) = self.question.alphabet.of_fault(self.model, step);
        for (observer, state) in self.question.observers.iter().zip(&self.source.observers) {
            if self.mode.rests_observers {
                break;
            } else if observer.is_settled_by(known) {
                letter |= Letter::from(observer.step(&mut state.clone(), letter, false, branch)?)
                    << observer.bit;
                known |= 1 << observer.bit;
            } else if observer.deadline(state).is_some_and(|guard| !branch.require(guard)) {
                return None;
            }
        }
        Some((letter, known))
    }
}
