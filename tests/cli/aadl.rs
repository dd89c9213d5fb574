//! AADL models through every command that reads one.

use crate::support::{Ran, Sandbox, project, shared};

const PUBLISHED: &str = "data/aadl/aadl-devs/RegulateTemperature.aadl";

fn isolette(file: &str) -> String {
    project(&format!("specs/isolette/{file}"))
}

/// Few enough inputs for a debug build.
const FEW_VALUES: [&str; 3] = [
    "--values=current_temperature.status=Valid",
    "--values=lower_desired_temperature.t=97",
    "--values=upper_desired_temperature.t=99",
];

fn verify(sandbox: &Sandbox, model: &str, more: &[&str]) -> Ran {
    sandbox.run(&[&["verify", model, "--format", "json"], more, &FEW_VALUES].concat())
}

#[test]
fn the_regulator_meets_its_requirements_and_the_report_states_the_values() {
    let ran = verify(&Sandbox::new(), &isolette("regulator.aadl"), &[&isolette("regulator.tl")]);
    assert_eq!((ran.code, ran.stderr.as_str()), (0, ""));
    assert_eq!(ran.verdicts(), ["pass"; 9]);
    assert!(!ran.stdout.contains(r#""vacuous": true"#));
    assert!(ran.json()["notes"][0].as_str().unwrap().ends_with("covered: 68, 98.5, 105"));
}

#[test]
fn a_display_that_does_not_round_is_caught() {
    let read = |file| std::fs::read_to_string(isolette(file)).unwrap();
    let sandbox = Sandbox::new();
    sandbox.file("any name.AADL", read("isolette_data.aadl"));
    sandbox.file("m.aadl", read("regulator.aadl").replace("Math.round", ""));
    let rounds = "always !(display_temperature(value == 71) && display.reading.t > 71.5)";
    let with = |values| verify(&sandbox, "m.aadl", &["-f", rounds, "--values", values]);
    let ran = with("current_temperature.t=71.6");
    assert!(ran.code == 1 && ran.stdout.contains("covered: 71.6"), "{ran:?}");
    assert_eq!(with("current_temperature.t=71.4").code, 0);
}

#[test]
fn a_simulation_takes_values_that_the_proof_does_not() {
    let sandbox = Sandbox::new();
    let run = sandbox.run(&[
        "simulate",
        &isolette("regulator.aadl"),
        "--inputs",
        &isolette("inputs.csv"),
    ]);
    assert!(run.code == 0 && run.stderr.is_empty(), "{run:?}");
    let shown = "eventually display_temperature(value == 99)";
    assert_eq!(
        sandbox
            .file("a.tl", format!("assert a: {shown};"))
            .pipe(&["check", "a.tl", "-"], &*run.stdout)
            .code,
        0
    );
    let checked = sandbox.pipe(&["check", &isolette("regulator.tl"), "-"], run.stdout);
    assert_eq!(checked.code, 0, "{checked:?}");
}

#[test]
fn the_exported_model_has_the_same_states() {
    let (sandbox, model) = (Sandbox::new(), isolette("regulator.aadl"));
    sandbox.file(
        "m.devs",
        sandbox.run(&[&["export", &model, "--as", "devs"][..], &FEW_VALUES].concat()).stdout,
    );
    let copy = sandbox.run(&["verify", "m.devs", "--no-reduction", "--format", "json"]);
    assert_eq!(copy.json()["stats"], verify(&sandbox, &model, &["--no-reduction"]).json()["stats"]);
}

#[test]
#[ignore = "needs ../shared"]
fn the_published_model_loads_with_its_defects_named_and_answers_at_once() {
    let sandbox = Sandbox::new();
    sandbox.file("in.csv", "time,event,value\n10,regulator_mode,NORMAL\n");
    let run = sandbox.run(&["simulate", &shared(PUBLISHED), "--inputs", "in.csv", "--until", "50"]);
    for defect in [
        "spells `INIT` as `Init`",
        "`Chk_Status` has a time but no `deltint`",
        "a real goes to `display_temperature`",
        "expected an integer from 97 to 99, found `100`",
        "expected an integer from 98 to 100, found `101`",
        "`lower_desired_temp` is an output",
        "`regulator_interface_failure` is an output",
    ] {
        assert!(run.stderr.contains(defect), "{defect}: {}", run.stderr);
    }
    sandbox.file(
        "a.tl",
        "assert asked: eventually regulator_mode(value == NORMAL);
         assert at_once: always (regulator_mode -> eventually[0, 0] regulator_status(value == On));",
    );
    assert_eq!(sandbox.pipe(&["check", "a.tl", "-"], run.stdout).code, 0);
}

#[test]
#[ignore = "needs ../shared"]
fn the_published_model_loses_inputs_and_breaks_three_requirements_without_that() {
    let (sandbox, spec) = (Sandbox::new(), isolette("regulator.tl"));
    let one = "--values=current_temperature.t=68";
    assert_eq!(verify(&sandbox, &shared(PUBLISHED), &[&spec, one]).verdicts(), ["fail"; 9]);
    let listening = "
        assume a: always (next regulator_mode -> manage_status.phase == Chk_Mode);
        assume b: always (next display_input -> manage_display_temperature.phase == Chk_Mode);
        assume c: always (next range_input -> manage_interface_failure.phase == Chk_Status);";
    sandbox.file("a.tl", std::fs::read_to_string(spec).unwrap() + listening);
    let expected = ["pass", "pass", "pass", "fail", "fail", "pass", "pass", "pass", "fail"];
    assert_eq!(verify(&sandbox, &shared(PUBLISHED), &["a.tl", one]).verdicts(), expected);
    let in_time =
        verify(&sandbox, &shared(PUBLISHED), &[&isolette("regulator.tl"), one, "--timed"]);
    assert_eq!(in_time.verdicts(), expected);
}

#[test]
#[ignore = "needs ../shared"]
fn ordinary_aadl_parses_and_has_no_behaviour_to_check() {
    let sandbox = Sandbox::new();
    for entry in std::fs::read_dir(shared("data/aadl/isolette")).unwrap() {
        let ran = sandbox.run(&["verify", entry.unwrap().path().to_str().unwrap()]);
        assert!(ran.code == 2 && ran.stderr.contains("no behaviour to check"), "{ran:?}");
    }
    let ran = sandbox.run(&["verify", &shared("data/aadl/isolette/isolette.aadl")]);
    assert!(ran.stderr.contains("thermostat.regulate_temperature.manage_heat_source"), "{ran:?}");
}

const LISTENER: &str = r#"package M public with Types;
    thread t features level: in data port Types::Level; reset: in event port; end t;
    thread implementation t.impl annex devs {**
        variables v: Types::Level => 0;
        states On: initial INFINITY;
        behavior deltext [On, level?v]-> On {}; deltext [On, reset?]-> On {"v = 0;"};
            intest [level, 7]; intest [reset, true]; intest [level, 2];
    **}; end t.impl;
    process p features l: in data port Types::Level; r: in event port; end p;
    process implementation p.impl subcomponents a: thread t.impl; b: thread t.impl;
        connections c1: port l -> a.level; c2: port l -> b.level; c3: port r -> b.reset;
    end p.impl; end M;"#;

#[test]
fn packages_are_found_along_the_path_and_test_inputs_are_sent_in_turn() {
    let sandbox = Sandbox::new();
    for (folder, most) in [("wide", 9), ("narrow", 5)] {
        std::fs::create_dir(sandbox.path(folder)).unwrap();
        let level =
            format!("data Level properties Data_Model::Integer_Range => 0 .. {most}; end Level;");
        sandbox.file(
            &format!("{folder}/any.aadl"),
            format!("package Types public {level} end Types;"),
        );
    }
    sandbox.file("m.aadl", LISTENER);
    let run = |options: &[&str]| sandbox.run(&[&["simulate", "m.aadl"], options].concat());
    let sent = |folders: [&str; 2]| {
        let ran = run(&[
            "--test-inputs",
            "2s",
            "--package-path",
            folders[0],
            "--package-path",
            folders[1],
        ]);
        let lines = ran
            .stdout
            .lines()
            .skip(1)
            .map(|line| serde_json::from_str::<serde_json::Value>(line).unwrap());
        lines.map(|line| format!("{}:{}", line["time"], line["b.v"])).collect::<Vec<_>>().join(" ")
    };
    assert_eq!(sent(["wide", "narrow"]), "2:7 4:2 6:0");
    assert_eq!(sent(["narrow", "wide"]), "2:2 4:0");
    assert!(run(&[]).stderr.contains("--package-path"));
    assert!(run(&["--package-path", "wied"]).stderr.contains("no folder wied"));
    assert!(run(&["--package-path", "wide"]).stderr.contains("see --test-inputs"));
    let narrowed = run(&["--package-path", "wide", "--test-inputs", "2", "--values", "l=2"]);
    assert!(narrowed.stderr.contains("a test input on `l` is left out"), "{narrowed:?}");
    let early = run(&["--package-path", "wide", "--test-inputs", "2", "--until", "5"]);
    assert!(early.stderr.contains("before 1 of the 3 test inputs"), "{early:?}");
}
