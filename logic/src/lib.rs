//! The assertion language.
//!
//! This crate is a part of `fedcheck`, whose facade is the stable interface.

mod assertion;
mod atom;
mod derived;
mod extreme;
mod formula;
mod function;
pub mod grammar;
pub mod lint;
mod part_triggers;
pub mod resolve;
mod sensitivity;
mod show;
mod syntax;
pub mod typed;

pub use assertion::{Assertion, Clauses, Role, Spec};
pub use atom::{Atom, AtomId, Comparison, Condition, Term};
pub use derived::{Aggregate, Distinct, Fold};
pub use extreme::Extremes;
pub use fedcheck_base::Reference;
pub use formula::{Bound, Formula};
pub use function::{Function, Pattern};
pub use part_triggers::PartTrigger;
pub use show::quote_name;
