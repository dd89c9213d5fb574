//! `fedcheck decode`: any log or capture as JSON Lines.

use super::input::InputArgs;
use crate::failure::{Failure, Status};
use crate::terminal;
use fedcheck_base::{Diagnostic, Diagnostics};
use fedcheck_wire::{CopyError, JsonLinesWriter, StepReader};
use std::io::{self, BufWriter};
use std::path::PathBuf;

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
    let mut reader = match &args.logs[..] {
        [log] => args.input.open(log)?,
        logs if args.merge => args.input.open_merged(logs)?,
        _ => return Err(Failure::new("several logs make one run only with --merge")),
    };
    let is_live = !args.logs.iter().all(|log| log.is_file());
    let mut writer = JsonLinesWriter::new(BufWriter::with_capacity(1 << 16, io::stdout().lock()));
    let copied = writer.copy(&mut *reader, is_live).map_err(|error| match error {
        CopyError::Read(error) => error.into(),
        CopyError::Write(error) => Failure::Output(error),
    });
    let flushed = writer.flush().map_err(Failure::Output);
    terminal::show(&warnings(&*reader));
    match flushed.and(copied)? {
        0 => Err(Failure::new(format!("{} has no steps", reader.inputs()[0].0))),
        _ => Ok(Status::Passed),
    }
}

fn warnings(reader: &dyn StepReader) -> Diagnostics {
    let mut warnings = Diagnostics::default();
    warnings.extend(reader.notes().into_iter().map(Diagnostic::warning));
    for loss in reader.losses().iter() {
        let more = if loss.count > 1 {
            format!(" (and {} more like it)", loss.count - 1)
        } else {
            String::new()
        };
        warnings.push(Diagnostic::warning(format!("{}: {}{more}", loss.input, loss.first)));
    }
    warnings
}
