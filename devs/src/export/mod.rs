//! A model in the languages of other tools.

mod atom;
mod claim;
mod dot;
mod java;
mod promela;
mod promela_expression;
mod rewrite;

pub use dot::{coupling_diagram, state_graph};
pub use java::{JAVA_HEADER, JavaFile, JavaRun, java};
pub use promela::{Promela, promela};
