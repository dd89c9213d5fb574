//! Making an automaton smaller without changing the runs that it accepts.

use crate::{
    graph::{Edge, Tgba},
    scc::Sccs,
    simulation::{Marks, Simulation},
};
use fedcheck_logic::grammar::{Guard, Guards, TooLarge};

/// Drops the states that accept nothing, and those that are then out of reach.
pub(crate) fn trim(mut graph: Tgba, initial: u32) -> Tgba {
    graph.edges.iter_mut().for_each(|edges| edges.retain(|edge| edge.guard != Guard::FALSE));
    let live = Sccs::of(&graph).live(&graph);
    graph.edges.iter_mut().for_each(|edges| edges.retain(|edge| live[edge.target as usize]));
    graph.reachable(initial)
}

/// Simplifies a trimmed automaton until nothing changes. If the budget runs out, it is left
/// correct, and as small as it has become.
pub(crate) fn simplify(graph: &mut Tgba, guards: &mut Guards) -> Result<(), TooLarge> {
    loop {
        *graph = with_tidy_marks(graph, guards)?;
        let Some(smaller) = reduced(graph, guards)? else { return Ok(()) };
        *graph = smaller;
    }
}

/// The same automaton with as few marks as will do, each on as many edges as may have it.
fn with_tidy_marks(graph: &Tgba, guards: &mut Guards) -> Result<Tgba, TooLarge> {
    guards.budget.spend(graph.size() * (1 + graph.all_marks.count_ones() as usize))?;
    let mut graph = graph.clone();
    let sccs = Sccs::of(&graph);
    let mut width = 1;
    for (states, &accepting) in sccs.states.iter().zip(&sccs.accepting) {
        let inner = |edge: &Edge| sccs.joins(states[0], edge.target);
        let edges = states.iter().flat_map(|&state| graph.from(state)).filter(|edge| inner(edge));
        let needed = needed_marks(&edges.map(|edge| edge.marks).collect::<Vec<_>>(), &graph);
        for &state in states {
            for edge in graph.edges[state as usize].iter_mut().filter(|edge| inner(edge)) {
                let lacking = needed.iter().enumerate().filter(|&(_, mark)| edge.marks & mark == 0);
                let lacking = lacking.fold(0, |lacking, (bit, _)| lacking | 1 << bit);
                edge.marks = if accepting { !lacking } else { 0 };
            }
        }
        width = width.max(if accepting { needed.len() } else { 1 });
    }
    graph.all_marks = u64::MAX >> (64 - width);
    // An edge may as well have a mark if every cycle through it has.
    for mark in graph.marks() {
        let unmarked = Sccs::along(&graph, |edge| edge.marks & mark == 0);
        for (state, edges) in (0..).zip(&mut graph.edges) {
            let free = edges.iter_mut().filter(|edge| !unmarked.joins(state, edge.target));
            free.for_each(|edge| edge.marks |= mark);
        }
    }
    for edges in &mut graph.edges {
        edges.iter_mut().for_each(|edge| edge.marks &= graph.all_marks);
        join_parallel(edges, guards)?;
    }
    Ok(graph)
}

/// The marks that a cycle over edges with these `marks` does not get along with another.
fn needed_marks(marks: &[u64], graph: &Tgba) -> Vec<u64> {
    let with = |mark: u64| marks.iter().filter(|&m| m & mark != 0).fold(u64::MAX, |a, m| a & m);
    let mut needed = graph.all_marks;
    for mark in graph.marks() {
        if needed & mark != 0 {
            needed &= !with(mark) | mark;
        }
    }
    graph.marks().filter(|mark| needed & mark != 0).collect()
}

/// Makes one edge of those that differ only in their guards.
fn join_parallel(edges: &mut Vec<Edge>, guards: &mut Guards) -> Result<(), TooLarge> {
    edges.sort_unstable();
    let mut joined = Vec::with_capacity(edges.len());
    for group in edges.chunk_by(|a, b| (a.target, a.marks) == (b.target, b.marks)) {
        let guard = group.iter().try_fold(Guard::FALSE, |any, edge| guards.or(any, edge.guard))?;
        joined.push(Edge { guard, ..group[0] });
    }
    *edges = joined;
    Ok(())
}

/// The automaton after one round of merging states and pruning edges, if that changes it.
///
/// Within a component that takes direct simulation. Between components, which a run leaves only
/// finitely often, any inclusion of languages will do (Clemente and Mayr, "Efficient reduction of
/// nondeterministic automata with application to language inclusion testing", 2019).
fn reduced(graph: &Tgba, guards: &mut Guards) -> Result<Option<Tgba>, TooLarge> {
    let sccs = Sccs::of(graph);
    let lax = Simulation::of(graph, &sccs, Marks::OnCycles, guards)?;
    let later = |state| {
        let equals = graph.states().filter(|&other| lax.are_equivalent(state, other));
        let lower = equals.filter(|&other| sccs.index(other) < sccs.index(state));
        lower.min_by_key(|&other| sccs.index(other)).unwrap_or(state)
    };
    let leaves = |state, better: &Edge, worse: &Edge| {
        !sccs.joins(state, better.target) && lax.covers(better.target, worse.target)
    };
    if let Some(smaller) = changed(graph, guards, later, leaves)? {
        return Ok(Some(smaller));
    }
    let direct = match lax.is_trivial() {
        true => lax,
        false => Simulation::of(graph, &sccs, Marks::Everywhere, guards)?,
    };
    let first = |state| (0..state).find(|&other| direct.are_equivalent(state, other));
    let outdoes = |_, better: &Edge, worse: &Edge| {
        worse.marks & !better.marks == 0 && direct.covers(better.target, worse.target)
    };
    changed(graph, guards, |state| first(state).unwrap_or(state), outdoes)
}

/// Sends the edges into each state to its `substitute`; or if no state has one, keeps each step
/// off an edge where another is `better`. None if neither changes anything.
fn changed(
    graph: &Tgba,
    guards: &mut Guards,
    substitute: impl Fn(u32) -> u32,
    better: impl Fn(u32, &Edge, &Edge) -> bool,
) -> Result<Option<Tgba>, TooLarge> {
    let substitutes: Vec<_> = graph.states().map(substitute).collect();
    let mut next = graph.clone();
    if !substitutes.iter().copied().eq(graph.states()) {
        next.edges.iter_mut().flatten().for_each(|e| e.target = substitutes[e.target as usize]);
        return Ok(Some(trim(next, substitutes[0])));
    }
    for (state, edges) in (0..).zip(&mut next.edges) {
        guards.budget.spend(edges.len() * edges.len() / 4)?;
        // One edge at a time, so that two equally good ones do not remove each other.
        for worse in 0..edges.len() {
            for other in (0..edges.len()).filter(|&other| other != worse) {
                if better(state, &edges[other], &edges[worse]) {
                    edges[worse].guard = guards.minus(edges[worse].guard, edges[other].guard)?;
                }
            }
        }
    }
    Ok((next.edges != graph.edges).then(|| trim(next, 0)))
}

/// Takes the marks off the edges that lie on no accepting cycle, where they would only mislead.
pub(crate) fn unmark_passages(graph: &mut Tgba) {
    let sccs = Sccs::of(graph);
    for (state, edges) in (0..).zip(&mut graph.edges) {
        let accepting = sccs.accepting[sccs.index(state)];
        let idle = edges.iter_mut().filter(|e| !accepting || !sccs.joins(state, e.target));
        idle.for_each(|edge| edge.marks = 0);
    }
}
