//! What a proof says of the model itself, and runs of the model.

use super::Seconds;
use fedcheck_base::Verdict;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

/// What became of the model itself.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ModelOutcome {
    pub name: String,
    /// `fail` for a range error or a timelock, or for a deadlock when there is no assertion.
    pub verdict: Verdict,
    /// Whether only the runs that the delays allow were searched.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub timed: bool,
    /// `weak`, `strong` or `none`.
    pub fairness: String,
    /// The names of the `assume` statements.
    pub assumed: Vec<String>,
    /// Whether the search ran to its end, so that what it did not find is not there.
    pub complete: bool,
    pub search: SearchSummary,
    /// A run that ends in deadlock.
    pub deadlock: Option<Trace>,
    pub range_error: Option<RangeError>,
    /// A timed run after which time can never pass again.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub timelock: Option<Trace>,
    pub findings: Vec<Finding>,
}

/// How much the largest search for something did.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct SearchSummary {
    pub states: u64,
    pub transitions: u64,
    /// Any of `slicing` and `partial order`.
    pub reductions: Vec<String>,
    /// The limit that ended it, in words.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub ended_by: Option<String>,
    /// For a response that a timed proof shows to hold, the least deadline with which it does.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub worst_case: Option<Seconds>,
}

/// A value outside its range, an index outside its list, or a division by zero.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct RangeError {
    /// What went wrong, and where in the model.
    pub message: String,
    /// Its last step goes wrong.
    pub trace: Trace,
}

/// Something in a model or a federation that is wrong, or often a slip.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Finding {
    /// Of a model: `rule_never_fires`, `input_ignored` or `port_uncoupled`. Of a variant: `conflict`,
    /// `unpublished`, `isolated`, `unused_variable`, `no_model`, `aborted`, `broken_assumption` or
    /// `error`.
    pub kind: String,
    /// The components of the rule, or the ports.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub subjects: Vec<String>,
    pub message: String,
}

/// A run of the model. Values are given as text.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Trace {
    /// The atomic components of the model.
    #[serde(default)]
    pub components: Vec<String>,
    /// The variables at step 0.
    pub initial: Map<String, Value>,
    /// The steps from 1 on. Of a very long run, the middle is left out.
    pub steps: Vec<TraceStep>,
    /// If the run is endless, the step that follows the last one.
    pub loop_start: Option<u64>,
    /// The run is untimed, and no timing of the delays allows it.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub ruled_out: bool,
}

impl Trace {
    /// The time of a step, if the run is timed.
    pub fn time(&self, step: u64) -> Option<Seconds> {
        match self.steps.binary_search_by_key(&step, |it| it.step) {
            Ok(at) => self.steps[at].time,
            Err(_) => self.steps.first()?.time.filter(|_| step == 0).map(|_| Seconds::default()),
        }
    }

    pub fn last_step(&self) -> u64 {
        self.steps.last().map_or(0, |step| step.step)
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct TraceStep {
    pub step: u64,
    /// Only in a timed run.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub time: Option<Seconds>,
    /// The components whose internal rules fired. With none, the messages are the environment's.
    pub fired: Vec<String>,
    /// The rules that fired, or `the environment`, or `nothing happens`.
    pub cause: String,
    pub messages: Vec<Message>,
    pub changes: Vec<Change>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Message {
    /// The port that it started from.
    pub from: String,
    pub payload: Map<String, Value>,
    pub to: Vec<Arrival>,
}

/// A port at which a message ended.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Arrival {
    pub port: String,
    /// No rule accepted it.
    pub ignored: bool,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Change {
    pub variable: String,
    pub from: String,
    pub to: String,
}
