//! `fedcheck check`: assertions on logs and captures.

use super::operands::spec_and_runs;
use crate::{
    options::InputArgs, options::SearchArgs, output::OutputArgs, status::Status, terminal,
};
use fedcheck_engine::{CheckOptions, Failure, check};
use std::{num::NonZeroUsize, path::PathBuf};

/// Check assertions on logs and captures
#[derive(clap::Args)]
#[command(
    override_usage = "fedcheck check [OPTIONS] <SPEC> <LOG>...\n       fedcheck check [OPTIONS] -f <FORMULA> <LOG>...",
    after_help = "\
Examples:
  fedcheck check rules.tl exercise.csv
  fedcheck check rules.tl --merge sender.log receiver.log
  fedcheck check -f 'always (request -> eventually[0, 5s] reply)' day1.jsonl.gz day2.jsonl.gz

Ctrl-C gives the report so far, in which whatever has not failed is pending."
)]
pub struct Args {
    /// The assertion file, then logs or folders of them; - is standard input. Each log is a run of its own
    #[arg(required = true, value_name = "SPEC LOG")]
    files: Vec<PathBuf>,
    /// Check this formula, in place of an assertion file
    #[arg(short, long)]
    formula: Option<String>,
    /// Give a constant of the assertion file another value
    #[arg(long, value_name = "NAME=VALUE", value_parser = super::model::setting)]
    set: Vec<(String, String)>,
    /// Take the logs as one run, merged by time
    #[arg(long)]
    merge: bool,
    /// How many threads to use; no result depends on it [default: one for each core]
    #[arg(long, value_name = "N")]
    threads: Option<NonZeroUsize>,
    /// Stop at this much memory, such as 500M or 2G [default: four fifths of what is free]
    #[arg(long, value_name = "SIZE", value_parser = SearchArgs::bytes)]
    max_memory: Option<u64>,
    #[command(flatten)]
    output: OutputArgs,
    #[command(flatten)]
    input: InputArgs,
}

pub fn run(args: Args) -> Result<Status, Failure> {
    let (spec, logs) = spec_and_runs(&args.files, args.formula.as_deref(), "log")?;
    let (spec, logs) = (&spec.with_constants(&args.set)?, &logs);
    let (read, report) = (args.input.options()?, args.output.options());
    let options = CheckOptions {
        read,
        merge: args.merge,
        threads: args.threads,
        max_memory: args.max_memory,
        stop: crate::signal::stop_on_signal(None)?,
        warn: terminal::show,
        report,
    };
    let checked =
        terminal::with_progress(logs, &options.read.progress, || check(spec, logs, &options));
    args.output.publish(checked?)
}
