//! The automata against the definitions, as one program so that it is linked once.

mod buchi;
mod monitor;
mod spot;
mod support;
