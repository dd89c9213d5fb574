//! `fedcheck explain`: each assertion in English, or as a grammar and an automaton.

use crate::status::Status;
use crate::terminal;
use fedcheck_automata::{Buchi, TooLarge};
use fedcheck_base::{Diagnostic, Diagnostics};
use fedcheck_engine::{Checker, Failure, ModelOptions, ReportOptions, flags};
use fedcheck_logic::{Assertion, Role, Spec};
use fedcheck_report::{doubt_words, explanation};
use std::{
    io::{self, Write},
    path::{Path, PathBuf},
};

/// Read assertions back in English, or show their grammars and automata
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The file of assertions (.tl)
    #[arg(required_unless_present = "formula")]
    spec: Vec<PathBuf>,
    /// Explain this formula, in place of a file
    #[arg(short, long, conflicts_with = "spec")]
    formula: Option<String>,
    /// Print just this form, and not the explanation in words
    #[arg(long = "as", value_enum, value_name = "FORM")]
    form: Option<Form>,
    /// For --as english, a model or a log that shows which names are events and which are variables
    #[arg(long, value_name = "FILE", requires = "form")]
    on: Option<PathBuf>,
    /// Exit with 3 if the form of an assertion raises a doubt, as `strict;` in the file does
    #[arg(long)]
    strict: bool,
    #[command(flatten)]
    input: crate::options::InputArgs,
}

const EXAMPLES: &str = "\
Examples:
  fedcheck explain requirements.tl --as english
  fedcheck explain requirements.tl
  fedcheck explain -f 'always (query -> eventually assigned)'
  fedcheck explain -f 'ready until fire' --as dot | dot -Tsvg > automaton.svg";

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Form {
    /// Each assertion read back as a sentence, to compare with the requirement
    English,
    /// The productions of the regular grammar
    Grammar,
    /// The automaton, for Graphviz
    Dot,
    /// The automaton in the Hanoi Omega-Automata format, for Spot and other tools
    Hoa,
}

pub fn run(args: Args) -> Result<Status, Failure> {
    let mut spec =
        super::operands::read_spec(&args.spec, args.formula.as_deref())?.unwrap_or_default();
    terminal::show(&spec.warnings);
    // One that `check` would refuse may still be proved, and so is explained.
    let options = ReportOptions::default();
    if let Ok(checker) = Checker::new(&spec, options, false) {
        terminal::show(&checker.cost_warnings());
    }
    let flags = args.on.as_deref().map(|file| flags(&mut spec, file, &args)).transpose()?;
    let (mut errors, mut separator) = (Diagnostics::default(), "");
    let mut status = Status::Passed;
    for statement in &spec.statements {
        let name = &statement.name;
        let warn = |text| terminal::show(&Diagnostic::warning(text).at(&statement.span).into());
        if statement.clauses.is_uncovered {
            if args.strict || statement.clauses.is_strict {
                status = Status::Pending;
            }
            if args.form != Some(Form::English) {
                warn(format!("`{name}` has no assertion yet, and is left out"));
                continue;
            }
        }
        for doubt in doubt_words::of_form(statement) {
            if (args.strict || statement.clauses.is_strict) && statement.role == Role::Assert {
                status = Status::Pending;
            }
            // The explanation in words has them itself.
            if args.form.is_some() {
                warn(doubt.in_words());
            }
        }
        // Whoever reads HOA pairs the automata with the assertions, in order.
        if statement.role == Role::Assume && args.form == Some(Form::Hoa) {
            warn(format!("`{name}` is an assumption, so it gets no HOA automaton"));
            continue;
        }
        if statement.formula.is_timed() && args.form != Some(Form::English) {
            warn(format!(
                "an automaton has no clock, so `{name}` is shown without its time bounds"
            ));
        }
        match render(statement, args.form, flags.as_deref()) {
            Ok(text) => {
                write!(io::stdout(), "{separator}{text}").map_err(Failure::Output)?;
                separator = "\n";
            }
            Err(error) => errors.push(
                Diagnostic::error(format!("`{name}`: {error}"))
                    .at(&statement.span)
                    .help("split it into several assertions, one for each part of a conjunction"),
            ),
        }
    }
    if errors.has_errors() { Err(errors.into()) } else { Ok(status) }
}

fn flags(spec: &mut Spec, file: &Path, args: &Args) -> Result<Vec<String>, Failure> {
    if args.form != Some(Form::English) {
        Err(Failure::new("--on goes with --as english"))
    } else if super::operands::has_ending(file, &["devs", "aadl"]) {
        flags::of_model(spec, &ModelOptions::default().load(file, false, terminal::NOTIFIER)?)
    } else {
        flags::of_log(spec, file, args.input.options()?)
    }
}

fn render(
    statement: &Assertion,
    form: Option<Form>,
    flags: Option<&[String]>,
) -> Result<String, TooLarge> {
    let remark = if statement.formula.is_timed() { " (without its time bounds)" } else { "" };
    let title = format!("{}{remark}", statement.name);
    match form {
        None => explanation::in_words(statement),
        Some(Form::English) => Ok(explanation::in_english(statement, flags)),
        Some(Form::Grammar) => explanation::grammar_alone(statement),
        Some(Form::Dot) => Buchi::new(&statement.formula)?.to_dot(&title, statement),
        Some(Form::Hoa) => Ok(Buchi::new(&statement.formula)?.to_hoa(&title, statement)),
    }
}
