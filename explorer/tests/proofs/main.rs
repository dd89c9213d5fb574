//! Tests of `verify` through its public interface, as one program so that it is linked once.

mod forall;
mod generate;
mod known;
mod limits;
mod meaning;
mod naive;
mod names;
mod random;
mod reduction;
mod spin;
mod support;
mod timed;
