//! The subcommands, a file each.

mod decode;
mod input;

use crate::failure::{Failure, Status};

#[derive(clap::Subcommand)]
pub enum Command {
    Decode(decode::Args),
}

impl Command {
    pub fn run(self) -> Result<Status, Failure> {
        match self {
            Command::Decode(args) => decode::run(args),
        }
    }
}
