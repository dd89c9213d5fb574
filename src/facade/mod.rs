//! The types of the library, which keep the inner crates out of its interface.

pub mod monitor;
pub mod proof;

use fedcheck_base::{Diagnostics, Source, Verdict};
use std::path::Path;

/// Input that cannot be used. It prints with file, line and cause.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{0}")]
pub struct Error(Diagnostics);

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
    /// What qualifies the verdict.
    pub notes: Vec<String>,
    /// How many violations there were.
    pub violation_count: u64,
    /// The first hundred of them.
    pub violations: Vec<Violation>,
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
}

impl Violation {
    fn new(
        assertion: &str,
        step: u64,
        bindings: fedcheck_observer::Bindings,
        reason: String,
    ) -> Violation {
        let bindings =
            bindings.into_iter().map(|(name, value)| (name, value.map(|value| value.to_string())));
        Violation { assertion: assertion.into(), step, bindings: bindings.collect(), reason }
    }
}
