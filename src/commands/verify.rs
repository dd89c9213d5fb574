//! `fedcheck verify`: prove assertions on a model.

use super::{model::ModelArgs, operands};
use crate::options::{FairnessArg, SearchArgs};
use crate::{output::OutputArgs, signal::stop_on_signal, status::Status, terminal};
use fedcheck_devs::Model;
use fedcheck_engine::{Failure, ModelOptions, Witness, is_same_file, prove_with_witness};
use std::path::{Path, PathBuf};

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
    /// Write the first counterexample to a file, as a log that `check` reads
    #[arg(long, value_name = "FILE")]
    trace: Option<PathBuf>,
    #[command(flatten)]
    search: SearchArgs,
    #[command(flatten)]
    output: OutputArgs,
}

const EXAMPLES: &str = "\
Examples:
  fedcheck verify line.devs
  fedcheck verify line.devs line.tl --max-memory 2G --timeout 10min
  fedcheck verify line.devs line.tl --timed --trace broken.jsonl
  fedcheck verify line.devs -f 'always (queue.length > 0 -> eventually queue.get)'";

pub fn run(mut args: Args) -> Result<Status, Failure> {
    operands::put_in_order(&mut args.model.model, &mut args.spec)?;
    let spec = operands::read_spec(&args.spec, args.formula.as_deref())?.unwrap_or_default();
    let mut options = ModelOptions { has_deadlines: args.search.timed, ..args.model.options() };
    let spec = options.set_in_spec(spec, Some(&args.model.model))?;
    let model = options.load(&args.model.model, false, terminal::NOTIFIER)?;
    let search = args.search.options(args.fairness, &stop_on_signal(None)?);
    if let Some(path) = &args.trace
        && model.files().iter().chain(spec.files()).any(|input| is_same_file(input, path))
    {
        return Err(Failure::new(format!("--trace would overwrite {}", path.display())));
    }
    let proof = || prove_with_witness(&model, &spec, &search, args.output.options());
    let (mut report, witness) = terminal::with_spinner(&search.progress, proof)?;
    let written = args.trace.as_deref().map(|path| write_trace(path, &model, witness)).transpose();
    report.notes.extend(written.iter().flatten().cloned());
    let status = args.output.publish(report)?;
    written.map(|_| status)
}

/// Gives the note that says what became of the file.
fn write_trace(path: &Path, model: &Model, witness: Option<Witness>) -> Result<String, Failure> {
    let file = path.display();
    let Some(witness) = witness else {
        return Ok(format!("nothing failed, so {file} was not written"));
    };
    let written = std::fs::File::create(path).and_then(|out| witness.write(model, out));
    written.map_err(|error| Failure::new(format!("cannot write {file}: {error}")))?;
    let lap = if witness.is_endless() {
        ", once round its loop; no finite log can show that it fails"
    } else {
        ""
    };
    Ok(format!("{file} has the run that breaks {}{lap}", witness.subject))
}
