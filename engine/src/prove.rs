//! Assertions on every run of a model, and the explorer's proof as a report.

use crate::witness::{Witness, time_of};
use crate::{ReportOptions, assumptions::Proofs, observed::as_text, undecided};
use fedcheck_base::{Diagnostics, Name, Verdict};
use fedcheck_devs::{Model, claim::Provable};
use fedcheck_explorer as explorer;
use fedcheck_logic::{Assertion, Role, Spec};
use fedcheck_report::{
    Arrival, Change, Finding, Message, ModelOutcome, Outcome, RangeError, Report, SearchSummary,
    Seconds, Trace, TraceStep, Violation, doubt_words, proof_words,
};

/// Of a longer run, a report leaves out the middle.
const MAX_STEPS: usize = 10_000;

/// Proves or refutes each assertion on the model, and looks for deadlock and range errors.
/// The model's own warnings are listed, but left for whoever loaded it to show.
pub fn prove(
    model: &Model,
    spec: &Spec,
    search: &explorer::SearchOptions,
    options: ReportOptions,
) -> Result<Report, Diagnostics> {
    Ok(prove_with_witness(model, spec, search, options)?.0)
}

/// As [`prove`], with the first run that the report shows as a failure.
pub fn prove_with_witness(
    model: &Model,
    spec: &Spec,
    search: &explorer::SearchOptions,
    options: ReportOptions,
) -> Result<(Report, Option<Witness>), Diagnostics> {
    let (mut report, witness) = search_model(model, spec, search, spec.warnings.clone())?;
    report.warnings.splice(..0, model.warnings().iter().map(ToString::to_string));
    Ok((options.finish(report, [model.files(), spec.files()].concat()), witness))
}

/// The report of one proof, not yet finished. `warnings` come before the search's own.
pub fn search_model(
    model: &Model,
    spec: &Spec,
    options: &explorer::SearchOptions,
    mut warnings: Diagnostics,
) -> Result<(Report, Option<Witness>), Diagnostics> {
    let (written, provable) = (spec, Provable::of(model, spec)?);
    let spec = &provable.spec;
    let proofs = Proofs::new(model, spec, options);
    let mut proof = proofs.verify(&mut warnings)?;
    undecided::drop_guards(&mut proof, &provable);
    let survey = &proof.model;
    let finding = |finding: &explorer::ModelFinding| {
        let (kind, warning) = proof_words::finding(finding);
        let (subjects, message) = (finding.subjects.clone(), warning.to_string());
        warnings.push(warning);
        Finding { kind: kind.into(), subjects, message }
    };
    let mut report = Report::new("verify");
    report.assertions = spec.with_role(Role::Assert).zip(&proof.assertions).map(outcome).collect();
    if survey.fault.is_none() && survey.timelock.is_none() {
        proofs.doubt_assumptions(&mut report.assertions)?;
    }
    undecided::restore(&mut report.assertions, written, &provable);
    crate::watched::mark(&mut report.assertions, written, model, &proof);
    report.model = Some(ModelOutcome {
        name: model.name().into(),
        verdict: survey.verdict,
        timed: options.timed,
        fairness: if options.timed { explorer::Fairness::None } else { options.fairness }
            .to_string(),
        assumed: spec.with_role(Role::Assume).map(|it| it.name.clone()).collect(),
        complete: survey.is_complete,
        search: search(survey.effort, survey.limit),
        deadlock: survey.deadlock.as_ref().map(trace),
        range_error: (survey.fault.as_ref())
            .map(|(error, run)| RangeError { message: error.to_string(), trace: trace(run) }),
        timelock: survey.timelock.as_ref().map(trace),
        findings: survey.findings.iter().map(finding).collect(),
    });
    report.notes.extend_from_slice(model.notes());
    report.stats.insert("states".into(), proof.effort.states.into());
    report.stats.insert("transitions".into(), proof.effort.transitions.into());
    report.warn(&warnings);
    let witness = Witness::of(proof, &report.assertions);
    Ok((report, witness))
}

fn outcome((assertion, conclusion): (&Assertion, &explorer::Conclusion)) -> Outcome {
    let violation = |found: &explorer::Counterexample| Violation {
        step: found.step as u64,
        time: Seconds(time_of(&found.trace, found.step)),
        bindings: as_text(found.bindings.clone()),
        reason: proof_words::reason(&found.reason),
        trace: Some(trace(&found.trace)),
        ..Violation::default()
    };
    let mut outcome = Outcome {
        vacuous: conclusion.vacuous,
        using: (assertion.clauses.using.as_ref())
            .map(|names| names.iter().map(|name| name.text.clone()).collect()),
        notes: conclusion.provisos.iter().copied().map(proof_words::proviso).collect(),
        violation_count: (conclusion.verdict == Verdict::Fail).into(),
        violations: conclusion.counterexample.iter().map(violation).collect(),
        search: Some(SearchSummary {
            worst_case: conclusion.worst_case.map(|it| Seconds(it.longest)),
            ..search(conclusion.effort, conclusion.limit)
        }),
        ..Outcome::new(assertion, conclusion.verdict)
    };
    outcome.notes.extend(conclusion.worst_case.map(proof_words::worst_case));
    outcome.add_doubts(doubt_words::of_form(assertion));
    if conclusion.provisos.contains(&explorer::Proviso::EmptyWindow) {
        let words = proof_words::proviso(explorer::Proviso::EmptyWindow);
        outcome.notes.retain(|note| *note != words);
        outcome.doubt(fedcheck_base::DoubtKind::Vacuous, words);
    }
    outcome.add_doubts(outcome.vacuous.then(|| doubt_words::untriggered(Some(assertion), false)));
    let parts = conclusion.untriggered.iter();
    outcome.add_doubts(parts.map(|trigger| doubt_words::untriggered_part(assertion, trigger)));
    outcome
}

fn search(effort: explorer::Effort, limit: Option<explorer::Limit>) -> SearchSummary {
    let reductions = [(effort.sliced, "slicing"), (effort.partial_order, "partial order")];
    SearchSummary {
        states: effort.states,
        transitions: effort.transitions,
        reductions: reductions.iter().filter(|(used, _)| *used).map(|it| it.1.into()).collect(),
        ended_by: limit.map(|limit| proof_words::limit(limit).into()),
        worst_case: None,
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
        time: step.time.map(Seconds),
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
    let left_out = MAX_STEPS / 2..trace.steps.len().saturating_sub(MAX_STEPS / 2);
    Trace {
        components: trace.components.clone(),
        initial: values(&trace.initial),
        steps: trace
            .steps
            .iter()
            .enumerate()
            .filter(|it| !left_out.contains(&it.0))
            .map(|it| step(it.1))
            .collect(),
        ruled_out: trace.is_ruled_out,
        loop_start: trace.loop_start.map(|step| step as u64),
    }
}
