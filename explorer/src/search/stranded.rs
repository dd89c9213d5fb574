//! Finding a reachable state from which there is no fair, accepted run.
//!
//! Assumptions that have such a state are not *machine closed* (Abadi and Lamport, "An old-fashioned
//! recipe for real time", 1994): they rule out a finite run that has broken none of them.
//!
//! **Why it is sound.** An automaton may guess, and a wrong guess leads nowhere. So a state of the
//! system counts as stranded only if it has no run with any state of the automata. What has not
//! been expanded is taken to have a run. A run that reaches a stranded state is therefore ruled out.

use super::graph::ExplicitGraph;
use super::product::{BuchiProduct, EdgeLabel};
use crate::budget::{SearchMeter, SearchStop};
use crate::store::{ExactStore, StateStore, hash};
use crate::system::TransitionSystem;

/// The choices of a shortest run to a stranded state. If there is none among the states that the
/// meter allows, and there are more, the search has stopped.
pub fn search(
    product: &mut BuchiProduct<impl TransitionSystem>,
    meter: &mut SearchMeter,
) -> Result<Option<Vec<u32>>, SearchStop> {
    let words = product.words();
    let mut nodes = ExactStore::numbered(words, meter.budget);
    let mut parents: Vec<Option<(usize, EdgeLabel)>> = Vec::new();
    for start in product.keys_after(&[])?.chunks(words) {
        parents.extend(nodes.add::<0>(start)?.1.then_some(None));
    }
    let mut expanded = 0;
    while expanded < nodes.len() && (nodes.len() as u64) < meter.most_states() {
        product.expand::<0>(nodes.key(expanded))?;
        for (target, &(label, _)) in product.targets.chunks(words).zip(&product.labels) {
            parents.extend(nodes.add::<0>(target)?.1.then_some(Some((expanded, label))));
        }
        expanded += 1;
        if expanded % 1024 == 0 {
            meter.budget.check_time()?;
        }
    }

    let graph = ExplicitGraph::new(product, &nodes, meter.budget)?;
    let fair = graph.fair_sccs(product, meter.budget)?;
    let goals = fair.into_iter().flatten().chain(expanded as u32..nodes.len() as u32);
    let has_run = reaching(&graph, goals.collect(), meter)?;
    let layout = product.system.layout();
    let untagged = |node: usize| {
        let mut key = nodes.key(node).to_vec();
        layout.set_tag(&mut key, 0);
        key
    };
    let mut live = ExactStore::numbered(words, meter.budget);
    for node in (0..nodes.len()).filter(|&node| has_run[node]) {
        live.add::<0>(&untagged(node))?;
    }
    let is_stranded = |&node: &usize| {
        !has_run[node] && {
            let key = untagged(node);
            live.find::<0>(&key, hash(&key)).is_none()
        }
    };
    let Some(mut node) = (0..nodes.len()).find(is_stranded) else {
        return if expanded < nodes.len() { Err(SearchStop::Allowance) } else { Ok(None) };
    };
    let mut choices = Vec::new();
    while let Some((parent, label)) = parents[node] {
        choices.push(product.choice(nodes.key(parent), label, nodes.key(node))?);
        node = parent;
    }
    choices.reverse();
    Ok(Some(choices))
}

/// For each node, whether a path leads from it to one of the `goals`.
fn reaching(
    graph: &ExplicitGraph,
    mut goals: Vec<u32>,
    meter: &SearchMeter,
) -> Result<Vec<bool>, SearchStop> {
    let nodes = || 0..graph.len() as u32;
    let mut charge = meter.budget.charge();
    charge.set(nodes().map(|node| graph.edges(node).len() * 8).sum())?;
    let edges_into = |node| graph.edges(node).iter().map(move |&(target, _)| (target, node));
    let mut reversed: Vec<_> = nodes().flat_map(edges_into).collect();
    reversed.sort_unstable();
    let mut reaches = vec![false; graph.len()];
    goals.iter().for_each(|&goal| reaches[goal as usize] = true);
    while let Some(goal) = goals.pop() {
        let first = reversed.partition_point(|&(target, _)| target < goal);
        for &(_, source) in reversed[first..].iter().take_while(|edge| edge.0 == goal) {
            if !std::mem::replace(&mut reaches[source as usize], true) {
                goals.push(source);
            }
        }
    }
    Ok(reaches)
}
