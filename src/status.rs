//! How a command ends.

use crate::terminal;
use fedcheck_base::Verdict;
use fedcheck_engine::Failure;
use std::io;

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

impl Status {
    /// Tells the user of a failure. A reader that has closed the pipe has what it wanted.
    pub fn after(failure: Failure) -> Status {
        match failure {
            Failure::Output(error) if error.kind() == io::ErrorKind::BrokenPipe => Status::Passed,
            Failure::Output(error) => Status::after(Failure::new(format!("cannot write: {error}"))),
            Failure::Input(diagnostics) => {
                terminal::show(&diagnostics);
                Status::BadInput
            }
        }
    }
}
