//! The one report that every verdict-giving command fills in, and its formats.
//!
//! Its JSON is a contract: keys may be added, never changed or removed.

pub mod explanation;
mod output;
mod text;

pub use output::OutputArgs;

use fedcheck_logic::{Assertion, Diagnostics, Time, Verdict};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, value::RawValue};

const FORMAT: u32 = 1;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Report {
    pub format: u32,
    /// The subcommand that made the report.
    pub command: String,
    pub assertions: Vec<Outcome>,
    #[serde(default)]
    pub warnings: Vec<String>,
    /// Counts by name, such as `steps` or `states`.
    pub stats: Map<String, Value>,
}

/// What became of one assertion.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Outcome {
    pub name: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub description: Option<String>,
    pub formula: String,
    pub verdict: Verdict,
    pub vacuous: bool,
    /// What qualifies the verdict, such as "order proved, time bounds unchecked".
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub notes: Vec<String>,
    pub violation_count: u64,
    pub violations: Vec<Violation>,
}

/// One step at which an assertion fails.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Violation {
    pub step: u64,
    pub time: Seconds,
    /// The value of each parameter, as text.
    pub bindings: Map<String, Value>,
    /// Why it fails, in a sentence.
    pub reason: String,
}

/// A time, written in JSON as exact seconds: a float cannot hold a date to the nanosecond.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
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
        let time = match exact.get().strip_prefix('-') {
            Some(magnitude) => magnitude.parse().map(|time: Time| Time::ZERO - time),
            None => exact.get().parse(),
        };
        time.map(Seconds).map_err(serde::de::Error::custom)
    }
}

impl Report {
    pub fn new(command: &str) -> Report {
        Report {
            format: FORMAT,
            command: command.into(),
            assertions: Vec::new(),
            warnings: Vec::new(),
            stats: Map::new(),
        }
    }

    /// Shows warnings on standard error now, and keeps them for the report.
    pub fn warn(&mut self, warnings: &Diagnostics) {
        crate::terminal::show(warnings);
        self.warnings.extend(warnings.iter().map(ToString::to_string));
    }

    /// The worst verdict in the report.
    pub fn verdict(&self) -> Verdict {
        self.assertions.iter().map(|outcome| outcome.verdict).max().unwrap_or(Verdict::Pass)
    }
}

impl Outcome {
    /// A verdict with, as yet, no evidence.
    pub fn new(assertion: &Assertion, verdict: Verdict) -> Outcome {
        Outcome {
            name: assertion.name.clone(),
            description: assertion.description.clone(),
            formula: assertion.span.text().lines().map(str::trim).collect::<Vec<_>>().join(" "),
            verdict,
            vacuous: false,
            notes: Vec::new(),
            violation_count: 0,
            violations: Vec::new(),
        }
    }
}
