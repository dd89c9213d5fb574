//! Tests of the `fedcheck` binary, as one program so that it is linked once.

mod support;
mod usage;
