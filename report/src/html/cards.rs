//! An episode or an open obligation as a card for the page's script, already in words.

use super::chart::{Chart, marked_steps};
use crate::episode_words::quantity;
use crate::markup::Printable;
use crate::words::assignments;
use crate::{Context, Episode, Obligation, Outcome, Site, Violation};
use serde::Serialize;

/// `Card` in page.js reads it.
#[derive(Default, Serialize)]
pub struct Card {
    heading: Printable,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    facts: Vec<(&'static str, Printable)>,
    #[serde(skip_serializing_if = "Option::is_none")]
    chart: Option<Chart>,
    #[serde(skip_serializing_if = "Option::is_none")]
    table: Option<Table>,
    /// Each with its address.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    lines: Vec<(Printable, Printable)>,
    /// The computed values whose terms are too long to stand among the facts.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    workings: Vec<(&'static str, Printable)>,
}

/// The steps around an episode. A row is a mark, a place, cells and a note.
#[derive(Serialize)]
struct Table {
    columns: Vec<Printable>,
    rows: Vec<(&'static str, Printable, Vec<Printable>, Printable)>,
}

impl Card {
    /// `has_chart` is false where the page has a chart of the whole run.
    pub fn of_violation(
        outcome: &Outcome,
        (violation, episode): (&Violation, Option<&Episode>),
        has_chart: bool,
    ) -> Card {
        let Some(raised) = &violation.raised else { return Card::of_proof(outcome, violation) };
        let values = &violation.values;
        let (short, long): (Vec<_>, Vec<_>) =
            violation.computed.iter().partition(|it| quantity(&it.term) == it.term);
        let mut facts = vec![
            ("When", violation.trigger_in_words().map(Into::into)),
            ("Required", violation.owed_in_words().map(Into::into)),
            ("But", Some(violation.decision())),
            ("Where", (!values.is_empty()).then(|| assignments(values, "is not set"))),
        ];
        facts.extend(short.iter().map(|it| ("Where", Some(it.in_words(Some(raised))))));
        facts.push(("Nearest", violation.near_miss_in_words()));
        facts.push(("Until", episode.and_then(Episode::end_in_words)));
        let worst = episode.iter().flat_map(|episode| &episode.worst);
        facts.extend(worst.map(|worst| ("Worst", Some(worst.in_words(Some(raised))))));
        facts.push(("Doubt", violation.uncertain.then(|| "lost input may be the cause".into())));
        let size = episode.filter(|episode| episode.count > 1).map(|it| format!(": {}", it.size()));
        let table = episode
            .and_then(|episode| Some(table(episode, episode.context.as_ref()?, &outcome.episodes)));
        // A table says all that a chart would, unless the steps say who sent them.
        let has_chart = has_chart && (table.is_none() || raised.sender.is_some());
        Card {
            heading: Printable(heading(raised) + &size.unwrap_or_default()),
            facts: facts
                .into_iter()
                .filter_map(|(label, it)| Some((label, Printable(it?))))
                .collect(),
            chart: Chart::of_violation(violation).filter(|_| has_chart),
            table,
            workings: long
                .iter()
                .map(|it| ("Where", Printable(it.in_words(Some(raised)))))
                .collect(),
            lines: quoted(marked_steps(violation).into_iter().map(|(site, ..)| site)),
        }
    }

    fn of_proof(outcome: &Outcome, violation: &Violation) -> Card {
        let required = outcome.english.iter().map(|words| ("Required", words.as_str().into()));
        let english = violation.explanation.as_ref();
        let why = ("But", Printable(english.unwrap_or(&violation.reason).clone()));
        let heading = match violation.trace {
            Some(_) => "a run of the model that breaks it".into(),
            None => format!("step {}", violation.step),
        };
        Card {
            heading: Printable(heading),
            facts: required.chain([why]).collect(),
            chart: violation.trace.as_ref().map(|trace| Chart::of_trace(trace, violation)),
            ..Card::default()
        }
    }

    pub fn of_obligation(open: &Obligation, has_chart: bool) -> Card {
        Card {
            heading: Printable(heading(&open.raised) + ": the run ended first"),
            facts: vec![
                ("Still owed", Printable(open.in_words())),
                ("But", "the run ended with this still open, which is no violation".into()),
            ],
            chart: Chart::of_obligation(open).filter(|_| has_chart),
            lines: quoted([&open.raised].into_iter()),
            ..Card::default()
        }
    }

    /// Leaves only the heading, for a page that has no room for more.
    pub fn shorten(&mut self) {
        *self = Card { heading: std::mem::take(&mut self.heading), ..Card::default() };
    }
}

fn heading(site: &Site) -> String {
    format!("{}, time {}", site.address(), site.when())
}

fn quoted<'a>(sites: impl Iterator<Item = &'a Site>) -> Vec<(Printable, Printable)> {
    let known = sites.filter(|site| !site.text.is_empty());
    known.map(|site| (Printable(site.address()), Printable(site.text.clone()))).collect()
}

/// Of `all` the assertion's episodes, others of the same key may reach into it.
fn table(episode: &Episode, context: &Context, all: &[Episode]) -> Table {
    let (violation, marks) = (&episode.first, marked_steps(&episode.first));
    let has_time = !context.header;
    let mut deadline = violation.deadline;
    let missed = |time| {
        let words = format!("deadline missed, at {}", violation.show(time));
        ("deadline", Printable::default(), Vec::new(), Printable(words))
    };
    let end = context.rows.last().map_or(0, |row| row.at.step);
    let is_near = |it: &&Episode| {
        it.first.step <= end
            && it.last.run == episode.last.run
            && it.first.bindings == violation.bindings
    };
    let spans: Vec<_> = all.iter().filter(is_near).map(|it| it.first.step..=it.last.step).collect();
    let first_event = violation.raised.as_ref().and_then(|site| site.event.as_ref());
    let mut rows = Vec::new();
    for row in &context.rows {
        let step = row.at.step;
        rows.extend(deadline.take_if(|deadline| row.at.time > *deadline).map(missed));
        if row.gap {
            rows.push(("gap", Printable::default(), Vec::new(), "\u{22ee}".into()));
        }
        let is_long = episode.count > 1;
        let notes = [
            (is_long && step == violation.step, "first"),
            (is_long && episode.worst.iter().any(|worst| worst.at.step == step), "worst"),
            (is_long && step == episode.last.step, "last"),
        ];
        let notes: Vec<_> =
            notes.into_iter().filter_map(|(applies, note)| applies.then_some(note)).collect();
        // An episode passes over the track's other events, which are no violations.
        let is_alike = |event: &String| first_event.is_none_or(|first| first == event);
        let is_inside = spans.iter().any(|span| span.contains(&step))
            && row.at.event.as_ref().is_none_or(is_alike);
        let own = if violation.decided.as_ref().is_some_and(|it| it.step == violation.step) {
            "fail"
        } else {
            "trigger"
        };
        let (mark, note) = match marks.iter().find(|(site, ..)| site.step == step) {
            Some((_, mark, note)) if notes.is_empty() => (*mark, note.clone()),
            _ => (if is_inside { own } else { "" }, notes.join(", ")),
        };
        let cells = has_time.then(|| row.at.when()).into_iter().chain(row.cells.iter().cloned());
        let place = row.at.address_after(violation.raised.as_ref());
        rows.push((mark, Printable(place), cells.map(Printable).collect(), Printable(note)));
    }
    rows.extend(deadline.map(missed));
    let columns = (has_time && !context.columns.is_empty())
        .then(|| "time".into())
        .into_iter()
        .chain(context.columns.iter().cloned());
    Table { columns: columns.map(Printable).collect(), rows }
}
