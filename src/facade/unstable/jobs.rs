//! The long jobs, on logs that need not be files, and with a request to stop.

use crate::commands::model::{ModelArgs, setting};
use crate::facade::options::parse;
use crate::facade::{Error, Report, Spec};
use crate::options::{FairnessArg, InputArgs, ReportArgs, SearchArgs};
use fedcheck_base::{Diagnostics, Time, Verdict};
use fedcheck_engine::{self as engine, CheckOptions, Failure, Notifier, SimulateOptions};
use fedcheck_report::Site;
use fedcheck_wire::{MemoryLog, ReadOptions, Stop};
use std::cell::RefCell;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::{io, num::NonZeroUsize};

/// A file, a folder, or the name that messages give a log in memory.
#[derive(Clone)]
pub struct Log {
    /// The path or the name.
    pub name: PathBuf,
    /// The log, if it is in memory.
    pub content: Option<MemoryLog>,
}

/// A run as JSON Lines.
pub struct Steps {
    /// The lines.
    pub lines: Vec<u8>,
    /// For a simulation, `fail` if a value left its range, and `pending` if time stopped.
    pub verdict: Verdict,
    /// What the command would have said on standard error.
    pub warnings: Vec<String>,
}

thread_local! {
    /// A notifier is a plain function, so this is where it leaves what a job says.
    static SAID: RefCell<Diagnostics> = RefCell::default();
}

const COLLECTOR: Notifier = Notifier {
    show: |diagnostics| SAID.with_borrow_mut(|said| said.extend(diagnostics.clone())),
    status: |_| {},
};

/// Runs a job that speaks through [`COLLECTOR`], and gives what it said.
fn collecting<T>(job: impl FnOnce() -> Result<T, Failure>) -> Result<(T, Diagnostics), Error> {
    let (result, said) = (job(), SAID.take());
    Ok((result.map_err(Error::of)?, said))
}

/// The paths to open, and options by which those of logs in memory can be.
fn sources(logs: &[Log], input: &InputArgs) -> Result<(Vec<PathBuf>, ReadOptions), Error> {
    let mut options = input.options().map_err(Error::of)?;
    options.in_memory =
        logs.iter().filter_map(|log| Some((log.name.clone(), log.content.clone()?))).collect();
    Ok((logs.iter().map(|log| log.name.clone()).collect(), options))
}

fn with_model(options: &[String], model: &Path) -> Vec<OsString> {
    options.iter().map(OsString::from).chain(["--".into(), model.into()]).collect()
}

#[derive(clap::Args)]
struct CheckFlags {
    #[arg(long, value_parser = setting)]
    set: Vec<(String, String)>,
    #[arg(long)]
    merge: bool,
    /// Gathers all that `--output` does, which can take several times as long.
    #[arg(long)]
    detail: bool,
    #[arg(long)]
    threads: Option<NonZeroUsize>,
    #[arg(long, value_parser = SearchArgs::bytes)]
    max_memory: Option<u64>,
    #[command(flatten)]
    input: InputArgs,
    #[command(flatten)]
    report: ReportArgs,
}

/// As `fedcheck check`.
pub fn check(spec: &Spec, logs: &[Log], options: &[String], stop: &Stop) -> Result<Report, Error> {
    let flags: CheckFlags = parse(options)?;
    let spec = spec.0.clone().with_constants(&flags.set).map_err(Error)?;
    logs.iter().try_for_each(|log| refuse_unreadable_parts(&spec, log)).map_err(Error::of)?;
    let (paths, read) = sources(logs, &flags.input)?;
    let options = CheckOptions {
        stop: stop.clone(),
        read,
        merge: flags.merge,
        threads: flags.threads,
        max_memory: flags.max_memory,
        warn: |_| {},
        report: flags.report.options(flags.detail),
    };
    let mut report = engine::check(&spec, &paths, &options).map_err(Error::of)?;
    quote_frames(&mut report, logs);
    Ok(Report::new(report))
}

/// A reader is told of whole columns that are wanted, and not of parts of one that it cannot read.
fn refuse_unreadable_parts(spec: &fedcheck_logic::Spec, log: &Log) -> Result<(), Failure> {
    let Some(MemoryLog::Frame(frame)) = &log.content else { return Ok(()) };
    for (column, kind) in &frame.unreadable {
        let is_part =
            |name: &&str| name.strip_prefix(column).is_some_and(|it| it.starts_with(['.', '[']));
        if let Some(part) = spec.references().map(|name| name.text.as_str()).find(is_part) {
            return Err(Failure::new(format!(
                "{}: the column of `{part}` is of the type {kind}, which cannot be read",
                log.name.display()
            )));
        }
    }
    Ok(())
}

/// A frame has no lines, so a row is written out only if the report quotes it.
fn quote_frames(report: &mut fedcheck_report::Report, logs: &[Log]) {
    let place = |site: &Site| {
        let log = logs.iter().find(|log| log.name.as_os_str() == site.file.as_str())?;
        let Some(MemoryLog::Frame(frame)) = &log.content else { return None };
        Some((frame, site.line?))
    };
    let line = |site: &Site| {
        let (frame, position) = place(site)?;
        Some(Site::quote(&frame.quote(position)?))
    };
    report.each_site(|site| {
        if let Some(text) = (!site.text.is_empty()).then(|| line(site)).flatten() {
            site.text = text;
        }
    });
    let outcomes = report.assertions.iter_mut().chain(&mut report.assumptions);
    for context in outcomes.flat_map(|it| &mut it.episodes).filter_map(|it| it.context.as_mut()) {
        let is_of_one_log = context.rows.windows(2).all(|two| two[0].at.file == two[1].at.file);
        for row in &mut context.rows {
            let Some((frame, position)) = place(&row.at) else { continue };
            if is_of_one_log {
                context.columns.clone_from(&frame.names);
                let texts = frame.texts(position).unwrap_or_default();
                row.cells = texts.iter().map(|text| Site::quote(text)).collect();
            } else {
                row.cells = Vec::from_iter(line(&row.at));
            }
        }
    }
}

#[derive(clap::Args)]
struct VerifyFlags {
    #[command(flatten)]
    model: ModelArgs,
    #[arg(long, value_enum, default_value_t = FairnessArg::Weak)]
    fairness: FairnessArg,
    #[command(flatten)]
    search: SearchArgs,
    #[command(flatten)]
    report: ReportArgs,
}

/// As `fedcheck verify`, for a report that may be saved.
pub fn verify(
    model: &Path,
    spec: Option<&Spec>,
    options: &[String],
    stop: &Stop,
) -> Result<Report, Error> {
    let flags: VerifyFlags = parse(with_model(options, model))?;
    let (mut report, warnings) = collecting(|| {
        let mut options = flags.model.options();
        options.has_deadlines = flags.search.timed;
        let spec = spec.map(|spec| spec.0.clone()).unwrap_or_default();
        let spec = options.set_in_spec(spec, Some(model))?;
        let model = options.load(model, false, COLLECTOR)?;
        let search = flags.search.options(flags.fairness, stop);
        Ok(engine::prove(&model, &spec, &search, flags.report.options(true))?)
    })?;
    let unsaid =
        warnings.iter().map(ToString::to_string).filter(|it| !report.warnings.contains(it));
    report.warnings.extend(unsaid.collect::<Vec<_>>());
    Ok(Report::new(report))
}

/// Takes lines until the job is to stop. The error then ends it.
struct Lines<'a> {
    bytes: &'a mut Vec<u8>,
    stop: &'a Stop,
}

impl io::Write for Lines<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.stop.is_set() {
            return Err(io::Error::other("interrupted"));
        }
        self.bytes.try_reserve(bytes.len())?;
        self.bytes.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn steps(
    stop: &Stop,
    job: impl FnOnce(Lines<'_>) -> Result<Verdict, Failure>,
) -> Result<Steps, Error> {
    let mut lines = Vec::new();
    let (verdict, said) = collecting(|| job(Lines { bytes: &mut lines, stop }))?;
    Ok(Steps { lines, verdict, warnings: said.iter().map(ToString::to_string).collect() })
}

#[derive(clap::Args)]
#[command(mut_arg("step_kind", |arg| arg.long("input-steps")))]
struct SimulateFlags {
    #[command(flatten)]
    model: ModelArgs,
    #[arg(long)]
    until: Option<Time>,
    #[arg(long)]
    steps: Option<u64>,
    #[arg(long, default_value_t = 0)]
    seed: u64,
    #[arg(long)]
    from_first: bool,
    #[arg(long)]
    random_inputs: Option<Time>,
    #[arg(long)]
    test_inputs: Option<Time>,
    #[arg(long)]
    max_instant_steps: Option<u64>,
    #[command(flatten)]
    input: InputArgs,
}

/// As `fedcheck simulate`, of one run.
pub fn simulate(
    model: &Path,
    inputs: Option<Log>,
    options: &[String],
    stop: &Stop,
) -> Result<Steps, Error> {
    let flags: SimulateFlags = parse(with_model(options, model))?;
    let (paths, read) = sources(inputs.as_slice(), &flags.input)?;
    let SimulateFlags { until, seed, from_first, random_inputs, max_instant_steps, .. } = flags;
    steps(stop, |out| {
        if inputs.is_some() && random_inputs.is_some() {
            return Err(Failure::new("give either inputs or random inputs"));
        }
        let model = flags.model.options().load(model, true, COLLECTOR)?;
        let log = paths.first().map(|path| fedcheck_wire::open(path, &read)).transpose()?;
        let steps = flags.steps;
        let options = SimulateOptions {
            test_inputs: flags.test_inputs,
            until,
            steps,
            seed,
            from_first,
            random_inputs,
            max_instant_steps,
        };
        engine::simulate(&model, log, &options, out, COLLECTOR)
    })
}

#[derive(clap::Args)]
struct ReadFlags {
    #[arg(long)]
    merge: bool,
    #[command(flatten)]
    input: InputArgs,
}

/// As `fedcheck decode`.
pub fn read(logs: &[Log], options: &[String], stop: &Stop) -> Result<Steps, Error> {
    let flags: ReadFlags = parse(options)?;
    let (paths, read) = sources(logs, &flags.input)?;
    steps(stop, |out| match paths.len() {
        0 => Err(Failure::new("give at least one log")),
        2.. if !flags.merge => Err(Failure::new("several logs make one run only with --merge")),
        _ => engine::decode(&paths, &read, out, COLLECTOR).map(|()| Verdict::Pass),
    })
}
