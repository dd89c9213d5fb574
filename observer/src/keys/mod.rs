//! `forall`: an instance of the assertion for each key that differs from the rest.
//!
//! This is parametric trace slicing (Chen and Roşu, 2009), with keys that sleep. A step is shown
//! only to the keys that it names, to those whose time has come, and to those that read something
//! shared that has changed.
//!
//! **Invariant.** A sleeping key is in the state that it would have had from every step.
//!
//! **Why.** A key's step is a function of its memory, the time, and the leaves that it reads. It
//! sleeps only after a step that did not name it and left its memory as it was. The next step then
//! reads the same leaves, as evaluation is deterministic, and does the same unless one of three
//! things happens, each of which wakes it: a leaf with a parameter changes, which needs a step
//! that names the key, or else shows as a change of an input; a shared leaf changes; or the time
//! reaches the edge of a window. By induction every skipped step is a repeat of the last, and
//! `KeyInstance::catch_up` adds what the repeats count.
//!
//! A key is forgotten when it owes nothing and remembers what its stand-in does, so that a copy of
//! the stand-in can take its place when it is next named. `tests/observer/keys.rs` checks both
//! against an evaluation of every value at every step.

mod analysis;
mod binding;
mod instances;
mod named;
mod schedule;
mod table;

pub use analysis::Analysis;
pub use binding::{Binding, mask_of, project};
pub use instances::MAX_KEYS;
pub use named::NamedKeys;
pub use table::KeyTable;
