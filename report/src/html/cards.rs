//! Violations and open obligations as data for the page's script, already in words.

use super::chart::{self, ChartRow};
use crate::markup::Printable;
use crate::words::{assignments, bindings};
use crate::{Obligation, Outcome, Report, Seconds, Site, Violation};
use serde::Serialize;
use std::collections::HashMap;

#[derive(Serialize)]
pub struct PageData {
    /// The name of each assertion, and how many of its violations and open obligations are not listed.
    assertions: Vec<(Printable, u64)>,
    /// The length of the longest run, in seconds.
    duration: f64,
    cards: Vec<Card>,
}

/// An array and not an object, because there may be 100,000. `Card` in page.js names its parts.
#[derive(Serialize)]
struct Card(
    usize,
    &'static str,
    Option<f64>,
    Printable,
    Printable,
    Vec<(&'static str, Printable)>,
    Vec<(Printable, Printable)>,
    Vec<ChartRow>,
);

/// When the run of each input began.
struct Starts<'a>(HashMap<&'a str, Seconds>);

fn seconds(from: Seconds, to: Seconds) -> f64 {
    (to.0 - from.0).nanos() as f64 / 1e9
}

impl PageData {
    pub fn of(report: &Report) -> PageData {
        let inputs = report
            .runs
            .iter()
            .flat_map(|run| run.inputs.iter().map(|name| (name.as_str(), run.start)));
        let (starts, model) = (Starts(inputs.collect()), report.model_outcome());
        let outcomes: Vec<_> =
            model.iter().chain(&report.assertions).chain(&report.assumptions).collect();
        let mut cards = Vec::new();
        for (at, outcome) in outcomes.iter().enumerate() {
            cards
                .extend(outcome.violations.iter().map(|violation| starts.violation(at, violation)));
        }
        for (at, outcome) in outcomes.iter().enumerate() {
            cards
                .extend(outcome.pending.iter().map(|obligation| starts.obligation(at, obligation)));
        }
        let unlisted = |outcome: &Outcome| {
            let listed = (outcome.violations.len() + outcome.pending.len()) as u64;
            outcome.violation_count.saturating_add(outcome.pending_count).saturating_sub(listed)
        };
        PageData {
            assertions: outcomes
                .iter()
                .map(|outcome| (Printable(outcome.name.clone()), unlisted(outcome)))
                .collect(),
            duration: report.runs.iter().map(|run| seconds(run.start, run.end)).fold(0.0, f64::max),
            cards,
        }
    }
}

impl Starts<'_> {
    fn offset(&self, site: &Site) -> Option<f64> {
        Some(seconds(*self.0.get(site.file.as_str())?, site.time))
    }

    fn violation(&self, assertion: usize, violation: &Violation) -> Card {
        let keys = Printable(bindings(&violation.bindings));
        let Some(raised) = &violation.raised else {
            let rows = violation
                .trace
                .iter()
                .flat_map(|trace| chart::of_trace(trace, violation.step))
                .collect();
            let (heading, why) =
                (format!("step {}", violation.step), Printable(violation.reason.clone()));
            return Card(
                assertion,
                "fail",
                None,
                Printable(heading),
                keys,
                vec![("Why", why)],
                Vec::new(),
                rows,
            );
        };
        let facts = [
            ("Trigger", violation.trigger.clone()),
            ("Owed", violation.owed.clone()),
            ("But", Some(violation.decision())),
            (
                "Where",
                (!violation.values.is_empty())
                    .then(|| assignments(&violation.values, "is not set")),
            ),
            ("Nearest", violation.near_miss.as_ref().map(|miss| miss.in_words(Some(raised)))),
            ("Doubt", violation.uncertain.then(|| "lost input may be the cause".into())),
        ];
        let computed =
            violation.computed.iter().map(|it| ("Where", Some(it.in_words(Some(raised)))));
        let facts = facts
            .into_iter()
            .chain(computed)
            .filter_map(|(label, fact)| Some((label, Printable(fact?))))
            .collect();
        let later = violation.decided.iter().chain(violation.near_miss.iter().map(|miss| &miss.at));
        let lines =
            quoted(std::iter::once(raised).chain(later.filter(|site| site.step != raised.step)));
        let rows = chart::of_violation(violation, raised);
        Card(assertion, "fail", self.offset(raised), heading(raised), keys, facts, lines, rows)
    }

    fn obligation(&self, assertion: usize, obligation: &Obligation) -> Card {
        let (keys, facts) = (
            Printable(bindings(&obligation.bindings)),
            vec![("Still owed", Printable(obligation.in_words()))],
        );
        let (lines, rows) =
            (quoted([&obligation.raised].into_iter()), chart::of_obligation(obligation));
        Card(
            assertion,
            "pending",
            self.offset(&obligation.raised),
            heading(&obligation.raised),
            keys,
            facts,
            lines,
            rows,
        )
    }
}

fn heading(site: &Site) -> Printable {
    Printable(format!("{}, time {}", site.address(), site.time.0))
}

fn quoted<'a>(sites: impl Iterator<Item = &'a Site>) -> Vec<(Printable, Printable)> {
    let known = sites.filter(|site| !site.text.is_empty());
    known.map(|site| (Printable(site.address()), Printable(site.text.clone()))).collect()
}
