//! What the observer finds on a run, as data. Its formulas are over the atoms of their assertion.

use fedcheck_base::{Diagnostics, Name, Number, Origin, Step, Time, Value, Verdict};
use fedcheck_logic::{Formula, Term};
use smallvec::SmallVec;
use std::{borrow::Cow, sync::Arc};

/// Which step, when, and from where.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct StepPlace {
    /// The number of the step, from 0.
    pub step: u64,
    /// Its time.
    pub time: Time,
    /// Where it was read.
    pub origin: Origin,
}

/// A step, as a report quotes it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Excerpt {
    /// Which step it is.
    pub place: StepPlace,
    /// Its first event.
    pub event: Option<Name>,
    /// Who sent that, if a field such as `stn` or `sender` says.
    pub sender: Option<Value>,
    /// Who received it, if a field such as `receiver` says.
    pub receiver: Option<Value>,
    pub(crate) text: SmallVec<[u8; 48]>,
}

impl Excerpt {
    /// A step of which only the place was kept.
    pub(crate) fn bare(place: StepPlace) -> Excerpt {
        Excerpt { place, event: None, sender: None, receiver: None, text: SmallVec::new() }
    }

    /// The line that the step was read from, or else its events; empty if it was not kept.
    pub fn text(&self) -> Cow<'_, str> {
        String::from_utf8_lossy(&self.text)
    }
}

/// What made a violation certain.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Decision {
    /// This step.
    Step(Excerpt),
    /// The run's time went beyond this.
    Deadline(Time),
    /// It came to light when the run ended.
    End,
}

/// One step at which an assertion fails, for one binding of its parameters.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Witness {
    /// The step that raised the obligation; for an assertion that is not `always f`, the step that
    /// decided it, if one did.
    pub raised: Excerpt,
    /// The value of each parameter. None stands for every value that is not listed on its own.
    pub bindings: Vec<Option<Value>>,
    /// Whether the assertion's trigger raised it, and it is not a failure of the formula as a whole.
    pub is_triggered: bool,
    /// What should have held.
    pub owed: Arc<Formula>,
    /// What made the failure certain.
    pub decided: Decision,
    /// The assertion's variables at the deciding step.
    pub values: Vec<(String, Option<Value>)>,
    /// What its functions and aggregates came to there.
    pub computed: Vec<Computed>,
    /// What would have done, at another time.
    pub near_miss: Option<Mistimed>,
}

/// Violations of one key at neighbouring steps.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Episode {
    /// The first of them.
    pub first: Witness,
    /// The step of the last.
    pub last: StepPlace,
    /// How many there are.
    pub count: u64,
    /// Whether it may have gone on, in violations that there was no room to follow.
    pub is_cut: bool,
    /// For each quantity that passed a limit, where it was furthest beyond.
    pub worst: Vec<Worst>,
    /// Steps of its own track around its start, its worst and its end, if context is gathered.
    pub steps: Vec<NearbyStep>,
}

/// Where a quantity was furthest beyond its limit.
#[derive(Clone, Debug)]
pub struct Worst {
    /// The quantity, with the bindings filled in.
    pub term: String,
    /// Its value.
    pub value: Number,
    /// The limit there.
    pub limit: Number,
    /// Whether that is an upper limit.
    pub is_upper: bool,
    /// The step.
    pub place: StepPlace,
    pub(crate) excess: f64,
    pub(crate) gauge: usize,
}

/// A step near an episode.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct NearbyStep {
    /// Which step it is.
    pub place: StepPlace,
    /// Its line and its first event; or if it has no line, its events and cells.
    pub step: Step,
    /// Whether steps of the track may be left out before it.
    pub follows_gap: bool,
}

/// A quantity over a run, at the steps where a limit may apply to it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Plot {
    /// The quantity.
    pub term: Term,
    /// How many values it had.
    pub samples: u64,
    /// How many more were infinite.
    pub infinite: u64,
    /// Whether a limit holds only around other steps, so that a value beyond it may be in order.
    pub is_conditional: bool,
    /// Some of them, among which are the lowest and the highest of each stretch of time.
    pub points: Vec<Point>,
}

/// One value of a [`Plot`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Point {
    /// When.
    pub time: Time,
    /// The value.
    pub value: f64,
    /// The lower limit then.
    pub lower: Option<f64>,
    /// The upper limit then.
    pub upper: Option<f64>,
    /// Whether the value broke the assertion.
    pub is_breach: bool,
}

/// How long the responses took that met a deadline.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ResponseTimes {
    /// The time that is allowed.
    pub allowed: Time,
    /// The least time that is allowed.
    pub least: Time,
    /// The least that one took.
    pub fastest: Time,
    /// How many there were.
    pub count: u64,
    /// The longest that one took.
    pub slowest: Time,
    /// The step and the bindings of that one's trigger, unless it took no time.
    pub slowest_at: Option<(StepPlace, Vec<Option<Value>>)>,
    /// How much time each of the bins stands for.
    pub bin_width: Time,
    /// How many took each length of time, if context is gathered.
    pub bins: Vec<u64>,
}

/// The value of a term that is worked out, and what from.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Computed {
    /// The term, with the bindings filled in.
    pub term: String,
    /// None if it is missing.
    pub value: Option<Value>,
    /// The latest few of the steps that an aggregate takes it from.
    pub steps: Vec<StepPlace>,
    /// The first few of the values that `count(x: f)` counts.
    pub members: Vec<String>,
    /// Whether there are more of either.
    pub has_more: bool,
}

/// The right thing at the wrong time.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Mistimed {
    /// What happened.
    pub what: Formula,
    /// The step at which it did.
    pub excerpt: Excerpt,
    /// How long after the window it came; negative if it came before.
    pub lateness: Time,
}

/// An obligation that was still open when the run ended.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct OpenObligation {
    /// The step that raised it.
    pub raised: Excerpt,
    /// The value of each parameter. None stands for every value that is not listed on its own.
    pub bindings: Vec<Option<Value>>,
    /// What has yet to happen.
    pub owed: Arc<Formula>,
    /// By when.
    pub deadline: Option<Time>,
}

/// What became of one assertion or assumption.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Judgement {
    /// The verdict.
    pub verdict: Verdict,
    /// How often its trigger occurred; none if it has no trigger.
    pub trigger_count: Option<u64>,
    /// How many violations there were.
    pub violation_count: u64,
    /// The first of them, by step.
    pub violations: Vec<Witness>,
    /// The first episodes that they form; none unless the assertion is `always f`.
    pub episodes: Vec<Episode>,
    /// If it sets a deadline, how long the responses took.
    pub response_times: Option<ResponseTimes>,
    /// The quantities that it holds to limits, if context is gathered.
    pub plots: Vec<Plot>,
    /// How many obligations were left open.
    pub pending_count: u64,
    /// The first of them, by step.
    pub pending: Vec<OpenObligation>,
    /// What qualifies the verdict.
    pub caveats: Vec<Caveat>,
}

/// What qualifies a verdict.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Caveat {
    /// The formula was too large for one automaton, so a contradiction between its parts shows
    /// only once one of them fails.
    CheckedInParts,
    /// This name changed its meaning at this step, too late for the earlier ones to be judged again.
    LateName(String, u64),
}

impl Judgement {
    /// Whether it passed only because its trigger never occurred.
    pub fn is_vacuous(&self) -> bool {
        self.verdict == Verdict::Pass && self.trigger_count == Some(0)
    }
}

/// The result of a whole run.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Judgements {
    /// One for each `assert` and `assume`, in order.
    pub statements: Vec<Judgement>,
    /// For each of them, what is odd about how the run meets it.
    pub remarks: Vec<Vec<crate::Remark>>,
    /// What is doubtful in how they meet the schema.
    pub warnings: Diagnostics,
    /// How many steps there were.
    pub steps: u64,
    /// The times of the first step and of the end.
    pub span: (Time, Time),
}

/// Why the work of checking an assertion may grow faster than the run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cost {
    /// It keeps a key for each pair of values of two parameters.
    PairsValues,
    /// Some steps visit every key that is waiting.
    VisitsAllKeys,
}
