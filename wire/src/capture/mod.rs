//! Packet captures: pcap and pcapng, down to the payloads of UDP and TCP.

mod copies;
mod file;
mod fragments;
mod packet;
mod reader;
mod stack;
mod tcp;
mod tunnel;
mod writer;

pub(crate) use file::recognises;
pub(crate) use reader::CaptureReader;
pub use writer::CaptureWriter;

/// The application that a section names when [`CaptureWriter`] wrote it, with the version of what
/// its comments mean.
const RECORDING: &str = "fedcheck recording 1";
/// How a comment begins that holds notes and losses, in the JSON that JSON Lines has for them.
const DECLARES: &str = "declares ";
