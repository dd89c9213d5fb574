//! What a verdict rests on: violations, open obligations, and the steps that they point at.

use super::model::Trace;
use fedcheck_base::{Number, Time, TimeStyle};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, value::RawValue};
use std::sync::Arc;

/// One step at which an assertion fails. What is optional is what a run can tell.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Violation {
    pub step: u64,
    pub time: Seconds,
    /// The value of each parameter as text, or null for every value not listed on its own.
    pub bindings: Map<String, Value>,
    /// Why it fails, in a sentence.
    pub reason: String,
    /// The step that `step` and `time` are of.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub raised: Option<Site>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub trigger: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub owed: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub english: Option<Wording>,
    /// The deadline whose passing decided it, or else the step that did.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub deadline: Option<Seconds>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub decided: Option<Site>,
    /// The assertion's variables at the deciding step, as text, or null if not yet set.
    #[serde(skip_serializing_if = "Map::is_empty")]
    pub values: Map<String, Value>,
    /// What its functions and aggregates came to there.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub computed: Vec<Computed>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub near_miss: Option<NearMiss>,
    /// For a proof, the run of the model that violates the assertion.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub trace: Option<Trace>,
    /// With that, the variables and ports that the assertion reads, and the reason in English.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub watched: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub explanation: Option<String>,
    /// Lost input may be the cause.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub uncertain: bool,
}

/// The formulas of a violation or an obligation, in English.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Wording {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub trigger: Option<String>,
    pub owed: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub near_miss: Option<String>,
    /// The time from its step to its deadline, in the assertion's own unit.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bound: Option<String>,
    /// What the steps so far had or lacked, if what was owed is about them.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub instead: Option<String>,
    /// The run has no times, so lengths of time are counts of steps.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub numbered: bool,
}

/// A violation with the name of what it violates: a line of `--format jsonl`.
#[derive(Serialize)]
pub struct LiveViolation<'a> {
    pub assertion: &'a str,
    /// Whether that is an `assume`.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub assumption: bool,
    #[serde(flatten)]
    pub violation: Violation,
}

/// A step of a run, and where it was read.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Site {
    pub step: u64,
    pub time: Seconds,
    pub file: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub line: Option<u64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub packet: Option<u64>,
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub text: String,
    /// Its first event, and who sent and received that, where the step says.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub event: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub sender: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub receiver: Option<String>,
    /// The position of its run among the report's.
    #[serde(default, skip_serializing_if = "is_first")]
    pub run: usize,
    /// How that run writes its times.
    #[serde(skip)]
    pub style: Arc<TimeStyle>,
}

fn is_first(run: &usize) -> bool {
    *run == 0
}

impl Site {
    /// The step's line, cut to what anyone will read.
    pub fn quote(line: &str) -> String {
        const MAX_CHARS: usize = 400;
        let line = line.trim_end();
        line.char_indices()
            .nth(MAX_CHARS)
            .map_or(line.into(), |(cut, _)| format!("{}...", &line[..cut]))
    }
}

/// The value of a term that is worked out, and what from.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Computed {
    pub term: String,
    /// As text, or null if it is missing.
    pub value: Option<String>,
    /// The latest few of the steps that an aggregate takes it from.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub from: Vec<Site>,
    /// The first few of the values that are counted.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub members: Vec<String>,
    /// Whether there are more of either.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub more: bool,
}

/// The right thing at the wrong time.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct NearMiss {
    pub what: String,
    pub at: Site,
    /// Negative if it was early.
    pub lateness: Seconds,
}

/// An obligation that a run left open.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Obligation {
    pub step: u64,
    pub time: Seconds,
    pub bindings: Map<String, Value>,
    pub raised: Site,
    pub owed: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub english: Option<Wording>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub deadline: Option<Seconds>,
}

/// A time, written in JSON as exact seconds: a float cannot hold a date to the nanosecond.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Seconds(pub Time);

impl Serialize for Seconds {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let exact = RawValue::from_string(self.0.to_string());
        exact.map_err(serde::ser::Error::custom)?.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Seconds {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Seconds, D::Error> {
        let exact = Box::<RawValue>::deserialize(deserializer)?;
        // Through a number, because a tool such as jq may have rewritten it with an exponent.
        let seconds = Number::parse(exact.get())
            .ok_or_else(|| serde::de::Error::custom("expected a time"))?;
        let seconds = seconds.to_string();
        let time = match seconds.strip_prefix('-') {
            Some(magnitude) => magnitude.parse().map(|time: Time| Time::ZERO - time),
            None => seconds.parse(),
        };
        time.map(Seconds).map_err(serde::de::Error::custom)
    }
}
