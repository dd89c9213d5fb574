//! A `.devs` model as a federation: federates that each run some components, and an observer that
//! puts their callbacks back together as the model's steps.
//!
//! Logical time is `HLAinteger64Time` in nanoseconds, and the model's times are whole milliseconds.
//! The nanoseconds after each are slots, which the components own in turn, and a component fires
//! only in a slot of its own. Its outputs and new state have the next timestamp, and the new states
//! of their receivers the one after. So time management alone puts simultaneous events and
//! zero-delay chains into one order, and each step is over before the next takes effect.

mod external;
mod federate;
mod host;
mod lockstep;
mod mark;
mod regroup;
mod scheme;

pub(crate) use external::ExternalComponent;
pub use federate::{Ending, Federate, FederateError, TimedInput};
pub(crate) use lockstep::adapt;
pub use scheme::object_model;
pub(crate) use scheme::origins;

/// The slots in a millisecond.
const GRAIN: i64 = 1_000_000;

/// The model's time during a slot.
fn time_of(slot: i64) -> fedcheck_base::Time {
    fedcheck_base::Time::from_nanos(slot - slot.rem_euclid(GRAIN))
}
