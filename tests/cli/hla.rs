//! `observe hla://` and `federate`: on a real RTI, and on what a bridge once sent from one.
//!
//! With `FEDCHECK_RECORD_BRIDGE` set, the tests on a real RTI write the *.bridge files anew. Only
//! range.bridge stays, as it is from a bridge of the first release.

#![cfg(unix)]

use crate::rti::{Process, Rti};
use crate::support::{Ran, Sandbox, project};
use serde_json::{Value, json};

const RANGE_RULES: &str = "
assert shots_hit: forall s: always (Fire(Id == s) -> eventually[0, 5s] Hit(Id == s));
assert aimed: always (Weapon(Id == 1) && Fire -> Fire(Aim.Range == 1.5, Bearing == -1));
assert fuelled: always !Aircraft.update(Mode == Flying, Fuel <= 0.1, Callsign == \"Viper\");
assert leaves: forall a: always (Vehicle.discover(instance == a) -> eventually Vehicle.remove(instance == a));
assert dropped: eventually J7.0(stn == \"01234\", tn == \"03000\");";

/// The messages are sent out of order, and a mode is cut short.
const RANGE_SCRIPT: &str = "regulate 1; synchronise ready; register jet1; at 1; callsign Viper; \
    fuel 0.1; at 7; hit 1; at 2; fire 1; at 3; fire 2; advance 4; at 6; mode; at 6.5; mode 02; \
    signal cd2978f70500 1c00c000000000000000; advance 10; at 11; delete; advance 20";

pub fn verdicts(report: &Value) -> String {
    let all = report["assertions"].as_array().unwrap().iter();
    all.map(|each| each["verdict"].as_str().unwrap()).collect::<Vec<_>>().join(" ")
}

pub fn losses(report: &Value) -> Vec<&str> {
    let all = report["losses"].as_array().into_iter().flatten();
    all.map(|loss| loss["kind"].as_str().unwrap()).collect()
}

pub fn script(sandbox: &Sandbox, name: &str, text: &str) -> String {
    // A shell writes it: if we did, another test's new process could hold it open for writing.
    let copy = format!("cat > {name} && chmod +x {name}");
    let mut shell = assert_cmd::Command::new("sh");
    shell
        .current_dir(sandbox.path(""))
        .args(["-c", &copy])
        .write_stdin(format!("#!/bin/sh\n{text}\n"));
    shell.assert().success();
    sandbox.path(name).display().to_string()
}

/// Starts an observer. Its bridge's output is kept under the name `recording`, if that is asked.
pub fn observer(
    rti: &Rti,
    spec: &str,
    federation: &str,
    recording: &str,
    more: &[&str],
) -> Process {
    let mut bridge = rti.bridge().display().to_string();
    if !recording.is_empty() && std::env::var_os("FEDCHECK_RECORD_BRIDGE").is_some() {
        let file = project(&format!("tests/hla/{recording}.bridge"));
        bridge = script(&rti.sandbox, "tee-bridge", &format!("'{bridge}' | tee '{file}'"));
    }
    let args =
        ["observe", spec, &rti.address(federation), "--format", "jsonl", "--bridge", &bridge];
    rti.fedcheck(&[&args[..], more].concat())
}

fn range_observer(rti: &Rti, rules: &str, more: &[&str]) -> Process {
    rti.sandbox.file("a.tl", rules);
    let args = ["--dictionary", "demo", "--fom", &project("tests/hla/range.xml")];
    observer(rti, "a.tl", "Range", "", &[&args[..], more].concat())
}

/// Observes through a test double for the bridge, which sends the start of a recording.
pub fn replay(sandbox: &Sandbox, recording: &str, share: f64, args: &[&str]) -> Ran {
    let bytes = std::fs::read(project(&format!("tests/hla/{recording}.bridge"))).unwrap();
    sandbox.file("sent", &bytes[..(bytes.len() as f64 * share) as usize]);
    let bridge = script(sandbox, "replay", "cat sent; exec >&-; cat > requests");
    let common = ["hla://127.0.0.1:1/F", "--format", "json", "--bridge", &bridge];
    sandbox.run(&[&["observe", args[0]], &common[..], &args[1..]].concat())
}

fn assert_range_report(report: &Value) {
    assert_eq!(verdicts(report), "fail pass fail pass pass", "{report:#}");
    let first = |at: usize| {
        let (outcome, keys) = (&report["assertions"][at], ["time", "bindings"]);
        json!([outcome["violation_count"], keys.map(|key| &outcome["violations"][0][key])])
    };
    assert_eq!([first(0), first(2)], [json!([1, [3, {"s": "2"}]]), json!([1, [6.5, {}]])]);
    assert_eq!(losses(report), ["undecodable_value"]);
}

#[test]
fn a_recorded_federate_is_decoded_and_its_recording_checks_the_same() {
    let (sandbox, fom) = (Sandbox::new(), project("tests/hla/range.xml"));
    sandbox.file("a.tl", RANGE_RULES);
    let args = ["a.tl", "--dictionary", "demo", "--record", "run.jsonl", "--fom", &fom];
    let ran = replay(&sandbox, "range", 1.0, &args);
    assert_eq!(ran.code, 1, "{ran:?}");
    assert_range_report(&ran.json());
    assert_range_report(&sandbox.run(&["check", "a.tl", "run.jsonl", "--format", "json"]).json());
}

fn warcon() -> [String; 2] {
    ["tl", "devs"].map(|end| project(&format!("specs/warcon/warcon.{end}")))
}

const ALL_PASS: &str = "pass pass pass pass pass pass";

#[test]
fn a_recorded_warcon_federation_keeps_what_is_proved() {
    let (sandbox, [spec, model]) = (Sandbox::new(), warcon());
    let ran = replay(&sandbox, "warcon", 1.0, &[&spec, "--fom", &model, "--record", "run.jsonl"]);
    assert_eq!(
        (ran.code, verdicts(&ran.json()), losses(&ran.json())),
        (0, ALL_PASS.into(), vec![])
    );
    let recorded = std::fs::read_to_string(sandbox.path("run.jsonl")).unwrap();
    let first_take_off =
        |run: &str| run.lines().find(|line| line.contains("take_off\", ")).map(String::from);
    let simulated = first_take_off(&sandbox.run(&["simulate", &model, "--until", "60"]).stdout);
    assert!(simulated.is_some() && first_take_off(&recorded) == simulated, "{recorded}");
}

#[test]
fn a_bridge_that_dies_still_leaves_a_report() {
    let [spec, model] = warcon();
    let ran = replay(&Sandbox::new(), "warcon", 0.6, &[&spec, "--fom", &model]);
    let report = ran.json();
    assert!(ran.code == 2 && report.to_string().contains("the bridge died"), "{ran:?}");
    assert!(verdicts(&report).contains("pending") && !verdicts(&report).contains("fail"));
}

#[test]
fn mistakes_are_refused_before_a_bridge_is_started() {
    let (sandbox, range, [_, model]) = (Sandbox::new(), project("tests/hla/range.xml"), warcon());
    let at = "hla://127.0.0.1:1/F";
    for (args, cause) in [
        (&["observe", "-f", "eventually Fire", at][..], "--fom"),
        (&["observe", "-f", "eventually Fier", at, "--fom", &range], "did you mean `Weapon.Fire`"),
        (&["observe", "-f", "eventually take_of", at, "--fom", &model], "did you mean"),
        (&["observe", "-f", "eventually Fire", "hla://F", "--fom", &range], "FEDERATION"),
        (&["observe", "-f", "eventually Fire", at, "--fom", &range], "fedcheck bridge build"),
        (&["federate", &model, at, "--component", "dek"], "did you mean `deck`"),
    ] {
        let ran = sandbox.run(&[args, &["--bridge", "absent"]].concat());
        assert!(ran.code == 2 && ran.stderr.contains(cause), "{ran:?}");
    }
    let ran = sandbox.run(&["bridge", "build", "--rti-home", ".", "-o", "bridge"]);
    assert!(ran.code == 2 && ran.stderr.contains("holds no IEEE 1516-2010 headers"), "{ran:?}");
    let source = sandbox.run(&["bridge", "source"]).stdout;
    assert!(source.contains("class Listener") && !source.contains("#include \""));
}

#[test]
#[ignore = "needs an RTI"]
fn rti_encoders_print_the_kept_encodings() {
    let rti = Rti::start();
    let kept = std::fs::read(project("tests/hla/encodings-openrti.txt")).unwrap();
    assert_eq!(rti.range_program().output().unwrap().stdout, kept);
}

#[test]
#[ignore = "needs an RTI"]
fn rti_a_cpp_federate_is_checked_in_timestamp_order() {
    let rti = Rti::start();
    let more = ["--create", "float", "--record", "run.jsonl"];
    let rules = format!("{RANGE_RULES} assert over: always !Aircraft.remove;");
    let mut observer = range_observer(&rti, &rules, &more);
    observer.says("joined");
    let mut federate = rti.range_federate();
    federate.obey(RANGE_SCRIPT);
    observer.prints("\"over\"");
    observer.signal("INT");
    let (code, mut report) = observer.report();
    report["assertions"].as_array_mut().unwrap().pop();
    assert_range_report(&report);
    assert_eq!(code, 1);
    federate.obey("synchronise after; resign");
}

#[test]
#[ignore = "needs an RTI"]
fn rti_a_late_observer_misses_no_deadline_by_arriving_and_sees_a_federate_die() {
    let rti = Rti::start();
    let mut federate = rti.range_federate();
    federate.obey("regulate 1; register jet1; advance 500");
    let rules = "assert reports: always (Aircraft.discover -> eventually[0, 5s] Aircraft.update);
                 assert silent: always !Aircraft.update; assert stays: always !Aircraft.remove;";
    let mut observer = range_observer(&rti, rules, &[]);
    observer.says("joined");
    federate.obey("synchronise seen; at 503; fuel 1; advance 600");
    observer.prints("silent");
    drop(federate);
    observer.prints("stays");
    observer.signal("TERM");
    let (_, report) = observer.report();
    assert_eq!(
        (verdicts(&report), losses(&report)),
        ("pass fail fail".into(), vec!["joined_late"])
    );
}

#[test]
#[ignore = "needs an RTI"]
fn rti_without_time_management_deadlines_follow_the_wall_clock_until_the_rti_dies() {
    let rti = Rti::start();
    let rules = "assert hit: always (Fire -> eventually[0, 100ms] Hit);";
    let mut observer = range_observer(&rti, rules, &[]);
    observer.says("waiting for");
    let mut federate = rti.range_federate();
    observer.says("joined");
    federate.obey("synchronise seen; fire 1");
    observer.prints("hit");
    rti.node.signal("KILL");
    let (code, report) = observer.report();
    assert!(code == 1 && report.to_string().contains("connection to the RTI was lost"), "{report}");
}

#[test]
#[ignore = "needs an RTI"]
fn rti_the_last_updates_of_a_federate_that_resigns_before_their_time_are_kept() {
    let rti = Rti::start();
    let rules = "assert gone: always !Aircraft.remove(Fuel == 2); assert calm: always !Fire;";
    let observer = range_observer(&rti, rules, &["--create", "float"]);
    observer.says("joined");
    let mut federate = rti.range_federate();
    federate.obey("regulate 1; register jet1; at 9; fuel 2; at 5; fuel 1; at 2; fire 1; advance 3");
    observer.prints("calm");
    federate.obey("resign");
    assert!(observer.prints("gone").contains("\"time\":9,"));
}

fn federates(rti: &Rti, model: &str, components: &[(&str, &[&str])]) -> Vec<Process> {
    let address = rti.address("Model");
    let start = |&(name, more): &(&str, &[&str])| {
        rti.fedcheck(&[&["federate", model, &address, "--component", name], more].concat())
    };
    components.iter().map(start).collect()
}

fn warcon_federation(rti: &Rti, deck: &[&str], mission: &[&str]) -> Vec<Process> {
    federates(rti, &warcon()[1], &[("assembly", &[]), ("deck", deck), ("mission", mission)])
}

fn model_observer(rti: &Rti, [spec, model]: [String; 2], recording: &str) -> Process {
    let observer = observer(rti, &spec, "Model", recording, &["--fom", &model]);
    observer.says("joined");
    observer
}

#[test]
#[ignore = "needs an RTI"]
fn rti_warcon_passes_and_a_planted_fault_is_caught() {
    let rti = Rti::start();
    for (deck, recording, expected) in [
        (&[][..], "warcon", (0, ALL_PASS)),
        (&["--set", "ARMED_WITH=1"], "", (1, "fail pass pass pass pass pass")),
    ] {
        let mut observer = model_observer(&rti, warcon(), recording);
        let mut federation = warcon_federation(&rti, deck, &["--until", "60"]);
        let (code, report) = observer.report();
        assert_eq!(((code, &*verdicts(&report)), losses(&report)), (expected, vec![]));
        assert!(federation.iter_mut().all(|federate| federate.ends().0 == 0));
    }
}

#[test]
#[ignore = "needs an RTI"]
fn rti_tmd_never_fails_what_is_proved() {
    let rti = Rti::start();
    let [spec, model] = ["holds.tl", "tmd.devs"].map(|name| project(&format!("specs/tmd/{name}")));
    rti.sandbox.file("sensor.csv", "time,event\n100,in_range\n150,in_range\n");
    let mut observer = model_observer(&rti, [spec, model.clone()], "");
    let threat = ["--inputs", "sensor.csv", "--until", "200"];
    let parts =
        [("generator", &[][..]), ("prioritizer", &[]), ("weapons", &[]), ("threat", &threat)];
    let mut federation = federates(&rti, &model, &parts);
    let (_, report) = observer.report();
    assert!(!verdicts(&report).contains("fail") && losses(&report).is_empty(), "{report:#}");
    assert!(report["stats"]["steps"].as_u64().unwrap() > 50, "{}", report["stats"]);
    assert!(federation.iter_mut().all(|federate| federate.ends().0 == 0));
}

#[test]
#[ignore = "needs an RTI"]
fn rti_a_late_observer_and_a_killed_model_federate_are_reported() {
    let rti = Rti::start();
    let mut federation = warcon_federation(&rti, &[], &["--speed", "5"]);
    federation.iter().for_each(|federate| drop(federate.says("running")));
    let mut observer = model_observer(&rti, warcon(), "");
    observer.says("missed the beginning");
    federation[1].signal("KILL");
    let (code, report) = observer.report();
    assert!(
        code != 0 && report.to_string().contains("the federate of `deck` is gone"),
        "{report:#}"
    );
    assert!(report["assertions"].as_array().unwrap().iter().all(|each| each["uncertain"] == true));
    assert_eq!([0, 2].map(|at| federation[at].ends().0), [2, 2]);
}

#[test]
#[ignore = "needs an RTI"]
fn rti_a_stopped_model_federate_ends_the_run_in_good_order() {
    let rti = Rti::start();
    let mut observer = model_observer(&rti, warcon(), "");
    let mut federation = warcon_federation(&rti, &[], &["--speed", "1"]);
    federation.iter().for_each(|federate| drop(federate.says("running")));
    federation[2].signal("INT");
    let (code, report) = observer.report();
    assert_eq!((code, losses(&report)), (3, vec![]), "{report:#}");
    assert!(federation.iter_mut().all(|federate| federate.ends().0 == 0));
}

#[test]
#[ignore = "needs an RTI and ../shared"]
fn rti_accepts_the_merged_rpr_and_link_16_modules() {
    let rti = Rti::start();
    rti.sandbox.file("a.tl", "assert a: always (WeaponFire -> eventually J7.0);");
    let modules = crate::fom::rpr_with_links();
    let mut more = vec!["--create", "float", "--subscribe-all", "--fom"];
    more.extend(modules.iter().map(String::as_str));
    let mut observer = observer(&rti, "a.tl", "Rpr", "", &more);
    observer.says("joined");
    observer.signal("INT");
    assert!(observer.ends().0 == 2 && !observer.says("no steps").is_empty());
}

#[test]
#[ignore = "needs an RTI"]
fn rti_a_federate_of_another_kind_sends_a_model_its_inputs() {
    use fedcheck_hla::fom::{ClassKind, ObjectModel};
    use fedcheck_hla::link::{Bridge, Declaration, Join, Link, LogicalTime, Request, RtiMessage};
    let rti = Rti::start();
    let gate = "atomic Gate inports set: 0..9; state level: 0..9 = 0;
                external on set(to) => level := to; end";
    rti.sandbox.file("gate.devs", gate).file("a.tl", "assert low: always level < 7;");
    rti.sandbox.run(&["fom", "gate.devs", "--write", "gate.xml"]);
    let mut observer = model_observer(&rti, ["a.tl".into(), "gate.devs".into()], "");

    let (model, _) = ObjectModel::read(&[rti.sandbox.path("gate.xml")]).unwrap();
    let set = Declaration::subscription(&model.classes(ClassKind::Interaction)[1]);
    let classes = vec![Declaration { publishes: true, subscribes: false, ..set }];
    let lookahead = Some(LogicalTime::Integer(1));
    let join = Join { federate: "operator".into(), lookahead, classes, ..Join::default() };
    let mut link = Bridge::start(rti.bridge(), &rti.address("Model").parse().unwrap()).unwrap();
    link.join(&join, &|| false).unwrap().unwrap();
    let mut federate =
        rti.fedcheck(&["federate", "gate.devs", &rti.address("Model"), "--until", "9"]);
    federate.says("running");
    let time = Some(LogicalTime::Integer(1_999_000_001));
    let values = vec![(0, 7i64.to_be_bytes().into())];
    link.request(&Request::Send(RtiMessage { time, values, ..RtiMessage::default() })).unwrap();
    link.resign(false).unwrap();

    let (code, report) = observer.report();
    let time = &report["assertions"][0]["violations"][0]["time"];
    assert_eq!((code, time, losses(&report)), (1, &json!(2), vec![]), "{report:#}");
    assert_eq!(federate.ends().0, 0);
}
