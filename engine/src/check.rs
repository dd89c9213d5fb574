//! Assertions on logs and captures.

use crate::memory::MemoryLimit;
use crate::merge::absorb;
use crate::placement::Recheck;
use crate::{Checker, Failure, ReportOptions, interrupted};
use fedcheck_base::Diagnostics;
use fedcheck_logic::Spec;
use fedcheck_report::Report;
use fedcheck_wire::{LossKind, ReadOptions, Stop};
use rayon::prelude::*;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::Once;

/// How to check logs.
pub struct CheckOptions {
    /// How to read them.
    pub read: ReadOptions,
    /// Whether they are one run, merged by time, and not a run each.
    pub merge: bool,
    /// How many threads to use; by default, one for each core. Each run takes one or two.
    pub threads: Option<NonZeroUsize>,
    /// The bytes at which to stop; by default, four fifths of what is free.
    pub max_memory: Option<u64>,
    /// Ends the job early. What has not failed by then is pending, in each run not read to its end.
    pub stop: Stop,
    /// Takes the warnings that are worth having before the run.
    pub warn: fn(&Diagnostics),
    /// What is asked of the report.
    pub report: ReportOptions,
}

/// Checks each run, and sums them up. `-` is standard input.
pub fn check(spec: &Spec, logs: &[PathBuf], options: &CheckOptions) -> Result<Report, Failure> {
    let (logs, left_out) = &crate::folder::logs_among(logs)?;
    if logs.is_empty() {
        return Err(Failure::new("give at least one log"));
    } else if logs.iter().filter(|log| log.as_path() == Path::new("-")).count() > 1 {
        return Err(Failure::new("standard input can be read only once"));
    }
    let runs: Vec<_> = logs.chunks(if options.merge { logs.len() } else { 1 }).collect();
    let threads = options.threads.or_else(|| std::thread::available_parallelism().ok());
    let (threads, announce) = (threads.map_or(1, NonZeroUsize::get), Once::new());
    let check = |logs: &&[PathBuf]| check_run(spec, logs, options, threads > runs.len(), &announce);
    let results: Vec<_> = match threads.min(runs.len()) {
        1 => runs.iter().map(check).collect(),
        threads => {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
            let pool = pool.map_err(Failure::new)?;
            pool.install(|| runs.par_iter().with_max_len(1).map(check).collect())
        }
    };
    let (mut whole, mut errors) = (None, Diagnostics::default());
    for result in results {
        match (result, &mut whole) {
            (Ok(report), Some(whole)) => absorb(whole, report),
            (Ok(report), None) => whole = Some(report),
            (Err(Failure::Input(more)), _) => errors.extend(more),
            (Err(failure), _) => return Err(failure),
        }
    }
    // A report that left a log out would read as a verdict on all of them.
    let mut report = whole.filter(|_| !errors.has_errors()).ok_or(errors)?;
    report.notes.extend(left_out.clone());
    let files = [
        spec.files(),
        options.read.link16.dictionary.files(),
        options.read.description_file.as_slice(),
    ];
    // Whoever has asked to stop does not want to wait while every log is hashed.
    let is_kept = options.report.is_kept && !options.stop.is_set();
    Ok(ReportOptions { is_kept, ..options.report }.finish(report, files.concat()))
}

fn check_run(
    spec: &Spec,
    logs: &[PathBuf],
    options: &CheckOptions,
    reads_ahead: bool,
    announce: &Once,
) -> Result<Report, Failure> {
    let mut checker = Checker::new(spec, options.report, false)?;
    let mut read = options.read.clone();
    read.shortest_duration = spec.shortest_duration();
    (read.expects_time, read.wanted) = (spec.is_timed(), Some(checker.wanted()));
    crate::steps::choose_steps(spec, &mut read);
    read.stop = Some(options.stop.clone());
    let opened = (!options.stop.is_set()).then(|| fedcheck_wire::open_merged(logs, &read));
    let Some(opened) = opened.filter(|_| !options.stop.is_set()) else {
        return Ok(interrupted::unread(spec, logs));
    };
    let mut reader = opened?;
    checker.stop = options.stop.clone();
    checker.memory = MemoryLimit::new(options.max_memory);
    announce.call_once(|| (options.warn)(&checker.cost_warnings()));
    let outcome = match reads_ahead {
        true => checker.read_ahead(&mut *reader),
        false => checker.read_all(&mut *reader),
    };
    // Even an end that looks whole may be that of a pipe whose writer the same Ctrl-C has ended.
    checker.is_interrupted = options.stop.is_set();
    if !checker.is_interrupted {
        outcome?;
    } else if !checker.has_steps() {
        return Ok(interrupted::unread(spec, logs));
    }
    // Only the end of a federation's recording says how much slack its times have.
    if let Some(recheck) = Recheck::new(spec, &reader.schema(), &reader.losses())
        && logs.iter().all(|log| log.is_file())
        && let Ok(mut again) = fedcheck_wire::open_merged(logs, &read)
    {
        checker.rechecked = recheck.read_all(&mut *again).unwrap_or_default();
    }
    let report = checker.report("check", Some(&*reader), spec.warnings.clone())?;
    // The failure of a source that a recording tells of cut that run short, and not this job.
    let is_cut_short = reader.losses().iter().any(|loss| loss.kind == LossKind::DamagedFile);
    Ok(Report { is_cut_short, ..report })
}
