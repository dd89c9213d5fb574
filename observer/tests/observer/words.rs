//! A word of steps at a time against a step at a time.

use crate::random::{always, random_times, with_formula};
use fedcheck_base::{Name, Schema, Step};
use fedcheck_logic::Spec;
use fedcheck_observer::{Observer, ObserverOptions};
use fedcheck_testing::{Choices, Recipe, check, formulas};
use proptest::prelude::any;

#[test]
fn a_table_of_signals_is_judged_in_batches_as_it_is_step_by_step() {
    let template = Spec::from_formula("p && q && r").unwrap();
    let names = ["p", "q", "r"].map(Name::fixed);
    let recipe = Recipe { atoms: 3, depth: 4, future: false, past: true, timed: true };
    check(150, (formulas(recipe), any::<u64>(), 0..3usize), |(body, seed, max_violations)| {
        let rng = &mut Choices::with_seed(seed);
        let odds = rng.pick(&[2, 5, 40]);
        let mut steps = vec![Step::default(); 300];
        for (step, time) in steps.iter_mut().zip(random_times(rng, 300)) {
            step.reset(time);
            for (name, usual) in names.iter().zip([true, false, false]) {
                // A row that lacks a cell sends its word down the other path.
                if !rng.one_in(900) {
                    step.cell(name, rng.one_in(odds) != usual);
                }
            }
        }
        let spec = with_formula(&template, always(&body));
        let [batched, single] = [rng.usize(2..200), 1].map(|size| {
            let mut options = ObserverOptions::default();
            options.max_violations = max_violations;
            let mut observer = Observer::new(&spec, options).unwrap();
            observer.declare(Schema::of_columns(names.clone())).unwrap();
            steps.chunks(size).for_each(|chunk| observer.steps(chunk).unwrap());
            format!("{:?}", observer.finish().unwrap().statements)
        });
        assert_eq!(batched, single);
    });
}
