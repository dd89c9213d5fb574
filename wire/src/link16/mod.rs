//! Link 16 J-messages over SIMPLE and DIS, from bytes to steps and back.

mod decoder;
mod dictionary;
mod dis;
mod flow;
pub(crate) mod ledger;
mod queue;
mod raw;
mod sequence;
mod simple;
pub(crate) mod stream;
#[cfg(test)]
pub(crate) mod tests;
mod word;

pub use decoder::Decoder;
pub use dictionary::Dictionary;
pub use dis::{DisEncoder, Edition, Signal};
pub use flow::{Filter, Flow, Subnet};
pub use simple::SimpleEncoder;
pub use word::{Stn, Word};

use crate::capture::{self, CaptureReader};
use crate::open::{AnyReader, Bytes};
use crate::{ReadError, ReadOptions, order::ordered};
use fedcheck_base::{CellRole, Diagnostics, Name, Vocabulary};
use fedcheck_logic::Spec;
use std::io::{self, Cursor, Read};

/// How to read Link 16 traffic.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Link16Options {
    /// The layouts of the messages.
    pub dictionary: Dictionary,
    /// Which traffic to read.
    pub filter: Filter,
    /// Whether J31.7 is a step too. It only fills time slots, but shows that its sender is there.
    pub keeps_filler: bool,
    /// Whether a capture is still being made, so that its time is wanted whenever it pauses.
    pub(crate) is_live: bool,
}

impl Link16Options {
    /// The fields that J-messages are known to have, whatever carries them.
    pub fn vocabulary(&self) -> Vocabulary {
        let mut vocabulary = Vocabulary::default();
        for name in
            queue::COMMON_FIELDS.map(Name::fixed).into_iter().chain(self.dictionary.all_names())
        {
            if !vocabulary.cells.contains(&(name.clone(), CellRole::Both)) {
                vocabulary.cells.push((name, CellRole::Both));
            }
        }
        vocabulary
    }

    /// What every report of traffic read in this way must say.
    pub fn notes(&self) -> Vec<String> {
        self.dictionary.caveat().into_iter().collect()
    }

    /// Refuses assertions that need a field or a value which no message can have, or else gives
    /// the warnings about them. Variables are checked too if the run has `only_link16` in it.
    pub fn check(&self, spec: &Spec, only_link16: bool) -> Result<Diagnostics, Diagnostics> {
        self.dictionary.check(spec, only_link16)
    }
}

/// A message that cannot be put into words, or words that do not fit in a packet.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct EncodeError(String);

/// A kind of file that holds J-messages.
pub(crate) enum Format {
    Capture,
    Raw,
}

/// The format of an input that starts with `magic`, if it is one of ours, and the input again.
pub(crate) fn recognise(magic: &[u8], mut input: Bytes) -> io::Result<(Option<Format>, Bytes)> {
    if capture::recognises(magic) {
        return Ok((Some(Format::Capture), input));
    }
    if magic.len() >= 4 && simple::frame(magic) != simple::Frame::Other {
        return Ok((Some(Format::Raw), input));
    }
    let is_text = |byte: &u8| byte.is_ascii_graphic() || byte.is_ascii_whitespace();
    let has_mark =
        [&b"\xef\xbb\xbf"[..], b"\xff\xfe", b"\xfe\xff"].iter().any(|m| magic.starts_with(m));
    if magic.iter().all(is_text) || has_mark {
        return Ok((None, input));
    }
    // A raw stream may start within a packet. One read past the magic does not stall a pipe.
    let mut start = vec![0; 1 << 16];
    input.read_exact(&mut start[..magic.len()])?;
    let more = input.read(&mut start[magic.len()..])?;
    start.truncate(magic.len() + more);
    let first_two = &start[..start.len().min(2 * simple::MAX_PACKET)];
    let format = simple::search(first_two).next().map(|_| Format::Raw);
    Ok((format, Box::new(Cursor::new(start).chain(input))))
}

pub(crate) fn open(
    name: &str,
    format: Format,
    input: Bytes,
    options: &ReadOptions,
) -> Result<AnyReader, ReadError> {
    Ok(match (format, Decoder::for_inputs(options, vec![name.into()])?) {
        (Format::Raw, decoder) => Box::new(raw::RawReader::new(decoder, input)),
        (Format::Capture, decoder) if options.reorder.is_some() => {
            ordered(CaptureReader::new(decoder, input, true), options)
        }
        (Format::Capture, decoder) => Box::new(CaptureReader::new(decoder, input, false)),
    })
}

#[inline]
fn le16(bytes: &[u8], at: usize) -> u16 {
    u16::from_le_bytes([bytes[at], bytes[at + 1]])
}

#[inline]
pub(crate) fn be16(bytes: &[u8], at: usize) -> u16 {
    u16::from_be_bytes([bytes[at], bytes[at + 1]])
}
