//! The options that say where a report goes, and what it makes the exit status.

use crate::{options::ReportArgs, status::Status, terminal};
use clap::ValueEnum;
use fedcheck_base::{Time, TimeStyle, Verdict};
use fedcheck_engine::{Failure, ReportOptions, is_same_file};
use fedcheck_report::{self as report, LiveViolation, Report};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::time::UNIX_EPOCH;

#[derive(clap::Args)]
#[command(next_help_heading = "Report")]
pub struct OutputArgs {
    /// How to print the report; jsonl is one line, after a line for each violation seen live, and
    /// matrix is CSV of the requirements against the runs
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,
    /// Also write the report to a file, in the format of its ending: .html, .xml (JUnit), .csv,
    /// .json or .txt. May be repeated
    #[arg(short, long, value_name = "[FORMAT=]FILE", value_parser = destination)]
    output: Vec<(Format, PathBuf)>,
    /// Exit as if each pending assertion had this verdict
    #[arg(long, value_enum, value_name = "VERDICT")]
    pending: Option<PendingAs>,
    /// The title of the report
    #[arg(long, value_name = "TEXT")]
    title: Option<String>,
    /// A line for the top and the bottom of every page, such as a marking
    #[arg(long, value_name = "TEXT")]
    banner: Option<String>,
    /// The date that the report bears, in any words [default: today, in UTC]
    #[arg(long, value_name = "TEXT")]
    date: Option<String>,
    #[command(flatten)]
    report: ReportArgs,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Format {
    Text,
    Json,
    Jsonl,
    Html,
    Junit,
    Csv,
    Matrix,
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
    /// Gives a report the title, the banner and the date that are asked for.
    pub fn label(&self, report: &mut Report) {
        report.title = self.title.clone().or(report.title.take());
        report.banner = self.banner.clone().or(report.banner.take());
        report.date = self.date.clone().or(report.date.take());
    }

    /// Writes the files of a report, unless one of them is among its inputs.
    pub fn save(&self, report: &Report) -> Result<(), Failure> {
        self.protect(&report.files)?;
        for (format, path) in &self.output {
            let written = std::fs::File::create(path).and_then(|file| match format {
                Format::Text => self.write(anstream::StripStream::new(file), *format, report),
                _ => self.write(file, *format, report),
            });
            written.map_err(|error| {
                Failure::new(format!("cannot write {}: {error}", path.display()))
            })?;
        }
        Ok(())
    }

    /// The report in the chosen format, with no colour.
    pub fn render(&self, report: &Report) -> String {
        let mut bytes = Vec::new();
        self.write(&mut bytes, self.format, report).expect("a Vec takes all that is written");
        let text = String::from_utf8_lossy(&bytes);
        match self.format {
            Format::Text => anstream::adapter::strip_str(&text).to_string(),
            _ => text.into(),
        }
    }

    /// Prints the report and writes its files. A closed pipe does not change the status, lest a
    /// failure exit with 0.
    pub fn publish(&self, mut report: Report) -> Result<Status, Failure> {
        terminal::show(&report.diagnostics);
        self.label(&mut report);
        if self.options().is_kept {
            report.date.get_or_insert_with(today);
            let words = crate::cli::arguments().skip(1).map(|word| quoted(&word.to_string_lossy()));
            report.commands.push(format!("fedcheck {}", words.collect::<Vec<_>>().join(" ")));
        }
        let report = &report;
        let printed = match self.format {
            Format::Text => self.write(anstream::stdout().lock(), self.format, report),
            _ => self.write(io::stdout().lock(), self.format, report),
        };
        self.save(report)?;
        let has_csv = |format| self.format == format || self.output.iter().any(|it| it.0 == format);
        if has_csv(Format::Csv)
            && !has_csv(Format::Matrix)
            && report.verdict() == Verdict::Pass
            && report.variants.is_empty()
        {
            terminal::status(
                "note: the CSV lists what fails; for a verdict on each requirement, give --output matrix=FILE",
            );
        }
        match (printed, report.verdict_counting(self.pending_as())) {
            (Err(error), _) if error.kind() != io::ErrorKind::BrokenPipe => {
                Err(Failure::Output(error))
            }
            (_, Verdict::Fail) => Ok(Status::Failed),
            _ if report.is_cut_short => Ok(Status::BadInput),
            (_, verdict) => Ok(verdict.into()),
        }
    }

    pub fn options(&self) -> ReportOptions {
        // Saved JSON may be merged into a page.
        let is_drawn = |format| matches!(format, Format::Html | Format::Json | Format::Jsonl);
        let is_page = self.format == Format::Html;
        let has_context = is_page || self.output.iter().any(|(format, _)| is_drawn(*format));
        ReportOptions { has_context, ..self.report.options(is_page || !self.output.is_empty()) }
    }

    /// The files of `--output`.
    pub fn files(&self) -> impl Iterator<Item = &PathBuf> {
        self.output.iter().map(|(_, path)| path)
    }

    /// Refuses to write a report over one of the files that it is made from.
    pub fn protect(&self, inputs: &[PathBuf]) -> Result<(), Failure> {
        match self.output.iter().find(|(_, path)| inputs.iter().any(|it| is_same_file(it, path))) {
            Some((_, path)) => Err(Failure::new(format!(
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
    pub fn announce(&self, fresh: &[LiveViolation<'_>]) -> Result<bool, Failure> {
        let mut lines = Vec::new();
        let written = fresh.iter().try_for_each(|live| match self.format {
            Format::Jsonl => report::write_json_line(&mut lines, live),
            _ => report::write_live_violation(&mut lines, live),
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
            Format::Text => report::write_text(out, report),
            Format::Json => report::write_json(out, report),
            Format::Jsonl => report::write_json_line(out, report),
            Format::Html => report::write_html(out, report),
            Format::Junit => report::write_junit(out, report, self.pending_as()),
            Format::Csv => report::write_csv(out, report),
            Format::Matrix => report::write_matrix(out, report),
        }?;
        out.flush()
    }
}

/// The day in UTC. A build that must be reproducible gives its own, as `SOURCE_DATE_EPOCH`.
pub fn today() -> String {
    let given = std::env::var("SOURCE_DATE_EPOCH").ok().and_then(|text| text.parse().ok());
    let now = || UNIX_EPOCH.elapsed().map_or(0, |since| since.as_secs() as i64);
    let day = TimeStyle::Date { layout: "%Y-%m-%d".into(), offset: 0, digits: 0 };
    day.show(Time::from_seconds(given.unwrap_or_else(now)))
}

/// A word as a shell would need it.
fn quoted(word: &str) -> String {
    let is_plain =
        !word.is_empty() && word.chars().all(|c| c.is_alphanumeric() || "-_./:=,@+".contains(c));
    if is_plain { word.into() } else { format!("'{}'", word.replace('\'', "'\\''")) }
}
