//! `--set`, where both a model and a file of assertions may define the name.

use crate::{Failure, ModelOptions};
use fedcheck_base::Diagnostic;
use fedcheck_logic::Spec;
use std::path::Path;

impl ModelOptions {
    /// Takes out the settings that are for the assertions, and gives those with them applied. A name
    /// that the `model` has too is the model's alone.
    pub fn set_in_spec(&mut self, spec: Spec, model: Option<&Path>) -> Result<Spec, Failure> {
        let all = std::mem::take(&mut self.set);
        let Some(model) = model else { return Ok(spec.with_constants(&all)?) };
        let (mut own, mut theirs, mut warnings) = (Vec::new(), Vec::new(), Vec::new());
        for setting in all {
            let name = &setting.0;
            self.set = vec![setting.clone()];
            if !spec.constants.contains(name) {
                theirs.push(setting);
            } else if self.program(model, true).is_ok() {
                let message =
                    format!("--set changes the model's `{name}`, and not the assertions'");
                warnings.push(Diagnostic::warning(message).help("to change that too, rename it"));
                theirs.push(setting);
            } else {
                own.push(setting);
            }
        }
        self.set = theirs;
        let mut spec = spec.with_constants(&own)?;
        spec.warnings.extend(warnings);
        Ok(spec)
    }
}
