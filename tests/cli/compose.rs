//! `compose`: the warship family, families that do not fit, and launches on a real RTI.

use crate::support::{Sandbox, project};
use fedcheck_base::{Source, xml::Element};
use std::collections::HashMap;

pub fn warship() -> [String; 2] {
    ["xml", "tl"].map(|end| project(&format!("specs/warship/warship.{end}")))
}

pub fn structure(federates: &[(&str, &str)]) -> String {
    let entities: String = federates
        .iter()
        .map(|(name, inside)| format!("<entity name='{name}'>{inside}</entity>\n"))
        .collect();
    format!(
        "<entityStructure version='1'><entity name='Whole'><aspect name='parts'>\n{entities}\
         </aspect></entity></entityStructure>"
    )
}

#[test]
fn each_row_is_what_verify_says_of_the_written_variant() {
    let (sandbox, [family, spec]) = (Sandbox::new(), warship());
    let table = sandbox.run(&["compose", &family, &spec, "--format", "json", "--threads", "3"]);
    assert_eq!((table.code, table.verdicts().join(" ")), (1, "fail pass pass fail".into()));
    let report = table.json();
    let variants = report["variants"].as_array().unwrap();
    assert_eq!(variants.len(), 8);
    for variant in variants.iter().step_by(3) {
        let name = variant["name"].as_str().unwrap();
        assert_eq!(
            sandbox.run(&["compose", &family, "--choose", name, "--write", "m.devs"]).code,
            0
        );
        let row = variant["proof"]["assertions"].as_array().unwrap().iter();
        let row: Vec<_> = row.map(|outcome| outcome["verdict"].as_str().unwrap()).collect();
        assert_eq!(sandbox.run(&["verify", "m.devs", &spec, "--format", "json"]).verdicts(), row);
    }
}

#[test]
fn one_variant_shows_its_counterexample_and_writes_its_object_model() {
    let (sandbox, [family, spec]) = (Sandbox::new(), warship());
    let choice = ["compose", &family, "--choose", "diver,radar,gun"];
    let ran =
        sandbox.run(&[&choice[..], &[&spec, "--write", "a.xml", "--write", "a.fed"]].concat());
    assert!(ran.code == 1 && ran.stdout.contains("maneuver.afloat = false"), "{ran:?}");
    for file in ["a.xml", "a.fed"] {
        assert!(sandbox.run(&["fom", file]).stdout.contains("sensor_track\n    range"));
    }
    let ran = sandbox.run(&["compose", &family, "--choose", "gun", "--write", "b.xml"]);
    assert!(ran.code == 2 && ran.stderr.contains("4 are left"), "{ran:?}");
}

#[test]
fn a_variant_that_was_not_verified_never_passes() {
    let sandbox = Sandbox::new();
    sandbox.file("s.devs", "atomic S(MOST = 1) outports n: 0..MOST; internal => emit n(1); end");
    sandbox.file(
        "r.devs",
        "atomic R inports n: 0..1; state x: 0..1 = 0; external on n(v) => x := v; end",
    );
    let sender = "<model file='s.devs'/><specialization name='kind'><entity name='narrow'/>
        <entity name='wide'><variable name='MOST' value='2'/></entity>
        <entity name='lost'><model file='lost.devs'/></entity></specialization>";
    sandbox.file("a.xml", structure(&[("s", sender), ("r", "<model file='r.devs'/>")]));
    let with = |choice| {
        sandbox.run(&[
            "compose",
            "a.xml",
            "-f",
            "eventually x == 1",
            "--format",
            "json",
            "--choose",
            choice,
        ])
    };
    for (choice, code, verdict, words) in [
        ("narrow", 0, "pass", ""),
        (
            "narrow,wide",
            1,
            "pending",
            "`n` has two shapes: (value: 0..1) in r, and (value: 0..2) in s",
        ),
        ("narrow,lost", 2, "pending", "cannot read lost.devs"),
    ] {
        let ran = with(choice);
        assert!(
            ran.code == code && ran.verdicts() == [verdict] && ran.stderr.contains(words),
            "{ran:?}"
        );
    }
    let ran = sandbox.run(&["compose", "a.xml", "--choose", "narrow", "--write", "r.devs"]);
    assert!(ran.code == 2 && ran.stderr.contains("would overwrite"), "{ran:?}");
}

#[test]
fn an_aadl_model_is_a_federate_too() {
    let (sandbox, file) = (Sandbox::new(), project("specs/isolette/regulator.aadl"));
    let announcer = format!("<model file='{file}' top='Announcer'/>");
    sandbox.file(
        "a.xml",
        structure(&[("panel", "<publish interaction='regime'/>"), ("a", &announcer)]),
    );
    let ran = sandbox.run(&["compose", "a.xml", "-f", "always !status(value == Failed)"]);
    assert!(ran.code == 1 && ran.stdout.contains("panel is no model"), "{ran:?}");
}

/// The text of each cell of each row, in the table that follows `mark`.
fn html_rows(page: &str, mark: &str) -> Vec<Vec<String>> {
    let table = page.split_once(mark).unwrap().1.split_once("</tbody>").unwrap().0;
    let text = |cell: &str| cell.split('<').filter_map(|it| Some(it.split_once('>')?.1)).collect();
    let cells = |row: &str| row.split("<td").skip(1).map(text).collect::<Vec<String>>();
    let mut rows: Vec<_> = table.split("<tr").skip(2).map(cells).collect();
    rows.iter_mut().flatten().for_each(|cell| *cell = cell.trim().into());
    rows
}

#[test]
fn every_format_has_the_table_of_the_text() {
    let (sandbox, [family, spec]) = (Sandbox::new(), warship());
    let ran =
        sandbox.run(&["compose", &family, &spec, "-o", "a.html", "-o", "a.xml", "-o", "a.csv"]);
    let lines: Vec<Vec<_>> = ran.stdout.lines().map(|it| it.split_whitespace().collect()).collect();
    let read = |file| std::fs::read_to_string(sandbox.path(file)).unwrap();
    let page = html_rows(&read("a.html"), "id=\"variants\"");
    let junit = Element::parse(&Source::new("a.xml", &read("a.xml"))).unwrap();
    let sheet: Vec<HashMap<String, String>> = csv::Reader::from_path(sandbox.path("a.csv"))
        .unwrap()
        .deserialize()
        .map(Result::unwrap)
        .collect();
    assert_eq!((page.len(), junit.children.len(), sheet.len()), (8, 9, 32));
    assert_eq!((junit.attribute("tests"), junit.attribute("failures")), (Some("36"), Some("7")));
    for (at, row) in lines[1..9].iter().enumerate() {
        assert_eq!(page[at][1..8], row[..]);
        let suite = &junit.children[at + 1];
        assert!(
            suite.attribute("name").unwrap().ends_with(&format!("={},weapon={}", row[1], row[2]))
        );
        for (column, case) in suite.children_named("testcase").enumerate() {
            assert_eq!(case.child("failure").is_some(), row[3 + column] == "fail");
            let cells = ["target", "sensor", "weapon", "assertion", "verdict"]
                .map(|it| &sheet[4 * at + column][it]);
            assert_eq!(cells, [row[0], row[1], row[2], lines[0][3 + column], row[3 + column]]);
        }
    }
}

#[test]
fn a_conflict_is_a_failure_in_every_format_though_there_is_no_assertion() {
    let sandbox = Sandbox::new();
    sandbox.file(
        "a.xml",
        structure(&[("a", "<publish object='x'/>"), ("b", "<subscribe interaction='x'/>")]),
    );
    for (format, words) in
        [("junit", "failures=\"1\""), ("csv", "\ncomposition,fail,"), ("html", "<td>conflict")]
    {
        let ran = sandbox.run(&["compose", "a.xml", "--format", format]);
        assert!(ran.code == 1 && ran.stdout.contains(words), "{ran:?}");
    }
}

#[test]
fn a_saved_pruning_is_the_same_federation_from_another_folder() {
    let (sandbox, [family, spec]) = (Sandbox::new(), warship());
    std::fs::create_dir(sandbox.path("kept")).unwrap();
    let variants = |command: &[&str]| {
        let report = sandbox.run(&[&["compose", "--format", "json"], command].concat()).json();
        let rows = report["variants"].as_array().unwrap().iter();
        let verdicts = |row: &serde_json::Value| {
            let all = row["proof"]["assertions"].as_array().unwrap().iter();
            all.map(|outcome| outcome["verdict"].clone()).collect::<Vec<_>>()
        };
        rows.map(|row| (row["name"].clone(), row["federates"].clone(), verdicts(row)))
            .collect::<Vec<_>>()
    };
    let chosen = variants(&[&family, &spec, "--choose", "skimmer,gun", "--save", "kept/two.xml"]);
    assert_eq!(chosen.len(), 2);
    assert_eq!(variants(&["kept/two.xml", &spec]), chosen);
    assert!(!std::fs::read_to_string(sandbox.path("kept/two.xml")).unwrap().contains("missile"));
    sandbox.run(&["compose", "kept/two.xml", "--choose", "radar", "--save", "one.xml"]);
    assert_eq!(variants(&["one.xml", &spec]), chosen[..1]);

    for option in ["--output", "--write"] {
        let ran = sandbox.run(&["compose", "one.xml", "--save", "x.xml", option, "./x.xml"]);
        assert!(ran.code == 2 && ran.stderr.contains("for both --save"), "{ran:?}");
    }
    sandbox.file("mine.xml", "mine");
    for file in ["one.xml", "mine.xml"] {
        let ran = sandbox.run(&["compose", "one.xml", "--save", file]);
        assert!(ran.code == 2 && ran.stderr.contains("would overwrite"), "{ran:?}");
    }
}

#[test]
fn pruning_keeps_federates_names_and_may_differ_between_two_places() {
    let gun = "<entity name='gun'><specialization name='size'><entity name='big'/><entity name='small'/>\
               </specialization></entity>";
    let spare = format!(
        "<aspect name='armed'>{gun}</aspect><aspect name='bare'><entity name='hull'/></aspect>"
    );
    let sandbox = Sandbox::new();
    sandbox.file("a.xml", structure(&[("a", &spare), ("b", &spare)]));
    let federates = |command: &[&str]| {
        let report = sandbox.run(&[&["compose", "--format", "json"], command].concat()).json();
        assert_eq!(report["variants"].as_array().unwrap().len(), 1);
        let all = report["variants"][0]["federates"].as_array().unwrap().iter();
        all.map(|it| it["name"].as_str().unwrap().to_owned()).collect::<Vec<_>>()
    };
    for (choice, names) in
        [("a.gun=big,b.gun=small", ["a_gun", "b_gun"]), ("a.gun=big,b=bare", ["a_gun", "b_hull"])]
    {
        assert_eq!(federates(&["a.xml", "--choose", choice, "--save", "b.xml"]), names);
        assert_eq!(federates(&["b.xml"]), names);
    }
    // Either ship may be the one with the big gun, but not neither.
    let ran = sandbox.run(&["compose", "a.xml", "--choose", "big", "--save", "c.xml"]);
    assert!(ran.code == 2 && ran.stderr.contains("no tree has just these 3"), "{ran:?}");
}

#[cfg(unix)]
mod launches {
    use super::*;
    use crate::rti::Rti;
    use fedcheck_hla::fom::ClassKind;
    use fedcheck_hla::link::{Bridge, Declaration, Join, Link, Request, RtiMessage};

    fn verdicts(report: &serde_json::Value) -> Vec<&str> {
        let all = report["assertions"].as_array().unwrap().iter();
        all.map(|outcome| outcome["verdict"].as_str().unwrap()).collect()
    }

    #[test]
    #[ignore = "needs an RTI"]
    fn rti_runs_a_pruned_federation_with_the_verdicts_of_its_proof() {
        let rti = Rti::start();
        let [family, spec] = warship();
        let launch = |choice: &str| {
            let address = rti.address(&choice.replace(',', "_"));
            rti.fedcheck(&[
                "compose",
                &family,
                &spec,
                "--choose",
                choice,
                "--launch",
                &address,
                "--format=jsonl",
            ])
            .report()
        };
        let (code, report) = launch("skimmer,infrared,gun");
        assert_eq!((code, verdicts(&report)), (0, vec!["pass"; 4]), "{report:#}");
        let (code, report) = launch("skimmer,radar,missile");
        assert_eq!((code, verdicts(&report)), (1, vec!["fail", "pass", "pass", "fail"]));
    }

    fn shell(script: &str) -> String {
        format!(
            "<executable program='sh' ready='started'><argument>-c</argument><argument>{script}</argument></executable>"
        )
    }

    #[test]
    #[ignore = "needs an RTI"]
    fn rti_runs_an_executable_with_the_synthesized_object_model() {
        let rti = Rti::start();
        let (program, own) = (rti.range_program(), project("tests/hla/range.xml"));
        let script = format!(
            "echo started; printf 'regulate 1\\nat 2\\nfire 7\\nadvance 9\\nresign\\n' | {} rti://{{server}} {{fom}}",
            program.get_program().display()
        );
        let gun = shell(&script).replace("ready=", &format!("objectModel='{own}' ready="));
        rti.sandbox.file("a.xml", structure(&[("gun", &gun)]));
        let args =
            ["compose", "a.xml", "-f", "eventually Fire(Id == 7)", "--format=jsonl", "--launch"];
        let (code, report) = rti.fedcheck(&[&args[..], &[&rti.address("Range")]].concat()).report();
        assert_eq!((code, verdicts(&report)), (0, vec!["pass"]), "{report:#}");
    }

    #[test]
    #[ignore = "needs an RTI"]
    fn rti_judges_the_models_steps_and_the_executables_traffic_in_one_launch() {
        let rti = Rti::start();
        let (program, own) = (rti.range_program(), project("tests/hla/range.xml"));
        // It joins well after the model has ended. OpenRTI may drop what is sent just after
        // joining, or just before the exit.
        let script = format!(
            "echo started; sleep 3; (printf 'synchronise ready\\nfire 7\\nhit 7\\nfire 8\\nresign\\n'; sleep 2) | {} rti://{{server}} {{fom}}",
            program.get_program().display()
        );
        let gun = shell(&script).replace("ready=", &format!("objectModel='{own}' ready="));
        let model = "atomic Bell outports ring, Hit; state n: 0..2 = 0; \
                     internal n < 2 after 1s => emit ring, n := n + 1; end";
        rti.sandbox.file("m.devs", model);
        rti.sandbox.file("a.xml", structure(&[("bell", "<model file='m.devs'/>"), ("gun", &gun)]));
        rti.sandbox.file(
            "a.tl",
            "assert fires: eventually Fire(Id == 7);
             assert counts: always (bell.n == 0 -> next bell.n == 1);
             assert spares: always !Fire(Id == 8);
             assert both: eventually bell_ring && eventually Hit;
             assert namesake: always !Hit;
             assert quick: always (Fire(Id == 7) -> eventually[0, 1min] Hit);",
        );
        let address = rti.address("Range");
        let launch = |more: &[&str]| {
            let command = ["compose", "a.xml", "--format=jsonl", "--launch", &address];
            rti.fedcheck(&[&command, more].concat()).report()
        };
        rti.sandbox.file("run.traffic.jsonl", "old");
        let (code, report) = launch(&["a.tl", "--record", "run.jsonl", "--force", "--until=1h"]);
        assert_eq!(
            (code, verdicts(&report).join(" ")),
            (1, "pass pass fail pass pass pass".into())
        );
        assert_eq!(report["assertions"][5]["doubts"][0]["kind"], "time");
        assert!(report["assertions"][4]["doubts"].to_string().contains("`Weapon.Hit`"));
        assert_eq!(report["assertions"][1]["doubts"], serde_json::json!([]));
        let again = rti.sandbox.run(&["check", "-f", "always !Fire(Id == 8)", "run.traffic.jsonl"]);
        assert_eq!(again.code, 1);
        let (code, report) =
            launch(&["-f", "eventually[0, 1min] Weapon.Hit", "--clock=wall", "--strict"]);
        assert_eq!((code, verdicts(&report)), (0, vec!["pass"]), "{report:#}");
        for (bound, expected) in [("1500ms", (0, "pass")), ("500ms", (1, "fail"))] {
            let formula = format!(
                "always (bell_ring && count(bell_ring) == 1 -> later[0, {bound}] bell_ring)"
            );
            let (code, report) = launch(&["-f", &formula, "--clock=logical", "--until=9"]);
            assert_eq!((code, verdicts(&report)[0]), expected, "{report:#}");
        }
        let (code, report) = launch(&["-f", "always !JTIDSMessageRadioSignal", "--clock=logical"]);
        assert_eq!((code, verdicts(&report)), (2, vec!["pending"]), "{report:#}");
    }

    #[test]
    #[ignore = "needs an RTI"]
    fn rti_shows_what_an_executable_sends_a_model_once_in_the_traffic() {
        let rti = Rti::start();
        let counter =
            "atomic Counter inports go; outports seen; state n: 0..1 = 0; busy: bool = false;
            internal busy => emit seen, busy := false; after 1s => skip;
            external on go => n := 1, busy := true; end";
        // The executable only waits, and the test sends the one `go` in its place.
        let waiter = shell("echo started; sleep 7");
        let panel = format!("<publish interaction='go'/>{waiter}");
        rti.sandbox.file("m.devs", counter);
        rti.sandbox.file("a.xml", structure(&[("c", "<model file='m.devs'/>"), ("panel", &panel)]));
        rti.sandbox.file(
            "a.tl",
            "assert taken: eventually c.n == 1;
             assert single: eventually c_seen && always count(go) <= 1;
             assert caused: eventually c_seen && always (c_seen -> once go);",
        );
        let address = rti.address("Mixed");
        let command = ["compose", "a.xml", "a.tl", "--format=jsonl", "--speed=1", "--until=6"];
        let mut compose = rti.fedcheck(&[&command[..], &["--launch", &address]].concat());
        compose.says("c: running");
        let mut link = Bridge::start(rti.bridge(), &address.parse().unwrap()).unwrap();
        let (name, members) = ("HLAinteractionRoot.go".into(), vec!["Signal".into()]);
        let kind = ClassKind::Interaction;
        let go = Declaration { kind, name, members, publishes: true, subscribes: false };
        let join = Join { federate: "panel".into(), classes: vec![go], ..Join::default() };
        link.join(&join, &|| false).unwrap().unwrap();
        let message = RtiMessage { values: vec![(0, vec![0])], ..RtiMessage::default() };
        link.request(&Request::Send(message)).unwrap();
        let (code, report) = compose.report();
        assert_eq!((code, verdicts(&report)), (0, vec!["pass"; 3]), "{report:#}");
    }

    #[test]
    #[ignore = "needs an RTI"]
    fn rti_launch_stops_every_process_on_a_signal_or_a_failure() {
        let rti = Rti::start();
        rti.sandbox
            .file("m.devs", "atomic Clock outports tick; internal after 1s => emit tick; end");
        let parent = shell("sleep 300 &amp; echo $$ $! > pids; echo started; wait");
        for (name, other, expected) in [("Stopped", "echo started", 0), ("Failed", "exit 3", 2)] {
            let federates = [
                ("clock", "<model file='m.devs'/>"),
                ("parent", &parent),
                ("other", &shell(other)),
            ];
            rti.sandbox.file("a.xml", structure(&federates));
            let mut compose = rti.fedcheck(&[
                "compose",
                "a.xml",
                "-f",
                "always !deadlock",
                "--speed=1",
                "--launch",
                &rti.address(name),
            ]);
            if expected == 0 {
                compose.says("clock: running");
                compose.signal("TERM");
            } else {
                compose.says("other ended");
            }
            assert_eq!(compose.ends().0, expected);
            for pid in std::fs::read_to_string(rti.sandbox.path("pids")).unwrap().split_whitespace()
            {
                let state =
                    std::process::Command::new("ps").args(["-o", "stat=", "-p", pid]).output();
                assert!(state.unwrap().stdout.first().is_none_or(|&state| state == b'Z'), "{pid}");
            }
        }
    }
}
