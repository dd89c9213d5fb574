//! A pipe whose reader can be stopped while nothing comes.

use super::{LiveSource, Stop};
use crate::{Item, ReadError, ReadOptions, StepReader};
use fedcheck_base::Step;
use std::io::{self, Cursor, ErrorKind, Read};
use std::sync::mpsc::{Receiver, RecvTimeoutError, sync_channel};
use std::time::Duration;

const CHUNK: usize = 1 << 16;
const STOP_INTERVAL: Duration = Duration::from_millis(20);
/// A terminal's Ctrl-C also kills the pipe's writer, so an end is believed only if no stop follows
/// within this time.
const SIGNAL_DELAY: Duration = Duration::from_millis(50);

impl LiveSource {
    /// A log or a capture that is still being written. Its time is its own.
    pub fn piped(
        name: &str,
        input: impl Read + Send + 'static,
        options: &ReadOptions,
        stop: Stop,
    ) -> Result<LiveSource, ReadError> {
        let mut options = options.clone();
        options.is_live = true;
        let pipe = Pipe::new(input, stop);
        let was_stopped = pipe.was_stopped.clone();
        let reader = crate::open_stream(name, pipe, &options)?;
        Ok(LiveSource {
            reader: Box::new(Piped { reader, was_stopped }),
            follows_wall_clock: false,
        })
    }
}

/// The thread is left behind if the run stops first, since nothing can interrupt its read.
fn read_ahead(mut input: impl Read + Send + 'static) -> Receiver<io::Result<Vec<u8>>> {
    let (sender, receiver) = sync_channel(4);
    std::thread::spawn(move || {
        let mut buffer = vec![0; CHUNK];
        loop {
            let chunk = match input.read(&mut buffer) {
                Ok(0) => return,
                Err(error) if error.kind() == ErrorKind::Interrupted => continue,
                outcome => outcome.map(|length| buffer[..length].to_vec()),
            };
            if sender.send(chunk).is_err() {
                return;
            }
        }
    });
    receiver
}

pub(crate) struct Pipe {
    chunks: Receiver<io::Result<Vec<u8>>>,
    chunk: Cursor<Vec<u8>>,
    stop: Stop,
    was_stopped: Stop,
    has_ended: bool,
}

impl Pipe {
    pub fn new(input: impl Read + Send + 'static, stop: Stop) -> Pipe {
        let (chunk, was_stopped) = Default::default();
        Pipe { chunks: read_ahead(input), chunk, stop, was_stopped, has_ended: false }
    }
}

impl Read for Pipe {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.chunk.position() == self.chunk.get_ref().len() as u64 {
            // An error and not the end, at which half a line would be taken for a whole one.
            if self.stop.is_set() {
                self.was_stopped.set();
                return Err(io::Error::other("the run was stopped while waiting for input"));
            }
            match self.chunks.recv_timeout(STOP_INTERVAL) {
                Ok(chunk) => self.chunk = Cursor::new(chunk?),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) if self.has_ended => return Ok(0),
                Err(RecvTimeoutError::Disconnected) => {
                    std::thread::sleep(SIGNAL_DELAY);
                    self.has_ended = true;
                }
            }
        }
        self.chunk.read(buffer)
    }
}

/// A reader for which its pipe's being stopped is the end.
struct Piped {
    reader: Box<dyn StepReader + Send>,
    was_stopped: Stop,
}

impl StepReader for Piped {
    fn read(&mut self, step: &mut Step) -> Result<Item, ReadError> {
        let item = self.reader.read(step);
        if item.is_err() && self.was_stopped.is_set() { Ok(Item::End) } else { item }
    }

    crate::any_reader::forward_to!(reader);
}
