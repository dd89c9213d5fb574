//! The `fedcheck` command line. It is in the library so that the Python wheel can run it too.

use crate::{commands, status::Status};
use clap::Parser;
use std::ffi::OsString;
use std::io::{self, Write};
use std::{process, sync::OnceLock};

/// Prove temporal requirements on DEVS models, and check them on logs and live simulations.
#[derive(Parser)]
#[command(version, after_help = AFTER_HELP)]
pub struct Cli {
    #[command(subcommand)]
    command: commands::Command,
}

const AFTER_HELP: &str = "\
Examples:
  fedcheck init demo
  fedcheck verify demo/line.devs demo/line.tl
  fedcheck check demo/line.tl demo/bad.csv --output report.html

Exit status: 0 everything passed, 1 something failed, 2 bad input or usage,
3 nothing failed but something is pending or, with --strict, in doubt.";

/// How the command was started. Under an interpreter, the process's own account is of that.
struct Invocation {
    launcher: Vec<OsString>,
    arguments: Vec<OsString>,
}

static INVOCATION: OnceLock<Invocation> = OnceLock::new();

/// Runs the command line, once in a process, and gives its exit status. `arguments` start with the
/// command's name. `launcher` has the words that start it again, if it is not the executable.
pub fn run_command(launcher: Vec<OsString>, arguments: Vec<OsString>) -> u8 {
    let cli = Cli::parse_from(&arguments);
    INVOCATION.get_or_init(|| Invocation { launcher, arguments });
    let status = cli.command.run().unwrap_or_else(Status::after);
    // Only Rust's own `main` would do this at the end.
    let _ = io::stdout().flush();
    status as u8
}

/// The words of the command line, from the command's name on.
pub fn arguments() -> impl Iterator<Item = OsString> {
    INVOCATION.get().into_iter().flat_map(|invocation| invocation.arguments.clone())
}

/// Another `fedcheck`, as yet with no arguments.
pub fn command() -> io::Result<process::Command> {
    let launcher = INVOCATION.get().and_then(|invocation| invocation.launcher.split_first());
    let Some((program, words)) = launcher else {
        return Ok(process::Command::new(std::env::current_exe()?));
    };
    let mut command = process::Command::new(program);
    command.args(words);
    Ok(command)
}
