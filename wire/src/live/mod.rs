//! Runs that are still going on: sockets, pipes, and one ordered run made of them.

mod clock;
mod endpoint;
mod exchange;
mod network;
mod outlet;
mod pipe;
mod receive;
mod socket;
mod source;
mod tcp;
mod udp;

pub use clock::WallClock;
pub use endpoint::Endpoint;
use fedcheck_base::Stop;
pub use network::{Network, SharedCapture};
pub use outlet::Outlet;
pub(crate) use pipe::Pipe;
pub use source::{LiveSource, merge_live};
