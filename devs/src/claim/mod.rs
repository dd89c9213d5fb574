//! Assertions bound to a model, for proofs and exports.

mod forall;
mod predicate;
mod schema;

pub use forall::{Instance, decided_by, instances};
pub use predicate::{Binder, Predicate, Reading, Scene};
pub(crate) use schema::DEADLOCK;
