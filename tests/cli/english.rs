//! Assertions read back in English.

use crate::support::{Sandbox, project};
use fedcheck_base::{Source, Time, Value};
use fedcheck_logic::{Assertion, AtomId, Bound, Formula, Spec};
use fedcheck_report::english::English;
use fedcheck_testing::{Recipe, effort, reference};
use std::collections::{HashMap, HashSet};

/// `statement` is a formula, or what follows an assertion's name if it has clauses.
fn assertion(statement: &str) -> Assertion {
    let has_clauses = ["for ", "using ", "allow "].iter().any(|word| statement.starts_with(word));
    let colon = if has_clauses { "" } else { ":" };
    let text = format!("import patterns; assert it {colon} {statement}; assume fair: always ok;");
    let spec = Spec::parse(&Source::new("a.tl", &text)).unwrap_or_else(|it| panic!("{it:?}"));
    spec.statements[0].clone()
}

/// Each is a formula and its sentence.
fn readings() -> Vec<(&'static str, &'static str)> {
    let entries = include_str!("english.txt").split("\n\n").filter(|it| !it.starts_with('#'));
    entries.map(|entry| entry.trim_end().split_once('\n').unwrap_or((entry, ""))).collect()
}

#[test]
fn each_form_has_its_sentence_and_no_two_have_the_same() {
    let (mut wrong, mut seen) = (String::new(), HashSet::new());
    for (formula, expected) in readings() {
        let sentence = English::of(&assertion(formula)).sentence();
        if sentence != expected.trim() {
            wrong += &format!("{formula}\n  {sentence}\n\n");
        }
        assert!(seen.insert(sentence), "{formula} reads as another does");
    }
    assert!(wrong.is_empty(), "\n{wrong}");
}

/// Every formula of one operator over `operands`, with a plain atom as any other operand.
fn one_deeper(operands: &[Formula], others: &[Formula]) -> Vec<Formula> {
    use Formula::*;
    let (second, nano) = (Time::from_seconds(1), Time::from_nanos(1));
    let bounds = [
        (Time::ZERO, None),
        (Time::ZERO, Some(second)),
        (Time::ZERO, Some(second - nano)),
        (nano, Some(second)),
        (second, None),
    ];
    let bounds = bounds.map(|(lower, upper)| Bound { lower, upper });
    let mut all = Vec::new();
    for f in operands {
        let boxed = || Box::new(f.clone());
        all.extend([Not(boxed()), Next(boxed()), Previously(boxed())]);
        for bound in bounds {
            all.extend([Always, Eventually, Historically, Once].map(|it| it(bound, boxed())));
            all.extend([f.clone().later(bound), f.clone().earlier(bound)]);
        }
        for (f, g) in others.iter().flat_map(|other| [(f, other), (other, f)]) {
            let (left, right) = (|| Box::new(f.clone()), || Box::new(g.clone()));
            all.extend([And, Or].map(|it| it(vec![f.clone(), g.clone()])));
            all.extend([Implies, Iff, Unless, Release, BackTo].map(|it| it(left(), right())));
            for bound in &bounds[..2] {
                all.extend([Until, Since].map(|it| it(*bound, left(), right())));
            }
        }
    }
    all
}

#[test]
fn formulas_that_read_alike_mean_the_same() {
    let atoms = [0, 1, 2].map(|id| Formula::Atom(AtomId(id)));
    let first = one_deeper(&atoms[..1], &atoms[1..2]);
    let mut all = one_deeper(&first, &atoms[2..]);
    let rng = &mut fastrand::Rng::with_seed(1);
    let recipe = Recipe { atoms: 2, depth: 3, future: true, past: true, timed: true };
    all.extend((0..500 * effort()).map(|_| recipe.formula(rng)));
    all.extend(first.iter().cloned());
    // Negation is where words are shared, so each formula is tried with one above it and below it.
    let not = |formula: &Formula| Formula::Not(formula.clone().into());
    all.extend(all.clone().iter().flat_map(|it| [not(it), not(&it.map(not))]));

    let runs: Vec<(Vec<Time>, Vec<u8>)> = (0..8)
        .map(|_| {
            let mut now = Time::ZERO;
            let mut step = |_| {
                now = now + Time::from_nanos(rng.i64(0..3) * 500_000_000);
                (now, rng.u8(..8))
            };
            (0..5).map(&mut step).unzip()
        })
        .collect();
    let truths = |formula: &Formula| -> Vec<_> {
        let of_run = |(times, bits): &(Vec<Time>, Vec<u8>)| {
            reference::finite(formula, times, &|step, id| bits[step] >> id.0 & 1 == 1)
        };
        runs.iter().map(of_run).collect()
    };
    let (mut host, mut shared) = (assertion("a(id == 1) && x > 3 && c"), 0);
    let mut first_with: HashMap<String, Formula> = HashMap::new();
    for formula in all {
        host.formula = formula.clone();
        let english = English::of(&host);
        for text in [english.sentence(), english.clause(&formula)] {
            let first = first_with.entry(text.clone()).or_insert_with(|| formula.clone());
            if *first != formula {
                shared += 1;
                let (one, other) = (host.show(first), host.show(&formula));
                assert!(truths(first) == truths(&formula), "{one}\n{other}\n{text}");
            }
        }
    }
    assert!(shared > 1000 && first_with.len() > 8000, "{shared} of {}", first_with.len());
}

#[test]
fn what_was_owed_has_the_values_of_its_key_and_the_kinds_of_its_names() {
    let it = assertion(
        "forall t: always (J7.2(dropped_tn == t) && armed -> eventually[0, 200ms] J7.0(tn == t))",
    );
    let (values, flags) = ([Some(Value::parse("03000"))], ["armed".to_string()]);
    let english = English::of(&it).with_values(&values).with_flags(&flags);
    let (trigger, owed) = it.implication();
    assert_eq!(
        english.clause(&trigger.unwrap()),
        "a J7.2 with dropped_tn 03000 occurs and armed is true"
    );
    assert_eq!(english.clause(owed), "a J7.0 with tn 03000 occurs within 200 ms");
    assert_eq!(english.thing(owed.operands()[0]), "a J7.0 with tn 03000");
    assert_eq!(english.thing(&Formula::Atom(AtomId(1))), "a step at which armed is true");
}

#[test]
fn explain_puts_the_sentence_under_the_writers_words() {
    let spec = "assert REQ-1 \"Each query is answered\": query -> eventually[0, 2min] answer;";
    let ran = Sandbox::new().file("a.tl", spec).run(&["explain", "a.tl", "--as", "english"]);
    let expected = "REQ-1 \"Each query is answered\"\n  \
        At the first step only, if a query occurs, then an answer occurs within 2 min.\n";
    assert_eq!((ran.code, ran.stdout.as_str()), (0, expected));
    assert!(ran.stderr.contains("first_step") && !ran.stderr.contains("automaton"), "{ran:?}");
}

#[test]
fn a_log_or_a_model_says_which_names_are_variables() {
    let (sandbox, model) = (Sandbox::new(), project("specs/line/line.devs"));
    sandbox.file("a.jsonl", "{\"event\": \"arrival\"}\n{\"busy\": true}\n");
    let formula = "always (busy -> always arrival)";
    let sentence = "Whenever busy is true, an arrival occurs at every step from then on.";
    for source in ["a.jsonl", &model] {
        let ran = sandbox.run(&["explain", "-f", formula, "--as", "english", "--on", source]);
        assert_eq!(ran.stdout, format!("formula\n  {sentence}\n"), "{ran:?}");
    }
    let proof = sandbox.run(&["verify", &model, "-f", formula, "--format", "json"]).json();
    assert_eq!(proof["assertions"][0]["english"], sentence);
    let ran = sandbox.run(&["explain", "-f", "always bussy", "--as", "english", "--on", &model]);
    assert!(ran.code == 2 && ran.stderr.contains("busy"), "{ran:?}");
}

#[test]
fn on_a_log_with_no_times_a_bound_is_in_steps() {
    let (sandbox, formula) = (Sandbox::new(), "always (request -> eventually[0, 2] reply)");
    sandbox.file("a.csv", "event\nrequest\nx\nx\nreply\n");
    let jobs: [&[&str]; 2] = [&["explain", "--as", "english", "--on"], &["check"]];
    for job in jobs {
        let ran = sandbox.run(&[job, &["a.csv", "-f", formula]].concat());
        assert!(ran.stdout.contains("a reply occurs within 2 steps"), "{ran:?}");
    }
}

#[test]
fn no_operator_is_left_in_the_english_of_the_examples() {
    let folders = std::fs::read_dir(project("specs")).unwrap();
    let files = folders.flat_map(|folder| std::fs::read_dir(folder.unwrap().path()).unwrap());
    let files =
        files.map(|file| file.unwrap().path()).filter(|it| it.extension() == Some("tl".as_ref()));
    let assertions: Vec<_> =
        files.filter_map(|it| Spec::read(&it).ok()).flat_map(|it| it.statements).collect();
    assert!(assertions.len() > 80);
    for assertion in assertions {
        let sentence = English::of(&assertion).sentence();
        let outside_quotes: String = sentence.split(['"', '`']).step_by(2).collect();
        let symbols = ["&&", "||", "->", "==", "!", "<", ">", "eventually", "forall"];
        assert!(!symbols.iter().any(|it| outside_quotes.contains(it)), "{sentence}");
    }
}
