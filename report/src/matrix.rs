//! The requirements against the runs.

use crate::spreadsheet::{inert, unwrapped};
use crate::{Outcome, Report, RunResult, counted};
use fedcheck_base::Verdict;
use std::io::{self, Write};

/// What became of one requirement on one run.
pub struct Cell {
    /// `pass`, `pass?`, `pending`, `fail` or `not covered`.
    pub word: String,
    /// The verdict whose colour it has.
    pub tone: Verdict,
    /// Such as `3 violations`; or nothing.
    pub detail: String,
}

impl Outcome {
    /// The verdict for one who is counting requirements.
    pub fn coverage(&self) -> String {
        if self.uncovered { "not covered".into() } else { self.label() }
    }
}

impl Report {
    /// The cell of the assertion at `position` for each run.
    pub(crate) fn matrix_row(&self, position: usize) -> impl Iterator<Item = Cell> {
        let outcome = &self.assertions[position];
        self.runs.iter().map(move |run| {
            let own = run.results.get(position).copied();
            let own = own.or((self.runs.len() == 1).then(|| RunResult::of(outcome)));
            // A campaign that was saved with no results hides which of its runs were in doubt.
            let may_be_doubtful = outcome.trigger_count.is_some()
                || !outcome.doubts.is_empty()
                || !self.warnings.is_empty()
                || !self.losses.is_empty();
            let result = own.unwrap_or(RunResult {
                vacuous: outcome.vacuous,
                doubtful: may_be_doubtful,
                ..RunResult::default()
            });
            let verdict = run.verdicts.get(position).copied().unwrap_or(Verdict::Pending);
            let detail = match result {
                RunResult { violation_count: count @ 1.., .. } => counted(count, "violation"),
                RunResult { vacuous: true, .. } => "never triggered".into(),
                RunResult { pending_count: count @ 1.., .. } => format!("{count} still owed"),
                RunResult { doubtful: true, .. } if own.is_some() => "in doubt".into(),
                RunResult { doubtful: true, .. } if verdict == Verdict::Pass => {
                    "doubts not saved".into()
                }
                _ => String::new(),
            };
            let (word, tone) = match verdict {
                _ if outcome.uncovered => (outcome.coverage(), Verdict::Pending),
                Verdict::Pass if result.doubtful => ("pass?".into(), Verdict::Pending),
                verdict => (verdict.to_string(), verdict),
            };
            Cell { word, tone, detail }
        })
    }
}

/// Writes CSV, with a row for each requirement and a column for each run.
pub fn write(out: &mut impl Write, report: &Report) -> io::Result<()> {
    let mut table = csv::Writer::from_writer(out);
    let header = ["requirement", "description", "verdict", "violations"].map(String::from);
    let runs = report.runs.iter().map(|run| inert(&run.name()));
    table.write_record(header.into_iter().chain(runs)).map_err(unwrapped)?;
    let start = |outcome: &Outcome, verdict: String| {
        let words = outcome.description.as_ref().or(outcome.english.as_ref());
        let words = inert(words.map_or("", String::as_str));
        [inert(&outcome.name), words, verdict, outcome.violation_count.to_string()].into_iter()
    };
    for (position, outcome) in report.assertions.iter().enumerate() {
        let cells = report.matrix_row(position).map(|cell| cell.word);
        table.write_record(start(outcome, outcome.coverage()).chain(cells)).map_err(unwrapped)?;
    }
    // These fail the job too, but have no verdict for each run.
    let model = report.model_outcome();
    let others = model.iter().map(|it| (it, it.label()));
    for (outcome, word) in
        others.chain(report.assumptions.iter().map(|it| (it, it.standing().into())))
    {
        let cells = report.runs.iter().map(|_| String::new());
        table.write_record(start(outcome, word).chain(cells)).map_err(unwrapped)?;
    }
    table.flush()
}
