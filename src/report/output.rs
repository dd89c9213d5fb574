//! The options that say where a report goes, and what it makes the exit status.

use super::{Report, text};
use crate::failure::{Failure, Status};
use fedcheck_logic::Verdict;
use std::io::{self, BufWriter, Write};

#[derive(clap::Args)]
#[command(next_help_heading = "Report")]
pub struct OutputArgs {
    /// How to print the report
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

    fn print(&self, report: &Report) -> io::Result<()> {
        let mut out = BufWriter::new(anstream::stdout().lock());
        match self.format {
            Format::Text => text::write(&mut out, report)?,
            Format::Json => {
                serde_json::to_writer_pretty(&mut out, report)?;
                writeln!(out)?;
            }
        }
        out.flush()
    }
}
