//! `fedcheck merge`: saved JSON reports as one report, in any format.

use crate::failure::{Failure, Status};
use crate::report::{OutputArgs, Report};
use fedcheck_base::{Diagnostic, Source};
use std::io::Read;
use std::path::{Path, PathBuf};

const MAX_REPORT_BYTES: u64 = 1 << 30;

/// Merge the saved JSON reports of many runs, or turn one into another format
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  fedcheck check rules.tl day1.csv --output day1.json
  fedcheck merge day*.json --output campaign.html")]
pub struct Args {
    /// Reports of the same assertions, saved as json or jsonl
    #[arg(required = true, value_name = "REPORT")]
    reports: Vec<PathBuf>,
    #[command(flatten)]
    output: OutputArgs,
}

pub fn run(args: Args) -> Result<Status, Failure> {
    args.output.protect(&args.reports)?;
    let mut whole = read(&args.reports[0])?;
    for (position, path) in args.reports.iter().enumerate().skip(1) {
        let (first, report) = (args.reports[0].display(), read(path)?);
        if let Some(cause) = whole.conflict_with(&report) {
            return Err(Failure::new(format!(
                "cannot merge {} with {first}: {cause}",
                path.display()
            )));
        }
        if args.reports[..position].contains(path) {
            return Err(Failure::new(format!("{} is given twice", path.display())));
        }
        if let Some(run) = report.runs.iter().find(|run| whole.runs.contains(run)) {
            let message = format!(
                "{} has a run of {} that looks like one already counted",
                path.display(),
                run.inputs.join(" + ")
            );
            whole.warn(&Diagnostic::warning(message).into());
        }
        whole.absorb(report, args.output.max_violations);
    }
    whole.limit(args.output.max_violations);
    whole.is_merged = true;
    args.output.publish(&whole)
}

fn read(path: &Path) -> Result<Report, Failure> {
    let fail = |cause: &dyn std::fmt::Display| Failure::new(format!("{}: {cause}", path.display()));
    let mut bytes = Vec::new();
    let file = std::fs::File::open(path).map_err(|error| fail(&error))?;
    if file.metadata().is_ok_and(|about| about.len() > MAX_REPORT_BYTES)
        || file.take(MAX_REPORT_BYTES + 1).read_to_end(&mut bytes).map_err(|error| fail(&error))?
            as u64
            > MAX_REPORT_BYTES
    {
        return Err(fail(&"it is larger than the limit of 1 GiB"));
    }
    // A Windows shell saves what it redirects as UTF-16.
    let source = Source::decode(path.display().to_string(), &bytes)?;
    let text = source.text().trim_end();
    let last_line = text.rsplit('\n').next().unwrap_or_default();
    let object = if last_line.starts_with('{') { last_line } else { text };

    #[derive(serde::Deserialize)]
    struct Versioned {
        format: u32,
    }
    let not_a_report = |error| fail(&format!("it is not a JSON report of fedcheck: {error}"));
    match serde_json::from_str::<Versioned>(object).map_err(not_a_report)?.format {
        Report::FORMAT => serde_json::from_str(object).map_err(not_a_report),
        other => Err(fail(&format!(
            "its format is {other}, and this fedcheck reads format {}",
            Report::FORMAT
        ))),
    }
}
