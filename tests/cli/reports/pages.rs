//! The page's title, date and banner, and the matrix of a campaign.

use super::{MARKUP, read};
use crate::support::Sandbox;

pub fn campaign() -> Sandbox {
    let sandbox = Sandbox::new();
    let rules = "assert prompt \"Replies are prompt\": always (ask -> eventually[0, 5s] tell);
        assert cool \"=Stays cool\": always temp < 100;
        assert REQ-3 \"The operator can abort\";";
    sandbox
        .file("a.tl", rules)
        .file("good.csv", "time,event,temp\n0,ask,20\n1,tell,21\n")
        .file("hot.csv", "time,event,temp\n0,ask,120\n1,tell,130\n2,ask,20\n")
        .file("idle.csv", "time,event,temp\n0,tell,20\n");
    sandbox
}

#[test]
fn the_matrix_has_each_requirement_against_each_run() {
    let sandbox = campaign();
    let logs = ["good.csv", "hot.csv", "idle.csv"];
    let ran = sandbox.run(&[&["check", "a.tl", "--format=matrix"][..], &logs].concat());
    let expected = "requirement,description,verdict,violations,good.csv,hot.csv,idle.csv\n\
        prompt,Replies are prompt,pending,0,pass,pending,pass?\n\
        cool,'=Stays cool,fail,2,pass,fail,pass\n\
        REQ-3,The operator can abort,not covered,0,not covered,not covered,not covered\n";
    assert_eq!((ran.code, &*ran.stdout), (1, expected));

    for log in logs {
        sandbox.run(&["check", "a.tl", log, "-o", &format!("{log}.json")]);
    }
    sandbox.run(&["merge", "hot.csv.json", "idle.csv.json", "-o", "rest.json"]);
    sandbox.run(&["merge", "good.csv.json", "rest.json", "-o", "matrix=m.csv"]);
    assert_eq!(read(&sandbox, "m.csv"), expected);
    let alone = sandbox.run(&["check", "a.tl", "good.csv", "--format=matrix"]).stdout;
    assert!(alone.contains("prompt,Replies are prompt,pass,0,pass\n"), "{alone}");
}

#[test]
fn a_strict_matrix_has_no_pass_where_the_whole_is_in_doubt() {
    let sandbox = campaign();
    sandbox.file("idle2.csv", "time,event,temp\n0,tell,21\n");
    let table = sandbox
        .run(&["check", "a.tl", "idle.csv", "idle2.csv", "--strict", "--format=matrix"])
        .stdout;
    assert!(table.contains("pending,0,pending,pending\n"), "{table}");
}

#[test]
fn a_page_has_a_title_a_date_and_a_banner_which_stay_text() {
    let sandbox = campaign();
    let odd = format!("</title></style>{MARKUP}\x1b[2J");
    let labels = ["--title", &odd, "--banner", &odd, "--date", &odd];
    let ran = sandbox.run(&[&["check", "a.tl", "good.csv", "-o", "r.html"][..], &labels].concat());
    // The title and the banner stand twice and the date once, and the command line has all three.
    let page = read(&sandbox, "r.html");
    assert!(
        !page.contains("<img")
            && !ran.stdout.contains('\x1b')
            && page.matches("</style>").count() == 1
    );
    assert_eq!((page.matches("onerror").count(), ran.stdout.matches("onerror").count()), (8, 2));

    let mut command = std::process::Command::new(crate::support::binary());
    command
        .args(["check", "a.tl", "good.csv", "--format=html"])
        .env("SOURCE_DATE_EPOCH", "1709560929");
    let page =
        String::from_utf8(command.current_dir(sandbox.path("")).output().unwrap().stdout).unwrap();
    assert!(page.contains("Report of 2024-03-04") && page.contains("Check of good.csv</h1>"));
}

#[test]
fn merging_drops_no_banner() {
    let sandbox = campaign();
    for (log, banner) in [("good.csv", "DRAFT"), ("hot.csv", "COMPANY USE"), ("idle.csv", "DRAFT")]
    {
        sandbox.run(&[
            "check",
            "a.tl",
            log,
            "--banner",
            banner,
            "--title=Trial 7",
            "-o",
            &format!("{log}.json"),
        ]);
    }
    let merge = ["merge", "good.csv.json", "hot.csv.json", "idle.csv.json"];
    assert!(sandbox.run(&merge).stdout.starts_with("DRAFT + COMPANY USE\n\nTrial 7\n"));
    assert!(sandbox.run(&[&merge[..], &["--banner=FINAL"]].concat()).stdout.starts_with("FINAL\n"));
}

#[test]
fn a_campaign_saved_without_each_runs_doubts_has_no_clean_pass_that_it_cannot_vouch_for() {
    let sandbox = campaign();
    let mut report =
        sandbox.run(&["check", "a.tl", "good.csv", "idle.csv", "--format=json"]).json();
    for run in report["runs"].as_array_mut().unwrap() {
        run.as_object_mut().unwrap().remove("results");
    }
    let table = sandbox
        .file("old.json", report.to_string())
        .run(&["merge", "old.json", "--format=matrix"])
        .stdout;
    assert!(table.contains("prompt,pass,0,pass?,pass?\n"), "{table}");
}

#[test]
fn the_csv_of_a_passing_run_points_to_the_matrix() {
    let ran = campaign().run(&["check", "-f", "always temp < 100", "good.csv", "-o", "matrix.csv"]);
    assert!(ran.code == 0 && ran.stderr.contains("matrix=FILE"), "{ran:?}");
}
