//! `fedcheck simulate`: a timed run of a model, as JSON Lines.

use super::model::ModelArgs;
use crate::{options::InputArgs, status::Status, terminal::NOTIFIER};
use fedcheck_base::Time;
use fedcheck_engine::{Failure, SimulateOptions, simulate};
use std::{io, path::PathBuf};

/// Run a model in simulated time, and print its steps as JSON Lines that `check` reads
#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
// Here `--steps` is the length of the run.
#[command(mut_arg("step_kind", |arg| arg.long("input-steps")))]
pub struct Args {
    #[command(flatten)]
    model: ModelArgs,
    /// Stop at this time, such as 90, 250ms or 2h
    #[arg(long, value_name = "TIME")]
    until: Option<Time>,
    /// Stop after this many steps [default: 10000 if there is no --until]
    #[arg(long, value_name = "N")]
    steps: Option<u64>,
    /// Decides every tie, choice and random delay
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// A log whose events are sent to the model's input ports; - is standard input
    #[arg(long, value_name = "LOG")]
    inputs: Option<PathBuf>,
    /// Count the times of that log from its first step
    #[arg(long, requires = "inputs")]
    from_first: bool,
    /// Send random values on random input ports, this far apart on average
    #[arg(long, value_name = "TIME", conflicts_with = "inputs")]
    random_inputs: Option<Time>,
    /// Give up after this many steps in which no time passes [default: 10000, or --steps]
    #[arg(long, value_name = "N")]
    max_instant_steps: Option<u64>,
    #[command(flatten)]
    input: InputArgs,
}

const AFTER_HELP: &str = "\
Examples:
  fedcheck simulate tmd.devs --until 10min --seed 7 | fedcheck check holds.tl -
  fedcheck simulate line.devs --until 60 --inputs threats.csv

Exit status: 1 if a value leaves its range, and 3 if a timed model stops time.";

pub fn run(args: Args) -> Result<Status, Failure> {
    let model = args.model.load(true)?;
    let log = match &args.inputs {
        Some(path) => Some(fedcheck_wire::open(path, &args.input.options()?)?),
        None => None,
    };
    let Args { until, steps, seed, from_first, random_inputs, max_instant_steps, .. } = args;
    let options =
        SimulateOptions { until, steps, seed, from_first, random_inputs, max_instant_steps };
    Ok(simulate(&model, log, &options, io::stdout().lock(), NOTIFIER)?.into())
}
