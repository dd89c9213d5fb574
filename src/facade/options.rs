//! The command line's options, for a program.

use super::Error;
use crate::options::{FairnessArg, InputArgs, ReportArgs, SearchArgs};
use fedcheck_base::Diagnostic;
use std::ffi::OsString;

/// How to read logs, to prove and to report, in the words of the command line.
///
/// They are `--merge`, `--fairness`, `--strict` and `--max-violations`, and those that
/// `fedcheck check --help` and `fedcheck verify --help` list under "Reading logs",
/// "Reading Link 16" and "Search".
#[derive(Clone, Debug)]
pub struct Options(pub(super) Flags);

#[derive(Clone, Debug, clap::Args)]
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
        parse(words.into_iter().map(|word| word.as_ref().to_owned())).map(Options)
    }
}

/// Reads the words of a command line that has no command.
pub(super) fn parse<F: clap::Args>(
    words: impl IntoIterator<Item = impl Into<OsString> + Clone>,
) -> Result<F, Error> {
    let command = clap::Command::new("fedcheck").no_binary_name(true).disable_help_flag(true);
    let matches = F::augment_args(command).try_get_matches_from(words);
    matches.and_then(|matches| F::from_arg_matches(&matches)).map_err(|error| {
        let text = error.to_string();
        let mut paragraphs = text.trim_start_matches("error: ").split("\n\n");
        let cause = paragraphs.next().unwrap_or_default();
        let tip = paragraphs.next().and_then(|tips| tips.lines().find(|it| it.contains("similar")));
        let words = cause.split_whitespace().collect::<Vec<_>>().join(" ");
        let error = Diagnostic::error(words);
        let help = tip.map(|tip| tip.trim().trim_start_matches("tip: ").to_owned());
        Error(Diagnostic { help, ..error }.into())
    })
}

impl Default for Options {
    fn default() -> Options {
        Options::parse([""; 0]).expect("no option is required")
    }
}
