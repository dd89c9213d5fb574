//! Depth-first search for a fair, accepted cycle, which stops as soon as it has seen one.
//!
//! It merges strongly connected components (SCCs) as it goes, after Couvreur, "On-the-fly verification of
//! linear temporal logic" (1999). Weak fairness is one more acceptance condition for each
//! component of the model, so it costs no states.

use super::acceptance::{SccVerdict, merge};
use super::graph::ExplicitGraph;
use super::product::{BuchiProduct, EdgeLabel};
use crate::budget::{SearchMeter, SearchStop};
use crate::store::{ExactStore, StateStore, hash, width};
use crate::system::TransitionSystem;

/// How much evidence is wanted.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Demand {
    /// The states of a cycle and of a way to it.
    Cycle,
    /// Only whether there is one, in a model where every run can go on fairly.
    Existence,
}

/// The first state of an SCC that is not finished. Its summary is kept beside it.
struct SccRoot {
    number: u32,
    /// The edge that led to it.
    entry: EdgeLabel,
    has_cycle: bool,
}

struct DepthFirst<'a, 'p, T> {
    product: &'p mut BuchiProduct<'a, T>,
    /// The states, numbered in the order visited.
    store: ExactStore<'p>,
    /// A bit for each state whose SCC is finished.
    finished: Vec<u64>,
    /// The states that are not finished, in the order visited.
    live: Vec<u32>,
    /// The states on the path, each with how many edges were waiting before its own.
    path: Vec<(u32, u32)>,
    waiting_keys: Vec<u64>,
    waiting_labels: Vec<EdgeLabel>,
    roots: Vec<SccRoot>,
    summaries: Vec<u64>,
    hashes: Vec<u64>,
}

/// Searches from the keys in `starts`. If there is such a cycle, it gives keys, end to end, among
/// which are one of the starts, the cycle, and a way between them.
pub fn search(
    product: &mut BuchiProduct<impl TransitionSystem>,
    starts: &[u64],
    demand: Demand,
    meter: &mut SearchMeter,
) -> Result<Option<Vec<u64>>, SearchStop> {
    let words = product.words();
    let mut search = DepthFirst {
        store: ExactStore::numbered(words, meter.budget),
        product,
        finished: Vec::new(),
        live: Vec::new(),
        path: Vec::new(),
        waiting_keys: Vec::new(),
        waiting_labels: Vec::new(),
        roots: Vec::new(),
        summaries: Vec::new(),
        hashes: Vec::new(),
    };
    let found = match words {
        1 => search.run::<1>(starts, demand, meter),
        _ => search.run::<0>(starts, demand, meter),
    };
    meter.effort.partial_order = search.product.system.has_reduced();
    // An answer stands even if time has run out since.
    let _ = meter.count(search.store.len());
    if !found? {
        return Ok(None);
    }
    let live = search.live.iter().filter(|_| demand == Demand::Cycle);
    Ok(Some(live.flat_map(|&number| search.store.key(number as usize)).copied().collect()))
}

impl<T: TransitionSystem> DepthFirst<'_, '_, T> {
    fn run<const N: usize>(
        &mut self,
        starts: &[u64],
        demand: Demand,
        meter: &mut SearchMeter,
    ) -> Result<bool, SearchStop> {
        let words = width::<N>(self.product.words());
        let mut stacks = meter.budget.charge();
        let mut key = vec![0; words];
        self.waiting_keys.extend(starts);
        self.waiting_labels.resize(starts.len() / words, EdgeLabel::default());
        loop {
            let base = self.path.last().map_or(0, |&(_, base)| base as usize);
            if self.waiting_labels.len() == base {
                match self.path.pop() {
                    Some((number, _)) if self.leave(number, meter)? => return Ok(true),
                    Some(_) => continue,
                    None => return Ok(false),
                }
            }
            let label = self.waiting_labels.pop().expect("more than `base` are waiting");
            let rest = self.waiting_keys.len() - words;
            key[..words].copy_from_slice(&self.waiting_keys[rest..][..words]);
            self.waiting_keys.truncate(rest);
            let (number, is_new) = self.store.add::<N>(&key[..words])?;
            if !is_new {
                self.look_ahead(words);
                if self.join(number, label) {
                    return Ok(true);
                }
                continue;
            }
            // A state with very many edges takes as long as a thousand others.
            let is_due = number % 1024 == 0 || self.product.labels.len() > 1024;
            if is_due || u64::from(number) >= meter.most_states() {
                meter.count(self.store.len())?;
                stacks.set(self.stack_bytes())?;
            }
            if demand == Demand::Existence && self.product.is_universal(&key) {
                return Ok(true);
            }
            let is_found = self.enter::<N>(number, &key[..words], label)?;
            meter.effort.transitions += self.product.labels.len() as u64;
            if is_found {
                return Ok(true);
            }
        }
    }

    /// Starts to load what the next waiting edges need. On the way back, most lead to known states.
    #[inline]
    fn look_ahead(&self, words: usize) {
        let waiting = |distance| self.waiting_keys.rchunks_exact(words).nth(distance).map(hash);
        waiting(15).into_iter().for_each(|hash| self.store.prefetch(hash));
        waiting(7).into_iter().for_each(|hash| self.store.prefetch_rival(hash));
    }

    fn stack_bytes(&self) -> usize {
        let words = self.finished.len() + self.waiting_keys.len() + self.summaries.len();
        (words + self.path.len() + self.waiting_labels.len()) * 8
            + self.live.len() * 4
            + self.roots.len() * size_of::<SccRoot>()
    }

    /// Visits a new state. Its edges to known states are followed at once, and the others wait.
    #[inline]
    fn enter<const N: usize>(
        &mut self,
        number: u32,
        key: &[u64],
        entry: EdgeLabel,
    ) -> Result<bool, SearchStop> {
        let words = width::<N>(key.len());
        self.product.expand::<N>(key)?;
        self.hashes.clear();
        self.hashes.extend(self.product.targets.chunks_exact(words).map(hash));
        self.hashes.iter().for_each(|&hash| self.store.prefetch(hash));

        if number.is_multiple_of(64) {
            self.finished.push(0);
        }
        let waiting = u32::try_from(self.waiting_labels.len()).map_err(|_| crate::Limit::Memory)?;
        self.live.push(number);
        self.path.push((number, waiting));
        self.roots.push(SccRoot { number, entry, has_cycle: false });
        let start = self.summaries.len();
        self.summaries.extend(std::iter::repeat_n(0, self.product.acceptance.words()));
        self.product.acceptance.add_state(&mut self.summaries[start..], &self.product.enabled);

        self.hashes.iter().for_each(|&hash| self.store.prefetch_rival(hash));
        for at in (0..self.hashes.len()).rev() {
            let (target, (label, _)) =
                (&self.product.targets[at * words..][..words], self.product.labels[at]);
            match self.store.find::<N>(target, self.hashes[at]) {
                Some(known) if self.join(known, label) => return Ok(true),
                Some(_) => {}
                None => {
                    self.waiting_keys
                        .extend_from_slice(&self.product.targets[at * words..][..words]);
                    self.waiting_labels.push(label);
                }
            }
        }
        Ok(false)
    }

    /// Follows an edge from the top of the path to a known state, and says whether that closes a
    /// cycle that will do.
    #[inline]
    fn join(&mut self, target: u32, label: EdgeLabel) -> bool {
        if self.finished[target as usize / 64] >> (target % 64) & 1 != 0 {
            return false;
        }
        let size = self.product.acceptance.words();
        while let Some(root) = self.roots.pop_if(|root| root.number > target) {
            let (below, top) = self.summaries.split_at_mut(self.roots.len() * size);
            let below = &mut below[(self.roots.len() - 1) * size..];
            merge(below, top);
            self.product.add_edge(below, root.entry);
            self.summaries.truncate(self.roots.len() * size);
        }
        let top = self.roots.len() - 1;
        self.roots[top].has_cycle = true;
        let summary = &mut self.summaries[top * size..];
        self.product.add_edge(summary, label);
        self.product.acceptance.judge(summary) == SccVerdict::Accepted
    }

    /// Leaves a state that has no edge left, and says whether its SCC holds a cycle that
    /// will do after all.
    fn leave(&mut self, number: u32, meter: &SearchMeter) -> Result<bool, SearchStop> {
        let Some(root) = self.roots.pop_if(|root| root.number == number) else { return Ok(false) };
        let start = self.roots.len() * self.product.acceptance.words();
        let first = self.live.iter().rposition(|&live| live == number).expect("a root is live");
        if root.has_cycle
            && self.product.acceptance.judge(&self.summaries[start..]) == SccVerdict::Starving
        {
            let mut members = ExactStore::numbered(self.product.words(), meter.budget);
            for &member in &self.live[first..] {
                members.add::<0>(self.store.key(member as usize))?;
            }
            let graph = ExplicitGraph::new(self.product, &members, meter.budget)?;
            if !graph.fair_sccs(self.product, meter.budget)?.is_empty() {
                return Ok(true);
            }
        }
        self.summaries.truncate(start);
        for member in self.live.drain(first..) {
            self.finished[member as usize / 64] |= 1 << (member % 64);
        }
        Ok(false)
    }
}
