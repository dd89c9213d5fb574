//! Every variant against every assertion, several variants at a time.

use super::Args;
use crate::commands::verify;
use crate::failure::{Failure, Status};
use crate::report::{Report, family, proof};
use crate::terminal;
use fedcheck_base::{Diagnostic, Diagnostics, Verdict};
use fedcheck_explorer::Options;
use fedcheck_hla::compose::{Federate, Federation, Implementation, Purpose, Variant};
use fedcheck_logic::{Role, Spec};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// Models are read by recursion, to a depth that their parser limits.
const STACK_BYTES: usize = 16 << 20;

/// A row of the table, and what is to be said about it on standard error.
struct Row {
    variant: family::Variant,
    remarks: Diagnostics,
}

pub fn run(args: &Args, variants: &[Variant], spec: Option<&Spec>) -> Result<Status, Failure> {
    let mut options = args.search.options(args.fairness)?;
    let workers = options.threads.min(variants.len());
    options.max_memory = Some(options.memory_limit() / workers as u64);
    options.threads /= workers;
    let rows = verify::showing(&options.progress, || {
        in_parallel(variants, workers, |variant| Row::of(variant, spec, &options))
    })?;

    let (mut report, mut remarks) = (Report::new("compose"), Diagnostics::default());
    remarks.extend(spec.into_iter().flat_map(|spec| spec.warnings.clone()));
    let mut seen = std::collections::HashSet::new();
    for row in rows {
        remarks.extend(row.remarks.into_iter().filter(|remark| seen.insert(remark.to_string())));
        report.variants.push(row.variant);
    }
    terminal::show(&remarks);
    report.warnings.extend(remarks.iter().map(ToString::to_string));
    sum_up(&mut report, spec, args.output.max_violations);
    let status = args.output.publish(&report)?;
    let has_error = report.variants.iter().any(|variant| variant.has("error"));
    Ok(if has_error { Status::BadInput } else { status })
}

/// Plain threads, as a thread of a pool would take up more work while it waits for a proof's own.
fn in_parallel(
    variants: &[Variant],
    workers: usize,
    work: impl Fn(&Variant) -> Row + Sync,
) -> Result<Vec<Row>, Failure> {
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

fn sum_up(report: &mut Report, spec: Option<&Spec>, max_violations: usize) {
    for proof in report.variants.iter_mut().filter_map(|variant| variant.proof.as_mut()) {
        proof.limit(max_violations);
    }
    let assertions = spec.into_iter().flat_map(|spec| spec.with_role(Role::Assert)).enumerate();
    report.assertions =
        assertions.map(|(at, it)| family::summed_up(it, at, &report.variants)).collect();
    let proofs = || report.variants.iter().filter_map(|variant| variant.proof.as_ref());
    let models = || proofs().filter_map(|proof| proof.model.as_ref());
    let worst = models().map(|model| model.verdict).max().unwrap_or(Verdict::Pass);
    report.model = models().find(|model| model.verdict == worst).cloned();
    for note in proofs().flat_map(|proof| &proof.notes) {
        if !report.notes.contains(note) {
            report.notes.push(note.clone());
        }
    }
    report.stats.insert("variants".into(), report.variants.len().into());
    for count in ["states", "transitions"].into_iter().filter(|_| spec.is_some()) {
        let total: u64 = proofs().filter_map(|proof| proof.stats.get(count)?.as_u64()).sum();
        report.stats.insert(count.into(), total.into());
    }
}

fn described(federate: &Federate) -> family::Federate {
    let kind = match federate.implementation {
        Some(Implementation::Model { .. }) => "model",
        Some(_) => "executable",
        None => "declared",
    };
    family::Federate {
        name: federate.name.clone(),
        kind: kind.into(),
        publishes: federate.publishes.clone(),
        subscribes: federate.subscribes.clone(),
    }
}

impl Row {
    fn of(variant: &Variant, spec: Option<&Spec>, options: &Options) -> Row {
        let choices = variant.choices().iter();
        let choices = choices
            .map(|it| family::Choice { entity: it.entity.clone(), option: it.option.clone() });
        let described = family::Variant {
            name: variant.name(),
            choices: choices.collect(),
            ..Default::default()
        };
        let mut row = Row { variant: described, remarks: Diagnostics::default() };
        let filled = variant.synthesize(Purpose::Proof).and_then(|it| row.fill(it, spec, options));
        filled.err().into_iter().flatten().for_each(|error| row.find("error", error));
        row
    }

    fn find(&mut self, kind: impl ToString, diagnostic: Diagnostic) {
        let (kind, message) = (kind.to_string(), diagnostic.to_string());
        self.variant.findings.push(family::Finding { kind, message });
        self.remarks.push(diagnostic);
    }

    fn fill(
        &mut self,
        federation: Federation,
        spec: Option<&Spec>,
        options: &Options,
    ) -> Result<(), Diagnostics> {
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
        let found = fedcheck_explorer::verify(model, spec, options)?;
        let mut report = proof::report(model, spec, options, &found);
        report.warnings.extend(found.model.findings.iter().map(|it| it.warning.to_string()));
        for federate in self.variant.federates.iter().filter(|it| it.kind != "model") {
            let name = &federate.name;
            report.notes.push(format!(
                "{name} is no model, so it may send any value at any time, or never"
            ));
        }
        self.variant.proof = Some(report);
        Ok(())
    }
}
