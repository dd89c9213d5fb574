//! `forall` must cover every value, not only those that a variable has.

use crate::support::*;
use fedcheck_base::Verdict::{Fail, Pass};
use fedcheck_explorer::verify;
use fedcheck_testing::{check, drawn};

const CYCLE: &str =
    "atomic Cycle state x: 0..3 = 0; y: 0..3 = 3; internal => x := (x + 1) % 4, y := x; end";

/// The bindings of the counterexample, or none if the assertion holds.
fn witness(text: &str, formula: &str) -> Option<String> {
    let found = prove(&model(text), formula).assertions.remove(0).counterexample?;
    let values = found
        .bindings
        .iter()
        .map(|(_, it)| it.as_ref().map_or("other".into(), ToString::to_string));
    Some(values.collect::<Vec<_>>().join(" "))
}

#[test]
fn a_parameter_takes_each_value_that_matters() {
    for (formula, expected) in [
        ("forall n: always (x == n -> next y == n)", None),
        ("forall n: always (x == n -> next x == n + 1)", Some("3")),
        ("forall n: always (x == n -> next x == (n + 1) % 4)", None),
        ("forall n: always (x == n + 1 -> y == n)", Some("-1")),
        ("forall n: always (x == 2 * n -> n != 1.5)", Some("1.5")),
        ("forall n: always (x == 3 * n -> x <= n * 3 && x >= n + n + n)", None),
        ("forall n: eventually x == n", Some("other")),
        ("forall n: (eventually x < n) -> eventually x + 1 <= n", Some("0.5")),
        ("forall n: always (x < n || x >= n)", None),
        ("forall n: eventually x >= n", Some("4")),
        ("forall a, b: always (x == a && y == b -> a != b && (b + 1) % 4 == a)", None),
        ("forall a, b: a == b || (eventually x == a) || eventually x == b", Some("other other")),
    ] {
        assert_eq!(witness(CYCLE, formula).as_deref(), expected, "{formula}");
    }
}

#[test]
fn a_parameter_ranges_over_payloads_and_enumerations() {
    let queue = model(QUEUE);
    assert_eq!(
        verdict(&queue, "forall k: always (job(value == k) -> once threat(value == k))"),
        Pass
    );
    assert_eq!(
        verdict(&queue, "forall k: always (threat(value == k) -> eventually job(value == k))"),
        Fail
    );
    let grows =
        "forall n: always (length == n && n < CAPACITY && next threat -> next length == n + 1)";
    assert_eq!(verdict(&queue, grows), Pass);
    assert!(!prove(&queue, grows).assertions[0].vacuous);
    assert_eq!(witness(QUEUE, &grows.replace("&& n < CAPACITY", "")).as_deref(), Some("3"));
}

#[test]
fn what_cannot_be_made_exact_is_refused_with_the_reason() {
    let wide = "atomic Wide state x: 0..20000 = 0; z: 0..100000 = 0; end";
    for (text, formula, reason) in [
        (CYCLE, "forall n: always x != n * n", "with itself or another parameter"),
        (CYCLE, "forall n: always x != n % 7", "under `%`"),
        (wide, "forall n: always (x == n -> next x == n)", "limit of 10000 values"),
        (wide, "forall n: always (z == n -> next z == n)", "too many values"),
    ] {
        let error = refusal(&model(text), formula);
        assert!(error.contains(reason), "{formula}: {error}");
    }
}

#[test]
fn a_proof_for_all_values_agrees_with_proofs_for_a_fine_grid_of_them() {
    let cycle = model(CYCLE);
    let mut verdicts = Vec::new();
    let bodies = drawn(|random| {
        let mut pick = |all: &[&'static str]| random.pick(all);
        let [a, b, c] = [(); 3].map(|()| {
            let (left, relation) =
                (pick(&["x", "y", "x - y"]), pick(&["==", "==", "==", "!=", "<", ">="]));
            format!("{left} {relation} {}", pick(&["N + 0", "N + 1", "2 - N", "N * 2", "N / 2"]))
        });
        let shapes = [
            "always (A -> next B || C)",
            "always (A && B -> eventually C)",
            "eventually (A || B || C)",
        ];
        pick(&shapes).replace('A', &a).replace('B', &b).replace('C', &c)
    });
    check(16, bodies, |body| {
        let grid = (-32..=32).map(|at| format!("({})", f64::from(at) / 4.0));
        let grid =
            grid.enumerate().map(|(at, n)| format!("assert a{at}: {};", body.replace('N', &n)));
        let each =
            verify(&cycle, &spec(&grid.collect::<String>()), &options(|it| it.reduction = false));
        let all = verdict(&cycle, &format!("forall N: {body}"));
        assert_eq!(all, each.unwrap().verdict(), "{body}");
        verdicts.push(all);
    });
    assert!([Pass, Fail].iter().all(|kind| verdicts.iter().filter(|it| *it == kind).count() > 1));
}
