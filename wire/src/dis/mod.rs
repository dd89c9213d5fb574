//! DIS (IEEE 1278.1), from bytes to a step for each PDU.
//!
//! `layouts.txt` is the only description of the PDUs. Sizes, steps and the schema all come from it.

mod clock;
mod field;
mod framing;
mod layout;
mod parse;
mod protocol;
mod reading;
mod recorder;
mod schema;
mod stream;

pub(crate) use clock::PduClock;
pub(crate) use framing::ends_well;
pub(crate) use protocol::Dis;
pub(crate) use recorder::{RecorderFile, recognise};
pub(crate) use schema::{SOURCE, schema};

/// Whether `name` is the event of some type of PDU.
pub fn is_event(name: &str) -> bool {
    layout::pdus().iter().any(|pdu| pdu.event == name)
}
