//! `fedcheck simulate`

use crate::support::{Ran, Sandbox, shared};
use serde_json::{Value, json};

const SERVER: &str = "
const WORK = 2s;
type Kind = {MISSILE, AIRCRAFT};
atomic Server
  inports  job: Kind;
  outports done: Kind;
  state    jobs: queue[1] of Kind;
  internal jobs.length > 0 after WORK => emit done(head(jobs)), jobs := tail(jobs);
  external on job(kind) => jobs := append(jobs, kind);
end";

fn simulate(model: &str, inputs: &str, options: &[&str]) -> Ran {
    let sandbox = Sandbox::new();
    sandbox.file("m.devs", model).file("in.csv", inputs);
    let inputs: &[_] = if inputs.is_empty() { &[] } else { &["--inputs", "in.csv"] };
    sandbox.run(&[&["simulate", "m.devs"], inputs, options].concat())
}

fn lines(ran: &Ran) -> Vec<Value> {
    ran.stdout.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

#[test]
fn the_first_step_gives_everything_and_later_ones_what_changed() {
    let ran = simulate(SERVER, "time,event,value\n1.5,job,AIRCRAFT\n", &["--until", "9"]);
    assert_eq!((ran.code, ran.stderr.as_str()), (0, ""));
    let variables = ["jobs.length", "jobs[0]", "WORK", "deadlock"];
    let declares = json!({"events": ["job", "done"], "fields": ["value"], "variables": variables,
        "payloads": [{"events": ["job", "done"], "fields": ["value"]}], "symbols": ["MISSILE", "AIRCRAFT"]});
    let event = |name| json!([{"event": name, "value": "AIRCRAFT"}]);
    let expected = [
        json!({"time": 0, "events": [], "jobs.length": 0, "jobs[0]": "MISSILE", "WORK": 2, "deadlock": false, "declares": declares}),
        json!({"time": 1.5, "events": event("job"), "jobs.length": 1, "jobs[0]": "AIRCRAFT"}),
        json!({"time": 3.5, "events": event("done"), "jobs.length": 0, "jobs[0]": "MISSILE", "declares": {"end": "9"}}),
    ];
    assert_eq!(lines(&ran), expected);

    let within = |limit| {
        let formula = format!("always (done -> eventually[0, {limit}] job)");
        Sandbox::new().pipe(&["check", "-f", &formula, "-"], &*ran.stdout).code
    };
    assert_eq!((within(5), within(6)), (1, 3));
}

#[test]
fn a_recorded_run_replays_its_own_inputs() {
    let sandbox = Sandbox::new();
    let first =
        simulate(SERVER, "time,event,value\n1,job,MISSILE\n3,job,AIRCRAFT\n", &["--until", "9"]);
    sandbox.file("m.devs", SERVER);
    let again = sandbox
        .pipe(&["simulate", "m.devs", "--inputs", "-", "--until", "9"], first.stdout.clone());
    assert_eq!((again.code, lines(&again).len(), again.stdout), (0, 5, first.stdout));
}

#[test]
fn a_range_error_ends_the_run_with_its_place() {
    let ran =
        simulate(SERVER, "time,event,value\n1,job,MISSILE\n3,job,MISSILE\n", &["--set", "WORK=5s"]);
    assert_eq!((ran.code, lines(&ran).len()), (1, 2));
    for part in ["`jobs.length` would be 2, outside 0..1", "m.devs:9:", "at time 3"] {
        assert!(ran.stderr.contains(part), "{}", ran.stderr);
    }
}

#[test]
fn a_bad_input_is_refused_with_its_line() {
    let cases = [
        ("1,jbo,MISSILE", "in.csv:2: `Server` has no input `jbo`; did you mean `job`?"),
        ("1,job,SHIP", "in.csv:2: `value` of `job` is SHIP, outside {MISSILE, AIRCRAFT}"),
        ("1,job,", "in.csv:2: `job` needs the field `value`"),
        ("-1,job,MISSILE", "in.csv:2: the time is before 0"),
    ];
    for (row, expected) in cases {
        let ran = simulate(SERVER, &format!("time,event,value\n{row}\n"), &["--until", "9"]);
        assert!(ran.code == 2 && ran.stderr.contains(expected), "{ran:?}");
    }
}

#[test]
fn inputs_that_are_never_sent_are_pointed_out() {
    let dated = "time,event,value\n2024-05-01T12:00:00Z,job,MISSILE\n";
    assert!(simulate(SERVER, dated, &["--until", "9"]).stderr.contains("--from-first"));
    assert_eq!(lines(&simulate(SERVER, dated, &["--until", "9", "--from-first"]))[2]["time"], 2);
    assert!(simulate(SERVER, "time,x\n1,2\n", &[]).stderr.contains("no events"));
    assert!(simulate(SERVER, "", &[]).stderr.contains("nothing is sent on `job`"));
}

#[test]
fn a_run_in_which_time_stops_ends_at_a_limit() {
    let untimed = "atomic A state x: bool = true; internal => x := !x; end";
    let ran = simulate(untimed, "", &["--until", "9"]);
    assert_eq!((ran.code, lines(&ran).len()), (0, 10_001));
    assert!(ran.stderr.contains("time never passes"));
    let ran = simulate(untimed, "", &["--steps", "3"]);
    assert_eq!((ran.code, lines(&ran).len(), ran.stderr.as_str()), (0, 4, ""));
    let stuck =
        "atomic A state x: bool = false; internal !x after 4 => x := true; spin: x => skip; end";
    let ran = simulate(stuck, "", &["--until", "9", "--max-instant-steps", "5"]);
    assert_eq!((ran.code, lines(&ran).len()), (3, 6));
    assert!(ran.stderr.contains("at time 4") && ran.stderr.contains("A.spin"), "{}", ran.stderr);
}

#[test]
fn a_deadline_passes_after_a_model_has_stopped() {
    let run = simulate(
        "atomic A outports a, b; state x: bool = true; internal x => x := false, emit a; end",
        "",
        &["--until", "9"],
    );
    let sandbox = Sandbox::new();
    sandbox.file(
        "a.tl",
        "assert late: always (a -> eventually[0, 5s] b); assert stops: eventually deadlock;",
    );
    let ran = sandbox.pipe(&["check", "a.tl", "-", "--format", "json"], run.stdout);
    assert_eq!(ran.verdicts(), ["fail", "pass"]);
}

#[test]
fn an_unknown_constant_or_top_is_refused() {
    assert!(simulate(SERVER, "", &["--set", "WROK=1"]).stderr.contains("did you mean `WORK`"));
    assert!(simulate(SERVER, "", &["--top", "server"]).stderr.contains("did you mean `Server`"));
}

#[test]
#[ignore = "needs ../shared"]
fn the_broken_model_shows_both_of_its_faults() {
    let ran = Sandbox::new().run(&["simulate", &shared("cases/models/philosophers-broken.devs")]);
    assert_eq!((ran.code, ran.stdout.as_str(), ran.stderr.matches("error:").count()), (2, "", 2));
    for part in ["broken.devs:6:39", "broken.devs:30:33", "did you mean `ask_right`?"] {
        assert!(ran.stderr.contains(part), "{}", ran.stderr);
    }
}
