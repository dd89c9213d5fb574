//! Runs that were not checked to their end.

use fedcheck_base::{DoubtKind, Verdict};
use fedcheck_logic::{Assertion, Role, Spec};
use fedcheck_report::{Loss, Outcome, Report, RunSummary, cost_words};
use std::path::PathBuf;

/// Leaves only the verdict that the rest of the run could not change: a failure, and not of a share.
pub fn withhold(outcome: &mut Outcome, assertion: &Assertion, note: &str) {
    if outcome.verdict != Verdict::Fail || assertion.clauses.share.is_some() {
        (outcome.verdict, outcome.vacuous) = (Verdict::Pending, false);
        outcome.doubts.retain(|doubt| doubt.kind != DoubtKind::Vacuous);
        outcome.notes.push(note.into());
    }
}

/// The loss of the rest of a run.
pub fn loss(run: &RunSummary) -> Loss {
    Loss {
        file: run.inputs.join(" + "),
        kind: Loss::INTERRUPTED.into(),
        cause: None,
        count: 1,
        first: cost_words::interrupted(run.steps),
        during: Some((run.end, run.end)),
        fields: Vec::new(),
    }
}

/// The report of a run of which no step was checked.
pub fn unread(spec: &Spec, logs: &[PathBuf]) -> Report {
    let outcome = |assertion: &Assertion| Outcome {
        trigger_count: assertion.trigger().map(|_| 0),
        notes: vec![cost_words::INTERRUPTED.into()],
        ..Outcome::new(assertion, Verdict::Pending)
    };
    let mut report = Report::new("check");
    report.assertions = spec.with_role(Role::Assert).map(outcome).collect();
    report.assumptions = spec.with_role(Role::Assume).map(outcome).collect();
    let run = RunSummary {
        inputs: logs.iter().map(|log| log.display().to_string()).collect(),
        verdicts: vec![Verdict::Pending; report.assertions.len()],
        ..RunSummary::default()
    };
    report.stats.insert("steps".into(), 0.into());
    report.losses.push(loss(&run));
    report.runs.push(run);
    report
}
