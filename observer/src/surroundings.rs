//! The steps of its own track around each episode, for a report that shows them.
//!
//! The run's latest steps are kept in two generations. When the younger is full, each episode takes
//! what it wants from both, and the older is written over. So a step costs one copy, and an episode
//! whose first step is dropped before it is decided has none.

use crate::episodes::{Episodes, Span};
use crate::judgement::{NearbyStep, StepPlace};
use crate::step::{AtomRef, RunScope};
use crate::track::{Mentions, Tracks};
use fedcheck_base::{Step, Value};
use std::cell::OnceCell;
use std::collections::BTreeMap;

/// A generation ends at either.
const MAX_STEPS: usize = 1 << 14;
const MAX_BYTES: usize = 8 << 20;
/// The room of a larger step is given back.
const MAX_REUSED_BYTES: usize = 4096;
/// How much of a line is kept for the report.
const MAX_LINE_BYTES: usize = 2048;
/// Later episodes of an assertion are shown without.
const MAX_EPISODES: usize = 100;

/// How many steps are shown before and after an episode's first violation, its worst, and its last.
const SHOWN: [(usize, usize); 3] = [(4, 4), (0, 0), (1, 3)];

/// For each of those three, its step and the steps that have been found around it.
#[derive(Default)]
pub struct Surroundings([(u64, BTreeMap<u64, Step>); 3]);

impl Surroundings {
    pub fn into_steps(self) -> Vec<NearbyStep> {
        let mut all: Vec<NearbyStep> = Vec::new();
        for (_, group) in self.0 {
            for (at, (number, step)) in group.into_iter().enumerate() {
                if let Err(position) = all.binary_search_by_key(&number, |it| it.place.step) {
                    let place =
                        StepPlace { step: number, time: step.time(), origin: step.origin() };
                    let before = position.checked_sub(1).map(|before| all[before].place.step);
                    let follows_gap = at == 0 && before.is_some_and(|before| before + 1 < number);
                    all.insert(position, NearbyStep { place, step, follows_gap });
                } else if at > 0 {
                    let known = all.iter_mut().filter(|it| it.place.step == number);
                    known.for_each(|it| it.follows_gap = false);
                }
            }
        }
        all
    }
}

/// The latest steps of the run.
#[derive(Default)]
pub struct Recent {
    /// The older generation, the younger, and then some to write over.
    steps: Vec<Step>,
    older: usize,
    len: usize,
    /// The number of the first.
    start: u64,
    /// The size of the younger.
    bytes: usize,
}

fn size_of_step(step: &Step) -> usize {
    let text = |value: &Value| if let Value::Text(text) = value { text.len() } else { 0 };
    let texts: usize = step.cells().iter().map(|cell| text(&cell.value)).sum();
    size_of::<Step>() + size_of_val(step.cells()) + texts + step.text().len()
}

impl Recent {
    /// Keeps a step, and says whether it is time to [gather](Self::gather) and [age](Self::age).
    pub fn keep(&mut self, step: &Step) -> bool {
        if self.len == self.steps.len() {
            self.steps.push(Step::default());
        }
        self.steps[self.len].copy_from(step);
        (self.len, self.bytes) = (self.len + 1, self.bytes + size_of_step(step));
        self.len - self.older >= MAX_STEPS || self.bytes >= MAX_BYTES
    }

    /// Drops the older generation.
    pub fn age(&mut self) {
        let large = self.steps[..self.older].iter_mut();
        large.filter(|it| size_of_step(it) > MAX_REUSED_BYTES).for_each(|it| *it = Step::default());
        self.steps[..self.len].rotate_left(self.older);
        self.start += self.older as u64;
        self.len -= self.older;
        (self.older, self.bytes) = (self.len, 0);
    }

    /// Gives the episodes of one assertion the steps that are here for them.
    pub fn gather(&self, episodes: &mut Episodes, atoms: &[AtomRef], scope: &RunScope) {
        let mut search = None;
        episodes.visit(MAX_EPISODES, |key, span| {
            let anchors = anchors(span);
            let groups = &mut span.surroundings.get_or_insert_default().0;
            for ((anchor, group), shown) in anchors.into_iter().zip(groups).zip(SHOWN) {
                let Some(anchor) = anchor else { continue };
                if group.0 != anchor {
                    *group = (anchor, BTreeMap::new());
                }
                let Some(at) = anchor.checked_sub(self.start) else { continue };
                let search = search.get_or_insert_with(|| Search::new(self, atoms, scope));
                for at in search.around(at as usize, key, shown) {
                    group.1.entry(self.start + at as u64).or_insert_with(|| kept(&self.steps[at]));
                }
            }
        });
    }
}

fn anchors(span: &Span) -> [Option<u64>; 3] {
    let is_long = span.last.step > span.first;
    let worst = span.worst.first().map(|worst| worst.place.step);
    [Some(span.first), worst.filter(|_| is_long), is_long.then_some(span.last.step)]
}

/// What a report shows of a step: its line and its event, if it has a line.
fn kept(step: &Step) -> Step {
    if step.text().is_empty() {
        return step.clone();
    }
    let mut line = Step::default();
    line.set_time(step.time());
    line.set_origin(step.origin());
    if let Some((event, _)) = step.events().next() {
        line.event(event);
    }
    line.set_text(&step.text()[..step.text().len().min(MAX_LINE_BYTES)]);
    line
}

struct Search<'a> {
    steps: &'a [Step],
    tracks: Tracks<'a>,
    /// Worked out once for each step, however many episodes look at it.
    mentions: Vec<OnceCell<Mentions>>,
}

impl<'a> Search<'a> {
    fn new(recent: &'a Recent, atoms: &[AtomRef], scope: &'a RunScope) -> Search<'a> {
        let (steps, tracks) = (&recent.steps[..recent.len], Tracks::new(atoms, scope));
        Search { steps, tracks, mentions: vec![OnceCell::new(); steps.len()] }
    }

    /// The position `at`, and the nearest of the key's own either side of it.
    fn around(&self, at: usize, key: &[Option<Value>], shown: (usize, usize)) -> Vec<usize> {
        let is_own = |&at: &usize| {
            let step = &self.steps[at];
            self.tracks.owns(
                key,
                step,
                self.mentions[at].get_or_init(|| self.tracks.mentions(step)),
            )
        };
        let before = (0..at).rev().filter(is_own).take(shown.0);
        let after = (at + 1..self.steps.len()).filter(is_own).take(shown.1);
        before.chain([at]).chain(after).collect()
    }
}
