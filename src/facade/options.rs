//! The command line's options, for a program.

use super::Error;
use crate::options::{FairnessArg, InputArgs, ReportArgs, SearchArgs};
use clap::Parser;
use fedcheck_engine::Failure;

/// How to read logs, to prove and to report, in the words of the command line.
///
/// They are `--merge`, `--fairness`, `--strict` and `--max-violations`, and those that
/// `fedcheck check --help` and `fedcheck verify --help` list under "Reading logs",
/// "Reading Link 16" and "Search".
#[derive(Clone, Debug)]
pub struct Options(pub(super) Flags);

#[derive(Clone, Debug, Parser)]
#[command(no_binary_name = true, disable_help_flag = true)]
pub(super) struct Flags {
    #[arg(long)]
    pub merge: bool,
    #[arg(long, value_enum, default_value_t = FairnessArg::Weak)]
    pub fairness: FairnessArg,
    #[command(flatten)]
    pub input: InputArgs,
    #[command(flatten)]
    pub search: SearchArgs,
    #[command(flatten)]
    pub report: ReportArgs,
}

impl Options {
    /// Reads words such as `["--time-unit", "ms", "--no-reduction"]`.
    pub fn parse(words: impl IntoIterator<Item = impl AsRef<str>>) -> Result<Options, Error> {
        let words = words.into_iter().map(|word| word.as_ref().to_owned());
        Flags::try_parse_from(words).map(Options).map_err(|error| {
            let text = error.to_string();
            let cause = text.split("\n\n").next().unwrap_or_default().trim_start_matches("error: ");
            Error::of(Failure::new(cause.split_whitespace().collect::<Vec<_>>().join(" ")))
        })
    }
}

impl Default for Options {
    fn default() -> Options {
        Options::parse([""; 0]).expect("no option is required")
    }
}
