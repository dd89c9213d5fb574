//! `fedcheck verify`

use crate::support::{Sandbox, project, shared};
use serde_json::json;

const DOOR: &str = "\
atomic Button
  outports press: 1..2;
  state    down: bool = false;
  internal push: !down => down := true, emit press(2);
           lift: down => down := false;
end
atomic Door
  inports  press: 1..2;
  state    status: {SHUT, OPEN, STUCK} = SHUT;
  internal jam: status == OPEN => status := STUCK;
  external status == SHUT on press(force) => status := OPEN;
end
coupled Hall
  components button: Button; door: Door;
  couplings  button.press -> door.press;
end
";

/// A billion states, none of which a reduction can drop.
const HUGE: &str = "\
atomic Counters
  state a: 0..999 = 0; b: 0..999 = 0; c: 0..999 = 0;
  internal => a := (a + 1) % 1000; => b := (b + 1) % 1000; => c := (c + 1) % 1000;
end
";

fn sandbox(model: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.file("m.devs", model);
    sandbox
}

#[test]
fn a_counterexample_is_a_way_to_a_loop_in_the_models_own_names() {
    let formula = "always (status == OPEN -> eventually status == SHUT)";
    let ran = sandbox(DOOR).run(&["verify", "m.devs", "-f", formula]);
    let expected = "\
fail    formula
          owed     whenever status is OPEN, status is SHUT at that step or later
          but      at step 1, status is OPEN; yet there is no step from step 1 on at which status is
                   SHUT
          0  start        button.down = false; *door.status = SHUT
          1  button.push  button.press(2) -> door.press
                          button.down = true; *door.status = OPEN
          2  door.jam     *door.status = STUCK
        then from step 3, over and over:
        | 3  button.lift  button.down = false
        | 4  button.push  button.press(2) -> door.press (ignored)
        |                 button.down = true
        * marks what the assertion reads
";
    assert!(ran.code == 1 && ran.stdout.starts_with(expected), "{}", ran.stdout);
    assert!(ran.stderr.contains("m.devs:8:") && ran.stderr.contains("ignored"), "{}", ran.stderr);
}

#[test]
fn the_rows_of_a_nested_model_are_narrow() {
    let [model, spec] = ["tmd.devs", "fails.tl"].map(|file| project(&format!("specs/tmd/{file}")));
    let report = Sandbox::new().run(&["verify", &model, &spec]).stdout;
    let mut rows = report.lines().filter(|line| !line.contains('`'));
    assert!(rows.all(|row| row.len() <= 100 && !row.contains("prioritizer.")), "{report}");
    assert!(report.contains(" queue_t: length = 0, "), "{report}");
}

#[test]
fn the_json_report_keeps_a_counterexample_structured() {
    let sandbox = sandbox(DOOR);
    let spec = "assert stays: always (status == STUCK -> always status == STUCK);
                assert keeps: forall s: always (status == s -> next status == s);
                assert soon: always (status == OPEN -> eventually[0, 2s] status == STUCK);";
    let ran = sandbox.file("m.tl", spec).run(&["verify", "m.devs", "m.tl", "--format", "json"]);
    assert_eq!(
        (ran.code, ran.verdicts()),
        (1, ["pass", "fail", "pending"].map(String::from).to_vec())
    );
    let report = ran.json();
    let violation = &report["assertions"][1]["violations"][0];
    assert_eq!((&violation["step"], &violation["bindings"]), (&json!(0), &json!({"s": "SHUT"})));
    let trace = json!({
        "components": ["button", "door"],
        "initial": {"button.down": "false", "door.status": "SHUT"},
        "steps": [{
            "step": 1, "fired": ["button"], "cause": "button.push",
            "messages": [{"from": "button.press", "payload": {"value": "2"},
                          "to": [{"port": "door.press", "ignored": false}]}],
            "changes": [{"variable": "button.down", "from": "false", "to": "true"},
                        {"variable": "door.status", "from": "SHUT", "to": "OPEN"}]}],
        "loop_start": null});
    assert_eq!(violation["trace"], trace);
    assert_eq!(report["model"]["findings"][0]["kind"], "input_ignored");
}

#[test]
fn alone_it_counts_states_and_fails_on_deadlock_or_a_range_error() {
    let ran = sandbox(DOOR).run(&["verify", "m.devs", "--no-reduction", "--format", "json"]);
    assert_eq!((ran.code, &ran.json()["stats"]), (0, &json!({"states": 5, "transitions": 7})));

    let ran = sandbox("atomic Stuck state x: 0..1 = 0; end").run(&["verify", "m.devs"]);
    assert!(ran.code == 1 && ran.stdout.contains("deadlock in the initial state"), "{ran:?}");

    let ran = sandbox("atomic Once state x: 0..1 = 0; internal x == 0 => x := 1; end")
        .run(&["verify", "m.devs"]);
    assert!(
        ran.stdout.contains("deadlock after 1 step") && ran.stdout.contains("stuck with x = 1"),
        "{ran:?}"
    );

    let leak = sandbox("atomic Leak state x: 0..1 = 0;\ninternal => x := x + 1; end");
    for extra in [&[][..], &["-f", "always x >= 0"]] {
        let ran = leak.run(&[&["verify", "m.devs"], extra].concat());
        assert!(ran.code == 1 && ran.stdout.contains("range error at step 2"), "{ran:?}");
        assert!(ran.stdout.contains("m.devs:2:"), "{ran:?}");
    }
}

#[test]
fn fairness_is_weak_unless_another_is_asked_for() {
    let code = |extra: &[&str]| {
        sandbox(DOOR)
            .run(&[&["verify", "m.devs", "-f", "eventually status == STUCK"], extra].concat())
            .code
    };
    assert_eq!(
        [code(&[]), code(&["--fairness", "strong"]), code(&["--fairness", "none"])],
        [0, 0, 1]
    );
}

#[test]
fn a_misspelt_name_or_an_impossible_assumption_is_bad_input() {
    let sandbox = sandbox(DOOR);
    for (spec, expected) in [
        ("assert a: always stauts != OPEN;", "did you mean `door.status`?"),
        ("assume shut: always status == SHUT;\nassert a: false;", "meets the assumption `shut`"),
    ] {
        let ran = sandbox.file("m.tl", spec).run(&["verify", "m.devs", "m.tl"]);
        assert_eq!((ran.code, ran.stdout.as_str()), (2, ""));
        assert!(ran.stderr.contains(expected) && ran.stderr.contains("m.tl:1:"), "{}", ran.stderr);
    }
}

#[test]
fn each_limit_ends_in_pending_with_how_far_the_search_got() {
    for (limit, expected) in [
        (["--max-states", "1000"], "ended by the limit on states after 1000 states"),
        (["--max-memory", "1M"], "ended by the limit on memory after "),
        (["--timeout", "100ms"], "ended by the timeout after "),
    ] {
        let ran = sandbox(HUGE).run(&[&["verify", "m.devs"], &limit[..]].concat());
        assert!(ran.code == 3 && ran.stdout.contains(expected), "{ran:?}");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn ctrl_c_ends_in_pending() {
    use std::process::{Command, Stdio};
    let sandbox = sandbox(HUGE);
    let child = Command::new(crate::support::binary())
        .arg("verify")
        .arg(sandbox.path("m.devs"))
        .args(["-f", "always a + b + c >= 0", "--timeout", "200"])
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    // The threads of the search start once the signal is caught.
    let threads = || std::fs::read_dir(format!("/proc/{}/task", child.id())).unwrap().count();
    for _ in (0..6000).take_while(|_| threads() < 2) {
        std::thread::sleep(std::time::Duration::from_millis(10));
    }
    Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap();
    let output = child.wait_with_output().unwrap();
    let report = String::from_utf8(output.stdout).unwrap();
    assert!(
        output.status.code() == Some(3) && report.contains("ended by an interrupt"),
        "{report}"
    );
}

#[test]
#[ignore = "needs ../shared"]
fn the_shared_models_pass_deadlock_and_are_refused_as_known() {
    let run =
        |name: &str| Sandbox::new().run(&["verify", &shared(&format!("cases/models/{name}.devs"))]);
    let (sound, stuck, broken) =
        (run("philosophers-5"), run("philosophers-5-deadlock"), run("philosophers-broken"));
    assert!(sound.code == 0 && sound.stdout.contains("1424"), "{sound:?}");
    assert!(stuck.code == 1 && stuck.stdout.contains("deadlock after 15 steps"), "{stuck:?}");
    assert!(
        broken.code == 2 && broken.stderr.matches("philosophers-broken.devs:").count() >= 2,
        "{broken:?}"
    );
}
