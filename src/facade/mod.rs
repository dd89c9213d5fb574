//! The types of the library, which keep the inner crates out of its interface.

pub mod check;
pub mod monitor;
pub mod options;
pub mod proof;
pub mod unstable;

use fedcheck_base::{Diagnostics, Source, Time, Verdict};
use fedcheck_engine::Failure;
use fedcheck_report as report;
use std::{fmt, path::Path};

/// Input that cannot be used. It prints with file, line and cause.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{0}")]
pub struct Error(Diagnostics);

impl Error {
    fn of(failure: Failure) -> Error {
        match failure {
            Failure::Input(diagnostics) => Error(diagnostics),
            Failure::Output(error) => Error::of(Failure::new(error)),
        }
    }
}

/// Assertions and assumptions, as in a `.tl` file.
#[derive(Clone, Debug)]
pub struct Spec(fedcheck_logic::Spec);

impl Spec {
    /// Reads a `.tl` file, and those it imports.
    pub fn read(path: impl AsRef<Path>) -> Result<Spec, Error> {
        fedcheck_logic::Spec::read(path.as_ref()).map(Spec).map_err(Error)
    }

    /// Parses the text of a `.tl` file.
    pub fn parse(text: &str) -> Result<Spec, Error> {
        fedcheck_logic::Spec::parse(&Source::new("assertions", text)).map(Spec).map_err(Error)
    }
}

/// The result of a proof or of a run.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Report {
    /// The worst verdict. A broken assumption and a model's range error are failures too.
    pub verdict: Verdict,
    /// One for each `assert`, in order.
    pub assertions: Vec<Outcome>,
    /// One for each `assume`, on a run.
    pub assumptions: Vec<Outcome>,
    /// What may make a verdict mean less than it seems to, such as a name that never appeared.
    pub warnings: Vec<String>,
    full: FullReport,
}

/// What became of one assertion.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// Its name.
    pub name: String,
    /// The verdict.
    pub verdict: Verdict,
    /// Whether it passed only because its trigger never occurred.
    pub vacuous: bool,
    /// Reasons to think that it was not really checked. With `--strict` among the
    /// [`Options`](crate::Options), or `strict;` in the file, a pass that has any is pending.
    pub doubts: Vec<Doubt>,
    /// Whether input that a log lost may have changed the verdict.
    pub uncertain: bool,
    /// What qualifies the verdict.
    pub notes: Vec<String>,
    /// How many violations there were.
    pub violation_count: u64,
    /// The first of them: a hundred, unless [`Options`](crate::Options) say otherwise.
    pub violations: Vec<Violation>,
}

/// One reason to distrust a verdict.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Doubt {
    /// Its word after `allow`, such as `vacuous` or `first_step`.
    pub kind: &'static str,
    /// What is doubtful, and what to write instead.
    pub message: String,
}

/// One step at which an assertion fails.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Violation {
    /// The name of the assertion.
    pub assertion: String,
    /// The number of the step, from 0.
    pub step: u64,
    /// Each parameter's name and value. None stands for every value that is not singled out.
    pub bindings: Vec<(String, Option<String>)>,
    /// Why it fails, in words.
    pub reason: String,
    time: Time,
}

/// All that the job found, which is too long for a failed test to print.
#[derive(Clone)]
struct FullReport(report::Report);

impl fmt::Debug for FullReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.summary())
    }
}

impl Report {
    fn new(full: report::Report) -> Report {
        let fault = full.model.iter().flat_map(|model| &model.range_error).map(|it| &it.message);
        Report {
            verdict: full.verdict(),
            assertions: full.assertions.iter().map(Outcome::new).collect(),
            assumptions: full.assumptions.iter().map(Outcome::new).collect(),
            warnings: fault.chain(&full.warnings).cloned().collect(),
            full: FullReport(full),
        }
    }

    /// All that the job found, as `--format json` prints it.
    pub fn to_json(&self) -> String {
        let mut json = Vec::new();
        report::write_json(&mut json, &self.full.0).expect("a report is JSON, and a Vec takes it");
        String::from_utf8(json).expect("JSON is UTF-8")
    }
}

impl Outcome {
    fn new(outcome: &report::Outcome) -> Outcome {
        let violations = outcome.violations.iter().map(|it| Violation::new(&outcome.name, it));
        let doubt =
            |it: &report::Doubt| Doubt { kind: it.kind.as_str(), message: it.message.clone() };
        Outcome {
            name: outcome.name.clone(),
            verdict: outcome.verdict,
            vacuous: outcome.vacuous,
            doubts: outcome.doubts.iter().map(doubt).collect(),
            notes: outcome.notes.clone(),
            uncertain: outcome.uncertain,
            violation_count: outcome.violation_count.max(outcome.violations.len() as u64),
            violations: violations.collect(),
        }
    }
}

impl Violation {
    fn new(assertion: &str, found: &report::Violation) -> Violation {
        let bindings =
            found.bindings.iter().map(|(name, it)| (name.clone(), it.as_str().map(Into::into)));
        Violation {
            assertion: assertion.into(),
            step: found.step,
            bindings: bindings.collect(),
            reason: found.brief(),
            time: found.time.0,
        }
    }
}
