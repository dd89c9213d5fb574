//! The log and the capture of a run.

use crate::commands::observe::is_same_file;
use crate::failure::Failure;
use crate::terminal;
use fedcheck_driver::Log;
use fedcheck_wire::{CaptureWriter, SharedCapture};
use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

#[derive(clap::Args)]
#[command(next_help_heading = "Evidence")]
pub struct FileArgs {
    /// Write the log of messages and results to this file, as well as to standard error
    #[arg(long, value_name = "FILE")]
    log: Option<PathBuf>,
    /// Write all that is sent and heard to this file, as pcapng
    #[arg(long, value_name = "FILE")]
    capture: Option<PathBuf>,
    /// Do not show the log on standard error
    #[arg(short, long)]
    quiet: bool,
}

impl FileArgs {
    /// Creates the files, but over none of those that the run has `read`.
    pub fn create(&self, read: &[PathBuf]) -> Result<(Log, Option<SharedCapture>), Failure> {
        let mut log = Log::default();
        if !self.quiet {
            log.show(terminal::status);
        }
        if let Some(path) = &self.log {
            log.keep(&path.display().to_string(), create(path, read.iter())?);
        }
        let Some(path) = &self.capture else { return Ok((log, None)) };
        // Unbuffered, so that a driver that is killed leaves all that it has seen.
        let file: Box<dyn Write + Send> = Box::new(create(path, read.iter().chain(&self.log))?);
        let writer = CaptureWriter::new(file).map_err(|error| unwritable(path, error))?;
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

fn unwritable(path: &Path, cause: impl std::fmt::Display) -> Failure {
    Failure::new(format!("cannot write {}: {cause}", path.display()))
}
