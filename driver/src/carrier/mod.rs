//! What carries J-messages to and from the driver.

mod federation;
mod link;
mod replay;
mod sockets;
mod stand_ins;
mod tape;

pub use federation::{HlaCarrier, object_model};
pub(crate) use federation::{START, STOP, enter};
pub use link::Carrier;
pub use replay::Replay;
pub use sockets::{Framing, Sockets};
pub use stand_ins::StandIns;
