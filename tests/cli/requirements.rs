//! `init` on a spreadsheet of requirements, and requirements that have no assertion yet.

use crate::support::{Ran, Sandbox, project};

const TABLE: &str = "\
ID,Requirement,Priority
REQ-1,\"Each request, once sent, is answered\",High
REQ 2.10,\"The \"\"hold\"\" order
stops all fire\",Low
";
const LOG: &str = "time,event\n0,request\n1,reply\n";

/// The name and the words of each requirement that is drafted from a table.
fn drafted(table: impl AsRef<[u8]>, options: &[&str]) -> (Vec<(String, String)>, Ran) {
    let sandbox = Sandbox::new();
    sandbox.file("a.csv", table).file("log.csv", LOG);
    let init = sandbox.run(&[&["init", "out", "a.csv"], options].concat());
    assert_eq!(init.code, 0, "{init:?}");
    let ran = sandbox.run(&["check", "out/requirements.tl", "log.csv", "--format", "json"]);
    let text = |value: &serde_json::Value| value.as_str().unwrap().to_owned();
    let outcomes = ran.json()["assertions"].as_array().unwrap().clone();
    (outcomes.iter().map(|it| (text(&it["name"]), text(&it["description"]))).collect(), init)
}

fn names(drafted: &[(String, String)]) -> Vec<&str> {
    drafted.iter().map(|(name, _)| name.as_str()).collect()
}

#[test]
fn each_row_is_a_named_requirement_however_the_table_was_saved() {
    let expected = [
        ("REQ-1", "Each request, once sent, is answered"),
        ("REQ 2.10", "The \"hold\" order stops all fire"),
    ];
    let expected = expected.map(|(name, words)| (name.to_owned(), words.to_owned()));
    let semicolons = "sep=;\r\nReq. ID;Object Text\r\nREQ-1;Each request, once sent, is answered\r\n\
        ;\r\nREQ 2.10;\"The \"\"hold\"\" order stops all fire\"\r\n";
    let utf16 = [0xfeff].into_iter().chain(TABLE.encode_utf16()).flat_map(u16::to_le_bytes);
    let titled = format!("Requirements\nRevision C, as agreed\n\n{TABLE}ID,Requirement,Priority\n");
    let fenced = format!("```csv\n{}```\n", TABLE.replace("stops", "\x1b[1mstops\x1b[0m"));
    for table in
        [TABLE.into(), fenced.into_bytes(), semicolons.into(), utf16.collect(), titled.into_bytes()]
    {
        let (all, init) = drafted(table, &[]);
        assert_eq!((&all[..], init.stderr.as_str()), (&expected[..], ""));
    }
}

#[test]
fn no_row_is_lost_in_silence_and_no_words_become_code() {
    let table = "ID,Description\nA,The first of them\nA,The second of them\n,One with no name\nB,\n\
        \"x \"\"y\"\": true; #\",\"It ends \\\"\": true; assert z \"\"\"\nassert,It has, unquoted, commas\n";
    let (all, init) = drafted(table, &[]);
    assert_eq!(names(&all), ["A", "A_2", "row_4", "B", "x \"y\": true; #", "assert"]);
    assert_eq!(all[4].1, "It ends \\\": true; assert z \"");
    assert_eq!(all[5].1, "It has, unquoted, commas");
    for line in [3, 4, 5, 7] {
        assert!(init.stderr.contains(&format!("a.csv:{line}: ")), "{init:?}");
    }
}

#[test]
fn other_headings_are_named_by_options_and_a_log_stays_a_log() {
    let table = "Kennung;Anforderung\nA-1;Jede Anfrage wird beantwortet\n";
    let (all, _) = drafted(table, &["--id-column", "kennung", "--text-column=Anforderung"]);
    assert_eq!(names(&all), ["A-1"]);
    assert_eq!(names(&drafted("ID,Requirement\nA-1,Fire control\n", &[]).0), ["A-1"]);

    let sandbox = Sandbox::new();
    sandbox.file("requirements.csv", table).file("a.csv", TABLE);
    let ran = sandbox.run(&["init", "out", "requirements.csv"]);
    assert!(ran.code == 2 && ran.stderr.contains("--text-column"), "{ran:?}");
    let ran = sandbox.run(&["init", "out", "a.csv", "--text-column", "Words"]);
    assert!(ran.code == 2 && ran.stderr.contains("no column `Words`"), "{ran:?}");

    sandbox.file("log.csv", "time,event,id,description\n0,start,1,the run has begun\n");
    let ran = sandbox.run(&["init", "out", "log.csv", "a.csv", "--id-column", "ID"]);
    assert!(ran.stdout.contains("Wrote draft.tl, requirements.tl"), "{ran:?}");
    assert!(ran.stdout.ends_with("  fedcheck check out/requirements.tl log.csv\n"), "{ran:?}");
}

#[test]
fn the_words_are_found_by_what_they_say_and_each_section_by_its_own_header() {
    let cases = [
        ("Requirement,,Verification\nID,Text,Method\nR1,WORDS,Test\n", ""),
        ("Requirements,Baseline 2\nOwner,Test team\n\nID,Text\nR1,WORDS\n", ""),
        (
            "No,Description\n1,First issue for review\nID,Requirement\nR1,WORDS\n",
            "a.csv:1: the table",
        ),
        ("ID,Requirement,Method\nR0,WORDS,Test\nMethod,ID,Requirement\nTest,R1,WORDS\n", ""),
        ("ID,Requirement Rationale,Shall\nR1,Tracks clutter the screen,WORDS\n", ""),
        ("ID,Requirement,Description\nR1,Drop old tracks,WORDS\n", ""),
        ("ID,Event,Capability\nR1,start,WORDS\n", ""),
        (
            "ID,Parent Requirement,Specification\nR1,It shall be good.,WORDS\n",
            "`Parent Requirement` has",
        ),
        ("It shall not be lost.\nID,Text\nR1,WORDS\n", "a.csv:1: this row is above"),
    ];
    for (table, warning) in cases {
        let (all, init) = drafted(table.replace("WORDS", "It shall be fast."), &[]);
        assert!(
            all.iter().all(|(name, words)| name.starts_with('R') && words == "It shall be fast."),
            "{all:?}"
        );
        assert_eq!(all.len(), table.matches("WORDS").count(), "{table}");
        assert!(
            init.stderr.contains(warning) && init.stderr.is_empty() == warning.is_empty(),
            "{init:?}"
        );
    }
}

#[test]
fn a_log_with_an_id_and_a_text_stays_a_log() {
    for (log, option) in
        [("When,What,id,text\n0,chat,1,", "--delimiter=,"), ("id,text\n1,", "--no-time")]
    {
        let sandbox = Sandbox::new();
        sandbox.file("a.csv", format!("{log}hello there my friend\n"));
        let ran = sandbox.run(&["init", "out", "a.csv", option]);
        assert!(ran.stdout.contains("Wrote draft.tl in"), "{ran:?}");
    }
}

#[test]
fn a_workbook_may_have_titles_merged_cells_and_several_sheets() {
    let (all, init) = drafted(include_bytes!("requirements.xlsx"), &[]);
    assert_eq!(names(&all), ["3.2.1", "3.2", "SRS_12", "P-1"]);
    assert!(init.stderr.contains("a.csv[Notes]:1: this sheet shows no requirements"), "{init:?}");
    assert_eq!(all[0].1, "A correlated track shall be dropped within 5 s.");
    assert!(
        init.stderr.contains("a.csv[SRS]:8: this row has no identifier and no words"),
        "{init:?}"
    );
}

#[test]
fn a_requirement_with_no_assertion_never_passes() {
    let sandbox = Sandbox::new();
    let (model, log) = (project("specs/line/line.devs"), project("specs/line/good.csv"));
    sandbox.file("a.tl", "assert REQ-1 \"To do\"; assert REQ-2: always queue.length >= 0;");
    let jobs: [&[&str]; 4] = [
        &["check", "a.tl", &log, &log],
        &["observe", "a.tl", "-"],
        &["verify", &model, "a.tl"],
        &["verify", &model, "a.tl", "--timed"],
    ];
    for job in jobs {
        let options = ["--format", "json", "--pending", "pass", "-o", "saved.json"];
        let ran = sandbox.pipe(&[job, &options].concat(), std::fs::read(&log).unwrap());
        assert_eq!(
            (ran.code, ran.verdicts()),
            (3, vec!["pending".into(), "pass".into()]),
            "{job:?}"
        );
        let outcome = &ran.json()["assertions"][0];
        assert_eq!(
            (&outcome["uncovered"], &outcome["doubts"]),
            (&true.into(), &serde_json::json!([]))
        );
        let merged = sandbox.run(&["merge", "saved.json", "--pending", "pass"]);
        assert!(merged.code == 3 && merged.stdout.contains("not covered"), "{merged:?}");
    }
    for (format, words) in
        [("csv", "REQ-1,pending,,,,,,,not covered"), ("junit", "message=\"not covered")]
    {
        let ran = sandbox.run(&["check", "a.tl", &log, "--format", format]);
        assert!(ran.stdout.contains(words), "{ran:?}");
    }
    let ran = sandbox.run(&["export", &model, "a.tl", "--as", "promela"]);
    assert!(ran.stderr.contains("no assertion yet") && !ran.stdout.contains("REQ_1"), "{ran:?}");
    // With no words it is a slip, and not a draft.
    assert_eq!(sandbox.file("b.tl", "assert ready;").run(&["check", "b.tl", &log]).code, 2);
}
