//! What a run says of each pair.

use fedcheck_base::{Name, Origin, Time, Verdict};
use fedcheck_wire::link16::Stn;

/// What became of one pair with one system. Times are the scenario's.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Finding {
    /// The pair's name, and the system's number if there are several.
    pub name: String,
    /// The pair's own words.
    pub description: Option<String>,
    /// Its inputs and its output, in short.
    pub summary: String,
    /// Pending if the run did not get to its end.
    pub verdict: Verdict,
    /// Why it fails, or what the run was waiting for when it ended.
    pub breach: Option<Breach>,
    /// From when to when it was under way, if it was.
    pub during: Option<(Time, Time)>,
    /// Whether lost input may have changed the verdict.
    pub is_uncertain: bool,
    /// What qualifies the verdict.
    pub notes: Vec<String>,
}

/// Something that was owed.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Breach {
    /// The message after which it was owed, or the start of the run.
    pub raised: Mark,
    /// That in words.
    pub trigger: String,
    /// What was owed, in words.
    pub owed: String,
    /// By when a message had to come.
    pub deadline: Option<Time>,
    /// The message that broke a silence.
    pub offender: Option<Mark>,
    /// What came nearest to the message that was owed.
    pub nearest: Option<Miss>,
}

/// A message of the run.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Mark {
    /// Its number among the run's steps.
    pub step: u64,
    /// When it was sent or received.
    pub time: Time,
    /// Where it can be found.
    pub origin: Origin,
    /// Its name and its sender; none for the start of the run.
    pub heading: Option<(Name, Stn)>,
    /// The message in words.
    pub text: String,
}

/// A message that was nearly right.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Miss {
    /// The message, and how it differs.
    pub what: String,
    /// Where it is.
    pub mark: Mark,
    /// Negative if it was early, and zero if it was in time.
    pub lateness: Time,
}
