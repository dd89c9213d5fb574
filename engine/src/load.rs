//! Reading models and object models, and starting the bridge to an RTI.

use crate::{Failure, Notifier};
use fedcheck_base::{Diagnostic, Diagnostics, Source};
use fedcheck_devs::{Model, Program, aadl};
use fedcheck_driver::{Coupling, Scenario};
use fedcheck_hla::fom::ObjectModel;
use fedcheck_hla::link::{Address, Bridge};
use std::path::{Path, PathBuf};

/// How to read a `.devs` or `.aadl` file, or a test scenario, as a model.
#[derive(Default)]
pub struct ModelOptions {
    /// The top model, if it is not the usual one.
    pub top: Option<String>,
    /// Other values for constants, and for parameters of the top model.
    pub set: Vec<(String, String)>,
    /// The values to send on the inputs of an AADL model.
    pub values: Vec<(String, String)>,
    /// The folders in which to look for the packages of an AADL model.
    pub package_path: Vec<PathBuf>,
    /// Whether the waits of a test scenario keep their deadlines, as a timed proof wants.
    pub has_deadlines: bool,
}

/// A test scenario stands for its driver, coupled to its stand-in.
fn read_program(path: &Path, has_deadlines: bool) -> Result<Program, Failure> {
    if !path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("xml")) {
        return Ok(Program::read(path)?);
    }
    let scenario = Scenario::read(path, None)?;
    let name = format!("the model of {}", scenario.file);
    let source = Source::new(name, &Coupling::new(&scenario, None).model(has_deadlines));
    Ok(Program::parse(&source).made_from(scenario.files()))
}

impl ModelOptions {
    /// The text of the model. If it `is_for_run`, the inputs of an AADL model may take any value.
    pub fn program(&self, path: &Path, is_for_run: bool) -> Result<Program, Failure> {
        let mut program = if aadl::is_aadl(path) {
            let mut options = aadl::ImportOptions::default();
            (options.top, options.values) = (self.top.clone(), self.values.clone());
            (options.is_for_run, options.package_path) = (is_for_run, self.package_path.clone());
            aadl::import(&Source::read(path)?, &options)?
        } else if !self.package_path.is_empty() {
            return Err(Failure::new("--package-path is for AADL: a .devs file names its imports"));
        } else if self.values.is_empty() {
            let mut program = read_program(path, self.has_deadlines)?;
            self.top.iter().try_for_each(|top| program.choose_top(top))?;
            program
        } else {
            return Err(Failure::new("--values is for AADL: a .devs input takes all of its type"));
        };
        self.set.iter().try_for_each(|(name, value)| program.set(name, value))?;
        Ok(program)
    }

    /// The model, once its warnings are shown.
    pub fn load(
        &self,
        path: &Path,
        is_for_run: bool,
        notifier: Notifier,
    ) -> Result<Model, Failure> {
        let model = self.program(path, is_for_run)?.build()?;
        (notifier.show)(model.warnings());
        Ok(model)
    }
}

/// How to read the modules of an object model, or the model that stands for them.
pub struct ObjectModelOptions {
    /// Data types for attributes and parameters, each as `CLASS.MEMBER=TYPE`.
    pub types: Vec<String>,
    /// How to read the model.
    pub model: ModelOptions,
}

impl ObjectModelOptions {
    /// The merged object model, or that of a model's federation; and the warnings.
    pub fn read(
        &self,
        files: &[PathBuf],
        notifier: Notifier,
    ) -> Result<(ObjectModel, Diagnostics), Failure> {
        let (mut model, warnings) = match self.model_among(files, notifier)? {
            Some(model) => (fedcheck_hla::model::object_model(&model), Diagnostics::default()),
            None => ObjectModel::read(files)?,
        };
        for given in &self.types {
            let (member, data_type) = given.split_once('=').ok_or_else(|| {
                Diagnostic::error(format!("`--type {given}` names no data type"))
                    .help("write it as in --type Fire.Rounds=HLAinteger32BE")
            })?;
            model.set_type(member.trim(), data_type.trim())?;
        }
        Ok((model, warnings))
    }

    /// The model, if one is given in place of object models.
    pub fn model_among(
        &self,
        files: &[PathBuf],
        notifier: Notifier,
    ) -> Result<Option<Model>, Failure> {
        let is_model = |file: &PathBuf| {
            let end = file.extension().unwrap_or_default();
            end.eq_ignore_ascii_case("devs") || end.eq_ignore_ascii_case("aadl")
        };
        let ModelOptions { top, set, values, .. } = &self.model;
        match files {
            [file] if is_model(file) => self.model.load(file, true, notifier).map(Some),
            _ if files.iter().any(is_model) => {
                Err(Failure::new("a model stands for its whole object model, so give it alone"))
            }
            _ if top.is_some() || !set.is_empty() || !values.is_empty() => {
                Err(Failure::new("--top, --set and --values are for a .devs or .aadl model"))
            }
            _ => Ok(None),
        }
    }
}

/// How to reach an RTI.
pub struct BridgeOptions {
    /// The bridge, if it is not in its usual place.
    pub program: Option<PathBuf>,
    /// The local settings designator, in place of an address's host and port.
    pub settings: Option<String>,
}

impl BridgeOptions {
    /// A link that has yet to join.
    pub fn open(&self, address: &Address) -> Result<Bridge, Failure> {
        let address = Address { settings: self.settings.clone(), ..address.clone() };
        let program = self.program.clone().map_or_else(Bridge::usual_path, Ok);
        program.and_then(|program| Bridge::start(&program, &address)).map_err(Failure::new)
    }
}
