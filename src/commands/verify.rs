//! `fedcheck verify`: prove assertions on a model.

use super::model::ModelArgs;
use crate::failure::{Failure, Status};
use crate::report::{OutputArgs, proof};
use fedcheck_base::{Time, printable};
use fedcheck_explorer::{Fairness, Options, Progress};
use fedcheck_logic::Spec;
use indicatif::{HumanCount, ProgressBar};

use std::num::{NonZeroU64, NonZeroUsize};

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
pub struct SearchArgs {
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
    #[arg(long, value_name = "TIME")]
    timeout: Option<Time>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
pub enum FairnessArg {
    /// A component that from some point on is always enabled fires again and again
    Weak,
    /// So does one that is enabled again and again
    Strong,
    /// Every run counts
    None,
}

fn bytes(text: &str) -> Result<u64, &'static str> {
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let unit = unit.trim().to_ascii_uppercase();
    let prefix = unit.strip_suffix("IB").or(unit.strip_suffix('B')).unwrap_or(&unit);
    let power = ["", "K", "M", "G", "T"].iter().position(|known| *known == prefix);
    match (number.trim().parse::<f64>(), power) {
        (Ok(number), Some(power)) if number > 0.0 => {
            Ok((number * 1024f64.powi(power as i32)) as u64)
        }
        _ => Err("write a size such as 500M or 2G, or a number of bytes"),
    }
}

pub fn run(args: Args) -> Result<Status, Failure> {
    let model = args.model.load()?;
    let spec = match (&args.spec, &args.formula) {
        (Some(path), _) => Spec::read(path)?,
        (None, Some(formula)) => Spec::from_formula(formula)?,
        (None, None) => Spec::default(),
    };

    let options = args.search.options(args.fairness)?;
    let proof = showing(&options.progress, || fedcheck_explorer::verify(&model, &spec, &options))?;
    let mut report = proof::report(&model, &spec, &options, &proof);
    report.limit(args.output.max_violations);
    report.warnings.extend(model.warnings().iter().map(ToString::to_string));
    let mut warnings = spec.warnings.clone();
    warnings.extend(proof.model.findings.into_iter().map(|finding| finding.warning));
    report.warn(&warnings);
    args.output.publish(&report)
}

impl SearchArgs {
    /// The options of a proof that a signal ends.
    pub fn options(&self, fairness: FairnessArg) -> Result<Options, Failure> {
        let mut options = Options::default();
        options.fairness = match fairness {
            FairnessArg::Weak => Fairness::Weak,
            FairnessArg::Strong => Fairness::Strong,
            FairnessArg::None => Fairness::None,
        };
        options.reduction = !self.no_reduction;
        options.threads = self.threads.map_or(options.threads, usize::from);
        options.max_states = self.max_states.map(u64::from);
        options.max_memory = self.max_memory;
        options.timeout = self.timeout.map(|it| Duration::from_nanos(it.nanos().unsigned_abs()));
        let stop = super::observe::stop_on_signal(None).map_err(Failure::new)?;
        options.progress = Progress::stopped_by(stop.flag());
        Ok(options)
    }
}

/// Runs `work`, and shows a terminal how far it has got if it takes a while.
pub fn showing<T>(progress: &Progress, work: impl FnOnce() -> T) -> T {
    let update = |spinner: &ProgressBar| {
        let (task, states) = (progress.task(), HumanCount(progress.states()));
        let seconds = spinner.elapsed().as_secs();
        spinner.set_message(format!("{}: {states} states, {seconds} s", printable(&task)));
        spinner.tick();
    };
    crate::terminal::with_bar(ProgressBar::new_spinner(), update, work)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_are_read_as_people_write_them() {
        for (text, expected) in
            [("4096", 4096), ("2G", 2 << 30), ("1.5 MiB", 3 << 19), ("8kb", 8192)]
        {
            assert_eq!(bytes(text), Ok(expected));
        }

        for text in ["", "G", "-1", "0", "2X", "inf", "1e999"] {
            assert!(bytes(text).is_err(), "{text}");
        }
    }
}
