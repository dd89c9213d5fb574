//! Logs and captures, for a Rust test.

use super::{Error, Report, Spec, options::Options};
use fedcheck_engine::CheckOptions;
use std::path::Path;

/// Checks the assertions on logs or captures, as `fedcheck check` does.
///
/// It is an error if one of them cannot be read, or has no steps.
pub fn check(
    spec: &Spec,
    logs: impl IntoIterator<Item = impl AsRef<Path>>,
    options: &Options,
) -> Result<Report, Error> {
    let logs: Vec<_> = logs.into_iter().map(|log| log.as_ref().to_owned()).collect();
    let options = CheckOptions {
        read: options.0.input.options().map_err(Error::of)?,
        merge: options.0.merge,
        threads: options.0.search.threads,
        max_memory: options.0.search.max_memory,
        stop: Default::default(),
        warn: |_| {},
        report: options.0.report.options(false),
    };
    fedcheck_engine::check(&spec.0, &logs, &options).map(Report::new).map_err(Error::of)
}
