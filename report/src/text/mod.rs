//! The report for a terminal. All that came from a user goes through `printable`.

mod family;
mod listing;
mod proof;
mod style;

use crate::words::{assignments, bindings, counted};
use crate::{LiveViolation, Outcome, Report, Site, Violation};
use anstyle::Style;
use fedcheck_base::{Verdict, printable};
use serde_json::{Map, Value};
use std::io::{self, Write};
use style::{INDENT, style_of};

/// Writes the report with colour codes, which the stream may strip.
pub fn write(out: &mut impl Write, report: &Report) -> io::Result<()> {
    let bold = Style::new().bold();
    for line in report.banner.iter().chain(&report.title) {
        writeln!(out, "{bold}{}{bold:#}\n", printable(line))?;
    }
    match &report.variants[..] {
        [] => {}
        [only] => {
            family::write_federates(out, only)?;
            if only.proof.is_none() {
                return family::write_summary(out, report);
            }
        }
        _ => return family::write_table(out, report),
    }
    for outcome in &report.assumptions {
        write_outcome(out, outcome, outcome.standing(), "assumption ")?;
    }
    for (position, outcome) in report.assertions.iter().enumerate() {
        write_outcome(out, outcome, &outcome.label(), "")?;
        if report.runs.len() > 1 && outcome.verdict != Verdict::Pass && !outcome.withheld {
            let like_it = report
                .runs
                .iter()
                .filter(|run| run.verdicts.get(position) == Some(&outcome.verdict));
            let names: Vec<_> = like_it.map(|run| run.name()).collect();
            let (share, names) =
                (format!("{} of {}", names.len(), report.runs.len()), names.join(", "));
            writeln!(out, "{INDENT}{} in {share} runs: {}", outcome.verdict, printable(&names))?;
        }
    }
    if let Some(model) = &report.model {
        proof::write_model(out, model, !report.assertions.is_empty())?;
    }
    writeln!(out)?;
    for loss in &report.losses {
        let (label, style) = match loss.during {
            Some(_) => ("lost", style_of(Verdict::Pending)),
            None => ("note", Style::new()),
        };
        writeln!(out, "{style}{label:<8}{style:#}{}", printable(&loss.in_words()))?;
    }
    for note in &report.notes {
        writeln!(out, "note    {}", printable(note))?;
    }
    writeln!(out, "{}", printable(&report.summary()))
}

pub fn write_outcome(
    out: &mut impl Write,
    outcome: &Outcome,
    word: &str,
    kind: &str,
) -> io::Result<()> {
    let style = style_of(outcome.tone());
    write!(out, "{style}{word:<8}{style:#}{kind}{}", printable(&outcome.name))?;
    if let Some(description) = &outcome.description {
        write!(out, " \"{}\"", printable(description))?;
    }
    match outcome.tally().join(", ").as_str() {
        "" => writeln!(out)?,
        tally => writeln!(out, " ({tally})")?,
    }
    for note in &outcome.notes {
        writeln!(out, "{INDENT}{}", printable(note))?;
    }
    let yellow = style_of(Verdict::Pending);
    for doubt in &outcome.doubts {
        writeln!(out, "{INDENT}{yellow}doubt{yellow:#} {}", printable(&doubt.in_words()))?;
    }
    if let Some(margin) = outcome.margin_in_words().filter(|_| outcome.verdict != Verdict::Fail) {
        writeln!(out, "{INDENT}{}", printable(&margin))?;
    }
    for (violation, episode) in outcome.listed() {
        match &violation.trace {
            Some(trace) => proof::write_counterexample(out, outcome, violation, trace)?,
            None => write_violation(out, violation)?,
        }
        let Some((episode, end)) = episode.and_then(|it| Some((it, it.end_in_words()?))) else {
            continue;
        };
        write_fact(out, "until", &end)?;
        for worst in &episode.worst {
            write_fact(out, "worst", &worst.in_words(violation.raised.as_ref()))?;
        }
    }
    write_remainder(out, outcome.unlisted(), "violation")?;
    for obligation in &outcome.pending {
        write_site(out, &obligation.raised, &obligation.bindings)?;
        write_fact(out, "open", &obligation.in_words())?;
    }
    let unlisted = outcome.pending_count.saturating_sub(outcome.pending.len() as u64);
    write_remainder(out, unlisted, "open obligation")
}

fn write_remainder(out: &mut impl Write, count: u64, noun: &str) -> io::Result<()> {
    match count {
        0 => Ok(()),
        rest => writeln!(out, "{INDENT}{} not listed (see --max-violations)", counted(rest, noun)),
    }
}

/// Writes a violation that has just been decided.
pub fn write_live_violation(out: &mut impl Write, live: &LiveViolation<'_>) -> io::Result<()> {
    let (word, kind) = if live.assumption { ("broken", "assumption ") } else { ("fail", "") };
    let style = style_of(Verdict::Fail);
    writeln!(out, "{style}{word:<8}{style:#}{kind}{}", printable(live.assertion))?;
    write_violation(out, &live.violation)?;
    writeln!(out)
}

fn write_violation(out: &mut impl Write, violation: &Violation) -> io::Result<()> {
    let Some(raised) = &violation.raised else {
        return writeln!(out, "{INDENT}step {}: {}", violation.step, printable(&violation.reason));
    };
    write_site(out, raised, &violation.bindings)?;
    for (label, fact) in
        [("trigger", violation.trigger_in_words()), ("owed", violation.owed_in_words())]
    {
        fact.iter().try_for_each(|fact| write_fact(out, label, fact))?;
    }
    write_fact(out, "but", &violation.decision())?;
    if let Some(decided) = violation.decided.as_ref().filter(|site| site.step != raised.step) {
        write_quote(out, decided, "           ")?;
    }
    if !violation.values.is_empty() {
        write_fact(out, "where", &assignments(&violation.values, "is not set"))?;
    }
    for computed in &violation.computed {
        write_fact(out, "where", &computed.in_words(Some(raised)))?;
    }
    if let Some(miss) = violation.near_miss_in_words() {
        write_fact(out, "nearest", &miss)?;
    }
    if violation.uncertain {
        write_fact(out, "doubt", "lost input may be the cause")?;
    }
    Ok(())
}

fn write_site(out: &mut impl Write, site: &Site, values: &Map<String, Value>) -> io::Result<()> {
    let keys = if values.is_empty() { String::new() } else { format!(", {}", bindings(values)) };
    let (bold, address) = (Style::new().bold(), site.address());
    let detail = format!("step {}, time {}{keys}", site.step, site.when());
    writeln!(out, "{INDENT}{bold}{}{bold:#} ({})", printable(&address), printable(&detail))?;
    write_quote(out, site, "  ")
}

fn write_quote(out: &mut impl Write, site: &Site, indent: &str) -> io::Result<()> {
    match site.text.as_str() {
        "" => Ok(()),
        text => writeln!(out, "{INDENT}{indent}| {}", printable(text)),
    }
}

fn write_fact(out: &mut impl Write, label: &str, fact: &str) -> io::Result<()> {
    writeln!(out, "{INDENT}  {label:<9}{}", printable(fact))
}
