//! The one place where every job's result is finished.

use crate::files::fingerprint;
use fedcheck_base::{DoubtKind, Verdict};
use fedcheck_report::{Report, doubt_words};
use std::path::PathBuf;

/// Of a campaign, an assertion keeps the plots of only the runs that come nearest its limits.
const MAX_PLOTS: usize = 8;

/// What is asked of the report of any job.
#[derive(Clone, Copy, Debug, Default)]
pub struct ReportOptions {
    /// How many violations, episodes and open obligations to list for each assertion.
    pub max_violations: usize,
    /// Whether the report is to be handed on, and so is worth more reading of the inputs: for
    /// their hashes, and for the senders and receivers in its charts.
    pub is_kept: bool,
    /// Whether it may become a page, and so needs the steps around each episode, plots, and how
    /// response times are spread.
    pub has_context: bool,
    /// Whether a doubtful pass is pending. A file's `strict;` makes it so too.
    pub is_strict: bool,
}

impl ReportOptions {
    /// Finishes a report that was made from `files`, and from the logs that its runs name.
    pub fn finish(self, mut report: Report, files: impl IntoIterator<Item = PathBuf>) -> Report {
        self.finish_outcomes(&mut report);
        let is_strict = report.strict || report.assertions.iter().any(|it| it.is_strict);
        report.set_strict(self.is_strict || is_strict);
        let logs = report.runs.iter().flat_map(|run| &run.inputs).map(PathBuf::from);
        for file in files {
            if !report.files.contains(&file) {
                report.files.push(file);
            }
        }
        report.files.extend(logs);
        if self.is_kept {
            report.inputs = report.files.iter().map(|file| fingerprint(file)).collect();
        }
        report
    }

    fn finish_outcomes(self, report: &mut Report) {
        for outcome in report.assertions.iter_mut().chain(&mut report.assumptions) {
            // The engines were given `true` for it, and whatever they made of that says nothing.
            if outcome.uncovered {
                (outcome.verdict, outcome.uncertain) = (Verdict::Pending, false);
                (outcome.search, outcome.share, outcome.notes) = (None, None, Vec::new());
            }
            outcome.violations.truncate(self.max_violations);
            outcome.pending.truncate(self.max_violations);
            outcome.limit_episodes(self.max_violations);
            outcome.plots.sort_by(|a, b| {
                b.has_breach().cmp(&a.has_breach()).then(a.margin().total_cmp(&b.margin()))
            });
            outcome.plots.truncate(MAX_PLOTS);
        }
        // What is no assertion, as a scenario's pair is not, has only been marked.
        let loss = report.losses.iter().find(|loss| loss.during.is_some());
        for pair in report.assertions.iter_mut().filter(|it| it.uncertain && it.meaning.is_none()) {
            if pair.doubts.iter().all(|doubt| doubt.kind != DoubtKind::LostInput) {
                pair.add_doubts([doubt_words::of_loss(DoubtKind::LostInput, loss)]);
            }
        }
        for proof in report.variants.iter_mut().filter_map(|variant| variant.proof.as_mut()) {
            self.finish_outcomes(proof);
        }
    }
}
