//! A file or a pipe of SIMPLE packets, one after another.

use super::simple;
use crate::protocol::{Protocol, StreamEvent, StreamId, describe_by};
use crate::{Item, Losses, ReadError, ReceivedAt, StepReader, any_reader::Bytes};
use fedcheck_base::{Origin, Step, Time};
use std::io::{self, BufRead, BufReader, Cursor, ErrorKind, Read};

/// Whether an input that starts with `magic` is a stream of SIMPLE packets, and the input again.
pub(crate) fn is_raw_stream(magic: &[u8], mut input: Bytes) -> io::Result<(bool, Bytes)> {
    if magic.len() >= 4 && simple::frame(magic) != simple::Framing::Other {
        return Ok((true, input));
    }
    let is_text = |byte: &u8| byte.is_ascii_graphic() || byte.is_ascii_whitespace();
    let has_mark =
        [&b"\xef\xbb\xbf"[..], b"\xff\xfe", b"\xfe\xff"].iter().any(|m| magic.starts_with(m));
    if magic.iter().all(is_text) || has_mark {
        return Ok((false, input));
    }
    // A raw stream may start within a packet. One read past the magic does not stall a pipe.
    let mut start = vec![0; 1 << 16];
    input.read_exact(&mut start[..magic.len()])?;
    let more = input.read(&mut start[magic.len()..])?;
    start.truncate(magic.len() + more);
    let first_two = &start[..start.len().min(2 * simple::MAX_PACKET)];
    let has_packet = simple::search(first_two).next().is_some();
    Ok((has_packet, Box::new(Cursor::new(start).chain(input))))
}

/// The packets have no times, so a message's time is its number.
pub(crate) struct RawReader<R> {
    input: BufReader<R>,
    protocol: Box<dyn Protocol>,
    stream: StreamId,
    steps: i64,
    has_ended: bool,
}

impl<R: Read> RawReader<R> {
    pub fn new(mut protocol: Box<dyn Protocol>, input: R) -> RawReader<R> {
        let (input, stream) =
            (BufReader::with_capacity(1 << 16, input), protocol.open_stream(None, false));
        RawReader { input, protocol, stream, steps: 0, has_ended: false }
    }
}

impl<R: Read> StepReader for RawReader<R> {
    fn read(&mut self, step: &mut Step) -> Result<Item, ReadError> {
        while !self.protocol.next(step) {
            if self.has_ended {
                return Ok(Item::End);
            }
            let at = ReceivedAt { time: Time::from_seconds(self.steps), origin: Origin::default() };
            match self.input.fill_buf() {
                Ok([]) => {
                    self.protocol.stream(self.stream, at, StreamEvent::End);
                    self.has_ended = true;
                }
                Ok(bytes) => {
                    // Less than a packet with words, so that a loss is placed to the step.
                    let length = bytes.len().min(40);
                    self.protocol.stream(self.stream, at, StreamEvent::Bytes(&bytes[..length]));
                    self.input.consume(length);
                }
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => return Err(ReadError::new(self.protocol.recorder().input(0), error)),
            }
        }
        step.set_time(Time::from_seconds(self.steps));
        self.steps += 1;
        step.set_origin(Origin { input: 0, position: self.steps as u64 });
        Ok(Item::Step)
    }

    describe_by!(protocol);

    fn losses(&self) -> Losses {
        self.protocol.recorder().losses()
    }

    fn format(&self) -> crate::Format {
        crate::Format::new("a raw SIMPLE stream", false, Default::default())
    }

    fn notes(&self) -> Vec<String> {
        let mut notes = self.protocol.notes();
        notes.push("a raw SIMPLE stream has no times, so a step's time is its number".into());
        notes
    }
}
