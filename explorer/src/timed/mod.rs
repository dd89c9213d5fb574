//! The timed runs of a model, searched as a graph of zones.
//!
//! A `question` turns time bounds into `observer`s. `successors` takes the model's steps from a
//! `location` and a zone (`dbm`), and `system` gives them to the searches that untimed proofs use.
//! The search for finite runs drops a zone that lies inside another (`store`). The search for loops
//! keeps every zone, and counts only runs in which time goes on (`divergence`). `schedule` then gives
//! each step of a run its time.

mod branch;
mod dbm;
mod divergence;
mod edges;
mod location;
mod observer;
mod question;
mod schedule;
mod store;
mod strategy;
mod successors;
mod system;
mod tables;
mod tchecker;
mod timelock;
mod worst_case;

pub use question::Reduced;
pub use strategy::{ReachedStates, TimedStrategy, stranded_run};
pub use tchecker::{TimedAutomaton, tchecker};
pub use worst_case::worst_case;
