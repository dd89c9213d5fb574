//! The page in a browser: each test makes pages for one function of tests/browser/report.py.

use super::{MARKUP, episodes::two_excursions, pages::campaign, sandbox};
use crate::support::{Sandbox, project, shared};
use std::process::Command;

fn browse(sandbox: &Sandbox, uses: &[&str]) {
    let mut browser = Command::new("python3");
    browser.arg(project("tests/browser/report.py")).args(uses);
    let output = browser.current_dir(sandbox.path("")).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
}

#[test]
#[ignore = "needs Chromium and Playwright"]
fn a_page_of_100_000_violations_is_small_and_has_them_all() {
    let sandbox = sandbox(99_999, MARKUP);
    sandbox.run(&[
        "check",
        "a.tl",
        "a.csv",
        "--max-violations=100000",
        "--format=matrix",
        "-o",
        "many.html",
    ]);
    assert!(sandbox.path("many.html").metadata().unwrap().len() < 10_000_000);
    browse(&sandbox, &["many"]);
}

#[test]
#[ignore = "needs Chromium and Playwright"]
fn a_limit_and_a_campaign_explain_themselves() {
    let sandbox = campaign();
    sandbox.file("limit.csv", two_excursions());
    sandbox.run(&[
        "check",
        "-f",
        "always temp <= 100",
        "limit.csv",
        "--title=Trial 7",
        "--banner=DRAFT",
        "-o",
        "limit.html",
    ]);
    sandbox.run(&["check", "a.tl", "good.csv", "hot.csv", "idle.csv", "-o", "campaign.html"]);
    // Markup as the name of a file, of a column, of a quantity and of a requirement, and in a cell.
    let odd = "<img src=x onerror=alert(1)>";
    sandbox.file("odd.tl", format!("assert `{odd}` \"{odd}\": always `{odd}` < 5;"));
    sandbox.file(&format!("{odd}.csv"), format!("time,{odd},note\n0,1,{MARKUP}\n1,9,{MARKUP}\n"));
    sandbox.file("plain.csv", format!("time,{odd}\n0,1\n"));
    let labels = ["--title", MARKUP, "--banner", MARKUP, "--date", MARKUP];
    sandbox.run(
        &[
            &["check", "odd.tl", &format!("{odd}.csv"), "plain.csv", "-o", "markup.html"][..],
            &labels,
        ]
        .concat(),
    );
    browse(&sandbox, &["limit", "campaign", "markup"]);
}

#[test]
#[ignore = "needs Chromium and Playwright"]
fn counterexamples_and_a_drive_explain_themselves() {
    let (sandbox, model) = (Sandbox::new(), project("specs/line/line.devs"));
    let endless = "always (arrival -> eventually always queue.length == 0)";
    sandbox.run(&["verify", &model, "-f", endless, "-o", "endless.html"]);
    let late = "always (arrival -> eventually[0, 1s] server.done)";
    sandbox.run(&["verify", &model, "--timed", "-f", late, "-o", "timed.html"]);
    let [scenario, faulty] =
        ["", "-premature"].map(|it| project(&format!("specs/link16/auto-correlation{it}.xml")));
    sandbox.run(&["drive", &scenario, "--against", &faulty, "-o", "drive.html"]);
    browse(&sandbox, &["endless", "timed", "drive"]);
}

#[test]
#[ignore = "needs Chromium, Playwright and ../shared"]
fn a_dis_exercise_explains_itself() {
    let sandbox = Sandbox::new();
    let (rules, capture) = (project("specs/dis/dis.tl"), shared("data/dis/kdis-log2.pcap"));
    sandbox.run(&["check", &rules, &capture, "-o", "exercise.html"]);
    browse(&sandbox, &["exercise"]);
}
