//! Bytes to steps and back.
//!
//! This crate is a part of `fedcheck`, whose facade is the stable interface.

mod capture;
pub mod link16;
mod live;
mod loss;
mod merge;
mod open;
mod options;
mod order;
mod reader;
mod text;

pub use capture::CaptureWriter;
pub use live::{
    CONNECTION_CLOSED, Endpoint, LiveSource, Network, Outlet, SOURCE_FAILED, SharedCapture, Stop,
    WallClock, merge_live,
};
pub use loss::{Loss, Losses};
pub use merge::merge;
pub use open::{open, open_merged, open_stream};
pub use options::{
    Charset, DateOrder, DecimalMark, Delimiter, NameFilter, Progress, ReadOptions, TimeUnit,
};
pub use reader::{Item, Position, ReadError, StepReader};
pub use text::JsonLinesWriter;
