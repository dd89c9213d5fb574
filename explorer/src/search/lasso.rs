//! Making a short endless counterexample: a way to a loop, and the loop.
//!
//! Depth-first search knows that one exists, but the one it met may be thousands of steps long. So
//! ever larger neighbourhoods of the start are tried first.

use super::acceptance::{Judgement, merge};
use super::graph::Graph;
use super::product::{Label, Product};
use crate::Limit;
use crate::budget::{Budget, Stop};
use crate::evidence::Run;
use crate::store::{Store, hash};
use rustc_hash::FxHashMap;
use std::collections::VecDeque;

/// The sizes of the neighbourhoods.
const NEIGHBOURHOODS: [usize; 4] = [1 << 8, 1 << 11, 1 << 14, 1 << 17];

/// An edge: its source, label and target.
type Hop = (u32, Label, u32);

/// A short run that is fair and accepted, given the `keys` that a search of `product` ended with.
pub fn shortest(product: &mut Product, keys: &[u64], budget: &Budget) -> Result<Run, Stop> {
    product.stop_reducing();
    let run = match nearest(product, keys, budget) {
        // The keys alone may fit where they do not with their surroundings.
        Err(Stop::Limit(Limit::Memory | Limit::Branching | Limit::Automaton)) => {
            let mut nodes = Store::numbered(product.words(), budget);
            nodes.extend::<0>(keys)?;
            within(product, &nodes, budget)
        }
        other => other,
    };
    Ok(run?.expect("the search found a cycle among these keys"))
}

fn nearest(product: &mut Product, keys: &[u64], budget: &Budget) -> Result<Option<Run>, Stop> {
    let mut nodes = Store::numbered(product.words(), budget);
    nodes.extend::<0>(&product.keys_after(&Run::default())?)?;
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

fn within(product: &mut Product, nodes: &Store, budget: &Budget) -> Result<Option<Run>, Stop> {
    let graph = Graph::new(product, nodes, budget)?;
    let mut component_of = vec![None; graph.len()];
    for (members, component) in graph.fair_components(product, budget)?.iter().zip(0u32..) {
        members.iter().for_each(|&node| component_of[node as usize] = Some(component));
    }
    let starts = product.keys_after(&Run::default())?;
    let starts = starts.chunks(product.words()).filter_map(|key| nodes.find::<0>(key, hash(key)));
    let starts: Vec<_> = starts.collect();
    let is_fair = |node: u32| component_of[node as usize].is_some();
    let (mut hops, entry) = match starts.iter().find(|&&start| is_fair(start)) {
        Some(&start) => (Vec::new(), start),
        None => match path(&graph, &starts, |_| true, |(_, _, target)| is_fair(target)) {
            Some(hops) => (hops.clone(), hops[hops.len() - 1].2),
            None => return Ok(None),
        },
    };
    let loop_start = Some(hops.len() + 1);
    hops.extend(cycle(product, &graph, entry, |node| {
        component_of[node as usize] == component_of[entry as usize]
    }));
    let key = |node: u32| nodes.key(node as usize);
    let choices = hops.iter().map(|&(from, label, to)| product.ordinal(key(from), label, key(to)));
    Ok(Some(Run { choices: choices.collect::<Result<_, _>>()?, loop_start }))
}

/// A cycle through `entry` in a fair component, which always heads for the nearest thing it lacks.
fn cycle(
    product: &Product,
    graph: &Graph,
    entry: u32,
    is_inside: impl Fn(u32) -> bool,
) -> Vec<Hop> {
    let acceptance = &product.acceptance;
    let tally_of = |(_, label, target): Hop| {
        let mut tally = smallvec::SmallVec::<[u64; 4]>::from_elem(0, acceptance.words());
        product.add_edge(&mut tally, label);
        acceptance.add_state(&mut tally, graph.enabled(target));
        tally
    };
    let mut tally = vec![0; acceptance.words()];
    acceptance.add_state(&mut tally, graph.enabled(entry));
    let (mut hops, mut here) = (Vec::new(), entry);
    loop {
        let is_accepted = acceptance.judge(&tally) == Judgement::Accepted;
        if is_accepted && here == entry && !hops.is_empty() {
            return hops;
        }
        let is_goal = |hop: Hop| match is_accepted {
            true => hop.2 == entry,
            false => acceptance.helps(&tally, &tally_of(hop)),
        };
        for hop in
            path(graph, &[here], &is_inside, is_goal).expect("a fair component lacks nothing")
        {
            merge(&mut tally, &tally_of(hop));
            hops.push(hop);
            here = hop.2;
        }
    }
}

/// A shortest path from one of the `starts` whose last edge is a goal.
fn path(
    graph: &Graph,
    starts: &[u32],
    is_inside: impl Fn(u32) -> bool,
    is_goal: impl Fn(Hop) -> bool,
) -> Option<Vec<Hop>> {
    let mut arrivals: FxHashMap<u32, Option<Hop>> = starts.iter().map(|&it| (it, None)).collect();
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
