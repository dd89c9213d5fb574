//! The product of a transition system with several Büchi automata, built as far as a search needs it.
//!
//! Each assumption keeps an automaton of its own. Their product in full is exponential, but a model
//! reaches little of it.
//!
//! # The stutter closure
//!
//! Partial-order reduction keeps runs only up to their quiet steps. To use it on a formula that is
//! not stutter invariant, the automata may *skip* a quiet step of the system, earning no mark, and may
//! *imagine* one while the system stands still. These are the constructions `cl` and `sl` of Michaud
//! and Duret-Lutz, "Practical stutter-invariance checks for ω-regular languages" (2015), made on the fly.
//!
//! **Invariant.** If the automata accept a word, the closure accepts every word that differs from it
//! only in quiet steps.
//!
//! **Why it is sound.** Let a fair run be accepted. The reduced system has a fair run with the same
//! steps that are not quiet. Between two of those, the product skips the quiet steps of the second run
//! and imagines those of the first; after the last, it does each in turn. So the system makes its fair
//! run while the automata read the accepted word. Hence if the closure has no fair accepted cycle, the
//! model has no such run. The converse is false, so a cycle in the closure is never reported.

use super::acceptance::{Acceptance, insert};
use crate::budget::{MemoryCharge, SearchMeter, SearchStop};
use crate::claim::Property;
use crate::store::width;
use crate::system::{Alphabet, IDLE, Letter, Spelling, TransitionSystem};
use crate::{Fairness, Limit};
use fedcheck_automata::{Buchi, TooLarge};
use fedcheck_logic::Formula;
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::ops::Range;
use std::sync::{Arc, Mutex, PoisonError};

/// The most edges that one state of the automata may have for one letter.
const MAX_BRANCHES: usize = 1 << 16;

/// The automata of a proof. The instances of a `forall` share one.
#[derive(Default)]
pub struct Automata(Mutex<FxHashMap<Formula, Result<Arc<Buchi>, TooLarge>>>);

impl Automata {
    pub fn get(&self, formula: &Formula) -> Result<Arc<Buchi>, TooLarge> {
        let mut known = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        known.entry(formula.clone()).or_insert_with(|| Buchi::new(formula).map(Arc::new)).clone()
    }
}

/// What acceptance needs to know of an edge.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct EdgeLabel {
    marks: u32,
    fired: u32,
}

/// A state for each of the first automata, and their marks.
type PartialEdge = (Vec<u32>, Vec<u64>);

/// Automata that read the same letters.
struct ProductAutomaton<'a> {
    factors: Vec<(Arc<Buchi>, Spelling)>,
    mark_count: usize,
    states: IndexSet<Vec<u32>, FxBuildHasher>,
    /// The first is empty.
    mark_sets: IndexSet<Vec<u64>, FxBuildHasher>,
    known: FxHashMap<(u32, Letter), Range<u32>>,
    /// A target and a set of marks.
    edges: Vec<(u32, u32)>,
    charge: MemoryCharge<'a>,
}

impl ProductAutomaton<'_> {
    #[inline]
    fn edges(&mut self, state: u32, letter: Letter) -> Result<Range<u32>, Limit> {
        match self.known.get(&(state, letter)) {
            Some(edges) => Ok(edges.clone()),
            None => self.learn(state, letter),
        }
    }

    #[cold]
    fn learn(&mut self, state: u32, letter: Letter) -> Result<Range<u32>, Limit> {
        let mut ways = vec![(Vec::new(), vec![0; self.mark_count.div_ceil(64)])];
        let mut first_mark = 0;
        for ((automaton, spelling), &own) in self.factors.iter().zip(&self.states[state as usize]) {
            let is_open = |guard| automaton.guards().holds(guard, |it| spelling.holds(letter, it));
            let open = automaton.edges(own).iter().filter(|edge| is_open(edge.guard));
            // Edges to one state can be taken in turn, so one edge with all their marks will do.
            let mut targets = indexmap::IndexMap::<u32, u64>::new();
            open.for_each(|edge| *targets.entry(edge.target).or_default() |= edge.marks);
            if ways.len() * targets.len() > MAX_BRANCHES {
                return Err(Limit::Automaton);
            }
            let longer = |(way, (&target, &own)): (&PartialEdge, (&u32, &u64))| {
                let (mut states, mut marks) = way.clone();
                states.push(target);
                let own = (0..64).filter(|mark| own >> mark & 1 != 0);
                own.for_each(|mark| insert(&mut marks, first_mark + mark));
                (states, marks)
            };
            ways = ways
                .iter()
                .flat_map(|way| targets.iter().map(move |it| (way, it)))
                .map(longer)
                .collect();
            first_mark += automaton.acceptance_count() as usize;
        }
        let first = self.edges.len() as u32;
        for (states, marks) in ways {
            let (target, marks) =
                (self.states.insert_full(states).0, self.mark_sets.insert_full(marks).0);
            self.edges.push((target as u32, marks as u32));
        }
        let state_bytes = 64 + 4 * self.factors.len();
        self.charge
            .set(self.known.len() * 96 + self.edges.len() * 8 + self.states.len() * state_bytes)?;
        self.known.insert((state, letter), first..self.edges.len() as u32);
        Ok(first..self.edges.len() as u32)
    }
}

/// The graph in which a fair accepted cycle is a run that satisfies every one of some properties.
pub struct BuchiProduct<'a, T> {
    pub(super) system: T,
    automaton: ProductAutomaton<'a>,
    pub(super) acceptance: Acceptance,
    /// Of the key last expanded: the keys that its edges lead to, end to end.
    pub(super) targets: Vec<u64>,
    /// Each edge's label and move.
    pub(super) labels: Vec<(EdgeLabel, u32)>,
    /// The components that are enabled there.
    pub(super) enabled: Vec<u64>,
    target: Vec<u64>,
    /// Whether the automata are replaced by their stutter closure.
    pub stutter_closure: bool,
}

impl<'a, T: TransitionSystem> BuchiProduct<'a, T> {
    pub fn new(
        system: T,
        alphabet: &Alphabet,
        properties: &[&Property],
        automata: &Automata,
        fairness: Fairness,
        meter: &SearchMeter<'a>,
    ) -> Result<Self, Limit> {
        let factor =
            |it: &&Property| Some((automata.get(&it.formula).ok()?, alphabet.spelling(it)));
        let factors: Vec<_> =
            properties.iter().map(factor).collect::<Option<_>>().ok_or(Limit::Automaton)?;
        let mark_count = factors.iter().map(|(it, _)| it.acceptance_count() as usize).sum();
        let acceptance = Acceptance::new(mark_count, system.component_count(), fairness);
        let automaton = ProductAutomaton {
            states: [factors.iter().map(|(it, _)| it.initial()).collect()].into_iter().collect(),
            factors,
            mark_count,
            mark_sets: [vec![0; mark_count.div_ceil(64)]].into_iter().collect(),
            known: FxHashMap::default(),
            edges: Vec::new(),
            charge: meter.budget.charge(),
        };
        Ok(BuchiProduct {
            system,
            automaton,
            targets: Vec::new(),
            labels: Vec::new(),
            enabled: vec![0; acceptance.set_words()],
            target: Vec::new(),
            stutter_closure: false,
            acceptance,
        })
    }

    pub(super) fn words(&self) -> usize {
        self.system.layout().words
    }

    /// The keys at the end of the finite run that makes some choices, end to end.
    pub fn keys_after(&mut self, choices: &[u32]) -> Result<Vec<u64>, SearchStop> {
        let layout = self.system.layout();
        let (mut key, letters) = self.system.follow(choices);
        let mut tags = IndexSet::from([0]);
        for letter in letters {
            for tag in std::mem::take(&mut tags) {
                let edges = self.automaton.edges(tag, letter)?;
                tags.extend(edges.map(|edge| self.automaton.edges[edge as usize].0));
            }
        }
        let mut keys = Vec::new();
        for tag in tags {
            layout.set_tag(&mut key, layout.check(tag)?);
            keys.extend(&key);
        }
        Ok(keys)
    }

    /// Whether the automata accept whatever follows a key.
    pub(super) fn is_universal(&self, key: &[u64]) -> bool {
        let states = &self.automaton.states[self.system.layout().tag(key) as usize];
        self.automaton.factors.iter().zip(states).all(|((it, _), &state)| it.is_universal(state))
    }

    /// Fills in `targets`, `labels` and `enabled`.
    #[inline]
    pub(super) fn expand<const N: usize>(&mut self, key: &[u64]) -> Result<(), SearchStop> {
        self.system.expand::<N>(key, &mut self.enabled)?;
        self.targets.clear();
        self.labels.clear();
        let system = &mut self.system;
        let (layout, mut quiet) = (system.layout(), None::<Range<u32>>);
        // The closure has one move more, the step that is imagined.
        for at in 0..system.moves().len() + usize::from(self.stutter_closure) {
            let id = system.moves().get(at).copied().unwrap_or(IDLE);
            let (fired, is_quiet) = (system.fired(id), system.is_quiet(id));
            self.target.clear();
            system.push_target::<N>(key, id, &mut self.target);
            let edges = match &quiet {
                Some(edges) if is_quiet => edges.clone(),
                _ => self.automaton.edges(layout.tag(key), system.letter::<N>(id, &self.target))?,
            };
            if is_quiet {
                quiet = Some(edges.clone());
            }
            if self.stutter_closure
                && system.letter::<N>(id, &self.target) == system.letter::<N>(IDLE, key)
            {
                self.targets.extend_from_slice(&self.target);
                self.labels.push((EdgeLabel { marks: 0, fired }, id));
            }
            for &(tag, marks) in &self.automaton.edges[edges.start as usize..edges.end as usize] {
                layout.set_tag(&mut self.target, layout.check(tag)?);
                self.targets.extend_from_slice(&self.target[..width::<N>(key.len())]);
                self.labels.push((EdgeLabel { marks, fired }, id));
            }
        }
        Ok(())
    }

    #[inline]
    pub(super) fn add_edge(&self, summary: &mut [u64], label: EdgeLabel) {
        let marks = &self.automaton.mark_sets[label.marks as usize];
        self.acceptance.add_edge(summary, marks, self.system.fired_set(label.fired));
    }

    /// The system's choice for an edge.
    pub(super) fn choice(
        &mut self,
        source: &[u64],
        label: EdgeLabel,
        target: &[u64],
    ) -> Result<u32, SearchStop> {
        self.expand::<0>(source)?;
        let mut edges = self.targets.chunks(target.len()).zip(&self.labels);
        let edge = edges.find(|&(key, &(own, _))| key == target && own == label);
        let (_, &(_, id)) = edge.expect("the edge was found by expanding its source");
        Ok(self.system.choice(source, id))
    }
}
