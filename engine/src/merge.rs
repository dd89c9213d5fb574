//! Several runs of the same assertions, or their saved reports, as one report.

use crate::{Failure, ReportOptions};
use fedcheck_base::{Diagnostic, DoubtKind, Source, Verdict};
use fedcheck_logic::Spec;
use fedcheck_report::english::English;
use fedcheck_report::{Doubt, Outcome, Report, doubt_words};
use std::io::Read;
use std::path::{Path, PathBuf};

const MAX_REPORT_BYTES: u64 = 1 << 30;

/// Reads saved JSON reports, of which there is at least one, and sums them up.
pub fn merge(files: &[PathBuf], options: ReportOptions) -> Result<Report, Failure> {
    let reports = files.iter().enumerate().map(|(position, path)| {
        if files[..position].contains(path) {
            return Err(Failure::new(format!("{} is given twice", path.display())));
        }
        Ok((path.display().to_string(), read(path)?))
    });
    Ok(finish_sum(sum(reports)?, options, files))
}

/// Sums up reports that are at hand, each with a name for errors.
pub fn merge_reports(
    reports: Vec<(String, Report)>,
    options: ReportOptions,
) -> Result<Report, Failure> {
    Ok(finish_sum(sum(reports.into_iter().map(Ok))?, options, &[]))
}

fn sum(
    reports: impl Iterator<Item = Result<(String, Report), Failure>>,
) -> Result<Report, Failure> {
    let mut reports = reports.map(|named| named.map(|(name, report)| (name, lenient(report))));
    let (first, mut whole) =
        reports.next().ok_or_else(|| Failure::new("give at least one report"))??;
    for named in reports {
        let (name, report) = named?;
        if let Some(cause) = conflict(&whole, &report) {
            return Err(Failure::new(format!("cannot merge {name} with {first}: {cause}")));
        }
        // A monitor's run has no name, and logs in memory share a few, such as `<frame>`.
        let mut named =
            report.runs.iter().filter(|run| !run.inputs.iter().all(|it| it.starts_with('<')));
        if let Some(run) = named.find(|run| whole.runs.iter().any(|it| it.looks_like(run))) {
            let inputs = run.name();
            let message =
                format!("{name} has a run of {inputs} that looks like one already counted");
            whole.warn(&Diagnostic::warning(message).into());
        }
        absorb(&mut whole, report);
    }
    Ok(whole)
}

/// Another run may lift a doubt, so strictness is taken off, and applied again to the sum.
fn lenient(mut report: Report) -> Report {
    let is_strict = report.strict;
    report.set_strict(false);
    Report { strict: is_strict, ..report }
}

fn finish_sum(whole: Report, options: ReportOptions, files: &[PathBuf]) -> Report {
    // The hashes are those that were saved, as the inputs are not at hand.
    ReportOptions { is_kept: false, ..options }.finish(whole, files.to_vec())
}

pub fn read(path: &Path) -> Result<Report, Failure> {
    let fail = |cause: &dyn std::fmt::Display| Failure::new(format!("{}: {cause}", path.display()));
    let mut bytes = Vec::new();
    let file = std::fs::File::open(path).map_err(|error| fail(&error))?;
    if file.metadata().is_ok_and(|about| about.len() > MAX_REPORT_BYTES)
        || file.take(MAX_REPORT_BYTES + 1).read_to_end(&mut bytes).map_err(|error| fail(&error))?
            as u64
            > MAX_REPORT_BYTES
    {
        return Err(fail(&"it is larger than the limit of 1 GiB"));
    }
    // A Windows shell saves what it redirects as UTF-16.
    let source = Source::decode(path.display().to_string(), &bytes)?;
    let text = source.text().trim_end();
    let last_line = text.rsplit('\n').next().unwrap_or_default();
    let object = if last_line.starts_with('{') { last_line } else { text };

    #[derive(serde::Deserialize)]
    struct Versioned {
        format: u32,
    }
    let not_a_report = |error| fail(&format!("it is not a JSON report of fedcheck: {error}"));
    let format = serde_json::from_str::<Versioned>(object).map_err(not_a_report)?.format;
    if format != Report::FORMAT {
        let own = Report::FORMAT;
        return Err(fail(&format!("its format is {format}, and this fedcheck reads format {own}")));
    }
    let mut report: Report = serde_json::from_str(object).map_err(not_a_report)?;
    if !object.contains("\"doubts\"") {
        recover_doubts(&mut report);
    }
    if !object.contains("\"episodes\"") {
        recover_episodes(&mut report);
    }
    report.style_times();
    Ok(report)
}

/// Gives a report that was saved with no episodes and no English what its other keys show of them.
fn recover_episodes(report: &mut Report) {
    report.find_runs();
    for outcome in report.assertions.iter_mut().chain(&mut report.assumptions) {
        outcome.join_episodes();
        // The meaning says nothing of a share, and would read wrongly without it.
        let meaning = outcome
            .meaning
            .as_deref()
            .filter(|_| outcome.english.is_none() && outcome.share.is_none());
        if let Some(spec) = meaning.and_then(|text| Spec::from_formula(text).ok()) {
            outcome.english = Some(English::of(&spec.statements[0]).sentence());
        }
    }
}

/// Gives a report that was saved with no doubts those that its other keys show.
fn recover_doubts(report: &mut Report) {
    let loss = report.losses.iter().find(|loss| loss.during.is_some());
    for outcome in &mut report.assertions {
        let spec = outcome.meaning.as_deref().and_then(|text| Spec::from_formula(text).ok());
        let assertion = spec.as_ref().map(|spec| &spec.statements[0]);
        outcome.add_doubts(assertion.into_iter().flat_map(doubt_words::of_form));
        let is_of_a_run = report.model.is_none();
        outcome
            .add_doubts(outcome.vacuous.then(|| doubt_words::untriggered(assertion, is_of_a_run)));
        outcome.add_doubts(
            outcome.uncertain.then(|| doubt_words::of_loss(DoubtKind::LostInput, loss)),
        );
        outcome.add_doubts(report.warnings.iter().filter_map(|warning| {
            let names = assertion?.atoms.iter().flat_map(|atom| atom.references());
            doubt_words::of_saved_warning(warning, names.map(|name| name.text.as_str()))
        }));
    }
    report.variants.iter_mut().filter_map(|it| it.proof.as_mut()).for_each(recover_doubts);
}

/// Why the two are not reports of the same assertions on different runs.
fn conflict(whole: &Report, other: &Report) -> Option<String> {
    if whole.model.is_some() || other.model.is_some() {
        return Some(
            "a proof covers every run of its model, so it is not merged with anything".into(),
        );
    }
    let outcomes = || whole.assertions.iter().chain(&other.assertions);
    if outcomes().any(|outcome| outcome.run_share().is_some()) {
        return Some("the runs of a model are not merged: give --runs their whole number".into());
    }
    let lists = [(&whole.assertions, &other.assertions), (&whole.assumptions, &other.assumptions)];
    if lists
        .iter()
        .any(|(mine, theirs)| !mine.iter().map(|it| &it.name).eq(theirs.iter().map(|it| &it.name)))
    {
        let hint = match whole.assertions.iter().any(|it| it.rule.is_some()) {
            true => "; for the rules that they cover together, add --rules RULESET",
            false => "",
        };
        return Some(format!("they do not have the same assertions{hint}"));
    }
    let mut both = whole.assertions.iter().zip(&other.assertions);
    if let Some((pair, _)) = both.find(|(mine, theirs)| mine.rule != theirs.rule) {
        return Some(format!("`{}` does not name the same rule in each", pair.name));
    }
    let mut pairs = lists.iter().flat_map(|(mine, theirs)| mine.iter().zip(*theirs));
    let says =
        |outcome: &Outcome| outcome.meaning.clone().unwrap_or_else(|| outcome.formula.clone());
    let (changed, _) =
        pairs.find(|(mine, theirs)| says(mine) != says(theirs) || mine.share != theirs.share)?;
    Some(format!("`{}` is a different formula in each", changed.name))
}

/// Adds the runs of `other`, which has the same assertions.
pub fn absorb(whole: &mut Report, mut other: Report) {
    whole.join_campaign(0);
    other.join_campaign(whole.runs.len());
    let mine = whole.assertions.iter_mut().chain(&mut whole.assumptions);
    for (outcome, more) in mine.zip(other.assertions.into_iter().chain(other.assumptions)) {
        absorb_outcome(outcome, more);
    }
    whole.strict |= other.strict;
    whole.title.take_if(|title| other.title.as_ref() != Some(title));
    whole.date.take_if(|date| other.date.as_ref() != Some(date));
    // A banner may be a marking, and so none is dropped.
    let mut banners = Vec::new();
    let parts = whole.banner.iter().chain(&other.banner).flat_map(|banner| banner.split(" + "));
    add_new(&mut banners, parts.collect());
    whole.banner = (!banners.is_empty()).then(|| banners.join(" + "));
    whole.diagnostics.extend(other.diagnostics);
    whole.commands.extend(other.commands);
    add_new(&mut whole.inputs, other.inputs);
    whole.runs.extend(other.runs);
    whole.losses.extend(other.losses);
    add_new(&mut whole.notes, other.notes);
    add_new(&mut whole.warnings, other.warnings);
    for (name, count) in other.stats {
        let sum =
            whole.stats.get(&name).and_then(|known| known.as_u64()?.checked_add(count.as_u64()?));
        whole.stats.insert(name, sum.map_or(count, Into::into));
    }
}

fn absorb_outcome(whole: &mut Outcome, other: Outcome) {
    // One sure failure is enough to fail, but every run has to be sure for anything else.
    let sure_failure = |outcome: &Outcome| outcome.verdict == Verdict::Fail && !outcome.uncertain;
    whole.uncertain =
        (whole.uncertain || other.uncertain) && !sure_failure(whole) && !sure_failure(&other);
    let doubts = joint_doubts(whole, &other);
    whole.verdict = whole.verdict.max(other.verdict);
    whole.allowed.retain(|kind| other.allowed.contains(kind));
    whole.doubts.clear();
    whole.add_doubts(doubts);
    whole.vacuous &= other.vacuous;
    whole.trigger_count =
        whole.trigger_count.zip(other.trigger_count).map(|(a, b)| a.saturating_add(b));
    whole.violation_count = whole.violation_count.saturating_add(other.violation_count);
    whole.pending_count = whole.pending_count.saturating_add(other.pending_count);
    whole.violations.extend(other.violations);
    whole.episodes.extend(other.episodes);
    whole.plots.extend(other.plots);
    // The slowest of only some of the runs would pass for the slowest of all.
    whole.response_times =
        whole.response_times.take().zip(other.response_times).map(|(mut all, more)| {
            all.absorb(more);
            all
        });
    whole.pending.extend(other.pending);
    add_new(&mut whole.notes, other.notes);
    add_new(&mut whole.flags, other.flags);
}

/// The doubts of two runs together. What one lacks is no doubt if the other has it. A failure rests
/// on the failing runs alone, and is beyond doubt if one of them is.
fn joint_doubts(a: &Outcome, b: &Outcome) -> Vec<Doubt> {
    let failing: Vec<_> = [a, b].into_iter().filter(|it| it.verdict == Verdict::Fail).collect();
    if failing.iter().any(|outcome| outcome.doubts.is_empty()) {
        return Vec::new();
    } else if !failing.is_empty() {
        return failing.iter().flat_map(|outcome| outcome.doubts.clone()).collect();
    }
    let stands = |doubt: &Doubt, other: &Outcome| {
        let Some(lacks) = &doubt.lacks else { return true };
        // A run that lacks an event or a trigger has not looked for what depends on it.
        let hides = |it: &Doubt| doubt.dependent && !it.dependent && it.kind == doubt.kind;
        other.doubts.iter().any(|it| it.lacks == doubt.lacks || hides(it))
            || other.allowed.contains(&doubt.kind)
            || other.flags.contains(lacks)
    };
    let mut joint: Vec<_> = a.doubts.iter().filter(|doubt| stands(doubt, b)).cloned().collect();
    for doubt in b.doubts.iter().filter(|doubt| stands(doubt, a)) {
        if doubt.lacks.is_none() || joint.iter().all(|known| known.lacks != doubt.lacks) {
            joint.push(doubt.clone());
        }
    }
    joint
}

pub fn add_new<T: PartialEq>(known: &mut Vec<T>, more: Vec<T>) {
    for item in more {
        if !known.contains(&item) {
            known.push(item);
        }
    }
}
