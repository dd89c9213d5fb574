//! `fedcheck check`: assertions on logs and captures.

use super::input::InputArgs;
use crate::failure::{Failure, Status};
use crate::report::{Checker, OutputArgs, Report};
use crate::terminal;
use fedcheck_base::Diagnostics;
use fedcheck_logic::Spec;
use fedcheck_wire::ReadOptions;
use rayon::prelude::*;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

/// Check assertions on logs and captures
#[derive(clap::Args)]
#[command(
    override_usage = "fedcheck check [OPTIONS] <SPEC> <LOG>...\n       fedcheck check [OPTIONS] -f <FORMULA> <LOG>...",
    after_help = "\
Examples:
  fedcheck check rules.tl exercise.csv
  fedcheck check rules.tl --merge sender.log receiver.log
  fedcheck check -f 'always (request -> eventually[0, 5s] reply)' day1.jsonl.gz day2.jsonl.gz"
)]
pub struct Args {
    /// The assertion file, then the logs; - is standard input. Each log is a run of its own
    #[arg(required = true, value_name = "SPEC LOG")]
    files: Vec<PathBuf>,
    /// Check this formula, in place of an assertion file
    #[arg(short, long)]
    formula: Option<String>,
    /// Take the logs as one run, merged by time
    #[arg(long)]
    merge: bool,
    /// How many runs to check at once [default: one for each core]
    #[arg(long, value_name = "N")]
    threads: Option<NonZeroUsize>,
    #[command(flatten)]
    output: OutputArgs,
    #[command(flatten)]
    input: InputArgs,
}

pub fn run(args: Args) -> Result<Status, Failure> {
    let (spec, logs) = match &args.formula {
        Some(formula) => (Spec::from_formula(formula)?, &args.files[..]),
        None if args.files.len() < 2 => {
            return Err(Failure::new("give an assertion file and then at least one log"));
        }
        None => (Spec::read(&args.files[0])?, &args.files[1..]),
    };
    if logs.iter().filter(|log| log.as_path() == Path::new("-")).count() > 1 {
        return Err(Failure::new("standard input can be read only once"));
    }
    let mut options = args.input.options()?;
    options.expects_time = spec.is_timed();
    let runs: Vec<_> = logs.chunks(if args.merge { logs.len() } else { 1 }).collect();
    let results = terminal::with_progress(logs, &options.progress, || {
        check_all(&spec, &runs, &options, &args)
    })?;

    let (mut whole, mut warnings, mut errors) =
        (None::<Report>, spec.warnings.clone(), Diagnostics::default());
    for result in results {
        match (result, &mut whole) {
            (Ok((report, more)), whole) => {
                warnings.extend(more);
                match whole {
                    Some(whole) => whole.absorb(report, args.output.max_violations),
                    None => *whole = Some(report),
                }
            }
            (Err(Failure::Input(more)), _) => errors.extend(more),
            (Err(failure), _) => return Err(failure),
        }
    }
    // A report that left a log out would read as a verdict on all of them.
    let Some(mut report) = whole.filter(|_| !errors.has_errors()) else {
        return Err(errors.into());
    };
    report.warn(&warnings);
    args.output.publish(&report)
}

type Checked = Result<(Report, Diagnostics), Failure>;

fn check_all(
    spec: &Spec,
    runs: &[&[PathBuf]],
    options: &ReadOptions,
    args: &Args,
) -> Result<Vec<Checked>, Failure> {
    let check = |logs: &&[PathBuf]| check_one(spec, logs, options.clone(), &args.output);
    let threads = args.threads.or_else(|| std::thread::available_parallelism().ok());
    match threads.map_or(1, NonZeroUsize::get).min(runs.len()) {
        1 => Ok(runs.iter().map(check).collect()),
        threads => {
            let pool = rayon::ThreadPoolBuilder::new()
                .num_threads(threads)
                .build()
                .map_err(Failure::new)?;
            Ok(pool.install(|| runs.par_iter().with_max_len(1).map(check).collect()))
        }
    }
}

fn check_one(
    spec: &Spec,
    logs: &[PathBuf],
    mut options: ReadOptions,
    output: &OutputArgs,
) -> Checked {
    let mut checker = Checker::new(spec, output.max_violations, false)?;
    options.wanted = Some(checker.wanted(output));
    let mut reader = match logs {
        [log] => fedcheck_wire::open(log, &options)?,
        _ => fedcheck_wire::open_merged(logs, &options)?,
    };
    let mut warnings = reader.vet(spec, true)?;
    checker.read_all(&mut *reader)?;
    let (report, more) = checker.report("check", &*reader)?;
    warnings.extend(more);
    Ok((report, warnings))
}
