//! `drive`.

mod coverage;
mod examples;
mod format;
mod forms;
#[cfg(target_os = "linux")]
mod live;
mod modes;
mod pairs;

use crate::support::{Ran, Sandbox, project};
use serde_json::Value;

/// A scenario whose pairs are `p1`, `p2` and so on. The first is on line 3.
fn scenario(pairs: &[&str]) -> String {
    let pair = |(n, lines): (usize, &&str)| format!("<Pair name='p{}'>{lines}</Pair>\n", n + 1);
    format!(
        "<Scenario format='1' dictionary='demo'>\n<Driver stn='00200'/><System stn='00100'/>\n{}</Scenario>",
        pairs.iter().enumerate().map(pair).collect::<String>()
    )
}

/// Runs the driver of one scenario against the stand-in of another.
fn against(ours: &str, theirs: &str, options: &[&str]) -> Ran {
    let command = ["drive", "a.xml", "--against", "b.xml", "--format", "json"];
    Sandbox::new().file("a.xml", ours).file("b.xml", theirs).run(&[&command, options].concat())
}

/// A folder with a copy of the examples.
fn examples() -> Sandbox {
    let sandbox = Sandbox::new();
    for entry in std::fs::read_dir(project("specs/link16")).unwrap().map(Result::unwrap) {
        std::fs::copy(entry.path(), sandbox.path("").join(entry.file_name())).unwrap();
    }
    sandbox
}

fn read(sandbox: &Sandbox, file: &str) -> String {
    std::fs::read_to_string(sandbox.path(file)).unwrap()
}

/// Saves what `drive --print` prints.
fn print(sandbox: &Sandbox, args: &[&str], what: &str, file: &str) {
    let ran = sandbox.run(&[&["drive"], args, &["--print", what]].concat());
    assert_eq!(ran.code, 0, "{ran:?}");
    sandbox.file(file, ran.stdout);
}

/// The messages in a log or a capture.
fn messages(sandbox: &Sandbox, file: &str) -> Vec<Value> {
    let ran = sandbox.run(&["decode", file, "--dictionary", "demo"]);
    assert_eq!(ran.code, 0, "{ran:?}");
    let lines = ran.stdout.lines().map(|line| serde_json::from_str::<Value>(line).unwrap());
    lines.filter(|line| line.get("event").is_some()).collect()
}

/// The names of the pairs and assertions that have a verdict.
fn named(report: &Value, verdict: &str) -> Vec<String> {
    let outcomes = report["assertions"].as_array().unwrap().iter();
    outcomes
        .filter(|it| it["verdict"] == verdict)
        .map(|it| it["name"].as_str().unwrap().into())
        .collect()
}
