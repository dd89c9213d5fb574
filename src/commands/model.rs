//! The options of every command that reads a model.

use crate::terminal::NOTIFIER;
use fedcheck_devs::Model;
use fedcheck_engine::{Failure, ModelOptions};
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct ModelArgs {
    /// The model, a .devs or .aadl file, or a test scenario
    #[arg(value_name = "MODEL")]
    pub model: PathBuf,
    /// The top model, if it is not the last in a .devs file or the outermost in an .aadl file
    #[arg(long, value_name = "NAME")]
    top: Option<String>,
    /// Give a constant, or a parameter of the top model, another value
    #[arg(long, value_name = "NAME=VALUE", value_parser = setting)]
    set: Vec<(String, String)>,
    /// The values to send on an input of an AADL model, such as temperature.t=68,98.6
    #[arg(long, value_name = "INPUT=VALUES", value_parser = setting)]
    values: Vec<(String, String)>,
    /// A folder in which to look for AADL packages, after the model's own; may be repeated
    #[arg(long, value_name = "DIR")]
    package_path: Vec<PathBuf>,
}

pub fn setting(text: &str) -> Result<(String, String), &'static str> {
    let (name, value) = text.split_once('=').ok_or("write it as NAME=VALUE, such as CAPACITY=5")?;
    Ok((name.trim().into(), value.into()))
}

impl ModelArgs {
    pub fn options(&self) -> ModelOptions {
        ModelOptions {
            top: self.top.clone(),
            set: self.set.clone(),
            values: self.values.clone(),
            package_path: self.package_path.clone(),
            has_deadlines: false,
        }
    }

    /// The model, once its warnings are shown.
    pub fn load(&self, is_for_run: bool) -> Result<Model, Failure> {
        self.options().load(&self.model, is_for_run, NOTIFIER)
    }
}
