//! `fedcheck check`.

use crate::support::{Ran, Sandbox, project, shared};
use serde_json::{Value, json};

const REPLY: &str = "always (req -> eventually[0, 5s] ack)";

fn check(formula: &str, log: &str, options: &[&str]) -> Ran {
    Sandbox::new().pipe(&[&["check", "-f", formula, "-"], options].concat(), log)
}

fn field(list: &Value, key: &str) -> Value {
    list.as_array().unwrap().iter().map(|item| item[key].clone()).collect()
}

#[test]
fn the_json_has_the_promised_shape() {
    let (spec, log) =
        (project("specs/correlation/rules.tl"), project("specs/correlation/exercise.csv"));
    let ran = Sandbox::new().run(&["check", &spec, &log, "--format", "json"]);
    let report = ran.json();
    assert_eq!((ran.code, &report["format"], &report["stats"]["steps"]), (1, &json!(1), &json!(6)));
    assert_eq!(ran.verdicts(), ["fail", "pass"]);
    let outcome = &report["assertions"][0];
    assert_eq!(outcome["name"], "drop_follows_correlation");
    assert_eq!((&outcome["vacuous"], &outcome["violation_count"]), (&json!(false), &json!(1)));
    let violation = &outcome["violations"][0];
    assert_eq!((&violation["step"], &violation["time"]), (&json!(3), &json!(36.002)));
    assert_eq!(
        (&violation["bindings"], &violation["deadline"]),
        (&json!({"t": "03000"}), &json!(41.002))
    );
    assert_eq!(violation["raised"]["line"], 5);
    assert_eq!(violation["raised"]["text"], "36.002,J7.2,00100,,03000");
    assert!(violation["reason"].as_str().unwrap().ends_with("came at line 6, 1.4 s late"));
}

#[test]
fn the_exit_status_follows_the_verdicts() {
    for (rows, options, code) in [
        ("0,req\n5,ack\n", &[][..], 0),
        ("0,req\n6,ack\n", &[], 1),
        ("0,req\n", &[], 3),
        ("0,req\n", &["--pending", "pass"], 0),
        ("0,req\n", &["--pending", "fail"], 1),
        ("0,req\n6,ack\n", &["--pending", "pass"], 1),
        ("1,req\n0,ack\n", &[], 2),
        ("1,req\n0,ack\n", &["--reorder", "1s"], 3),
    ] {
        assert_eq!(
            check(REPLY, &format!("time,event\n{rows}"), options).code,
            code,
            "{rows} {options:?}"
        );
    }
}

#[test]
fn an_empty_log_or_a_misspelt_name_never_passes_in_silence() {
    for log in ["", "\n\n", "time,event\n"] {
        let ran = check("always !req", log, &[]);
        assert_eq!((ran.code, ran.stdout.as_str()), (2, ""), "{log:?}");
    }
    let ran =
        check("always (reqest -> ack)", "time,event\n0,request\n1,ack\n", &["--format", "json"]);
    assert!(ran.stderr.contains("`reqest` never appears") && ran.stderr.contains("`request`"));
    assert_eq!(ran.json()["assertions"][0]["vacuous"], true);
    assert_eq!(ran.json()["warnings"].as_array().unwrap().len(), 1);
    for log in ["time,speed\n0,1\n", "{\"time\": 0, \"speed\": 1}\n"] {
        assert!(
            check("always !(sped > 2)", log, &[]).stderr.contains("did you mean `speed`"),
            "{log}"
        );
    }
}

#[test]
fn a_deadline_on_a_log_with_no_time_is_remarked_on() {
    let is_remarked = |formula, options| {
        check(formula, "Uhr,event\n0,req\n60,ack\n", options).stdout.contains("no `time`")
    };
    assert!(is_remarked("always (req -> eventually[0, 5] ack)", &[]));
    assert!(!is_remarked(REPLY, &["--no-time"]) && !is_remarked("always (req -> next ack)", &[]));
}

#[test]
fn the_two_losses_named_no_time_are_told_apart_and_keep_their_kind() {
    let (sandbox, formula) = (Sandbox::new(), "always (req -> eventually[0, 5] ack)");
    sandbox.file("a.csv", "t,event\n0,req\n60,ack\n");
    let decoded = sandbox.run(&["decode", "a.csv"]).stdout;
    assert!(decoded.contains(r#""kind":"no_time""#), "{decoded}");
    let of_packet = r#"{"time": 0, "event": "ack", "declares": {"losses": [{"input": "a.pcapng",
        "kind": "no_time", "count": 1, "first": "packet 2", "during": ["0", "0"]}]}}"#;
    sandbox.file("a.jsonl", decoded).file("b.jsonl", of_packet.replace('\n', "") + "\n");
    let (column, packet) = ("no_time_column", "no_packet_time");
    for (log, cause) in [("a.csv", column), ("a.jsonl", column), ("b.jsonl", packet)] {
        let report = sandbox.run(&["check", "-f", formula, log, "--format", "json"]).json();
        let loss = &report["losses"][0];
        assert_eq!((&loss["kind"], &loss["cause"]), (&"no_time".into(), &cause.into()), "{log}");
    }
}

#[test]
fn naming_a_subformula_changes_no_verdict() {
    let spec = "let asked = req(id == n); let soon = eventually[0, 5] ack(id == n);
        let whole = always (asked -> soon); let stays = always !ack;
        assert a: forall n: always (req(id == n) -> eventually[0, 5] ack(id == n));
        assert b: forall n: whole;
        assert c: !(always !ack) -> eventually always !ack;
        assert d: !stays -> eventually stays;";
    let sandbox = Sandbox::new();
    sandbox
        .file("a.tl", spec)
        .file("a.csv", "time,event,id\n0,req,1\n1,req,2\n2,req,3\n3,ack,2\n9,ack,1\n");
    let ran = sandbox.run(&["check", "a.tl", "a.csv", "--format", "json"]);
    assert_eq!(ran.verdicts(), ["fail", "fail", "pending", "pending"]);
    assert_eq!(
        ran.json()["assertions"][0]["violations"],
        ran.json()["assertions"][1]["violations"]
    );
}

#[test]
fn several_logs_are_separate_runs_unless_merged() {
    let sandbox = Sandbox::new();
    sandbox
        .file("a.csv", "time,event\n0,req\n9,idle\n")
        .file("b.jsonl", "{\"time\": 2, \"event\": \"ack\"}\n");
    let run = |more: &[&str]| {
        sandbox
            .run(&[&["check", "-f", REPLY, "b.jsonl", "a.csv", "--format", "json"], more].concat())
    };
    let report = run(&[]).json();
    assert_eq!(field(&report["runs"], "verdicts"), json!([["pass"], ["fail"]]));
    assert_eq!(
        (&report["assertions"][0]["verdict"], &report["stats"]["steps"]),
        (&json!("fail"), &json!(3))
    );
    assert_eq!(report["assertions"][0]["violations"][0]["raised"]["file"], "a.csv");
    assert_eq!(run(&["--threads", "1"]).json(), report);
    assert_eq!(run(&["--merge"]).verdicts(), ["pass"]);
    let ran = run(&["missing.csv"]);
    assert!(ran.code == 2 && ran.stdout.is_empty() && ran.stderr.contains("missing.csv"));
}

#[test]
fn the_list_of_violations_is_limited_but_not_their_count() {
    let log = format!("p\n{}", "false\n".repeat(150));
    for (options, listed) in
        [(&[][..], 100), (&["--max-violations", "2"], 2), (&["--max-violations", "0"], 0)]
    {
        let report = check("always p", &log, &[options, &["--format", "json"]].concat()).json();
        assert_eq!(report["assertions"][0]["violation_count"], 150);
        assert_eq!(report["assertions"][0]["violations"].as_array().unwrap().len(), listed);
    }
}

#[test]
fn a_broken_assumption_is_reported_as_such() {
    let sandbox = Sandbox::new();
    sandbox.file(
        "a.tl",
        "assume calm: always wind < 9; assume ends: eventually wind < 0; assert a: wind > 0;",
    );
    let ran = sandbox.pipe(&["check", "a.tl", "-"], "wind\n1\n12\n");
    assert!(ran.code == 1 && ran.stdout.contains("broken  assumption calm"), "{ran:?}");
    let ran = sandbox.pipe(&["check", "a.tl", "-", "--format", "json"], "wind\n1\n2\n");
    assert_eq!((ran.code, ran.verdicts()), (0, vec!["pass".into()]));
    assert_eq!(field(&ran.json()["assumptions"], "verdict"), json!(["pass", "pending"]));
}

#[test]
fn lost_input_marks_the_verdicts_that_it_may_have_changed() {
    let log =
        "{\"time\": 0, \"event\": \"req\"}\n{\"time\": 9, \"event\": \"ack\"}\n{\"time\": 10, \"ev";
    let doubt = |formula| {
        let report = check(formula, log, &["--format", "json"]).json();
        assert_eq!(field(&report["losses"], "count"), json!([1]));
        report["assertions"][0]["uncertain"].clone()
    };
    assert_eq!(
        (doubt(REPLY), doubt("always (req -> eventually ack)")),
        (json!(false), json!(true))
    );
}

#[test]
fn escape_codes_in_a_log_stay_text() {
    let ran = check("forall n: always !e(id == n)", "event,id\ne,\x1b[2J\u{9b}x\n", &[]);
    assert!(
        ran.stdout.contains("n = \\u{1b}[2J\\u{9b}x") && !ran.stdout.contains(['\x1b', '\u{9b}'])
    );
}

#[test]
#[ignore = "needs ../shared"]
fn the_premature_correlation_is_found_in_the_driver_logs() {
    let formulas = [
        "!J7.2 unless (!J7.2 && J3.2(tn == 00500) && next (!J7.2 unless J3.2(tn == 00500)))",
        "always (J7.2 -> once (J3.2(tn == \"00500\") && previously once J3.2(tn == \"00500\")))",
    ];
    for formula in formulas {
        for figure in 45..=54 {
            let log = shared(&format!("cases/driver-logs/figure-{figure}.log"));
            let ran = Sandbox::new().run(&["check", "-f", formula, &log]);
            assert_eq!(ran.code, i32::from(matches!(figure, 47 | 48)), "figure {figure}: {ran:?}");
            assert_eq!(ran.code == 1, ran.stdout.contains("Corr Req"));
        }
    }
}

#[test]
#[ignore = "needs ../shared"]
fn the_timescales_traces_fail_at_exactly_the_expected_steps() {
    let cases = std::fs::read_to_string(shared("data/timescales/expected.json")).unwrap();
    let cases: Vec<Value> = serde_json::from_str(&cases).unwrap();
    assert_eq!(cases.len(), 60);
    for case in cases {
        let log = shared(&format!("data/timescales/{}", case["file"].as_str().unwrap()));
        let formula = case["formula"].as_str().unwrap();
        let ran = Sandbox::new().run(&[
            "check",
            "-f",
            formula,
            &log,
            "--format=json",
            "--max-violations=9999",
            "--strict",
        ]);
        assert_eq!(
            field(&ran.json()["assertions"][0]["violations"], "step"),
            case["violated_at"],
            "{log}"
        );
        assert_eq!(ran.code, i32::from(case["violated_at"] != json!([])), "{log}");
    }
}
