//! `fedcheck completions` and `fedcheck man`: the command line, described for other programs.

use crate::cli::Cli;
use crate::status::Status;
use clap::CommandFactory;
use fedcheck_engine::Failure;
use std::io::{self, Write};
use std::path::PathBuf;

/// Print a shell's script for completing commands and options
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  source <(fedcheck completions bash)
  fedcheck completions zsh > ~/.zfunc/_fedcheck")]
pub struct CompletionsArgs {
    /// The shell
    shell: clap_complete::Shell,
}

/// Print the man page, or write one for each command
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  fedcheck man | man -l -
  fedcheck man ~/.local/share/man/man1")]
pub struct ManArgs {
    /// The folder to write fedcheck.1, fedcheck-check.1 and the rest into
    dir: Option<PathBuf>,
}

pub fn completions(args: CompletionsArgs) -> Result<Status, Failure> {
    // Into memory, because the generator panics at a closed pipe.
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut Cli::command(), "fedcheck", &mut script);
    io::stdout().write_all(&script).map_err(Failure::Output)?;
    Ok(Status::Passed)
}

pub fn man(args: ManArgs) -> Result<Status, Failure> {
    match args.dir {
        None => clap_mangen::Man::new(Cli::command())
            .render(&mut io::stdout().lock())
            .map_err(Failure::Output)?,
        Some(dir) => std::fs::create_dir_all(&dir)
            .and_then(|()| clap_mangen::generate_to(Cli::command(), &dir))
            .map_err(|error| Failure::new(format!("cannot write to {}: {error}", dir.display())))?,
    }
    Ok(Status::Passed)
}
