//! Seeded random models and formulas, against Spin through the Promela export.

use crate::random::{loose_model, printer, probes, seeds};
use crate::support::{model, options, spec};
use fastrand::Rng;
use fedcheck_base::Verdict;
use fedcheck_devs::export::promela;
use fedcheck_explorer::{Fairness, verify};
use fedcheck_testing::Recipe;
use fedcheck_testing::{Shape, Spin, random_model_with};

/// Forms that Spin turns into automata quickly.
const SHAPES: [&str; 8] = [
    "always ($1 || $2)",
    "always eventually $1",
    "eventually always $1",
    "always ($1 -> eventually $2)",
    "$1 until $2",
    "always ($1 -> ($2 unless $3))",
    "always ($1 -> next $2)",
    "always ($1 -> ($2 since $3))",
];

#[test]
#[ignore = "needs Spin"]
fn verdicts_agree_with_spin() {
    let mut verdicts = Vec::new();
    for seed in seeds(4) {
        let shape = Shape { faults: false, parallel: seed % 8 == 3, inputs: seed % 4 == 1 };
        let text = if seed % 2 == 0 { loose_model(seed) } else { random_model_with(seed, shape) };
        let (model, mut rng) = (&model(&text), Rng::with_seed(seed));
        let printer = printer(model, &probes(model, &mut rng, false));
        let recipe = Recipe { atoms: 3, depth: 1, future: false, past: false, timed: false };
        let statement = |(at, shape): (usize, &&str)| {
            let formula = ["$1", "$2", "$3"].iter().fold(shape.to_string(), |formula, hole| {
                formula.replace(hole, &format!("({})", printer.show(&recipe.formula(&mut rng))))
            });
            format!("assert a{at}: {formula};\n")
        };
        let statements: String = SHAPES.iter().enumerate().map(statement).collect();
        let (spec, is_fair) = (spec(&statements), seed % 3 > 0);
        let fairness = if is_fair { Fairness::Weak } else { Fairness::None };
        let proof = verify(model, &spec, &options(|it| it.fairness = fairness)).unwrap();
        let export = promela(model, Some(&spec), is_fair).unwrap();
        let spin = Spin::compile(&export.text);
        for (name, claim) in &export.claims {
            let ours = proof.assertions.iter().find(|it| it.name == *name).unwrap().verdict;
            let theirs = if spin.check(claim).holds { Verdict::Pass } else { Verdict::Fail };
            assert_eq!(ours, theirs, "seed {seed}: {name}\n{text}\n{statements}");
            verdicts.push(ours);
        }
    }
    let count = |verdict| verdicts.iter().filter(|it| **it == verdict).count();
    assert!(count(Verdict::Pass) >= 5 && count(Verdict::Fail) >= 5, "{verdicts:?}");
}
