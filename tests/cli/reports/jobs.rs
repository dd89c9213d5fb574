//! What every job shares: the files that its report names, and one result for program and library.

use crate::support::{Sandbox, project};
use fedcheck::{Model, Options, Spec, Verdict};
use serde_json::Value;

fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox
        .file("words.tl", "let low = x < 2;")
        .file("a.tl", "import \"words.tl\"; assert stays: always low;")
        .file("count.devs", "atomic Count state x: 0..3 = 0; internal => x := (x + 1) % 4; end")
        .file("top.devs", "import \"count.devs\";")
        .file("ours.toml", std::fs::read(project("wire/src/link16/dictionary/demo.toml")).unwrap())
        .file("a.csv", "t,x\n1000,1\n2000,2\n3000,3\n");
    sandbox
}

fn hashed(sandbox: &Sandbox, args: &[&str]) -> Vec<String> {
    let ran = sandbox.run(&[args, &["--format=json", "--output=kept.json"]].concat());
    let report = ran.json();
    let inputs = report["inputs"].as_array().unwrap().iter().filter(|it| it["sha256"].is_string());
    inputs.map(|it| it["file"].as_str().unwrap().rsplit('/').next().unwrap().into()).collect()
}

#[test]
fn each_job_hashes_the_files_that_its_inputs_name() {
    let sandbox = sandbox();
    let check = hashed(&sandbox, &["check", "a.tl", "a.csv", "--dictionary=ours.toml"]);
    assert_eq!(check, ["a.tl", "words.tl", "ours.toml", "a.csv"]);
    let verify = hashed(&sandbox, &["verify", "top.devs", "a.tl"]);
    assert_eq!(verify, ["top.devs", "count.devs", "a.tl", "words.tl"]);
    let scenario = project("specs/link16/drop-track.xml");
    let drive = hashed(&sandbox, &["drive", &scenario, "--against"]);
    assert_eq!(drive[0], "drop-track.xml");
    assert_eq!(hashed(&sandbox, &["verify", &scenario]), drive);
    let compose = hashed(&sandbox, &["compose", &project("specs/warship/warship.xml")]);
    assert!(compose[0] == "warship.xml" && compose.contains(&"data.devs".into()), "{compose:?}");
}

#[test]
fn neither_a_report_nor_a_recording_overwrites_an_imported_file() {
    let sandbox = sandbox();
    for args in [
        &["check", "a.tl", "a.csv", "--output=json=words.tl"][..],
        &["observe", "a.tl", "-", "--record=./words.tl"],
    ] {
        let ran = sandbox.pipe(args, "time,x\n1,1\n");
        assert!(ran.code == 2 && ran.stderr.contains("overwrit"), "{ran:?}");
        assert_eq!(std::fs::read_to_string(sandbox.path("words.tl")).unwrap(), "let low = x < 2;");
    }
}

#[test]
fn the_library_gives_the_json_that_the_program_prints() {
    let sandbox = sandbox();
    let path = |name| sandbox.path(name).display().to_string();
    let (rules, log, model) = (path("a.tl"), path("a.csv"), path("top.devs"));
    let printed = |args: &[&str], words: &[&str]| {
        sandbox.run(&[args, words, &["--format=json"]].concat()).stdout
    };
    let spec = Spec::read(&rules).unwrap();

    let words = ["--time-column", "t", "--time-unit=ms", "--max-violations=1"];
    let report = fedcheck::check(&spec, [&log], &Options::parse(words).unwrap()).unwrap();
    assert_eq!(report.to_json(), printed(&["check", &rules, &log], &words));
    let outcome = &report.assertions[0];
    assert_eq!((outcome.violation_count, outcome.violations.len()), (2, 1));
    let json: Value = serde_json::from_str(&report.to_json()).unwrap();
    assert_eq!(json["assertions"][0]["violations"][0]["time"], 2);

    for (words, verdict) in [
        (["--threads=1", "--fairness=none"], Verdict::Fail),
        (["--threads=1", "--max-states=1"], Verdict::Pending),
    ] {
        let options = Options::parse(words).unwrap();
        let report = fedcheck::prove_with(&Model::read(&model).unwrap(), &spec, &options).unwrap();
        assert_eq!(report.verdict, verdict);
        assert_eq!(report.to_json(), printed(&["verify", &model, &rules], &words));
    }
}

#[test]
fn the_library_refuses_slips_with_their_cause() {
    for (word, cause) in [("--time-unit=week", "use ns, us"), ("--format=json", "--format")] {
        let error = Options::parse([word]).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
    let spec = Spec::parse("assert a: always x < 2;").unwrap();
    for (logs, cause) in [(&[][..], "at least one log"), (&["absent.csv"], "absent.csv")] {
        let error = fedcheck::check(&spec, logs, &Options::default()).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}

#[test]
fn a_counterexample_says_why() {
    let queue = Model::parse(
        "
const CAPACITY = 3;
type Kind = {MISSILE, AIRCRAFT};
atomic Queue
  inports  put: Kind, done;
  outports get: Kind;
  state    length: 0..CAPACITY = 0; last: Kind = MISSILE; ready: bool = true;
  internal length > 0 && ready => emit get(last), length := length - 1, ready := false;
  external length < CAPACITY on put(k) => length := length + 1, last := k;
           on done => ready := true;
end
atomic Server
  inports  job: Kind;
  outports done;
  state    status: {IDLE, BUSY} = IDLE;
  internal status == BUSY after 2s => emit done, status := IDLE;
  external on job(k) => status := BUSY;
end
coupled Line
  inports    threat: Kind;
  components queue: Queue; server: Server;
  couplings  threat -> queue.put; queue.get -> server.job; server.done -> queue.done;
end",
    )
    .unwrap();
    for (formula, step, reason) in [
        ("always length < 2", 2, "`length < 2` is false at step 2, where queue.length is 2"),
        (
            "always (server.done -> eventually job)",
            3,
            "`server.done` holds at step 3, but `job` never holds from step 3 on",
        ),
        (
            "always (job -> next server.done)",
            2,
            "`job` holds at step 2, but `server.done` does not occur at step 3",
        ),
        ("ready until server.done", 0, "`server.done` never holds from step 0 on"),
        (
            "ready unless server.done",
            0,
            "`ready` is false at step 2, before `server.done` has held",
        ),
        (
            "always (threat -> once job)",
            1,
            "`threat` holds at step 1, but `job` has not held by step 1",
        ),
    ] {
        let spec = Spec::parse(&format!("assert a: {formula};")).unwrap();
        let report = fedcheck::prove(&queue, &spec).unwrap();
        let found = &report.assertions[0].violations[0];
        assert_eq!((found.step, found.reason.as_str()), (step, reason));
    }
}
