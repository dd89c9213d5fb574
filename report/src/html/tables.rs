//! The page's tables: the requirements, and for a campaign, those against the runs.

use crate::markup::escape;
use crate::{MAX_READABLE_CHARS, Outcome, Report, counted};
use fedcheck_base::Verdict;
use std::io::{self, Write};

/// With more runs, a cell is a mark with no words.
const MAX_WORDED_RUNS: usize = 12;
/// A larger matrix shows only as many runs as fit, those with the worst verdicts first.
const MAX_CELLS: usize = 20_000;

/// A row of the table: what became of a requirement, the word for that, and what kind it is.
pub type Requirement<'a> = (&'a Outcome, String, &'static str);

pub fn write_requirements(out: &mut impl Write, all: &[Requirement]) -> io::Result<()> {
    writeln!(out, "<table id=\"requirements\">\n<thead><tr><th>Verdict</th><th>Requirement</th>")?;
    for heading in ["Triggered", "Violations", "Still owed"] {
        write!(out, "<th class=\"count\">{heading}</th>")?;
    }
    writeln!(out, "</tr></thead>\n<tbody>")?;
    all.iter().enumerate().try_for_each(|(at, it)| write_requirement(out, at, it))?;
    writeln!(out, "</tbody>\n</table>")
}

fn write_requirement(
    out: &mut impl Write,
    at: usize,
    (outcome, word, kind): &Requirement,
) -> io::Result<()> {
    let tone = if outcome.uncovered { "uncovered".into() } else { outcome.tone().to_string() };
    write!(out, "<tr><td><span class=\"verdict {tone}\">{word}</span></td>")?;
    write!(out, "<td>{kind}<b>{}</b>", escape(&outcome.name))?;
    outcome.description.iter().try_for_each(|words| write!(out, " {}", escape(words)))?;
    // What is no assertion, as a scenario's pair is not, has a summary in place of a formula.
    let summary = match outcome.formula.split_once(" -> ") {
        Some(("no input", output)) if outcome.meaning.is_none() => format!("Expect {output}."),
        Some((inputs, output)) if outcome.meaning.is_none() => {
            format!("After {inputs}, expect {output}.")
        }
        _ => outcome.formula.clone(),
    };
    let english = outcome.english.as_ref().unwrap_or(&summary);
    let paragraph = format!("<p class=\"english\">{}</p>", escape(english));
    match outcome.description.is_some() && english.chars().count() > MAX_READABLE_CHARS {
        true => write!(
            out,
            "<details class=\"aside\"><summary>Exactly what is checked</summary>{paragraph}</details>"
        )?,
        false => write!(out, "{paragraph}")?,
    }
    let margin = outcome.margin_in_words().filter(|_| outcome.verdict != Verdict::Fail);
    for measure in outcome.share_in_words().into_iter().chain(margin) {
        write!(out, "<p class=\"measure\">{}</p>", escape(&measure))?;
    }
    for remark in outcome.caveats().into_iter().chain(outcome.notes.iter().map(String::as_str)) {
        let remark =
            remark.replace("vacuous: never triggered", "never triggered, so nothing was checked");
        write!(out, "<p class=\"remark\">{}</p>", escape(&remark))?;
    }
    for doubt in &outcome.doubts {
        write!(out, "<p class=\"remark\"><b>Doubt</b> {}</p>", escape(&doubt.in_words()))?;
    }
    if let Some(first) = outcome.violations.first() {
        write!(out, "<noscript><p>Step {}: {}</p></noscript>", first.step, escape(&first.story()))?;
    }
    write!(out, "</td><td class=\"count\">")?;
    write!(out, "{}</td>", outcome.trigger_count.map_or("&ndash;".into(), |it| it.to_string()))?;
    for count in [outcome.violation_count, outcome.pending_count] {
        match count {
            0 => write!(out, "<td class=\"count\">0</td>")?,
            _ => write!(
                out,
                "<td class=\"count\"><a href=\"#violations\" data-assertion=\"{at}\">{count}</a></td>"
            )?,
        }
    }
    writeln!(out, "</tr>")
}

/// `first` is the position of the first assertion among the page's requirements.
pub fn write_matrix(out: &mut impl Write, report: &Report, first: usize) -> io::Result<()> {
    let runs = &report.runs;
    if runs.len() < 2 || report.assertions.is_empty() {
        return Ok(());
    }
    let mut shown: Vec<_> = (0..runs.len()).collect();
    shown.sort_by_key(|&at| std::cmp::Reverse(runs[at].verdicts.iter().max()));
    shown.truncate((MAX_CELLS / report.assertions.len()).max(MAX_WORDED_RUNS));
    shown.sort_unstable();
    let is_worded = shown.len() <= MAX_WORDED_RUNS;
    writeln!(
        out,
        "<section id=\"matrix\">\n<h2>Requirements against runs</h2>\n<div class=\"scroll\">"
    )?;
    write!(
        out,
        "<table class=\"{}\"><thead><tr><th>Requirement</th><th>Passed</th>",
        if is_worded { "worded" } else { "dense" }
    )?;
    let names: Vec<_> = runs.iter().map(|run| run.name()).collect();
    let folder = shared_folder(&names);
    for &at in &shown {
        write!(
            out,
            "<th title=\"{}\"><span>{}</span></th>",
            escape(&names[at]),
            escape(&names[at][folder..])
        )?;
    }
    writeln!(out, "</tr></thead>\n<tbody>")?;
    for (position, outcome) in report.assertions.iter().enumerate() {
        let cells: Vec<_> = report.matrix_row(position).collect();
        let passed = cells.iter().filter(|cell| cell.tone == Verdict::Pass).count();
        let words = outcome.description.as_deref().map(escape).unwrap_or_default();
        write!(
            out,
            "<tr><th><b>{}</b> {words}</th><td class=\"count\">{passed} of {}</td>",
            escape(&outcome.name),
            runs.len()
        )?;
        for &at in &shown {
            let (word, detail) = (&cells[at].word, &cells[at].detail);
            let (class, mark) = match cells[at].tone {
                _ if outcome.uncovered => ("uncovered", "&ndash;"),
                Verdict::Pass => ("pass", "\u{2713}"),
                Verdict::Pending => ("pending", "?"),
                Verdict::Fail => ("fail", "\u{2717}"),
            };
            let content = if is_worded {
                format!("<b>{word}</b><small>{detail}</small>")
            } else {
                mark.into()
            };
            write!(out, "<td class=\"{class}\" title=\"{word} {detail}\">")?;
            match cells[at].tone {
                Verdict::Fail => write!(
                    out,
                    "<a href=\"#violations\" data-assertion=\"{}\" data-run=\"{at}\">{content}</a></td>",
                    first + position
                )?,
                _ => write!(out, "{content}</td>")?,
            }
        }
        writeln!(out, "</tr>")?;
    }
    writeln!(out, "</tbody></table></div>")?;
    if !is_worded {
        writeln!(
            out,
            "<p class=\"caption\">\u{2713} pass, \u{2717} fail, ? pending or in doubt, &ndash; not covered.</p>"
        )?;
    }
    if shown.len() < runs.len() {
        let rest = counted(runs.len() - shown.len(), "run");
        writeln!(
            out,
            "<p class=\"caption\">Not shown: {rest}, none worse than these. The matrix as CSV has them all.</p>"
        )?;
    }
    writeln!(out, "</section>")
}

/// The length of the path that all the names start with.
fn shared_folder(names: &[String]) -> usize {
    let ends = names[0].rmatch_indices(['/', '\\']).map(|(at, _)| at + 1);
    ends.into_iter()
        .find(|&end| names.iter().all(|name| name.starts_with(&names[0][..end])))
        .unwrap_or(0)
}
