//! What a proof finds, as data. `fedcheck-report` has the words for it.

use crate::reason::Reason;
use fedcheck_base::{Diagnostic, Name, Span, Time, Value, Verdict};
use fedcheck_devs::Move;
use fedcheck_logic::Formula;

/// All that [`verify`](crate::verify) found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Proof {
    /// What became of each `assert`, in order.
    pub assertions: Vec<Conclusion>,
    /// What the model does by itself.
    pub model: Survey,
    /// The effort of the largest search.
    pub effort: Effort,
}

impl Proof {
    /// The worst verdict, on an assertion or on the model itself.
    pub fn verdict(&self) -> Verdict {
        self.assertions.iter().map(|one| one.verdict).fold(self.model.verdict, Verdict::max)
    }
}

/// What became of one assertion.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Conclusion {
    /// The name of the assertion.
    pub name: String,
    /// Whether it holds.
    pub verdict: Verdict,
    /// Whether it holds only because its trigger occurs on no run.
    pub vacuous: bool,
    /// The triggers of its parts that occur on no run.
    pub untriggered: Vec<Formula>,
    /// What qualifies the verdict.
    pub provisos: Vec<Proviso>,
    /// A run that violates it. Beside `pending`, the run may break a timed assumption.
    pub counterexample: Option<Counterexample>,
    /// For a response that a timed proof has shown to hold, how long it can take.
    pub worst_case: Option<WorstCase>,
    /// The limit that ended its search.
    pub limit: Option<Limit>,
    /// The effort of its largest search.
    pub effort: Effort,
}

/// How much of its deadline a response needs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct WorstCase {
    /// The least deadline with which it holds.
    pub longest: Time,
    /// The deadline that it has.
    pub allowed: Time,
}

/// Something that qualifies the verdict on an assertion.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Proviso {
    /// It fails even without its time bounds.
    FailsUntimed,
    /// It holds without its time bounds, which were not checked.
    BoundsUnchecked,
    /// The time bounds of an assumption may rule its counterexample out.
    RunMayBeExcluded,
    /// No run has a step in the window that it speaks of.
    EmptyWindow,
    /// It reads `deadlock`, and its verdict turns on whether an input comes too late for `elapsed`.
    StuckByWaiting,
    /// The delays allow no timing of its counterexample.
    NoTiming,
    /// Fairness would exclude its counterexample, but the delays allow it.
    UnfairInTime,
    /// No run violates it, but some end in a timelock.
    Timelock,
    /// The search for a violation was ended, after this many states.
    SearchEnded(Limit, u64),
    /// The search for its trigger was ended, so it may be vacuous.
    TriggerSearchEnded(Limit),
    /// No run violates it, but some end in a range error.
    RangeError,
    /// No run violates it, but the search for range errors was ended.
    RangeSearchEnded(Limit),
    /// No run violates it, but the search for one that meets the assumptions was ended.
    RunSearchEnded(Limit),
}

/// What a search for deadlock and range errors found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Survey {
    /// `fail` for a range error or a timelock, or for a deadlock when there is no assertion.
    pub verdict: Verdict,
    /// A run that ends in deadlock.
    pub deadlock: Option<Trace>,
    /// A value out of its range or the like, and a run whose last step causes it.
    pub fault: Option<(Diagnostic, Trace)>,
    /// A timed run after which time can never pass again.
    pub timelock: Option<Trace>,
    /// What is doubtful in the model.
    pub findings: Vec<ModelFinding>,
    /// Whether the search ran to its end, so that what it did not find is not there.
    pub is_complete: bool,
    /// The limit that ended the search.
    pub limit: Option<Limit>,
    /// The effort of the search.
    pub effort: Effort,
}

/// Something that is legal in a model, but often a slip.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ModelFinding {
    /// Which sort it is.
    pub kind: FindingKind,
    /// The rules or ports concerned. They share a place in the source.
    pub subjects: Vec<String>,
    /// That place.
    pub span: Span,
    /// Whether it is known only of the runs that meet the assumptions.
    pub is_under_assumptions: bool,
}

/// The sorts of [`ModelFinding`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FindingKind {
    /// A rule fires on no run.
    RuleNeverFires,
    /// A message can arrive when no rule accepts it.
    InputIgnored,
    /// A port is coupled to nothing.
    PortUncoupled,
    /// A rule does more with `elapsed` than to compare it with constants.
    ElapsedUnfollowed,
}

/// A run that violates an assertion.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Counterexample {
    /// The value of each parameter; none for a value that equals nothing in the model.
    pub bindings: Vec<(String, Option<Value>)>,
    /// The step that raised the broken obligation.
    pub step: usize,
    /// Why the run breaks the assertion.
    pub reason: Reason,
    /// The run.
    pub trace: Trace,
}

/// A run of a model.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Trace {
    /// The atomic components of the model.
    pub components: Vec<String>,
    /// The variables at step 0.
    pub initial: Vec<(Name, Value)>,
    /// The steps from 1 on. Of a very long untimed run, the middle is left out.
    pub steps: Vec<TraceStep>,
    /// If the run is endless, the first of the steps that repeat; the last one is followed by it.
    pub loop_start: Option<usize>,
    /// Whether it is an untimed run, and the delays are known to allow no timing of it.
    pub is_ruled_out: bool,
}

/// One step of a [`Trace`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct TraceStep {
    /// Its number in the run.
    pub number: usize,
    /// Its time, in a timed run.
    pub time: Option<Time>,
    /// The transition, which replays on the model.
    pub taken: Move,
    /// The components whose internal rules fired. With none, the messages are the environment's.
    pub components: Vec<String>,
    /// The rules that fired, or `the environment`, or `nothing happens`.
    pub cause: String,
    /// The messages, in the order sent.
    pub messages: Vec<Message>,
    /// Each variable that changed, with its values before and after.
    pub changes: Vec<(Name, Value, Value)>,
}

/// An output, or an input from the environment, and where it went.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Message {
    /// The port that it started from.
    pub from: Name,
    /// Its fields.
    pub payload: Vec<(Name, Value)>,
    /// The ports where it ended, and whether it was ignored there.
    pub to: Vec<(Name, bool)>,
}

/// How much a search did.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub struct Effort {
    /// The states that it stored.
    pub states: u64,
    /// The transitions that it followed.
    pub transitions: u64,
    /// Whether it left out what cannot influence the assertion.
    pub sliced: bool,
    /// Whether it left out equivalent orders of steps.
    pub partial_order: bool,
}

/// What ended a search early.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Limit {
    /// [`Options::max_states`](crate::SearchOptions::max_states)
    States,
    /// [`Options::max_memory`](crate::SearchOptions::max_memory), or the machine's memory.
    Memory,
    /// [`Options::timeout`](crate::SearchOptions::timeout)
    Time,
    /// [`Progress::stop_flag`](crate::Progress::stop_flag)
    Interrupt,
    /// The size of an automaton.
    Automaton,
    /// The number of transitions from one state.
    Branching,
    /// The number of clocks for one time bound.
    Clocks,
    /// The length of a delay or a bound, in the greatest unit that divides them all.
    Span,
    /// A use of `elapsed` that no search can follow.
    Elapsed,
}
