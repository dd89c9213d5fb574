//! `fedcheck simulate`: a timed run of a model, as JSON Lines; or assertions on many runs.

use super::{model::ModelArgs, operands};
use crate::signal::stop_on_signal;
use crate::{options::InputArgs, output::OutputArgs, status::Status, terminal::NOTIFIER};
use fedcheck_base::Time;
use fedcheck_engine::{Failure, Replications, SimulateOptions, replicate, simulate};
use fedcheck_wire::StepReader;
use std::num::{NonZeroU64, NonZeroUsize};
use std::{io, path::PathBuf};

/// Run a model in simulated time, and print its steps as JSON Lines that `check` reads; with SPEC, check many runs
#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
// Here `--steps` is the length of the run.
#[command(mut_arg("step_kind", |arg| arg.long("input-steps")))]
#[command(group(clap::ArgGroup::new("assertions").args(["spec", "formula"])))]
#[command(mut_args(only_with_assertions))]
pub struct Args {
    #[command(flatten)]
    model: ModelArgs,
    /// Assertions to check on the runs, whose steps are then not printed
    spec: Option<PathBuf>,
    /// One formula, in place of SPEC
    #[arg(short, long, allow_hyphen_values = true)]
    formula: Option<String>,
    /// Check this many runs, and give the share of them that each assertion passes
    #[arg(long, value_name = "N", default_value = "1")]
    runs: NonZeroU64,
    /// How many threads to use; no result depends on it [default: one for each core]
    #[arg(long, value_name = "N")]
    threads: Option<NonZeroUsize>,
    /// Stop at this time, such as 90, 250ms or 2h
    #[arg(long, value_name = "TIME")]
    until: Option<Time>,
    /// Stop after this many steps [default: 10000 if there is no --until]
    #[arg(long, value_name = "N")]
    steps: Option<u64>,
    /// Decides every tie, choice and random delay, and the seeds of the runs after the first
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    #[command(flatten)]
    sent: SentArgs,
    /// Send random values on random input ports, this far apart on average
    #[arg(long, value_name = "TIME", conflicts_with_all = ["inputs", "test_inputs"])]
    random_inputs: Option<Time>,
    /// Give up after this many steps in which no time passes [default: 10000, or --steps]
    #[arg(long, value_name = "N")]
    max_instant_steps: Option<u64>,
    #[command(flatten)]
    output: OutputArgs,
    #[command(flatten)]
    input: InputArgs,
}

/// What is sent to a model, where that is known before the run.
#[derive(clap::Args)]
pub struct SentArgs {
    /// A log whose events are sent to the model's input ports; - is standard input
    #[arg(long, value_name = "LOG")]
    pub inputs: Option<PathBuf>,
    /// Count the times of that log from its first step
    #[arg(long, requires = "inputs")]
    from_first: bool,
    /// Send the `intest` inputs of an AADL model in turn, this far apart
    #[arg(long, value_name = "TIME", conflicts_with = "inputs")]
    pub test_inputs: Option<Time>,
}

impl SentArgs {
    pub fn options(&self) -> SimulateOptions {
        let SentArgs { from_first, test_inputs, .. } = *self;
        SimulateOptions { from_first, test_inputs, ..SimulateOptions::default() }
    }

    pub fn open(&self, how: &InputArgs) -> Result<Option<Box<dyn StepReader + Send>>, Failure> {
        let Some(path) = &self.inputs else { return Ok(None) };
        Ok(Some(fedcheck_wire::open(path, &how.options()?)?))
    }
}

fn only_with_assertions(arg: clap::Arg) -> clap::Arg {
    match arg.get_id().as_str() {
        "runs" | "threads" | "format" | "output" | "pending" | "max_violations" | "strict" => {
            arg.requires("assertions")
        }
        _ => arg,
    }
}

const AFTER_HELP: &str = "\
Examples:
  fedcheck simulate tmd.devs --until 10min --seed 7 | fedcheck check holds.tl -
  fedcheck simulate line.devs --until 60 --inputs threats.csv
  fedcheck simulate duel.devs duel.tl --until 5min --runs 10000

Exit status: 1 if a value leaves its range or an assertion fails in any run, and 3 if a timed
model stops time or an assertion is pending.";

pub fn run(mut args: Args) -> Result<Status, Failure> {
    if args.spec.is_some() {
        operands::put_in_order(&mut args.model.model, args.spec.as_mut_slice())?;
    }
    if let Some(log) = args.spec.as_ref().filter(|it| operands::is_run(it)) {
        return Err(Failure::new(format!("{} is a log, which goes after --inputs", log.display())));
    }
    let (path, mut reading) = (&args.model.model, args.model.options());
    let spec = operands::read_spec(args.spec.as_slice(), args.formula.as_deref())?;
    let spec = spec.map(|spec| reading.set_in_spec(spec, Some(path))).transpose()?;
    let model = reading.load(path, true, NOTIFIER)?;
    let log = args.sent.open(&args.input)?;
    let Args { until, steps, seed, random_inputs, max_instant_steps, .. } = args;
    let run = SimulateOptions {
        until,
        steps,
        seed,
        random_inputs,
        max_instant_steps,
        ..args.sent.options()
    };
    let Some(spec) = spec else {
        return Ok(simulate(&model, log, &run, io::stdout().lock(), NOTIFIER)?.into());
    };
    let threads = args.threads.or_else(|| std::thread::available_parallelism().ok());
    let replications = Replications {
        runs: args.runs,
        run,
        threads: threads.map_or(1, NonZeroUsize::get),
        max_memory: None,
        stop: stop_on_signal(None)?,
        notifier: NOTIFIER,
    };
    args.output.publish(replicate(&model, log, &spec, &replications, args.output.options())?)
}
