//! Runs, and the assertion language that speaks about them.
//!
//! This crate is a part of `fedcheck`, whose facade is the stable interface.

mod assertion;
mod atom;
mod diagnostic;
mod formula;
pub mod grammar;
mod name;
mod number;
#[cfg(feature = "testing")]
pub mod reference;
pub mod resolve;
mod show;
mod source;
mod step;
mod syntax;
mod time;
mod value;
mod verdict;

pub use assertion::{Assertion, Role, Spec};
pub use atom::{Atom, AtomId, Comparison, Condition, Operator, Reference, Relation, Term};
pub use diagnostic::{Diagnostic, Diagnostics, Severity, printable};
pub use formula::{Bound, Formula};
pub use name::{Name, NameError};
pub use number::Number;
pub use show::quote_name;
pub use source::{Source, Span};
pub use step::{Cell, CellRole, Origin, Step, Vocabulary};
pub use time::Time;
pub use value::Value;
pub use verdict::Verdict;
