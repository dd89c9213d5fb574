//! Tests of the whole crate, from text to steps.

mod aadl;
mod chance;
mod errors;
mod join;
mod language;
mod oracle;
mod random;
mod timing;

use fedcheck_base::Source;
use fedcheck_devs::{Model, Stepper};
use std::collections::HashSet;

fn model(text: &str) -> Model {
    Model::parse(&Source::new("m.devs", text)).unwrap_or_else(|errors| panic!("{errors}\n{text}"))
}

/// Up to about `limit` of the reachable states, the nearest first.
fn reachable(model: &Model, limit: usize) -> Vec<Vec<u64>> {
    let mut found = vec![model.initial().to_vec()];
    let mut seen: HashSet<_> = found.iter().cloned().collect();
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

fn shared(name: &str) -> std::path::PathBuf {
    fedcheck_testing::shared(&format!("cases/models/{name}"))
}

#[test]
#[ignore = "needs ../shared"]
fn the_shared_models_have_the_states_that_spin_counts() {
    let known = [
        ("philosophers-5", 1424, false),
        ("philosophers-5-deadlock", 1744, true),
        ("pipeline-5", 6250, false),
    ];
    for (name, count, has_deadlock) in known {
        let model = Model::read(&shared(&format!("{name}.devs"))).unwrap();
        let (states, mut stepper) = (reachable(&model, usize::MAX), Stepper::new(&model));
        assert_eq!(
            (states.len(), states.iter().any(|state| stepper.is_deadlock(state))),
            (count, has_deadlock)
        );
    }
}
