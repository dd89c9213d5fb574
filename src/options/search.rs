//! The options of every command that proves.

use fedcheck_base::Time;
use fedcheck_explorer::{Fairness, Progress, SearchOptions};
use fedcheck_wire::Stop;
use std::num::{NonZeroU64, NonZeroUsize};
use std::time::Duration;

#[derive(Clone, Debug, clap::Args)]
#[command(next_help_heading = "Search")]
pub struct SearchArgs {
    /// Take only the runs that the delays allow, and decide time bounds
    #[arg(long, conflicts_with = "fairness")]
    pub timed: bool,
    /// Search every state and every order of steps
    #[arg(long)]
    no_reduction: bool,
    /// How many threads to use [default: one for each core]
    #[arg(long, value_name = "N")]
    pub threads: Option<NonZeroUsize>,
    /// End a search as pending once it needs more states than this
    #[arg(long, value_name = "N")]
    max_states: Option<NonZeroU64>,
    /// End a search as pending once it needs more memory than this, such as 500M or 2G
    /// [default: four fifths of what is free]
    #[arg(long, value_name = "SIZE", value_parser = SearchArgs::bytes)]
    pub max_memory: Option<u64>,
    /// End as pending what is undecided after this long, such as 90, 500ms or 10min
    #[arg(long, value_name = "TIME")]
    timeout: Option<Time>,
}

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
pub enum FairnessArg {
    /// A component that from some point on is always enabled fires again and again
    Weak,
    /// So does one that is enabled again and again
    Strong,
    /// Every run counts
    None,
}

impl SearchArgs {
    /// Reads a size such as `500M`.
    pub fn bytes(text: &str) -> Result<u64, &'static str> {
        let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
        let unit = unit.trim().to_ascii_uppercase();
        let prefix = unit.strip_suffix("IB").or(unit.strip_suffix('B')).unwrap_or(&unit);
        let power = ["", "K", "M", "G", "T"].iter().position(|known| *known == prefix);
        match (number.trim().parse::<f64>(), power) {
            (Ok(number), Some(power)) if number > 0.0 => {
                Ok((number * 1024f64.powi(power as i32)) as u64)
            }
            _ => Err("write a size such as 500M or 2G, or a number of bytes"),
        }
    }

    /// The options of a proof that `stop` ends.
    pub fn options(&self, fairness: FairnessArg, stop: &Stop) -> SearchOptions {
        let mut options = SearchOptions::default();
        options.fairness = match fairness {
            FairnessArg::Weak => Fairness::Weak,
            FairnessArg::Strong => Fairness::Strong,
            FairnessArg::None => Fairness::None,
        };
        options.timed = self.timed;
        options.reduction = !self.no_reduction;
        options.threads = self.threads.map_or(options.threads, usize::from);
        options.max_states = self.max_states.map(u64::from);
        options.max_memory = self.max_memory;
        options.timeout = self.timeout.map(|it| Duration::from_nanos(it.nanos().unsigned_abs()));

        options.progress = Progress::stopped_by(stop.flag());
        options
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_are_read_as_people_write_them() {
        for (text, expected) in
            [("4096", 4096), ("2G", 2 << 30), ("1.5 MiB", 3 << 19), ("8kb", 8192)]
        {
            assert_eq!(SearchArgs::bytes(text), Ok(expected));
        }

        for text in ["", "G", "-1", "0", "2X", "inf", "1e999"] {
            assert!(SearchArgs::bytes(text).is_err(), "{text}");
        }
    }
}
