//! Random models and formulas, against Spin through the Promela export.

use crate::generate::{loose_models, printer, probe_seeds, probes};
use crate::support::{model, options, spec};
use fedcheck_base::Verdict;
use fedcheck_devs::export::promela;
use fedcheck_explorer::{Fairness, verify};
use fedcheck_testing::{ModelText, Recipe, Shape, Spin, check, drawn, formulas};
use proptest::{collection::vec, prelude::*};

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
    let faultless =
        drawn(|random| ModelText(Shape { faults: false, ..Shape::random(random) }.model(random)));
    let conditions =
        formulas(Recipe { atoms: 3, depth: 1, future: false, past: false, timed: false });
    let cases = (
        prop_oneof![loose_models(), faultless],
        probe_seeds(false),
        vec(conditions, 3 * SHAPES.len()),
        any::<bool>(),
    );
    check(4, cases, |(text, seeds, conditions, is_fair)| {
        let model = &model(&text);
        let printer = printer(model, &probes(model, &seeds));
        let mut conditions = conditions.iter();
        let statement = |(at, shape): (usize, &&str)| {
            let formula = ["$1", "$2", "$3"].iter().fold(shape.to_string(), |formula, hole| {
                formula.replace(hole, &format!("({})", printer.show(conditions.next().unwrap())))
            });
            format!("assert a{at}: {formula};\n")
        };
        let statements: String = SHAPES.iter().enumerate().map(statement).collect();
        let spec = spec(&statements);
        let fairness = if is_fair { Fairness::Weak } else { Fairness::None };
        let proof = verify(model, &spec, &options(|it| it.fairness = fairness)).unwrap();
        let export = promela(model, Some(&spec), is_fair).unwrap();
        let spin = Spin::compile(&export.text);
        for (name, claim) in &export.claims {
            let ours = proof.assertions.iter().find(|it| it.name == *name).unwrap().verdict;
            let theirs = if spin.check(claim).holds { Verdict::Pass } else { Verdict::Fail };
            assert_eq!(ours, theirs, "{name}\n{statements}");
            verdicts.push(ours);
        }
    });
    let count = |verdict| verdicts.iter().filter(|it| **it == verdict).count();
    assert!(count(Verdict::Pass) >= 5 && count(Verdict::Fail) >= 5, "{verdicts:?}");
}
