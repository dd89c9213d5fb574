//! A run as a report: the scenario's pairs, and then its assertions.

use super::coverage;
use crate::{Checker, Failure, checker::reading_report};
use fedcheck_base::{Diagnostic, Diagnostics, Time, Verdict};
use fedcheck_driver::{Scenario, Session};
use fedcheck_logic::Role;
use fedcheck_report::{Exchange, Outcome, Report, Seconds, Site};

/// Sends that are later than this, in the scenario's time, may have changed what the system did.
const NOTABLY_LATE: Time = Time::from_nanos(100_000_000);

/// `speed` is none in virtual time, and `messages` unless they are to be drawn.
pub fn report(
    scenario: &Scenario,
    checker: Checker,
    session: &Session<'_>,
    speed: Option<f64>,
    messages: Option<Vec<Site>>,
) -> Result<Report, Failure> {
    let mut report = match session.steps() {
        0 => unchecked(scenario, session),
        _ => checker.report("drive", Some(session), Diagnostics::default())?,
    };
    report.notes.dedup();
    let pairs = session.pairs();
    for outcome in report.assertions.iter_mut().filter(|outcome| outcome.verdict == Verdict::Fail) {
        let fails =
            |(from, to)| outcome.violations.iter().any(|v| from < v.time.0 && v.time.0 <= to);
        let then = pairs.iter().filter(|(_, during)| during.is_some_and(fails));
        let names: Vec<_> = then.map(|(pair, _)| format!("`{}`", pair.name)).collect();
        if !names.is_empty() {
            outcome.notes.push(format!("during the pair {}", names.join(" and ")));
        }
    }
    if let Some((run, messages)) = report.runs.first_mut().zip(messages) {
        let begun = pairs
            .iter()
            .filter_map(|(pair, during)| Some((pair.name.clone(), Seconds(during.as_ref()?.0))));
        let mut pairs: Vec<_> = begun.collect();
        pairs.sort_by_key(|(_, start)| *start);
        let [drivers, systems] = [&scenario.drivers, &scenario.systems]
            .map(|all| all.iter().map(ToString::to_string).collect());
        run.exchange = Some(Exchange { drivers, systems, messages, pairs });
    }
    report.assertions.splice(..0, pairs.into_iter().map(|(pair, _)| pair));
    for run in &mut report.runs {
        run.verdicts = report.assertions.iter().map(|outcome| outcome.verdict).collect();
    }
    report.notes.extend(scenario.rules.as_ref().and_then(|rules| coverage::note(rules, &report)));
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
