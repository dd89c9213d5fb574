//! How a command ends.

use crate::terminal;
use fedcheck_base::{Diagnostic, Diagnostics, Verdict};
use std::{io, process::ExitCode};

/// The exit status.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    Passed = 0,
    Failed = 1,
    BadInput = 2,
    Pending = 3,
}

impl From<Verdict> for Status {
    fn from(verdict: Verdict) -> Status {
        match verdict {
            Verdict::Pass => Status::Passed,
            Verdict::Pending => Status::Pending,
            Verdict::Fail => Status::Failed,
        }
    }
}

impl From<Status> for ExitCode {
    fn from(status: Status) -> ExitCode {
        ExitCode::from(status as u8)
    }
}

/// Why a command stopped before it had a result.
#[derive(Debug)]
pub enum Failure {
    /// The input or the command line is wrong.
    Input(Diagnostics),
    /// Standard output could not be written.
    Output(io::Error),
}

impl Failure {
    /// A failure that has no place in a source to point at.
    pub fn new(message: impl ToString) -> Failure {
        Diagnostic::error(message.to_string()).into()
    }

    /// Tells the user. A reader that has closed the pipe has what it wanted.
    pub fn announce(self) -> Status {
        match self {
            Failure::Output(error) if error.kind() == io::ErrorKind::BrokenPipe => Status::Passed,
            Failure::Output(error) => Failure::new(format!("cannot write: {error}")).announce(),
            Failure::Input(diagnostics) => {
                terminal::show(&diagnostics);
                Status::BadInput
            }
        }
    }
}

impl From<Diagnostics> for Failure {
    fn from(diagnostics: Diagnostics) -> Failure {
        Failure::Input(diagnostics)
    }
}

impl From<Diagnostic> for Failure {
    fn from(diagnostic: Diagnostic) -> Failure {
        Failure::Input(diagnostic.into())
    }
}

impl From<fedcheck_wire::ReadError> for Failure {
    fn from(error: fedcheck_wire::ReadError) -> Failure {
        Failure::new(error)
    }
}
