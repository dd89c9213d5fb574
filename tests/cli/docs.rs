//! The examples in the manual do what it says they do.

use crate::support::{Sandbox, binary, project};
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

/// Runs a line of a page in a shell that has this fedcheck, and gives its success and all it printed.
#[cfg(unix)]
fn shell(sandbox: &Sandbox, command: &str) -> (bool, String) {
    let binary = binary();
    let folder = binary.parent().unwrap().display();
    let output = Command::new("sh")
        .args(["-c", &format!("exec 2>&1; {command}")])
        .env("PATH", format!("{folder}:{}", std::env::var("PATH").unwrap()))
        .current_dir(sandbox.path(""))
        .output()
        .unwrap();
    (output.status.success(), String::from_utf8(output.stdout).unwrap())
}

/// The file that the prose before a block tells the reader to save it as.
fn saved_as(prose: &str) -> Option<&str> {
    let (before, name) = prose.trim_end().strip_suffix("`:")?.rsplit_once('`')?;
    let words: Vec<_> = before.split_whitespace().collect();
    words.ends_with(&["Save", "this", "as"]).then_some(name)
}

/// A `console` block is a transcript. A page's blocks are taken in order, in one copy of `specs`.
#[cfg(unix)]
#[test]
fn transcripts_show_what_the_commands_print() {
    let (mut commands, mut wrong) = (0, String::new());
    for path in pages() {
        let (page, sandbox) = (std::fs::read_to_string(&path).unwrap(), Sandbox::new());
        copy_folder(Path::new(&project("specs")), &sandbox.path("specs"));
        for pair in page.split("```").collect::<Vec<_>>().chunks_exact(2) {
            let (language, block) = pair[1].split_once('\n').unwrap();
            if let Some(name) = saved_as(pair[0]) {
                sandbox.file(name, block);
            }
            let transcript =
                if language == "console" { format!("\n{block}") } else { String::new() };
            for exchange in transcript.split("\n$ ").skip(1) {
                let mut lines = exchange.lines();
                let command = lines.next().unwrap();
                let (_, output) = shell(&sandbox, command);
                if !matches(&lines.collect::<Vec<_>>(), &output.lines().collect::<Vec<_>>()) {
                    wrong += &format!("\n{}\n$ {command}\n{output}", path.display());
                }
                commands += 1;
            }
        }
    }
    assert!(commands > 40 && wrong.is_empty(), "{commands} commands{wrong}");
}

/// What installs fedcheck, or runs these tests, cannot be run from inside them.
#[cfg(unix)]
#[test]
fn the_other_commands_of_the_readme_and_the_tutorial_are_run_here_or_by_ci() {
    let (ci, mut commands) = (std::fs::read_to_string(project(".ci/run")).unwrap(), 0);
    for name in ["README.md", "docs/tutorial.md"] {
        let (page, sandbox) = (std::fs::read_to_string(project(name)).unwrap(), Sandbox::new());
        copy_folder(Path::new(&project("specs")), &sandbox.path("specs"));
        for line in blocks(&page, "sh").into_iter().flat_map(str::lines) {
            let command = line.split(" #").next().unwrap().trim();
            if command.starts_with("fedcheck ") {
                let (succeeded, output) = shell(&sandbox, command);
                assert!(succeeded, "{name}: {command}\n{output}");
            } else {
                let runs_it = |line: &str| !line.starts_with('#') && line.ends_with(command);
                assert!(ci.lines().any(runs_it), "{name}: .ci/run does not run `{command}`");
            }
            commands += 1;
        }
        let prose = page.split("```").step_by(2);
        assert!(
            prose.into_iter().all(|it| !it.contains("`fedcheck ")),
            "{name} has a command in its prose"
        );
    }
    assert!(commands >= 3);
}

/// The file and the heading, which may be empty, of each link to a part of the project.
fn links(path: &Path) -> Vec<(PathBuf, String)> {
    let page = std::fs::read_to_string(path).unwrap();
    let targets = page.split('`').step_by(2).flat_map(|text| text.split("](").skip(1));
    let targets =
        targets.filter_map(|rest| rest.split(')').next()).filter(|it| !it.contains("://"));
    let link = |target: &str| {
        let (file, heading) = target.split_once('#').unwrap_or((target, ""));
        let file = if file.is_empty() { path.into() } else { path.with_file_name(file) };
        let file = file.canonicalize().unwrap_or_else(|_| panic!("{}: {target}", path.display()));
        (file, heading.into())
    };
    targets.map(link).collect()
}

#[test]
fn links_between_pages_lead_somewhere() {
    let anchor = |line: &str| -> String {
        let words = line.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
        words.chars().filter(|&c| c.is_alphanumeric() || c == '-' || c == '_').collect()
    };
    for path in pages() {
        for (file, heading) in links(&path).into_iter().filter(|link| !link.1.is_empty()) {
            let page = std::fs::read_to_string(&file).unwrap();
            let mut headings = page.lines().filter(|line| line.starts_with('#'));
            let place = format!("{}: {}#{heading}", path.display(), file.display());
            assert!(headings.any(|line| anchor(line) == heading), "{place}");
        }
    }
}

#[test]
fn the_readme_links_every_page() {
    let readme = PathBuf::from(project("README.md"));
    let linked: Vec<_> = links(&readme).into_iter().map(|(file, _)| file).collect();
    let unlinked =
        |page: &PathBuf| *page != readme && !linked.contains(&page.canonicalize().unwrap());
    assert_eq!(pages().into_iter().filter(unlinked).collect::<Vec<_>>(), [] as [PathBuf; 0]);
}
