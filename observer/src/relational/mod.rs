//! The usual shapes of `forall`, checked as joins on indexed relations.
//!
//! This follows Basin, Klaedtke, Müller and Zălinescu, "Monitoring Metric First-Order Temporal
//! Properties" (2015), for formulas whose every violation starts from an event. A past operator is
//! a relation, kept once for all the assertions that use it. One future operator may follow, whose
//! obligations wait in an index. So a step costs what it can affect, however many assertions and
//! keys there are. Any other shape is left to `keys/`, which can check these too;
//! `tests/observer/relational.rs` holds the two against each other.

mod check;
mod plan;
mod query;
mod relation;
mod response;
mod tuples;
mod waiting;

pub use check::RelationalCheck;
pub use query::QueryContext;
pub use relation::Relations;
pub use waiting::{Listener, Waiting};
