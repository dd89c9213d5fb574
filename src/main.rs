//! The `fedcheck` command line.

mod commands;
mod options;
mod output;
mod signal;
mod status;
mod terminal;

use clap::Parser;
use std::process::ExitCode;

/// Prove temporal requirements on DEVS models, and check them on logs and live simulations.
#[derive(Parser)]
#[command(version, after_help = AFTER_HELP)]
struct Cli {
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

fn main() -> ExitCode {
    match Cli::parse().command.run() {
        Ok(status) => status.into(),
        Err(failure) => status::Status::after(failure).into(),
    }
}
