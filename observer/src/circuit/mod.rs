//! The subformulas that have parameters or a future, evaluated for one binding at a time.
//!
//! Untimed parts run on the automata. Deadlines, and what is nested around them, run on gates.

mod compile;
mod gates;
mod instance;
mod memory;
mod obligations;
mod pass;
mod program;
mod since;
mod until;
mod window;

pub use compile::Compiler;
pub use instance::{Context, Elapsed, Instance, Scratch};
pub use pass::Inputs;
pub use program::{Input, Program, Wire};
