//! What a proof adds to the report: runs of the model, and how much was searched.

mod listing;
pub mod text;

use super::{Outcome, Report, Seconds, Violation};
use fedcheck_base::{Name, Time, Verdict};
use fedcheck_devs::Model;
use fedcheck_explorer as explorer;
use fedcheck_logic::{Assertion, Role, Spec};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

/// What became of the model itself.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ModelOutcome {
    pub name: String,
    /// `fail` for a range error, or for a deadlock when there is no assertion.
    pub verdict: Verdict,
    /// `weak`, `strong` or `none`.
    pub fairness: String,
    /// The names of the `assume` statements.
    pub assumed: Vec<String>,
    /// Whether the search ran to its end, so that what it did not find is not there.
    pub complete: bool,
    pub search: Search,
    /// A run that ends in deadlock.
    pub deadlock: Option<Trace>,
    pub range_error: Option<RangeError>,
    pub findings: Vec<Finding>,
}

/// How much the largest search for something did.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Search {
    pub states: u64,
    pub transitions: u64,
    /// Any of `slicing` and `partial order`.
    pub reductions: Vec<String>,
    /// The limit that ended it, in words.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub ended_by: Option<String>,
}

/// A value outside its range, an index outside its list, or a division by zero.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct RangeError {
    /// What went wrong, and where in the model.
    pub message: String,
    /// Its last step goes wrong.
    pub trace: Trace,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Finding {
    /// `rule_never_fires`, `input_ignored` or `port_uncoupled`.
    pub kind: String,
    /// The components of the rule, or the ports.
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
}

impl Trace {
    pub fn last_step(&self) -> u64 {
        self.steps.last().map_or(0, |step| step.step)
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct TraceStep {
    pub step: u64,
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

pub fn report(
    model: &Model,
    spec: &Spec,
    options: &explorer::Options,
    proof: &explorer::Proof,
) -> Report {
    let survey = &proof.model;
    let finding = |finding: &explorer::Finding| Finding {
        kind: finding.kind.to_string(),
        subjects: finding.subjects.clone(),
        message: finding.warning.to_string(),
    };
    let mut report = Report::new("verify");
    report.assertions = spec.with_role(Role::Assert).zip(&proof.assertions).map(outcome).collect();
    report.model = Some(ModelOutcome {
        name: model.name().into(),
        verdict: survey.verdict,
        fairness: options.fairness.to_string(),
        assumed: spec.with_role(Role::Assume).map(|it| it.name.clone()).collect(),
        complete: survey.is_complete,
        search: search(survey.effort, survey.limit),
        deadlock: survey.deadlock.as_ref().map(trace),
        range_error: (survey.fault.as_ref())
            .map(|(error, run)| RangeError { message: error.to_string(), trace: trace(run) }),
        findings: survey.findings.iter().map(finding).collect(),
    });
    report.notes.extend_from_slice(model.notes());
    report.stats.insert("states".into(), proof.effort.states.into());
    report.stats.insert("transitions".into(), proof.effort.transitions.into());
    report
}

fn outcome((assertion, conclusion): (&Assertion, &explorer::Conclusion)) -> Outcome {
    let violation = |found: &explorer::Counterexample| Violation {
        step: found.step as u64,
        // An untimed run has the time that a table without a `time` column has.
        time: Seconds(Time::from_seconds(found.step as i64)),
        bindings: (found.bindings.iter())
            .map(|(name, value)| (name.clone(), value.as_ref().map(ToString::to_string).into()))
            .collect(),
        reason: found.reason.clone(),
        trace: Some(trace(&found.trace)),
        ..Violation::default()
    };
    Outcome {
        vacuous: conclusion.vacuous,
        notes: conclusion.notes.clone(),
        violation_count: (conclusion.verdict == Verdict::Fail).into(),
        violations: conclusion.counterexample.iter().map(violation).collect(),
        search: Some(search(conclusion.effort, conclusion.limit)),
        ..Outcome::new(assertion, conclusion.verdict)
    }
}

fn search(effort: explorer::Effort, limit: Option<explorer::Limit>) -> Search {
    let reductions = [(effort.sliced, "slicing"), (effort.partial_order, "partial order")];
    Search {
        states: effort.states,
        transitions: effort.transitions,
        reductions: reductions.iter().filter(|(used, _)| *used).map(|it| it.1.into()).collect(),
        ended_by: limit.map(|limit| limit.to_string()),
    }
}

fn trace(trace: &explorer::Trace) -> Trace {
    let values = |all: &[(Name, fedcheck_base::Value)]| {
        all.iter().map(|(name, value)| (name.to_string(), value.to_string().into())).collect()
    };
    let arrival = |&(ref port, ignored): &(Name, bool)| Arrival { port: port.to_string(), ignored };
    let message = |message: &explorer::Message| Message {
        from: message.from.to_string(),
        payload: values(&message.payload),
        to: message.to.iter().map(arrival).collect(),
    };
    let step = |step: &explorer::TraceStep| TraceStep {
        step: step.number as u64,
        fired: step.components.clone(),
        cause: step.cause.clone(),
        messages: step.messages.iter().map(message).collect(),
        changes: (step.changes.iter())
            .map(|(name, from, to)| Change {
                variable: name.to_string(),
                from: from.to_string(),
                to: to.to_string(),
            })
            .collect(),
    };
    Trace {
        components: trace.components.clone(),
        initial: values(&trace.initial),
        steps: trace.steps.iter().map(step).collect(),
        loop_start: trace.loop_start.map(|step| step as u64),
    }
}
