//! The product of a model with several Büchi automata, built as far as a search needs it.
//!
//! Each assumption keeps an automaton of its own. Their product in full is exponential, but a model
//! reaches little of it.

use super::acceptance::{Acceptance, insert};
use super::{Plan, Walker};
use crate::budget::{Charge, Meter, Stop};
use crate::claim::Property;
use crate::evidence::Run;
use crate::system::{IDLE, Letter, Spelling};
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
pub struct Label {
    marks: u32,
    crew: u32,
}

/// A state for each of the first automata, and their marks.
type Way = (Vec<u32>, Vec<u64>);

/// Automata that read the same letters.
struct Chorus<'a> {
    voices: Vec<(Arc<Buchi>, Spelling)>,
    mark_count: usize,
    states: IndexSet<Vec<u32>, FxBuildHasher>,
    /// The first is empty.
    mark_sets: IndexSet<Vec<u64>, FxBuildHasher>,
    known: FxHashMap<(u32, Letter), Range<u32>>,
    /// A target and a set of marks.
    edges: Vec<(u32, u32)>,
    charge: Charge<'a>,
}

impl Chorus<'_> {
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
        for ((automaton, spelling), &own) in self.voices.iter().zip(&self.states[state as usize]) {
            let is_open = |guard| automaton.guards().holds(guard, |it| spelling.holds(letter, it));
            let open = automaton.edges(own).iter().filter(|edge| is_open(edge.guard));
            // Edges to one state can be taken in turn, so one edge with all their marks will do.
            let mut targets = indexmap::IndexMap::<u32, u64>::new();
            open.for_each(|edge| *targets.entry(edge.target).or_default() |= edge.marks);
            if ways.len() * targets.len() > MAX_BRANCHES {
                return Err(Limit::Automaton);
            }
            let longer = |(way, (&target, &own)): (&Way, (&u32, &u64))| {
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
        let state_bytes = 64 + 4 * self.voices.len();
        self.charge
            .set(self.known.len() * 96 + self.edges.len() * 8 + self.states.len() * state_bytes)?;
        self.known.insert((state, letter), first..self.edges.len() as u32);
        Ok(first..self.edges.len() as u32)
    }
}

/// The graph in which a fair accepted cycle is a run that satisfies every one of some properties.
pub struct Product<'a> {
    walker: Walker<'a>,
    chorus: Chorus<'a>,
    pub(super) acceptance: Acceptance,
    /// Of the key last expanded: the keys that its edges lead to, end to end.
    pub(super) targets: Vec<u64>,
    /// Each edge's label and outcome.
    pub(super) labels: Vec<(Label, u32)>,
    /// The components that are enabled there.
    pub(super) enabled: Vec<u64>,
    target: Vec<u64>,
    blurs: bool,
}

impl<'a> Product<'a> {
    pub fn new(
        plan: Plan<'a>,
        properties: &[&Property],
        automata: &Automata,
        fairness: Fairness,
        meter: &Meter<'a>,
    ) -> Result<Product<'a>, Limit> {
        let voice =
            |it: &&Property| Some((automata.get(&it.formula).ok()?, plan.alphabet.spelling(it)));
        let voices: Vec<_> =
            properties.iter().map(voice).collect::<Option<_>>().ok_or(Limit::Automaton)?;
        let mark_count = voices.iter().map(|(it, _)| it.acceptance_count() as usize).sum();
        let acceptance = Acceptance::new(mark_count, plan.view.model.components().len(), fairness);
        let chorus = Chorus {
            states: [voices.iter().map(|(it, _)| it.initial()).collect()].into_iter().collect(),
            voices,
            mark_count,
            mark_sets: [vec![0; mark_count.div_ceil(64)]].into_iter().collect(),
            known: FxHashMap::default(),
            edges: Vec::new(),
            charge: meter.budget.charge(),
        };
        Ok(Product {
            walker: Walker::new(plan, meter),
            chorus,
            targets: Vec::new(),
            labels: Vec::new(),
            enabled: vec![0; acceptance.set_words()],
            target: Vec::new(),
            blurs: plan.blurs,
            acceptance,
        })
    }

    pub(super) fn words(&self) -> usize {
        self.walker.system.layout.words
    }

    pub fn has_reduced(&self) -> bool {
        self.walker.has_reduced()
    }

    /// From now on, every key has all its edges.
    pub(super) fn stop_reducing(&mut self) {
        self.walker.reducer = None;
    }

    /// The keys at the end of a finite run, end to end.
    pub fn keys_after(&mut self, run: &Run) -> Result<Vec<u64>, Stop> {
        let system = &mut self.walker.system;
        let (model, layout, alphabet) = (system.model, system.layout, system.alphabet);
        let mut key = layout.key(model.initial());
        let mut letters = vec![system.letter::<0>(IDLE, &key)];
        run.replay(model, |_, transition| {
            letters.push(alphabet.letter(model, transition.state, Some(transition)));
            key = layout.key(transition.state);
        });
        let mut tags = IndexSet::from([0]);
        for letter in letters {
            for tag in std::mem::take(&mut tags) {
                let edges = self.chorus.edges(tag, letter)?;
                tags.extend(edges.map(|edge| self.chorus.edges[edge as usize].0));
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
        let states = &self.chorus.states[self.walker.system.layout.tag(key) as usize];
        self.chorus.voices.iter().zip(states).all(|((it, _), &state)| it.is_universal(state))
    }

    /// Fills in `targets`, `labels` and `enabled`.
    #[inline]
    pub(super) fn expand<const N: usize>(&mut self, key: &[u64]) -> Result<(), Stop> {
        let enabled = &mut self.enabled;
        self.walker.expand::<N>(key, |system, traits| {
            if !enabled.is_empty() {
                enabled.iter_mut().for_each(|word| *word = 0);
                system.enabled(key, traits, |component| insert(enabled, component.index()));
            }
        })?;
        self.targets.clear();
        self.labels.clear();
        let system = &mut self.walker.system;
        let (layout, mut quiet) = (system.layout, None::<Range<u32>>);
        for at in 0..system.moves().len() + usize::from(self.blurs) {
            let id = system.moves().get(at).copied().unwrap_or(IDLE);
            let outcome = *system.outcome(id);
            self.target.clear();
            system.push_target::<N>(key, id, &mut self.target);
            let edges = match &quiet {
                Some(edges) if outcome.is_quiet => edges.clone(),
                _ => self.chorus.edges(layout.tag(key), system.letter::<N>(id, &self.target))?,
            };
            if outcome.is_quiet {
                quiet = Some(edges.clone());
            }
            if self.blurs && system.letter::<N>(id, &self.target) == system.letter::<N>(IDLE, key) {
                self.targets.extend_from_slice(&self.target);
                self.labels.push((Label { marks: 0, crew: outcome.crew }, id));
            }
            for &(tag, marks) in &self.chorus.edges[edges.start as usize..edges.end as usize] {
                layout.set_tag(&mut self.target, layout.check(tag)?);
                self.targets.extend_from_slice(&self.target[..crate::store::width::<N>(key.len())]);
                self.labels.push((Label { marks, crew: outcome.crew }, id));
            }
        }
        Ok(())
    }

    #[inline]
    pub(super) fn add_edge(&self, tally: &mut [u64], label: Label) {
        let marks = &self.chorus.mark_sets[label.marks as usize];
        self.acceptance.add_edge(tally, marks, self.walker.system.crew(label.crew));
    }

    /// The position of an edge among the model's own successors of its source.
    pub(super) fn ordinal(
        &mut self,
        source: &[u64],
        label: Label,
        target: &[u64],
    ) -> Result<u32, Stop> {
        self.expand::<0>(source)?;
        let mut edges = self.targets.chunks(target.len()).zip(&self.labels);
        let edge = edges.find(|&(key, &(own, _))| key == target && own == label);
        let (_, &(_, id)) = edge.expect("the edge was found by expanding its source");
        Ok(self.walker.system.ordinal(source, id))
    }
}
