//! What `verify` proves of a model, `check` never fails on a simulation of it.

use crate::support::Sandbox;
use fastrand::Rng;
use fedcheck_base::Source;
use fedcheck_devs::Model;
use fedcheck_testing::random_model;

/// Assertions over the model's names, in forms that often hold.
fn assertions(model: &Model, rng: &mut Rng) -> String {
    let atom = |rng: &mut Rng| {
        let variable = &model.variables()[rng.usize(..model.variables().len())];
        let (name, domain) = (variable.name.clone(), &variable.domain);
        let value = domain.value(rng.u64(..domain.size()));
        let is_number = !domain.is_bool() && !domain.is_enumeration();
        let port = &model.ports()[rng.usize(..model.ports().len())];
        match (rng.u8(..10), port.fields.first()) {
            (0, _) => "deadlock".into(),
            (1, Some((field, domain))) => {
                format!("`{}`(`{field}` != {})", port.name, domain.value(0))
            }
            (1..4, _) => format!("`{}`", port.name),
            (4, _) if is_number => format!("`{name}` / 2 < 0.75"),
            (5, _) if is_number => format!("2 % `{name}` != 1"),
            (6, _) => format!("`{name}` != {value}"),
            _ => format!("`{name}` == {value}"),
        }
    };
    let shapes = [
        "always ($1 -> $2)",
        "always !($1 && $2)",
        "always ($1 -> next ($2 || !$3))",
        "always ($1 -> eventually $2)",
        "always ($1 -> ($2 unless $3))",
        "always ($1 -> once $2)",
        "always ($1 -> !previously $2 || ($2 since $3))",
        "!$1 until ($2 || !$3)",
        "forall v: always ($4 == v && next $1 -> next $4 == v)",
        "forall v: always ($1 && $4 == v -> previously $4 != v)",
    ];
    let statement = |at: usize| {
        let variable =
            format!("`{}`", model.variables()[rng.usize(..model.variables().len())].name);
        let mut formula = shapes[at % shapes.len()].replace("$4", &variable);
        for hole in ["$1", "$2", "$3"] {
            formula = formula.replace(hole, &format!("({})", atom(rng)));
        }
        format!("assert a{at}: {formula};\n")
    };
    (0..20).map(statement).collect()
}

#[test]
fn no_proved_assertion_fails_on_a_simulation() {
    let (mut proved, mut refuted_on_both) = (0, 0);
    for seed in 0..30 {
        let text = random_model(seed);
        let model = Model::parse(&Source::new("m.devs", &text)).unwrap();
        let spec = assertions(&model, &mut Rng::with_seed(seed));
        let sandbox = Sandbox::new();
        sandbox.file("m.devs", &text).file("m.tl", &spec);
        let proof =
            sandbox.run(&["verify", "m.devs", "m.tl", "--format", "json", "--max-states", "2000"]);
        assert_ne!(proof.code, 2, "{spec}{}", proof.stderr);
        let inputs = if model.inputs().is_empty() { &[][..] } else { &["--random-inputs", "1s"] };
        let simulation = sandbox.run(&[&["simulate", "m.devs", "--steps", "300"], inputs].concat());
        let checked = sandbox.pipe(&["check", "m.tl", "-", "--format", "json"], simulation.stdout);
        assert_ne!(checked.code, 2, "{spec}{}{}", simulation.stderr, checked.stderr);
        for ((on_model, on_run), line) in
            proof.verdicts().iter().zip(checked.verdicts()).zip(spec.lines())
        {
            assert!(on_model != "pass" || on_run != "fail", "seed {seed}: {line}\n{text}");
            proved += u32::from(on_model == "pass");
            refuted_on_both += u32::from(on_model == "fail" && on_run == "fail");
        }
    }
    assert!(proved > 100 && refuted_on_both > 50, "{proved} proved, {refuted_on_both} refuted");
}
