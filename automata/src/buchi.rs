//! The automaton for the infinite runs that satisfy a formula.

use crate::{
    components::Components,
    graph::{Edge, Graph},
};
use fedcheck_logic::{
    Formula,
    grammar::{Grammar, Guard, Guards, Limits, Runs, TooLarge},
};

const LIMITS: Limits = Limits { states: 100_000, branches: 20_000, work: 10_000_000 };

/// A transition-based generalized Büchi automaton.
///
/// It accepts an infinite run if it can follow the run, an edge for each step, along edges that
/// carry each mark again and again. Every state accepts some run, unless the automaton
/// [is empty](Self::is_empty).
///
/// ```
/// use fedcheck_automata::Buchi;
/// use fedcheck_logic::Spec;
///
/// let spec = Spec::from_formula("always (query -> eventually assigned)")?;
/// let automaton = Buchi::new(&spec.statements[0].formula)?;
/// assert_eq!(automaton.state_count(), 2);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Buchi {
    grammar: Grammar,
    graph: Graph,
}

impl Buchi {
    /// The automaton for a formula, or for [`Formula::untimed`] if it has time bounds.
    pub fn new(formula: &Formula) -> Result<Buchi, TooLarge> {
        let grammar = Grammar::new(formula, Runs::Infinite, LIMITS)?;
        let mut graph = Graph::of(&grammar)?;
        let live = Components::of(&graph).live(&graph);
        graph.edges.iter_mut().for_each(|edges| edges.retain(|edge| live[edge.target as usize]));
        Ok(Buchi { grammar, graph: graph.reachable(0).0 })
    }

    /// The state before step 0.
    pub fn initial(&self) -> u32 {
        0
    }

    /// How many states there are. They are numbered from 0.
    pub fn state_count(&self) -> usize {
        self.graph.edges.len()
    }

    /// How many marks there are, from 1 to 64.
    pub fn acceptance_count(&self) -> u32 {
        self.graph.all_marks.count_ones()
    }

    /// All the marks: the lowest [`acceptance_count`](Self::acceptance_count) bits.
    pub fn all_marks(&self) -> u64 {
        self.graph.all_marks
    }

    /// The edges from a state.
    pub fn edges(&self, state: u32) -> &[Edge] {
        self.graph.from(state)
    }

    /// The table that evaluates the guards on the edges, and turns them into formulas.
    pub fn guards(&self) -> &Guards {
        self.grammar.guards()
    }

    /// Whether no run is accepted. There is then one state, with no edges.
    pub fn is_empty(&self) -> bool {
        self.edges(self.initial()).is_empty()
    }

    /// Whether a state is an accepting sink: every step loops on it with every mark.
    pub fn is_universal(&self, state: u32) -> bool {
        self.edges(state).contains(&Edge {
            target: state,
            marks: self.all_marks(),
            guard: Guard::TRUE,
        })
    }

    /// Whether a run is accepted just if it can reach a [universal](Self::is_universal) state, so
    /// that a search needs no cycle detection.
    pub fn is_terminal(&self) -> bool {
        let components = Components::of(&self.graph);
        let accepting = |&state: &u32| components.accepting[components.index(state)];
        self.graph.states().filter(accepting).all(|state| self.is_universal(state))
    }
}
