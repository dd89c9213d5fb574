//! Rule sets: a standard's requirements as "if, then" rules, and how they depend on each other.

mod analysis;
mod dot;
mod draft;
mod read;
mod set;

pub use analysis::{Cycle, Dependency, RuleAnalysis};
pub(crate) use draft::UNFILLED;
pub use set::{RuleSet, RuleVariable, TestRule};
