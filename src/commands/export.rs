//! `fedcheck export`: a model for Spin, TChecker, DEVS-Suite or Graphviz, or as one tidy file.

use super::{model::ModelArgs, simulate::SentArgs};
use crate::options::InputArgs;
use crate::status::Status;
use crate::terminal;
use fedcheck_base::{Diagnostic, printable};
use fedcheck_devs::export;
use fedcheck_engine::{Failure, ModelOptions, export_java};
use fedcheck_logic::Spec;
use std::io::{self, BufWriter, Write};
use std::path::PathBuf;

/// Print a model as Promela for Spin, as a timed automaton for TChecker, as a drawing for Graphviz, or as one .devs file; or write it as Java for DEVS-Suite
#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub struct Args {
    #[command(flatten)]
    model: ModelArgs,
    /// Assertions to add as `ltl` claims for Spin, or as labels for TChecker
    #[arg(value_name = "SPEC")]
    spec: Option<PathBuf>,
    /// What to print
    #[arg(long = "as", value_enum, value_name = "FORM")]
    form: Form,
    /// The runs that the claims speak of [default: weak]
    #[arg(long, value_enum, requires = "spec")]
    fairness: Option<Fairness>,
    /// Draw the reachable states in place of the couplings
    #[arg(long)]
    states: bool,
    /// Refuse to draw more states than this
    #[arg(long, value_name = "N", default_value_t = 500, requires = "states")]
    max_states: usize,
    /// The folder to write the Java into
    #[arg(short, long, value_name = "DIR", required_if_eq("form", "java"))]
    output: Option<PathBuf>,
    #[command(flatten)]
    sent: SentArgs,
    #[command(flatten)]
    input: InputArgs,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Form {
    /// The same state graph, for Spin
    Promela,
    /// The timed runs as one timed automaton, for TChecker
    Tchecker,
    /// The coupling diagram, or with --states the state graph
    Dot,
    /// The model and its imports in one file
    Devs,
    /// Classes for DEVS-Suite, and a Main that prints the steps of a run
    Java,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Fairness {
    Weak,
    None,
}

const AFTER_HELP: &str = "\
Examples:
  fedcheck export tmd.devs holds.tl --as promela > tmd.pml
  fedcheck export rail.devs rail.tl --as tchecker > rail.tck
  fedcheck export regulator.aadl --as java --output java --inputs inputs.csv
  fedcheck export tmd.devs --as dot | dot -Tsvg > couplings.svg
  fedcheck export tmd.devs --top Threat --as dot --states";

/// Another tool would prove the `true` that stands in for a requirement with no assertion.
fn without_uncovered(mut spec: Spec) -> Spec {
    for it in spec.statements.extract_if(.., |it| it.clauses.is_uncovered) {
        let message = format!("`{}` has no assertion yet, and is left out", it.name);
        spec.warnings.push(Diagnostic::warning(message).at(&it.span));
    }
    spec
}

pub fn run(args: Args) -> Result<Status, Failure> {
    if args.spec.is_some() && !matches!(args.form, Form::Promela | Form::Tchecker) {
        return Err(Failure::new(
            "assertions are exported only with --as promela or --as tchecker",
        ));
    } else if args.fairness.is_some() && args.form != Form::Promela {
        return Err(Failure::new("--fairness goes with --as promela"));
    } else if args.states && args.form != Form::Dot {
        return Err(Failure::new("--states goes with --as dot"));
    } else if args.output.is_some() && args.form != Form::Java {
        return Err(Failure::new("--output goes with --as java; the other forms are printed"));
    } else if (args.sent.inputs.is_some() || args.sent.test_inputs.is_some())
        && args.form != Form::Java
    {
        return Err(Failure::new("--inputs and --test-inputs go with --as java"));
    }
    let options =
        ModelOptions { has_deadlines: args.form == Form::Tchecker, ..args.model.options() };
    let program = options.program(&args.model.model, args.form == Form::Java)?;
    let model = program.build()?;
    terminal::show(model.warnings());
    let spec = args.spec.as_deref().map(Spec::read).transpose()?.map(without_uncovered);
    spec.iter().for_each(|spec| terminal::show(&spec.warnings));
    let text = match args.form {
        Form::Tchecker => {
            let automaton = fedcheck_explorer::export_tchecker(&model, &spec.unwrap_or_default())?;
            terminal::show(&automaton.warnings);
            automaton.text
        }
        Form::Java => {
            let (log, folder) = (args.sent.open(&args.input)?, args.output.unwrap_or_default());
            export_java(&model, log, &args.sent.options(), &folder, terminal::NOTIFIER)?;
            return Ok(Status::Passed);
        }
        Form::Devs => program.to_string(),
        Form::Dot if args.states => export::state_graph(&model, args.max_states)?,
        Form::Dot => export::coupling_diagram(&model),
        Form::Promela => {
            let is_fair = args.fairness != Some(Fairness::None);
            let promela = export::promela(&model, spec.as_ref(), is_fair)?;
            terminal::show(&promela.warnings);
            promela.text
        }
    };
    let mut out = BufWriter::new(io::stdout().lock());
    let written = text.lines().try_for_each(|line| writeln!(out, "{}", printable(line)));
    written.and_then(|()| out.flush()).map_err(Failure::Output)?;
    Ok(Status::Passed)
}
