//! The options of every command that reads a model.

use crate::{failure::Failure, terminal};
use fedcheck_base::Source;
use fedcheck_devs::{Model, Program, aadl};
use fedcheck_driver::{Coupling, Scenario};
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub struct ModelArgs {
    /// The model, a .devs or .aadl file, or a test scenario
    #[arg(value_name = "MODEL")]
    pub model: PathBuf,
    /// The top model, if it is not the last in a .devs file or the outermost in an .aadl file
    #[arg(long, value_name = "NAME")]
    pub top: Option<String>,
    /// Give a constant, or a parameter of the top model, another value
    #[arg(long, value_name = "NAME=VALUE", value_parser = setting)]
    pub set: Vec<(String, String)>,
    /// The values to send on an input of an AADL model, such as temperature.t=68,98.6
    #[arg(long, value_name = "INPUT=VALUES", value_parser = setting)]
    pub values: Vec<(String, String)>,
}

pub fn setting(text: &str) -> Result<(String, String), &'static str> {
    let (name, value) = text.split_once('=').ok_or("write it as NAME=VALUE, such as CAPACITY=5")?;
    Ok((name.trim().into(), value.into()))
}

/// A test scenario stands for its driver, coupled to its stand-in.
fn read_program(path: &Path) -> Result<Program, Failure> {
    if !path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("xml")) {
        return Ok(Program::read(path)?);
    }
    let scenario = Scenario::read(path, None)?;
    let name = format!("the model of {}", scenario.file);
    Ok(Program::parse(&Source::new(name, &Coupling::new(&scenario, None).model())))
}

impl ModelArgs {
    fn read(&self, is_for_run: bool) -> Result<Program, Failure> {
        let mut program = if aadl::is_aadl(&self.model) {
            let mut options = aadl::Options::default();
            (options.top, options.values) = (self.top.clone(), self.values.clone());
            options.is_for_run = is_for_run;
            aadl::import(&Source::read(&self.model)?, &options)?
        } else if self.values.is_empty() {
            let mut program = read_program(&self.model)?;
            self.top.iter().try_for_each(|top| program.choose_top(top))?;
            program
        } else {
            return Err(Failure::new("--values is for AADL: a .devs input takes all of its type"));
        };
        self.set.iter().try_for_each(|(name, value)| program.set(name, value))?;
        Ok(program)
    }

    /// The text of the model, with the options applied.
    pub fn program(&self) -> Result<Program, Failure> {
        self.read(false)
    }

    /// The model, once its warnings are shown.
    pub fn load(&self) -> Result<Model, Failure> {
        built(&self.program()?)
    }

    /// The same for a timed run, in which an AADL model's inputs may take any value.
    pub fn load_to_run(&self) -> Result<Model, Failure> {
        built(&self.read(true)?)
    }
}

fn built(program: &Program) -> Result<Model, Failure> {
    let model = program.build()?;
    terminal::show(model.warnings());
    Ok(model)
}
