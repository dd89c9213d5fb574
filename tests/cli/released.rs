//! What the release wrote or read, in tests/released, still opens whole and means the same.

#[path = "../released/facade.rs"]
mod facade;

use crate::support::{Sandbox, project};
use serde_json::Value;
use std::collections::BTreeSet;
use std::fs;

/// A copy of the folder, since the reports name their files as the commands did.
fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    for folder in ["", "reports"] {
        fs::create_dir_all(sandbox.path(folder)).unwrap();
        for entry in fs::read_dir(project(&format!("tests/released/{folder}"))).unwrap() {
            let path = entry.unwrap().path();
            if path.is_file() {
                fs::copy(&path, sandbox.path(folder).join(path.file_name().unwrap())).unwrap();
            }
        }
    }
    sandbox
}

fn stored(name: &str) -> String {
    fs::read_to_string(project(&format!("tests/released/{name}"))).unwrap()
}

/// The keys whose values are results. The others hold wording, or describe one search of many.
const RESULTS: [&str; 19] = [
    "format",
    "command",
    "name",
    "verdict",
    "verdicts",
    "vacuous",
    "uncertain",
    "trigger_count",
    "violation_count",
    "pending_count",
    "bindings",
    "step",
    "steps",
    "time",
    "deadline",
    "kind",
    "count",
    "levels",
    "sequences",
];

/// Each key with its type, as `.assertions[].name: text`; and each result, with its place and value.
fn facts(value: &Value, key: &str, place: &str, all: &mut BTreeSet<String>) {
    let kind = match value {
        Value::Null => None,
        Value::Bool(_) => Some("truth"),
        Value::Number(_) => Some("number"),
        Value::String(_) => Some("text"),
        Value::Array(items) => {
            for (at, item) in items.iter().enumerate() {
                facts(item, &format!("{key}[]"), &format!("{place}[{at}]"), all);
            }
            Some("list")
        }
        Value::Object(members) => {
            for (name, member) in members {
                facts(member, &format!("{key}.{name}"), &format!("{place}.{name}"), all);
            }
            Some("object")
        }
    };
    all.insert(key.to_string());
    all.extend(kind.map(|kind| format!("{key}: {kind}")));
    // A proof may come to show another counterexample.
    let is_in_trace = [".trace.", ".deadlock."].iter().any(|part| key.contains(part));
    if !is_in_trace && key.rsplit('.').next().is_some_and(|last| RESULTS.contains(&last)) {
        all.insert(format!("{place} = {value}"));
    }
}

#[test]
fn each_command_keeps_its_exit_status_its_results_and_its_json_keys() {
    let (sandbox, mut lost) = (sandbox(), Vec::new());
    for line in stored("commands.txt").lines() {
        let words: Vec<_> = line.split(' ').collect();
        let [name, status, command @ ..] = &words[..] else { panic!("{line}") };
        // A saved report has more keys than a printed one.
        let save = if command[0] == "rules" { &[][..] } else { &["--output", "now.json"] };
        let ran = sandbox.run(&[command, &["--format", "json"], save].concat());
        assert_eq!(ran.code.to_string(), *status, "{line}: {}", ran.stderr);
        let now = match save {
            [] => ran.stdout,
            _ => fs::read_to_string(sandbox.path("now.json")).unwrap(),
        };
        let [then, now] = [stored(&format!("reports/{name}.json")), now].map(|report| {
            let mut all = BTreeSet::new();
            facts(&serde_json::from_str(&report).unwrap(), "", "", &mut all);
            all
        });
        lost.extend(then.difference(&now).map(|fact| format!("{name}: {fact}")));
    }
    assert!(lost.is_empty(), "these are no longer reported:\n{}", lost.join("\n"));
}

#[test]
fn each_recording_gives_every_step_that_it_gave() {
    // Text, since a float cannot hold every time.
    type Line = std::collections::BTreeMap<String, Box<serde_json::value::RawValue>>;
    let steps = |text: &str| -> Vec<String> {
        let lines = text.lines().map(|line| serde_json::from_str::<Line>(line).unwrap());
        let steps = lines.filter(|line| line.contains_key("time")).map(|mut line| {
            line.remove("declares");
            serde_json::to_string(&line).unwrap()
        });
        steps.collect()
    };
    let sandbox = sandbox();
    for (recording, decoded) in [
        ("simulated.jsonl", "simulated.jsonl"),
        ("words-simulated.jsonl", "words-simulated.jsonl"),
        ("observed.jsonl", "observed.jsonl"),
        ("federation.jsonl", "federation.jsonl"),
        ("cut.jsonl", "decoded.jsonl"),
        ("driven.pcapng", "driven.jsonl"),
        ("observed.pcapng", "observed-packets.jsonl"),
    ] {
        let ran = sandbox.run(&["decode", recording, "--dictionary", "dictionary.toml"]);
        let expected = steps(&stored(decoded));
        assert!(ran.code == 0 && expected.len() > 2, "{recording}: {ran:?}");
        assert_eq!(steps(&ran.stdout), expected, "{recording}");
    }
}
