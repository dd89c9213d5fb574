//! Any log or capture as JSON Lines.

use crate::{Failure, Notifier, checker::reported_loss};
use fedcheck_base::{Diagnostic, Diagnostics};
use fedcheck_wire::{CopyError, JsonLinesWriter, ReadOptions};
use std::io::{BufWriter, Write};
use std::path::PathBuf;

/// Writes the steps of the logs, merged by time, so that `check` reads them back as the same steps.
pub fn decode(
    logs: &[PathBuf],
    options: &ReadOptions,
    out: impl Write,
    notifier: Notifier,
) -> Result<(), Failure> {
    let mut reader = fedcheck_wire::open_merged(logs, options)?;
    let is_live = !logs.iter().all(|log| log.is_file());
    let mut writer = JsonLinesWriter::new(BufWriter::with_capacity(1 << 16, out));
    let copied = writer.copy(&mut *reader, is_live).map_err(|error| match error {
        CopyError::Read(error) => error.into(),
        CopyError::Write(error) => Failure::Output(error),
    });
    let flushed = writer.flush().map_err(Failure::Output);
    let mut warnings = Diagnostics::default();
    warnings.extend(reader.notes().into_iter().map(Diagnostic::warning));
    warnings
        .extend(reader.losses().iter().map(|it| Diagnostic::warning(reported_loss(it).in_words())));
    (notifier.show)(&warnings);
    match flushed.and(copied)? {
        0 => Err(Failure::new(format!("{} has no steps", reader.inputs()[0].0))),
        _ => Ok(()),
    }
}
