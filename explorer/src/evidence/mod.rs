//! From what a search found to what a person can read.

mod findings;
mod reason;
mod run;

pub use findings::findings;
pub use reason::counterexample;
pub use run::{ModelRun, Timing};
