//! The runs of a report, and which of them each piece of evidence is from.

use super::{Outcome, Report, Seconds, Site, Violation};
use fedcheck_base::{TimeStyle, Verdict};
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// One log, or several merged by time.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct RunSummary {
    pub inputs: Vec<String>,
    pub steps: u64,
    pub start: Seconds,
    pub end: Seconds,
    /// The log has no times, so `start` and `end` only count steps.
    #[serde(default, rename = "numbered", skip_serializing_if = "std::ops::Not::not")]
    pub is_numbered: bool,
    /// How the log writes its times.
    #[serde(default, skip_serializing_if = "TimeStyle::is_seconds")]
    pub time_style: TimeStyle,
    /// The verdict of each of the report's assertions on this run alone.
    pub verdicts: Vec<Verdict>,
    /// What goes with each of those, once the run is one of several.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub results: Vec<RunResult>,
    /// For `drive`, the messages.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub exchange: Option<Exchange>,
}

/// What became of one assertion on one run.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct RunResult {
    pub violation_count: u64,
    pub pending_count: u64,
    pub vacuous: bool,
    pub doubtful: bool,
}

/// The messages between a test driver and the systems under test.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Exchange {
    /// The source track numbers of the two sides.
    pub drivers: Vec<String>,
    pub systems: Vec<String>,
    /// Of a very long run, the middle is left out.
    pub messages: Vec<Site>,
    /// The name of each pair that was reached, and when it was.
    pub pairs: Vec<(String, Seconds)>,
}

impl RunSummary {
    pub fn name(&self) -> String {
        self.inputs.join(" + ")
    }

    /// Whether the two may be one run, checked twice.
    pub fn looks_like(&self, other: &RunSummary) -> bool {
        let facts = |it: &RunSummary| (it.steps, it.start, it.end, it.verdicts.clone());
        self.inputs == other.inputs && facts(self) == facts(other)
    }
}

impl RunResult {
    pub fn of(outcome: &Outcome) -> RunResult {
        let Outcome { violation_count, pending_count, vacuous, .. } = *outcome;
        RunResult { violation_count, pending_count, vacuous, doubtful: !outcome.doubts.is_empty() }
    }
}

impl Violation {
    /// Every site in it.
    pub fn sites_mut(&mut self) -> impl Iterator<Item = &mut Site> {
        let computed = self.computed.iter_mut().flat_map(|it| &mut it.from);
        let miss = self.near_miss.iter_mut().map(|miss| &mut miss.at);
        self.raised.iter_mut().chain(&mut self.decided).chain(miss).chain(computed)
    }
}

impl Report {
    fn outcomes_mut(&mut self) -> impl Iterator<Item = &mut Outcome> {
        self.assertions.iter_mut().chain(&mut self.assumptions)
    }

    /// Visits every site in the evidence.
    pub fn each_site(&mut self, mut visit: impl FnMut(&mut Site)) {
        for outcome in self.outcomes_mut() {
            outcome.violations.iter_mut().flat_map(Violation::sites_mut).for_each(&mut visit);
            outcome.pending.iter_mut().for_each(|open| visit(&mut open.raised));
            outcome.response_times.iter_mut().flat_map(|it| &mut it.raised).for_each(&mut visit);
            for episode in &mut outcome.episodes {
                episode.first.sites_mut().chain([&mut episode.last]).for_each(&mut visit);
                episode.worst.iter_mut().for_each(|worst| visit(&mut worst.at));
                let rows = episode.context.iter_mut().flat_map(|context| &mut context.rows);
                rows.for_each(|row| visit(&mut row.at));
            }
        }
    }

    /// Gives each site the style of its run's times, which is saved only once for the run.
    pub fn style_times(&mut self) {
        let styles: Vec<_> = self.runs.iter().map(|run| Arc::new(run.time_style.clone())).collect();
        self.each_site(|site| site.style = styles.get(site.run).cloned().unwrap_or_default());
    }

    /// Tells the sites of a report that was saved without episodes which run they are of.
    pub fn find_runs(&mut self) {
        let inputs: Vec<_> = self.runs.iter().map(|run| run.inputs.clone()).collect();
        self.each_site(|site| {
            if inputs.get(site.run).is_none_or(|own| !own.contains(&site.file)) {
                site.run = inputs.iter().position(|it| it.contains(&site.file)).unwrap_or(site.run);
            }
        });
    }

    /// Makes ready to be summed with others, of whose runs `earlier` come before its own.
    pub fn join_campaign(&mut self, earlier: usize) {
        if let [run] = &mut self.runs[..] {
            run.results = self.assertions.iter().map(RunResult::of).collect();
        }
        if earlier > 0 {
            self.each_site(|site| site.run = site.run.saturating_add(earlier));
            let plots = self.outcomes_mut().flat_map(|outcome| &mut outcome.plots);
            plots.for_each(|plot| plot.run = plot.run.saturating_add(earlier));
        }
    }
}
