//! What `compose` adds to the report: the variants of a family, and their table.

use super::text::{INDENT, style_of};
use super::{Outcome, Report, counted};
use fedcheck_base::{Verdict, printable};
use fedcheck_logic::Assertion;
use serde::{Deserialize, Serialize};
use std::io::{self, Write};

/// A wider table numbers its assertions, and names them below.
const MAX_WIDTH: usize = 120;
/// The most variants that a note names.
const MAX_NAMED: usize = 8;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Variant {
    /// Its choices, as `--choose` takes them.
    pub name: String,
    pub choices: Vec<Choice>,
    pub federates: Vec<Federate>,
    pub findings: Vec<Finding>,
    /// What `verify` says of it, if it was verified.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub proof: Option<Report>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Choice {
    pub entity: String,
    pub option: String,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Federate {
    pub name: String,
    /// `model`, `executable` or `declared`.
    pub kind: String,
    pub publishes: Vec<String>,
    pub subscribes: Vec<String>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Finding {
    /// `conflict`, `unpublished`, `isolated`, `unused_variable`, `no_model` or `error`.
    pub kind: String,
    pub message: String,
}

impl Variant {
    pub fn has(&self, kind: &str) -> bool {
        self.findings.iter().any(|finding| finding.kind == kind)
    }

    pub fn verdict(&self) -> Verdict {
        match &self.proof {
            Some(proof) => proof.verdict(),
            None if self.has("conflict") => Verdict::Fail,
            None if self.has("error") || self.has("no_model") => Verdict::Pending,
            None => Verdict::Pass,
        }
    }

    fn outcome(&self, position: usize) -> Option<&Outcome> {
        self.proof.as_ref()?.assertions.get(position)
    }

    /// What the table's cells do not show.
    fn remarks(&self) -> Vec<&str> {
        let mut remarks: Vec<_> = self.findings.iter().map(|it| it.kind.as_str()).collect();
        let model = self.proof.as_ref().and_then(|proof| proof.model.as_ref());
        remarks.extend(model.and_then(|it| it.range_error.as_ref()).map(|_| "range error"));
        remarks
            .extend(model.filter(|it| it.verdict == Verdict::Pending).map(|_| "search cut short"));
        remarks.dedup();
        remarks
    }
}

/// An assertion over a whole family: its worst verdict, and the evidence of the first variant to
/// have that. One that was not verified is pending.
pub fn summed_up(assertion: &Assertion, position: usize, variants: &[Variant]) -> Outcome {
    let verdict =
        |variant: &Variant| variant.outcome(position).map_or(Verdict::Pending, |it| it.verdict);
    let worst = variants.iter().map(verdict).max().unwrap_or(Verdict::Pending);
    let like_it: Vec<_> = variants.iter().filter(|variant| verdict(variant) == worst).collect();
    let outcomes = || like_it.iter().filter_map(|variant| variant.outcome(position));
    let mut outcome = outcomes().next().cloned().unwrap_or_else(|| Outcome::new(assertion, worst));
    outcome.vacuous &= outcomes().all(|outcome| outcome.vacuous);
    outcome.violation_count = outcomes().map(|outcome| outcome.violation_count).sum();
    if worst != Verdict::Pass && variants.len() > 1 {
        let mut names: Vec<_> = like_it.iter().take(MAX_NAMED).map(|it| it.name.as_str()).collect();
        names.extend((like_it.len() > MAX_NAMED).then_some("..."));
        let (count, all) = (like_it.len(), variants.len());
        outcome.notes.push(format!("{worst} in {count} of {all} variants: {}", names.join("; ")));
    }
    outcome
}

/// One variant in full, above the report on it.
pub fn write_federates(out: &mut impl Write, variant: &Variant) -> io::Result<()> {
    writeln!(out, "variant {}", printable(&variant.name))?;
    let width = variant.federates.iter().map(|it| it.name.len()).max().unwrap_or(0);
    for Federate { name, kind, publishes, subscribes } in &variant.federates {
        let listed = [("publishes", publishes), ("subscribes to", subscribes)];
        let listed = listed.iter().filter(|(_, names)| !names.is_empty());
        let data: String =
            listed.map(|(verb, names)| format!("; {verb} {}", names.join(", "))).collect();
        writeln!(out, "{INDENT}{name:<width$}  {kind}{}", printable(&data))?;
    }
    writeln!(out)
}

type Cell = (String, Option<Verdict>);

fn row(variant: &Variant, entities: &[&str], assertions: usize) -> Vec<Cell> {
    let chosen = |entity: &&str| {
        let options = variant.choices.iter().filter(|choice| choice.entity == *entity);
        let options: Vec<_> = options.map(|choice| choice.option.as_str()).collect();
        (if options.is_empty() { "-".into() } else { options.join("+") }, None)
    };
    let judged = |position| match variant.outcome(position) {
        Some(outcome) if outcome.vacuous => ("vacuous".into(), Some(outcome.verdict)),
        Some(outcome) => (outcome.verdict.to_string(), Some(outcome.verdict)),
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
    let measure = |rows: &[Vec<Cell>]| -> Vec<usize> {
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
    let fails = |it: &&Variant| it.proof.is_some() && it.verdict() == Verdict::Fail;
    match report.variants.iter().find(fails) {
        Some(variant) => writeln!(out, "To see a run that fails, add --choose {}", variant.name),
        None => Ok(()),
    }
}
