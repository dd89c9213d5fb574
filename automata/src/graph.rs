//! States and edges.

use fedcheck_logic::grammar::{Guard, Nonterminal};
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

/// A transition-based generalized Büchi automaton (TGBA), without the table of its guards.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Tgba {
    /// The edges from each state.
    pub edges: Vec<Vec<Edge>>,
    /// The marks that a run must see again and again: the lowest bits, and at least one.
    pub all_marks: u64,
    /// The nonterminals that each state was made from; nothing for a product.
    pub origins: Vec<Vec<Nonterminal>>,
}

impl Tgba {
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
    pub fn reachable(mut self, initial: u32) -> Tgba {
        let (places, order) = self.numbering(initial);
        for edge in self.edges.iter_mut().flatten() {
            edge.target = places[edge.target as usize].unwrap_or(edge.target);
        }
        Tgba {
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
}
