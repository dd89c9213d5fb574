//! Keeping a live run in a file on which `check` finds the same violations.

use super::sources::Sources;
use crate::{Failure, files::unwritable};
use fedcheck_base::{Diagnostic, Schema, Step, Time};
use fedcheck_wire::{
    CaptureWriter, ClockSource, JsonLinesWriter, Loss, ReadOptions, SharedCapture,
};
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
    /// Packets are recorded by the wall clock, which the run may not follow.
    shares_clock: bool,
}

enum RecordingFile {
    Steps(Box<JsonLinesWriter<BufWriter<File>>>),
    /// The network writes the packets and its own losses. The others come again from the packets.
    Packets(SharedCapture),
}

impl Recording {
    /// A recording may be all that is left of a run, as when a script restarts after a crash.
    pub fn refuse_overwriting(path: &Path, is_allowed: bool) -> Result<(), Failure> {
        if !is_allowed && path.metadata().is_ok_and(|file| file.is_file() && file.len() > 0) {
            let error = Diagnostic::error(format!("{} is there already", path.display()));
            return Err(error.help("record to another file, or overwrite it with --force").into());
        }
        Ok(())
    }

    pub fn create(
        path: &Path,
        sources: &mut Sources,
        read: &ReadOptions,
    ) -> Result<Recording, Failure> {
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
        let shares_clock = !is_capture || read.protocol.clock != Some(ClockSource::Pdu);
        let (now, written, clock_written) = (Time::MIN, Time::MIN, Instant::now());
        let mut recording = Recording { file, now, written, clock_written, shares_clock };
        recording.set_open(true).map_err(unwritable)?;
        Ok(recording)
    }

    fn set_open(&mut self, is_open: bool) -> io::Result<()> {
        match &mut self.file {
            RecordingFile::Steps(writer) => writer.set_open(is_open),
            RecordingFile::Packets(capture) => lock(capture).set_open(is_open)?,
        }
        Ok(())
    }

    /// Says that the run came to its end.
    pub fn close(&mut self) -> io::Result<()> {
        self.set_open(false)?;
        self.flush(true)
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

    /// The first time is the start of the run, and so is written at once.
    pub fn advance(&mut self, time: Time) -> io::Result<()> {
        let is_start = std::mem::replace(&mut self.now, time) == Time::MIN;
        if is_start { self.flush(true) } else { Ok(()) }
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
        let clock = (is_due && self.shares_clock && self.now > self.written).then_some(self.now);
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
