//! `fedcheck decode`: any log or capture as JSON Lines.

use super::input::InputArgs;
use crate::failure::{Failure, Status};
use crate::terminal;
use fedcheck_base::{CellRole, Diagnostic, Diagnostics, Step};
use fedcheck_wire::{Item, JsonLinesWriter, StepReader};
use std::io::{self, BufWriter, Write};
use std::{mem, path::PathBuf};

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
    let copied = copy(&mut *reader, &mut writer, is_live);
    let flushed = writer.flush().map_err(Failure::Output);
    terminal::show(&warnings(&*reader));
    match flushed.and(copied)? {
        0 => Err(Failure::new(format!("{} has no steps", reader.inputs()[0].0))),
        _ => Ok(Status::Passed),
    }
}

/// Writes every item, and gives the number of steps.
fn copy(
    reader: &mut dyn StepReader,
    writer: &mut JsonLinesWriter<impl Write>,
    is_live: bool,
) -> Result<u64, Failure> {
    let vocabulary = reader.vocabulary();
    // A table's header adds nothing to its rows, but a model's names change how others resolve.
    if vocabulary.cells.iter().any(|&(_, role)| role != CellRole::Both) {
        writer.declare(&vocabulary);
    }
    let (mut step, mut ahead, mut steps) = (Step::default(), Step::default(), 0);
    let mut next = reader.read(&mut ahead);
    loop {
        let item = next?;
        mem::swap(&mut step, &mut ahead);
        // A file is read one item ahead, so that its losses can go on its last line.
        let peeked = (!is_live && item != Item::End).then(|| reader.read(&mut ahead));
        let is_last = peeked.as_ref().map_or(item == Item::End, |next| *next == Ok(Item::End));
        if is_last {
            reader.notes().iter().for_each(|note| writer.note(note));
            let losses = reader.losses();
            losses.iter().filter(|loss| loss.during.is_some()).for_each(|loss| writer.loss(loss));
        }
        steps += u64::from(item == Item::Step);
        match item {
            Item::Step => writer.step(&step),
            Item::Clock(time) => writer.clock(time),
            Item::End => Ok(()),
        }
        .and_then(|()| if is_live { writer.flush() } else { Ok(()) })
        .map_err(Failure::Output)?;
        if is_last {
            return Ok(steps);
        }
        next = peeked.unwrap_or_else(|| reader.read(&mut ahead));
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
