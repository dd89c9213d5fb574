//! Shares: of an assertion's triggers, which its writer asks for, and of the runs of a model.

use super::Outcome;
use fedcheck_base::Verdict;
use serde::{Deserialize, Serialize};

/// The point of the normal distribution with 2.5% beyond it.
const Z_95: f64 = 1.959_963_984_540_054;

/// In JSON, a text or an object.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
pub enum Share {
    /// The percentage of the triggers that must be met, if that is not all.
    Needed(String),
    OfRuns(RunShare),
}

/// What became of one assertion over the replications of a model.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct RunShare {
    pub runs: u64,
    pub passed: u64,
    pub failed: u64,
    pub pending: u64,
    /// How many of those that passed did so with a doubt, such as that nothing triggered it.
    pub doubtful: u64,
    /// `passed` over `runs`, and the ends of its 95% Wilson score interval.
    pub value: f64,
    pub low: f64,
    pub high: f64,
    /// The seed of the first run that failed, and of the first that was pending.
    pub failing_seed: Option<u64>,
    pub pending_seed: Option<u64>,
    /// As [`Share::Needed`], in each run.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub needed: Option<String>,
}

impl RunShare {
    /// Counts one more run.
    pub fn add(&mut self, seed: u64, verdict: Verdict, is_in_doubt: bool) {
        self.runs += 1;
        match verdict {
            Verdict::Pass => {
                self.passed += 1;
                self.doubtful += u64::from(is_in_doubt);
            }
            Verdict::Pending => {
                self.pending += 1;
                self.pending_seed.get_or_insert(seed);
            }
            Verdict::Fail => {
                self.failed += 1;
                self.failing_seed.get_or_insert(seed);
            }
        }
        let (runs, value) = (self.runs as f64, self.passed as f64 / self.runs as f64);
        let pull = Z_95 * Z_95 / runs;
        let middle = (value + pull / 2.0) / (1.0 + pull);
        let reach = (pull * (value * (1.0 - value) + pull / 4.0)).sqrt() / (1.0 + pull);
        self.value = value;
        self.low = if self.passed == 0 { 0.0 } else { middle - reach };
        self.high = if self.passed == self.runs { 1.0 } else { middle + reach };
    }

    /// The share and its interval as percentages. The interval is rounded outwards, and the share
    /// has the places to show that one run did not pass.
    fn percentages(&self) -> [String; 3] {
        let places = self.runs.saturating_sub(1).max(1000 - 1).ilog10() as usize - 1;
        let unit = 10f64.powi(places as i32);
        let scaled = |share: f64| share * 100.0 * unit;
        [scaled(self.value).round(), scaled(self.low).floor(), scaled(self.high).ceil()]
            .map(|it| format!("{:.places$}", it / unit))
    }

    /// `931 of 1000 runs: 93.1%, 95% interval 91.3% to 94.6%`
    pub fn in_words(&self) -> String {
        let [value, low, high] = self.percentages();
        let runs = crate::counted(self.runs, "run");
        let mut words =
            format!("holds in {} of {runs}: {value}%, 95% interval {low}% to {high}%", self.passed);
        for (count, what) in [(self.doubtful, "of them in doubt"), (self.pending, "pending")] {
            if count > 0 {
                words += &format!("; {count} {what}");
            }
        }
        words
    }
}

impl Outcome {
    /// The percentage of the triggers that must be met, if that is not all.
    pub fn needed_share(&self) -> Option<&str> {
        match self.share.as_ref()? {
            Share::Needed(percent) => Some(percent),
            Share::OfRuns(share) => share.needed.as_deref(),
        }
    }

    pub fn run_share(&self) -> Option<&RunShare> {
        match self.share.as_ref()? {
            Share::Needed(_) => None,
            Share::OfRuns(share) => Some(share),
        }
    }

    /// Its cell in a table of variants: `pass`, `vacuous` or `93.1% (91.3-94.6)`.
    pub fn cell(&self) -> String {
        let Some(share) = self.run_share().filter(|_| !self.vacuous) else {
            return if self.vacuous { "vacuous".into() } else { self.label() };
        };
        let [value, low, high] = share.percentages();
        let doubt = if self.doubts.is_empty() { "" } else { "?" };
        let mut cell = format!("{value}%{doubt} ({low}-{high})");
        for (count, what) in [(share.doubtful, "in doubt"), (share.pending, "pending")] {
            if count > 0 {
                cell += &format!(", {count} {what}");
            }
        }
        cell
    }
}
