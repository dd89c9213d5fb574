//! `compose`: the warship family, families that do not fit, and launches on a real RTI.

use crate::support::{Sandbox, project};

fn warship() -> [String; 2] {
    ["xml", "tl"].map(|end| project(&format!("specs/warship/warship.{end}")))
}

fn structure(federates: &[(&str, &str)]) -> String {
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

#[cfg(unix)]
mod launches {
    use super::*;
    use crate::rti::Rti;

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
