//! What the observer has to say about a run.

use fedcheck_base::{Diagnostics, Name, Origin, Time, Value, Verdict};
use fedcheck_logic::Role;
use smallvec::SmallVec;
use std::borrow::Cow;

/// Which step, when, and from where.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Place {
    /// The number of the step, from 0.
    pub step: u64,
    /// Its time.
    pub time: Time,
    /// Where it was read.
    pub origin: Origin,
}

/// A step, as a report quotes it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Mark {
    /// Which step it is.
    pub place: Place,
    /// Its first event.
    pub event: Option<Name>,
    /// Who sent that, if a field such as `stn` or `sender` says.
    pub sender: Option<Value>,
    /// Who received it, if a field such as `receiver` says.
    pub receiver: Option<Value>,
    pub(crate) text: SmallVec<[u8; 48]>,
}

impl Mark {
    /// A step of which only the place was kept.
    pub(crate) fn bare(place: Place) -> Mark {
        Mark { place, event: None, sender: None, receiver: None, text: SmallVec::new() }
    }

    /// The line that the step was read from, or else its events; empty if it was not kept.
    pub fn text(&self) -> Cow<'_, str> {
        String::from_utf8_lossy(&self.text)
    }
}

/// Each parameter's name and value. None stands for every value that is not listed on its own.
pub type Bindings = Vec<(String, Option<Value>)>;

/// What made a violation certain.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Decision {
    /// This step.
    Step(Mark),
    /// The run's time went beyond this.
    Deadline(Time),
    /// It came to light when the run ended.
    End,
}

/// One step at which an assertion fails, for one binding of its parameters.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Violation {
    /// The step that raised the obligation; for an assertion that is not `always f`, the step that
    /// decided it, if one did.
    pub raised: Mark,
    /// The values of the parameters.
    pub bindings: Bindings,
    /// The condition that raised the obligation.
    pub trigger: Option<String>,
    /// What should have held.
    pub owed: String,
    /// What made the failure certain.
    pub decided: Decision,
    /// The assertion's variables at the deciding step.
    pub values: Vec<(String, Option<Value>)>,
    /// What would have done, at another time.
    pub near_miss: Option<NearMiss>,
}

/// The right thing at the wrong time.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct NearMiss {
    /// What happened.
    pub what: String,
    /// The step at which it did.
    pub mark: Mark,
    /// How long after the window it came; negative if it came before.
    pub lateness: Time,
}

/// An obligation that was still open when the run ended.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Debt {
    /// The step that raised it.
    pub raised: Mark,
    /// The values of the parameters.
    pub bindings: Bindings,
    /// What has yet to happen.
    pub owed: String,
    /// By when.
    pub deadline: Option<Time>,
}

/// What became of one assertion or assumption.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Finding {
    /// Its name.
    pub name: String,
    /// Whether it was asserted or assumed.
    pub role: Role,
    /// The verdict.
    pub verdict: Verdict,
    /// How often its trigger occurred; none if it has no trigger.
    pub trigger_count: Option<u64>,
    /// How many violations there were.
    pub violation_count: u64,
    /// The first of them, by step.
    pub violations: Vec<Violation>,
    /// How many obligations were left open.
    pub pending_count: u64,
    /// The first of them, by step.
    pub pending: Vec<Debt>,
    /// What qualifies the verdict.
    pub notes: Vec<String>,
}

impl Finding {
    /// Whether it passed only because its trigger never occurred.
    pub fn is_vacuous(&self) -> bool {
        self.verdict == Verdict::Pass && self.trigger_count == Some(0)
    }
}

/// The result of a whole run.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Findings {
    /// One for each `assert` and `assume`, in order.
    pub statements: Vec<Finding>,
    /// Names that never appeared, and values that could not be used.
    pub warnings: Diagnostics,
    /// How many steps there were.
    pub steps: u64,
    /// The times of the first step and of the end.
    pub span: (Time, Time),
}
