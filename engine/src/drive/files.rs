//! The log and the capture of a run.

use crate::files::{is_same_file, unwritable};
use crate::{Failure, Notifier};
use fedcheck_driver::Log;
use fedcheck_wire::{CaptureWriter, SharedCapture};
use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

/// What is kept of the messages of a run.
pub struct LogOptions {
    /// A file for the log of messages and results.
    pub log: Option<PathBuf>,
    /// A file for all that is sent and heard, as pcapng.
    pub capture: Option<PathBuf>,
    /// Whether to keep the log from the notifier.
    pub quiet: bool,
}

impl LogOptions {
    /// Creates the files, but over none of those that the run has `read`.
    pub(super) fn create(
        &self,
        read: &[PathBuf],
        notifier: Notifier,
    ) -> Result<(Log, Option<SharedCapture>), Failure> {
        let mut log = Log::default();
        if !self.quiet {
            log.show(notifier.status);
        }
        if let Some(path) = &self.log {
            log.keep(&path.display().to_string(), create(path, read.iter())?);
        }
        let Some(path) = &self.capture else { return Ok((log, None)) };
        // Unbuffered, so that a driver that is killed leaves all that it has seen.
        let file: Box<dyn Write + Send> = Box::new(create(path, read.iter().chain(&self.log))?);
        let mut writer = CaptureWriter::new(file).map_err(|error| unwritable(path, error))?;
        writer.set_open(true).map_err(|error| unwritable(path, error))?;
        Ok((log, Some(Arc::new(Mutex::new(writer)))))
    }
}

fn create<'a>(path: &Path, mut taken: impl Iterator<Item = &'a PathBuf>) -> Result<File, Failure> {
    if path == Path::new("-") {
        return Err(Failure::new("standard output is for the report; give a file"));
    } else if taken.any(|other| is_same_file(path, other)) {
        return Err(unwritable(path, "the run uses it for something else"));
    }
    File::create(path).map_err(|error| unwritable(path, error))
}
