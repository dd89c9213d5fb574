//! Every variant against every assertion, several variants at a time.

use crate::simulate::check_replications;
use crate::{Failure, Replications, ReportOptions, merge::add_new, prove::search_model};
use fedcheck_base::{Diagnostic, Diagnostics, Verdict};
use fedcheck_devs::Model;
use fedcheck_explorer::SearchOptions;
use fedcheck_hla::compose::{ComposedFederate, Federation, Implementation, SynthesisGoal, Variant};
use fedcheck_logic::{Assertion, Role, Spec};
use fedcheck_report::{Choice, FederateSummary, Finding, Outcome, Report, Share, VariantOutcome};
use std::path::{Path, PathBuf};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// The most variants that a note names.
const MAX_NAMED: usize = 8;
/// Models are read by recursion, to a depth that their parser limits.
const STACK_BYTES: usize = 16 << 20;

/// What proves assertions on a variant's model, or checks them on its runs.
type Judge<'a> = &'a (dyn Fn(&Model, &Spec) -> Result<Report, Diagnostics> + Sync);

/// A row of the table, and what is to be said about it apart from the table.
struct VariantRow {
    variant: VariantOutcome,
    remarks: Diagnostics,
    files: Vec<PathBuf>,
}

/// Puts each variant of a `structure` together and, given assertions, proves them on it.
pub fn compose(
    structure: &Path,
    variants: &[Variant],
    spec: Option<&Spec>,
    search: &SearchOptions,
    options: ReportOptions,
) -> Result<Report, Failure> {
    let (mut search, workers) = (search.clone(), search.threads.min(variants.len()).max(1));
    search.max_memory = Some(search.memory_limit() / workers as u64);
    search.threads /= workers;
    let prove = |model: &Model, spec: &Spec| {
        Ok(search_model(model, spec, &search, Diagnostics::default())?.0)
    };
    let row = |variant: &Variant| VariantRow::of(variant, spec, SynthesisGoal::Proof, &prove);
    Ok(table(structure, in_parallel(variants, workers, row)?, spec, options))
}

/// As [`compose`], but checks the assertions on runs of each variant. All have the same seeds.
pub fn compose_runs(
    structure: &Path,
    variants: &[Variant],
    spec: &Spec,
    replications: &Replications,
    options: ReportOptions,
) -> Result<Report, Failure> {
    let check = |model: &Model, spec: &Spec| {
        check_replications(model, None, spec, replications, options).map_err(
            |failure| match failure {
                Failure::Input(errors) => errors,
                Failure::Output(error) => Diagnostic::error(error.to_string()).into(),
            },
        )
    };
    let row = |variant: &Variant| VariantRow::of(variant, Some(spec), SynthesisGoal::Run, &check);
    Ok(table(structure, in_parallel(variants, 1, row)?, Some(spec), options))
}

fn table(
    structure: &Path,
    rows: Vec<VariantRow>,
    spec: Option<&Spec>,
    options: ReportOptions,
) -> Report {
    let (mut report, mut remarks) = (Report::new("compose"), Diagnostics::default());
    remarks.extend(spec.into_iter().flat_map(|spec| spec.warnings.clone()));
    let mut seen = std::collections::HashSet::new();
    let mut files = vec![structure.to_owned()];
    files.extend_from_slice(spec.map_or(&[], Spec::files));
    for row in rows {
        files.extend(row.files);
        remarks.extend(row.remarks.into_iter().filter(|remark| seen.insert(remark.to_string())));
        report.variants.push(row.variant);
    }
    report.warn(&remarks);
    sum_up(&mut report, spec);
    options.finish(report, files)
}

/// Plain threads, as a thread of a pool would take up more work while it waits for a proof's own.
fn in_parallel(
    variants: &[Variant],
    workers: usize,
    work: impl Fn(&Variant) -> VariantRow + Sync,
) -> Result<Vec<VariantRow>, Failure> {
    let (next, rows) =
        (AtomicUsize::new(0), Vec::from_iter(variants.iter().map(|_| OnceLock::new())));
    let take_turns = || {
        let turns = std::iter::repeat_with(|| next.fetch_add(1, Relaxed));
        for at in turns.take_while(|&at| at < variants.len()) {
            rows[at].get_or_init(|| work(&variants[at]));
        }
    };
    let started = std::thread::scope(|scope| {
        let thread = || std::thread::Builder::new().stack_size(STACK_BYTES);
        (0..workers).try_for_each(|_| thread().spawn_scoped(scope, take_turns).map(drop))
    });
    started.map_err(|error| Failure::new(format!("cannot start threads: {error}")))?;
    Ok(rows.into_iter().filter_map(OnceLock::into_inner).collect())
}

fn sum_up(report: &mut Report, spec: Option<&Spec>) {
    let assertions = spec.into_iter().flat_map(|spec| spec.with_role(Role::Assert)).enumerate();
    report.assertions = assertions.map(|(at, it)| summed_up(it, at, &report.variants)).collect();
    let proofs = || report.variants.iter().filter_map(|variant| variant.proof.as_ref());
    // Runs have outcomes that a proof lacks: that of the model, last, and those of the assumptions.
    let of_models =
        worst_of(&report.variants, |proof| proof.assertions.get(report.assertions.len()));
    report.assertions.extend(of_models);
    report.assumptions = (0..)
        .map_while(|at| worst_of(&report.variants, |proof| proof.assumptions.get(at)))
        .collect();
    let models = || proofs().filter_map(|proof| proof.model.as_ref());
    let worst = models().map(|model| model.verdict).max().unwrap_or(Verdict::Pass);
    report.model = models().find(|model| model.verdict == worst).cloned();
    add_new(&mut report.notes, proofs().flat_map(|proof| proof.notes.clone()).collect());
    report.stats.insert("variants".into(), report.variants.len().into());
    let has_runs = proofs().any(|proof| proof.stats.contains_key("runs"));
    let counts = if has_runs { ["runs", "steps"] } else { ["states", "transitions"] };
    for count in counts.into_iter().filter(|_| spec.is_some()) {
        let total: u64 = proofs().filter_map(|proof| proof.stats.get(count)?.as_u64()).sum();
        report.stats.insert(count.into(), total.into());
    }
}

/// The first of the worst outcomes that `pick` finds in the variants.
fn worst_of(
    variants: &[VariantOutcome],
    pick: impl Fn(&Report) -> Option<&Outcome>,
) -> Option<Outcome> {
    let found = variants.iter().filter_map(|it| Some((&it.name, pick(it.proof.as_ref()?)?)));
    let (variant, outcome) = found.min_by_key(|(_, outcome)| std::cmp::Reverse(outcome.verdict))?;
    let mut outcome = outcome.clone();
    outcome.notes.extend((variants.len() > 1).then(|| format!("in the variant {variant}")));
    Some(outcome)
}

/// An assertion over a whole family: its worst verdict, and the evidence of the first variant to
/// have that. One that was not verified is pending.
fn summed_up(assertion: &Assertion, position: usize, variants: &[VariantOutcome]) -> Outcome {
    let verdict = |variant: &VariantOutcome| {
        variant.outcome(position).map_or(Verdict::Pending, |it| it.verdict)
    };
    let worst = variants.iter().map(verdict).max().unwrap_or(Verdict::Pending);
    let like_it: Vec<_> = variants.iter().filter(|variant| verdict(variant) == worst).collect();
    let outcomes = || like_it.iter().filter_map(|variant| variant.outcome(position));
    let mut outcome = outcomes().next().cloned().unwrap_or_else(|| Outcome::new(assertion, worst));
    outcome.vacuous &= outcomes().all(|outcome| outcome.vacuous);
    // A family is as slow as its slowest variant.
    let worst_case = |it: &&Outcome| it.search.as_ref().and_then(|search| search.worst_case);
    if let Some(slowest) = outcomes().filter(|it| worst_case(it).is_some()).max_by_key(worst_case) {
        (outcome.search, outcome.notes) = (slowest.search.clone(), slowest.notes.clone());
    }
    outcome.violation_count = outcomes().map(|outcome| outcome.violation_count).sum();
    // Each variant is a federation of its own, so none lifts a doubt of another.
    outcomes().for_each(|other| outcome.add_doubts(other.doubts.clone()));
    if variants.len() > 1 {
        // A share of runs is that of one variant.
        outcome.share = outcome.needed_share().map(|percent| Share::Needed(percent.into()));
    }
    if worst != Verdict::Pass && variants.len() > 1 {
        let mut names: Vec<_> = like_it.iter().take(MAX_NAMED).map(|it| it.name.as_str()).collect();
        names.extend((like_it.len() > MAX_NAMED).then_some("..."));
        let (count, all) = (like_it.len(), variants.len());
        outcome.notes.push(format!("{worst} in {count} of {all} variants: {}", names.join("; ")));
    }
    outcome
}

fn described(federate: &ComposedFederate) -> FederateSummary {
    let kind = match federate.implementation {
        Some(Implementation::Model { .. }) => "model",
        Some(_) => "executable",
        None => "declared",
    };
    FederateSummary {
        name: federate.name.clone(),
        kind: kind.into(),
        publishes: federate.publishes.clone(),
        subscribes: federate.subscribes.clone(),
    }
}

impl VariantRow {
    fn of(variant: &Variant, spec: Option<&Spec>, goal: SynthesisGoal, judge: Judge) -> VariantRow {
        let choices = variant.choices().iter();
        let choices =
            choices.map(|it| Choice { entity: it.entity.clone(), option: it.option.clone() });
        let described = VariantOutcome {
            name: variant.name(),
            choices: choices.collect(),
            ..Default::default()
        };
        let mut row =
            VariantRow { variant: described, remarks: Diagnostics::default(), files: Vec::new() };
        let filled = variant.synthesize(goal).and_then(|it| row.fill(it, spec, judge));
        filled.err().into_iter().flatten().for_each(|error| row.find("error", error));
        row
    }

    fn find(&mut self, kind: impl ToString, diagnostic: Diagnostic) {
        let (kind, message) = (kind.to_string(), diagnostic.to_string());
        self.variant.findings.push(Finding { kind, subjects: Vec::new(), message });
        // A file that could not be used is in no federation, but is an input all the same.
        self.files.extend(diagnostic.span.iter().flat_map(|it| it.source().path()).map(Into::into));
        self.remarks.push(diagnostic);
    }

    fn fill(
        &mut self,
        federation: Federation,
        spec: Option<&Spec>,
        judge: Judge,
    ) -> Result<(), Diagnostics> {
        self.files.extend_from_slice(federation.files());
        self.variant.federates = federation.federates.iter().map(described).collect();
        self.remarks.extend(federation.warnings);
        federation.findings.into_iter().for_each(|it| self.find(it.kind, it.diagnostic));
        let Some(spec) = spec.filter(|_| federation.object_model.is_some()) else { return Ok(()) };
        let Some((_, model)) = &federation.model else {
            self.find(
                "no_model",
                Diagnostic::warning("a variant with no model cannot be verified"),
            );
            return Ok(());
        };
        let mut report = judge(model, spec)?;
        // The table has a column for each assertion, and runs can go wrong in other ways.
        let of_model = report.assertions.iter().skip(spec.with_role(Role::Assert).count());
        let broken = report.assumptions.iter().filter(|it| it.verdict == Verdict::Fail);
        for (kind, outcome) in
            of_model.map(|it| ("aborted", it)).chain(broken.map(|it| ("broken_assumption", it)))
        {
            let (variant, name, notes) =
                (&self.variant.name, &outcome.name, outcome.notes.join("; "));
            self.find(kind, Diagnostic::warning(format!("{variant}: `{name}`: {notes}")));
        }
        let conduct = match report.model {
            Some(_) => "may send any value at any time, or never",
            None => "sends nothing in these runs",
        };
        for federate in self.variant.federates.iter().filter(|it| it.kind != "model") {
            report.notes.push(format!("{} is no model, so it {conduct}", federate.name));
        }
        self.variant.proof = Some(report);
        Ok(())
    }
}
