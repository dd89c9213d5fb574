//! Families of federations, after Kim, Choi and Kim, "Multifaceted Modeling and Simulation Framework
//! for System of Systems Using HLA/RTI".
//!
//! A [`Structure`] is the tree of alternatives. Pruning it gives [`Variant`]s, and the synthesis of
//! one gives a [`Federation`]: its object model, its model, and what is wrong with it.

mod axioms;
mod exchange;
mod host;
mod prune;
mod save;
mod structure;
mod synthesis;

pub use host::Host;
pub use prune::{Selection, Variant};
pub use structure::{Executable, Implementation, Structure, is_inside};
pub use synthesis::{
    ComposedFederate, Federation, Inconsistency, InconsistencyKind, SynthesisGoal,
};
