//! `fedcheck explain`

use crate::support::{Ran, Sandbox};

fn explain(formula: &str, options: &[&str]) -> Ran {
    Sandbox::new().run(&[&["explain", "-f", formula], options].concat())
}

#[test]
fn action_2_2_has_the_productions_and_the_two_states_of_the_paper() {
    let spec = "assert action_2_2 \"A query is followed by weapon assignment\":
        always (query -> eventually assigned);";
    let ran = Sandbox::new().file("a.tl", spec).run(&["explain", "a.tl"]);
    assert_eq!((ran.code, ran.stderr.as_str()), (0, ""));
    assert_eq!(
        ran.stdout,
        "\
assert action_2_2 \"A query is followed by weapon assignment\":
  always (query -> eventually assigned)

Grammar: 2 symbols, 6 productions
  A symbol is what the run still owes, at first S. `A -> [c] B` says that after
  a step that meets c, B is owed. `A -> [c]` says that the run may end there.

  S = always (query -> eventually assigned)
    S -> [!query || assigned]
    S -> [!query || assigned] S
    S -> [query && !assigned] S1
  S1 = eventually assigned && always (query -> eventually assigned)
    S1 -> [assigned]
    S1 -> [assigned] S
    S1 -> [!assigned] S1

Automaton: 2 states, 4 edges
  An endless run satisfies the formula if some path from state 0 follows it,
  an edge for each step, and makes progress again and again.

  State 0: always (query -> eventually assigned)
    if !query || assigned: stay (progress)
    if query && !assigned: go to state 1 (progress)
  State 1: eventually assigned && always (query -> eventually assigned)
    if assigned: go to state 0 (progress)
    if !assigned: stay
"
    );
}

#[test]
fn the_grammar_can_stand_alone() {
    assert_eq!(
        explain("p U q", &["--as", "grammar"]).stdout,
        "\
assert formula:
  p until q

  S = p until q
    S -> [q]
    S -> [p && !q] S
    S -> [q] S1
  S1 = true
    S1 -> [true]
    S1 -> [true] S1
"
    );
}

#[test]
fn hoa_has_one_automaton_for_each_assertion_and_names_the_atoms() {
    let spec = r#"assume live: G F tick;
        assert keyed: forall t: G (ask(id == t) -> F reply(id == t));
        assert quoted: G name != "a\"b";"#;
    let ran = Sandbox::new().file("a.tl", spec).run(&["explain", "a.tl", "--as", "hoa"]);
    let headers = |line: &&str| line.starts_with("name:") || line.starts_with("AP:");
    assert_eq!(
        ran.stdout.lines().filter(headers).collect::<Vec<_>>(),
        [
            r#"name: "keyed""#,
            r#"AP: 2 "ask(id == t)" "reply(id == t)""#,
            r#"name: "quoted""#,
            r#"AP: 1 "name != \"a\\\"b\"""#,
        ]
    );
    assert!(ran.code == 0 && ran.stderr.contains("`live` is an assumption"), "{ran:?}");
}

#[test]
fn every_form_says_that_time_bounds_are_left_out() {
    for options in [&[][..], &["--as", "grammar"], &["--as", "dot"], &["--as", "hoa"]] {
        let ran = explain("G (p -> F[0, 5s] q)", options);
        assert!(ran.code == 0 && ran.stderr.contains("without its time bounds"), "{ran:?}");
        let remarks = ["without its time bounds", "weaker formula:\n  always (p -> eventually q)"];
        assert!(remarks.iter().any(|remark| ran.stdout.contains(remark)), "{ran:?}");
    }
}

#[test]
fn a_formula_that_no_run_or_every_run_satisfies_is_called_so() {
    assert!(explain("G F p && F G !p", &[]).stdout.contains("No endless run satisfies"));
    assert!(explain("G F p || F G !p", &[]).stdout.contains("Every endless run satisfies"));
}

#[test]
fn users_text_stays_text() {
    let formula = "G x == \"\\\"]; &lt; \\\\N \u{202e}\"";
    let dot = explain(formula, &["--as", "dot"]).stdout;
    assert!(
        dot.contains(r#"0 -> 0 [label="x == \"\\\"]; &amp;lt; \\\\N \\u{202e}\" {0}""#),
        "{dot}"
    );
    for options in [&[][..], &["--as", "hoa"]] {
        let ran = explain(formula, options);
        assert!(ran.code == 0 && !ran.stdout.contains('\u{202e}'), "{ran:?}");
    }
}

#[test]
fn a_formula_that_blows_up_is_refused_and_the_others_are_shown() {
    let responses: Vec<_> = (0..20).map(|n| format!("G (p{n} -> F q{n})")).collect();
    let spec = format!("assert small: F p;\nassert large: {};", responses.join(" && "));
    let ran = Sandbox::new().file("a.tl", spec).run(&["explain", "a.tl"]);
    assert!(ran.code == 2 && ran.stdout.contains("assert small"), "{ran:?}");
    assert!(
        ran.stderr.contains("a.tl:2:") && ran.stderr.contains("more than 20000 edges"),
        "{ran:?}"
    );
}

#[test]
fn bad_input_is_refused() {
    let sandbox = Sandbox::new();
    for args in [&[][..], &["missing.tl"], &["-f", "G (p ->"], &["-f", ""], &["a.tl", "-f", "p"]] {
        let ran = sandbox.run(&[&["explain"], args].concat());
        assert!(ran.code == 2 && ran.stdout.is_empty() && !ran.stderr.is_empty(), "{ran:?}");
    }
}
