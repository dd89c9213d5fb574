//! A run as a report: the scenario's pairs, and then its assertions.

use crate::{Checker, Failure, checker::reading_report, observed::InputNames};
use fedcheck_base::{Diagnostic, Diagnostics, Time, Verdict};
use fedcheck_driver::{Breach, Finding, Mark, Scenario, Session};
use fedcheck_logic::Role;
use fedcheck_report::{NearMiss, Obligation, Outcome, Report, Seconds, Site, Violation};
use fedcheck_wire::StepReader;

/// Sends that are later than this, in the scenario's time, may have changed what the system did.
const NOTABLY_LATE: Time = Time::from_nanos(100_000_000);

/// `speed` is none in virtual time.
pub fn report(
    scenario: &Scenario,
    checker: Checker,
    session: &Session<'_>,
    speed: Option<f64>,
) -> Result<Report, Failure> {
    let mut report = match session.steps() {
        0 => unchecked(scenario, session),
        _ => checker.report("drive", Some(session), Diagnostics::default())?,
    };
    report.notes.dedup();
    let (findings, inputs) = (session.findings(), InputNames(session.inputs()));
    for outcome in report.assertions.iter_mut().filter(|outcome| outcome.verdict == Verdict::Fail) {
        let is_then = |finding: &&Finding| {
            let holds =
                |(from, to)| outcome.violations.iter().any(|v| from < v.time.0 && v.time.0 <= to);
            finding.during.is_some_and(holds)
        };
        let pairs: Vec<_> =
            findings.iter().filter(is_then).map(|finding| format!("`{}`", finding.name)).collect();
        outcome.notes.extend(
            (!pairs.is_empty()).then(|| format!("during the pair {}", pairs.join(" and "))),
        );
    }
    report.assertions.splice(..0, findings.into_iter().map(|finding| pair(finding, &inputs)));
    for run in &mut report.runs {
        run.verdicts = report.assertions.iter().map(|outcome| outcome.verdict).collect();
    }
    let mut lateness = session.lateness().to_vec();
    lateness.sort_unstable();
    report.stats.insert("sent".into(), lateness.len().into());
    if let (Some(speed), Some(&worst)) = (speed, lateness.last()) {
        let most = lateness[(lateness.len() * 99).div_ceil(100) - 1];
        for (name, time) in [("late_us_p99", most), ("late_us_max", worst)] {
            report.stats.insert(name.into(), (time.nanos() / 1000).into());
        }
        let worst = Time::from_nanos((worst.nanos() as f64 * speed / 1e6) as i64 * 1_000_000);
        if worst > NOTABLY_LATE {
            let doubt = Diagnostic::warning(format!(
                "a message was sent {worst} s late, in the scenario's time"
            ));
            report.warn(&doubt.help("lower --speed, or use an idler machine").into());
        }
    }
    report.warnings.splice(..0, scenario.warnings.iter().map(ToString::to_string));

    Ok(report)
}

/// The report of a run with no messages, on which no assertion can be checked.
fn unchecked(scenario: &Scenario, session: &Session<'_>) -> Report {
    let mut report = reading_report("drive", session);
    let outcome = |assertion| Outcome {
        notes: vec!["there were no messages".into()],
        ..Outcome::new(assertion, Verdict::Pending)
    };
    report.assertions = scenario.assertions.with_role(Role::Assert).map(outcome).collect();
    report.stats.insert("steps".into(), 0.into());
    report
}

fn pair(finding: Finding, inputs: &InputNames) -> Outcome {
    let Finding { name, description, summary, verdict, breach, is_uncertain, notes, .. } = finding;
    let mut outcome = Outcome {
        description,
        notes,
        uncertain: is_uncertain,
        ..Outcome::named(name, summary, verdict)
    };
    match breach {
        Some(breach) if verdict == Verdict::Fail => {
            (outcome.violation_count, outcome.violations) =
                (1, vec![violation(breach, inputs, is_uncertain)]);
        }
        Some(Breach { raised, owed, deadline, .. }) => {
            let raised = site(raised, inputs);
            let (step, time, bindings, deadline) =
                (raised.step, raised.time, Default::default(), deadline.map(Seconds));
            (outcome.pending_count, outcome.pending) =
                (1, vec![Obligation { step, time, bindings, raised, owed, deadline }]);
        }
        None => {}
    }
    outcome
}

fn violation(breach: Breach, inputs: &InputNames, uncertain: bool) -> Violation {
    let raised = site(breach.raised, inputs);
    let mut violation = Violation {
        step: raised.step,
        time: raised.time,
        raised: Some(raised),
        trigger: Some(breach.trigger),
        owed: Some(breach.owed),
        deadline: breach.deadline.map(Seconds),
        decided: breach.offender.map(|mark| site(mark, inputs)),
        near_miss: breach.nearest.map(|miss| NearMiss {
            what: miss.what,
            at: site(miss.mark, inputs),
            lateness: Seconds(miss.lateness),
        }),
        uncertain,
        ..Violation::default()
    };
    violation.reason = violation.sentence();
    violation.reason.extend(violation.decided.as_ref().map(|site| format!(": {} came", site.text)));
    violation
}

fn site(mark: Mark, inputs: &InputNames) -> Site {
    let (event, sender) =
        mark.heading.map(|(name, stn)| (name.to_string(), stn.to_string())).unzip();
    Site { event, sender, ..inputs.site_at((mark.step, mark.time, mark.origin), &mark.text) }
}
