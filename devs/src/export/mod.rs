//! A model in the languages of other tools.

mod atom;
mod claim;
mod dot;
mod promela;
mod promela_expression;
mod rewrite;

pub use dot::{coupling_diagram, state_graph};
pub use promela::{Promela, promela};
