//! Merging states that are not alike, where the automaton for the negation shows it harmless.
//!
//! To merge two states can only add runs. If the result still shares no run with the negation,
//! it has added none.

use crate::{
    graph::{Edge, Tgba},
    scc::Sccs,
    simplify::{trim, unmark_passages},
    simulation::{Marks, Simulation},
};
use fedcheck_logic::grammar::{Guard, Guards, Nonterminal, TooLarge};

/// An automaton for the same runs with two states made one, if there is one.
pub(crate) fn merged(
    graph: &Tgba,
    negation: &Tgba,
    guards: &mut Guards,
) -> Result<Option<Tgba>, TooLarge> {
    // An edge between components may come to lie on a cycle, where marks would add runs.
    let mut graph = graph.clone();
    unmark_passages(&mut graph);
    let both = product(&graph, negation, guards)?;
    let (live, reached) = (Sccs::of(&both).live(&both), both.numbering(0).0);
    let width = negation.edges.len();
    // Most pairs fail already for a run that arrives at one state and goes on from the other.
    let clash = |arrive: u32, go_on: u32| {
        let (arrive, go_on) = (arrive as usize * width, go_on as usize * width);
        (0..width).any(|other| reached[arrive + other].is_some() && live[go_on + other])
    };
    for (kept, gone) in graph.states().flat_map(|gone| (0..gone).map(move |kept| (kept, gone))) {
        guards.budget.spend(1 + width / 4)?;
        if clash(kept, gone) || clash(gone, kept) {
            continue;
        }
        let mut candidate = with_one_state(&graph, kept, gone);
        let both = product(&candidate, negation, guards)?;
        if !Sccs::of(&both).live(&both)[0] {
            candidate.origins[kept as usize] = origins(&graph, kept, gone, guards)?;
            return Ok(Some(trim(candidate, 0)));
        }
    }
    Ok(None)
}

fn with_one_state(graph: &Tgba, kept: u32, gone: u32) -> Tgba {
    let mut graph = graph.clone();
    let edges = std::mem::take(&mut graph.edges[gone as usize]);
    graph.edges[kept as usize].extend(edges);
    graph.edges.iter_mut().flatten().filter(|e| e.target == gone).for_each(|e| e.target = kept);
    graph
}

/// The origins of two states, less those of one that adds nothing to the other.
fn origins(
    graph: &Tgba,
    a: u32,
    b: u32,
    guards: &mut Guards,
) -> Result<Vec<Nonterminal>, TooLarge> {
    let lax = Simulation::of(graph, &Sccs::of(graph), Marks::OnCycles, guards)?;
    let states = match (a == 0 || lax.covers(a, b), lax.covers(b, a)) {
        (true, _) => vec![a],
        (false, true) => vec![b],
        (false, false) => vec![a, b],
    };
    Ok(states.into_iter().flat_map(|state| &graph.origins[state as usize]).copied().collect())
}

/// The automaton for the runs that both accept, with a state for every pair.
fn product(a: &Tgba, b: &Tgba, guards: &mut Guards) -> Result<Tgba, TooLarge> {
    let shift = a.all_marks.count_ones();
    if shift + b.all_marks.count_ones() > u64::BITS {
        return Err(TooLarge::Marks(u64::BITS));
    }
    guards.budget.spend(a.size() * b.size())?;
    let mut edges = Vec::with_capacity(a.edges.len() * b.edges.len());
    for (left, right) in a.edges.iter().flat_map(|left| b.edges.iter().map(move |r| (left, r))) {
        let mut both = Vec::new();
        for (e, f) in left.iter().flat_map(|e| right.iter().map(move |f| (e, f))) {
            let guard = guards.and(e.guard, f.guard)?;
            if guard != Guard::FALSE {
                let target = e.target * b.edges.len() as u32 + f.target;
                both.push(Edge { target, marks: e.marks | f.marks << shift, guard });
            }
        }
        edges.push(both);
    }
    Ok(Tgba { edges, all_marks: a.all_marks | b.all_marks << shift, origins: Vec::new() })
}
