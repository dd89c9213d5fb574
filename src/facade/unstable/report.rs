//! Reports: shown, saved, sent to another process and merged.

use crate::facade::options::parse;
use crate::facade::{Error, Report};
use crate::{
    options::ReportArgs,
    output::{OutputArgs, today},
};
use fedcheck_engine::Failure;
use std::ffi::{OsStr, OsString};
use std::path::PathBuf;

/// The report as `--format` prints it. The options are those such as `--title`.
pub fn render(report: &Report, format: &str, options: &[String]) -> Result<String, Error> {
    let output: OutputArgs = parse(options.iter().cloned().chain([format!("--format={format}")]))?;
    let mut full = report.full.0.clone();
    output.label(&mut full);
    Ok(output.render(&full))
}

/// Writes the report as `--output` does.
pub fn save(report: &Report, destination: &OsStr, options: &[String]) -> Result<(), Error> {
    let mut word = OsString::from("--output=");
    word.push(destination);
    let output: OutputArgs = parse(options.iter().map(OsString::from).chain([word]))?;
    let mut full = report.full.0.clone();
    output.label(&mut full);
    full.date.get_or_insert_with(today);
    output.save(&full).map_err(Error::of)
}

/// Whether a log was damaged, so that the command would exit with 2 unless something failed.
pub fn is_cut_short(report: &Report) -> bool {
    report.full.0.is_cut_short
}

/// A report, and what its JSON leaves out.
type Packed = (fedcheck_report::Report, Vec<String>, bool);

/// The whole report as text, for [`unpack`].
pub fn pack(report: &Report) -> String {
    let full = &report.full.0;
    let files: Vec<_> = full.files.iter().map(|file| file.to_string_lossy()).collect();
    serde_json::to_string(&(full, files, full.is_cut_short)).expect("a report is JSON")
}

/// The report that [`pack`] made this text of.
pub fn unpack(text: &str) -> Result<Report, Error> {
    let unreadable = |error| Error::of(Failure::new(format!("this is no packed report: {error}")));
    let (mut full, files, is_cut_short): Packed = serde_json::from_str(text).map_err(unreadable)?;
    (full.files, full.is_cut_short) =
        (files.into_iter().map(PathBuf::from).collect(), is_cut_short);
    full.style_times();
    Ok(Report::new(full))
}

/// As `fedcheck merge`, with `--strict` and `--max-violations`.
pub fn merge(reports: &[Report], options: &[String]) -> Result<Report, Error> {
    let options = parse::<ReportArgs>(options)?.options(false);
    let named = (1..).zip(reports).map(|(n, it)| (format!("report {n}"), it.full.0.clone()));
    let mut whole = fedcheck_engine::merge_reports(named.collect(), options).map_err(Error::of)?;
    whole.is_cut_short |= reports.iter().any(is_cut_short);
    Ok(Report::new(whole))
}
