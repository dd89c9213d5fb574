//! What tests share: random models, a plain search, and Spin.

mod generate;
mod spin;

pub use generate::{Shape, random_model, random_model_with};
pub use spin::{Spin, SpinResult};

use crate::{Model, Stepper};
use rustc_hash::FxHashSet;

/// Up to about `limit` of the reachable states, the nearest first.
pub fn reachable(model: &Model, limit: usize) -> Vec<Vec<u64>> {
    let mut found = vec![model.initial().to_vec()];
    let mut seen: FxHashSet<_> = found.iter().cloned().collect();
    let (mut stepper, mut next) = (Stepper::new(model), 0);
    while next < found.len() && found.len() < limit {
        stepper.successors(&found[next].clone(), |step| {
            if !seen.contains(step.state) {
                seen.insert(step.state.to_vec());
                found.push(step.state.to_vec());
            }
        });
        next += 1;
    }
    found
}
