//! The report as JUnit XML, a test case for each assertion, for CI systems.

use super::markup::escape;
use super::{Outcome, Report, text};
use fedcheck_base::Verdict;
use std::io::{self, Write};

/// A pending assertion is skipped, unless `pending` makes it a pass or a failure.
pub fn write(out: &mut impl Write, report: &Report, pending: Verdict) -> io::Result<()> {
    let model = report.model_outcome();
    let judged = |outcome: &Outcome| report.counted_verdict(outcome, pending);
    let asserted =
        model.iter().chain(&report.assertions).map(|outcome| ("assert", outcome, judged(outcome)));
    let held = |outcome: &Outcome| {
        if outcome.verdict == Verdict::Fail { Verdict::Fail } else { Verdict::Pass }
    };
    let cases: Vec<_> =
        asserted.chain(report.assumptions.iter().map(|it| ("assume", it, held(it)))).collect();

    let count = |verdict| cases.iter().filter(|case| case.2 == verdict).count();
    let totals =
        format!(r#"tests="{}" failures="{}" errors="0""#, cases.len(), count(Verdict::Fail));
    let suite = format!("fedcheck.{}", escape(&report.command));
    writeln!(
        out,
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites name=\"fedcheck\" {totals}>"
    )?;
    writeln!(
        out,
        r#"  <testsuite name="{suite}" {totals} skipped="{}">"#,
        count(Verdict::Pending)
    )?;
    if let Some(span) = report.span() {
        writeln!(out, r#"    <properties><property name="span" value="{span}"/></properties>"#)?;
    }
    for (role, outcome, verdict) in cases {
        writeln!(
            out,
            r#"    <testcase classname="{suite}.{role}" name="{}">"#,
            escape(&outcome.name)
        )?;
        if !outcome.doubts.is_empty() {
            writeln!(out, "      <properties>")?;
            for doubt in &outcome.doubts {
                let value = escape(&doubt.in_words());
                writeln!(out, r#"        <property name="doubt" value="{value}"/>"#)?;
            }
            writeln!(out, "      </properties>")?;
        }
        let (message, details) = (escape(&headline(outcome)), details(outcome)?);
        match verdict {
            Verdict::Fail => writeln!(
                out,
                r#"      <failure type="{}" message="{message}">{details}</failure>"#,
                outcome.verdict
            )?,
            Verdict::Pending => writeln!(out, r#"      <skipped message="{message}"/>"#)?,
            Verdict::Pass => {}
        }
        if verdict != Verdict::Fail {
            writeln!(out, "      <system-out>{details}</system-out>")?;
        }
        writeln!(out, "    </testcase>")?;
    }
    let caveats = report
        .caveats()
        .into_iter()
        .map(|(label, text)| escape(&format!("{label}: {text}")) + "\n");
    writeln!(
        out,
        "    <system-err>{}</system-err>\n  </testsuite>\n</testsuites>",
        caveats.collect::<String>()
    )
}

fn headline(outcome: &Outcome) -> String {
    let failure =
        outcome.violations.first().map(|first| format!("step {}: {}", first.step, first.story()));
    let obligation =
        || outcome.pending.first().map(|first| format!("still owed: {}", first.in_words()));
    let doubt = outcome.doubts.first().map(|first| format!("in doubt: {}", first.in_words()));
    failure
        .or(doubt.filter(|_| outcome.withheld))
        .or_else(obligation)
        .or_else(|| outcome.notes.first().cloned())
        .unwrap_or_else(|| outcome.verdict.to_string())
}

/// What the terminal shows of the outcome, without its colours.
fn details(outcome: &Outcome) -> io::Result<String> {
    let mut plain = anstream::StripStream::new(Vec::new());
    text::write_outcome(&mut plain, outcome, &outcome.label(), "")?;
    Ok(String::from_utf8_lossy(&plain.into_inner())
        .lines()
        .map(|line| escape(line) + "\n")
        .collect())
}
