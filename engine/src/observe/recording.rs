//! Keeping a live run in a file on which `check` finds the same violations.

use super::sources::Sources;
use crate::{Failure, files::unwritable};
use fedcheck_base::{Schema, Step, Time};
use fedcheck_wire::{CaptureWriter, JsonLinesWriter, Loss, SharedCapture};
use std::io::{self, BufWriter, Write};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};
use std::{fs::File, path::Path};

/// How often the time is written down while nothing happens.
const CLOCK_INTERVAL: Duration = Duration::from_secs(1);

pub struct Recording {
    file: RecordingFile,
    /// The time that the run has reached, and the last that the file shows.
    now: Time,
    written: Time,
    clock_written: Instant,
}

enum RecordingFile {
    Steps(Box<JsonLinesWriter<BufWriter<File>>>),
    /// The network writes the packets and its own losses. The others come again from the packets.
    Packets(SharedCapture),
}

impl Recording {
    pub fn create(path: &Path, sources: &mut Sources) -> Result<Recording, Failure> {
        let name = path.display();
        let ending = path.extension().unwrap_or_default().to_ascii_lowercase();
        let is_capture = ending == "pcapng" || ending == "pcap";
        if path == Path::new("-") {
            return Err(Failure::new("standard output is for the report; record to a file"));
        }
        if is_capture && !sources.others.is_empty() {
            let cause = "only udp:// and tcp:// sources can be recorded as a capture; use .jsonl";
            return Err(Failure::new(format!("{name}: {cause}")));
        }
        let unwritable = |error| unwritable(path, error);
        let out = BufWriter::with_capacity(1 << 16, File::create(path).map_err(unwritable)?);
        let file = match sources.network.as_mut().filter(|_| is_capture) {
            None => RecordingFile::Steps(Box::new(JsonLinesWriter::new(out))),
            Some(network) => {
                let writer = CaptureWriter::new(Box::new(out) as Box<dyn Write + Send>);
                let capture = Arc::new(Mutex::new(writer.map_err(unwritable)?));
                network.record(capture.clone());
                RecordingFile::Packets(capture)
            }
        };
        Ok(Recording { file, now: Time::MIN, written: Time::MIN, clock_written: Instant::now() })
    }

    pub fn declare(&mut self, schema: &Schema) {
        if let RecordingFile::Steps(writer) = &mut self.file {
            writer.declare(schema);
        }
    }

    pub fn step(&mut self, step: &Step) -> io::Result<()> {
        (self.now, self.written) = (step.time(), step.time());
        match &mut self.file {
            RecordingFile::Steps(writer) => writer.step(step),
            RecordingFile::Packets(_) => Ok(()),
        }
    }

    pub fn advance(&mut self, time: Time) {
        self.now = time;
    }

    pub fn note(&mut self, note: &str) -> io::Result<()> {
        match &mut self.file {
            RecordingFile::Steps(writer) => writer.note(note),
            RecordingFile::Packets(capture) => lock(capture).note(note)?,
        }
        Ok(())
    }

    pub fn loss(&mut self, loss: &Loss) {
        if let RecordingFile::Steps(writer) = &mut self.file {
            writer.loss(loss);
        }
    }

    /// Writes all out, with the time if that `is_due` or has not been written for a while.
    pub fn flush(&mut self, is_due: bool) -> io::Result<()> {
        let is_due = is_due || self.clock_written.elapsed() > CLOCK_INTERVAL;
        let clock = (is_due && self.now > self.written).then_some(self.now);
        if let Some(time) = clock {
            (self.written, self.clock_written) = (time, Instant::now());
        }
        match &mut self.file {
            RecordingFile::Steps(writer) => {
                clock.into_iter().try_for_each(|time| writer.clock(time))?;
                writer.flush()
            }
            RecordingFile::Packets(capture) => {
                let mut writer = lock(capture);
                clock.into_iter().try_for_each(|time| writer.clock(time))?;
                writer.flush()
            }
        }
    }
}

fn lock(capture: &SharedCapture) -> MutexGuard<'_, CaptureWriter<Box<dyn Write + Send>>> {
    capture.lock().unwrap_or_else(PoisonError::into_inner)
}
