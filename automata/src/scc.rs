//! Strongly connected components (SCCs), and what rests on them: marks, and the emptiness check.

use crate::graph::{Edge, Tgba};
use fedcheck_logic::grammar::{Eventuality, Grammar, Nonterminal, TooLarge};
use petgraph::{algo::kosaraju_scc, graph::DiGraph};
use rustc_hash::FxHashMap;

/// The strongly connected components of an automaton.
pub(crate) struct Sccs {
    /// The states of each. An edge never leads to a later component.
    pub states: Vec<Vec<u32>>,
    /// Whether each has a cycle that sees every mark.
    pub accepting: Vec<bool>,
    index: Vec<u32>,
}

impl Sccs {
    pub fn of(graph: &Tgba) -> Sccs {
        Sccs::along(graph, |_| true)
    }

    /// The components that the `chosen` edges make.
    pub fn along(graph: &Tgba, chosen: impl Fn(&Edge) -> bool) -> Sccs {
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
        let mut sccs = Sccs { states, accepting: Vec::new(), index };
        let mut seen = vec![0; sccs.states.len()];
        for state in graph.states() {
            for edge in edges(state).filter(|e| sccs.joins(state, e.target)) {
                seen[sccs.index(state)] |= edge.marks;
            }
        }
        sccs.accepting = seen.into_iter().map(|marks| marks == graph.all_marks).collect();
        sccs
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
    pub fn live(&self, graph: &Tgba) -> Vec<bool> {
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

impl Tgba {
    /// A state for each nonterminal and an edge for each production.
    ///
    /// A mark stands for an eventuality, and is on the edges that do not postpone it. As a run
    /// ends up in one component, each component gives the marks its own meanings.
    pub fn of(grammar: &Grammar) -> Result<Tgba, TooLarge> {
        let edges = |nonterminal| {
            let productions = grammar.productions(nonterminal).iter();
            productions.map(|p| Edge { target: p.next.0, marks: 0, guard: p.guard }).collect()
        };
        let mut graph = Tgba {
            edges: grammar.nonterminals().map(edges).collect(),
            all_marks: 1,
            origins: grammar.nonterminals().map(|origin| vec![origin]).collect(),
        };
        let sccs = Sccs::of(&graph);
        for states in &sccs.states {
            let mut inner = Vec::new();
            for &state in states {
                let productions = grammar.productions(Nonterminal(state)).iter().enumerate();
                for (index, p) in productions.filter(|(_, p)| sccs.joins(state, p.next.0)) {
                    inner.push((state as usize, index, grammar.postponed(p)));
                }
            }
            let Some(&(.., first)) = inner.first() else { continue };
            if first.iter().any(|e| inner.iter().all(|(.., postponed)| postponed.contains(e))) {
                continue;
            }
            let mut bits = FxHashMap::<Eventuality, u32>::default();
            for (state, index, postponed) in inner {
                let mut marks = u64::MAX;
                for &eventuality in postponed {
                    let fresh = bits.len() as u32;
                    let bit = 1u64.checked_shl(*bits.entry(eventuality).or_insert(fresh));
                    let bit = bit.ok_or(TooLarge::Marks(u64::BITS))?;
                    graph.all_marks |= bit;
                    marks &= !bit;
                }
                graph.edges[state][index].marks = marks;
            }
        }
        graph.edges.iter_mut().flatten().for_each(|edge| edge.marks &= graph.all_marks);
        Ok(graph)
    }

    /// Whether the only accepting cycles are the loops of universal states.
    pub fn is_terminal(&self) -> bool {
        let sccs = Sccs::of(self);
        let accepting = |&state: &u32| sccs.accepting[sccs.index(state)];
        self.states().filter(accepting).all(|state| self.is_universal(state))
    }
}
