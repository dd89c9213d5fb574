//! The violations and doubts as CSV, in which no cell can turn into a formula.

use super::words::bindings;
use super::{Outcome, Report, Seconds, Site};
use fedcheck_base::{Verdict, printable};
use std::io::{self, Write};

const HEADER: [&str; 13] = [
    "assertion",
    "verdict",
    "step",
    "time",
    "bindings",
    "deadline",
    "file",
    "line",
    "reason",
    "text",
    "log_time",
    "log_deadline",
    "english",
];

/// Writes a row for each violation that is listed, each doubt of what has not failed, and each
/// share of runs.
pub fn write(out: &mut impl Write, report: &Report) -> io::Result<()> {
    let mut table = csv::Writer::from_writer(out);
    if report.has_table() {
        write_variants(&mut table, report).map_err(unwrapped)?;
        return table.flush();
    }
    table.write_record(HEADER).map_err(unwrapped)?;
    let model = report.model_outcome();
    let asserted = model.iter().chain(&report.assertions).map(|outcome| {
        // Under a share, a violation need not be a failure.
        (
            outcome,
            if outcome.needed_share().is_some() && outcome.verdict != Verdict::Fail {
                "missed"
            } else {
                "fail"
            },
        )
    });
    for (outcome, verdict) in
        asserted.chain(report.assumptions.iter().map(|outcome| (outcome, "broken")))
    {
        rows(outcome, verdict).try_for_each(|row| table.write_record(row)).map_err(unwrapped)?;
    }
    for outcome in report.assertions.iter().filter(|outcome| outcome.verdict != Verdict::Fail) {
        for doubt in &outcome.doubts {
            let [name, verdict, reason] =
                [inert(&outcome.name), outcome.label(), inert(&doubt.in_words())];
            let row = [name.as_str(), &verdict, "", "", "", "", "", "", &reason, "", "", "", ""];
            table.write_record(row).map_err(unwrapped)?;
        }
    }
    // With no row, what was not checked would look like what passed.
    for outcome in report.assertions.iter().filter(|it| report.is_unchecked(it)) {
        table.write_record(plain_row(outcome, &outcome.label())).map_err(unwrapped)?;
    }
    // Only rule coverage is made by `merge` itself, and what it leaves uncovered is the point.
    let rules =
        report.assertions.iter().filter(|it| it.rule.is_some() && report.command == "merge");
    for rule in rules.filter(|rule| rule.violations.is_empty()) {
        table.write_record(plain_row(rule, &rule.label())).map_err(unwrapped)?;
    }
    for outcome in &report.assertions {
        if let Some(share) = outcome.run_share() {
            let mut row = HEADER.map(|_| String::new());
            (row[0], row[1], row[8]) = (inert(&outcome.name), "share".into(), share.in_words());
            table.write_record(row).map_err(unwrapped)?;
        }
    }
    table.flush()
}

/// The row of an outcome that lists no violation.
fn plain_row(outcome: &Outcome, verdict: &str) -> [String; HEADER.len()] {
    let doubts = outcome.doubts.iter().map(|doubt| doubt.in_words());
    let lack = outcome.uncovered.then(|| outcome.caveats().join(", "));
    let reason = doubts.chain(lack).chain(outcome.notes.clone()).collect::<Vec<_>>().join("; ");
    let mut row = HEADER.map(|_| String::new());
    (row[0], row[1], row[8]) = (inert(&outcome.name), verdict.into(), inert(&reason));
    row
}

/// The `csv` crate hides the kind of an I/O error, and a closed pipe must stay one.
pub fn unwrapped(error: csv::Error) -> io::Error {
    match error.into_kind() {
        csv::ErrorKind::Io(error) => error,
        other => io::Error::other(format!("{other:?}")),
    }
}

fn rows<'a>(outcome: &'a Outcome, verdict: &'a str) -> impl Iterator<Item = [String; 13]> {
    outcome.violations.iter().map(move |violation| {
        let of_site =
            |part: fn(&Site) -> String| violation.raised.as_ref().map(part).unwrap_or_default();
        let written = |time: Seconds| match violation.show(time) {
            number if number == time.0.to_string() => number,
            text => inert(&text),
        };
        let doubt = if violation.uncertain { " (lost input may be the cause)" } else { "" };
        [
            inert(&outcome.name),
            verdict.into(),
            violation.step.to_string(),
            violation.time.0.to_string(),
            inert(&bindings(&violation.bindings)),
            violation.deadline.map(|deadline| deadline.0.to_string()).unwrap_or_default(),
            of_site(|site| inert(&site.file)),
            of_site(|site| {
                site.line.or(site.packet).map(|number| number.to_string()).unwrap_or_default()
            }),
            inert(&format!("{}{doubt}", violation.reason)),
            of_site(|site| inert(&site.text)),
            written(violation.time),
            violation.deadline.map(written).unwrap_or_default(),
            inert(&format!(
                "{}{doubt}",
                violation.explanation.clone().unwrap_or_else(|| violation.story())
            )),
        ]
    })
}

/// Puts an apostrophe wherever a spreadsheet could see a formula start. One that is set up for
/// semicolons or tabs splits a cell at those, whatever the quotes.
pub fn inert(text: &str) -> String {
    let mut safe = String::new();
    let mut may_start_cell = true;
    for c in printable(text).chars() {
        if may_start_cell && "=+-@\u{ff1d}\u{ff0b}\u{ff0d}\u{ff20}".contains(c) {
            safe.push('\'');
        }
        may_start_cell =
            matches!(c, ';' | '\t') || (may_start_cell && (c.is_whitespace() || c == '"'));
        safe.push(if c == '\t' && safe.is_empty() { ' ' } else { c });
    }
    safe
}

/// A family has a row for each cell of its table, with the first violation if there is one. The
/// usual columns come first, and then the variant, the cell's words and the variant's choices.
fn write_variants(table: &mut csv::Writer<impl Write>, report: &Report) -> csv::Result<()> {
    let entities = report.entities();
    // An entity's name has no space, so one that is also a heading can be told from it.
    let own = [&HEADER[..], &["variant", "result"]].concat();
    let heading = |it: &&str| inert(it) + if own.contains(it) { " (entity)" } else { "" };
    table.write_record(own.iter().map(|it| it.to_string()).chain(entities.iter().map(heading)))?;
    for variant in &report.variants {
        let row = variant.as_report(report);
        let model = row.model_outcome();
        let asserted = model.iter().chain(&row.assertions).map(|it| (it, it.coverage()));
        let broken = row.assumptions.iter().filter(|it| it.verdict == Verdict::Fail);
        for (outcome, verdict) in asserted.chain(broken.map(|it| (it, it.standing().into()))) {
            let cells =
                rows(outcome, &verdict).next().unwrap_or_else(|| plain_row(outcome, &verdict));
            // A lone `-` would be taken for a formula.
            let chosen =
                entities.iter().map(|it| inert(variant.chosen(it).trim_start_matches('-')));
            let place = [inert(&variant.name), inert(&outcome.cell())];
            table.write_record(cells.into_iter().chain(place).chain(chosen))?;
        }
    }
    Ok(())
}
