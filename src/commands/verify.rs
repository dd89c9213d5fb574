//! `fedcheck verify`: prove assertions on a model.

use super::model::ModelArgs;
use crate::failure::{Failure, Status};
use crate::report::{OutputArgs, proof};
use fedcheck_explorer::{Fairness, Options, Progress};
use fedcheck_logic::Spec;
use indicatif::{HumanCount, ProgressBar};
use signal_hook::{consts, flag};
use std::io::IsTerminal;
use std::num::{NonZeroU64, NonZeroUsize};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::{path::PathBuf, time::Duration};

/// Prove assertions on every run of a model; alone, count states and look for deadlock and range errors
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    model: ModelArgs,
    /// The assertions, a .tl file
    spec: Option<PathBuf>,
    /// One formula, in place of SPEC
    #[arg(short, long, conflicts_with = "spec", allow_hyphen_values = true)]
    formula: Option<String>,
    /// Which endless runs count
    #[arg(long, value_enum, default_value_t = FairnessArg::Weak)]
    fairness: FairnessArg,
    #[command(flatten)]
    search: SearchArgs,
    #[command(flatten)]
    output: OutputArgs,
}

const EXAMPLES: &str = "\
Examples:
  fedcheck verify line.devs
  fedcheck verify line.devs line.tl --max-memory 2G --timeout 10min
  fedcheck verify line.devs -f 'always (queue.length > 0 -> eventually queue.get)'";

#[derive(clap::Args)]
#[command(next_help_heading = "Search")]
struct SearchArgs {
    /// Search every state and every order of steps
    #[arg(long)]
    no_reduction: bool,
    /// How many threads to use [default: one for each core]
    #[arg(long, value_name = "N")]
    threads: Option<NonZeroUsize>,
    /// End a search as pending once it needs more states than this
    #[arg(long, value_name = "N")]
    max_states: Option<NonZeroU64>,
    /// End a search as pending once it needs more memory than this, such as 500M or 2G
    /// [default: four fifths of what is free]
    #[arg(long, value_name = "SIZE", value_parser = bytes)]
    max_memory: Option<u64>,
    /// End as pending what is undecided after this long, such as 90, 500ms or 10min
    #[arg(long, value_name = "TIME", value_parser = duration)]
    timeout: Option<Duration>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum FairnessArg {
    /// A component that from some point on is always enabled fires again and again
    Weak,
    /// So does one that is enabled again and again
    Strong,
    /// Every run counts
    None,
}

/// The number in front of a unit, and the unit.
fn quantity(text: &str) -> (&str, &str) {
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    (number.trim(), unit.trim())
}

fn scaled(number: &str, unit: Option<f64>) -> Option<f64> {
    Some(number.parse::<f64>().ok()? * unit?).filter(|it| it.is_finite() && *it > 0.0)
}

fn bytes(text: &str) -> Result<u64, &'static str> {
    let (number, unit) = quantity(text);
    let unit = unit.to_ascii_uppercase();
    let prefix = unit.strip_suffix("IB").or(unit.strip_suffix('B')).unwrap_or(&unit);
    let power = ["", "K", "M", "G", "T"].iter().position(|known| *known == prefix);
    let bytes = scaled(number, power.map(|power| 1024f64.powi(power as i32)));
    bytes.map(|bytes| bytes as u64).ok_or("write a size such as 500M or 2G, or a number of bytes")
}

fn duration(text: &str) -> Result<Duration, &'static str> {
    let (number, unit) = quantity(text);
    let units = [("", 1.0), ("ms", 0.001), ("s", 1.0), ("m", 60.0), ("min", 60.0), ("h", 3600.0)];
    let seconds = scaled(number, units.iter().find(|(name, _)| *name == unit).map(|unit| unit.1));
    let duration = seconds.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    duration.ok_or("write a time such as 90, 500ms, 10min or 2h")
}

pub fn run(args: Args) -> Result<Status, Failure> {
    let model = args.model.load()?;
    let spec = match (&args.spec, &args.formula) {
        (Some(path), _) => Spec::read(path)?,
        (None, Some(formula)) => Spec::from_formula(formula)?,
        (None, None) => Spec::default(),
    };

    let options = args.options();
    // The first signal ends the searches, and a second one the process.
    for signal in [consts::SIGINT, consts::SIGTERM] {
        let stop = || options.progress.stop_flag();
        flag::register_conditional_default(signal, stop()).map_err(Failure::new)?;
        flag::register(signal, stop()).map_err(Failure::new)?;
    }
    let proof = showing(&options.progress, || fedcheck_explorer::verify(&model, &spec, &options))?;
    let mut report = proof::report(&model, &spec, &options, &proof);
    report.limit(args.output.max_violations);
    report.warnings.extend(model.warnings().iter().map(ToString::to_string));
    let mut warnings = spec.warnings.clone();
    warnings.extend(proof.model.findings.into_iter().map(|finding| finding.warning));
    report.warn(&warnings);
    args.output.publish(&report)
}

impl Args {
    fn options(&self) -> Options {
        let mut options = Options::default();
        options.fairness = match self.fairness {
            FairnessArg::Weak => Fairness::Weak,
            FairnessArg::Strong => Fairness::Strong,
            FairnessArg::None => Fairness::None,
        };
        options.reduction = !self.search.no_reduction;
        options.threads = self.search.threads.map_or(options.threads, usize::from);
        options.max_states = self.search.max_states.map(u64::from);
        options.max_memory = self.search.max_memory;
        options.timeout = self.search.timeout;
        options
    }
}

/// Runs `work`, and shows a terminal how far it has got if it takes a while.
fn showing<T>(progress: &Progress, work: impl FnOnce() -> T) -> T {
    if !std::io::stderr().is_terminal() {
        return work();
    }
    let (done, waiting) = mpsc::channel::<()>();
    std::thread::scope(|scope| {
        scope.spawn(move || {
            let spinner = ProgressBar::new_spinner();
            while waiting.recv_timeout(Duration::from_millis(200)) == Err(RecvTimeoutError::Timeout)
            {
                let (task, states) = (progress.task(), HumanCount(progress.states()));
                let (task, seconds) =
                    (fedcheck_logic::printable(&task), spinner.elapsed().as_secs());
                spinner.set_message(format!("{task}: {states} states, {seconds} s"));
                spinner.tick();
            }
            spinner.finish_and_clear();
        });
        let _done = done;
        work()
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_and_times_are_read_as_people_write_them() {
        for (text, expected) in
            [("4096", 4096), ("2G", 2 << 30), ("1.5 MiB", 3 << 19), ("8kb", 8192)]
        {
            assert_eq!(bytes(text), Ok(expected));
        }
        for (text, millis) in [("90", 90_000), ("0.5", 500), ("250ms", 250), ("2 min", 120_000)] {
            assert_eq!(duration(text), Ok(Duration::from_millis(millis)));
        }
        for text in ["", "G", "-1", "0", "2X", "inf", "1e999"] {
            assert!(bytes(text).is_err() && duration(text).is_err(), "{text}");
        }
    }
}
