//! The one report that every verdict-giving command fills in, and its formats.
//!
//! Its JSON is a contract: keys may be added, never changed or removed.

pub mod explanation;
pub mod family;
mod html;
mod junit;
mod live;
mod markup;
mod merge;
mod output;
mod overview;
pub mod proof;
mod provenance;
mod run;
mod spreadsheet;
mod text;
mod words;

pub use live::Announcement;
pub use output::OutputArgs;
pub use run::{Checker, Inputs};
pub use words::counted;

use fedcheck_base::{Diagnostics, Number, Time, Verdict};
use fedcheck_logic::Assertion;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, value::RawValue};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Report {
    pub format: u32,
    /// The version of fedcheck.
    #[serde(default)]
    pub version: String,
    /// The subcommand that made the report.
    pub command: String,
    pub assertions: Vec<Outcome>,
    /// The `assume` statements, where they were checked and not taken as given.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub assumptions: Vec<Outcome>,
    /// The runs that were checked. `assertions` sums them up.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub runs: Vec<Run>,
    /// Input that was skipped, lost or undecodable.
    #[serde(default)]
    pub losses: Vec<Loss>,
    /// For a proof, what became of the model itself.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub model: Option<proof::ModelOutcome>,
    /// For a family of federations, each variant. `assertions` and `model` sum them up.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub variants: Vec<family::Variant>,
    /// What qualifies the whole report.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub notes: Vec<String>,
    #[serde(default)]
    pub warnings: Vec<String>,
    /// The command lines and the files that made the report, if it was made to be kept.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub commands: Vec<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub inputs: Vec<provenance::Input>,
    /// It was read from saved reports, whose inputs are not at hand.
    #[serde(skip)]
    pub is_merged: bool,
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
    /// The formula with its definitions expanded.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub meaning: Option<String>,
    pub verdict: Verdict,
    pub vacuous: bool,
    /// What qualifies the verdict, such as "order proved, time bounds unchecked".
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub notes: Vec<String>,
    /// Lost input may have changed the verdict.
    #[serde(default)]
    pub uncertain: bool,
    /// How often the trigger occurred, on a run, if there is a trigger.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub trigger_count: Option<u64>,
    pub violation_count: u64,
    pub violations: Vec<Violation>,
    /// How many obligations a run left open.
    #[serde(default)]
    pub pending_count: u64,
    #[serde(default)]
    pub pending: Vec<Debt>,
    /// For a proof, how much was searched.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub search: Option<proof::Search>,
}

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
    /// The deadline whose passing decided it, or else the step that did.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub deadline: Option<Seconds>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub decided: Option<Site>,
    /// The assertion's variables at the deciding step, as text, or null if not yet set.
    #[serde(skip_serializing_if = "Map::is_empty")]
    pub values: Map<String, Value>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub near_miss: Option<NearMiss>,
    /// For a proof, the run of the model that violates the assertion.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub trace: Option<proof::Trace>,
    /// Lost input may be the cause.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub uncertain: bool,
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
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Debt {
    pub step: u64,
    pub time: Seconds,
    pub bindings: Map<String, Value>,
    pub raised: Site,
    pub owed: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub deadline: Option<Seconds>,
}

/// One log, or several merged by time.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Run {
    pub inputs: Vec<String>,
    pub steps: u64,
    pub start: Seconds,
    pub end: Seconds,
    /// The verdict of each of the report's assertions on this run alone.
    pub verdicts: Vec<Verdict>,
}

/// One kind of input that never became a step.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Loss {
    pub file: String,
    pub kind: String,
    pub count: u64,
    pub first: String,
    /// When evidence may be missing; absent if nothing that could have been a step was lost.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub during: Option<(Seconds, Seconds)>,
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

impl Report {
    pub const FORMAT: u32 = 1;

    pub fn new(command: &str) -> Report {
        Report {
            format: Report::FORMAT,
            version: env!("CARGO_PKG_VERSION").into(),
            commands: Vec::new(),
            inputs: Vec::new(),
            is_merged: false,
            command: command.into(),
            assertions: Vec::new(),
            assumptions: Vec::new(),
            runs: Vec::new(),
            losses: Vec::new(),
            model: None,
            variants: Vec::new(),
            notes: Vec::new(),
            warnings: Vec::new(),
            stats: Map::new(),
        }
    }

    /// Shows warnings on standard error now, and keeps them for the report.
    pub fn warn(&mut self, warnings: &Diagnostics) {
        crate::terminal::show(warnings);
        self.warnings.extend(warnings.iter().map(ToString::to_string));
    }

    /// The worst verdict in the report. A broken assumption is a failure; an open one is not.
    pub fn verdict(&self) -> Verdict {
        let broken = self.assumptions.iter().filter(|outcome| outcome.verdict == Verdict::Fail);
        let verdicts = self.assertions.iter().chain(broken).map(|outcome| outcome.verdict);
        verdicts
            .chain(self.model.as_ref().map(|model| model.verdict))
            .chain(self.variants.iter().map(family::Variant::verdict))
            .max()
            .unwrap_or(Verdict::Pass)
    }
}

impl Outcome {
    /// A verdict with, as yet, no evidence.
    pub fn new(assertion: &Assertion, verdict: Verdict) -> Outcome {
        let written = assertion.span.text().lines().map(str::trim).collect::<Vec<_>>().join(" ");
        Outcome {
            description: assertion.description.clone(),
            meaning: Some(assertion.expanded()),
            ..Outcome::named(assertion.name.clone(), written, verdict)
        }
    }

    /// The same for a requirement that is not an assertion.
    pub fn named(name: String, formula: String, verdict: Verdict) -> Outcome {
        Outcome {
            name,
            description: None,
            formula,
            meaning: None,
            verdict,
            vacuous: false,
            notes: Vec::new(),
            uncertain: false,
            trigger_count: None,
            violation_count: 0,
            violations: Vec::new(),
            pending_count: 0,
            pending: Vec::new(),
            search: None,
        }
    }
}
