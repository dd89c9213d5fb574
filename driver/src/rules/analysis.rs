//! Which rules can set off which, and the orders in which to test them.

use super::set::RuleSet;
use fedcheck_base::{Diagnostic, Diagnostics};
use petgraph::algo::{astar, kosaraju_scc};
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::NodeFiltered;
use rustc_hash::FxHashMap;
use serde::Serialize;
use std::collections::BTreeMap;

const MAX_DEPENDENCIES: usize = 200_000;

/// A node for each rule, in order.
type Graph = DiGraph<(), ()>;

/// The structure of a rule set. Rules are given by their names.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct RuleAnalysis<'a> {
    /// In the order of the rules.
    pub dependencies: Vec<Dependency<'a>>,
    /// A rule is one level below the deepest that it depends on. A cycle lies on one level.
    pub levels: Vec<Vec<&'a str>>,
    /// In the order of their first rules.
    pub cycles: Vec<Cycle<'a>>,
    /// Chains of dependencies that start on level 0, and go on as far as they can with no repeat.
    pub sequences: Vec<Vec<&'a str>>,
    /// Whether there are more sequences than were asked for.
    pub more_sequences: bool,
}

/// An action of one rule sets what a condition of another reads.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Dependency<'a> {
    /// The rule that sets.
    pub from: &'a str,
    /// The rule that reads.
    pub to: &'a str,
    /// What they share.
    pub variables: Vec<&'a str>,
}

/// Rules that each depend on all the others, or one that depends on itself.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Cycle<'a> {
    /// All of them.
    pub rules: Vec<&'a str>,
    /// A shortest way from the first back to itself.
    pub path: Vec<&'a str>,
}

impl RuleSet {
    /// Finds the dependencies, and lists up to `max_sequences` test sequences.
    pub fn analyse(&self, max_sequences: usize) -> Result<RuleAnalysis<'_>, Diagnostics> {
        let links = self.links()?;
        let mut graph = Graph::new();
        self.rules.iter().for_each(|_| _ = graph.add_node(()));
        // Neighbours come in the reverse of the order in which their edges were added.
        graph.extend_with_edges(links.keys().rev().copied());
        let name = |rule: &NodeIndex| self.rules[rule.index()].name.as_str();
        let names = |rules: &Vec<NodeIndex>| rules.iter().map(name).collect::<Vec<_>>();

        let mut groups = kosaraju_scc(&graph);
        groups.reverse();
        groups.iter_mut().for_each(|group| group.sort_unstable());
        let levels = levels(&graph, &groups);
        groups.sort_unstable();
        let cycle = |group: &Vec<_>| {
            Some(Cycle { path: names(&way_round(&graph, group)?), rules: names(group) })
        };
        let mut sequences = sequences(&graph, &levels[0], max_sequences.saturating_add(1));
        let more_sequences = sequences.len() > max_sequences;
        sequences.truncate(max_sequences);
        let dependency =
            |((from, to), variables)| Dependency { from: name(&from), to: name(&to), variables };
        Ok(RuleAnalysis {
            dependencies: links.into_iter().map(dependency).collect(),
            levels: levels.iter().map(names).collect(),
            cycles: groups.iter().filter_map(cycle).collect(),
            sequences: sequences.iter().map(names).collect(),
            more_sequences,
        })
    }

    fn links(&self) -> Result<BTreeMap<(NodeIndex, NodeIndex), Vec<&str>>, Diagnostic> {
        let count: usize =
            self.variables.iter().map(|v| v.written_by.len() * v.read_by.len()).sum();
        if count > MAX_DEPENDENCIES {
            return Err(Diagnostic::error(format!(
                "the rules have {count} dependencies, more than the limit of {MAX_DEPENDENCIES}"
            )));
        }
        let numbered = self.rules.iter().enumerate();
        let nodes: FxHashMap<_, _> =
            numbered.map(|(at, rule)| (&rule.name, NodeIndex::new(at))).collect();
        let mut links = BTreeMap::<_, Vec<_>>::new();
        for variable in &self.variables {
            for writer in &variable.written_by {
                for reader in &variable.read_by {
                    links.entry((nodes[writer], nodes[reader])).or_default().push(&*variable.name);
                }
            }
        }
        Ok(links)
    }
}

/// `groups` are the strongly connected components, each before those that it leads to.
fn levels(graph: &Graph, groups: &[Vec<NodeIndex>]) -> Vec<Vec<NodeIndex>> {
    let (mut least, mut levels) = (vec![0; graph.node_count()], vec![Vec::new()]);
    for group in groups {
        let level = group.iter().map(|rule| least[rule.index()]).max().unwrap_or(0);
        levels.resize(levels.len().max(level + 1), Vec::new());
        levels[level].extend(group);
        for next in group.iter().flat_map(|&rule| graph.neighbors(rule)) {
            least[next.index()] = least[next.index()].max(level + 1);
        }
    }
    levels.iter_mut().for_each(|level| level.sort_unstable());
    levels
}

fn way_round(graph: &Graph, group: &[NodeIndex]) -> Option<Vec<NodeIndex>> {
    let (first, inside) =
        (group[0], NodeFiltered(graph, |rule| group.binary_search(&rule).is_ok()));
    let is_last = |rule| (rule != first || group.len() == 1) && graph.contains_edge(rule, first);
    let (_, mut path) = astar(&inside, first, is_last, |_| 1, |_| 0)?;
    path.push(first);
    Some(path)
}

/// The starts take turns, so that the limit does not cut the list down to those of the first.
fn sequences(graph: &Graph, starts: &[NodeIndex], limit: usize) -> Vec<Vec<NodeIndex>> {
    let mut walks: Vec<_> = starts.iter().take(limit).map(|&start| paths(graph, start)).collect();
    let mut found = Vec::new();
    while found.len() < limit && !walks.is_empty() {
        walks.retain_mut(|walk| {
            found.len() < limit && walk.next().map(|path| found.push(path)).is_some()
        });
    }
    found[..].sort_by_key(|path| path[0]);
    found
}

/// Every path from `start` that repeats no rule and cannot go on.
fn paths(graph: &Graph, start: NodeIndex) -> impl Iterator<Item = Vec<NodeIndex>> {
    let (mut stack, mut on_path) =
        (vec![(start, graph.neighbors(start))], vec![false; graph.node_count()]);
    on_path[start.index()] = true;
    let mut is_fresh = true;
    std::iter::from_fn(move || {
        loop {
            if let Some(next) = stack.last_mut()?.1.find(|next| !on_path[next.index()]) {
                (on_path[next.index()], is_fresh) = (true, true);
                stack.push((next, graph.neighbors(next)));
            } else if std::mem::take(&mut is_fresh) {
                return Some(stack.iter().map(|(rule, _)| *rule).collect());
            } else {
                on_path[stack.pop()?.0.index()] = false;
            }
        }
    })
}
