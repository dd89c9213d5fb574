//! Tests of the whole crate, from text to steps.

mod errors;
mod language;
mod oracle;
mod random;
mod timing;

use crate::testing::reachable;
use crate::{Model, Stepper};
use fedcheck_base::Source;

fn model(text: &str) -> Model {
    Model::parse(&Source::new("m.devs", text)).unwrap_or_else(|errors| panic!("{errors}\n{text}"))
}

fn shared(name: &str) -> std::path::PathBuf {
    [env!("CARGO_MANIFEST_DIR"), "../../shared/cases/models", name].iter().collect()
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
