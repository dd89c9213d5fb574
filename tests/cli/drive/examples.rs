//! The scenarios in specs/link16.

use super::{examples, messages, named, print, read};
use crate::support::{Sandbox, project, shared};

const SCENARIOS: [&str; 4] =
    ["auto-correlation.xml", "r2-shift.xml", "decorrelation.xml", "drop-track.xml"];
const PREMATURE: &str = "auto-correlation-premature.xml";

#[test]
fn each_scenario_passes_from_any_folder_and_triggers_its_rules() {
    for scenario in SCENARIOS {
        let path = project(&format!("specs/link16/{scenario}"));
        let ran = Sandbox::new().run(&["drive", &path, "--against", "--format", "json", "--quiet"]);
        assert_eq!((ran.code, &*ran.stderr), (0, ""), "{ran:?}");
        let report = ran.json();
        let vacuous =
            report["assertions"].as_array().unwrap().iter().filter(|it| it["vacuous"] == true);
        assert!(
            vacuous.into_iter().all(|it| it["name"] == "smaller_lead_leaves_responsibility"),
            "{report}"
        );
    }
}

#[test]
#[ignore = "needs ../shared"]
fn the_logs_have_the_orders_of_the_paper() {
    let sandbox = examples();
    let order = |log: &str| -> Vec<_> {
        messages(&sandbox, log)
            .iter()
            .map(|m| ["dir", "event", "tn"].map(|key| m[key].to_string()))
            .collect()
    };
    let runs = SCENARIOS
        .map(|scenario| (scenario, scenario))
        .into_iter()
        .chain([(SCENARIOS[0], PREMATURE)]);
    for ((ours, theirs), figure) in runs.zip([45, 49, 51, 53, 47]) {
        sandbox.run(&["drive", ours, "--against", theirs, "--log", "run.log"]);
        let paper = order(&shared(&format!("cases/driver-logs/figure-{figure}.log")));
        assert!(paper.len() >= 4);
        assert_eq!(order("run.log"), paper, "figure {figure}");
    }
}

#[test]
fn the_premature_system_fails_in_the_pair_that_forbids_its_request() {
    let sandbox = examples();
    let ran = sandbox.run(&[
        "drive",
        SCENARIOS[0],
        "--against",
        PREMATURE,
        "--format",
        "json",
        "--log",
        "run.log",
    ]);
    let report = ran.json();
    let failed = ["tentative_correlation", "two_reports_before_correlating"];
    assert_eq!((ran.code, &named(&report, "fail")[..2]), (1, &failed.map(String::from)[..]));
    let violation = &report["assertions"][1]["violations"][0];
    assert!(violation["owed"].as_str().unwrap().starts_with("no J7.2 from 00100 for 12 s"));
    assert_eq!(
        violation["decided"]["text"],
        "J7.2(stn=00100, retained_tn=00500, dropped_tn=03000)"
    );
    let line = violation["decided"]["line"].as_u64().unwrap() as usize;
    assert!(read(&sandbox, "run.log").lines().nth(line - 1).unwrap().contains("Corr Req"));
    assert_eq!(sandbox.run(&["drive", PREMATURE, "--against"]).code, 1);
}

/// A scenario that is changed on both sides passes its pairs, so only its rule can catch it.
#[test]
fn each_rule_catches_a_system_that_breaks_it() {
    let [correlation, shift, decorrelation, drop] = SCENARIOS;
    let last_report = r#"<Output message="J3.2" track="local" after="12s"/>"#;
    let silence = r#"<NoOutput for="20s"/>"#;
    for (scenario, from, to, rule) in [
        (correlation, "03000", "00300", "higher_number_is_dropped"),
        (correlation, r#"after="2s""#, r#"after="6s""#, "drop_follows_correlation"),
        (shift, last_report, silence, "lead_of_2_takes_responsibility"),
        (shift, r#"quality="10""#, r#"quality="11""#, "smaller_lead_leaves_responsibility"),
        (
            decorrelation,
            r#"<Output message="J3.2" track="local" tn="03001" after="12s"/>"#,
            silence,
            "two_far_reports_decorrelate",
        ),
        (
            decorrelation,
            r#"<NoOutput message="J3.2" for="12s"/>"#,
            r#"<Output message="J3.2" track="local" tn="03002" after="1s"/>"#,
            "one_far_report_does_not",
        ),
        (
            drop,
            r#"<Output message="J7.0" tn="03000""#,
            r#"<Output message="J7.0" tn="03001""#,
            "status_change_drops_the_track",
        ),
    ] {
        let sandbox = examples();
        sandbox.file(scenario, read(&sandbox, scenario).replace(from, to));
        let ran =
            sandbox.run(&["drive", scenario, "--against", "--format", "json", "--linger", "20s"]);
        assert_eq!(named(&ran.json(), "fail"), [rule]);
    }
}

#[test]
fn driver_and_stand_in_are_proved_free_of_deadlock_and_true_to_the_order() {
    let sandbox = examples();
    for scenario in SCENARIOS {
        print(&sandbox, &[scenario], "order", "order.tl");
        let ran = sandbox.run(&["verify", scenario, "order.tl", "--format", "json"]);
        assert_eq!(ran.code, 0, "{ran:?}");
        assert!(ran.verdicts().len() >= 6 && !ran.stdout.contains("\"vacuous\": true"), "{ran:?}");
    }
    let faulty = [SCENARIOS[0], "--against", PREMATURE];
    print(&sandbox, &faulty, "coupled", "test.devs");
    print(&sandbox, &faulty, "order", "order.tl");
    let report = sandbox.run(&["verify", "test.devs", "order.tl", "--format", "json"]).json();
    assert_eq!(named(&report, "fail")[..2], ["no_deadlock", "both_pass"]);
}

#[test]
fn a_printed_model_is_an_ordinary_one() {
    let sandbox = examples();
    for side in [&[][..], &["--role", "sut"], &["--mode", "passive"]] {
        print(&sandbox, &[&[SCENARIOS[1]], side].concat(), "model", "side.devs");
        assert_eq!(sandbox.run(&["export", "side.devs", "--as", "dot"]).code, 0);
    }
}

#[test]
fn generated_assertions_hold_on_the_capture_and_none_is_vacuous() {
    let sandbox = examples();
    for scenario in SCENARIOS {
        print(&sandbox, &[scenario], "assertions", "traffic.tl");
        sandbox.run(&["drive", scenario, "--against", "--capture", "run.pcapng"]);
        let ran = sandbox.run(&[
            "check",
            "traffic.tl",
            "run.pcapng",
            "--dictionary",
            "demo",
            "--format",
            "json",
        ]);
        assert_eq!((ran.code, &*ran.stderr), (0, ""), "{ran:?}");
        // The driver of the last one sends nothing.
        assert_eq!(
            ran.stdout.matches("\"vacuous\": true").count(),
            usize::from(scenario == SCENARIOS[3])
        );
    }
}

#[test]
fn track_numbers_with_letters_have_an_order() {
    for (ours, theirs, code) in
        [("00500", "AB123", 0), ("1E001", "1F000", 0), ("AB123", "77777", 1)]
    {
        let sandbox = examples();
        let text =
            read(&sandbox, "auto-correlation.xml").replace("00500", ours).replace("03000", theirs);
        let ran =
            sandbox.file("a.xml", text).run(&["drive", "a.xml", "--against", "--format", "json"]);
        let failed = if code == 0 { &[][..] } else { &["higher_number_is_dropped"] };
        assert!(ran.code == code && named(&ran.json(), "fail") == failed, "{ran:?}");
    }
}
