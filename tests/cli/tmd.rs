//! The theatre missile defence example.

use crate::support::{Sandbox, project};
use fedcheck_testing::Spin;

const HOLDING: usize = 18;
const FAILING: usize = 8;

fn tmd(file: &str) -> String {
    project(&format!("specs/tmd/{file}"))
}

#[test]
fn what_holds_is_proved_and_what_fails_is_refuted() {
    for (file, count, verdict, code) in
        [("holds.tl", HOLDING, "pass", 0), ("fails.tl", FAILING, "fail", 1)]
    {
        let ran = Sandbox::new().run(&["verify", &tmd("tmd.devs"), &tmd(file), "--format", "json"]);
        assert_eq!(
            (ran.code, ran.verdicts()),
            (code, vec![verdict.to_owned(); count]),
            "{}",
            ran.stderr
        );
    }
}

#[test]
fn a_weapon_that_never_asks_for_more_is_found_out() {
    let model = std::fs::read_to_string(tmd("tmd.devs")).unwrap();
    let sandbox = Sandbox::new();
    sandbox.file("m.devs", model.replace("emit action, emit done_signal", "emit action"));
    let ran =
        sandbox.run(&["verify", "m.devs", &tmd("holds.tl"), "--set=CAPACITY=1", "--format=json"]);
    let report = ran.json();
    let all = report["assertions"].as_array().unwrap().iter().filter(|it| it["verdict"] != "pass");
    let found: Vec<_> =
        all.map(|it| (it["name"].as_str(), it["doubts"][0]["kind"].as_str())).collect();
    assert_eq!(
        (ran.code, &found[..]),
        (
            1,
            &[
                (Some("action_1_5_when_waiting"), None),
                (Some("action_2_2_unless_destroyed"), Some("assumed"))
            ][..]
        )
    );
}

#[test]
fn the_log_is_the_simulation_and_breaks_one_assertion() {
    let (sandbox, log) = (Sandbox::new(), tmd("run.jsonl"));
    let ran = sandbox.run(&[
        "simulate",
        &tmd("tmd.devs"),
        "--inputs",
        &tmd("sensor.csv"),
        "--until",
        "30",
    ]);
    assert_eq!((ran.code, ran.stderr.as_str()), (0, ""));
    assert!(ran.stdout.lines().eq(std::fs::read_to_string(&log).unwrap().lines()));
    let report = sandbox.run(&["check", &tmd("fails.tl"), &log, "--format", "json"]).json();
    let assertions = report["assertions"].as_array().unwrap().iter();
    let failed: Vec<_> = assertions.filter(|outcome| outcome["verdict"] == "fail").collect();
    assert_eq!((failed.len(), &failed[0]["name"]), (1, &"action_1_8".into()));
    assert_eq!(failed[0]["violations"][0]["time"], 5);
}

#[test]
fn no_simulation_breaks_what_holds_or_what_is_assumed() {
    let sandbox = Sandbox::new();
    for seed in ["1", "2", "3", "4", "5"] {
        let options = ["--until", "10min", "--random-inputs", "40s", "--seed", seed];
        let run = sandbox.run(&[&["simulate", &tmd("tmd.devs")], &options[..]].concat());
        // A run may end with something owed, or leave a requirement untriggered.
        let ran = sandbox.pipe(&["check", &tmd("holds.tl"), "-"], run.stdout);
        assert!(matches!(ran.code, 0 | 3) && ran.stderr.is_empty(), "{ran:?}");
    }
}

#[test]
#[ignore = "needs Spin"]
fn spin_confirms_every_verdict() {
    // Spin takes over a minute for the proofs with queues of full length.
    let shorter = if fedcheck_testing::effort() > 1 { 2 } else { 1 };
    let cases = [("holds.tl", shorter, HOLDING, true), ("fails.tl", 2, FAILING, false)];
    for (file, capacity, count, holds) in cases {
        let (model, spec, set) = (tmd("tmd.devs"), tmd(file), format!("--set=CAPACITY={capacity}"));
        let ran = Sandbox::new().run(&["export", &model, &spec, &set, "--as", "promela"]);
        let claims =
            ran.stdout.lines().filter_map(|line| line.strip_prefix("ltl ")?.split(' ').next());
        let (claims, spin): (Vec<_>, _) = (claims.collect(), Spin::compile(&ran.stdout));
        let same = |a: &&str, b: &&str| a.split("_case").next() == b.split("_case").next();
        assert_eq!(claims.chunk_by(same).count(), count, "{}", ran.stderr);
        for cases in claims.chunk_by(same) {
            assert_eq!(cases.iter().rev().all(|claim| spin.check(claim).holds), holds, "{cases:?}");
        }
    }
}
