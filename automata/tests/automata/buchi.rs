//! Büchi automata accept just the runs that satisfy their formulas.

use crate::support::{Lasso, random_formula, seeds};
use fastrand::Rng;
use fedcheck_automata::Buchi;

#[test]
fn automata_agree_with_the_definitions_on_lassos() {
    for seed in seeds(1500) {
        let rng = &mut Rng::with_seed(seed);
        let formula = random_formula(rng, 3, 2 + seed as u32 % 3);
        let automaton = Buchi::new(&formula).unwrap();
        for _ in 0..12 {
            let run = Lasso::random(rng, 3);
            let expected = run.satisfies(&formula);
            assert_eq!(run.is_accepted_by(&automaton), expected, "{seed}: {formula:?} on {run:?}");
        }
    }
}
