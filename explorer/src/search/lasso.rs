//! Making a short endless counterexample: a way to a loop, and the loop.
//!
//! Depth-first search knows that one exists, but the one it met may be thousands of steps long. So
//! ever larger neighbourhoods of the start are tried first.

use super::acceptance::{SccVerdict, merge};
use super::graph::ExplicitGraph;
use super::product::{BuchiProduct, EdgeLabel};
use crate::Limit;
use crate::budget::{SearchBudget, SearchStop};
use crate::evidence::ModelRun;
use crate::store::{ExactStore, StateStore, hash};
use crate::system::TransitionSystem;
use rustc_hash::FxHashMap;
use std::collections::VecDeque;

/// The sizes of the neighbourhoods.
const NEIGHBOURHOODS: [usize; 4] = [1 << 8, 1 << 11, 1 << 14, 1 << 17];

/// An edge: its source, label and target.
type PathEdge = (u32, EdgeLabel, u32);

/// A short run that is fair and accepted, given the `keys` that a search of `product` ended with.
pub fn shortest(
    product: &mut BuchiProduct<impl TransitionSystem>,
    keys: &[u64],
    budget: &SearchBudget,
) -> Result<ModelRun, SearchStop> {
    product.system.stop_reducing();
    let run = match nearest(product, keys, budget) {
        // The keys alone may fit where they do not with their surroundings.
        Err(SearchStop::Limit(Limit::Memory | Limit::Branching | Limit::Automaton)) => {
            let mut nodes = ExactStore::numbered(product.words(), budget);
            nodes.extend::<0>(keys)?;
            within(product, &nodes, budget)
        }
        other => other,
    };
    Ok(run?.expect("the search found a cycle among these keys"))
}

fn nearest(
    product: &mut BuchiProduct<impl TransitionSystem>,
    keys: &[u64],
    budget: &SearchBudget,
) -> Result<Option<ModelRun>, SearchStop> {
    let mut nodes = ExactStore::numbered(product.words(), budget);
    nodes.extend::<0>(&product.keys_after(&[])?)?;
    let mut expanded = 0;
    for size in NEIGHBOURHOODS {
        while expanded < nodes.len() && nodes.len() < size {
            product.expand::<0>(nodes.key(expanded))?;
            nodes.extend::<0>(&product.targets)?;
            expanded += 1;
        }
        if let Some(run) = within(product, &nodes, budget)? {
            return Ok(Some(run));
        }
    }
    nodes.extend::<0>(keys)?;
    within(product, &nodes, budget)
}

fn within(
    product: &mut BuchiProduct<impl TransitionSystem>,
    nodes: &ExactStore,
    budget: &SearchBudget,
) -> Result<Option<ModelRun>, SearchStop> {
    let graph = ExplicitGraph::new(product, nodes, budget)?;
    let mut scc_of = vec![None; graph.len()];
    for (members, scc) in graph.fair_sccs(product, budget)?.iter().zip(0u32..) {
        members.iter().for_each(|&node| scc_of[node as usize] = Some(scc));
    }
    let starts = product.keys_after(&[])?;
    let starts = starts.chunks(product.words()).filter_map(|key| nodes.find::<0>(key, hash(key)));
    let starts: Vec<_> = starts.collect();
    let is_fair = |node: u32| scc_of[node as usize].is_some();
    let (mut hops, entry) = match starts.iter().find(|&&start| is_fair(start)) {
        Some(&start) => (Vec::new(), start),
        None => match path(&graph, &starts, |_| true, |(_, _, target)| is_fair(target)) {
            Some(hops) => (hops.clone(), hops[hops.len() - 1].2),
            None => return Ok(None),
        },
    };
    let loop_start = Some(hops.len() + 1);
    hops.extend(cycle(product, &graph, entry, |node| {
        scc_of[node as usize] == scc_of[entry as usize]
    }));
    let key = |node: u32| nodes.key(node as usize);
    let choices = hops.iter().map(|&(from, label, to)| product.choice(key(from), label, key(to)));
    Ok(Some(ModelRun { choices: choices.collect::<Result<_, _>>()?, loop_start, timing: None }))
}

/// A cycle through `entry` in a fair SCC, which always heads for the nearest thing it lacks.
fn cycle(
    product: &BuchiProduct<impl TransitionSystem>,
    graph: &ExplicitGraph,
    entry: u32,
    is_inside: impl Fn(u32) -> bool,
) -> Vec<PathEdge> {
    let acceptance = &product.acceptance;
    let summary_of = |(_, label, target): PathEdge| {
        let mut summary = smallvec::SmallVec::<[u64; 4]>::from_elem(0, acceptance.words());
        product.add_edge(&mut summary, label);
        acceptance.add_state(&mut summary, graph.enabled(target));
        summary
    };
    let mut summary = vec![0; acceptance.words()];
    acceptance.add_state(&mut summary, graph.enabled(entry));
    let (mut hops, mut here) = (Vec::new(), entry);
    loop {
        let is_accepted = acceptance.judge(&summary) == SccVerdict::Accepted;
        if is_accepted && here == entry && !hops.is_empty() {
            return hops;
        }
        let is_goal = |hop: PathEdge| match is_accepted {
            true => hop.2 == entry,
            false => acceptance.helps(&summary, &summary_of(hop)),
        };
        for hop in path(graph, &[here], &is_inside, is_goal).expect("a fair SCC lacks nothing") {
            merge(&mut summary, &summary_of(hop));
            hops.push(hop);
            here = hop.2;
        }
    }
}

/// A shortest path from one of the `starts` whose last edge is a goal.
fn path(
    graph: &ExplicitGraph,
    starts: &[u32],
    is_inside: impl Fn(u32) -> bool,
    is_goal: impl Fn(PathEdge) -> bool,
) -> Option<Vec<PathEdge>> {
    let mut arrivals: FxHashMap<u32, Option<PathEdge>> =
        starts.iter().map(|&it| (it, None)).collect();
    let mut queue: VecDeque<_> = starts.iter().copied().collect();
    while let Some(node) = queue.pop_front() {
        for &(target, label) in graph.edges(node).iter().filter(|edge| is_inside(edge.0)) {
            let hop = (node, label, target);
            if is_goal(hop) {
                let mut hops: Vec<_> =
                    std::iter::successors(Some(hop), |hop| arrivals[&hop.0]).collect();
                hops.reverse();
                return Some(hops);
            }
            arrivals.entry(target).or_insert_with(|| {
                queue.push_back(target);
                Some(hop)
            });
        }
    }
    None
}
