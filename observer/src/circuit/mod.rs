//! The subformulas that have parameters or a future, evaluated for one binding at a time.
//!
//! Untimed parts run on the automata. Deadlines, and what is nested around them, run on gates.
//!
//! The gates are formula progression (Bacchus and Kabanza, 1998) with the residues shared, as a
//! graph of AND gates with negated wires.
//!
//! **Invariant.** For every continuation of the run, give each open gate the truth of what it
//! stands for: "this operator holds from the next step on", or "this waiter's goal comes within
//! its window". Then every gate that was made for a subformula at a step has the truth of that
//! subformula at that step.
//!
//! **Why.** A step binds an open gate by one unrolling of its operator's definition, as in
//! `f until g = g || (f && next (f until g))`, and a deadline that passes binds one to false.
//! Both keep the invariant, and so do the identities of `Gates::join` and compaction, which only
//! drops gates that nothing refers to. A gate becomes known only by three-valued AND, so a known
//! value is the same for every continuation: a violation is never premature. It can be late where
//! two unknown gates contradict each other, which is what `ltl3.rs` is for. At the end of the run
//! the open gates take their values on the finite run, and that decides what is pending.
//! `tests/observer/random.rs` checks all this against the definitions.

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

pub use compile::CircuitBuilder;
pub use instance::{Elapsed, KeyContext, KeyInstance, Scratch};
pub use pass::PassInputs;
pub use program::{Circuit, Input, Wire};
