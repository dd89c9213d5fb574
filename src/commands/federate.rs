//! `fedcheck federate`: components of a model as a time-managed HLA federate.

use super::{federation::LinkArgs, input::InputArgs, model::ModelArgs};
use crate::failure::{Failure, Status};
use crate::terminal;
use fedcheck_base::{Diagnostic, Step, Time};
use fedcheck_devs::Model;
use fedcheck_hla::link::Address;
use fedcheck_hla::model::{Federate, FederateError, Input};
use fedcheck_wire::Item;
use std::path::{Path, PathBuf};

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
    link: LinkArgs,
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
    let model = args.model.load_to_run()?;
    let mut federate = Federate::new(&model, &args.component)?;
    (federate.until, federate.speed, federate.seed) = (args.until, args.speed, args.seed);
    if let Some(path) = &args.inputs {
        federate.inputs = read_inputs(path, &args.input, &model)?;
    }
    let stop = super::observe::stop_on_signal(None).map_err(Failure::new)?;
    let (mut link, address) = (args.link.open(&args.federation)?, &args.federation);
    let on_waiting = |missing: &[&str]| match missing {
        [] => terminal::status(&format!("running in {address}")),
        _ => terminal::status(&format!("waiting for {}", missing.join(", "))),
    };
    match federate.run(&mut link, &stop, on_waiting) {
        Ok(ending) => {
            terminal::status(&format!(
                "resigned after {} steps, the last at time {}",
                ending.steps, ending.time
            ));
            Ok(Status::Passed)
        }
        Err(FederateError::Fault(fault)) => {
            terminal::show(&(*fault).into());
            Ok(Status::Failed)
        }
        Err(FederateError::Federation(cause)) => Err(Failure::new(format!("{address}: {cause}"))),
    }
}

fn read_inputs(path: &Path, options: &InputArgs, model: &Model) -> Result<Vec<Input>, Failure> {
    let (mut reader, mut step, mut inputs) = (options.open(path)?, Step::default(), Vec::new());
    loop {
        match reader.read(&mut step)? {
            Item::Step => {}
            Item::Clock(_) => continue,
            Item::End => break,
        }
        let time = step.time();
        let is_usable = time >= Time::ZERO && time.nanos() % 1_000_000 == 0;
        let sent = model.input_from(&step).and_then(|sent| match is_usable || sent.is_empty() {
            true => Ok(sent),
            false => Err(format!("the time {time} is not whole milliseconds from 0")),
        });
        let place = |cause| format!("{}:{}: {cause}", path.display(), step.origin().position);
        let sent = sent.map_err(place).map_err(Failure::new)?;
        inputs.extend(sent.into_iter().map(|(port, payload)| (time, port, payload)));
    }
    for loss in reader.losses().iter() {
        terminal::show(&Diagnostic::warning(format!("{}: {}", loss.input, loss.first)).into());
    }
    Ok(inputs)
}
