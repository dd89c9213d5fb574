//! What a tally keeps beside its violations, to tell of them: episodes, worst values and plots.

use super::Tally;
use crate::episodes::{MAX_GAP, Stretch};
use crate::gauge::{Gauge, Sample};
use crate::judgement::{Plot, StepPlace, Worst};
use crate::keys::Binding;
use crate::series::Series;
use crate::step::Now;
use crate::track::reported_keys;
use fedcheck_base::Value;
use fedcheck_logic::{Assertion, Atom};
use rustc_hash::FxHashSet;

pub struct Context {
    /// The position of the statement.
    pub position: usize,
    gauges: Vec<(Gauge, Series)>,
    /// Whether an episode goes on past the steps of other tracks, until its own track is in order
    /// again. That needs each violation to be known at its own step.
    spans_gaps: bool,
    /// The keys whose episodes do so now, and the step by which all have ended.
    followed: FxHashSet<Binding>,
    followed_until: u64,
}

impl Context {
    pub fn new(assertion: &Assertion) -> Context {
        let gauges: Vec<_> =
            Gauge::all(assertion).into_iter().map(|it| (it, Series::default())).collect();
        let may_have_events = assertion.atoms.iter().any(|atom| !matches!(atom, Atom::Compare(_)));
        let has_tracks = !assertion.parameters.is_empty()
            || may_have_events && gauges.iter().any(|it| it.0.is_at_once());
        let spans_gaps = has_tracks && assertion.invariant().is_some_and(|it| !it.has_future());
        Context { position: 0, gauges, spans_gaps, followed: Default::default(), followed_until: 0 }
    }

    pub fn into_plots(self) -> Vec<Plot> {
        let sampled = self.gauges.into_iter().filter(|(_, series)| series.samples > 0);
        let plot = |(gauge, series): (Gauge, Series)| Plot {
            is_conditional: gauge.is_conditional(),
            term: gauge.term,
            infinite: series.infinite,
            samples: series.samples,
            points: series.into_points(),
        };
        sampled.map(plot).collect()
    }
}

/// Keeps the sample of the gauge at position `gauge`, if it is the furthest yet beyond a limit.
fn note_worst(
    all: &mut Vec<Worst>,
    gauge: usize,
    sample: Sample,
    place: StepPlace,
    term: impl FnOnce() -> String,
) {
    let Some((limit, is_upper)) = sample.broken else { return };
    let (value, excess) = (sample.value, (sample.value.approximate() - limit.approximate()).abs());
    match all.iter_mut().find(|worst| worst.gauge == gauge) {
        Some(worst) if excess <= worst.excess => {}
        Some(worst) => {
            (worst.value, worst.limit, worst.is_upper) = (value, limit, is_upper);
            (worst.place, worst.excess) = (place, excess);
        }
        None => all.push(Worst { term: term(), value, limit, is_upper, place, excess, gauge }),
    }
}

impl Tally {
    /// Adds a violation at the present step to its episode, and says whether it starts that.
    #[inline]
    pub(super) fn note_now(&mut self, now: Now, key: &[Option<Value>]) -> bool {
        let found = match self.episodes.lengthen(now.place(), key) {
            Some(span) => Some((span, false)),
            None => self.episodes.add(Stretch::at(now.place()), key),
        };
        let Some((span, starts)) = found else { return false };
        let (context, atoms) = (&mut self.context, &self.atoms);
        now.scope.quietly(|| {
            for (at, (gauge, _)) in context.gauges.iter().enumerate() {
                // A value that was the worst a step ago is likely to be worse again.
                let settled =
                    span.worst.iter().find(|it| it.gauge == at && it.place.step + 1 < now.number);
                if settled.is_some_and(|worst| gauge.is_within(worst.excess, atoms, now)) {
                    continue;
                }
                if let Some(sample) = gauge.sample(atoms, now, key, true) {
                    let term = || self.assertion.show_term(&gauge.term, key);
                    note_worst(&mut span.worst, at, sample, now.place(), term);
                }
            }
            if context.spans_gaps
                && reported_keys(atoms, key.len(), now).iter().any(|it| **it == *key)
            {
                (span.reach, context.followed_until) = (now.number + MAX_GAP, now.number + MAX_GAP);
                if context.followed.is_empty() {
                    now.scope.followed.borrow_mut().push(context.position);
                }
                if !context.followed.contains(key) {
                    context.followed.insert(key.into());
                }
            }
        });
        starts
    }

    /// Ends each episode whose track has reported at this step with no violation, and says whether
    /// any is still to be followed.
    pub fn follow(&mut self, now: Now) -> bool {
        let (context, width) = (&mut self.context, self.assertion.parameters.len());
        let keys = now.scope.quietly(|| {
            // With no key, a variable that is back within its limits says so whatever the event.
            let is_in_order =
                |(gauge, _): &(Gauge, Series)| gauge.is_variable_in_order(&self.atoms, now);
            match width == 0 && context.gauges.iter().all(is_in_order) {
                true => [Binding::new()].into(),
                false => reported_keys(&self.atoms, width, now),
            }
        });
        for key in keys {
            let span = self.episodes.continued_by(now.number, &key);
            if let Some(span) = span.filter(|span| span.last.step < now.number) {
                span.reach = span.last.step + 1;
                context.followed.remove(&key);
            }
        }
        if now.number >= context.followed_until {
            context.followed.clear();
        }
        !context.followed.is_empty()
    }

    /// Whether a key's next violations can be [counted in bulk](Self::repeat) and lose nothing.
    pub fn may_skip_after(&mut self, step: u64, key: &[Option<Value>]) -> bool {
        self.only_counts_from(step + 1)
            && (self.context.gauges.is_empty()
                || self.episodes.continued_by(step + 1, key).is_none())
    }

    /// Counts violations that follow one of the same key at once, and that nobody has looked at.
    #[inline]
    pub fn repeat(&mut self, stretch: Stretch, key: &[Option<Value>]) {
        self.violation_count += stretch.count;
        let first = stretch.last.step + 1 - stretch.count;
        if !self.episodes.are_over_by(first) && self.episodes.continued_by(first, key).is_some() {
            self.episodes.add(stretch, key);
        }
    }

    /// Adds the step's quantities to their plots.
    pub fn sample(&mut self, now: Now) {
        let (gauges, atoms) = (&mut self.context.gauges, &self.atoms);
        if gauges.is_empty() {
            return;
        }
        let keys = match self.assertion.parameters.len() {
            0 => [Binding::new()].into(),
            width => reported_keys(atoms, width, now),
        };
        for (gauge, series) in gauges {
            let samples = keys.iter().filter_map(|key| gauge.sample(atoms, now, key, false));
            samples.for_each(|sample| series.add(now.time(), sample));
        }
    }
}
