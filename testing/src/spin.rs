//! Spin as an oracle. It needs `spin` and `gcc`, and panics if they fail.

use std::{path::Path, process::Command};

/// Spin can take for ever over a formula.
const MAX_SECONDS: &str = "300";

/// A compiled verifier.
#[derive(Debug)]
pub struct Spin(tempfile::TempDir);

/// What one search found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SpinResult {
    /// The states stored.
    pub states: u64,
    /// Whether it found no violation. The search was then complete.
    pub holds: bool,
}

fn run(folder: &Path, program: impl AsRef<Path>, arguments: &[&str]) -> String {
    let program = program.as_ref();
    let output = Command::new("timeout")
        .arg(MAX_SECONDS)
        .arg(program)
        .args(arguments)
        .current_dir(folder)
        .output();
    let output = output.unwrap_or_else(|error| panic!("{}: {error}", program.display()));
    let text = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    assert!(output.status.success() && !text.contains("Error:"), "{}: {text}", program.display());
    text
}

impl Spin {
    /// Compiles a verifier, with no reduction.
    pub fn compile(promela: &str) -> Spin {
        let folder = tempfile::tempdir().expect("a temporary folder");
        std::fs::write(folder.path().join("m.pml"), promela).expect("room for the model");
        run(folder.path(), "spin", &["-a", "m.pml"]);
        run(
            folder.path(),
            "gcc",
            &["-w", "-DNOREDUCE", "-DNOFAIR", "-DVECTORSZ=4096", "-o", "pan", "pan.c"],
        );
        Spin(folder)
    }

    /// Searches every state for a failed `assert`.
    pub fn explore(&self) -> SpinResult {
        self.search(&["-E"])
    }

    /// Searches for a run that violates a claim.
    pub fn check(&self, claim: &str) -> SpinResult {
        self.search(&["-a", "-N", claim])
    }

    fn search(&self, options: &[&str]) -> SpinResult {
        let options = [options, &["-n", "-w20", "-m1000000"]].concat();
        let text = run(self.0.path(), self.0.path().join("pan"), &options);
        let holds = text.contains("errors: 0");
        let is_cut_short = text.contains("too small") || text.contains("Search not completed");
        let is_violated = ["assertion violated", "acceptance cycle (", "end state in claim"];
        assert!(
            if holds { !is_cut_short } else { is_violated.iter().any(|v| text.contains(v)) },
            "{text}"
        );
        let stored = text.lines().find_map(|line| line.split_once(" states, stored"));
        let states = stored.and_then(|(count, _)| count.trim().parse().ok());
        SpinResult { states: states.unwrap_or_else(|| panic!("{text}")), holds }
    }
}
