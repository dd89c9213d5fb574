//! The automaton for the infinite runs that satisfy a formula.

use crate::{
    graph::{Edge, Tgba},
    merge::merged,
    scc::Sccs,
    simplify::{simplify, trim, unmark_passages},
};
use fedcheck_logic::{
    Formula,
    grammar::{Budget, Grammar, Guards, Limits, Runs, TooLarge, disjunction},
};

/// What may be spent on simplifying by simulation, and then on merging by trial.
const SIMULATION_WORK: u32 = 500_000;
const MERGING_WORK: u32 = 100_000;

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
    graph: Tgba,
}

impl Buchi {
    /// The automaton for a formula, or for [`Formula::untimed`] if it has time bounds.
    pub fn new(formula: &Formula) -> Result<Buchi, TooLarge> {
        let mut grammar = Grammar::new(formula, Runs::Infinite, Limits::default())?;
        let mut graph = trim(Tgba::of(&grammar)?, Grammar::START.0);
        // The automaton is right at every stage, so running out of work only ends the shrinking.
        let _ = shrink(&mut graph, &mut grammar);
        unmark_passages(&mut graph);
        Ok(Buchi { grammar, graph })
    }

    /// The state before step 0.
    pub fn initial(&self) -> u32 {
        0
    }

    /// How many states there are. They are numbered from 0.
    pub fn state_count(&self) -> usize {
        self.graph.edges.len()
    }

    /// Every state.
    pub fn states(&self) -> std::ops::Range<u32> {
        self.graph.states()
    }

    /// The obligation that a state was made for, or the disjunction of several. It accepts at least the
    /// runs that meet this.
    pub fn origin(&self, state: u32) -> Formula {
        let origins = self.graph.origins[state as usize].iter();
        disjunction(origins.map(|&origin| self.grammar.meaning(origin)).collect())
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
        self.graph.is_universal(state)
    }

    /// Whether a run is accepted just if it can reach a [universal](Self::is_universal) state, so
    /// that a search needs no cycle detection.
    pub fn is_terminal(&self) -> bool {
        self.graph.is_terminal()
    }
}

/// Whether no infinite run satisfies the formula. It gives up early and says no, since it is asked
/// of every assertion in every job.
pub fn is_surely_unsatisfiable(formula: &Formula) -> bool {
    const LIMITS: Limits = Limits { states: 2_000, branches: 500, work: 100_000 };
    let graph = Grammar::new(formula, Runs::Infinite, LIMITS).and_then(|it| Tgba::of(&it));
    graph.is_ok_and(|graph| !Sccs::of(&graph).live(&graph)[Grammar::START.index()])
}

fn shrink(graph: &mut Tgba, grammar: &mut Grammar) -> Result<(), TooLarge> {
    grammar.guards_mut().budget = Budget::new(SIMULATION_WORK);
    simplify(graph, grammar.guards_mut())?;
    if graph.edges.len() == 1 {
        return Ok(());
    }
    grammar.guards_mut().budget = Budget::new(MERGING_WORK);
    let start = grammar.add_negation()?;
    let negation = trim(Tgba::of(grammar)?, start.0);
    while let Some(mut smaller) = merged(graph, &negation, grammar.guards_mut())? {
        simplify(&mut smaller, grammar.guards_mut())?;
        // A search that needs no cycle detection is worth more than a state.
        if graph.is_terminal() && !smaller.is_terminal() {
            break;
        }
        *graph = smaller;
    }
    Ok(())
}
