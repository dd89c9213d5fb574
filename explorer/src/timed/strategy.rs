//! Answering one question about the timed runs of a model.

use super::edges::{Detail, Script};
use super::observer::holds;
use super::question::{Question, Wanted};
use super::schedule::schedule;
use super::store::ZoneStore;
use super::system::ZoneGraph;
use super::tables::Interner;
use super::timelock::{self, Traps};
use crate::budget::{SearchBudget, SearchMeter, SearchStop};
use crate::claim::Property;
use crate::evidence::{ModelRun, Timing};
use crate::search::breadth::{self, Goal, Reachability};
use crate::search::depth::{self, Demand};
use crate::search::{Automata, BuchiProduct, MonitorSet, lasso, stranded};
use crate::strategy::{Answer, Strategy, UNLIMITED, limit_of};
use crate::{Effort, Fairness, Limit};
use fedcheck_base::Time;
use fedcheck_devs::{Cause, Model, Rule};
use fedcheck_logic::{Bound, Formula};
use std::sync::OnceLock;

/// How often a loop is written out with times, so that a beginning of it can be blamed.
const TIMED_LAPS: usize = 8;
/// The zones that a search for a loop may store before cheaper ways to a proof are tried.
const FIRST_ZONES: u64 = 20_000;
/// The untimed states that one of those may store.
const UNTIMED_STATES: u64 = 2_000_000;
/// The zones that may be spent on a question that decides no verdict.
const SIDE_ZONES: u64 = 200_000;

/// The states of the model that a complete search has reached, and what that took.
pub type ReachedStates = OnceLock<(Interner<u64>, Effort)>;

/// The searches of a [`Strategy`], on zones. They use no reduction, and no fairness.
#[derive(Clone, Copy)]
pub struct TimedStrategy<'a>(pub Strategy<'a>);

impl<'a> TimedStrategy<'a> {
    pub(super) fn model(&self) -> &'a Model {
        &self.0.slicer.whole.model
    }

    /// A breadth-first search, whose runs are as yet the graph's own choices.
    pub(super) fn sweep(
        &self,
        graph: &mut ZoneGraph,
        goal: Goal,
        allowance: u64,
        effort: &mut Effort,
    ) -> Reachability {
        let question = graph.successors.edges.question;
        let assumed = question.assumed.iter().filter(|it| !it.is_liveness()).cloned();
        let watched = Vec::from_iter(question.asked.iter().filter(|_| goal == Goal::Violations));
        let monitors = match MonitorSet::new(&question.alphabet, &Vec::from_iter(assumed), &watched)
        {
            Ok(monitors) => monitors,
            Err(limit) => return Reachability::stopped(limit),
        };
        let mut meter = self.0.budget.meter(allowance);
        let store = ZoneStore::new(graph.zones.clone(), self.0.budget);
        let mut reached =
            breadth::explore(vec![(&mut *graph, store)], monitors, goal, true, &mut meter);
        *effort = meter.effort.max(*effort);
        if graph.successors.edges.is_incomplete && reached.is_complete {
            (reached.stop, reached.is_complete) = (Some(Limit::Clocks.into()), false);
        }
        reached
    }

    /// Looks for deadlock, faults and timelock.
    pub fn survey(&self, goal: Goal, allowance: u64, effort: &mut Effort) -> Reachability {
        let question = match Question::new(self.model(), self.0.assumptions, &[], Wanted::BadPrefix)
        {
            Ok(question) => question,
            Err(limit) => return Reachability::stopped(limit),
        };
        let mut graph = ZoneGraph::new(self.model(), &question, self.0.budget);
        graph.urgent_steps = Some(Default::default());
        let mut reached = self.sweep(&mut graph, goal, allowance, effort);
        for run in reached.deadlock.iter_mut().chain(&mut reached.fault) {
            *run = timed(&mut graph, run);
        }
        if reached.is_complete && reached.fault.is_none() {
            let may_lock = graph.urgent_steps.as_ref().is_some_and(timelock::has_loop);
            let states = std::mem::take(&mut graph.successors.edges.states);
            self.0.reached.get_or_init(|| (states, *effort));
            drop(graph);
            if may_lock {
                let found = self.find_timelock(allowance);
                (reached.timelock, reached.stop) = (found.timelock, found.stop);
                reached.is_complete = found.stop.is_none();
            }
        }
        reached
    }

    fn find_timelock(&self, allowance: u64) -> Reachability {
        let question = match Question::new(self.model(), self.0.assumptions, &[], Wanted::BadPrefix)
        {
            Ok(question) => question,
            Err(limit) => return Reachability::stopped(limit),
        };
        let mut graph = ZoneGraph::new(self.model(), &question, self.0.budget);
        graph.successors.edges.locations.is_bisimilar = true;
        graph.traps = Some(Traps::default());
        let mut reached = self.sweep(&mut graph, Goal::Deadlock, allowance, &mut Effort::default());
        if let Some(run) = reached.deadlock.take() {
            let (mut steps, (location, zone)) = graph.details(&run.choices);
            let trap = Traps::default().find(
                &mut graph.successors,
                location,
                zone,
                &mut graph.zones.lock(),
            );
            steps.push(Detail {
                guards: trap.ok().flatten().unwrap_or_default(),
                is_immediate: true,
                ..Detail::default()
            });
            (reached.timelock, reached.stop) = (Some(scheduled(&question, &run, steps, &[])), None);
        }
        reached
    }

    /// The effort of the survey, if that shows the property to be true of every state.
    fn is_known_invariant(&self, property: &Property<'a>) -> Option<Effort> {
        let (states, effort) = self.0.reached.get()?;
        let Formula::Always(Bound::NONE, body) = &property.formula else { return None };
        let is_of_state = property.atoms().all(|(_, it)| it.port.is_none() && !it.reads_deadlock());
        if !is_of_state || body.has_future() || body.has_past() {
            return None;
        }
        let body = Property { formula: (**body).clone(), ..*property };
        let question = Question::new(self.model(), &[], &[&body], Wanted::Run).ok()?;
        let letter = |number| question.alphabet.conditions(self.model(), states.get(number), false);
        (0..states.len() as u32)
            .all(|it| holds(&question.asked[0].formula, letter(it)))
            .then_some(*effort)
    }

    /// For each safety property, a finite run that violates it and can go on as the assumptions ask.
    pub fn violate_safety(&self, properties: &[&Property<'a>]) -> Vec<(Answer, Effort)> {
        let known: Vec<_> = properties.iter().map(|it| self.is_known_invariant(it)).collect();
        let open = properties.iter().zip(&known).filter(|it| it.1.is_none()).map(|it| *it.0);
        let mut found = self.search_safety(&Vec::from_iter(open)).into_iter();
        let answer =
            |known: Option<Effort>| known.map(|it| (Answer::No, it)).or_else(|| found.next());
        known.into_iter().filter_map(answer).collect()
    }

    fn search_safety(&self, properties: &[&Property<'a>]) -> Vec<(Answer, Effort)> {
        let question =
            match Question::new(self.model(), self.0.assumptions, properties, Wanted::BadPrefix) {
                Ok(_) if properties.is_empty() => return Vec::new(),
                Ok(question) => question,
                Err(limit) => {
                    return vec![(Answer::Unknown(limit), Effort::default()); properties.len()];
                }
            };
        let mut graph = ZoneGraph::new(self.model(), &question, self.0.budget);
        let mut effort = Effort::default();
        let reached = self.sweep(&mut graph, Goal::Violations, UNLIMITED, &mut effort);
        drop(graph);
        let mut runs = reached.violations.into_iter();
        let mut answers = Vec::new();
        for property in properties {
            let (mut effort, mut graph) =
                (effort, ZoneGraph::new(self.model(), &question, self.0.budget));
            let answer = match (runs.next().flatten(), reached.stop.map(limit_of)) {
                (Some(run), _) if self.can_continue(&mut graph, &run) => {
                    Answer::Yes(timed(&mut graph, &run))
                }
                (Some(_), _) | (None, Some(Limit::Automaton)) => {
                    self.satisfy(Some(&property.negated()), Demand::Cycle, &mut effort)
                }
                (None, Some(limit)) => Answer::Unknown(limit),
                (None, None) => Answer::No,
            };
            answers.push((answer, effort));
        }
        answers
    }

    /// Without assumptions every run can go on, unless there is a timelock, which is reported apart.
    fn can_continue(&self, graph: &mut ZoneGraph, run: &ModelRun) -> bool {
        let question = graph.successors.edges.question;
        let mut meter = self.0.budget.meter(UNLIMITED);
        let assumed = Vec::from_iter(&question.assumed);
        assumed.is_empty()
            || matches!(
                self.find_loop(graph, &assumed, &run.choices, Demand::Cycle, false, &mut meter),
                Ok(Some(_))
            )
    }

    /// An endless run after some choices, in which time goes on. It is empty unless it `is_wanted`.
    fn find_loop(
        &self,
        graph: &mut ZoneGraph,
        properties: &[&Property],
        choices: &[u32],
        demand: Demand,
        is_wanted: bool,
        meter: &mut SearchMeter,
    ) -> Result<Option<ModelRun>, SearchStop> {
        let alphabet = &graph.successors.edges.question.alphabet;
        let mut product =
            BuchiProduct::new(graph, alphabet, properties, self.0.automata, Fairness::Weak, meter)?;
        let starts = product.keys_after(choices)?;
        match depth::search(&mut product, &starts, demand, meter)? {
            Some(keys) if is_wanted => lasso::shortest(&mut product, &keys, meter.budget).map(Some),
            found => Ok(found.map(|_| ModelRun::default())),
        }
    }

    /// An endless run in which time goes on, that meets the assumptions and satisfies `wanted` too.
    ///
    /// The exact graph can be far larger than the one with inclusion. So if it is not small, two graphs
    /// that have all its runs and more are tried first. They can only show that there is no such run.
    pub fn satisfy(
        &self,
        wanted: Option<&Property<'a>>,
        demand: Demand,
        effort: &mut Effort,
    ) -> Answer {
        let question =
            match Question::new(self.model(), self.0.assumptions, wanted.as_slice(), Wanted::Run) {
                Ok(question) => question,
                Err(limit) => return Answer::Unknown(limit),
            };
        let graph = || ZoneGraph::new(self.model(), &question, self.0.budget);
        let first = if self.0.tries_shortcuts { FIRST_ZONES } else { UNLIMITED };
        let found = match self.search_loops(&mut graph(), demand, first, effort) {
            Err(SearchStop::Allowance | SearchStop::Limit(Limit::States))
                if self.0.tries_shortcuts =>
            {
                if self.0.is_timed && self.has_no_untimed_run(wanted, effort)
                    || self.has_no_covered_run(graph(), effort)
                {
                    return Answer::No;
                }
                self.search_loops(&mut graph(), demand, UNLIMITED, effort)
            }
            found => found,
        };
        found.map_or_else(
            |stop| Answer::Unknown(limit_of(stop)),
            |run| run.map_or(Answer::No, Answer::Yes),
        )
    }

    fn search_loops(
        &self,
        graph: &mut ZoneGraph,
        demand: Demand,
        allowance: u64,
        effort: &mut Effort,
    ) -> Result<Option<ModelRun>, SearchStop> {
        let question = graph.successors.edges.question;
        let properties = Vec::from_iter(question.assumed.iter().chain(&question.asked));
        let mut meter = self.0.budget.meter(allowance);
        let is_wanted = demand == Demand::Cycle;
        // A run with an open claim may have no way to go on.
        let demand = if question.has_claims() { Demand::Cycle } else { demand };
        let found = self.find_loop(graph, &properties, &[], demand, is_wanted, &mut meter);
        *effort = meter.effort.max(*effort);
        match found? {
            Some(run) if is_wanted => Ok(Some(timed(graph, &run))),
            None if graph.successors.edges.is_incomplete => Err(Limit::Clocks.into()),
            found => Ok(found),
        }
    }

    /// Every timed run is an untimed one, and is fair if to be put off counts as a turn.
    fn has_no_untimed_run(&self, wanted: Option<&Property<'a>>, effort: &mut Effort) -> bool {
        let untimed = Strategy {
            budget: &self.0.budget.at_most(UNTIMED_STATES),
            is_timed: false,
            fairness: Fairness::Weak,
            assumptions: &Vec::from_iter(self.0.assumptions.iter().map(Property::untimed)),
            reduces: true,
            ..self.0
        };
        let (wanted, mut spent) = (wanted.map(Property::untimed), Effort::default());
        let has_none = matches!(
            untimed.satisfy_fairly(wanted.as_ref(), Demand::Cycle, true, &mut spent),
            Answer::No
        );
        *effort = if has_none { spent.max(*effort) } else { *effort };
        has_none
    }

    /// A larger zone has every step of a smaller one. So each run is a path in the graph whose edges
    /// lead to the zones of a search with inclusion, though a loop there may have no run.
    fn has_no_covered_run(&self, mut graph: ZoneGraph, effort: &mut Effort) -> bool {
        graph.cover = Some(Default::default());
        self.sweep(&mut graph, Goal::Everything, UNLIMITED, effort).is_complete && {
            graph.is_covered = true;
            matches!(self.search_loops(&mut graph, Demand::Existence, UNLIMITED, effort), Ok(None))
        }
    }

    /// Whether it is known that the delays allow no timing of an untimed run.
    pub fn rules_out(&self, run: &ModelRun) -> bool {
        let model = self.model();
        let reads_elapsed = model.rules().iter().any(Rule::reads_elapsed);
        if !(model.is_timed() || reads_elapsed) || run.timing.is_some() || run.choices.is_empty() {
            return false;
        }
        let mut moves = Vec::new();
        run.replay(model, |_, step| moves.push(step.to_move()));
        // Waiting for an input is no step of a timed run.
        let lap = run.loop_start.map(|start| start - 1);
        let acts = |at: &usize| moves[*at].cause != Cause::Idle;
        let is_kept = |at: &usize| {
            acts(at) || !(lap.unwrap_or(*at).min(*at)..moves.len()).any(|it| acts(&it))
        };
        let kept: Vec<_> = (0..moves.len()).filter(is_kept).collect();
        let script = Script {
            loop_start: lap.map(|lap| kept.partition_point(|&at| at < lap)),
            moves: kept.iter().map(|&at| moves[at].clone()).collect(),
        };
        let Ok(question) = Question::new(model, &[], &[], Wanted::Run) else { return false };
        let mut graph = ZoneGraph::new(model, &question, self.0.budget);
        graph.successors.edges.script = Some(&script);
        let mut meter = self.0.budget.meter(SIDE_ZONES);
        let found = self.find_loop(&mut graph, &[], &[], Demand::Cycle, false, &mut meter);
        matches!(found, Ok(None)) && !graph.successors.edges.has_finished
    }
}

/// A run to a zone from which no value has a run that meets the untimed `assumptions`.
pub fn stranded_run(
    model: &Model,
    assumptions: &[Property],
    budget: &SearchBudget,
) -> Result<Option<ModelRun>, SearchStop> {
    let question = Question::new(model, assumptions, &[], Wanted::Run)?;
    let (mut graph, mut meter) =
        (ZoneGraph::new(model, &question, budget), budget.meter(SIDE_ZONES));
    let (factors, automata) = (Vec::from_iter(&question.assumed), Automata::default());
    let mut product = BuchiProduct::new(
        &mut graph,
        &question.alphabet,
        &factors,
        &automata,
        Fairness::Weak,
        &meter,
    )?;
    let choices = stranded::search(&mut product, &mut meter)?;
    drop(product);
    // If no run starts at all, the first step 0 will do.
    let run = |choices: Vec<u32>| ModelRun {
        choices: if choices.is_empty() { vec![0] } else { choices },
        ..ModelRun::default()
    };
    Ok(choices.map(|choices| timed(&mut graph, &run(choices))))
}

/// The run of the model that some choices of a graph make.
fn timed(graph: &mut ZoneGraph, run: &ModelRun) -> ModelRun {
    let lap = run.loop_start.map_or(0, |start| run.choices.len() + 1 - start);
    let choices = run.unrolled(run.choices.len() + lap * (TIMED_LAPS - 1)).choices;
    let laps =
        run.loop_start.map(|start| Vec::from_iter((0..=TIMED_LAPS).map(|it| start - 2 + it * lap)));
    let steps = graph.details(&choices).0;
    scheduled(graph.successors.edges.question, run, steps, &laps.unwrap_or_default())
        .tidied(graph.successors.edges.model)
}

fn scheduled(question: &Question, run: &ModelRun, steps: Vec<Detail>, laps: &[usize]) -> ModelRun {
    let mut times = schedule(&steps, laps, question.unit).unwrap_or_default();
    let moves: Vec<_> = steps.into_iter().filter_map(|step| step.taken).collect();
    times.truncate(moves.len() + 1);
    for at in (1..times.len()).filter(|at| moves[at - 1].cause == Cause::Idle) {
        times[at] = times[at - 1] + question.idle_delay();
    }
    if times.last() == Some(&Time::MAX) {
        times.clear();
    }
    ModelRun {
        choices: run.choices[1..].to_vec(),
        loop_start: run.loop_start.map(|start| start - 1),
        timing: Some(Timing { moves, times }.into()),
    }
}
