//! SIMPLE packets: finding, reading and writing them.

use super::word::{Stn, WORD_BYTES, Word};
use super::{EncodeError, le16};

pub(crate) const SYNC: [u8; 2] = [0x49, 0x36];
pub(crate) const MAX_PACKET: usize = 518;
const HEADER: usize = 14;
const CHECKSUM: usize = 2;
const LINK16_HEADER: usize = 14;
const MAX_WORDS: usize = (MAX_PACKET - HEADER - LINK16_HEADER - CHECKSUM) / WORD_BYTES;

const TYPE_LINK16: u8 = 1;
const FIXED_FORMAT: u8 = 2;
const SUBNODE_LINK16: u8 = 206;
const NODE_BROADCAST: u8 = 129;

/// What some bytes begin with.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Framing {
    /// A packet of this length whose checksum is right.
    Whole(usize),
    /// A packet of this length whose checksum is wrong.
    Corrupt(usize),
    /// What may yet become a packet.
    Partial,
    /// No packet.
    Other,
}

#[inline]
pub(crate) fn frame(bytes: &[u8]) -> Framing {
    let length = match *bytes {
        [0x49, 0x36, low, high, ..] => usize::from(u16::from_le_bytes([low, high])),
        [] | [0x49] | [0x49, 0x36] | [0x49, 0x36, _] => return Framing::Partial,
        _ => return Framing::Other,
    };
    if !(HEADER + CHECKSUM..=MAX_PACKET).contains(&length) {
        return Framing::Other;
    }
    match bytes.get(..length).map(|packet| packet.split_at(length - CHECKSUM)) {
        None => Framing::Partial,
        Some((body, sum)) if checksum(body) == le16(sum, 0) => Framing::Whole(length),
        Some(_) => Framing::Corrupt(length),
    }
}

#[inline]
fn checksum(bytes: &[u8]) -> u16 {
    bytes.iter().fold(0u16, |sum, &byte| sum.wrapping_add(byte.into()))
}

/// Whether a header states its length twice over, which chance does once in 2^31 tries.
pub(crate) fn has_sound_header(bytes: &[u8]) -> bool {
    bytes.len() > 10
        && frame(bytes) != Framing::Other
        && usize::from(le16(bytes, 2)) == 2 * usize::from(bytes[10]) + 8
}

/// The whole packets that lie anywhere in `bytes`.
pub(crate) fn search(bytes: &[u8]) -> impl Iterator<Item = SimplePacket<'_>> {
    memchr::memchr_iter(SYNC[0], bytes).filter_map(|at| match frame(&bytes[at..]) {
        Framing::Whole(length) => Some(SimplePacket(&bytes[at..at + length])),
        _ => None,
    })
}

/// The bytes of a framed packet.
#[derive(Clone, Copy)]
pub(crate) struct SimplePacket<'a>(pub &'a [u8]);

/// What a packet carries.
pub(crate) enum SimpleContent<'a> {
    Words {
        stn: Stn,
        npg: u16,
        net: u8,
        words: &'a [u8],
    },
    /// Status, free text, another link and the like.
    Other(&'a [u8]),
    Malformed(String),
}

impl<'a> SimplePacket<'a> {
    pub fn sequence(self) -> u16 {
        le16(self.0, 4)
    }

    pub fn source_node(self) -> u8 {
        self.0[6]
    }

    pub fn destination_node(self) -> u8 {
        self.0[8]
    }

    #[inline(always)]
    pub fn content(self) -> SimpleContent<'a> {
        let payload = &self.0[HEADER..self.0.len() - CHECKSUM];
        if self.0[11] != TYPE_LINK16 {
            return SimpleContent::Other(payload);
        }
        let Some((header, words)) = payload.split_at_checked(LINK16_HEADER) else {
            return SimpleContent::Malformed("it is too short for its Link 16 header".into());
        };
        match header[0] {
            FIXED_FORMAT => {}
            0 | 1 => return SimpleContent::Other(words),
            subtype => {
                return SimpleContent::Malformed(format!("Link 16 subtype {subtype} is unknown"));
            }
        }
        let stated = 2 * usize::from(le16(header, 10));
        let is_padding = |rest: &[u8]| rest.iter().all(|&byte| byte == 0);
        let fits = stated % WORD_BYTES == 0 && words.get(stated..).is_some_and(is_padding);
        if !fits {
            let (count, room) = (stated / 2, words.len());
            return SimpleContent::Malformed(format!(
                "its count of {count} 16-bit words does not fit its {room} bytes of J-words"
            ));
        }
        let stn = Stn::from_bits(le16(header, 8));
        SimpleContent::Words { stn, npg: le16(header, 4), net: header[2], words: &words[..stated] }
    }
}

/// Writes the SIMPLE packets of one sender, numbering them in turn.
///
/// ```
/// # use fedcheck_wire::link16::{Dictionary, SimpleEncoder};
/// let words = Dictionary::demo().encode("J7.0", &[("tn", "03000".into())])?;
/// let packet = SimpleEncoder::default().packet("00500".parse()?, &words)?;
/// assert_eq!(packet.len(), 40);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SimpleEncoder {
    /// The number of the next packet.
    pub sequence: u16,
    /// The sender's node; 1 by default.
    pub source_node: u8,
    /// The receiver's node; broadcast by default.
    pub destination_node: u8,
    /// The network participation group; surveillance by default.
    pub npg: u16,
    /// The net number.
    pub net: u8,
}

impl Default for SimpleEncoder {
    fn default() -> SimpleEncoder {
        let destination_node = NODE_BROADCAST;
        SimpleEncoder { sequence: 0, source_node: 1, destination_node, npg: 7, net: 0 }
    }
}

impl SimpleEncoder {
    /// The next packet, holding up to 48 words from the unit `stn`.
    pub fn packet(&mut self, stn: Stn, words: &[Word]) -> Result<Vec<u8>, EncodeError> {
        if words.len() > MAX_WORDS {
            return Err(EncodeError(format!("a SIMPLE packet holds at most {MAX_WORDS} words")));
        }
        let length = HEADER + LINK16_HEADER + WORD_BYTES * words.len() + CHECKSUM;
        let mut packet = Vec::with_capacity(length);
        packet.extend(SYNC);
        packet.extend((length as u16).to_le_bytes());
        packet.extend(self.sequence.to_le_bytes());
        packet.extend([self.source_node, SUBNODE_LINK16, self.destination_node, SUBNODE_LINK16]);
        packet.extend([((length - 8) / 2) as u8, TYPE_LINK16, 0, 0]);
        packet.extend([FIXED_FORMAT, 0, self.net, 0]);
        let halves = (words.len() * WORD_BYTES / 2) as u16;
        packet.extend([self.npg, 0, stn.bits(), halves, 0].into_iter().flat_map(u16::to_le_bytes));
        packet.extend(words.iter().flat_map(|word| word.to_bytes()));
        packet.extend(checksum(&packet).to_le_bytes());
        self.sequence = self.sequence.wrapping_add(1);
        Ok(packet)
    }
}
