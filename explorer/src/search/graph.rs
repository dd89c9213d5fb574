//! A part of the product with its edges written out, and the fair SCCs in it.
//!
//! Strong fairness is decided as in Emerson and Lei, "Modalities for model checking" (1987): drop
//! the states that enable a starved component, and look again at what is left.

use super::acceptance::SccVerdict;
use super::product::{BuchiProduct, EdgeLabel};
use crate::budget::{MemoryCharge, SearchBudget, SearchStop};
use crate::store::{ExactStore, StateStore, hash};
use crate::system::TransitionSystem;

pub struct ExplicitGraph<'a> {
    /// Where the edges of each node start, and where the last ones end.
    starts: Vec<usize>,
    edges: Vec<(u32, EdgeLabel)>,
    /// The components that are enabled at each node.
    enabled: Vec<u64>,
    set_words: usize,
    _charge: MemoryCharge<'a>,
}

impl<'a> ExplicitGraph<'a> {
    /// The edges among `nodes`, which keep their numbers.
    pub fn new(
        product: &mut BuchiProduct<impl TransitionSystem>,
        nodes: &ExactStore,
        budget: &'a SearchBudget,
    ) -> Result<ExplicitGraph<'a>, SearchStop> {
        /// With the tables that finding SCCs and paths needs.
        const NODE_BYTES: usize = 48;
        let (mut starts, mut edges, mut enabled) = (vec![0], Vec::new(), Vec::new());
        let mut charge = budget.charge();
        for node in 0..nodes.len() {
            let key = nodes.key(node);
            product.expand::<0>(key)?;
            for (target, &(label, _)) in product.targets.chunks(key.len()).zip(&product.labels) {
                edges.extend(nodes.find::<0>(target, hash(target)).map(|target| (target, label)));
            }
            starts.push(edges.len());
            enabled.extend(&product.enabled);
            if node % 1024 == 1023 {
                budget.check_time()?;
                charge.set(node * NODE_BYTES + size_of_val(&edges[..]) + enabled.len() * 8)?;
            }
        }
        Ok(ExplicitGraph {
            starts,
            edges,
            enabled,
            set_words: product.enabled.len(),
            _charge: charge,
        })
    }

    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn edges(&self, node: u32) -> &[(u32, EdgeLabel)] {
        &self.edges[self.starts[node as usize]..self.starts[node as usize + 1]]
    }

    pub fn enabled(&self, node: u32) -> &[u64] {
        &self.enabled[node as usize * self.set_words..][..self.set_words]
    }

    /// The largest sets of nodes such that a cycle through all their edges is fair and accepted.
    pub fn fair_sccs(
        &self,
        product: &BuchiProduct<impl TransitionSystem>,
        budget: &SearchBudget,
    ) -> Result<Vec<Vec<u32>>, SearchStop> {
        let acceptance = &product.acceptance;
        let mut fair = Vec::new();
        let mut places = vec![StackPlace::OUTSIDE; self.len()];
        let mut is_member = vec![false; self.len()];
        let mut open = vec![(0..self.len() as u32).collect::<Vec<_>>()];
        while let Some(nodes) = open.pop() {
            budget.check_time()?;
            self.sccs(&nodes, &mut places, |members| {
                members.iter().for_each(|&node| is_member[node as usize] = true);
                let (mut summary, mut has_cycle) = (vec![0; acceptance.words()], false);
                for &node in members {
                    acceptance.add_state(&mut summary, self.enabled(node));
                    for &(_, label) in self.edges(node).iter().filter(|it| is_member[it.0 as usize])
                    {
                        product.add_edge(&mut summary, label);
                        has_cycle = true;
                    }
                }
                members.iter().for_each(|&node| is_member[node as usize] = false);
                match acceptance.judge(&summary) {
                    SccVerdict::Accepted if has_cycle => fair.push(members.to_vec()),
                    SccVerdict::Starving if has_cycle => {
                        let is_fed =
                            |node: &u32| !acceptance.starves(&summary, self.enabled(*node));
                        open.push(members.iter().copied().filter(is_fed).collect());
                    }
                    _ => {}
                }
            });
        }
        Ok(fair)
    }

    /// Calls `visit` on each SCC among `nodes`, by Gabow's path-based
    /// algorithm. Every place is `OUTSIDE` before and after.
    fn sccs(&self, nodes: &[u32], places: &mut [StackPlace], mut visit: impl FnMut(&[u32])) {
        nodes.iter().for_each(|&node| places[node as usize] = StackPlace::UNSEEN);
        let (mut live, mut roots) = (Vec::new(), Vec::new());
        let mut path = Vec::new();
        for &start in nodes {
            let mut next = Some(start);
            loop {
                match next.map(|node| (node, places[node as usize])) {
                    Some((node, StackPlace::UNSEEN)) => {
                        places[node as usize] = StackPlace(live.len() as u32);
                        roots.push(live.len() as u32);
                        live.push(node);
                        path.push((node, self.edges(node).iter()));
                    }
                    Some((_, StackPlace(place))) => {
                        while roots.pop_if(|root| *root > place).is_some() {}
                    }
                    None => {
                        let (node, _) = path.pop().expect("a node has run out of edges");
                        if let Some(root) = roots.pop_if(|root| *root == places[node as usize].0) {
                            visit(&live[root as usize..]);
                            live.drain(root as usize..)
                                .for_each(|it| places[it as usize] = StackPlace::OUTSIDE);
                        }
                    }
                }
                let Some((_, edges)) = path.last_mut() else { break };
                next = edges.next().map(|&(target, _)| target);
            }
        }
    }
}

/// Where a node is among those whose SCC is not finished.
#[derive(Clone, Copy, PartialEq, Eq)]
struct StackPlace(u32);

impl StackPlace {
    const OUTSIDE: StackPlace = StackPlace(u32::MAX);
    const UNSEEN: StackPlace = StackPlace(u32::MAX - 1);
}
