//! Where the fields of a PDU lie, and how many bytes it needs.

use super::field::Field;
use std::sync::LazyLock;

/// One type of PDU.
pub(super) struct PduLayout {
    pub event: &'static str,
    pub family: u8,
    /// With the header.
    pub record: Record,
}

/// Fields at fixed offsets, and then parts whose sizes those give.
#[derive(Clone, Default)]
pub(super) struct Record {
    pub fields: Vec<Field>,
    pub fixed_size: usize,
    pub tails: Vec<Tail>,
    /// Whether more may follow than is described.
    pub is_open: bool,
}

#[derive(Clone)]
pub(super) struct Tail {
    pub name: &'static str,
    /// The number of records, or the length of the bytes.
    pub count: Field,
    pub content: Content,
}

#[derive(Clone)]
pub(super) enum Content {
    /// The first `named` give fields.
    Records { record: Record, named: usize },
    /// Padded until the record's size is a multiple of `align`. `text` names them as text.
    Bytes { unit: Unit, align: usize, text: Option<&'static str> },
}

#[derive(Clone, Copy)]
pub(super) enum Unit {
    Bits,
    Bytes,
    /// Bytes, with those of the record that come before.
    Whole,
}

/// The layouts by type, with no gaps.
pub(super) fn pdus() -> &'static [PduLayout] {
    static PDUS: LazyLock<Vec<PduLayout>> =
        LazyLock::new(|| super::parse::pdus(include_str!("layouts.txt")));
    &PDUS
}

/// The place among [`pdus`] of a type, which is that of `Other` if it has none of its own.
#[inline]
pub(super) fn index_of(pdu_type: u8) -> usize {
    Some(usize::from(pdu_type)).filter(|&index| index < pdus().len()).unwrap_or(0)
}

impl Record {
    /// Where the record at `start` ends; none if that is beyond the end of `pdu`.
    #[inline]
    pub fn end(&self, pdu: &[u8], start: usize) -> Option<usize> {
        let fixed_end = Some(start + self.fixed_size).filter(|&end| end <= pdu.len())?;
        self.tails.iter().try_fold(fixed_end, |at, tail| tail.end(pdu, start, at))
    }
}

impl Tail {
    /// The number of its records or bytes, in a record at `start` whose fixed part is there.
    #[inline]
    pub fn length(&self, pdu: &[u8], start: usize, at: usize) -> usize {
        let count = self.count.code(pdu, start).unwrap_or(0) as usize;
        match self.content {
            Content::Bytes { unit: Unit::Bits, .. } => count.div_ceil(8),
            Content::Bytes { unit: Unit::Whole, .. } => count.saturating_sub(at - start),
            _ => count,
        }
    }

    /// Where it ends, if it begins at `at`. Padding may be left out at the end of the PDU.
    pub fn end(&self, pdu: &[u8], start: usize, at: usize) -> Option<usize> {
        let length = self.length(pdu, start, at);
        match &self.content {
            // Every record has a size, so a wild count stops at the end of the PDU.
            Content::Records { record, .. } => {
                (0..length).try_fold(at, |at, _| record.end(pdu, at))
            }
            Content::Bytes { align, .. } => {
                let end = at.checked_add(length).filter(|&end| end <= pdu.len())?;
                Some((start + (end - start).next_multiple_of(*align)).min(pdu.len()))
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The sizes are those that dis-rs writes for PDUs with empty lists.
    #[test]
    fn each_type_has_its_known_size() {
        let types =
            [1, 2, 3, 4, 11, 13, 14, 15, 16, 18, 20, 22, 23, 24, 25, 26, 27, 28, 66, 67, 72];
        let sizes = [
            144, 96, 104, 60, 28, 44, 40, 32, 40, 40, 40, 32, 28, 88, 104, 32, 36, 60, 100, 72, 32,
        ];
        assert_eq!(types.map(|at: usize| pdus()[at].record.fixed_size), sizes);
        assert_eq!(pdus().len(), 73);
    }
}
