//! The variants of a family of federations, as a table.

use super::style::{INDENT, style_of};
use crate::variants::Entry;
use crate::{FederateSummary, Report, VariantOutcome, counted};
use fedcheck_base::{Verdict, printable};
use std::io::{self, Write};

/// A wider table numbers its assertions, and names them below.
const MAX_WIDTH: usize = 120;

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

pub fn write_table(out: &mut impl Write, report: &Report) -> io::Result<()> {
    let entities = report.entities();
    let names: Vec<_> =
        report.assertions.iter().map(|it| printable(&it.name).into_owned()).collect();
    let mut rows: Vec<_> =
        report.variants.iter().map(|it| it.row(&entities, names.len())).collect();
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
