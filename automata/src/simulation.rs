//! Which states can match each other step for step (Etessami and Holzmann, "Optimizing Büchi
//! automata", 2000).

use crate::{
    graph::{Edge, Tgba},
    scc::Sccs,
};
use fedcheck_logic::grammar::{Guard, Guards, TooLarge};
use fixedbitset::FixedBitSet;

/// The edges whose marks have to be matched.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Marks {
    /// All of them: direct simulation.
    Everywhere,
    /// Those within a component. The rest are taken too seldom to matter for acceptance.
    OnCycles,
}

/// The greatest simulation. A state accepts all that the states which it covers accept.
pub(crate) struct Simulation {
    states: usize,
    pairs: FixedBitSet,
}

impl Simulation {
    pub fn of(
        graph: &Tgba,
        sccs: &Sccs,
        marks: Marks,
        guards: &mut Guards,
    ) -> Result<Simulation, TooLarge> {
        let states = graph.edges.len();
        guards.budget.spend(states * states)?;
        let mut simulation =
            Simulation { states, pairs: FixedBitSet::with_capacity(states * states) };
        simulation.pairs.insert_range(..);
        // What covers a state depends only on its own component, and on those that it leads to.
        for members in &sccs.states {
            let mut changed = true;
            while std::mem::take(&mut changed) {
                for (&low, high) in members.iter().flat_map(|m| graph.states().map(move |h| (m, h)))
                {
                    if low == high || !simulation.covers(high, low) {
                        continue;
                    }
                    for &edge in graph.from(low) {
                        let counts = marks == Marks::Everywhere || sccs.joins(low, edge.target);
                        let edge = Edge { marks: if counts { edge.marks } else { 0 }, ..edge };
                        if !simulation.matches(graph.from(high), edge, guards)? {
                            simulation.pairs.remove(high as usize * states + low as usize);
                            changed = true;
                            break;
                        }
                    }
                }
            }
        }
        Ok(simulation)
    }

    /// Whether each step along `edge` has an answer among `answers`.
    fn matches(&self, answers: &[Edge], edge: Edge, guards: &mut Guards) -> Result<bool, TooLarge> {
        guards.budget.spend(1 + answers.len() / 4)?;
        let mut unmatched = edge.guard;
        for answer in answers {
            if edge.marks & !answer.marks == 0 && self.covers(answer.target, edge.target) {
                unmatched = guards.minus(unmatched, answer.guard)?;
                if unmatched == Guard::FALSE {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    pub fn covers(&self, high: u32, low: u32) -> bool {
        self.pairs[high as usize * self.states + low as usize]
    }

    pub fn are_equivalent(&self, a: u32, b: u32) -> bool {
        self.covers(a, b) && self.covers(b, a)
    }

    /// Whether each state covers only itself.
    pub fn is_trivial(&self) -> bool {
        self.pairs.count_ones(..) == self.states
    }
}
