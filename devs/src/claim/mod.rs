//! Assertions bound to a model, for proofs and exports.

mod forall;
mod last;
mod predicate;
mod provable;
mod schema;

pub use forall::{Instance, decided_by, instances};
pub use predicate::{Binder, Predicate, Reading, Scene};
pub use provable::{Fidelity, Provable};
pub(crate) use schema::DEADLOCK;
