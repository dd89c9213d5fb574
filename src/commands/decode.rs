//! `fedcheck decode`: any log or capture as JSON Lines.

use crate::{options::InputArgs, status::Status, terminal::NOTIFIER};
use fedcheck_engine::{Failure, decode};
use std::{io, path::PathBuf};

/// Print a log or capture as JSON Lines, which `check` reads back as the same steps
#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub struct Args {
    /// The log or capture, or - for standard input
    #[arg(value_name = "LOG", required = true)]
    logs: Vec<PathBuf>,
    /// Merge several logs by time into one run
    #[arg(long)]
    merge: bool,
    #[command(flatten)]
    input: InputArgs,
}

const AFTER_HELP: &str = "\
Examples:
  fedcheck decode exercise.csv
  fedcheck decode --merge driver.log radar.csv.gz > run.jsonl";

pub fn run(args: Args) -> Result<Status, Failure> {
    if args.logs.len() > 1 && !args.merge {
        return Err(Failure::new("several logs make one run only with --merge"));
    }
    decode(&args.logs, &args.input.options()?, io::stdout().lock(), NOTIFIER)?;
    Ok(Status::Passed)
}
