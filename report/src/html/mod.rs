//! The report as one web page that needs no network.
//!
//! The table and the automata are written out here. Violations go in as data, which the page's
//! script shows a few at a time, so that 100,000 of them open as fast as ten.

mod automaton;
mod cards;
mod chart;

use super::markup::escape;
use super::{Outcome, Report, counted};
use cards::PageData;
use fedcheck_base::Verdict;
use std::io::{self, Write};

const POLICY: &str =
    "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'; img-src data:";

/// Writes the page.
pub fn write(out: &mut impl Write, report: &Report) -> io::Result<()> {
    let command = escape(&report.command);
    let (tone, verdict) = match report.verdict() {
        Verdict::Pass if report.assertions.iter().any(Outcome::is_doubtful_pass) => {
            (Verdict::Pending, "pass?".into())
        }
        verdict => (verdict, verdict.to_string()),
    };
    writeln!(
        out,
        r#"<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="{POLICY}">
<link rel="icon" href="data:,">
<title>fedcheck {command}: {verdict}</title>
<style>{}</style>
</head>
<body>
<svg class="shapes" aria-hidden="true"><marker id="tip" viewBox="0 0 10 10" refX="9" refY="5"
 markerWidth="7" markerHeight="7" orient="auto"><path d="M0 0L10 5L0 10z"/></marker></svg>
<h1><span class="verdict {tone}">{verdict}</span> fedcheck {command}</h1>
<p class="summary">{}</p>"#,
        include_str!("page.css"),
        escape(&report.summary())
    )?;
    write_requirements(out, report)?;
    write_caveats(out, report)?;
    writeln!(out, "{}", include_str!("violations.html"))?;
    write_automata(out, report)?;
    write_record(out, report)?;
    // `<` occurs only inside strings, where its escape keeps a log from closing the element.
    let data = serde_json::to_string(&PageData::of(report))?.replace('<', "\\u003c");
    writeln!(out, "<script type=\"application/json\" id=\"data\">{data}</script>")?;
    let script = [include_str!("chart.js"), include_str!("page.js")].concat();
    writeln!(out, "<script>\n\"use strict\";\n{script}</script>\n</body>\n</html>")
}

fn write_requirements(out: &mut impl Write, report: &Report) -> io::Result<()> {
    writeln!(out, "<table id=\"requirements\">\n<thead><tr><th>Verdict</th><th>Requirement</th>")?;
    writeln!(
        out,
        "<th class=\"count\">Triggers</th><th class=\"count\">Violations</th><th class=\"count\">Open</th></tr></thead>\n<tbody>"
    )?;
    if let Some(outcome) = report.model_outcome() {
        write_requirement(out, &outcome, &outcome.verdict.to_string(), "")?;
    }
    for outcome in &report.assertions {
        write_requirement(out, outcome, &outcome.label(), "")?;
    }
    for outcome in &report.assumptions {
        write_requirement(out, outcome, outcome.standing(), "assumption ")?;
    }
    writeln!(out, "</tbody>\n</table>")
}

fn write_requirement(
    out: &mut impl Write,
    outcome: &Outcome,
    word: &str,
    kind: &str,
) -> io::Result<()> {
    write!(out, "<tr><td><span class=\"verdict {}\">{word}</span></td>", outcome.tone())?;
    write!(out, "<td>{kind}<b>{}</b>", escape(&outcome.name))?;
    outcome.description.iter().try_for_each(|words| write!(out, " {}", escape(words)))?;
    write!(out, "<code>{}</code>", escape(&outcome.formula))?;
    for remark in outcome.caveats().into_iter().chain(outcome.notes.iter().map(String::as_str)) {
        write!(out, "<p class=\"remark\">{}</p>", escape(remark))?;
    }
    for doubt in &outcome.doubts {
        write!(out, "<p class=\"remark\"><b>Doubt</b> {}</p>", escape(&doubt.in_words()))?;
    }
    if let Some(first) = outcome.violations.first() {
        write!(out, "<noscript><p>Step {}: {}</p></noscript>", first.step, escape(&first.reason))?;
    }
    write!(out, "</td>")?;
    for count in [outcome.trigger_count, Some(outcome.violation_count), Some(outcome.pending_count)]
    {
        write!(
            out,
            "<td class=\"count\">{}</td>",
            count.map_or("&ndash;".into(), |count| count.to_string())
        )?;
    }
    writeln!(out, "</tr>")
}

fn write_caveats(out: &mut impl Write, report: &Report) -> io::Result<()> {
    let caveats = report.caveats();
    if caveats.is_empty() {
        return Ok(());
    }
    writeln!(out, "<section id=\"caveats\">\n<h2>What qualifies these verdicts</h2>\n<ul>")?;
    for (label, text) in caveats {
        writeln!(out, "<li><b>{label}</b> {}</li>", escape(&text))?;
    }
    writeln!(out, "</ul>\n</section>")
}

fn write_automata(out: &mut impl Write, report: &Report) -> io::Result<()> {
    let mut heading = "<h2>Automata</h2>\n";
    for outcome in report.assertions.iter().chain(&report.assumptions) {
        if let Some(drawing) = outcome.meaning.as_deref().map(automaton::draw) {
            write!(out, "{}", std::mem::take(&mut heading))?;
            let name = escape(&outcome.name);
            writeln!(
                out,
                "<details class=\"automaton\"><summary>{name}</summary>\n{drawing}</details>"
            )?;
        }
    }
    Ok(())
}

fn write_record(out: &mut impl Write, report: &Report) -> io::Result<()> {
    let mut rows = vec![("Version", format!("fedcheck {}", escape(&report.version)))];
    let code = |text: &str| format!("<code>{}</code>", escape(text));
    rows.extend(report.commands.iter().map(|command| ("Command", code(command))));
    for input in &report.inputs {
        let digest = match (&input.sha256, input.bytes) {
            (Some(hash), Some(bytes)) => {
                format!(", {}{}", counted(bytes, "byte"), code(&format!("SHA-256 {hash}")))
            }
            _ => ", not hashed: it is no file".into(),
        };
        rows.push(("Input", format!("{}{digest}", escape(&input.file))));
    }
    for run in &report.runs {
        let failing = report
            .assertions
            .iter()
            .zip(&run.verdicts)
            .filter(|(_, verdict)| **verdict == Verdict::Fail);
        let failing: Vec<_> = failing.map(|(outcome, _)| outcome.name.as_str()).collect();
        let result = if failing.is_empty() {
            String::new()
        } else {
            format!("; fails {}", failing.join(", "))
        };
        let span =
            format!("{}, from time {} to {}", counted(run.steps, "step"), run.start.0, run.end.0);
        rows.push(("Run", escape(&format!("{}: {span}{result}", run.inputs.join(" + ")))));
    }
    writeln!(out, "<h2>Record</h2>\n<table id=\"record\">")?;
    rows.iter()
        .try_for_each(|(label, cell)| writeln!(out, "<tr><th>{label}</th><td>{cell}</td></tr>"))?;
    writeln!(out, "</table>")
}
