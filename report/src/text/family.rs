//! The variants of a family of federations, as a table.

use super::style::{INDENT, style_of};
use crate::{FederateSummary, Report, VariantOutcome, counted};
use fedcheck_base::{Verdict, printable};
use std::io::{self, Write};

/// A wider table numbers its assertions, and names them below.
const MAX_WIDTH: usize = 120;

impl VariantOutcome {
    /// What the table's cells do not show.
    fn remarks(&self) -> Vec<&str> {
        let mut remarks: Vec<_> = self.findings.iter().map(|it| it.kind.as_str()).collect();
        let model = self.proof.as_ref().and_then(|proof| proof.model.as_ref());
        remarks.extend(model.and_then(|it| it.range_error.as_ref()).map(|_| "range error"));
        remarks.extend(model.and_then(|it| it.timelock.as_ref()).map(|_| "timelock"));
        remarks
            .extend(model.filter(|it| it.verdict == Verdict::Pending).map(|_| "search cut short"));
        remarks.dedup();
        remarks
    }
}

/// One variant in full, above the report on it.
pub fn write_federates(out: &mut impl Write, variant: &VariantOutcome) -> io::Result<()> {
    writeln!(out, "variant {}", printable(&variant.name))?;
    let width = variant.federates.iter().map(|it| it.name.len()).max().unwrap_or(0);
    for FederateSummary { name, kind, publishes, subscribes } in &variant.federates {
        let listed = [("publishes", publishes), ("subscribes to", subscribes)];
        let listed = listed.iter().filter(|(_, names)| !names.is_empty());
        let data: String =
            listed.map(|(verb, names)| format!("; {verb} {}", names.join(", "))).collect();
        writeln!(out, "{INDENT}{name:<width$}  {kind}{}", printable(&data))?;
    }
    writeln!(out)
}

type Entry = (String, Option<Verdict>);

fn row(variant: &VariantOutcome, entities: &[&str], assertions: usize) -> Vec<Entry> {
    let chosen = |entity: &&str| {
        let options = variant.choices.iter().filter(|choice| choice.entity == *entity);
        let options: Vec<_> = options.map(|choice| choice.option.as_str()).collect();
        (if options.is_empty() { "-".into() } else { options.join("+") }, None)
    };
    let judged = |position| match variant.outcome(position) {
        Some(outcome) => (outcome.cell(), Some(outcome.tone())),
        None => ("-".into(), None),
    };
    let cells = entities.iter().map(chosen).chain((0..assertions).map(judged));
    cells.chain([(variant.remarks().join(", "), None)]).collect()
}

pub fn write_table(out: &mut impl Write, report: &Report) -> io::Result<()> {
    let mut entities: Vec<&str> = Vec::new();
    for choice in report.variants.iter().flat_map(|variant| &variant.choices) {
        if !entities.contains(&choice.entity.as_str()) {
            entities.push(&choice.entity);
        }
    }
    let names: Vec<_> =
        report.assertions.iter().map(|it| printable(&it.name).into_owned()).collect();
    let mut rows: Vec<_> =
        report.variants.iter().map(|it| row(it, &entities, names.len())).collect();
    let header =
        entities.iter().map(|it| it.to_string()).chain(names.clone()).chain([String::new()]);
    rows.insert(0, header.map(|text| (text, None)).collect());
    let measure = |rows: &[Vec<Entry>]| -> Vec<usize> {
        let widest = |at: usize| rows.iter().map(|row| row[at].0.chars().count() + 2).max();
        (0..entities.len() + names.len()).filter_map(widest).collect()
    };
    let is_numbered = measure(&rows).iter().sum::<usize>() > MAX_WIDTH;
    for at in (0..names.len()).filter(|_| is_numbered) {
        rows[0][entities.len() + at].0 = (at + 1).to_string();
    }
    let widths = measure(&rows);
    for row in &rows {
        let last = row.iter().rposition(|cell| !cell.0.is_empty()).unwrap_or(0);
        for (at, (text, verdict)) in row[..=last].iter().enumerate() {
            let (style, width) =
                (verdict.map(style_of).unwrap_or_default(), if at < last { widths[at] } else { 0 });
            write!(out, "{style}{text:<width$}{style:#}")?;
        }
        writeln!(out)?;
    }
    writeln!(out)?;
    for (name, number) in names.iter().zip(1..).filter(|_| is_numbered) {
        writeln!(out, "{number:<8}{name}")?;
    }
    for (outcome, name) in report.assertions.iter().zip(&names) {
        for doubt in &outcome.doubts {
            writeln!(out, "doubt   {name}: {}", printable(&doubt.in_words()))?;
        }
    }
    if let Some(model) = report.model.as_ref().filter(|model| !model.assumed.is_empty()) {
        writeln!(out, "note    assuming {}", printable(&model.assumed.join(", ")))?;
    }
    report.notes.iter().try_for_each(|note| writeln!(out, "note    {}", printable(note)))?;
    write_summary(out, report)
}

pub fn write_summary(out: &mut impl Write, report: &Report) -> io::Result<()> {
    let count = |verdict| report.variants.iter().filter(|it| it.verdict() == verdict).count();
    let [passed, failed, pending] = [Verdict::Pass, Verdict::Fail, Verdict::Pending].map(count);
    write!(out, "{}: ", counted(report.variants.len(), "variant"))?;
    match report.assertions.is_empty() {
        true => write!(out, "{passed} can be composed, {} cannot", failed + pending)?,
        false => write!(out, "{passed} passed, {failed} failed, {pending} pending")?,
    }
    if !report.warnings.is_empty() {
        write!(out, ", {}", counted(report.warnings.len(), "warning"))?;
    }
    writeln!(out)?;
    let fails = |it: &&VariantOutcome| it.proof.is_some() && it.verdict() == Verdict::Fail;
    match report.variants.iter().find(fails) {
        Some(variant) => writeln!(out, "To see a run that fails, add --choose {}", variant.name),
        None => Ok(()),
    }
}
