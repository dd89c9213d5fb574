//! The options of every command that reads an object model or joins a federation.

use super::model::{ModelArgs, setting};
use crate::failure::Failure;
use fedcheck_base::{Diagnostic, Diagnostics};
use fedcheck_devs::Model;
use fedcheck_hla::fom::ObjectModel;
use fedcheck_hla::link::{Address, Bridge};
use std::path::PathBuf;

pub const HEADING: &str = "HLA";

#[derive(clap::Args)]
pub struct ObjectModelArgs {
    /// Give an attribute or a parameter a data type, as a .fed file has none
    #[arg(long = "type", value_name = "CLASS.MEMBER=TYPE", help_heading = HEADING)]
    types: Vec<String>,
    /// The top model of a .devs or .aadl file, if it is not the usual one
    #[arg(long, value_name = "NAME", help_heading = HEADING)]
    top: Option<String>,
    /// Give a constant of a .devs model another value
    #[arg(long, value_name = "NAME=VALUE", value_parser = setting, help_heading = HEADING)]
    set: Vec<(String, String)>,
    /// The values that an input of an AADL model takes, as its federates were told
    #[arg(long, value_name = "INPUT=VALUES", value_parser = setting, help_heading = HEADING)]
    values: Vec<(String, String)>,
}

impl ObjectModelArgs {
    /// The merged object model, or that of a model's federation; and the warnings.
    pub fn read(&self, files: &[PathBuf]) -> Result<(ObjectModel, Diagnostics), Failure> {
        let (mut model, warnings) = match self.model_among(files)? {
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
    pub fn model_among(&self, files: &[PathBuf]) -> Result<Option<Model>, Failure> {
        let is_model = |file: &PathBuf| {
            let end = file.extension().unwrap_or_default();
            end.eq_ignore_ascii_case("devs") || end.eq_ignore_ascii_case("aadl")
        };
        match files {
            [file] if is_model(file) => {
                let (top, set, values) = (self.top.clone(), self.set.clone(), self.values.clone());
                ModelArgs { model: file.clone(), top, set, values }.load_to_run().map(Some)
            }
            _ if files.iter().any(is_model) => {
                Err(Failure::new("a model stands for its whole object model, so give it alone"))
            }
            _ if self.top.is_some() || !self.set.is_empty() || !self.values.is_empty() => {
                Err(Failure::new("--top, --set and --values are for a .devs or .aadl model"))
            }
            _ => Ok(None),
        }
    }
}

#[derive(clap::Args)]
pub struct LinkArgs {
    /// The bridge to the RTI [default: $FEDCHECK_BRIDGE, or where `bridge build` put it]
    #[arg(long, value_name = "FILE", help_heading = HEADING)]
    bridge: Option<PathBuf>,
    /// The local settings designator to give the RTI, in place of the address's host and port
    #[arg(long, value_name = "TEXT", help_heading = HEADING)]
    rti_settings: Option<String>,
}

impl LinkArgs {
    /// A link that has yet to join.
    pub fn open(&self, address: &Address) -> Result<Bridge, Failure> {
        let address = Address { settings: self.rti_settings.clone(), ..address.clone() };
        let program = self.bridge.clone().map_or_else(Bridge::usual_path, Ok);
        program.and_then(|program| Bridge::start(&program, &address)).map_err(Failure::new)
    }
}
