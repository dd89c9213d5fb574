//! The subcommands, a file each.

mod bridge;
mod check;
mod compose;
mod decode;
mod drive;
mod explain;
mod export;
mod federate;
pub mod federation;
mod fom;
mod init;
mod manual;
mod merge;
pub mod model;
mod observe;
mod operands;
mod paths;
mod rules;
mod simulate;
mod verify;

use crate::status::Status;
use fedcheck_engine::Failure;

#[derive(clap::Subcommand)]
pub enum Command {
    Verify(verify::Args),
    Check(check::Args),
    Observe(observe::Args),
    Explain(explain::Args),
    Decode(decode::Args),
    Simulate(simulate::Args),
    Drive(drive::Args),
    Rules(rules::Args),
    Export(export::Args),
    Federate(federate::Args),
    Compose(compose::Args),
    #[command(hide = true)]
    FederateManager(compose::manager::Args),
    Fom(fom::Args),
    Bridge(bridge::Args),
    Merge(merge::Args),
    Init(init::Args),
    Completions(manual::CompletionsArgs),
    Man(manual::ManArgs),
}

impl Command {
    pub fn run(self) -> Result<Status, Failure> {
        match self {
            Command::Verify(args) => verify::run(args),
            Command::Check(args) => check::run(args),
            Command::Observe(args) => observe::run(args),
            Command::Explain(args) => explain::run(args),
            Command::Decode(args) => decode::run(args),
            Command::Simulate(args) => simulate::run(args),
            Command::Drive(args) => drive::run(args),
            Command::Rules(args) => rules::run(args),
            Command::Export(args) => export::run(args),
            Command::Federate(args) => federate::run(args),
            Command::Compose(args) => compose::run(args),
            Command::FederateManager(_) => compose::manager::run(),
            Command::Fom(args) => fom::run(args),
            Command::Bridge(args) => bridge::run(args),
            Command::Merge(args) => merge::run(args),
            Command::Init(args) => init::run(args),
            Command::Completions(args) => manual::completions(args),
            Command::Man(args) => manual::man(args),
        }
    }
}
