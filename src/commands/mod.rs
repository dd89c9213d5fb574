//! The subcommands, a file each.

mod decode;
mod explain;
mod input;
mod model;
mod simulate;

use crate::failure::{Failure, Status};

#[derive(clap::Subcommand)]
pub enum Command {
    Explain(explain::Args),
    Decode(decode::Args),
    Simulate(simulate::Args),
}

impl Command {
    pub fn run(self) -> Result<Status, Failure> {
        match self {
            Command::Explain(args) => explain::run(args),
            Command::Decode(args) => decode::run(args),
            Command::Simulate(args) => simulate::run(args),
        }
    }
}
