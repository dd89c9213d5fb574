//! Conformance testing for Link 16: rule sets, scenarios, and the driver that plays them.
//!
//! A [`Scenario`] lists what a system is sent and what it must answer. A [`Plan`] is one side of
//! that as a DEVS model, and a [`Session`] runs the plan over a [`carrier`].
//!
//! The method is that of Mak, "Automated Testing Using XML and DEVS" (2006).
//!
//! This crate is a part of `fedcheck`, whose facade is the stable interface.

mod assertions;
pub mod carrier;
mod control;
mod log;
mod message;
mod model;
mod pattern;
mod plan;
mod primitive;
mod proof;
pub mod rules;
mod runner;
mod scenario;
mod session;

pub use assertions::traffic_assertions;
pub use control::Control;
pub use log::Log;
pub use plan::Plan;
pub use primitive::TestRole;
pub use proof::Coupling;
pub use scenario::Scenario;
pub use session::{Session, SessionOptions};
