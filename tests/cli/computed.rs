//! Computed values, shares, patterns and constants, as the commands show them.

use crate::support::Sandbox;

const MODEL: &str = "const TOP = 3;
    atomic Counter outports out: 0..TOP; state n: 0..TOP = 0;
    internal after 1s => emit out(n), n := (n + 1) % (TOP + 1); end";

fn check(spec: &str, log: &str, more: &[&str]) -> crate::support::Ran {
    let sandbox = Sandbox::new();
    sandbox.file("a.tl", spec).file("a.csv", log).run(&[&["check", "a.tl", "a.csv"], more].concat())
}

#[test]
fn a_violation_shows_the_values_and_where_they_came_from() {
    let spec = "let was(v) = last(v of es(id == e));
        assert speed: forall e: always !es(id == e, hypot(x - was(x), 0) > 400 * (time - was(time)));
        assert rate: always count[0, 1s](es) <= 2;";
    let shown = check(spec, "time,event,id,x\n0,es,A,0\n0.5,es,B,0\n1,es,A,401\n", &[]).stdout;
    for fact in [
        ") = 401\n",
        ") = 400\n",
        "(id == A)) = 0, from line 2\n",
        "= 3, from line 2, line 3, line 4\n",
    ] {
        assert!(shown.contains(fact), "{fact}\n{shown}");
    }
}

#[test]
fn a_share_passes_with_its_misses_listed() {
    let spec = "assert most for 50%: always (ask -> eventually[0, 1s] reply);";
    let ran = check(spec, "time,event\n0,ask\n1,reply\n2,ask\n5,reply\n6,ask\n6,reply\n", &[]);
    assert_eq!(ran.code, 0);
    assert!(
        ran.stdout.contains("2 of 3 met (66.666%), 50% needed") && ran.stdout.contains("a.csv:4"),
        "{ran:?}"
    );
}

#[test]
fn a_bad_argument_is_a_doubt() {
    for formula in [
        "!m(sqrt(x) > 1)",
        "!m(bit(y, 0) == 1)",
        "!m(abs(z) > 1)",
        "sum(z of m) < 1",
        "sum(1 / (x + 1) of m) < 1",
        "!m(last(z of m) > 1)",
    ] {
        let spec = format!("assert a: always {formula};");
        let ran =
            check(&spec, "time,event,x,y,z\n0,m,-1,0.5,N/A\n1,m,-1,0.5,N/A\n", &["--format=json"]);
        assert_eq!(ran.verdicts(), ["pass"], "{formula}");
        assert_eq!(ran.json()["assertions"][0]["doubts"][0]["kind"], "unusable_value", "{formula}");
    }
}

#[test]
fn slips_are_named() {
    for (statement, cause) in [
        ("a: always hypt(x, y) < 3", "did you mean `hypot`"),
        ("a: always abs(x, y) < 3", "takes one argument"),
        ("a: always cuont[0, 1s](m) < 3", "did you mean `count`"),
        ("a: always count(x of m) < 3", "and no value"),
        ("a: always x matches \"(\"", "regular expression"),
        ("a: always x matches \"a)|(b\"", "regular expression"),
        ("a: eventually[0, 0) m", "is empty"),
        ("a: forall s: always count(m(x == s)) < 3", "takes it from the trigger"),
        ("a: forall s: always (m(x == s) -> count(m(x > s)) < 3)", "only in an equality"),
        ("a: always exists s: !once m(x == s)", "never names"),
        ("a: always exists s: eventually m(x == s)", "the present and the past"),
        ("a: heartbeat(event: m, limt: 5s)", "did you mean `limit`"),
        ("a: at_most_per(m, period: 1s)", "is given no `times`"),
        ("a: heartbeat(5s, m)", "where something true or false is due"),
        ("a: heartbeat(m, 0s - 1s)", "not a duration"),
        ("a for 95%: always !m", "trigger -> owed"),
        ("a for 101%: always (m -> m)", "up to 100%"),
    ] {
        let ran = check(
            &format!("import patterns; assert {statement};"),
            "time,event,x,y\n0,m,1,1\n",
            &[],
        );
        assert!(ran.code == 2 && ran.stderr.contains(cause), "{statement}: {ran:?}");
    }
}

#[test]
fn a_constant_of_the_assertions_is_set_by_each_command() {
    let sandbox = Sandbox::new();
    let log = "time,n\n0,3\n";
    sandbox
        .file("a.tl", "let MOST = 3; assert a: always n <= MOST;")
        .file("a.csv", log)
        .file("m.devs", MODEL);
    for command in
        [["check", "a.tl", "a.csv"], ["observe", "a.tl", "-"], ["verify", "m.devs", "a.tl"]]
    {
        let code = |set: &str| sandbox.pipe(&[&command[..], &["--set", set]].concat(), log).code;
        assert_eq!(
            ["MOST=4", "MOST=2", "MSOT=2", "MOST=many"].map(code),
            [0, 1, 2, 2],
            "{command:?}"
        );
    }
    sandbox.file("a.tl", "let TOP = 3; assert a: always n <= TOP;");
    let ran = sandbox.run(&["verify", "m.devs", "a.tl", "--set", "TOP=4"]);
    assert!(ran.code == 1 && ran.stderr.contains("and not the assertions'"), "{ran:?}");
}

#[test]
fn a_proof_leaves_pending_what_it_cannot_decide() {
    let sandbox = Sandbox::new();
    sandbox.file("m.devs", MODEL).file(
        "a.tl",
        "assert rate: always count[0, 1s](out) <= 2;
         assert rising using none: always !out(value < last(value of out));
         assume early: always time < 2;
         assert low: always n < 3;
         assert bounded: always n < 4;",
    );
    let ran = sandbox.run(&["verify", "m.devs", "a.tl", "--format=json"]);
    assert_eq!(ran.verdicts(), ["pending", "fail", "pending", "pass"]);
    let outcomes = &ran.json()["assertions"];
    assert!(outcomes[0]["notes"][0].as_str().unwrap().contains("`count`"));
    assert_eq!(outcomes[1]["violations"][0]["bindings"]["last(value of out)"], "3");
    assert!(outcomes[2]["notes"][0].as_str().unwrap().contains("`early`"));
    let ran = sandbox.run(&["export", "m.devs", "a.tl", "--as", "promela"]);
    assert!(ran.code == 0 && ran.stderr.contains("`rate` has no claim"), "{ran:?}");
}
