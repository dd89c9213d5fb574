//! `fedcheck merge`: saved JSON reports as one report, in any format.

use crate::{output::OutputArgs, status::Status};
use fedcheck_engine::{Failure, merge, rule_coverage};
use std::path::PathBuf;

/// Merge the saved JSON reports of many runs, or turn one into another format
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  fedcheck check rules.tl day1.csv --output day1.json
  fedcheck merge day*.json --output campaign.html
  fedcheck merge run*.json --rules correlation-rules.xml")]
pub struct Args {
    /// Reports of the same assertions, saved as json or jsonl
    #[arg(required = true, value_name = "REPORT")]
    reports: Vec<PathBuf>,
    /// Give a verdict for each rule of this rule set, from reports of `drive` on any scenarios; may
    /// be repeated
    #[arg(long, value_name = "RULESET")]
    rules: Vec<PathBuf>,
    #[command(flatten)]
    output: OutputArgs,
}

pub fn run(args: Args) -> Result<Status, Failure> {
    args.output.protect(&args.reports)?;
    args.output.publish(match &args.rules[..] {
        [] => merge(&args.reports, args.output.options())?,
        rule_sets => rule_coverage(rule_sets, &args.reports, args.output.options())?,
    })
}
