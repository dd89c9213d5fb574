//! The formats of a report, and merging saved ones.

mod browser;
mod episodes;
mod jobs;
mod pages;
mod times;
mod wording;

use crate::support::{Sandbox, project};
use quick_xml::events::Event;
use serde_json::json;
use std::process::{Command, Stdio};

const RULES: &str = "
    assert reply \"Replies are prompt\":
        forall t: always (request(tn == t) -> eventually[0, 1] reply(tn == t));
    assert no_markup: forall t: always !note(tn == t);";
const MARKUP: &str = "</script><img src=x onerror=alert(1)>";

/// Each of `tracks` requests goes unanswered, and the last row has `odd` as its track.
fn sandbox(tracks: usize, odd: &str) -> Sandbox {
    let requests: String = (0..tracks).map(|n| format!("{n},request,00100,T{n}\n")).collect();
    let note = format!("{},note,00200,\"{}\"\n", tracks + 1, odd.replace('"', "\"\""));
    let sandbox = Sandbox::new();
    sandbox.file("a.tl", RULES).file("a.csv", format!("time,event,stn,tn\n{requests}{note}"));
    sandbox
}

fn read(sandbox: &Sandbox, name: &str) -> String {
    std::fs::read_to_string(sandbox.path(name)).unwrap()
}

/// Each element's name, and its attributes as text.
fn elements(xml: &str) -> Vec<(String, String)> {
    let (mut reader, mut found) = (quick_xml::Reader::from_str(xml), Vec::new());
    loop {
        match reader.read_event().unwrap() {
            Event::Start(tag) | Event::Empty(tag) => {
                let whole = &xml[..reader.buffer_position() as usize];
                let whole = whole[whole.rfind('<').unwrap() + 1..].trim_end_matches(['/', '>']);
                assert!(tag.attributes().all(|attribute| attribute.is_ok()));
                let (name, attributes) = whole.split_once(' ').unwrap_or((whole, ""));
                found.push((name.into(), quick_xml::escape::unescape(attributes).unwrap().into()));
            }
            Event::Eof => return found,
            _ => {}
        }
    }
}

#[test]
fn one_run_writes_several_formats_and_prints_the_usual_text() {
    let sandbox = sandbox(2, "x");
    let files = ["r.html", "r.xml", "r.csv", "r.json", "text=r.log"].map(|file| ["-o", file]);
    let ran = sandbox.run(&[&["check", "a.tl", "a.csv"], files.as_flattened()].concat());
    assert_eq!((ran.code, &ran.stdout), (1, &read(&sandbox, "r.log")));
    assert_eq!(read(&sandbox, "r.csv").lines().count(), 4);
    assert!(elements(&read(&sandbox, "r.xml"))[1].1.contains(r#"tests="2" failures="2""#));

    let report: serde_json::Value = serde_json::from_str(&read(&sandbox, "r.json")).unwrap();
    let sum = Command::new("sha256sum").arg(sandbox.path("a.csv")).output().unwrap().stdout;
    let hash = str::from_utf8(&sum[..64]).unwrap();
    assert_eq!(
        (&report["inputs"][0]["file"], &report["inputs"][1]["sha256"]),
        (&json!("a.tl"), &json!(hash))
    );
    let page = read(&sandbox, "r.html");
    for part in [
        hash,
        env!("CARGO_PKG_VERSION"),
        "fedcheck check a.tl a.csv -o r.html",
        "Replies are prompt",
    ] {
        assert!(page.contains(part), "{part}");
    }
}

#[test]
fn a_report_never_replaces_an_input() {
    let sandbox = sandbox(1, "x");
    let log = read(&sandbox, "a.csv");
    for (file, cause) in [
        ("./a.csv", "is an input"),
        ("json=a.tl", "is an input"),
        ("no/r.csv", "no folder"),
        ("r.doc", "names no format"),
    ] {
        let ran = sandbox.run(&["check", "a.tl", "a.csv", "-o", file]);
        assert!(ran.code == 2 && ran.stderr.contains(cause), "{ran:?}");
    }
    assert_eq!((read(&sandbox, "a.csv"), read(&sandbox, "a.tl")), (log, RULES.into()));
}

#[test]
fn a_logs_values_stay_text_in_every_format() {
    let odd = format!("{MARKUP}]]>&amp;\"'\x1b[2J\u{9b}\x07\u{ffff}");
    let sandbox = sandbox(0, &odd);
    let format = |format| sandbox.run(&["check", "a.tl", "a.csv", "--format", format]);
    for name in ["text", "json", "jsonl", "html", "junit", "csv"] {
        let output = format(name).stdout;
        assert!(
            output.contains("onerror") && !output.contains(['\x1b', '\u{9b}', '\x07']),
            "{name}"
        );
    }
    assert_eq!(format("json").json()["assertions"][1]["violations"][0]["bindings"]["t"], odd);
    assert!(!format("html").stdout.contains("<img"));
    let xml = format("junit").stdout;
    assert!(!xml.contains('\u{ffff}'));
    assert!(
        elements(&xml)
            .iter()
            .any(|(name, attributes)| name == "failure" && attributes.contains(MARKUP))
    );
}

#[test]
fn no_cell_of_the_csv_can_become_a_formula() {
    let sandbox = Sandbox::new();
    sandbox.file("a.tl", "assert `=1+1`: always x == 0;");
    sandbox.file("@a.csv", "x,time\n=cmd|a,-1\n+1,0\n -2,1\n\"a;=2\",2\n\"b\t@c\",3\n");
    let table = sandbox.run(&["check", "a.tl", "@a.csv", "--format", "csv"]).stdout;
    let rows: Vec<_> =
        csv::Reader::from_reader(table.as_bytes()).into_records().map(Result::unwrap).collect();
    assert_eq!((rows.len(), &rows[0][3], &rows[0][9]), (5, "-1", "'=cmd|a,-1"));
    for cell in rows.iter().flatten().flat_map(|cell| cell.split([';', '\t'])) {
        assert!(!cell.trim_start().starts_with(['=', '+', '-', '@']) || cell == "-1", "{cell}");
    }
}

#[test]
fn junit_follows_the_exit_status_on_what_is_pending() {
    let sandbox = Sandbox::new();
    for (options, element) in [
        (&[][..], "skipped"),
        (&["--pending", "fail"], "failure"),
        (&["--pending", "pass"], "system-out"),
    ] {
        let ran = sandbox.pipe(
            &[&["check", "-f", "F done", "-", "--format", "junit"], options].concat(),
            "done\n0\n",
        );
        assert_eq!(elements(&ran.stdout)[3].0, element);
    }
    sandbox.file("a.devs", "atomic Stuck state x: bool = false; end");
    let ran = sandbox.run(&["verify", "a.devs", "--format", "junit"]);
    assert!(elements(&ran.stdout)[3].1.contains("deadlock"), "{ran:?}");
}

#[test]
fn merging_saved_reports_equals_checking_the_logs_together() {
    let sandbox = sandbox(3, "x");
    sandbox.file("b.csv", "time,event,tn\n1700000000.000000001,request,T9\n1700000002,reply,T9\n1700000003,request,T8\n");
    let save = |log: &str, format| {
        let saved = sandbox.run(&["check", "a.tl", log, "--format", format]).stdout;
        sandbox.file(&format!("{log}.json"), saved);
    };
    save("a.csv", "json");
    save("b.csv", "jsonl");
    for format in ["json", "text"] {
        let merged = sandbox.run(&["merge", "a.csv.json", "b.csv.json", "--format", format]);
        let together = sandbox.run(&["check", "a.tl", "a.csv", "b.csv", "--format", format]);
        assert_eq!((merged.code, merged.stdout), (1, together.stdout));
    }
}

#[test]
fn only_reports_of_the_same_assertions_merge() {
    let sandbox = sandbox(1, "x");
    sandbox.file("b.tl", RULES.replace("[0, 1]", "[0, 2]")).file("new.json", "{\"format\": 2}");
    let (model, spec) = (project("specs/line/line.devs"), project("specs/line/line.tl"));
    sandbox.run(&["check", "a.tl", "a.csv", "-o", "a.json"]);
    sandbox.run(&["check", "b.tl", "a.csv", "-o", "b.json"]);
    sandbox.run(&["check", "-f", "true", "a.csv", "-o", "c.json"]);
    sandbox.run(&["verify", &model, &spec, "-o", "proof.json"]);
    for (other, cause) in [
        ("b.json", "`reply` is a different formula"),
        ("c.json", "the same assertions"),
        ("proof.json", "a proof"),
        ("a.json", "given twice"),
        ("new.json", "its format is 2"),
        ("a.csv", "not a JSON report"),
    ] {
        let ran = sandbox.run(&["merge", "a.json", other]);
        assert!(ran.code == 2 && ran.stderr.contains(cause), "{ran:?}");
    }
    assert_eq!(sandbox.run(&["merge", "proof.json", "--format", "html"]).code, 0);
}

#[test]
fn a_closed_pipe_is_no_error_and_hides_no_failure() {
    let sandbox = sandbox(300, "x");
    let check =
        |format| vec!["check", "a.tl", "a.csv", "--max-violations=9999", "--format", format];
    let others = [
        vec!["decode", "a.csv"],
        vec!["explain", "a.tl"],
        vec!["completions", "bash"],
        vec!["man"],
    ];
    for args in
        ["text", "json", "html", "junit", "csv", "matrix"].map(check).into_iter().chain(others)
    {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let mut command = Command::new(crate::support::binary());
        command.args(&args).current_dir(sandbox.path("")).stdout(writer).stderr(Stdio::piped());
        let output = command.output().unwrap();
        assert_eq!(output.status.code(), Some(i32::from(args[0] == "check")), "{args:?}");
        assert!(!String::from_utf8_lossy(&output.stderr).contains("error"), "{args:?}");
    }
}
