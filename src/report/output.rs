//! The options that say where a report goes, and what it makes the exit status.

use super::{Announcement, Report, html, junit, spreadsheet, text};
use crate::failure::{Failure, Status};
use clap::ValueEnum;
use fedcheck_base::Verdict;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
#[command(next_help_heading = "Report")]
pub struct OutputArgs {
    /// How to print the report; jsonl is one line, after a line for each violation seen live
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,
    /// Also write the report to a file, in the format of its ending: .html, .xml (JUnit), .csv,
    /// .json or .txt. May be repeated
    #[arg(short, long, value_name = "[FORMAT=]FILE", value_parser = destination)]
    output: Vec<(Format, PathBuf)>,
    /// Exit as if each pending assertion had this verdict
    #[arg(long, value_enum, value_name = "VERDICT")]
    pending: Option<PendingAs>,
    /// List at most this many violations of each assertion; all are counted
    #[arg(long, value_name = "N", default_value_t = 100)]
    pub max_violations: usize,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Format {
    Text,
    Json,
    Jsonl,
    Html,
    Junit,
    Csv,
}

#[derive(Clone, Copy, ValueEnum)]
enum PendingAs {
    Pass,
    Fail,
}

/// A missing folder is found now, and not after an hour's run.
fn destination(text: &str) -> Result<(Format, PathBuf), String> {
    let named = text
        .split_once('=')
        .and_then(|(name, file)| Some((Format::from_str(name, true).ok()?, file)));
    let path = Path::new(named.map_or(text, |(_, file)| file));
    let by_ending = || match path.extension()?.to_str()?.to_lowercase().as_str() {
        "htm" => Some(Format::Html),
        "xml" => Some(Format::Junit),
        "txt" => Some(Format::Text),
        ending => Format::from_str(ending, true).ok(),
    };
    let format = named.map(|(format, _)| format).or_else(by_ending);
    let format = format.ok_or(
        "its ending names no format: use .html, .xml, .csv, .json or .txt, or write html=FILE",
    )?;
    match path.parent().filter(|folder| !folder.as_os_str().is_empty() && !folder.is_dir()) {
        Some(folder) => Err(format!("there is no folder {}", folder.display())),
        None => Ok((format, path.into())),
    }
}

impl OutputArgs {
    /// Prints the report and writes its files. A closed pipe does not change the status, lest a
    /// failure exit with 0.
    pub fn publish(&self, report: &Report) -> Result<Status, Failure> {
        let recorded = self.is_kept().then(|| report.with_provenance());
        let report = recorded.as_ref().unwrap_or(report);
        let printed = match self.format {
            Format::Text => self.write(anstream::stdout().lock(), self.format, report),
            _ => self.write(io::stdout().lock(), self.format, report),
        };
        self.protect(&report.input_paths())?;
        for (format, path) in &self.output {
            let written = std::fs::File::create(path).and_then(|file| match format {
                Format::Text => self.write(anstream::StripStream::new(file), *format, report),
                _ => self.write(file, *format, report),
            });
            written.map_err(|error| {
                Failure::new(format!("cannot write {}: {error}", path.display()))
            })?;
        }
        match (printed, report.verdict()) {
            (Err(error), _) if error.kind() != io::ErrorKind::BrokenPipe => {
                Err(Failure::Output(error))
            }
            (_, Verdict::Pending) => Ok(self.pending_as().into()),
            (_, verdict) => Ok(verdict.into()),
        }
    }

    /// Whether the report is to be handed on, and so is worth more reading of the inputs.
    pub fn is_kept(&self) -> bool {
        self.format == Format::Html || !self.output.is_empty()
    }

    /// Refuses to write a report over one of the files that it is made from.
    pub fn protect(&self, inputs: &[PathBuf]) -> Result<(), Failure> {
        let mut existing =
            self.output.iter().filter_map(|(_, path)| Some((path, path.canonicalize().ok()?)));
        match existing.find(|(_, real)| {
            inputs.iter().any(|input| input.canonicalize().is_ok_and(|it| it == *real))
        }) {
            Some((path, _)) => Err(Failure::new(format!(
                "{} is an input, and was not overwritten",
                path.display()
            ))),
            None => Ok(()),
        }
    }

    fn pending_as(&self) -> Verdict {
        match self.pending {
            Some(PendingAs::Pass) => Verdict::Pass,
            Some(PendingAs::Fail) => Verdict::Fail,
            None => Verdict::Pending,
        }
    }

    /// Prints violations at once, and says whether anyone is still reading.
    pub fn announce(&self, fresh: &[Announcement<'_>]) -> Result<bool, Failure> {
        let mut lines = Vec::new();
        let written = fresh.iter().try_for_each(|announcement| match self.format {
            Format::Jsonl => write_line(&mut lines, announcement),
            _ => announcement.write_text(&mut lines),
        });
        // Where standard output is one document, what comes before it goes to standard error.
        let printed = written.and_then(|()| match self.format {
            Format::Text | Format::Jsonl => anstream::stdout().write_all(&lines),
            _ => anstream::stderr().write_all(&lines),
        });
        match printed {
            Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(Failure::Output(error)),
            _ => Ok(printed.is_ok()),
        }
    }

    fn write(&self, mut out: impl Write, format: Format, report: &Report) -> io::Result<()> {
        let out = &mut BufWriter::new(&mut out as &mut dyn Write);
        match format {
            Format::Text => text::write(out, report),
            Format::Json => write_json(out, &serde_json::to_string_pretty(report)?),
            Format::Jsonl => write_line(out, report),
            Format::Html => html::write(out, report),
            Format::Junit => junit::write(out, report, self.pending_as()),
            Format::Csv => spreadsheet::write(out, report),
        }?;
        out.flush()
    }
}

fn write_line(out: &mut impl Write, value: &impl serde::Serialize) -> io::Result<()> {
    write_json(out, &serde_json::to_string(value)?)
}

/// JSON lets DEL and the C1 controls stand unescaped in a string, and a terminal would obey them.
fn write_json(out: &mut impl Write, json: &str) -> io::Result<()> {
    let mut rest = json;
    while let Some((at, control)) =
        rest.char_indices().find(|(_, c)| ('\u{7f}'..='\u{9f}').contains(c))
    {
        write!(out, "{}\\u{:04x}", &rest[..at], u32::from(control))?;
        rest = &rest[at + control.len_utf8()..];
    }
    writeln!(out, "{rest}")
}
