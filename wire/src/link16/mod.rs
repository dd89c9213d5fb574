//! Link 16 J-messages over SIMPLE and DIS, from bytes to steps and back.

mod decoder;
mod dictionary;
mod dis;
mod header;
mod options;
mod protocol;
mod queue;
mod raw;
mod sequence;
mod simple;
mod stream;
mod word;

pub use decoder::Decoder;
pub use dictionary::Dictionary;
pub use dis::{DisEncoder, Edition, Signal};
pub use options::Link16Options;
pub(crate) use protocol::{Link16, SignalOutcome};
pub(crate) use raw::{RawReader, is_raw_stream};
pub use simple::SimpleEncoder;
pub use word::{Stn, Word};

/// A message that cannot be put into words, or words that do not fit in a packet.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct EncodeError(String);

#[inline]
fn le16(bytes: &[u8], at: usize) -> u16 {
    u16::from_le_bytes([bytes[at], bytes[at + 1]])
}
