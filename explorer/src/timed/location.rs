//! A location: all of a timed state but the values of its clocks.
//!
//! Only a clock that can matter is in a zone. A rule has none while it is disabled, or if its delay
//! is 0 or `0..inf`. The clock for `elapsed` is dropped once it has passed every threshold.

use super::dbm::{ClockBounds, Guard, MAX_CONSTANT, at_most};
use super::observer::ObserverState;
use super::question::Question;
use super::tables::Interner;
use fedcheck_devs::{Clocks, ComponentId, FOREVER, Fault, Model, RuleId};
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use std::ops::RangeInclusive;

/// An enabled rule, with the delays that were worked out when its clock started, in units.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Timer {
    pub rule: RuleId,
    pub least: i64,
    /// None for `inf`.
    pub most: Option<i64>,
}

impl Timer {
    pub fn has_clock(self) -> bool {
        self.least > 0 || self.most.is_some_and(|most| most > 0)
    }

    pub fn is_urgent(self) -> bool {
        self.most == Some(0)
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Running {
    pub timer: Timer,
    number: u32,
    /// 0 if it has none, or starts at this step.
    pub clock: usize,
    pub is_new: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Stage {
    /// Its one step is step 0.
    #[default]
    BeforeStart,
    Running,
    /// The last real step has been taken.
    Ended,
}

/// While a step makes one from another, its clocks keep their numbers in the old one.
#[derive(Clone, Debug, Default)]
pub struct Location {
    pub stage: Stage,
    /// The number of the model's state.
    pub state: u32,
    /// How far a [script](super::edges::Script) has been followed.
    pub position: u32,
    /// In the order of the rules.
    pub running: Vec<Running>,
    /// For each component that reads `elapsed`, its clock if it has one.
    pub elapsed: Vec<Option<usize>>,
    pub observers: Vec<ObserverState>,
}

impl Location {
    /// Whether no time can pass here, whatever the clocks.
    pub fn is_urgent(&self) -> bool {
        self.stage == Stage::BeforeStart || self.running.iter().any(|it| it.timer.is_urgent())
    }

    pub fn copy(&mut self, other: &Location) {
        (self.stage, self.state, self.position) = (other.stage, other.state, other.position);
        self.running.clone_from(&other.running);
        self.elapsed.clone_from(&other.elapsed);
        self.observers.clone_from(&other.observers);
    }
}

/// The clocks of a location, in order from clock 0.
#[derive(Default)]
pub struct ClockList {
    /// Each one's number before the step that led here.
    pub sources: Vec<usize>,
    pub bounds: Vec<ClockBounds>,
    /// What time cannot pass.
    pub invariant: Vec<Guard>,
}

/// The locations of one search.
pub struct Locations<'a> {
    question: &'a Question<'a>,
    /// The components that read `elapsed`, with their thresholds in units.
    pub readers: Vec<(ComponentId, Vec<i64>)>,
    /// Whether zones keep apart all values that differ in what they can do, not only in what they
    /// can reach. Lower and upper bounds are then the same.
    pub is_bisimilar: bool,
    /// Whether a delay was too long to count.
    pub has_overflowed: bool,
    timers: IndexSet<Timer, FxBuildHasher>,
    table: Interner<u32>,
    words: Vec<u32>,
}

impl<'a> Locations<'a> {
    pub fn new(model: &Model, question: &'a Question<'a>) -> Locations<'a> {
        let mut readers = Vec::new();
        for component in (0..model.components().len() as u32).map(ComponentId) {
            let thresholds = model.thresholds(component).iter().map(|nanos| nanos / question.unit);
            readers.extend((thresholds.len() > 0).then(|| (component, Vec::from_iter(thresholds))));
        }
        let has_overflowed = readers.iter().flat_map(|it| &it.1).any(|&it| it > MAX_CONSTANT);
        let (timers, table, words) = Default::default();
        Locations { question, readers, is_bisimilar: false, has_overflowed, timers, table, words }
    }

    pub fn len(&self) -> usize {
        self.table.len()
    }

    pub fn bytes(&self) -> usize {
        self.table.bytes() + self.timers.len() * 56
    }

    /// The location before step 0.
    pub fn start(&self) -> Location {
        Location {
            elapsed: vec![None; self.readers.len()],
            observers: vec![ObserverState::default(); self.question.observers.len()],
            ..Location::default()
        }
    }

    pub fn add(&mut self, location: &Location) -> u32 {
        let words = &mut self.words;
        words.clear();
        words.extend([location.state, location.position << 2 | location.stage as u32]);
        words.extend(location.elapsed.iter().map(|clock| u32::from(clock.is_some())));
        let observers = location.observers.iter();
        words.extend(observers.map(|it| (it.entries.len() as u32) << 1 | u32::from(it.is_inside)));
        words.extend(location.running.iter().map(|it| it.number));
        self.table.add(words)
    }

    pub fn load(&self, number: u32, location: &mut Location) {
        let (head, rest) = self.table.get(number).split_at(2);
        let (elapsed, rest) = rest.split_at(self.readers.len());
        let (observers, running) = rest.split_at(self.question.observers.len());
        let stage = [Stage::BeforeStart, Stage::Running, Stage::Ended][head[1] as usize & 3];
        (location.state, location.position, location.stage) = (head[0], head[1] >> 2, stage);
        let mut count = 0;
        let mut next = |has_clock: bool| {
            // rustc 1.95 miscompiles `count += usize::from(b); if b { .. }` here: see .ci/lost_flags.py.
            if !has_clock || stage != Stage::Running {
                return 0;
            }
            count += 1;
            count
        };
        location.running.clear();
        location.running.extend(running.iter().map(|&number| {
            let timer = self.timers[number as usize];
            Running { timer, number, clock: next(timer.has_clock()), is_new: false }
        }));
        location.elapsed.clear();
        location.elapsed.extend(elapsed.iter().map(|&word| (word == 1).then(|| next(true))));
        location.observers.clear();
        location.observers.extend(observers.iter().map(|&word| ObserverState {
            entries: (0..word >> 1).map(|_| next(true)).collect(),
            is_inside: word & 1 == 1,
            ..ObserverState::default()
        }));
    }

    /// Lists the clocks in the order in which [`load`](Self::load) numbers them.
    pub fn clocks(&self, location: &Location, list: &mut ClockList) {
        let ClockList { sources, bounds, invariant } = list;
        sources.clear();
        bounds.clear();
        invariant.clear();
        sources.push(0);
        bounds.push(ClockBounds::both(0));
        if location.stage != Stage::Running {
            return;
        }
        for &Running { timer, clock, .. } in
            location.running.iter().filter(|it| it.timer.has_clock())
        {
            invariant.extend(timer.most.map(|most| Guard::upper(sources.len(), at_most(most))));
            sources.push(clock);
            bounds.push(match timer.most {
                most if self.is_bisimilar => ClockBounds::both(most.unwrap_or(timer.least)),
                most => ClockBounds {
                    lower: if timer.least > 0 { timer.least } else { ClockBounds::NONE },
                    upper: most.unwrap_or(ClockBounds::NONE),
                },
            });
        }
        for (clock, (_, thresholds)) in location.elapsed.iter().zip(&self.readers) {
            sources.extend(clock);
            bounds.extend(clock.map(|_| ClockBounds::both(thresholds[thresholds.len() - 1])));
        }
        for (state, observer) in location.observers.iter().zip(&self.question.observers) {
            sources.extend(&state.entries);
            bounds.extend(state.entries.iter().map(|_| observer.clock_bounds()));
        }
    }
}

/// The timers of a location, for [`fedcheck_devs::ClockRules`] to start and stop.
pub struct Timers<'t, 'a>(pub &'t mut Locations<'a>, pub &'t mut Vec<Running>);

impl Clocks for Timers<'_, '_> {
    fn run(&mut self, rule: RuleId, delay: impl FnOnce() -> Result<RangeInclusive<i64>, Fault>) {
        let Timers(locations, running) = self;
        let Err(at) = running.binary_search_by_key(&rule, |it| it.timer.rule) else { return };
        // Only a delay at step 0 can fault here, and that is reported apart.
        let (least, most) = delay().map_or((0, 0), RangeInclusive::into_inner);
        let mut units = |nanos: i64| {
            let units = nanos / locations.question.unit;
            debug_assert_eq!(nanos % locations.question.unit, 0);
            locations.has_overflowed |= units > MAX_CONSTANT;
            units.min(MAX_CONSTANT)
        };
        let timer =
            Timer { rule, least: units(least), most: (most != FOREVER).then(|| units(most)) };
        let number = locations.timers.insert_full(timer).0 as u32;
        running.insert(at, Running { timer, number, clock: 0, is_new: true });
    }

    fn stop(&mut self, rule: RuleId) {
        if let Ok(at) = self.1.binary_search_by_key(&rule, |it| it.timer.rule) {
            self.1.remove(at);
        }
    }
}
