//! The options of every command that reads an object model or joins a federation.

use super::model::setting;
use fedcheck_engine::{BridgeOptions, ModelOptions, ObjectModelOptions};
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
    /// Give a constant of a .devs model, or of the assertion file, another value
    #[arg(long, value_name = "NAME=VALUE", value_parser = setting, help_heading = HEADING)]
    set: Vec<(String, String)>,
    /// The values that an input of an AADL model takes, as its federates were told
    #[arg(long, value_name = "INPUT=VALUES", value_parser = setting, help_heading = HEADING)]
    values: Vec<(String, String)>,
    /// A folder in which to look for the packages of an AADL model; may be repeated
    #[arg(long, value_name = "DIR", help_heading = HEADING)]
    package_path: Vec<PathBuf>,
}

impl ObjectModelArgs {
    pub fn options(&self) -> ObjectModelOptions {
        let (top, set, values) = (self.top.clone(), self.set.clone(), self.values.clone());
        ObjectModelOptions {
            types: self.types.clone(),
            model: ModelOptions {
                top,
                set,
                values,
                package_path: self.package_path.clone(),
                has_deadlines: false,
            },
        }
    }
}

#[derive(clap::Args)]
pub struct BridgeArgs {
    /// The bridge to the RTI [default: $FEDCHECK_BRIDGE, or where `bridge build` put it]
    #[arg(long, value_name = "FILE", help_heading = HEADING)]
    bridge: Option<PathBuf>,
    /// The local settings designator to give the RTI, in place of the address's host and port
    #[arg(long, value_name = "TEXT", help_heading = HEADING)]
    rti_settings: Option<String>,
}

impl BridgeArgs {
    pub fn options(&self) -> BridgeOptions {
        BridgeOptions { program: self.bridge.clone(), settings: self.rti_settings.clone() }
    }
}
