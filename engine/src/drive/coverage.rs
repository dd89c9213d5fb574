//! Which rules a set of runs has covered.

use crate::merge::{add_new, read};
use crate::{Failure, ReportOptions};
use fedcheck_base::{Diagnostic, Source, Verdict};
use fedcheck_driver::rules::{RuleSet, TestRule};
use fedcheck_report::{Outcome, Report, counted};
use std::path::PathBuf;

/// The pairs that name a rule, each with its position in the report.
fn pairs<'a>(report: &'a Report, rule: &TestRule) -> Vec<(usize, &'a Outcome)> {
    let all = report.assertions.iter().enumerate();
    all.filter(|(_, pair)| pair.rule.as_ref() == Some(&rule.name)).collect()
}

/// Whether, in one run of the report, every pair that names the rule passed beyond doubt. A merged
/// report does not say which run a doubt is of, so there it counts against all.
fn covers(report: &Report, rule: &TestRule) -> bool {
    let pairs = pairs(report, rule);
    let passes_in = |verdicts: &[Verdict]| {
        pairs.iter().all(|&(at, _)| verdicts.get(at) == Some(&Verdict::Pass))
    };
    let has_passed = pairs.iter().all(|(_, pair)| pair.verdict == Verdict::Pass)
        || report.runs.iter().any(|run| passes_in(&run.verdicts));
    !pairs.is_empty() && has_passed && pairs.iter().all(|(_, pair)| pair.doubts.is_empty())
}

/// What one run has covered; nothing if no pair names a rule.
pub(super) fn note(set: &RuleSet, report: &Report) -> Option<String> {
    report.assertions.iter().find(|pair| pair.rule.is_some())?;
    let covered = set.rules.iter().filter(|rule| covers(report, rule));
    let names: Vec<_> = covered.map(|rule| rule.name.as_str()).collect();
    let colon = if names.is_empty() { "" } else { ": " };
    let all = counted(set.rules.len(), "rule");
    Some(format!("the run covered {} of {all}{colon}{}", names.len(), names.join(", ")))
}

/// Reads rule sets and the saved reports of `drive`, of any scenarios, and gives each rule a
/// verdict: `fail` if a pair that names it failed, `pass` if some run covered it, and else `pending`.
pub fn rule_coverage(
    rule_sets: &[PathBuf],
    files: &[PathBuf],
    options: ReportOptions,
) -> Result<Report, Failure> {
    let sources: Result<Vec<_>, _> = rule_sets.iter().map(|file| Source::read(file)).collect();
    let (set, warnings) = RuleSet::parse(&sources?)?;
    let (mut whole, mut reports) = (Report::new("merge"), Vec::new());
    whole.warn(&warnings);
    for (at, path) in files.iter().enumerate() {
        let (file, report) = (path.display().to_string(), read(path)?);
        if files[..at].contains(path) {
            return Err(Failure::new(format!("{file} is given twice")));
        }
        for remark in left_out(&set, &report) {
            whole.warn(&Diagnostic::warning(format!("{file} {remark}")).into());
        }
        // They say, among other things, that a system was only a stand-in.
        whole.notes.extend(report.notes.iter().map(|note| format!("{file}: {note}")));
        whole.losses.extend(report.losses.clone());
        whole.commands.extend(report.commands.clone());
        reports.push((file, report));
    }
    whole.assertions = set.rules.iter().map(|rule| judge(rule, &reports)).collect();
    let runs: usize = reports.iter().map(|(_, report)| report.runs.len().max(1)).sum();
    whole.stats.insert("rules".into(), set.rules.len().into());
    whole.stats.insert("runs".into(), runs.into());
    Ok(options.finish(whole, [rule_sets, files].concat()))
}

/// What a report has that the rules' verdicts do not show.
fn left_out(set: &RuleSet, report: &Report) -> Vec<String> {
    let mut remarks = Vec::new();
    if report.assertions.iter().all(|outcome| outcome.rule.is_none()) {
        remarks.push("has no pair that names a rule".into());
    }
    for outcome in report.assertions.iter().chain(&report.assumptions) {
        let remark = match &outcome.rule {
            Some(name) if set.rules.iter().any(|rule| rule.name == *name) => continue,
            Some(name) => format!("names `{name}`, which is no rule of {}", set.name),
            None if outcome.verdict != Verdict::Fail => continue,
            None => format!("also fails `{}`, which names no rule", outcome.name),
        };
        add_new(&mut remarks, vec![remark]);
    }
    remarks
}

fn judge(rule: &TestRule, reports: &[(String, Report)]) -> Outcome {
    let mut outcome = Outcome::named(rule.name.clone(), rule.in_words(), Verdict::Pending);
    outcome.rule = Some(rule.name.clone());
    let mut failures = Vec::new();
    for (file, report) in reports {
        let mut results = Vec::new();
        for (_, pair) in pairs(report, rule) {
            results.push(format!("{} {}", pair.name, pair.label()));
            failures.extend((pair.verdict == Verdict::Fail).then_some(pair));
        }
        if !results.is_empty() {
            outcome.notes.push(format!("{file}: {}", results.join(", ")));
        }
    }
    if outcome.notes.is_empty() {
        outcome.notes.push("no pair names it".into());
    } else if !failures.is_empty() {
        outcome.verdict = Verdict::Fail;
        outcome.uncertain = failures.iter().all(|pair| pair.uncertain);
        outcome.violation_count =
            failures.iter().fold(0, |sum, pair| pair.violation_count.saturating_add(sum));
        outcome.violations = failures.iter().flat_map(|pair| pair.violations.clone()).collect();
    } else if reports.iter().any(|(_, report)| covers(report, rule)) {
        outcome.verdict = Verdict::Pass;
    }
    outcome
}
