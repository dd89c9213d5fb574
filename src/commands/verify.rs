//! `fedcheck verify`: prove assertions on a model.

use super::{model::ModelArgs, operands};
use crate::options::{FairnessArg, SearchArgs};
use crate::{output::OutputArgs, signal::stop_on_signal, status::Status, terminal};
use fedcheck_engine::{Failure, prove};
use std::path::PathBuf;

/// Prove assertions on every run of a model; alone, count states and look for deadlock and range errors
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    model: ModelArgs,
    /// The assertions, a .tl file
    spec: Vec<PathBuf>,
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

pub fn run(mut args: Args) -> Result<Status, Failure> {
    operands::put_in_order(&mut args.model.model, &mut args.spec)?;
    let spec = operands::read_spec(&args.spec, args.formula.as_deref())?.unwrap_or_default();
    let mut options = args.model.options();
    let spec = options.set_in_spec(spec, Some(&args.model.model))?;
    let model = options.load(&args.model.model, false, terminal::NOTIFIER)?;
    let search = args.search.options(args.fairness, &stop_on_signal(None)?);
    let proof = || prove(&model, &spec, &search, args.output.options());
    args.output.publish(terminal::with_spinner(&search.progress, proof)?)
}
