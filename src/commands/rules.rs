//! `fedcheck rules`: how the rules of a standard depend on each other.

use super::paths::{folder_of, way_to};
use crate::status::Status;
use crate::terminal;
use fedcheck_base::{Source, printable};
use fedcheck_driver::rules::{RuleAnalysis, RuleSet};
use fedcheck_engine::Failure;
use fedcheck_report::counted;
use serde::Serialize;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

/// Validate rule sets, and list their dependencies, levels, cycles and candidate test sequences
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  fedcheck rules correlation-rules.xml
  fedcheck rules tracks.xml identity.xml --format dot | dot -Tsvg > rules.svg
  fedcheck rules correlation-rules.xml --scenario first_report,correlate --output draft.xml

`fedcheck merge --rules` says which rules a set of runs has covered.")]
pub struct Args {
    /// The rule sets, in XML; several are taken as one
    #[arg(required = true, value_name = "RULESET")]
    files: Vec<PathBuf>,
    /// What to print; dot is the graph, for Graphviz
    #[arg(long, visible_alias = "as", value_enum, default_value_t = Format::Text)]
    format: Format,
    /// List at most this many test sequences
    #[arg(long, value_name = "N", default_value_t = 100, value_parser = clap::value_parser!(u32).range(..=10_000))]
    max_sequences: u32,
    /// Draft a scenario with a pair for each of these rules, as in a,b,c or 'a -> b -> c'
    #[arg(long, value_name = "SEQUENCE", conflicts_with_all = ["format", "max_sequences"])]
    scenario: Option<String>,
    /// Write the draft to this new file, in place of standard output
    #[arg(short, long, value_name = "FILE", requires = "scenario")]
    output: Option<PathBuf>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    Text,
    Json,
    Dot,
}

#[derive(Serialize)]
struct Json<'a> {
    format: u32,
    #[serde(flatten)]
    set: &'a RuleSet,
    #[serde(flatten)]
    analysis: &'a RuleAnalysis<'a>,
    warnings: Vec<String>,
}

pub fn run(args: Args) -> Result<Status, Failure> {
    let sources: Result<Vec<_>, _> = args.files.iter().map(|file| Source::read(file)).collect();
    let (set, warnings) = RuleSet::parse(&sources?)?;
    terminal::show(&warnings);
    if let Some(sequence) = &args.scenario {
        return draft(&args, &set, sequence).map(|()| Status::Passed);
    }
    let analysis = set.analyse(args.max_sequences as usize)?;
    let mut out = BufWriter::new(io::stdout().lock());
    let written = match args.format {
        Format::Text => write_text(&mut out, &set, &analysis),
        Format::Dot => out.write_all(set.to_dot(&analysis).as_bytes()),
        Format::Json => {
            let warnings = warnings.iter().map(ToString::to_string).collect();
            let json = Json { format: 1, set: &set, analysis: &analysis, warnings };
            serde_json::to_writer_pretty(&mut out, &json)
                .map_err(Into::into)
                .and_then(|()| writeln!(out))
        }
    };
    written.and_then(|()| out.flush()).map_err(Failure::Output)?;
    Ok(Status::Passed)
}

fn draft(args: &Args, set: &RuleSet, sequence: &str) -> Result<(), Failure> {
    let folder = args.output.as_deref().map_or(Path::new("."), folder_of);
    let files: Result<Vec<_>, _> = args.files.iter().map(|file| way_to(file, folder)).collect();
    let (text, warnings) = set.draft(sequence, &files?)?;
    terminal::show(&warnings);
    let Some(path) = &args.output else {
        return io::stdout().write_all(text.as_bytes()).map_err(Failure::Output);
    };
    // A file that is there may be a draft that has been filled in.
    let written = std::fs::File::create_new(path).and_then(|mut it| it.write_all(text.as_bytes()));
    written.map_err(|error| Failure::new(format!("cannot write {}: {error}", path.display())))
}

fn write_text(out: &mut impl Write, set: &RuleSet, analysis: &RuleAnalysis<'_>) -> io::Result<()> {
    let (rules, variables) =
        (counted(set.rules.len(), "rule"), counted(set.variables.len(), "variable"));
    writeln!(out, "{}: {rules}, {variables}", printable(&set.name))?;
    let variables = set.variables.iter().map(|variable| {
        let uses = [("set by", &variable.written_by), ("read by", &variable.read_by)].map(
            |(verb, rules)| {
                format!(
                    "{verb} {}",
                    if rules.is_empty() { "no rule".into() } else { rules.join(", ") }
                )
            },
        );
        format!("{}: {}", variable.name, uses.join("; "))
    });
    write_section(out, "Variables", variables)?;
    let links = analysis.dependencies.iter();
    let links =
        links.map(|link| format!("{} -> {} ({})", link.from, link.to, link.variables.join(", ")));
    write_section(out, "Dependencies", links)?;
    let levels = analysis.levels.iter().enumerate();
    write_section(out, "Levels", levels.map(|(n, rules)| format!("{n}: {}", rules.join(", "))))?;
    let cycles = analysis.cycles.iter().map(|cycle| match cycle.path.join(" -> ") {
        path if cycle.rules.len() < cycle.path.len() => path,
        path => format!("{path}, and others among {}", cycle.rules.join(", ")),
    });
    write_section(out, "Cycles", cycles)?;
    let more = analysis.more_sequences.then(|| "and more (see --max-sequences)".into());
    let sequences = analysis.sequences.iter().map(|rules| rules.join(" -> "));
    write_section(out, "Candidate test sequences", sequences.chain(more))
}

fn write_section(
    out: &mut impl Write,
    title: &str,
    lines: impl Iterator<Item = String>,
) -> io::Result<()> {
    let mut lines = lines.peekable();
    writeln!(out, "\n{title}:{}", if lines.peek().is_none() { " none" } else { "" })?;
    lines.try_for_each(|line| writeln!(out, "  {}", printable(&line)))
}
