//! Assertions on many seeded runs of a model, and the share of them that each one passes.
//!
//! The seeds are drawn, and the runs summed up, in one order, so no result depends on the threads.

use super::run::{RunEnd, TimedRun};
use super::stimulus::{Caveats, Stimulus, TimedInput};
use super::{SimulateOptions, opening_notes};
use crate::{
    Checker, Failure, Notifier, ReportOptions, interrupted, memory::MemoryLimit, merge::absorb,
};
use fedcheck_base::{Diagnostics, Schema, Step, Time, Verdict};
use fedcheck_devs::Model;
use fedcheck_logic::{Role, Spec};
use fedcheck_report::{Outcome, Report, RunShare, Share};
use fedcheck_wire::{Item, Losses, Position, ReadError, StepReader, Stop};
use rayon::prelude::*;
use std::collections::{BTreeMap, btree_map::Entry};
use std::{num::NonZeroU64, sync::Arc};

/// The runs whose reports are held at one time.
const RUNS_AT_ONCE: u64 = 512;
/// Any reader of JSON holds a seed below this exactly.
const SEED_LIMIT: u64 = 1 << 48;

/// How often to run a model, and how.
#[derive(Clone)]
pub struct Replications {
    /// How many runs to check.
    pub runs: NonZeroU64,
    /// Its seed is that of the first run, and decides those of the others.
    pub run: SimulateOptions,
    /// How many runs to take at one time.
    pub threads: usize,
    /// The bytes at which to stop; by default, four fifths of what is free.
    pub max_memory: Option<u64>,
    /// Ends the job with the runs that are done.
    pub stop: Stop,
    /// Takes the warnings about the inputs.
    pub notifier: Notifier,
}

/// Checks the assertions on each run, which is sent the events of `log`.
pub fn replicate(
    model: &Model,
    log: Option<Box<dyn StepReader + Send>>,
    spec: &Spec,
    replications: &Replications,
    options: ReportOptions,
) -> Result<Report, Failure> {
    let logs = log.iter().flat_map(|log| log.inputs()).map(|(name, _)| name.into());
    let files: Vec<_> = [model.files(), spec.files()].concat().into_iter().chain(logs).collect();
    let mut report = check_replications(model, log, spec, replications, options)?;
    report.warnings.splice(..0, model.warnings().iter().map(ToString::to_string));
    report.warn(&spec.warnings);
    Ok(options.finish(report, files))
}

/// The report, not yet finished. If the model itself fails, an outcome after the assertions says so.
pub fn check_replications(
    model: &Model,
    log: Option<Box<dyn StepReader + Send>>,
    spec: &Spec,
    replications: &Replications,
    options: ReportOptions,
) -> Result<Report, Failure> {
    let Replications { runs, run, threads, notifier, .. } = replications;
    let mut stimulus = Stimulus::new(run, model, log)?;
    let inputs = stimulus.list(run.until.unwrap_or(Time::MAX))?;
    let mut caveats = stimulus.caveats(false, *notifier);
    caveats.notes.extend(opening_notes(model, run, &stimulus));
    caveats.notes.extend_from_slice(model.notes());
    let job = Job { model, schema: model.schema(), spec, inputs, caveats, replications };

    // Drawn and not counted, so that the runs of `--seed 2` are not nearly those of `--seed 1`.
    let mut random = fastrand::Rng::with_seed(run.seed);
    let mut seeds = std::iter::successors(Some(run.seed), |_| Some(random.u64(..SEED_LIMIT)));
    let pool = rayon::ThreadPoolBuilder::new().num_threads(*threads.max(&1)).build();
    let (pool, mut tally) = (pool.map_err(Failure::new)?, Tally::default());
    // Every run has one name here, so that what two say alike is said once.
    let brief = ReportOptions { max_violations: 1, ..options };
    let check = |&seed: &u64| job.check(seed, model.name(), brief, &replications.stop);
    'runs: while tally.runs < runs.get() {
        let count = RUNS_AT_ONCE.min(runs.get() - tally.runs) as usize;
        let seeds: Vec<_> = seeds.by_ref().take(count).collect();
        let reports: Vec<_> = pool.install(|| seeds.par_iter().map(check).collect());
        for (seed, report) in seeds.into_iter().zip(reports) {
            let Some(report) = report? else { break 'runs };
            tally.add(seed, report);
        }
    }
    let Tally { whole, shares, runs: done } = tally;
    let mut whole = whole.ok_or_else(|| Failure::new("stopped before the first run had ended"))?;
    job.add_evidence(&mut whole, shares, options)?;
    whole.assertions.pop_if(|of_model| of_model.verdict == Verdict::Pass);
    whole.stats.insert("runs".into(), done.into());
    if done < runs.get() {
        whole.notes.push(format!("stopped after {done} of {runs} runs"));
        whole.assertions.iter_mut().for_each(|it| it.verdict = it.verdict.max(Verdict::Pending));
    }
    Ok(whole)
}

fn outcomes(report: &mut Report) -> impl Iterator<Item = &mut Outcome> {
    report.assertions.iter_mut().chain(&mut report.assumptions)
}

/// The runs so far, in a space that does not grow with their number.
#[derive(Default)]
struct Tally {
    whole: Option<Report>,
    /// In the order of [`outcomes`].
    shares: Vec<RunShare>,
    runs: u64,
}

impl Tally {
    fn add(&mut self, seed: u64, mut report: Report) {
        self.runs += 1;
        self.shares.resize(report.assertions.len() + report.assumptions.len(), RunShare::default());
        for (outcome, share) in outcomes(&mut report).zip(&mut self.shares) {
            share.add(seed, outcome.verdict, !outcome.doubts.is_empty());
            (outcome.violations, outcome.pending, outcome.notes) = Default::default();
            (outcome.episodes, outcome.plots) = Default::default();
        }
        report.runs.clear();
        let Some(whole) = &mut self.whole else {
            self.whole = Some(report);
            return;
        };
        report.losses.retain(|new| whole.losses.iter().all(|known| known.kind != new.kind));
        let mut diagnostics =
            std::mem::take(&mut report.diagnostics).into_iter().collect::<Vec<_>>();
        diagnostics
            .retain(|new| whole.diagnostics.iter().all(|known| known.message != new.message));
        report.warnings = diagnostics.iter().map(ToString::to_string).collect();
        report.diagnostics.extend(diagnostics);
        absorb(whole, report);
    }
}

/// What all the runs have in common.
struct Job<'a> {
    model: &'a Model,
    schema: Schema,
    spec: &'a Spec,
    inputs: Option<Arc<[TimedInput]>>,
    caveats: Caveats,
    replications: &'a Replications,
}

impl Job<'_> {
    /// The report of one run, with the model's own outcome last. None if it was stopped.
    fn check(
        &self,
        seed: u64,
        name: &str,
        options: ReportOptions,
        stop: &Stop,
    ) -> Result<Option<Report>, Failure> {
        let (model, run) = (self.model, &SimulateOptions { seed, ..self.replications.run });
        let stimulus = match &self.inputs {
            Some(inputs) => Stimulus::Listed(inputs.clone(), 0),
            None => Stimulus::new(run, model, None)?,
        };
        let (run, caveats) = (TimedRun::new(model, run, stimulus), self.caveats.clone());
        let mut reader =
            RunReader { job: self, run, name, stop, caveats, has_begun: false, ending: None };
        let mut checker = Checker::new(self.spec, options, false)?;
        if self.replications.max_memory.is_some() {
            checker.memory = MemoryLimit::new(self.replications.max_memory);
        }
        checker.read_all(&mut reader)?;
        let (verdict, remark) = match reader.ending {
            Some(ending) => reader.run.conclude(ending, &mut reader.caveats),
            None if stop.is_set() => return Ok(None),
            // The memory ran out, and the checker says so.
            None => (Verdict::Pass, None),
        };
        // A limit that the user did not set has cut it short, and a share is a claim about whole runs.
        let verdict = if remark.is_some() { verdict.max(Verdict::Pending) } else { verdict };
        let mut report = checker.report("simulate", Some(&reader), Diagnostics::default())?;
        let mut of_model = Outcome::named(
            format!("model {}", model.name()),
            "no range error, and each run comes to its end".into(),
            verdict,
        );
        if let Some(remark) = remark {
            // A run that broke off is not one that passed.
            for (outcome, assertion) in
                report.assertions.iter_mut().zip(self.spec.with_role(Role::Assert))
            {
                interrupted::withhold(outcome, assertion, "the run broke off");
            }
            of_model.notes.push(remark.to_string());
            of_model.notes.extend((verdict == Verdict::Fail).then(|| reader.run.place()));
        }
        report.assertions.push(of_model);
        Ok(Some(report))
    }

    /// Gives each outcome its share, and the evidence of the first run with its verdict, which is
    /// taken again for that.
    fn add_evidence(
        &self,
        whole: &mut Report,
        shares: Vec<RunShare>,
        options: ReportOptions,
    ) -> Result<(), Failure> {
        let mut shown = BTreeMap::new();
        for (position, (outcome, share)) in outcomes(whole).zip(shares).enumerate() {
            if outcome.uncovered {
                continue;
            }
            let seed = share.failing_seed.or(share.pending_seed);
            if let Some(seed) = seed {
                let how = if share.failed > 0 { "fails" } else { "is pending" };
                outcome.notes.push(format!("the first run in which it {how} has --seed {seed}"));
            }
            let seed = seed.unwrap_or(self.replications.run.seed);
            let run = match shown.entry(seed) {
                Entry::Occupied(known) => known.into_mut(),
                Entry::Vacant(new) => new.insert(self.check(
                    seed,
                    &format!("seed {seed}"),
                    options,
                    &Stop::default(),
                )?),
            };
            if let Some(one) = run.iter_mut().flat_map(outcomes).nth(position) {
                (outcome.violation_count, outcome.pending_count) =
                    (one.violation_count, one.pending_count);
                if one.violation_count + one.pending_count > 0 {
                    outcome.trigger_count = one.trigger_count;
                }
                outcome.violations.append(&mut one.violations);
                outcome.episodes.append(&mut one.episodes);
                outcome.plots.append(&mut one.plots);
                outcome.pending.append(&mut one.pending);
                outcome.notes.append(&mut one.notes);
            }
            let needed = outcome.needed_share().map(String::from);
            outcome.share = Some(Share::OfRuns(RunShare { needed, ..share }));
        }
        Ok(())
    }
}

/// A run as the checker reads it.
struct RunReader<'a> {
    job: &'a Job<'a>,
    run: TimedRun<'a>,
    name: &'a str,
    stop: &'a Stop,
    caveats: Caveats,
    has_begun: bool,
    ending: Option<RunEnd>,
}

impl StepReader for RunReader<'_> {
    fn read(&mut self, step: &mut Step) -> Result<Item, ReadError> {
        if self.ending.is_some() || self.stop.is_set() {
            return Ok(Item::End);
        }
        if std::mem::replace(&mut self.has_begun, true) {
            self.ending = self.run.advance().expect("only a log can fail, and it has been read");
        }
        let Some(ending) = self.ending else {
            self.run.record(step);
            return Ok(Item::Step);
        };
        Ok(self.run.quiet_until(ending).map_or(Item::End, Item::Clock))
    }

    fn schema(&self) -> Schema {
        self.job.schema.clone()
    }

    fn inputs(&self) -> Vec<(String, Position)> {
        vec![(self.name.into(), Position::Line)]
    }

    fn losses(&self) -> Losses {
        let mut losses = Losses::default();
        self.caveats.losses.iter().for_each(|loss| losses.add(loss.clone()));
        losses
    }

    fn notes(&self) -> Vec<String> {
        self.caveats.notes.clone()
    }
}
