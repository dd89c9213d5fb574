//! `forall`: an instance of the assertion for each key that differs from the rest.
//!
//! A step is shown only to the keys that it names, to those whose time has come, and to those that
//! read something shared that has changed. The others sleep, so their number costs nothing.

mod analysis;
mod schedule;
mod solver;
mod store;
mod table;

pub use analysis::Analysis;
pub use solver::{Named, Solver};
pub use table::Table;

use crate::step::Binding;
use fedcheck_base::Value;

/// A bit for each parameter.
pub type Mask = u8;

/// The parameters that have a value.
#[inline]
pub fn mask_of(binding: &[Option<Value>]) -> Mask {
    binding.iter().enumerate().fold(0, |mask, (at, value)| mask | Mask::from(value.is_some()) << at)
}

/// The binding with only the parameters in `mask`.
pub fn project(binding: &[Option<Value>], mask: Mask) -> Binding {
    let kept = binding
        .iter()
        .enumerate()
        .map(|(at, value)| value.as_ref().filter(|_| mask >> at & 1 == 1).cloned());
    kept.collect()
}

/// The values of both, unless they disagree.
fn join(a: &[Option<Value>], b: &[Option<Value>]) -> Option<Binding> {
    let merge = |pair: (&Option<Value>, &Option<Value>)| match pair {
        (Some(a), Some(b)) if a != b => None,
        (a, b) => Some(a.as_ref().or(b.as_ref()).cloned()),
    };
    a.iter().zip(b).map(merge).collect()
}
