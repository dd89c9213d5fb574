//! Telling PDUs from other traffic, and finding where each ends whatever length it states.

use super::layout::{self, PduLayout};
use crate::flow::be16;

pub(super) const HEADER: usize = 12;

/// The length that the PDU at the start of `bytes` states, if they may start with a PDU's header.
/// Some senders leave it 0.
#[inline]
pub(super) fn stated_length(bytes: &[u8]) -> Option<usize> {
    let [1..=7, _, _, 0..=13 | 129..=255, ..] = bytes.get(..HEADER)? else { return None };
    Some(usize::from(be16(bytes, 8))).filter(|length| !(1..HEADER).contains(length))
}

#[inline]
fn layout_of(bytes: &[u8]) -> &'static PduLayout {
    &layout::pdus()[layout::index_of(bytes[2])]
}

/// Whether `bytes` start with a header of DIS 4 to 7 in which all is as it should be.
#[inline]
pub(super) fn has_sound_header(bytes: &[u8]) -> bool {
    match *bytes {
        [4..=7, _, pdu_type, family, _, _, _, _, _, _, _, 0, ..]
            if stated_length(bytes).is_some() =>
        {
            pdu_type >= 129 || layout::index_of(pdu_type) > 0 && layout_of(bytes).family == family
        }
        _ => false,
    }
}

/// What follows a PDU, less the zeros by which DIS 7 pads a bundle. No PDU starts with one.
#[inline]
pub(super) fn after(bytes: &[u8], size: usize) -> &[u8] {
    let rest = &bytes[size..];
    &rest[rest.iter().take_while(|&&byte| byte == 0).count()..]
}

/// Whether a PDU of this size is followed by the end of the datagram, or by another PDU.
#[inline]
pub(crate) fn ends_well(bytes: &[u8], size: usize) -> bool {
    // Some senders leave the family 0.
    let is_alike = |next: &[u8]| {
        stated_length(next).is_some() && next[..2] == bytes[..2] && layout::index_of(next[2]) > 0
    };
    size <= bytes.len()
        && matches!(after(bytes, size), rest if rest.is_empty() || has_sound_header(rest) || is_alike(rest))
}

/// Whether a datagram shows by itself that it is DIS. Random bytes do about once in 10^9.
#[inline]
pub(super) fn is_surely_dis(bytes: &[u8], is_cut: bool) -> bool {
    let Some(stated) = stated_length(bytes) else { return false };
    if !has_sound_header(bytes) {
        let is_known = matches!(*bytes, [4..=7, _, pdu_type, ..] if layout::index_of(pdu_type) > 0);
        return is_known && stated == bytes.len() && bytes[11] == 0;
    }
    if stated > 0 && (ends_well(bytes, stated) || is_cut && stated > bytes.len()) {
        return true;
    }
    let record = &layout_of(bytes).record;
    match record.end(bytes, 0) {
        Some(needed) if !record.is_open && ends_well(bytes, needed) => true,
        needed => bytes[2] < 129 && (stated == 0 || !record.is_open && needed == Some(stated)),
    }
}

/// The bytes that a PDU takes.
pub(super) struct Extent {
    pub size: usize,
    /// Those that its layout accounts for.
    pub described: usize,
    pub fault: Option<LengthFault>,
}

#[derive(Clone, Copy)]
pub(super) enum LengthFault {
    /// It states another length than it has.
    Misstated,
    /// The datagram ends before it does.
    Truncated,
    /// It ends before its own fields and counts say that it should.
    Malformed,
}

/// Measures the PDU at the start of a datagram's `bytes`, which states the length `stated`. Where
/// that is at odds with its layout, what follows decides.
#[inline]
pub(super) fn extent(bytes: &[u8], stated: usize) -> Extent {
    let record = &layout_of(bytes).record;
    if let Some(described) = bytes.get(..stated).and_then(|pdu| record.end(pdu, 0))
        && (described == stated || record.is_open || !ends_well(bytes, described) || {
            // Zeros after the layout are the PDU's own padding; another PDU is not.
            bytes[described..stated].iter().all(|&byte| byte == 0)
        })
    {
        return Extent { size: stated, described, fault: None };
    }
    let needed = record.end(bytes, 0);
    let (size, fault) = match needed.filter(|&size| !record.is_open && ends_well(bytes, size)) {
        Some(size) if stated == 0 || stated > size || !ends_well(bytes, stated) => {
            (size, LengthFault::Misstated)
        }
        _ if stated > bytes.len() => (bytes.len(), LengthFault::Truncated),
        _ if stated > 0 => (stated, LengthFault::Malformed),
        _ if needed.is_none() => (bytes.len(), LengthFault::Malformed),
        _ => {
            let starts_pdu = |&at: &usize| {
                let next = &bytes[at..];
                next[0] == bytes[0] && has_sound_header(next) && next[1] == bytes[1]
            };
            let next = (needed.unwrap_or(HEADER)..bytes.len()).step_by(4).find(starts_pdu);
            (next.unwrap_or(bytes.len()), LengthFault::Misstated)
        }
    };
    Extent { size, described: needed.unwrap_or(HEADER).min(size), fault: Some(fault) }
}
