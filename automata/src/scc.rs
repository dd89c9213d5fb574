//! Strongly connected components, and the emptiness check that rests on them.

use crate::graph::{Edge, Graph};
use petgraph::{algo::kosaraju_scc, graph::DiGraph};

/// The strongly connected components of an automaton.
pub(crate) struct Components {
    /// The states of each. An edge never leads to a later component.
    pub states: Vec<Vec<u32>>,
    /// Whether each has a cycle that sees every mark.
    pub accepting: Vec<bool>,
    index: Vec<u32>,
}

impl Components {
    pub fn of(graph: &Graph) -> Components {
        Components::along(graph, |_| true)
    }

    /// The components that the `chosen` edges make.
    pub fn along(graph: &Graph, chosen: impl Fn(&Edge) -> bool) -> Components {
        let edges = |state| graph.from(state).iter().filter(|edge| chosen(edge));
        let mut shape = DiGraph::<(), ()>::with_capacity(graph.edges.len(), graph.size());
        for _ in graph.states() {
            shape.add_node(());
        }
        for state in graph.states() {
            for edge in edges(state).filter(|edge| edge.target != state) {
                shape.add_edge(state.into(), edge.target.into(), ());
            }
        }
        let states: Vec<Vec<u32>> = kosaraju_scc(&shape)
            .into_iter()
            .map(|nodes| nodes.into_iter().map(|node| node.index() as u32).collect())
            .collect();
        let mut index = vec![0; graph.edges.len()];
        for (component, members) in states.iter().enumerate() {
            members.iter().for_each(|&state| index[state as usize] = component as u32);
        }
        let mut components = Components { states, accepting: Vec::new(), index };
        let mut seen = vec![0; components.states.len()];
        for state in graph.states() {
            for edge in edges(state).filter(|e| components.joins(state, e.target)) {
                seen[components.index(state)] |= edge.marks;
            }
        }
        components.accepting = seen.into_iter().map(|marks| marks == graph.all_marks).collect();
        components
    }

    /// The component of a state.
    pub fn index(&self, state: u32) -> usize {
        self.index[state as usize] as usize
    }

    /// Whether two states are in one component.
    pub fn joins(&self, a: u32, b: u32) -> bool {
        self.index(a) == self.index(b)
    }

    /// For each state, whether it accepts any run.
    pub fn live(&self, graph: &Graph) -> Vec<bool> {
        let mut live = vec![false; graph.edges.len()];
        for (states, &accepting) in self.states.iter().zip(&self.accepting) {
            let mut edges = states.iter().flat_map(|&state| graph.from(state));
            if accepting || edges.any(|edge| live[edge.target as usize]) {
                states.iter().for_each(|&state| live[state as usize] = true);
            }
        }
        live
    }
}
