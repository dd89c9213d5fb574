//! Proofs, for a Rust test.

use super::{Error, Outcome, Report, Spec, Violation};
use fedcheck_base::Source;
use fedcheck_explorer::{Conclusion, Options};
use std::path::Path;

/// A DEVS model.
pub struct Model(fedcheck_devs::Model);

impl Model {
    /// Reads a model file, and those it imports.
    pub fn read(path: impl AsRef<Path>) -> Result<Model, Error> {
        fedcheck_devs::Model::read(path.as_ref()).map(Model).map_err(Error)
    }

    /// Parses the text of a `.devs` file.
    pub fn parse(text: &str) -> Result<Model, Error> {
        fedcheck_devs::Model::parse(&Source::new("model", text)).map(Model).map_err(Error)
    }
}

/// Proves or refutes each assertion on every weakly fair run of the model, as `fedcheck verify` does.
///
/// It is an error if an assertion names what the model lacks, or if the assumptions leave no run.
pub fn prove(model: &Model, spec: &Spec) -> Result<Report, Error> {
    let proof = fedcheck_explorer::verify(&model.0, &spec.0, &Options::default()).map_err(Error)?;
    let (verdict, survey) = (proof.verdict(), &proof.model);
    let warnings = model.0.warnings().iter().chain(spec.0.warnings.iter());
    let warnings = survey.fault.iter().map(|(error, _)| error).chain(warnings);
    let warnings = warnings.chain(survey.findings.iter().map(|finding| &finding.warning));
    let warnings = warnings.map(ToString::to_string).collect();
    let assertions = proof.assertions.into_iter().map(outcome).collect();
    Ok(Report { verdict, assertions, assumptions: Vec::new(), warnings })
}

fn outcome(conclusion: Conclusion) -> Outcome {
    let Conclusion { name, verdict, vacuous, notes, counterexample, .. } = conclusion;
    let violation = counterexample
        .map(|found| Violation::new(&name, found.step as u64, found.bindings, found.reason));
    let violations = Vec::from_iter(violation);
    Outcome { name, verdict, vacuous, notes, violation_count: violations.len() as u64, violations }
}
