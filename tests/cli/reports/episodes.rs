//! Episodes and margins, from the command line.

use super::read;
use crate::support::{Sandbox, project};

/// 20 s at 100 Hz, too hot from 2 s to 5 s and again from 12 s to 12.5 s.
pub fn two_excursions() -> String {
    let row = |at: i32| {
        let peak = |middle: i32, half: i32| f64::from(half - (at - middle).abs()) / 10.0;
        let value = match at {
            200..500 => 100.5 + peak(350, 150),
            1200..1250 => 100.5 + peak(1225, 25),
            _ => 90.0,
        };
        format!("14:02:{:02}.{:02},{value}\n", at / 100, at % 100)
    };
    format!("time,temp\n{}", (0..2000).map(row).collect::<String>())
}

#[test]
fn a_long_excursion_does_not_hide_the_next() {
    let sandbox = Sandbox::new();
    sandbox.file("a.csv", two_excursions());
    let check = ["check", "-f", "always temp <= 100", "a.csv"];
    let text = sandbox.run(&check).stdout;
    for line in [
        "(350 violations)",
        "a.csv:202 (step 200, time 14:02:02.00)",
        "until    a.csv:501 (step 499, time 14:02:04.99): 300 violations in 2.99 s",
        "worst    temp = 115.5 at line 352 (time 14:02:03.50), against an upper limit of 100",
        "a.csv:1202 (step 1200, time 14:02:12.00)",
        "worst    temp = 103 at line 1227",
    ] {
        assert!(text.contains(line), "{line}\n{text}");
    }
    assert!(text.lines().count() < 20 && !text.contains("not listed"), "{text}");
    let one = sandbox.run(&[&check[..], &["--max-violations=1"]].concat()).stdout;
    assert!(one.contains("50 violations not listed"), "{one}");

    // What a file is written for is not gathered otherwise, and changes no text.
    assert_eq!(sandbox.run(&[&check[..], &["-o", "r.json", "-o", "r.csv"]].concat()).stdout, text);
    let plain = sandbox.run(&[&check[..], &["--format=json"]].concat()).json();
    let outcome = &plain["assertions"][0];
    assert!(outcome["plots"].is_null() && outcome["episodes"][0]["context"].is_null());
    assert_eq!(
        (&outcome["violation_count"], &outcome["violations"][99]["step"]),
        (&350.into(), &299.into())
    );
    assert_eq!(outcome["violations"].as_array().unwrap().len(), 100);
    assert_eq!(read(&sandbox, "r.csv").lines().count(), 101);
    let saved: serde_json::Value = serde_json::from_str(&read(&sandbox, "r.json")).unwrap();
    assert_eq!(
        saved["assertions"][0]["episodes"][1]["context"]["columns"],
        serde_json::json!(["time", "temp"])
    );
}

#[test]
fn a_bad_run_does_not_hide_the_next_run() {
    let sandbox = Sandbox::new();
    sandbox.file("a.csv", format!("x\n{}", "1\n0\n".repeat(9))).file("b.csv", "x\n0\n1\n");
    let text = sandbox
        .run(&["check", "-f", "always x == 0", "a.csv", "b.csv", "--max-violations=3"])
        .stdout;
    assert!(text.contains("b.csv:3") && text.contains("7 violations not listed"), "{text}");
}

#[test]
fn a_report_that_was_saved_without_episodes_has_its_listed_violations_joined() {
    let sandbox = Sandbox::new();
    let mut report = sandbox
        .pipe(&["check", "-f", "always temp <= 100", "-", "--format=json"], two_excursions())
        .json();
    report["assertions"][0].as_object_mut().unwrap().remove("episodes");
    let text = sandbox.file("old.json", report.to_string()).run(&["merge", "old.json"]).stdout;
    assert!(
        text.contains("at least 100 violations in 0.99 s")
            && text.contains("250 violations not listed"),
        "{text}"
    );
}

#[test]
fn every_report_of_the_release_becomes_a_page_and_a_matrix() {
    let sandbox = Sandbox::new();
    for entry in std::fs::read_dir(project("tests/released/reports")).unwrap() {
        let path = entry.unwrap().path().display().to_string();
        if !path.ends_with("rules.json") {
            let ran = sandbox.run(&["merge", &path, "-o", "r.html", "-o", "matrix=r.csv"]);
            assert!(
                [0, 1, 3].contains(&ran.code) && read(&sandbox, "r.html").contains("</html>"),
                "{path}: {ran:?}"
            );
        }
    }
}

#[test]
fn a_deadline_that_is_met_has_its_smallest_margin_in_its_own_unit() {
    let sandbox = Sandbox::new();
    sandbox
        .file(
            "a.tl",
            "assert prompt: forall i: always (ask(id == i) -> eventually[0, 200ms] tell(id == i));",
        )
        .file("a.csv", "time,event,id\n0,ask,1\n0.01,ask,2\n0.05,tell,1\n0.16,tell,2\n")
        .file("b.csv", "time,event,id\n0,ask,1\n0.185,tell,1\n");
    let alone = sandbox.run(&["check", "a.tl", "a.csv"]).stdout;
    assert!(
        alone.contains("smallest margin 50 ms: the slowest response took 150 ms of 200 ms"),
        "{alone}"
    );
    let both = sandbox.run(&["check", "a.tl", "a.csv", "b.csv", "-o", "r.html"]).stdout;
    assert!(both.contains("smallest margin 15 ms"), "{both}");
    assert!(read(&sandbox, "r.html").contains("3 responses came in time"));

    // With a run whose times are not known, the slowest is not known either.
    let mut old = sandbox.run(&["check", "a.tl", "b.csv", "--format=json"]).json();
    old["assertions"][0].as_object_mut().unwrap().remove("response_times");
    sandbox.file("old.json", old.to_string()).run(&["check", "a.tl", "a.csv", "-o", "new.json"]);
    assert!(!sandbox.run(&["merge", "new.json", "old.json"]).stdout.contains("margin"));
}

#[test]
fn a_margin_is_to_the_nearer_end_and_says_which_responses_it_is_of() {
    let deadline = "assert a: always (ask -> eventually[0, 5s] tell);";
    for (rule, log, words) in [
        (
            &*deadline.replace("[0", "[2s"),
            "0,ask 2.001,tell",
            "  smallest margin 0.001 s: the fastest response took 2.001 s, and must take 2 s",
        ),
        (&deadline.replace("[0", "[2s"), "0,ask 4.5,tell", "  smallest margin 0.5 s: the slowest"),
        (
            &deadline.replace("a:", "a for 50%:"),
            "0,ask 1,tell 10,ask 19,tell",
            "of the 1 answered in time, smallest margin 4 s",
        ),
        (
            deadline,
            "0,ask 1,tell 10,ask 14.9,other",
            "of the 1 answered in time, smallest margin 4 s",
        ),
    ] {
        let log = format!("time,event\n{}\n", log.replace(' ', "\n"));
        let text = Sandbox::new().file("a.tl", rule).pipe(&["check", "a.tl", "-"], log).stdout;
        assert!(text.contains(words), "{text}");
    }
    let steps = Sandbox::new()
        .file("a.tl", deadline)
        .pipe(&["check", "a.tl", "-", "--no-time"], "event\nask\ntell\n");
    assert!(
        steps.stdout.contains("triggered 1 time") && !steps.stdout.contains("margin"),
        "{steps:?}"
    );
}

#[test]
fn a_plot_says_what_it_does_not_show() {
    let page = |formula, log: &str| {
        Sandbox::new().pipe(&["check", "-f", formula, "-", "--format=html"], log).stdout
    };
    let window = page(
        "always (go -> always[0, 5s] x <= 100)",
        "time,event,x\n0,,500\n1,go,1\n2,,150\n10,,900\n",
    );
    assert!(
        window.contains("may be in order")
            && window.contains("where it failed")
            && !window.contains("Highest")
    );
    let infinite = page("always x <= 100", "time,x\n0,1\n1,inf\n2,2\n");
    assert!(infinite.contains("Not drawn: 1 infinite value") && !infinite.contains("Highest"));
    let level = page("always x <= 100", "time,x\n0,1\n1,115\n2,115\n");
    assert!(level.contains("Highest 115 at time 1;"));
}
