//! Violations of one key at neighbouring steps, joined, so that a long fault takes one place in the
//! list and does not hide the next.
//!
//! Nothing here decides or counts a violation, so no verdict depends on it.

use crate::judgement::{Episode, Excerpt, StepPlace, Witness, Worst};
use crate::keys::Binding;
use crate::step::Now;
use crate::surroundings::Surroundings;
use fedcheck_base::Value;
use rustc_hash::FxHashMap;

/// How many steps of other tracks may lie between two violations of one episode.
pub const MAX_GAP: u64 = 4096;

/// Violations that are decided together come in any order, and are in pieces until all have come.
const SPARE_PLACES: usize = 8;

/// An episode, less the account of its first violation.
pub struct Span {
    pub first: u64,
    pub last: StepPlace,
    count: u64,
    /// The latest step at which a violation would still belong to it.
    pub reach: u64,
    pub worst: Vec<Worst>,
    pub surroundings: Option<Box<Surroundings>>,
}

/// Violations at each of `count` steps in a row.
#[derive(Clone, Copy, Debug)]
pub struct Stretch {
    pub last: StepPlace,
    pub count: u64,
}

impl Stretch {
    pub fn at(place: StepPlace) -> Stretch {
        Stretch { last: place, count: 1 }
    }

    fn first(self) -> u64 {
        self.last.step + 1 - self.count
    }
}

/// The earliest episodes of one assertion.
pub struct Episodes {
    limit: usize,
    /// The first violation of each, in the order of their steps.
    pub openers: Vec<(u64, Witness)>,
    /// Each key's, in the same order.
    spans: FxHashMap<Binding, Vec<Span>>,
    /// One that started here found no place, so no later one is given any.
    horizon: u64,
    /// No violation after this step can belong to any.
    reach: u64,
    /// The latest step that has been added, and whether one has come after a later one.
    latest: u64,
    is_disordered: bool,
    /// Some violations from here on were never added.
    unseen_from: u64,
}

impl Episodes {
    pub fn new(limit: usize) -> Episodes {
        let horizon = if limit == 0 { 0 } else { u64::MAX };
        let (openers, spans, reach, latest, is_disordered) = Default::default();
        Episodes {
            limit,
            openers,
            spans,
            horizon,
            reach,
            latest,
            is_disordered,
            unseen_from: u64::MAX,
        }
    }

    /// Whether no violation from `step` on can be a part of any.
    #[inline]
    pub fn are_over_by(&self, step: u64) -> bool {
        step >= self.horizon && step > self.reach
    }

    /// The episode that a violation at `step` would go on with.
    pub fn continued_by(&mut self, step: u64, key: &[Option<Value>]) -> Option<&mut Span> {
        let spans = self.spans.get_mut(key)?;
        let before = spans.partition_point(|span| span.first <= step).checked_sub(1)?;
        Some(&mut spans[before]).filter(|span| step <= span.reach)
    }

    pub fn starts_at(&self, step: u64, key: &[Option<Value>]) -> bool {
        let spans = self.spans.get(key);
        spans.is_some_and(|spans| spans.binary_search_by_key(&step, |span| span.first).is_ok())
    }

    /// Adds violations, and gives their episode if it has a place. If they are at its start, the
    /// caller owes it an [opener](Self::open).
    #[inline]
    pub fn add(&mut self, stretch: Stretch, key: &[Option<Value>]) -> Option<(&mut Span, bool)> {
        if self.are_over_by(stretch.first()) { None } else { self.place(stretch, key) }
    }

    /// What [`add`](Self::add) does for a violation that goes on with its key's latest episode, at
    /// the cost of one look-up. For any other it does nothing.
    #[inline]
    pub fn lengthen(&mut self, last: StepPlace, key: &[Option<Value>]) -> Option<&mut Span> {
        if last.step < self.latest || self.are_over_by(last.step) {
            return None;
        }
        let span = self.spans.get_mut(key)?.last_mut().filter(|span| last.step <= span.reach)?;
        (self.latest, self.reach) = (last.step, self.reach.max(last.step + MAX_GAP));
        span.take(last, 1);
        Some(span)
    }

    fn place(&mut self, stretch: Stretch, key: &[Option<Value>]) -> Option<(&mut Span, bool)> {
        let (first, Stretch { last, count }) = (stretch.first(), stretch);
        self.is_disordered |= first < self.latest;
        self.latest = self.latest.max(first);
        let known = self.spans.get(key).map_or(&[][..], Vec::as_slice);
        let at = known.partition_point(|span| span.first <= first);
        let follows = at > 0 && first <= known[at - 1].reach;
        let precedes = known.get(at).is_some_and(|next| next.first <= last.step + 1);
        if !follows && !precedes && !self.make_room(first) {
            return None;
        }
        self.reach = self.reach.max(last.step + MAX_GAP);
        if !follows {
            let (reach, worst) = (last.step + 1, Vec::new());
            let span = Span { first, last, count: 0, reach, worst, surroundings: None };
            self.spans.entry(key.into()).or_default().insert(at, span);
        }
        let (spans, at) = (self.spans.get_mut(key)?, at - usize::from(follows));
        let next = precedes.then(|| spans.remove(at + 1));
        let span = &mut spans[at];
        span.take(last, count);
        if let Some(next) = next {
            span.take(next.last, next.count);
            let from = self.openers.partition_point(|(step, _)| *step < next.first);
            if let Some(own) = self.openers[from..].iter().position(|(_, it)| it.bindings == key) {
                self.openers.remove(from + own);
            }
        }
        Some((span, !follows))
    }

    /// Whether an episode that starts at `step` is among the earliest. It may push out the latest.
    fn make_room(&mut self, step: u64) -> bool {
        if step >= self.horizon || self.openers.len() < self.limit.saturating_add(SPARE_PLACES) {
            return step < self.horizon;
        }
        let Some((latest, opener)) = self.openers.pop_if(|(latest, _)| step < *latest) else {
            self.horizon = step;
            return false;
        };
        self.horizon = latest;
        if let Some(spans) = self.spans.get_mut(&opener.bindings[..]) {
            spans.pop();
            if spans.is_empty() {
                self.spans.remove(&opener.bindings[..]);
            }
        }
        true
    }

    /// Hears that the steps of a failed obligation are known only as far as its overflow goes.
    pub fn note_end_of(&mut self, overflow: &Overflow) {
        if let Some((_, stretch)) = overflow.0.last().filter(|_| overflow.0.len() >= self.limit) {
            self.unseen_from = self.unseen_from.min(stretch.last.step + 2);
        }
    }

    /// Takes the account of the violation that starts an episode.
    pub fn open(&mut self, opener: Witness) {
        let step = opener.raised.place.step;
        self.openers.insert(self.openers.partition_point(|other| other.0 <= step), (step, opener));
    }

    /// Shows the first `count` to `visit`, each with its key.
    pub fn visit(&mut self, count: usize, mut visit: impl FnMut(&[Option<Value>], &mut Span)) {
        for (step, opener) in self.openers.iter().take(count) {
            let spans = self.spans.get_mut(&opener.bindings[..]).into_iter().flatten();
            spans.filter(|span| span.first == *step).for_each(|span| visit(&opener.bindings, span));
        }
    }

    pub fn finish(mut self) -> Vec<Episode> {
        self.spans.values_mut().for_each(|spans| spans.reverse());
        let episode = |(_, first): (u64, Witness)| {
            let span = self.spans.get_mut(&first.bindings[..])?.pop()?;
            let steps = span.surroundings.map(|it| it.into_steps()).unwrap_or_default();
            // A violation that found no place may have been its next, had they come in order.
            let is_cut =
                self.is_disordered && span.last.step + 1 >= self.horizon.min(self.unseen_from);
            Some(Episode {
                first,
                is_cut,
                last: span.last,
                count: span.count,
                worst: span.worst,
                steps,
            })
        };
        self.openers.into_iter().take(self.limit).filter_map(episode).collect()
    }
}

impl Span {
    fn take(&mut self, last: StepPlace, count: u64) {
        self.count += count;
        if last.step > self.last.step {
            (self.last, self.reach) = (last, last.step + 1);
        }
    }
}

/// The steps of an obligation beyond those that could be listed one by one, as stretches, each with
/// its first step. Should the obligation fail, they are its episodes.
#[derive(Clone, Debug, Default)]
pub struct Overflow(pub Vec<(Excerpt, Stretch)>);

impl Overflow {
    #[inline]
    pub fn add(&mut self, now: Now, limit: usize) {
        if !self.extend(Stretch::at(now.place())) && self.0.len() < limit {
            self.0.push((now.excerpt(), Stretch::at(now.place())));
        }
    }

    /// Lengthens the last stretch, if `more` follows it at once.
    #[inline]
    pub fn extend(&mut self, more: Stretch) -> bool {
        let latest = self.0.last_mut().filter(|(_, it)| it.last.step + 1 == more.first());
        latest.map(|(_, it)| (it.last, it.count) = (more.last, it.count + more.count)).is_some()
    }

    /// Takes in those of another obligation, and some steps that there was no room to list.
    pub fn absorb(&mut self, other: Overflow, steps: impl Iterator<Item = Excerpt>, limit: usize) {
        let mut all = std::mem::take(&mut self.0);
        all.extend(other.0);
        all.extend(steps.map(|excerpt| (excerpt.clone(), Stretch::at(excerpt.place))));
        all.sort_by_key(|(_, stretch)| stretch.last.step);
        for (excerpt, stretch) in all {
            if !self.extend(stretch) && self.0.len() < limit {
                self.0.push((excerpt, stretch));
            }
        }
    }
}
