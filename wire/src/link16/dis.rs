//! DIS Signal PDUs that carry Link 16, as SISO-STD-002 lays them out.

use super::EncodeError;
use super::word::{Stn, WORD_BYTES, Word};
use crate::{dis::ends_well, flow::be16};

const SIGNAL: u8 = 26;
const RADIO_FAMILY: u8 = 4;
const RAW_BINARY: u16 = 1 << 14;
const TDL_LINK16: u16 = 100;
const TDL_SURROGATE: u16 = 113;
/// Link 16 in layouts that no open source gives.
const TDL_LEGACY: u16 = 6;
const TDL_FDL: u16 = 7;
const TDL_EDR: u16 = 101;
/// Where the data length starts to count.
const DATA: usize = 32;
/// Where the bytes whose order depends on the edition begin.
const MESSAGE: usize = 52;
const JTIDS_HEADER: usize = 6;
/// The data length is 16 bits, and counts bits.
const MAX_WORDS: usize = (u16::MAX as usize / 8 - (MESSAGE - DATA) - JTIDS_HEADER) / WORD_BYTES;

const TYPE_J_MESSAGES: u8 = 0;
const TYPE_ENHANCED: u8 = 6;

/// The edition of SISO-STD-002, which decides the order of a Signal PDU's message data.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Edition {
    /// Big-endian 32-bit units.
    #[default]
    Of2006,
    /// A plain bit stream.
    Of2021,
}

/// Link 16 words with the headers that DIS and HLA give them, in the order of the 2021 edition.
#[derive(Clone, Copy, Debug)]
pub struct Signal<'a> {
    /// The network participation group.
    pub npg: u16,
    /// The net number.
    pub net: u8,
    /// The 48-bit header that names the sending unit.
    pub header: [u8; JTIDS_HEADER],
    /// Ten bytes for each word.
    pub words: &'a [u8],
}

impl Signal<'_> {
    /// The header of words that the unit `stn` sends.
    pub fn header_of(stn: Stn) -> [u8; JTIDS_HEADER] {
        std::array::from_fn(|at| (u64::from(stn.bits()) << 4 >> (8 * at)) as u8)
    }

    /// The unit that sent the words.
    pub fn stn(&self) -> Stn {
        Stn::from_bits((header_bits(&self.header) >> 4) as u16)
    }
}

fn header_bits(bytes: &[u8]) -> u64 {
    bytes[..JTIDS_HEADER].iter().rev().fold(0, |bits, &byte| bits << 8 | u64::from(byte))
}

/// The radio that sent a PDU.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Radio {
    pub exercise: u8,
    pub site: u16,
    pub application: u16,
    pub entity: u16,
    pub number: u16,
}

/// Whether `bytes` start with a Signal PDU that says it holds Link 16, in any form. Senders get
/// the family wrong, so only an unknown version needs it right.
#[inline]
pub(crate) fn is_link16(bytes: &[u8]) -> bool {
    matches!(bytes, [1..=7, _, SIGNAL, ..] | [_, _, SIGNAL, RADIO_FAMILY, ..])
        && bytes.len() >= 24
        && matches!(be16(bytes, 22), TDL_LINK16 | TDL_SURROGATE | TDL_LEGACY | TDL_FDL | TDL_EDR)
}

/// Whether `bytes` start a Signal PDU but end before it says what it holds.
#[inline]
pub(crate) fn is_cut_signal(bytes: &[u8]) -> bool {
    bytes.len() < 24 && matches!(bytes, [1..=7, _, SIGNAL, RADIO_FAMILY, ..])
}

/// Whether a Signal PDU with J-words starts anywhere in `bytes`. Of one that cannot be read, more
/// of the header must be right, lest chance bytes pass for it.
pub(crate) fn search(bytes: &[u8]) -> bool {
    memchr::memchr_iter(SIGNAL, bytes.get(2..).unwrap_or_default()).any(|at| {
        let pdu = &bytes[at..];
        is_link16(pdu)
            && match read(pdu, &mut Vec::new()) {
                Ok(words) => words.is_some(),
                Err(_) => {
                    matches!(pdu, [4..=7, _, _, RADIO_FAMILY, ..])
                        && pdu[11] == 0
                        && be16(pdu, 20) & 0xff00 == RAW_BINARY
                }
            }
    })
}

/// The J-words of a Signal PDU.
pub(crate) struct SignalWords<'a> {
    pub radio: Radio,
    pub stn: Stn,
    pub npg: u16,
    pub net: u8,
    pub words: &'a [u8],
    /// The bytes that the PDU takes, whatever it states.
    pub size: usize,
    /// A wrong length that the others outvoted.
    pub slip: Option<String>,
}

/// Why the words of a Signal PDU cannot be had.
pub(crate) enum PduFault {
    Truncated,
    Malformed(String),
    /// It is Link 16 in a form that is not read.
    Unknown(String),
}

/// Reads a PDU that [`is_link16`]. It has no words if it holds voice, round-trip timing or VMF.
pub(crate) fn read<'a>(
    bytes: &'a [u8],
    scratch: &'a mut Vec<u8>,
) -> Result<Option<SignalWords<'a>>, PduFault> {
    match (bytes[0], be16(bytes, 22)) {
        (1..=7, TDL_LINK16 | TDL_SURROGATE) => {}
        (1..=7, tdl) => return Err(PduFault::Unknown(format!("TDL type {tdl}"))),
        (version, _) => return Err(PduFault::Unknown(format!("DIS version {version}"))),
    }
    let (stn_at, spare_at) = match *bytes.get(37).ok_or(PduFault::Truncated)? {
        TYPE_J_MESSAGES => (4, 35),
        TYPE_ENHANCED => (9, 40),
        1..=7 => return Ok(None),
        other => return Err(PduFault::Malformed(format!("message type {other} is unknown"))),
    };
    let (count, slip) = word_count(bytes)?;
    let used = JTIDS_HEADER + WORD_BYTES * count;
    let padded = used.next_multiple_of(4);
    // In 2006 the version's place is padding, which some senders leave dirty.
    let version = *bytes.get(38).ok_or(PduFault::Truncated)?;
    let (data, other_order) = match version {
        0 | 2.. => {
            let sent = bytes.get(MESSAGE..MESSAGE + padded).ok_or(PduFault::Truncated)?;
            scratch.clear();
            scratch.extend_from_slice(sent);
            reverse_units(scratch);
            (&scratch[..], header_bits(sent))
        }
        1 => {
            let sent = bytes.get(MESSAGE..MESSAGE + used).ok_or(PduFault::Truncated)?;
            let mut start: [u8; 8] = std::array::from_fn(|at| sent.get(at).copied().unwrap_or(0));
            reverse_units(&mut start);
            (sent, header_bits(&start))
        }
    };
    let header = header_bits(data);
    if version > 1 && header >> spare_at != 0 {
        return Err(PduFault::Unknown(format!("SISO-STD-002 version {version}")));
    }
    // Read in the wrong order, the words would pass for other messages. The padding tells.
    if header >> spare_at != 0 && other_order >> spare_at == 0 {
        let cause = "its data is not in the byte order of the SISO-STD-002 version that it states";
        return Err(PduFault::Malformed(cause.into()));
    }
    let is_unpadded = version == 1 && ends_well(bytes, MESSAGE + used);
    let [site, application, entity, number] = [12, 14, 16, 18].map(|at| be16(bytes, at));
    Ok(Some(SignalWords {
        radio: Radio { exercise: bytes[1], site, application, entity, number },
        stn: Stn::from_bits((header >> stn_at) as u16),
        npg: be16(bytes, 32),
        net: bytes[34],
        words: &data[JTIDS_HEADER..used],
        size: (MESSAGE + if is_unpadded { used } else { padded }).min(bytes.len()),
        slip,
    }))
}

/// A PDU states the number of its words in three ways, and where it ends is a fourth. Two must
/// agree. The end weighs most, as some senders get two lengths wrong alike.
fn word_count(bytes: &[u8]) -> Result<(usize, Option<String>), PduFault> {
    let (length, data_length) = (usize::from(be16(bytes, 8)), usize::from(be16(bytes, 28)));
    // The words that end at `end`, with or without the final padding.
    let words_to = |end: usize| {
        let room = end.checked_sub(MESSAGE + JTIDS_HEADER)?;
        matches!(room % WORD_BYTES, 0 | 2).then_some(room / WORD_BYTES)
    };
    let by_encoding = usize::from(be16(bytes, 20) & 0x3fff);
    let by_length = words_to(length);
    let by_bits = words_to(DATA + data_length / 8).filter(|_| data_length % 8 == 0);
    if by_length == Some(by_encoding) && by_bits == by_length {
        return Ok((by_encoding, None));
    }
    let stated = [Some(by_encoding), by_length, by_bits, words_to(DATA + data_length)];
    let votes = |&count: &usize| {
        let end = MESSAGE + JTIDS_HEADER + WORD_BYTES * count;
        let is_at_end = ends_well(bytes, end) || ends_well(bytes, end.next_multiple_of(4));
        2 * stated.iter().filter(|&&own| own == Some(count)).count() + 3 * usize::from(is_at_end)
    };
    let lengths =
        format!("length of {length}, data length of {data_length} and word count of {by_encoding}");
    match stated.into_iter().flatten().rev().max_by_key(votes).filter(|count| votes(count) >= 4) {
        Some(count) => Ok((count, Some(format!("a Signal PDU of {count} words has a {lengths}")))),
        None => Err(PduFault::Malformed(format!("its {lengths} all disagree"))),
    }
}

fn reverse_units(data: &mut [u8]) {
    data.as_chunks_mut::<4>().0.iter_mut().for_each(|unit| unit.reverse());
}

/// Writes the DIS Signal PDUs of one radio.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct DisEncoder {
    /// The byte order; by default that of 2006, which is the one that Wireshark reads.
    pub edition: Edition,
    /// The exercise; 1 by default.
    pub exercise: u8,
    /// The site, application and entity that own the radio; each 1 by default.
    pub entity: [u16; 3],
    /// The radio's number; 1 by default.
    pub radio: u16,
    /// The network participation group; surveillance by default.
    pub npg: u16,
    /// The net number.
    pub net: u8,
}

impl Default for DisEncoder {
    fn default() -> DisEncoder {
        let edition = Edition::default();
        DisEncoder { edition, exercise: 1, entity: [1; 3], radio: 1, npg: 7, net: 0 }
    }
}

impl DisEncoder {
    /// A DIS 7 PDU that holds words from the unit `stn`.
    pub fn pdu(&self, stn: Stn, words: &[Word]) -> Result<Vec<u8>, EncodeError> {
        const NO_STATEMENT: u8 = 0xff;
        if words.len() > MAX_WORDS {
            return Err(EncodeError(format!("a Signal PDU holds at most {MAX_WORDS} words")));
        }
        let end = MESSAGE + JTIDS_HEADER + WORD_BYTES * words.len();
        let length = end.next_multiple_of(4);
        let [site, application, entity] = self.entity;
        let (encoding, data_bits) = (RAW_BINARY | words.len() as u16, 8 * (end - DATA) as u16);
        let mut pdu = vec![7, self.exercise, SIGNAL, RADIO_FAMILY, 0, 0, 0, 0];
        let mut put = |fields: &[u16]| pdu.extend(fields.iter().flat_map(|n| n.to_be_bytes()));
        put(&[length as u16, 0, site, application, entity, self.radio]);
        put(&[encoding, TDL_LINK16, 0, 0, data_bits, 0, self.npg]);
        let version = u8::from(self.edition == Edition::Of2021);
        pdu.extend([self.net, NO_STATEMENT, NO_STATEMENT, TYPE_J_MESSAGES, version, 0]);
        pdu.resize(MESSAGE, NO_STATEMENT);
        pdu.extend(Signal::header_of(stn));
        pdu.extend(words.iter().flat_map(|word| word.to_bytes()));
        pdu.resize(length, 0);
        if self.edition == Edition::Of2006 {
            reverse_units(&mut pdu[MESSAGE..]);
        }
        Ok(pdu)
    }
}
