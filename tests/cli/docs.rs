//! The examples in the manual do what it says they do.

use crate::support::{Sandbox, project};
use std::path::{Path, PathBuf};
use std::process::Command;

fn pages() -> Vec<PathBuf> {
    let entries = |folder: &str| {
        std::fs::read_dir(project(folder)).unwrap().map(|entry| entry.unwrap().path())
    };
    let examples = entries("specs").map(|folder| folder.join("README.md"));
    let all = entries("").chain(entries("docs")).chain(examples);
    all.filter(|path| path.extension().is_some_and(|ending| ending == "md") && path.exists())
        .collect()
}

/// The fenced blocks of one language.
fn blocks<'a>(page: &'a str, language: &str) -> Vec<&'a str> {
    let inside = page.split("```").skip(1).step_by(2);
    inside.filter_map(|block| block.strip_prefix(language)?.strip_prefix('\n')).collect()
}

#[test]
fn the_cookbook_gives_the_verdicts_it_states() {
    let cookbook = std::fs::read_to_string(project("docs/cookbook.md")).unwrap();
    let recipes: Vec<_> = cookbook.split("\n### ").skip(1).collect();
    assert!(recipes.len() > 10);
    for recipe in recipes {
        // Each log is followed by its verdict.
        for (log, words) in blocks(recipe, "csv").into_iter().zip(recipe.split("```csv").skip(1)) {
            let sandbox = Sandbox::new();
            sandbox.file("a.tl", blocks(recipe, "tl")[0]).file("a.csv", log);
            let ran = sandbox.run(&["check", "a.tl", "a.csv", "--format", "json"]);
            let outcome = &ran.json()["assertions"][0];
            let verdict = outcome["verdict"].as_str().unwrap();
            let listed = &outcome[if verdict == "pending" { "pending" } else { "violations" }];
            let lines = listed
                .as_array()
                .unwrap()
                .iter()
                .map(|item| format!(" at line {}", item["raised"]["line"]));
            let stated = format!("Verdict: `{verdict}`{}.", lines.collect::<String>());
            assert!(words.contains(&stated), "{stated}\n{recipe}");
            assert_eq!(
                (&*ran.stderr, &outcome["doubts"]),
                ("", &serde_json::json!([])),
                "{recipe}"
            );
        }
    }
}

#[test]
fn every_assertion_in_the_manual_parses() {
    for path in pages() {
        for block in blocks(&std::fs::read_to_string(&path).unwrap(), "tl") {
            let ran = Sandbox::new().file("a.tl", block).run(&["explain", "a.tl"]);
            assert_eq!(ran.code, 0, "{}: {}", path.display(), ran.stderr);
        }
    }
}

/// Whether `actual` is `expected`, in which a line of `...` stands for any lines.
fn matches(expected: &[&str], actual: &[&str]) -> bool {
    match expected.split_first() {
        None => actual.is_empty(),
        Some((line, rest)) if line.trim() == "..." => {
            (0..=actual.len()).any(|n| matches(rest, &actual[n..]))
        }
        Some((line, rest)) => actual.first() == Some(line) && matches(rest, &actual[1..]),
    }
}

fn copy_folder(from: &Path, to: &Path) {
    std::fs::create_dir(to).unwrap();
    for entry in std::fs::read_dir(from).unwrap().map(Result::unwrap) {
        match entry.path().is_dir() {
            true => copy_folder(&entry.path(), &to.join(entry.file_name())),
            false => drop(std::fs::copy(entry.path(), to.join(entry.file_name())).unwrap()),
        }
    }
}

/// A `console` block is a transcript. A page's transcripts run in order, in one copy of `specs`.
#[cfg(unix)]
#[test]
fn transcripts_show_what_the_commands_print() {
    let binaries = Path::new(env!("CARGO_BIN_EXE_fedcheck")).parent().unwrap();
    let search_path = format!("{}:{}", binaries.display(), std::env::var("PATH").unwrap());
    let mut commands = 0;
    for path in pages() {
        let (page, sandbox) = (std::fs::read_to_string(&path).unwrap(), Sandbox::new());
        copy_folder(Path::new(&project("specs")), &sandbox.path("specs"));
        for block in blocks(&page, "console") {
            for exchange in format!("\n{block}").split("\n$ ").skip(1) {
                let mut lines = exchange.lines();
                let command = lines.next().unwrap();
                let mut shell = Command::new("sh");
                shell.args(["-c", &format!("exec 2>&1; {command}")]).env("PATH", &search_path);
                let output = shell.current_dir(sandbox.path("")).output().unwrap().stdout;
                let output = String::from_utf8(output).unwrap();
                let (expected, actual): (Vec<_>, Vec<_>) =
                    (lines.collect(), output.lines().collect());
                assert!(matches(&expected, &actual), "{}\n$ {command}\n{output}", path.display());
                commands += 1;
            }
        }
    }
    assert!(commands > 0);
}

#[test]
fn links_between_pages_lead_somewhere() {
    for path in pages() {
        let page = std::fs::read_to_string(&path).unwrap();
        let prose = page.split('`').step_by(2).flat_map(|text| text.split("](").skip(1));
        for target in prose.filter_map(|rest| rest.split([')', '#']).next()) {
            let is_local = !target.is_empty() && !target.contains("://");
            assert!(
                !is_local || path.with_file_name(target).exists(),
                "{}: {target}",
                path.display()
            );
        }
    }
}
