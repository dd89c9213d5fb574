//! The report for a terminal. All that came from a user goes through `printable`.

use super::{Outcome, Report};
use anstyle::{AnsiColor, Style};
use fedcheck_logic::{Verdict, printable};
use std::io::{self, Write};

pub fn write(out: &mut impl Write, report: &Report) -> io::Result<()> {
    for outcome in &report.assertions {
        write_outcome(out, outcome)?;
    }
    let count = |verdict| report.assertions.iter().filter(|o| o.verdict == verdict).count();
    let [passed, failed, pending] = [Verdict::Pass, Verdict::Fail, Verdict::Pending].map(count);
    let stats: Vec<_> = report.stats.iter().map(|(name, n)| format!("{n} {name}")).collect();
    writeln!(out, "\n{passed} passed, {failed} failed, {pending} pending ({})", stats.join(", "))
}

fn write_outcome(out: &mut impl Write, outcome: &Outcome) -> io::Result<()> {
    let style = style_of(outcome.verdict);
    write!(out, "{style}{:<8}{style:#}{}", outcome.verdict, printable(&outcome.name))?;
    if let Some(description) = &outcome.description {
        write!(out, "  {}", printable(description))?;
    }
    writeln!(out, "{}", if outcome.vacuous { "  (vacuous: never triggered)" } else { "" })?;
    for note in &outcome.notes {
        writeln!(out, "        {}", printable(note))?;
    }
    for violation in &outcome.violations {
        writeln!(out, "        step {}: {}", violation.step, printable(&violation.reason))?;
    }
    Ok(())
}

fn style_of(verdict: Verdict) -> Style {
    let colour = match verdict {
        Verdict::Pass => AnsiColor::Green,
        Verdict::Pending => AnsiColor::Yellow,
        Verdict::Fail => AnsiColor::Red,
    };
    colour.on_default().bold()
}
