//! A checker that shares no search, store, cache or reduction with the explorer.
//!
//! It writes out the whole product of the model and one automaton, and asks a graph library for
//! its components.

use fedcheck_automata::Buchi;
use fedcheck_devs::{ComponentId, Model, Move, PortId, Stepper, VariableId};
use fedcheck_explorer::Fairness;
use fedcheck_logic::{AtomId, Formula};
use indexmap::IndexSet;
use petgraph::{algo::kosaraju_scc, graph::DiGraph, graph::NodeIndex};
use std::collections::{BTreeSet, HashSet};

/// An atom of a random formula.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Probe {
    Is(VariableId, u64),
    Carries(PortId),
    /// The first field of a message has this code.
    CarriesCode(PortId, u64),
    /// A variable equals the constant `TOP`, which is 2.
    IsTop(VariableId),
    /// A port carries a message, and after that step a variable has this code.
    CarriesWhile(PortId, VariableId, u64),
    Deadlock,
}

impl Probe {
    pub fn text(self, model: &Model) -> String {
        match self {
            Probe::Is(variable, code) => {
                let variable = &model.variables()[variable.index()];
                format!("`{}` == {}", variable.name, variable.domain.value(code))
            }
            Probe::Carries(port) => format!("`{}`", model.ports()[port.index()].name),
            Probe::CarriesCode(port, code) => {
                let port = &model.ports()[port.index()];
                let (field, domain) = &port.fields[0];
                format!("`{}`(`{field}` == {})", port.name, domain.value(code))
            }
            Probe::IsTop(variable) => {
                format!("`{}` == TOP", model.variables()[variable.index()].name)
            }
            Probe::CarriesWhile(port, variable, code) => {
                format!(
                    "{}({})",
                    Probe::Carries(port).text(model),
                    Probe::Is(variable, code).text(model)
                )
            }
            Probe::Deadlock => "deadlock".into(),
        }
    }

    fn holds(self, model: &Model, step: Option<&Move>) -> bool {
        let state = step.map_or(model.initial(), |step| &step.state);
        let mut messages = step.into_iter().flat_map(|step| step.transition().messages());
        match self {
            Probe::Is(variable, code) => model.field(variable).get(state) == code,
            Probe::Carries(port) => messages.any(|it| it.0 == port),
            Probe::CarriesCode(port, code) => messages.any(|it| it.0 == port && it.1[0] == code),
            Probe::IsTop(variable) => model.value(variable, state).to_string() == "2",
            Probe::CarriesWhile(port, variable, code) => {
                messages.any(|it| it.0 == port) && model.field(variable).get(state) == code
            }
            Probe::Deadlock => Stepper::new(model).is_deadlock(state),
        }
    }
}

/// A bit for each probe that holds at a step, or at step 0.
pub fn letter(model: &Model, probes: &[Probe], step: Option<&Move>) -> u32 {
    probes.iter().enumerate().map(|(at, probe)| u32::from(probe.holds(model, step)) << at).sum()
}

pub type Components = BTreeSet<ComponentId>;

pub fn enabled(model: &Model, state: &[u64]) -> Components {
    model.moves(state).iter().flat_map(|it| it.transition().fired().to_vec()).collect()
}

/// The components that a cycle treats unfairly, given what is enabled at each of its states.
pub fn starved<'a>(
    fairness: Fairness,
    enabled: impl Iterator<Item = &'a Components>,
    fired: &Components,
) -> Components {
    let owed = enabled.cloned().reduce(|a, b| match fairness {
        Fairness::Strong => &a | &b,
        _ => &a & &b,
    });
    &owed.filter(|_| fairness != Fairness::None).unwrap_or_default() - fired
}

/// The reachable states of a model, with every edge.
#[derive(Default)]
pub struct Space {
    pub states: IndexSet<Vec<u64>>,
    /// The target, the letter and who fired.
    edges: Vec<BTreeSet<(usize, u32, Components)>>,
    enabled: Vec<Components>,
    first_letter: u32,
    /// The length of a shortest run to each.
    pub deadlock: Option<usize>,
    pub fault: Option<usize>,
    pub fired_rules: HashSet<usize>,
    pub ignored_ports: BTreeSet<String>,
}

impl Space {
    /// None if there are more than `most` states.
    pub fn new(model: &Model, probes: &[Probe], most: usize) -> Option<Space> {
        let mut space = Space {
            states: [model.initial().to_vec()].into(),
            edges: Vec::new(),
            enabled: Vec::new(),
            first_letter: letter(model, probes, None),
            deadlock: None,
            fault: None,
            fired_rules: HashSet::new(),
            ignored_ports: BTreeSet::new(),
        };
        let mut depths = vec![0];
        while let Some(state) = space.states.get_index(space.edges.len()).cloned() {
            let depth = depths[space.edges.len()];
            space.deadlock =
                space.deadlock.or(Stepper::new(model).is_deadlock(&state).then_some(depth));
            let mut edges = BTreeSet::new();
            for step in model.moves(&state) {
                let transition = step.transition();
                space.fired_rules.extend(transition.rules().iter().map(|rule| rule.index()));
                for (port, rule) in transition.receipts() {
                    space.fired_rules.extend(rule.map(|rule| rule.index()));
                    let name = model.ports()[port.index()].name.clone();
                    space.ignored_ports.extend(rule.is_none().then(|| name.to_string()));
                }
                if transition.fault().is_some() {
                    space.fault = space.fault.or(Some(depth + 1));
                    continue;
                }
                let target = space.states.insert_full(step.state.clone()).0;
                depths.resize(space.states.len(), depth + 1);
                let fired = transition.fired().iter().copied().collect();
                edges.insert((target, letter(model, probes, Some(&step)), fired));
            }
            space.edges.push(edges);
            space.enabled.push(enabled(model, &state));
            if space.states.len() > most {
                return None;
            }
        }
        Some(space)
    }

    /// A graph that is no model's own, in which the same components are always enabled.
    pub fn of_edges(
        first_letter: u32,
        edges: Vec<BTreeSet<(usize, u32, Components)>>,
        enabled: Components,
    ) -> Space {
        Space { first_letter, enabled: vec![enabled; edges.len()], edges, ..Space::default() }
    }

    /// Whether some fair endless run satisfies the formula.
    pub fn has_run(&self, formula: &Formula, fairness: Fairness) -> bool {
        self.has_run_after(formula, fairness, &[self.first_letter], 0)
    }

    /// The same, among the runs that begin with these letters and are then at this state.
    pub fn has_run_after(
        &self,
        formula: &Formula,
        fairness: Fairness,
        letters: &[u32],
        state: usize,
    ) -> bool {
        let automaton = Buchi::new(formula).unwrap();
        let mut nodes: IndexSet<_> =
            after(&automaton, letters).into_iter().map(|it| (state, it)).collect();
        let mut edges = Vec::new();
        let mut source = 0;
        while let Some(&(state, own)) = nodes.get_index(source) {
            for (target, letter, fired) in &self.edges[state] {
                for (next, marks) in step(&automaton, own, *letter) {
                    edges.push((source, nodes.insert_full((*target, next)).0, marks, fired));
                }
            }
            source += 1;
        }
        let mut open = vec![edges];
        while let Some(edges) = open.pop() {
            let graph =
                DiGraph::<(), ()>::from_edges(edges.iter().map(|it| (it.0 as u32, it.1 as u32)));
            let components = kosaraju_scc(&graph);
            let mut component_of = vec![0; graph.node_count()];
            for (at, members) in components.iter().enumerate() {
                members.iter().for_each(|node: &NodeIndex| component_of[node.index()] = at);
            }
            let mut insides = vec![Vec::new(); components.len()];
            for edge in edges.into_iter().filter(|it| component_of[it.0] == component_of[it.1]) {
                insides[component_of[edge.0]].push(edge);
            }
            for mut inside in insides {
                if inside.iter().fold(0, |marks, edge| marks | edge.2) != automaton.all_marks() {
                    continue;
                }
                let enabled = |node: usize| &self.enabled[nodes[node].0];
                let fired = inside.iter().flat_map(|edge| edge.3.iter().copied()).collect();
                let starved = starved(fairness, inside.iter().map(|edge| enabled(edge.0)), &fired);
                if starved.is_empty() {
                    return true;
                }
                inside.retain(|edge| enabled(edge.0).is_disjoint(&starved));
                open.push(inside);
            }
        }
        false
    }

    /// The fewest steps after step 0 of a run that nothing can extend to satisfy the formula.
    pub fn shortest_bad_prefix(&self, formula: &Formula) -> Option<usize> {
        let automaton = Buchi::new(formula).unwrap();
        let mut level = vec![(0, after(&automaton, &[self.first_letter]))];
        let mut seen = HashSet::new();
        for depth in 0.. {
            if level.is_empty() || level.iter().any(|(_, own)| own.is_empty()) {
                return (!level.is_empty()).then_some(depth);
            }
            for (state, own) in std::mem::take(&mut level) {
                for (target, letter, _) in &self.edges[state] {
                    let next =
                        own.iter().flat_map(|&it| step(&automaton, it, *letter)).map(|it| it.0);
                    let node = (*target, next.collect::<BTreeSet<_>>());
                    level.extend(seen.insert(node.clone()).then_some(node));
                }
            }
        }
        unreachable!("the levels run out")
    }
}

fn step(automaton: &Buchi, state: u32, letter: u32) -> impl Iterator<Item = (u32, u64)> {
    let atom = move |id: AtomId| letter >> id.0 & 1 != 0;
    let open =
        automaton.edges(state).iter().filter(move |it| automaton.guards().holds(it.guard, atom));
    open.map(|edge| (edge.target, edge.marks))
}

/// The states in which the automaton may be after some letters.
pub fn after(automaton: &Buchi, letters: &[u32]) -> BTreeSet<u32> {
    letters.iter().fold([automaton.initial()].into(), |states, &letter| {
        states.iter().flat_map(|&state| step(automaton, state, letter)).map(|it| it.0).collect()
    })
}
