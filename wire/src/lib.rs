//! Bytes to steps and back.
//!
//! `logs` reads text. `capture` and `live` take traffic from files and sockets down to datagrams
//! and streams, and a `Protocol` makes steps of those. `traffic` alone chooses the protocol.
//!
//! This crate is a part of `fedcheck`, whose facade is the stable interface.

mod any_reader;
mod capture;
mod clamp;
pub mod dis;
mod flow;
mod flows;
pub mod link16;
mod live;
mod logs;
mod memory;
mod merge;
mod open;
mod options;
mod order;
mod protocol;
mod traffic;
mod unpack;

pub use capture::CaptureWriter;
pub use fedcheck_base::{Format, Item, ReadError, StepReader, Stop, TableHeader};
pub use fedcheck_base::{Loss, LossKind, LossRecorder, Losses, Position, ReceivedAt};
pub use flow::{Flow, FlowFilter, Subnet};
pub use live::{Endpoint, LiveSource, Network, Outlet, SharedCapture, WallClock, merge_live};
pub use logs::{CopyError, JsonLinesWriter, LinePatterns, Row, Rows, TimeFormat, cells_under};
pub use logs::{Frame, FrameCell, FrameChunk, FrameColumn};
pub use memory::MemoryLog;
pub use merge::merge;
pub use open::{open, open_merged, open_stream};
pub use options::{
    ByteCount, Charset, DateOrder, DecimalMark, Delimiter, NameFilter, ReadOptions, TimeUnit,
};
pub use protocol::{ClockSource, ProtocolOptions, Steps};
