//! Automata for temporal formulas, built from their regular grammars: a [`Buchi`] automaton for
//! the infinite runs of a model, and a [`Monitor`] for a run as it unfolds.
//!
//! This crate is a part of `fedcheck`, whose facade is the stable interface.

mod buchi;
mod graph;
mod merge;
mod monitor;
mod render;
mod scc;
mod simplify;
mod simulation;

pub use buchi::{Buchi, is_surely_unsatisfiable};
pub use fedcheck_logic::grammar::{Guard, Guards, TooLarge};
pub use graph::Edge;
pub use monitor::{Monitor, MonitorState};
