//! `fedcheck federate`: components of a model as a time-managed HLA federate.

use super::{federation::BridgeArgs, model::ModelArgs};
use crate::{options::InputArgs, signal::stop_on_signal, status::Status, terminal::NOTIFIER};
use fedcheck_base::Time;
use fedcheck_engine::{self as engine, Failure};
use fedcheck_hla::{link::Address, model::Federate};
use std::path::PathBuf;

/// Run components of a model as a federate of an HLA federation
#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub struct Args {
    #[command(flatten)]
    model: ModelArgs,
    /// The federation, as hla://HOST:PORT/FEDERATION
    #[arg(value_name = "ADDRESS")]
    federation: Address,
    /// A component to run, atomic or coupled; may be repeated [default: all]
    #[arg(long, value_name = "NAME")]
    component: Vec<String>,
    /// End the federation's run at this time, such as 90 or 2h; Ctrl-C ends it at any time
    #[arg(long, value_name = "TIME")]
    until: Option<Time>,
    /// Keep pace with the wall clock, this many times as fast; the others then keep pace too
    #[arg(long, value_name = "FACTOR", value_parser = speed)]
    speed: Option<f64>,
    /// Decides every choice and random delay
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// A log whose events this federate sends to the model's input ports
    #[arg(long, value_name = "LOG")]
    inputs: Option<PathBuf>,
    #[command(flatten)]
    input: InputArgs,
    #[command(flatten)]
    link: BridgeArgs,
}

const AFTER_HELP: &str = "\
The run starts when every component has a federate.

Example:
  fedcheck observe warcon.tl hla://localhost:14321/Warcon --fom warcon.devs &
  fedcheck federate warcon.devs hla://localhost:14321/Warcon --component assembly &
  fedcheck federate warcon.devs hla://localhost:14321/Warcon --component deck &
  fedcheck federate warcon.devs hla://localhost:14321/Warcon --component mission --speed 1 --until 90

Exit status: 1 if a value leaves its range, and 2 if the RTI or another federate is lost.";

pub fn speed(text: &str) -> Result<f64, &'static str> {
    let is_usable = |factor: &f64| factor.is_finite() && *factor > 0.0;
    text.parse().ok().filter(is_usable).ok_or("write a number above 0, such as 1 for real time")
}

pub fn run(args: Args) -> Result<Status, Failure> {
    let model = args.model.load(true)?;
    let mut federate = Federate::new(&model, &args.component)?;
    (federate.until, federate.speed, federate.seed) = (args.until, args.speed, args.seed);
    if let Some(path) = &args.inputs {
        federate.inputs = engine::read_inputs(path, &args.input.options()?, &model, NOTIFIER)?;
    }
    let (bridge, stop) = (args.link.options(), stop_on_signal(None)?);
    Ok(engine::federate(federate, &args.federation, &bridge, &stop, NOTIFIER)?.into())
}
