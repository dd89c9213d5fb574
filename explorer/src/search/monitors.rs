//! The monitors of some assumptions and safety properties, run as one deterministic automaton.

use crate::Limit;
use crate::claim::Property;
use crate::system::{Alphabet, Letter, Spelling};
use fedcheck_automata::{Monitor, MonitorState};
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

/// The most properties that one search watches.
pub const MAX_WATCHED: usize = 64;

/// What a step does to the monitors.
#[derive(Clone, Copy)]
pub struct MonitorStep {
    /// None if there is no need to go on: an assumption is broken, or nothing can fail any more.
    pub next: Option<u32>,
    /// A bit for each property that the step violates.
    pub violated: u64,
}

/// It is built as far as a search needs it. State 0 is the one before step 0.
pub struct MonitorSet {
    assumed: Vec<(Monitor, Spelling)>,
    watched: Vec<(Monitor, Spelling)>,
    /// The state of each monitor, the assumed ones first; none once it is satisfied for good.
    states: IndexSet<Vec<Option<MonitorState>>, FxBuildHasher>,
    /// Whether a run is followed even when no watched property can fail any more.
    pub follows_every_run: bool,
}

impl MonitorSet {
    /// An assumption whose monitor is too large is left out, so the monitors may allow too much.
    pub fn new(
        alphabet: &Alphabet,
        assumed: &[Property],
        watched: &[&Property],
    ) -> Result<MonitorSet, Limit> {
        let monitor =
            |it: &Property| Some((Monitor::new(&it.formula).ok()?, alphabet.spelling(it)));
        let assumed: Vec<_> = assumed.iter().filter_map(monitor).collect();
        let watched: Option<Vec<_>> = watched.iter().copied().map(monitor).collect();
        let watched = watched.ok_or(Limit::Automaton)?;
        let start = assumed.iter().chain(&watched).map(|(monitor, _)| Some(monitor.start()));
        let states = [start.collect()].into_iter().collect();
        Ok(MonitorSet { assumed, watched, states, follows_every_run: false })
    }

    pub fn is_empty(&self) -> bool {
        self.assumed.is_empty() && self.watched.is_empty()
    }

    pub fn watched_count(&self) -> usize {
        self.watched.len()
    }

    pub fn step(&mut self, state: u32, letter: Letter) -> Result<MonitorStep, Limit> {
        let mut states = self.states[state as usize].clone();
        let assumed = self.assumed.len();
        let mut violated = 0;
        let all = self.assumed.iter_mut().chain(&mut self.watched);
        for (at, ((monitor, spelling), state)) in all.zip(&mut states).enumerate() {
            let Some(old) = *state else { continue };
            let new = monitor.step(old, |atom| spelling.holds(letter, atom));
            let new = new.map_err(|_| Limit::Automaton)?;
            *state = match monitor.certain(new) {
                None => Some(new),
                Some(true) => None,
                Some(false) if at < assumed => return Ok(MonitorStep { next: None, violated: 0 }),
                // Starting afresh costs the others less than a second copy of every state would.
                Some(false) => {
                    violated |= 1 << (at - assumed);
                    Some(monitor.start())
                }
            };
        }
        let is_over = !self.follows_every_run
            && !self.watched.is_empty()
            && states[assumed..].iter().all(Option::is_none);
        let next = (!is_over).then(|| self.states.insert_full(states).0 as u32);
        Ok(MonitorStep { next, violated })
    }

    /// Whether the assumptions may allow a step of which only the `known` predicates are settled.
    pub fn may_allow(&mut self, state: u32, letter: Letter, known: Letter) -> bool {
        const MOST_UNKNOWN: u32 = 10;
        let states = &self.states[state as usize];
        self.assumed.iter_mut().zip(states).all(|((monitor, spelling), state)| {
            let Some(state) = *state else { return true };
            let unknown = spelling.all() & !known;
            let mut guesses = std::iter::successors(Some(unknown), |&guess| {
                (guess != 0).then(|| (guess - 1) & unknown)
            });
            unknown.count_ones() > MOST_UNKNOWN
                || guesses.any(|guess| {
                    let next =
                        monitor.step(state, |atom| spelling.holds(letter & known | guess, atom));
                    !next.is_ok_and(|next| monitor.certain(next) == Some(false))
                })
        })
    }
}
