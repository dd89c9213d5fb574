//! What the executable and the Python and C bindings need beyond the facade.
//!
//! Nothing here is stable: it may change or go in any release. Options are the words of the
//! command line, and each job takes only those that it has a use for.

mod federate;
mod jobs;
mod monitor;
mod report;

pub use crate::cli::run_command;
pub use fedcheck_base::{Time, Value as CellValue};
pub use fedcheck_hla::wrapper::{Wrapper, WrapperError};
pub use fedcheck_wire::{Frame, FrameCell, FrameChunk, FrameColumn, MemoryLog, Stop};
pub use federate::Federate;
pub use jobs::{Log, Steps, check, read, simulate, verify};
pub use monitor::{advance, in_words, monitor, seconds, step, time, time_of, value};
pub use report::{is_cut_short, merge, pack, render, save, unpack};

use super::{Error, Spec};

/// One formula, as `--formula` takes it.
pub fn formula(text: &str) -> Result<Spec, Error> {
    fedcheck_logic::Spec::from_formula(text).map(Spec).map_err(Error)
}
