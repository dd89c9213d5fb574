//! The report as one web page that needs no network.
//!
//! The tables, figures and automata are written out here. Violations go in as data, which the page's
//! script shows a few at a time.

mod automaton;
mod axis;
mod cards;
mod chart;
mod data;
mod figures;
mod tables;
mod variants;

use super::markup::escape;
use super::{Outcome, Report, counted};
use data::PageData;
use fedcheck_base::Verdict;
use std::io::{self, Write};

const POLICY: &str =
    "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'; img-src data:";

/// Writes the page.
pub fn write(out: &mut impl Write, report: &Report) -> io::Result<()> {
    let title = escape(&report.title.clone().unwrap_or_else(|| usual_title(report)));
    let banner = |place: &str| {
        let line = |text: &String| format!("<p class=\"banner {place}\">{}</p>", escape(text));
        report.banner.as_ref().map(line).unwrap_or_default()
    };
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
<title>{title}: {verdict}</title>
<style>{}{}</style>
</head>
<body>
<svg class="shapes" aria-hidden="true"><marker id="tip" viewBox="0 0 10 10" refX="9" refY="5"
 markerUnits="userSpaceOnUse" markerWidth="8" markerHeight="8" orient="auto"><path d="M0 0L10 5L0 10z"/></marker></svg>
{}
<h1><span class="verdict {tone}">{verdict}</span> {title}</h1>
<p class="subtitle">{}</p>
<p class="summary">{}</p>"#,
        include_str!("page.css"),
        report.banner.as_deref().map(printed_banner).unwrap_or_default(),
        banner("top"),
        escape(&subtitle(report)),
        escape(&report.summary())
    )?;
    let model = report.model_outcome();
    let own = model.iter().map(|it| (it, it.verdict.to_string(), ""));
    let asserted = report.assertions.iter().map(|it| (it, it.coverage(), ""));
    let assumed = report.assumptions.iter().map(|it| (it, it.standing().into(), "assumption "));
    let requirements: Vec<_> = own.chain(asserted).chain(assumed).collect();
    tables::write_matrix(out, report, usize::from(model.is_some()))?;
    if report.runs.len() > 1 {
        writeln!(out, "<h2>Over all the runs</h2>")?;
    }
    tables::write_requirements(out, &requirements)?;
    variants::write(out, report)?;
    write_caveats(out, report)?;
    figures::write(out, report, true)?;
    writeln!(out, "{}", include_str!("violations.html"))?;
    figures::write(out, report, false)?;
    write_automata(out, report)?;
    write_record(out, report)?;
    writeln!(out, "{}", banner("bottom"))?;
    let outcomes: Vec<_> = requirements.iter().map(|it| it.0).collect();
    // `<` occurs only inside strings, where its escape keeps a log from closing the element.
    let data = serde_json::to_string(&PageData::of(report, &outcomes)?)?.replace('<', "\\u003c");
    writeln!(out, "<script type=\"application/json\" id=\"data\">{data}</script>")?;
    let script = [include_str!("chart.js"), include_str!("page.js")].concat();
    writeln!(out, "<script>\n\"use strict\";\n{script}</script>\n</body>\n</html>")
}

fn usual_title(report: &Report) -> String {
    match (&report.model, &report.runs[..], report.command.as_str()) {
        (Some(model), ..) => format!("Verification of the model {}", model.name),
        (_, [_], "drive") => match report.inputs.first() {
            Some(scenario) => format!("Test driver run of {}", file_name(&scenario.file)),
            None => "Test driver run".into(),
        },
        (_, [run], "check") => format!(
            "Check of {}",
            run.inputs.iter().map(|it| file_name(it)).collect::<Vec<_>>().join(" + ")
        ),
        (_, [run], "observe") => format!("Observation of {}", run.name()),
        (_, runs @ [_, _, ..], _) => format!("Campaign of {} runs", runs.len()),
        (.., command) => format!("fedcheck {command}"),
    }
}

fn file_name(path: &str) -> &str {
    path.rsplit(['/', '\\']).next().unwrap_or(path)
}

/// The date, and what a lone run was.
fn subtitle(report: &Report) -> String {
    let date = report.date.iter().map(|date| format!("Report of {date}"));
    let lone = report.runs.first().filter(|_| report.runs.len() == 1 && report.command != "drive");
    let run = lone.map(|run| format!("{}, {}", run.name(), run.span_in_words()));
    date.chain(run).collect::<Vec<_>>().join(" \u{b7} ")
}

/// A style that puts the banner in the margins of every printed page.
fn printed_banner(banner: &str) -> String {
    let codes: String = banner.chars().map(|c| format!("\\{:06x}", u32::from(c))).collect();
    let content = format!("{{ content: \"{codes}\"; font: bold 10pt sans-serif; }}");
    format!("@page {{ margin: 18mm 12mm; @top-center {content} @bottom-center {content} }}")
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
    let mut heading = "<h2>Formulas and automata</h2>\n";
    for outcome in report.assertions.iter().chain(&report.assumptions) {
        if let Some(drawing) = outcome.meaning.as_deref().map(automaton::draw) {
            write!(out, "{}", std::mem::take(&mut heading))?;
            let (name, formula) = (escape(&outcome.name), escape(&outcome.formula));
            writeln!(
                out,
                "<details class=\"automaton\"><summary>{name}</summary>\n<pre>{formula}</pre>{drawing}</details>"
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
        let span = format!("{}, {}", counted(run.steps, "step"), run.span_in_words());
        rows.push(("Run", escape(&format!("{}: {span}{result}", run.name()))));
    }
    writeln!(out, "<h2>Record</h2>\n<table id=\"record\">")?;
    rows.iter()
        .try_for_each(|(label, cell)| writeln!(out, "<tr><th>{label}</th><td>{cell}</td></tr>"))?;
    writeln!(out, "</table>")
}
