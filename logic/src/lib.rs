//! The assertion language.
//!
//! This crate is a part of `fedcheck`, whose facade is the stable interface.

mod assertion;
mod atom;
mod formula;
pub mod grammar;
pub mod lint;
pub mod resolve;
mod show;
mod syntax;
pub mod typed;

pub use assertion::{Assertion, Clauses, Role, Spec};
pub use atom::{Atom, AtomId, Comparison, Condition, Term};
pub use fedcheck_base::Reference;
pub use formula::{Bound, Formula};
pub use show::quote_name;
