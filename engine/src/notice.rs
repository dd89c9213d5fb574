//! What a job has to say apart from its result.

use fedcheck_base::{Diagnostic, Diagnostics};
use std::io;

/// Where a job sends what cannot wait for its end.
#[derive(Clone, Copy, Debug)]
pub struct Notifier {
    /// Takes warnings and errors.
    pub show: fn(&Diagnostics),
    /// Takes a line on what the job is doing.
    pub status: fn(&str),
}

impl Notifier {
    pub(crate) fn warn(self, message: impl Into<String>) {
        (self.show)(&Diagnostic::warning(message).into());
    }
}

/// Why a job stopped before it had a result.
#[derive(Debug)]
pub enum Failure {
    /// The input or an option is wrong.
    Input(Diagnostics),
    /// The output could not be written.
    Output(io::Error),
}

impl Failure {
    /// A failure that has no place in a source to point at.
    pub fn new(message: impl ToString) -> Failure {
        Diagnostic::error(message.to_string()).into()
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
