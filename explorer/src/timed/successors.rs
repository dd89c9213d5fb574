//! From a location and a zone to the steps that some of its values can take.
//!
//! The discrete step is the model's own, and so are the rules for its clocks. What is added here is
//! when a step may come: a rule fires from its least delay on, and an input, or a step that leaves
//! out a component which has priority, only while that is short of its greatest.

use super::branch::Branch;
use super::dbm::{Guard, Zone, below};
use super::edges::{EdgeBuilder, MAX_BRANCHING};
use super::location::{ClockList, Location, Running, Stage};
use super::question::Question;
use super::tables::ZoneTable;
use crate::Limit;
use fedcheck_devs::{Action, Model, RuleId, Stepper};

/// The successor function. Its parts are apart so that each can be lent while the others work.
pub struct Successors<'a> {
    stepper: Stepper<'a>,
    /// Which rules fire.
    firing: Branch,
    rules: Vec<RuleId>,
    zone: Zone,
    clocks: ClockList,
    state: Vec<u64>,
    pub edges: EdgeBuilder<'a>,
}

/// What keeps a rule from being overdue. It cannot be met if the rule is urgent.
fn not_due(running: &Running) -> Option<Guard> {
    running.timer.most.map(|most| Guard::upper(running.clock, below(most)))
}

fn ripe(running: &Running) -> Guard {
    Guard::upper(running.clock, below(running.timer.least)).negated()
}

impl<'a> Successors<'a> {
    pub fn new(model: &'a Model, question: &'a Question<'a>) -> Successors<'a> {
        let edges = EdgeBuilder::new(model, question);
        let (firing, rules, zone, clocks, state) = Default::default();
        Successors { stepper: Stepper::new(model), firing, rules, zone, clocks, state, edges }
    }

    /// The location and the zone before step 0.
    pub fn start(&mut self, zones: &mut ZoneTable) -> (u32, u32) {
        let state = self.edges.add_state(self.edges.model.initial());
        let location = Location { state, ..self.edges.locations.start() };
        (self.edges.locations.add(&location), zones.add(&Zone::universe(1)))
    }

    /// Loads a location, and gives the values of a zone that time lets it have.
    pub fn enter(&mut self, location: u32, zone: u32, zones: &ZoneTable) -> &Zone {
        let EdgeBuilder { locations, source, invariant, .. } = &mut self.edges;
        locations.load(location, source);
        locations.clocks(source, &mut self.clocks);
        invariant.clone_from(&self.clocks.invariant);
        zones.load(zone, &mut self.zone);
        // Extrapolation may have dropped the invariant.
        self.zone.constrain_above(invariant);
        &self.zone
    }

    /// Whether the location last entered is a deadlock.
    pub fn is_deadlock(&mut self) -> bool {
        let Location { stage, running, state, .. } = &self.edges.source;
        *stage == Stage::Running
            && running.is_empty()
            && self.stepper.is_deadlock(self.edges.states.get(*state))
    }

    /// Whether time can pass from some value of the zone last entered.
    pub fn can_wait(&self) -> bool {
        self.edges.source.running.iter().filter_map(not_due).all(|guard| self.zone.allows(guard))
    }

    /// Finds the edges from a zone: those of internal rules, those of inputs, and the idle one.
    pub fn expand(&mut self, location: u32, zone: u32, zones: &mut ZoneTable) -> Result<(), Limit> {
        self.enter(location, zone, zones);
        let edges = &mut self.edges;
        edges.found.clear();
        edges.details.clear();
        edges.faulty.clear();
        edges.states.get(edges.source.state).clone_into(&mut self.state);
        match edges.source.stage {
            Stage::BeforeStart => {
                self.firing.begin(&self.zone);
                edges.add(None, &self.firing, zones);
            }
            Stage::Running if edges.model.is_parallel() => self.fire_sets(zones),
            Stage::Running => self.fire_rules(zones),
            Stage::Ended => {}
        }
        let Successors { stepper, firing, zone, state, edges, .. } = self;
        if !edges.model.inputs().is_empty() && edges.source.stage == Stage::Running {
            firing.begin(zone);
            if firing.require_all(&Vec::from_iter(edges.source.running.iter().filter_map(not_due)))
            {
                for &port in edges.model.inputs() {
                    stepper.fire(Action::Input(port), state, |step| {
                        edges.add(Some(step), firing, zones)
                    });
                }
            }
        }
        if edges.source.stage != Stage::BeforeStart
            && edges.source.running.iter().all(|it| it.timer.most.is_none())
        {
            firing.begin(zone);
            edges.add(Some(stepper.idle(state)), firing, zones);
        }
        if edges.locations.has_overflowed {
            Err(Limit::Span)
        } else if edges.found.len() >= MAX_BRANCHING {
            Err(Limit::Branching)
        } else {
            Ok(())
        }
    }

    fn fire_rules(&mut self, zones: &mut ZoneTable) {
        let Successors { stepper, firing, zone, state, edges, .. } = self;
        let model = edges.model;
        let owner = |running: &Running| model.rules()[running.timer.rule.index()].component;
        for at in 0..edges.source.running.len() {
            let own = edges.source.running[at];
            if !zone.allows(ripe(&own)) {
                continue;
            }
            firing.begin(zone);
            firing.require(ripe(&own));
            let ahead =
                edges.source.running.iter().filter(|it| model.precedes(owner(it), owner(&own)));
            if !model.has_select() || ahead.filter_map(not_due).all(|guard| firing.require(guard)) {
                stepper.fire_together(&[own.timer.rule], state, |step| {
                    edges.add(Some(step), firing, zones)
                });
            }
        }
    }

    /// Each component fires one of its rules that are ripe, or none if none is overdue.
    fn fire_sets(&mut self, zones: &mut ZoneTable) {
        let Successors { stepper, firing, rules, zone, state, edges, .. } = self;
        let model = edges.model;
        let owner = |running: &Running| model.rules()[running.timer.rule.index()].component;
        firing.reset();
        loop {
            firing.begin(zone);
            rules.clear();
            let is_possible =
                edges.source.running.chunk_by(|a, b| owner(a) == owner(b)).all(|own| {
                    match own.get(firing.choose(own.len() + 1)) {
                        Some(chosen) => {
                            rules.push(chosen.timer.rule);
                            firing.require(ripe(chosen))
                        }
                        None => own.iter().filter_map(not_due).all(|guard| firing.require(guard)),
                    }
                });
            if is_possible && !rules.is_empty() {
                stepper.fire_together(rules, state, |step| edges.add(Some(step), firing, zones));
            }
            if edges.found.len() >= MAX_BRANCHING || !firing.turn() {
                return;
            }
        }
    }
}
