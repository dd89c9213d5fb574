//! The options that several subcommands have, and that the facade takes too.

mod input;
mod link16;
mod search;

pub use input::InputArgs;
pub use search::{FairnessArg, SearchArgs};

use fedcheck_engine::ReportOptions;

#[derive(Clone, Debug, clap::Args)]
pub struct ReportArgs {
    /// List at most this many violations, or episodes of them, for each assertion; all are counted
    #[arg(long, value_name = "N", default_value_t = 100)]
    max_violations: usize,
    /// Make a pass that has doubts pending, with exit status 3, as `strict;` in the file does
    #[arg(long)]
    strict: bool,
}

impl ReportArgs {
    pub fn options(&self, is_kept: bool) -> ReportOptions {
        ReportOptions {
            max_violations: self.max_violations,
            is_kept,
            is_strict: self.strict,
            has_context: is_kept,
        }
    }
}
