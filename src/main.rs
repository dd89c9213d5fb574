//! The `fedcheck` executable.

use std::process::ExitCode;

fn main() -> ExitCode {
    fedcheck::unstable::run_command(Vec::new(), std::env::args_os().collect()).into()
}
