//! The searches, and the automata that they run beside a transition system.

mod acceptance;
pub mod breadth;
pub mod depth;
mod graph;
pub mod lasso;
mod monitored;
mod monitors;
mod product;
pub mod stranded;
#[cfg(test)]
mod tests;

pub use monitors::{MAX_WATCHED, MonitorSet};
pub use product::{Automata, BuchiProduct};
