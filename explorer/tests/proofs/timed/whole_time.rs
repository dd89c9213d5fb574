//! Timed runs in which every step comes at a multiple of one tick. There is no zone here.
//!
//! Each is a timed run. If no guard is strict, they have all the orders of steps that timed runs
//! have, and all the longest waits.

use crate::naive::{self, Probe, Space};
use fedcheck_devs::{Cause, ClockRules, Clocks, ComponentId, FOREVER, Fault, Model, Move, RuleId};
use fedcheck_explorer::Trace;
use indexmap::IndexSet;
use std::collections::{BTreeMap, HashSet};
use std::ops::{RangeBounds, RangeInclusive};

pub const SECOND: i64 = 1_000_000_000;
/// It is beyond every delay and every threshold of the random models.
const LONG: i64 = 4 * SECOND;

/// A state, with the value of each clock.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Moment {
    state: Vec<u64>,
    /// For each enabled rule, its age, and its least and greatest delay.
    rules: BTreeMap<RuleId, (i64, i64, i64)>,
    /// For each component, the time since it fired a rule.
    elapsed: Vec<i64>,
    has_ended: bool,
}

impl Clocks for Moment {
    fn run(&mut self, rule: RuleId, delay: impl FnOnce() -> Result<RangeInclusive<i64>, Fault>) {
        self.rules
            .entry(rule)
            .or_insert_with(|| delay().map(|it| (0, *it.start(), *it.end())).unwrap());
    }

    fn stop(&mut self, rule: RuleId) {
        self.rules.remove(&rule);
    }
}

fn components(model: &Model) -> impl Iterator<Item = ComponentId> + use<> {
    (0..model.components().len() as u32).map(ComponentId)
}

impl Moment {
    pub fn first(model: &Model) -> Moment {
        let (state, elapsed) = (model.initial().to_vec(), vec![0; model.components().len()]);
        let mut moment = Moment { state, rules: BTreeMap::new(), elapsed, has_ended: false };
        components(model)
            .for_each(|it| ClockRules::new(model).update(it, model.initial(), &mut moment));
        moment
    }

    /// None if time cannot pass so far. Ages that have stopped to matter stop growing.
    fn after(&self, model: &Model, nanos: i64) -> Option<Moment> {
        let mut later = self.clone();
        for (age, least, most) in later.rules.values_mut() {
            *age = if *most == FOREVER { (*age + nanos).min(*least) } else { *age + nanos };
            (age <= most).then_some(())?;
        }
        for (elapsed, component) in later.elapsed.iter_mut().zip(components(model)) {
            *elapsed = (*elapsed + nanos)
                .min(model.thresholds(component).last().map_or(0, |it| it + SECOND));
        }
        Some(later)
    }

    /// None if the step cannot come now.
    fn take(&self, model: &Model, taken: &Move) -> Option<Moment> {
        let step = taken.transition();
        let overdue = self.rules.iter().filter(|(_, (age, _, most))| age == most);
        let mut overdue = overdue.map(|(rule, _)| model.rules()[rule.index()].component);
        let is_allowed = match step.cause {
            Cause::Idle => self.rules.values().all(|it| it.2 == FOREVER),
            _ if self.has_ended => false,
            Cause::Input(_) => overdue.next().is_none(),
            Cause::Internal(_) => {
                let is_wronged = |it| match model.is_parallel() {
                    true => !step.fired().contains(&it),
                    false => model.precedes(it, step.fired()[0]),
                };
                step.rules().iter().all(|it| self.rules[it].0 >= self.rules[it].1)
                    && !overdue.any(is_wronged)
            }
        };
        let elapsed = |component: ComponentId, is_zero| {
            if is_zero { 0 } else { self.elapsed[component.index()] }
        };
        let fits =
            step.elapsed().iter().all(|it| it.range.contains(&elapsed(it.component, it.is_zero)));
        let mut next = (is_allowed && fits).then(|| self.clone())?;
        (next.state, next.has_ended) = (taken.state.clone(), step.cause == Cause::Idle);
        ClockRules::new(model).apply(step, &mut next);
        components(model)
            .filter(|&it| step.involves(model, it))
            .for_each(|it| next.elapsed[it.index()] = 0);
        Some(next)
    }
}

/// Checks that the model can take the steps of a trace at its times.
pub fn replay(model: &Model, trace: &Trace) {
    let (mut moment, mut now) = (Moment::first(model), 0);
    for step in &trace.steps {
        let time = step.time.expect("a step has a time").nanos();
        assert!(time >= now && model.moves(&moment.state).contains(&step.taken), "{trace:?}");
        let next = moment.after(model, time - now).and_then(|it| it.take(model, &step.taken));
        (moment, now) = (next.unwrap_or_else(|| panic!("step {} is mistimed", step.number)), time);
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Edge {
    /// The nanoseconds before the step; none for an idle one.
    pub delay: Option<i64>,
    pub letter: u32,
    pub target: usize,
}

pub struct TickGraph {
    pub first_letter: u32,
    pub edges: Vec<IndexSet<Edge>>,
    can_wait: Vec<bool>,
}

impl TickGraph {
    /// None if there are more than `most` moments.
    pub fn new(model: &Model, probes: &[Probe], tick: i64, most: usize) -> Option<TickGraph> {
        let mut moments = IndexSet::from([Moment::first(model)]);
        let first_letter = naive::letter(model, probes, None);
        let mut graph = TickGraph { first_letter, edges: Vec::new(), can_wait: Vec::new() };
        while let Some(moment) = moments.get_index(graph.edges.len()).cloned() {
            let mut edges = IndexSet::new();
            for taken in model.moves(&moment.state) {
                let letter = naive::letter(model, probes, Some(&taken));
                let is_idle = taken.cause == Cause::Idle;
                for delay in (0..=if is_idle { 0 } else { LONG }).step_by(tick as usize) {
                    let Some(later) = moment.after(model, delay) else { break };
                    if let Some(next) = later.take(model, &taken) {
                        let target = moments.insert_full(next).0;
                        edges.insert(Edge { delay: (!is_idle).then_some(delay), letter, target });
                    }
                }
            }
            graph.edges.push(edges);
            graph.can_wait.push(moment.after(model, tick).is_some());
            (moments.len() <= most).then_some(())?;
        }
        Some(graph)
    }

    pub fn has_timelock(&self) -> bool {
        let mut is_free = self.can_wait.clone();
        let frees =
            |is_free: &[bool], at: usize| self.edges[at].iter().any(|it| is_free[it.target]);
        while let Some(at) = (0..is_free.len()).find(|&at| !is_free[at] && frees(&is_free, at)) {
            is_free[at] = true;
        }
        is_free.contains(&false)
    }

    /// Its runs in which time goes on are those that are fair to one component, which stands for time.
    pub fn space(&self) -> Space {
        let passes =
            |edge: &Edge| (edge.delay != Some(0)).then_some(ComponentId(0)).into_iter().collect();
        let edges = self
            .edges
            .iter()
            .map(|all| all.iter().map(|it| (it.target, it.letter, passes(it))).collect());
        Space::of_edges(self.first_letter, edges.collect(), [ComponentId(0)].into())
    }

    /// The longest wait from probe 0 to probe 1; none if it can be over `limit`.
    pub fn longest_response(&self, limit: i64) -> Option<i64> {
        let owes = |letter: u32, age: Option<i64>| {
            age.or((letter & 1 != 0).then_some(0)).filter(|_| letter & 2 == 0)
        };
        let mut open = vec![(0, owes(self.first_letter, None))];
        let (mut seen, mut longest) = (HashSet::new(), 0);
        while let Some((node, age)) = open.pop() {
            for edge in &self.edges[node] {
                let age = match (age, edge.delay) {
                    (Some(age), delay) => Some(age + delay?),
                    (None, _) => None,
                };
                longest = longest.max(age.unwrap_or(0));
                (longest <= limit).then_some(())?;
                let next = (edge.target, owes(edge.letter, age));
                open.extend(seen.insert(next).then_some(next));
            }
        }
        Some(longest)
    }
}
