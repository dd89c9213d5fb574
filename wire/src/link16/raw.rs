//! A file or a pipe of SIMPLE packets, one after another.

use super::decoder::Decoder;
use super::ledger::At;
use super::stream::Stream;
use crate::{Item, Losses, Position, ReadError, StepReader};
use fedcheck_base::{Diagnostics, Origin, Step, Time, Vocabulary};
use fedcheck_logic::Spec;
use std::io::{BufRead, BufReader, ErrorKind, Read};

/// The packets have no times, so a message's time is its number.
pub(crate) struct RawReader<R> {
    input: BufReader<R>,
    decoder: Decoder,
    stream: Stream,
    steps: i64,
    has_ended: bool,
}

impl<R: Read> RawReader<R> {
    pub fn new(decoder: Decoder, input: R) -> RawReader<R> {
        let (input, stream) = (BufReader::with_capacity(1 << 16, input), Stream::of_simple(None));
        RawReader { input, decoder, stream, steps: 0, has_ended: false }
    }
}

impl<R: Read> StepReader for RawReader<R> {
    fn read(&mut self, step: &mut Step) -> Result<Item, ReadError> {
        while !self.decoder.next(step) {
            if self.has_ended {
                return Ok(Item::End);
            }
            let at = At { time: Time::from_seconds(self.steps), origin: Origin::default() };
            match self.input.fill_buf() {
                Ok([]) => {
                    self.stream.close(&mut self.decoder, at);
                    self.has_ended = true;
                }
                Ok(bytes) => {
                    // Less than a packet with words, so that a loss is placed to the step.
                    let length = bytes.len().min(40);
                    self.stream.push(&mut self.decoder, at, &bytes[..length]);
                    self.input.consume(length);
                }
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => {
                    let input = self.decoder.ledger.inputs()[0].clone();
                    return Err(ReadError { input, position: None, cause: error.to_string() });
                }
            }
        }
        step.set_time(Time::from_seconds(self.steps));
        self.steps += 1;
        step.set_origin(Origin { input: 0, position: self.steps as u64 });
        Ok(Item::Step)
    }

    fn vocabulary(&self) -> Vocabulary {
        self.decoder.options.vocabulary()
    }

    fn inputs(&self) -> Vec<(String, Position)> {
        vec![(self.decoder.ledger.inputs()[0].clone(), Position::Packet)]
    }

    fn vet(&self, spec: &Spec, is_alone: bool) -> Result<Diagnostics, Diagnostics> {
        self.decoder.options.check(spec, is_alone)
    }

    fn losses(&self) -> Losses {
        self.decoder.losses()
    }

    fn notes(&self) -> Vec<String> {
        let mut notes = self.decoder.options.notes();
        notes.push("a raw SIMPLE stream has no times, so a step's time is its number".into());
        notes
    }
}
