//! States and edges, and how a grammar becomes them.

use crate::components::Components;
use fedcheck_logic::grammar::{Eventuality, Grammar, Guard, Nonterminal, TooLarge};
use rustc_hash::FxHashMap;
use std::mem::take;

/// A step that an automaton can take.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Edge {
    /// The state that it leads to.
    pub target: u32,
    /// Its acceptance marks, a bit each.
    pub marks: u64,
    /// What the step must meet. It is never `false`.
    pub guard: Guard,
}

/// A transition-based generalized Büchi automaton, without the table of its guards.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Graph {
    /// The edges from each state.
    pub edges: Vec<Vec<Edge>>,
    /// The marks that a run must see again and again: the lowest bits, and at least one.
    pub all_marks: u64,
    /// The nonterminals that each state was made from; nothing for a product.
    pub origins: Vec<Vec<Nonterminal>>,
}

impl Graph {
    /// A state for each nonterminal and an edge for each production.
    ///
    /// A mark stands for an eventuality, and is on the edges that do not postpone it. As a run
    /// ends up in one component, each component gives the marks its own meanings.
    pub fn of(grammar: &Grammar) -> Result<Graph, TooLarge> {
        let edges = |nonterminal| {
            let productions = grammar.productions(nonterminal).iter();
            productions.map(|p| Edge { target: p.next.0, marks: 0, guard: p.guard }).collect()
        };
        let mut graph = Graph {
            edges: grammar.nonterminals().map(edges).collect(),
            all_marks: 1,
            origins: grammar.nonterminals().map(|origin| vec![origin]).collect(),
        };
        let components = Components::of(&graph);
        for states in &components.states {
            let mut inner = Vec::new();
            for &state in states {
                let productions = grammar.productions(Nonterminal(state)).iter().enumerate();
                for (index, p) in productions.filter(|(_, p)| components.joins(state, p.next.0)) {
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

    pub fn states(&self) -> std::ops::Range<u32> {
        0..self.edges.len() as u32
    }

    pub fn from(&self, state: u32) -> &[Edge] {
        &self.edges[state as usize]
    }

    /// Each mark, as a mask.
    pub fn marks(&self) -> impl Iterator<Item = u64> + use<> {
        (0..self.all_marks.count_ones()).map(|bit| 1 << bit)
    }

    /// How many states and edges there are.
    pub fn size(&self) -> usize {
        self.edges.iter().map(|edges| 1 + edges.len()).sum()
    }

    /// Each state's place in a breadth-first search from `initial`, and the states in that order.
    pub fn numbering(&self, initial: u32) -> (Vec<Option<u32>>, Vec<u32>) {
        let mut places = vec![None; self.edges.len()];
        places[initial as usize] = Some(0);
        let (mut order, mut done) = (vec![initial], 0);
        while let Some(&state) = order.get(done) {
            for edge in self.from(state) {
                places[edge.target as usize].get_or_insert_with(|| {
                    order.push(edge.target);
                    order.len() as u32 - 1
                });
            }
            done += 1;
        }
        (places, order)
    }

    /// The part that `initial` reaches, numbered breadth first.
    pub fn reachable(mut self, initial: u32) -> Graph {
        let (places, order) = self.numbering(initial);
        for edge in self.edges.iter_mut().flatten() {
            edge.target = places[edge.target as usize].unwrap_or(edge.target);
        }
        Graph {
            edges: order.iter().map(|&state| take(&mut self.edges[state as usize])).collect(),
            origins: order.iter().map(|&state| take(&mut self.origins[state as usize])).collect(),
            all_marks: self.all_marks,
        }
    }

    pub fn is_universal(&self, state: u32) -> bool {
        self.from(state).contains(&Edge {
            target: state,
            marks: self.all_marks,
            guard: Guard::TRUE,
        })
    }

    /// Whether the only accepting cycles are the loops of universal states.
    pub fn is_terminal(&self) -> bool {
        let components = Components::of(self);
        let accepting = |&state: &u32| components.accepting[components.index(state)];
        self.states().filter(accepting).all(|state| self.is_universal(state))
    }
}
