//! Proofs, for a Rust test.

use super::{Error, Report, Spec, options::Options};
use fedcheck_base::Source;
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
    prove_with(model, spec, &Options::default())
}

/// As [`prove`], with the fairness and the limits of `options`.
pub fn prove_with(model: &Model, spec: &Spec, options: &Options) -> Result<Report, Error> {
    let search = options.0.search.options(options.0.fairness, &Default::default());
    let report =
        fedcheck_engine::prove(&model.0, &spec.0, &search, options.0.report.options(false));
    report.map(Report::new).map_err(Error)
}
