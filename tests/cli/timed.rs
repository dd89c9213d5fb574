//! `verify --timed`, and the parts of the model language that are about time.

use crate::support::{Sandbox, project, shared};
use fedcheck_testing::{Shape, random_model_with};

const GATE: &str = "
atomic Gate
  state    pos: {UP, DOWN} = UP;
  internal lower: pos == UP after 3s..20s => pos := DOWN;
           raise: pos == DOWN after 4s..7s => pos := UP;
end";

fn reopens(within: &str) -> String {
    format!("always (pos == DOWN -> eventually[0, {within}] pos == UP)")
}

#[test]
fn a_response_that_holds_has_its_worst_case() {
    let sandbox = Sandbox::new();
    let ran =
        sandbox.file("g.devs", GATE).run(&["verify", "--timed", "g.devs", "-f", &reopens("10s")]);
    assert!(ran.code == 0 && ran.stdout.contains("holds; the worst case is 7 s of 10"), "{ran:?}");
    assert_eq!(sandbox.run(&["verify", "g.devs", "-f", &reopens("10s")]).code, 3);
    assert_eq!(sandbox.run(&["verify", "--timed", "--fairness", "weak", "g.devs"]).code, 2);
}

#[test]
fn a_counterexample_has_times_and_is_a_log_that_fails_at_the_same_step() {
    let (sandbox, formula) = (Sandbox::new(), reopens("6s"));
    let verify = ["verify", "--timed", "g.devs", "-f", &formula, "--format", "json", "--trace"];
    let proof = sandbox.file("g.devs", GATE).run(&[&verify[..], &["t.jsonl"]].concat()).json();
    let checked = sandbox.run(&["check", "-f", &formula, "t.jsonl", "--format", "json"]).json();
    for report in [proof, checked] {
        let violation = &report["assertions"][0]["violations"][0];
        assert_eq!((&violation["step"], &violation["time"]), (&1.into(), &3.into()));
    }
    assert_eq!(sandbox.run(&[&verify[..], &["g.devs"]].concat()).code, 2);
}

#[test]
fn the_text_of_a_counterexample_is_in_english_and_marks_what_the_assertion_reads() {
    let sandbox = Sandbox::new();
    let verify = ["verify", "--timed", "g.devs", "-f", &reopens("6s"), "-o", "r.json"];
    let text = sandbox.file("g.devs", GATE).run(&verify).stdout;
    for words in [
        "owed     whenever pos is DOWN, pos is UP within 6 s",
        "but      at step 1 (3 s)",
        "*pos = DOWN",
    ] {
        assert!(text.contains(words) && !text.contains('`'), "{words}: {text}");
    }
    assert_eq!(sandbox.run(&["merge", "r.json"]).stdout, text);

    sandbox.file(
        "m.devs",
        "atomic A outports a, b; state n: 0..1 = 0; internal => emit a, emit b; end",
    );
    let text = sandbox.run(&["verify", "m.devs", "-f", "always !b"]).stdout;
    assert_eq!((text.matches('*').count(), text.contains("*b")), (2, true), "{text}");
}

#[test]
fn an_untimed_counterexample_says_if_no_timing_allows_it() {
    let sandbox = Sandbox::new();
    sandbox.file(
        "m.devs",
        "atomic A outports a, b; internal after 1s => emit a; after 5s => emit b; end",
    );
    let says_so =
        |formula| sandbox.run(&["verify", "m.devs", "-f", formula]).stdout.contains("--timed");
    assert!(says_so("always (b -> once a)") && !says_so("always (a -> once b)"));
}

#[test]
fn a_simulation_has_select_elapsed_and_functions() {
    let model = "
        function twice(x) = 2 * x;
        atomic Tick(PERIOD) outports tick; internal after PERIOD => emit tick; end
        atomic Meter inports tick; state gap: 0..9 = 0; external on tick => gap := twice(elapsed); end
        coupled Top components a: Tick(3s); b: Tick(3s); meter: Meter;
          couplings a.tick -> meter.tick; select b, a; end";
    let sandbox = Sandbox::new();
    let printed = sandbox.file("m.devs", model).run(&["export", "m.devs", "--as", "devs"]).stdout;
    let run = sandbox.file("m.devs", printed).run(&["simulate", "m.devs", "--until", "60"]).stdout;
    let formula = "eventually a.tick && always (a.tick -> previously b.tick && gap == 6)";
    assert_eq!(sandbox.pipe(&["check", "-f", formula, "-"], run).code, 0);
    assert_eq!(sandbox.run(&["verify", "--timed", "m.devs", "-f", formula]).code, 3);
}

#[test]
fn each_counterexample_fails_under_check_and_no_pass_fails_on_a_simulation() {
    const FORMULAS: [&str; 4] = [
        "always (result -> later[0, 4s] result)",
        "always (result -> !earlier[0, 1s) result)",
        "always (result(value == 1) -> always(0, 2s] !result(value == 2))",
        "always (result -> once[1s, 3s] true)",
    ];
    let (mut passes, mut failures) = (0, 0);
    for seed in 0..6 * u64::from(fedcheck_testing::effort()) {
        let (sandbox, shape) =
            (Sandbox::new(), Shape { faults: false, parallel: seed % 3 == 0, inputs: false });
        sandbox.file("m.devs", random_model_with(seed, shape));
        let run = sandbox.run(&["simulate", "m.devs", "--steps", "200"]).stdout;
        for formula in FORMULAS {
            let verify = ["verify", "--timed", "m.devs", "--max-states", "500", "--format", "json"];
            let proof =
                sandbox.run(&[&verify[..], &["-f", formula, "--trace", "t.jsonl"]].concat());
            if proof.verdicts() == ["pass"] {
                assert_ne!(
                    sandbox.pipe(&["check", "-f", formula, "-"], run.clone()).code,
                    1,
                    "{seed}: {formula}"
                );
                passes += 1;
            } else if proof.verdicts() == ["fail"] {
                assert_eq!(
                    sandbox.run(&["check", "-f", formula, "t.jsonl"]).code,
                    1,
                    "{seed}: {formula}"
                );
                failures += 1;
            }
        }
    }
    assert!(passes > 0 && failures > 0, "{passes} passes and {failures} failures");
}

#[test]
fn a_scenario_is_proved_with_its_deadlines() {
    let (sandbox, scenario) = (Sandbox::new(), project("specs/link16/r2-shift.xml"));
    sandbox.file("order.tl", sandbox.run(&["drive", &scenario, "--print", "order"]).stdout);
    assert_eq!(sandbox.run(&["verify", "--timed", &scenario, "order.tl"]).code, 0);
}

#[test]
fn the_warship_needs_no_assumption_in_time() {
    let table = |spec: &str, more: &[&str]| {
        let files =
            [project("specs/warship/warship.xml"), project(&format!("specs/warship/{spec}"))];
        let ran = Sandbox::new().run(&[&["compose", &files[0], &files[1]], more].concat());
        Vec::from_iter(ran.stdout.lines().take(9).map(String::from))
    };
    let timed = table("timed.tl", &["--timed"]);
    assert!(timed[1].contains("pass") && timed == table("warship.tl", &[]), "{timed:?}");
}

#[test]
#[ignore = "needs ../shared"]
fn the_published_timed_models_are_proved() {
    let verify = |name: &str, more: &[&str]| {
        let [model, spec] = ["devs", "tl"].map(|end| shared(&format!("cases/timed/{name}.{end}")));
        Sandbox::new().run(&[&["verify", "--timed", &model, &spec], more].concat()).code
    };
    for name in ["crosswalk", "fischer", "gpt", "leader", "rail", "traffic"] {
        assert_eq!(verify(name, &[]), 0, "{name}");
    }
    assert_eq!(verify("fischer", &["--set", "WAIT=10s"]), 1);
}

#[test]
fn a_timed_pass_is_doubted_if_an_assumed_deadline_or_an_empty_window_makes_it() {
    let sandbox = Sandbox::new();
    sandbox.file(
        "m.devs",
        "atomic A outports req, done; state p: {IDLE, FAST, SLOW} = IDLE;
         internal p == IDLE after 1s => p := any {FAST, SLOW}, emit req;
           p == FAST after 1s => p := IDLE, emit done;
           p == SLOW after 9s => p := IDLE, emit done; end",
    );
    for (spec, doubt) in [
        (
            "assume q: always (req -> eventually[0, 2s] done); assert a: always p != SLOW;",
            "assumed",
        ),
        ("assert a: always (req && p == SLOW -> always[2s, 5s] p == FAST);", "vacuous"),
        ("assert a: always (req && p == SLOW -> always[2s, 9s] p == IDLE);", ""),
    ] {
        sandbox.file("a.tl", spec);
        let ran = sandbox.run(&["verify", "--timed", "m.devs", "a.tl", "--format=json"]);
        let found = ran.json()["assertions"][0]["doubts"][0]["kind"].clone();
        assert_eq!((ran.code, found.as_str().unwrap_or("")), (0, doubt), "{spec}");
    }
}

#[test]
fn a_plain_proof_passes_what_a_timed_assumption_keeps_fair() {
    let sandbox = Sandbox::new();
    sandbox.file("m.devs", "atomic W inports kick; outports bark; internal after 2s => emit bark; external on kick => restart; end");
    for (gap, passes) in [("5s", true), ("1s", false)] {
        let spaced = format!("assume spaced: always (kick -> always[1ms, {gap}] !kick);");
        sandbox.file("a.tl", spaced + "assert barks: always eventually bark;");
        assert_eq!(sandbox.run(&["verify", "m.devs", "a.tl"]).code == 0, passes);
    }
}

#[test]
fn a_state_that_accepts_only_early_inputs_can_deadlock() {
    let sandbox = Sandbox::new();
    sandbox.file("a.tl", "assume a: always !deadlock; assert b: always (ack -> once ack);");
    for (guard, is_stuck) in [("elapsed < 5s", true), ("elapsed > 5s", false)] {
        sandbox
            .file("m.devs", format!("atomic A inports ack; external {guard} on ack => skip; end"));
        for kind in [&[][..], &["--timed"]] {
            let code =
                |more: &[&str]| sandbox.run(&[&["verify", "m.devs"], kind, more].concat()).code;
            let [never, ever] = ["always !deadlock", "eventually (ack || deadlock)"];
            let codes = [code(&[]), code(&["-f", never]), code(&["-f", ever]), code(&["a.tl"])];
            let right = if is_stuck { [1, 3, 3, 3] } else { [0, 0, 1, 0] };
            assert_eq!(codes, right, "{guard} {kind:?}");
        }
    }
}

#[test]
fn a_timelock_counts_only_if_the_bounds_of_the_assumptions_allow_it() {
    let sandbox = Sandbox::new();
    sandbox.file(
        "m.devs",
        "atomic A inports job; state p: {IDLE, BUSY, LOST} = IDLE;
         internal p == BUSY after 2s => p := IDLE; p == LOST => skip;
         external p == IDLE on job => p := BUSY; p == BUSY on job => p := LOST; end",
    );
    for (gap, is_locked) in [("3s", false), ("1s", true)] {
        let spaced = format!("assume spaced: always (job -> !earlier[0, {gap}] job);");
        sandbox.file("a.tl", spaced + "assert idles: always eventually p == IDLE;");
        let ran = sandbox.run(&["verify", "--timed", "m.devs", "a.tl", "--format=json"]);
        assert_eq!(!ran.json()["model"]["timelock"].is_null(), is_locked, "{ran:?}");
        assert_eq!(ran.code == 0, !is_locked);
    }
}

#[test]
fn a_proof_doubts_a_part_that_no_run_triggers() {
    let sandbox = Sandbox::new();
    sandbox
        .file("m.devs", "atomic A state x: 0..3 = 0; internal after 1s => x := (x + 1) % 3; end");
    for (part, doubts) in [
        ("always (x == 1 -> next x == 2)", 0),
        ("always (x == 3 -> next x == 2)", 1),
        ("always (x >= 1 -> (x <= 1 -> next x == 2))", 0),
        ("always (x == 1 -> (x == 2 -> next x == 2))", 1),
        ("always (x == 1 -> !(x == 0) unless (x == 2 && !(x == 0)))", 0),
        ("always (x == 1 -> !(x == 3) unless (x == 2 && !(x == 3)))", 1),
    ] {
        let formula = format!("always (x == 0 -> next x == 1) && {part}");
        for kind in ["--threads=1", "--timed"] {
            let ran = sandbox.run(&["verify", "m.devs", kind, "-f", &formula, "--format=json"]);
            let found = ran.stdout.matches("which triggers a part of it").count().min(1);
            assert_eq!((ran.code, found), (0, doubts), "{ran:?}");
        }
    }
}

#[test]
fn the_export_for_tchecker_has_the_clock_of_a_deadline_and_a_way_to_miss_it() {
    let sandbox = Sandbox::new();
    sandbox.file("a.tl", "assert quick: always (arrival -> eventually[0, 1s] server.done);");
    let ran = sandbox.run(&["export", &project("specs/line/line.devs"), "a.tl", "--as=tchecker"]);
    assert!(ran.stdout.contains("clock:1:o0_0"), "{ran:?}");
    assert!(
        ran.stdout.lines().any(|it| it.contains(":violates_quick:step") && it.contains("o0_0>1"))
    );
}
