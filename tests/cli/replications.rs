//! `simulate MODEL SPEC --runs N` and `compose --runs N`

use crate::support::{Ran, Sandbox, project};
use serde_json::{Value, json};

const SHOT: &str = "
atomic Shot(KILL = 30)
  outports fire, hit, miss;
  state    phase: {READY, FLYING, OVER} = READY;
  internal phase == READY after 1s => emit fire, phase := FLYING;
           phase == FLYING after exponential(2s) =>
             phase := OVER, if any {true: KILL, false: 100 - KILL} then emit hit else emit miss end;
end";

const RULES: &str = "
assert hits: always !miss;
assert quick: always (fire -> eventually[0, 3s] (hit || miss));
assert ends: eventually hit;
assert mostly for 95%: always (fire -> eventually[0, 3s] (hit || miss));";

fn shots() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.file("m.devs", SHOT).file("a.tl", RULES);
    sandbox
}

fn replicate(sandbox: &Sandbox, options: &[&str]) -> Ran {
    sandbox.run(&[&["simulate", "m.devs", "a.tl", "--format", "json"], options].concat())
}

fn holds(share: &Value, truth: f64) -> bool {
    share["low"].as_f64().unwrap() <= truth && truth <= share["high"].as_f64().unwrap()
}

#[test]
fn shares_are_those_worked_out_by_hand_whatever_the_threads() {
    let sandbox = shots();
    let ran = replicate(&sandbox, &["--runs", "600", "--threads", "1"]);
    assert_eq!(ran.stdout, replicate(&sandbox, &["--runs", "600", "--threads", "3"]).stdout);
    assert_eq!((ran.code, ran.verdicts().join(" ")), (1, "fail fail pending fail".into()));
    let report = ran.json();
    let share = |at: usize| &report["assertions"][at]["share"];
    let in_time = 1.0 - (-1.5f64).exp();
    for (at, truth) in [0.3, in_time, 0.3, in_time].into_iter().enumerate() {
        assert!((share(at)["value"].as_f64().unwrap() - truth).abs() < 0.06, "{}", share(at));
    }
    assert_eq!((&share(2)["pending"], &share(2)["failed"]), (&share(0)["failed"], &json!(0)));
    assert_eq!((&share(3)["needed"], &report["stats"]["runs"]), (&json!("95"), &json!(600)));

    sandbox.file("saved.json", &ran.stdout).file("copy.json", &ran.stdout);
    let read = sandbox.run(&["merge", "saved.json", "--format", "json"]).json();
    assert_eq!(read["assertions"][3]["share"]["passed"], share(3)["passed"]);
    assert!(sandbox.run(&["merge", "saved.json", "copy.json"]).stderr.contains("are not merged"));
}

#[test]
fn a_seed_gives_the_run_that_the_pipe_gives() {
    let sandbox = shots();
    let report = replicate(&sandbox, &["--runs", "20", "--until", "5"]).json();
    let named =
        (0..2).map(|at| report["assertions"][at]["share"]["failing_seed"].as_u64().unwrap());
    for (at, seed) in named.chain(1..6).enumerate() {
        let options = ["--seed", &seed.to_string(), "--until", "5"];
        let log = sandbox.run(&[&["simulate", "m.devs"], &options[..]].concat()).stdout;
        let piped = sandbox.pipe(&["check", "a.tl", "-", "--format", "json"], log);
        assert_eq!(replicate(&sandbox, &options).verdicts(), piped.verdicts());
        assert_eq!(piped.json()["assertions"][3]["share"], "95");
        if at < 2 {
            let time = |report: &Value| report["assertions"][at]["violations"][0]["time"].clone();
            assert_eq!((&*piped.verdicts()[at], time(&piped.json())), ("fail", time(&report)));
        }
    }
}

#[test]
#[ignore = "takes 6,000 runs"]
fn about_95_in_100_intervals_hold_the_true_share() {
    let sandbox = shots();
    sandbox.file("a.tl", "assert hits: always !miss;");
    let holding = (0..150).filter(|seed| {
        let ran = replicate(&sandbox, &["--runs", "40", "--seed", &seed.to_string()]);
        holds(&ran.json()["assertions"][0]["share"], 0.3)
    });
    // The count has a standard deviation of 2.7.
    assert!((135..=149).contains(&holding.count()));
}

#[test]
fn the_interval_is_wilsons() {
    let options = ["simulate", "m.devs", "-f", "always !miss", "--runs", "10", "--set", "KILL=100"];
    let ran = shots().run(&options);
    let words = "holds in 10 of 10 runs: 100.0%, 95% interval 72.2% to 100.0%";
    assert!(ran.code == 0 && ran.stdout.contains(words), "{ran:?}");
}

#[test]
fn every_format_has_the_share() {
    let sandbox = shots();
    let files = ["r.html", "r.xml", "r.csv", "r.txt"];
    let outputs = files.map(|file| ["-o", file]).concat();
    let passed = &replicate(&sandbox, &[&outputs[..], &["--runs", "10"]].concat()).json()["assertions"]
        [0]["share"]["passed"];
    for file in files {
        let text = std::fs::read_to_string(sandbox.path(file)).unwrap();
        assert!(text.contains(&format!("holds in {passed} of 10 runs")), "{file}");
    }
}

#[test]
fn a_run_that_breaks_off_is_no_pass() {
    let sandbox = shots();
    let model = "atomic A state n: 0..1 = 0; internal after 1s => n := n + any {0: 9, 1: 1}; end";
    sandbox.file("m.devs", model).file("a.tl", "assert small: always n < 2;");
    let ran = replicate(&sandbox, &["--runs", "50", "--until", "10", "--pending", "pass"]);
    assert_eq!((ran.code, ran.verdicts().join(" ")), (1, "pending fail".into()));
    let report = ran.json();
    let [small, model] = [0, 1].map(|at| &report["assertions"][at]);
    assert_eq!(small["share"]["pending"], model["share"]["failed"]);
    assert!(model["notes"].to_string().contains("`n` would be 2"), "{model}");
    let seed = model["share"]["failing_seed"].to_string();
    assert_eq!(sandbox.run(&["simulate", "m.devs", "--until", "10", "--seed", &seed]).code, 1);
}

#[test]
fn a_run_that_is_cut_off_at_the_usual_limit_is_no_pass() {
    let sandbox = shots();
    sandbox
        .file("m.devs", "atomic A outports o; internal after 1s => skip; end")
        .file("a.tl", "assert a: always !o;");
    assert_eq!(replicate(&sandbox, &[]).verdicts(), ["pending", "pending"]);
    assert_eq!(replicate(&sandbox, &["--steps", "9"]).verdicts(), ["pass"]);
}

#[test]
fn a_family_shows_broken_assumptions_range_errors_and_passes_in_doubt() {
    let sandbox = shots();
    let structure = r#"<entityStructure version="1"><entity name="E"><aspect name="a"><entity name="m">
        <model file="m.devs"/><specialization name="kind">
        <entity name="one"><variable name="K" value="1"/></entity>
        <entity name="two"><variable name="K" value="2"/></entity>
        </specialization></entity></aspect></entity></entityStructure>"#;
    let model = "atomic A(K = 1) outports req; state n: 0..1 = 0;
        internal n == 0 after 1s => n := K, if any bool then emit req end; end";
    let spec = "assume quiet: always !req; assert set: always (req -> n == 1);";
    sandbox.file("x.xml", structure).file("m.devs", model).file("a.tl", spec);
    let run = |format| {
        sandbox
            .run(&["compose", "x.xml", "a.tl", "--runs", "20", "--steps", "5", "--format", format])
    };
    let report = run("json").json();
    assert_eq!(
        (&report["assertions"][1]["name"], &report["assertions"][1]["verdict"]),
        (&json!("model E"), &json!("fail"))
    );
    assert_eq!(report["assumptions"][0]["verdict"], "fail");
    assert!(!run("junit").stdout.contains(r#"failures="0""#));
    let doubtful = &report["variants"][0]["proof"]["assertions"][0]["share"]["doubtful"];
    assert!(doubtful != 0 && run("text").stdout.contains(&format!(", {doubtful} in doubt")));
}

#[test]
fn every_run_is_sent_the_log_of_inputs() {
    let sandbox = Sandbox::new();
    sandbox
        .file("m.devs", "atomic A inports i; state n: 0..9 = 0; external on i => n := n + 1; end");
    let options = ["simulate", "m.devs", "-f", "eventually n == 2", "--runs", "5", "--inputs", "-"];
    let ran = sandbox.pipe(&options, "time,event\n1,i\n2,i\n");
    assert!(ran.code == 0 && ran.stdout.contains("5 of 5 runs"), "{ran:?}");
}

#[test]
fn slips_are_refused() {
    let cases: [(&[&str], &str); 5] = [
        (&["--runs", "5"], "SPEC"),
        (&["--format", "json"], "SPEC"),
        (&["a.tl", "--runs", "0"], "--runs"),
        (&["-f", "always !mis", "--runs", "5"], "did you mean `miss`"),
        (&["in.csv"], "--inputs"),
    ];
    for (options, expected) in cases {
        let ran = shots().run(&[&["simulate", "m.devs"], options].concat());
        assert!(ran.code == 2 && ran.stderr.contains(expected), "{ran:?}");
    }
}

#[test]
fn a_proof_takes_every_choice_and_the_whole_range() {
    let sandbox = shots();
    let verdict = |formula: &str, options: &[&str]| {
        sandbox.run(&[&["verify", "m.devs", "-f", formula], options].concat()).code
    };
    for timed in [&[][..], &["--timed"]] {
        assert_eq!(verdict("always !miss", &[timed, &["--set", "KILL=99.9999"]].concat()), 1);
        assert_eq!(verdict("always !miss", &[timed, &["--set", "KILL=100"]].concat()), 0);
        assert_eq!(verdict("eventually (hit || miss)", timed), 1);
    }
    let ranges = [
        ("exponential(2s)", "0s..inf"),
        ("exponential(1ms, 1s, 9s)", "1s..9s"),
        ("normal(2s, 1ms)", "0s..inf"),
        ("normal(2.5s, 1ms, 1s, 9s)", "1s..9s"),
        ("triangular(1s, 1.001s, 9s)", "1s..9s"),
    ];
    for (distribution, range) in ranges {
        let exports = |delay: &str, choice: &str| {
            let model = SHOT.replace("exponential(2s)", delay);
            sandbox.file("m.devs", model.replace("any {true: KILL, false: 100 - KILL}", choice));
            ["promela", "tchecker"]
                .map(|form| sandbox.run(&["export", "m.devs", "--as", form]).stdout)
        };
        let plain = exports(range, "any bool");
        assert!(plain.iter().all(|text| !text.is_empty()));
        assert_eq!(
            exports(distribution, "any {0: 1, 1: 999} == 1").map(|it| it.lines().count()),
            plain.map(|it| it.lines().count())
        );
        let within = |bound| format!("always (fire -> eventually[0, {bound}] (hit || miss))");
        let is_open = i32::from(range.ends_with("inf"));
        assert_eq!(
            [verdict(&within("8.9s"), &["--timed"]), verdict(&within("9s"), &["--timed"])],
            [1, is_open]
        );
    }
}

#[test]
fn each_warship_has_a_survival_ratio() {
    let [structure, spec] =
        ["xml", "tl"].map(|it| project(&format!("specs/warship/survival.{it}")));
    let options = ["compose", &structure, &spec, "--runs", "300", "--format", "json"];
    let report = Sandbox::new().run(&[&options[..], &["--choose", "diver,radar"]].concat()).json();
    let share = |at: usize| &report["variants"][at]["proof"]["assertions"][0]["share"];
    // Two missiles, each needing a track; or one burst. Lateness takes a little off each.
    for (at, truth) in [1.0 - (1.0 - 0.95 * 0.75f64).powi(2), 0.95 * 0.2].into_iter().enumerate() {
        assert!((share(at)["value"].as_f64().unwrap() - truth).abs() < 0.08, "{}", share(at));
    }
    assert_eq!(report["assertions"][0]["share"], Value::Null);
}

#[test]
fn a_released_model_keeps_the_run_of_its_seed() {
    let model = "atomic A state n: 0..99 = 0;
        internal after 1s..5s => n := any 0..99; after 2s..inf => n := any {7, 3}; end";
    let ran = Sandbox::new()
        .file("m.devs", model)
        .run(&["simulate", "m.devs", "--seed", "7", "--steps", "9"]);
    assert_eq!(ran.stdout.lines().last(), Some(r#"{"time": 18.677, "events": [], "n": 44}"#));
}
