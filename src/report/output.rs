//! The options that say where a report goes, and what it makes the exit status.

use super::{Announcement, Report, text};
use crate::failure::{Failure, Status};
use fedcheck_logic::Verdict;
use std::io::{self, BufWriter, Write};

#[derive(clap::Args)]
#[command(next_help_heading = "Report")]
pub struct OutputArgs {
    /// How to print the report; jsonl is one line, after a line for each violation seen live
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,
    /// Exit as if each pending assertion had this verdict
    #[arg(long, value_enum, value_name = "VERDICT")]
    pending: Option<PendingAs>,
    /// List at most this many violations of each assertion; all are counted
    #[arg(long, value_name = "N", default_value_t = 100)]
    pub max_violations: usize,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Format {
    Text,
    Json,
    Jsonl,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum PendingAs {
    Pass,
    Fail,
}

impl OutputArgs {
    /// Prints the report. A closed pipe does not change the status, lest a failure exit with 0.
    pub fn publish(&self, report: &Report) -> Result<Status, Failure> {
        match self.print(report) {
            Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(Failure::Output(error)),
            _ => Ok(match (report.verdict(), self.pending) {
                (Verdict::Pending, Some(PendingAs::Pass)) => Status::Passed,
                (Verdict::Pending, Some(PendingAs::Fail)) => Status::Failed,
                (verdict, _) => verdict.into(),
            }),
        }
    }

    /// Prints violations at once, and says whether anyone is still reading.
    pub fn announce(&self, fresh: &[Announcement<'_>]) -> Result<bool, Failure> {
        let mut lines = Vec::new();
        let written = fresh.iter().try_for_each(|announcement| match self.format {
            Format::Jsonl => write_line(&mut lines, announcement),
            _ => announcement.write_text(&mut lines),
        });
        // Standard output is one JSON object, so what comes before it goes to standard error.
        let printed = written.and_then(|()| match self.format {
            Format::Json => anstream::stderr().write_all(&lines),
            _ => anstream::stdout().write_all(&lines),
        });
        match printed {
            Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(Failure::Output(error)),
            _ => Ok(printed.is_ok()),
        }
    }

    fn print(&self, report: &Report) -> io::Result<()> {
        let mut out = BufWriter::new(anstream::stdout().lock());
        match self.format {
            Format::Text => text::write(&mut out, report)?,
            Format::Json => {
                serde_json::to_writer_pretty(&mut out, report)?;
                writeln!(out)?;
            }
            Format::Jsonl => write_line(&mut out, report)?,
        }
        out.flush()
    }
}

fn write_line(out: &mut impl Write, value: &impl serde::Serialize) -> io::Result<()> {
    serde_json::to_writer(&mut *out, value)?;
    writeln!(out)
}
