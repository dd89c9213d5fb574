//! PDUs in a stream of bytes.

use super::framing::{HEADER, has_sound_header, stated_length};
use crate::Flow;

/// One direction of a connection.
pub(super) struct PduStream {
    pub flow: Option<Flow>,
    pub state: StreamState,
    /// The bytes that are not yet a whole PDU.
    pub partial: Vec<u8>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum StreamState {
    /// Too little has come to tell.
    Starting,
    Pdus,
    /// It did not start with a PDU, perhaps since the capture began within one.
    Other,
}

/// The next thing in a stream of PDUs.
pub(super) enum Piece {
    Pdu(usize),
    /// A byte that starts no PDU.
    Stray,
    Incomplete,
}

pub(super) fn next_piece(bytes: &[u8]) -> Piece {
    match stated_length(bytes) {
        _ if bytes.len() < HEADER && matches!(bytes, [] | [4..=7, ..]) => Piece::Incomplete,
        Some(length) if length > 0 && has_sound_header(bytes) => {
            if length <= bytes.len() {
                Piece::Pdu(length)
            } else {
                Piece::Incomplete
            }
        }
        _ => Piece::Stray,
    }
}

/// Whether a segment is whole PDUs and nothing else, as a piece of a file in transit is not.
pub(super) fn is_whole_pdus(bytes: &[u8]) -> bool {
    let mut rest = bytes;
    while let Piece::Pdu(length) = next_piece(rest) {
        rest = &rest[length..];
    }
    rest.is_empty() && !bytes.is_empty()
}
