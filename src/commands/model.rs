//! The options of every command that reads a model.

use crate::{failure::Failure, terminal};
use fedcheck_devs::{Model, Program};
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct ModelArgs {
    /// The model, a .devs file
    #[arg(value_name = "MODEL")]
    pub model: PathBuf,
    /// The top model, if it is not the last in the file
    #[arg(long, value_name = "NAME")]
    pub top: Option<String>,
    /// Give a constant, or a parameter of the top model, another value
    #[arg(long, value_name = "NAME=VALUE", value_parser = setting)]
    pub set: Vec<(String, String)>,
}

pub fn setting(text: &str) -> Result<(String, String), &'static str> {
    let (name, value) = text.split_once('=').ok_or("write it as NAME=VALUE, such as CAPACITY=5")?;
    Ok((name.trim().into(), value.into()))
}

impl ModelArgs {
    /// The text of the model, with the options applied.
    pub fn program(&self) -> Result<Program, Failure> {
        let mut program = Program::read(&self.model)?;
        if let Some(top) = &self.top {
            program.choose_top(top)?;
        }
        self.set.iter().try_for_each(|(name, value)| program.set(name, value))?;
        Ok(program)
    }

    /// The model, once its warnings are shown.
    pub fn load(&self) -> Result<Model, Failure> {
        let model = self.program()?.build()?;
        terminal::show(model.warnings());
        Ok(model)
    }
}
