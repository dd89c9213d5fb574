//! The user-supplied tag by which a message tells which step of the model it is a part of.

use crate::MARK_PREFIX;

const VERSION: u8 = 1;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct StepTag {
    /// The slot in which the step fired. On a deletion, the first slot that the federate left out.
    pub slot: i64,
    /// How many messages the step has in all.
    pub parts: u32,
    /// For an output, its place among the step's outputs.
    pub index: u32,
}

impl StepTag {
    /// `fingerprint` stands for the object model, so that different ones are never mixed.
    pub fn write(self, fingerprint: u64) -> Vec<u8> {
        let counts = u64::from(self.parts) << 32 | u64::from(self.index);
        let words = [fingerprint, self.slot as u64, counts].map(u64::to_be_bytes);
        [MARK_PREFIX, &[VERSION], words.as_flattened()].concat()
    }

    /// The tag of a federate's last message, made from any `other` that it has written or read.
    pub fn of_leaving(slot: i64, other: &[u8]) -> Option<Vec<u8>> {
        let fingerprint = other.get(MARK_PREFIX.len() + 1..)?.first_chunk()?;
        Some(StepTag { slot, parts: 0, index: 0 }.write(u64::from_be_bytes(*fingerprint)))
    }

    /// None for a message from a federate of another kind.
    pub fn read(tag: &[u8], fingerprint: u64) -> Result<Option<StepTag>, String> {
        let Some(rest) = tag.strip_prefix(MARK_PREFIX) else { return Ok(None) };
        let words = rest.strip_prefix(&[VERSION]).map(<[u8]>::as_chunks);
        let Some((&[theirs, slot, counts], [])) = words else {
            return Err("a federate runs another release of fedcheck".into());
        };
        if u64::from_be_bytes(theirs) != fingerprint {
            return Err("a federate runs a model with other components, ports or variables".into());
        }
        let counts = u64::from_be_bytes(counts);
        let (parts, index) = ((counts >> 32) as u32, counts as u32);
        Ok(Some(StepTag { slot: i64::from_be_bytes(slot), parts, index }))
    }
}
