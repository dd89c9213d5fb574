//! `verify` and `check` mean the same by an assertion, on random models and their simulations.

use crate::support::{Ran, Sandbox};
use fedcheck_base::Source;
use fedcheck_devs::Model;
use fedcheck_testing::{Choices, ModelText, Shape, check, drawn};

/// Names that differ from the models' variables only as the spellings of a column may.
const CONSTANTS: &str = "const X = 5; const B = 7; const _s = 9; const D = 3;\n";

/// Forms that often hold. `$1` to `$3` are atoms, `$v` is a variable, and `$x` a numeric one.
const FORMS: [&str; 16] = [
    "always $1",
    "always ($1 -> $2)",
    "always !($1 && $2)",
    "always ($1 -> next ($2 || !$3))",
    "always ($1 -> eventually $2)",
    "always ($1 -> ($2 unless $3))",
    "always ($1 -> once $2)",
    "always ($1 -> !previously $2 || ($2 since $3))",
    "!$1 until ($2 || !$3)",
    "always !$e",
    "always ($e -> $1)",
    "forall v: always ($v == v && next $1 -> next $v == v)",
    "forall v: always ($1 && $v == v -> previously $v != v)",
    "forall n: always ($x == 3 * n + 1 -> $x <= 3 * n + 1 && $x >= 3 * n + 1)",
    "forall n: always ($x == 3 * n && $1 -> next $x >= 3 * n)",
    "forall n: always ($x + 1 == 7 * n -> $x + 1 < 7 * n || $1)",
];

/// Writes parts of assertions over a model's names.
struct Writer<'a> {
    model: &'a Model,
    random: &'a mut Choices,
}

impl Writer<'_> {
    /// The whole name, or any suffix that fits nothing else.
    fn spelling(&mut self, name: &str) -> String {
        let variables = self.model.variables().iter().map(|variable| variable.name.to_string());
        let ports = self.model.ports().iter().map(|port| port.name.to_string());
        let names: Vec<_> = variables.chain(ports).map(|name| format!(".{name}")).collect();
        let mut spellings = vec![name];
        for (dot, _) in name.match_indices('.') {
            let suffix = &name[dot + 1..];
            let is_alone = names.iter().filter(|it| it.ends_with(&name[dot..])).count() == 1;
            // In an event's condition, these would be the payload's fields.
            if is_alone && !["low", "high"].contains(&suffix) {
                spellings.push(suffix);
            }
        }
        format!("`{}`", self.random.pick(&spellings))
    }

    /// A variable, and a value that it can have.
    fn variable(&mut self, must_be_number: bool) -> (String, String) {
        let variables = self.model.variables().iter();
        let fit = variables
            .filter(|it| !must_be_number || !(it.domain.is_bool() || it.domain.is_enumeration()));
        let variable = self.random.pick(&fit.collect::<Vec<_>>());
        let value = variable.domain.value(self.random.u64(..variable.domain.size()));
        (self.spelling(variable.name.as_str()), value.to_string())
    }

    fn comparison(&mut self) -> String {
        let kind = self.random.u8(..8);
        let (name, value) = self.variable(kind >= 4);
        match kind {
            0..3 => format!("{name} == {value}"),
            3 => format!("{name} != {value}"),
            4 => format!("{name} / 2 < 0.75"),
            5 => format!("2 % {name} != 1"),
            6 => format!("{name} < {}", self.random.pick(&["TOP", "X", "D"])),
            _ => format!("{name} + 4 != {}", self.random.pick(&["X", "_s"])),
        }
    }

    /// An event, alone or with a condition on its payload, on a variable, or on both.
    fn event(&mut self) -> String {
        let port = &self.model.ports()[self.random.usize(..self.model.ports().len())];
        let name = self.spelling(port.name.as_str());
        match (self.random.u8(..5), port.fields.first()) {
            (0, _) => name,
            (1, Some((field, domain))) => format!("{name}(`{field}` != {})", domain.value(0)),
            (2, Some((field, _))) => format!("{name}(`{field}` <= {})", self.variable(true).0),
            _ => format!("{name}({})", self.comparison()),
        }
    }

    fn atom(&mut self) -> String {
        match self.random.u8(..10) {
            0..6 => self.comparison(),
            6..9 => self.event(),
            _ => "deadlock".into(),
        }
    }

    fn formula(&mut self, form: &str) -> String {
        let mut formula = form.replace("$e", &self.event());
        formula = formula.replace("$v", &self.variable(false).0);
        formula = formula.replace("$x", &self.variable(true).0);
        for hole in ["$1", "$2", "$3"] {
            formula = formula.replace(hole, &format!("({})", self.atom()));
        }
        formula
    }
}

#[derive(Debug)]
struct Case {
    model: ModelText,
    has_inputs: bool,
    assumption: Option<String>,
    assertions: Vec<String>,
}

impl Case {
    fn random(random: &mut Choices) -> Case {
        let shape = Shape::random(random);
        let text = shape.model(random).replacen("const TOP", &format!("{CONSTANTS}const TOP"), 1);
        // `B` is a constant's name here, and so cannot be a model's too.
        let text = text.replace(" B(", " Other(").replace(" B;", " Other;");
        let model = Model::parse(&Source::new("m.devs", &text)).unwrap();
        let mut writer = Writer { model: &model, random };
        let assumption = writer.random.one_in(3).then(|| writer.formula("always !($e && $1)"));
        let mut assertions = vec![writer.formula(FORMS[0])];
        for form in FORMS.iter().cycle().take(24) {
            if writer.random.u8(..8) > 0 {
                assertions.push(writer.formula(form));
            }
        }
        Case { model: ModelText(text), has_inputs: shape.inputs, assumption, assertions }
    }

    fn spec(&self) -> String {
        let assumed = self.assumption.iter().map(|formula| format!("assume given: {formula};\n"));
        let asserted = self.assertions.iter().enumerate();
        assumed.chain(asserted.map(|(at, formula)| format!("assert a{at}: {formula};\n"))).collect()
    }
}

fn verdicts(ran: &Ran) -> Vec<String> {
    assert_ne!(ran.code, 2, "{}", ran.stderr);
    ran.verdicts()
}

#[test]
fn no_proved_assertion_fails_on_a_simulation_or_without_the_reductions() {
    let (mut proved, mut proved_assuming, mut refuted_on_both) = (0, 0, 0);
    check(30, drawn(Case::random), |case| {
        let sandbox = Sandbox::new();
        sandbox.file("m.devs", &case.model.0).file("m.tl", case.spec());
        let verify = ["verify", "m.devs", "m.tl", "--format", "json", "--max-states", "2000"];
        let proof = sandbox.run(&verify);
        let plain = sandbox.run(&[&verify[..], &["--no-reduction"]].concat());
        if case.assumption.is_some() && proof.code == 2 && proof.stderr.contains("no run") {
            assert_ne!(plain.code, 0, "the assumption leaves a run: {}", proof.stderr);
            return;
        }
        let inputs = if case.has_inputs { &["--random-inputs", "1s"][..] } else { &[] };
        let simulation = sandbox.run(&[&["simulate", "m.devs", "--steps", "300"], inputs].concat());
        let checked = sandbox.pipe(&["check", "m.tl", "-", "--format", "json"], simulation.stdout);
        let [proof, plain, run] = [&proof, &plain, &checked].map(verdicts);
        // A run that has kept an assumption so far may have no way to keep it for ever, and then
        // a proof does not speak of it. So only the first half of it is held against the proof.
        let report = checked.json();
        let is_allowed = case.assumption.is_none() || report["assumptions"][0]["verdict"] == "pass";
        let half = report["stats"]["steps"].as_u64().unwrap() / 2;
        for (at, formula) in case.assertions.iter().enumerate() {
            let is_decided = proof[at] != "pending" && plain[at] != "pending";
            assert!(!is_decided || proof[at] == plain[at], "the reductions change {formula}");
            let first = report["assertions"][at]["violations"][0]["step"].as_u64();
            let fails = run[at] == "fail" && (case.assumption.is_none() || first < Some(half));
            if proof[at] == "pass" && is_allowed {
                assert!(!fails, "{formula} is proved, and fails on a simulation");
                proved += 1;
                proved_assuming += u32::from(case.assumption.is_some());
            }
            refuted_on_both += u32::from(proof[at] == "fail" && fails);
        }
    });
    assert!(
        proved > 100 && proved_assuming > 10 && refuted_on_both > 50,
        "{proved} proved, {proved_assuming} of them assuming, {refuted_on_both} refuted"
    );
}
