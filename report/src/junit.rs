//! The report as JUnit XML, a test case for each assertion, for CI systems.

use super::markup::escape;
use super::{Outcome, Report, text};
use fedcheck_base::Verdict;
use std::borrow::Cow;
use std::io::{self, Write};

/// An outcome, with its role and the verdict that counts.
type Case<'a> = (&'static str, Cow<'a, Outcome>, Verdict);

/// A pending assertion is skipped, unless `pending` makes it a pass or a failure. A family has a
/// suite for each variant, after the one that sums them up.
pub fn write(out: &mut impl Write, report: &Report, pending: Verdict) -> io::Result<()> {
    let name = format!("fedcheck.{}", escape(&report.command));
    let variants = report.variants.iter().filter(|_| report.has_table());
    let rows: Vec<_> = variants.map(|it| (escape(&it.name), it.as_report(report))).collect();
    let mut suites = vec![(name.clone(), report, cases(report, pending))];
    suites
        .extend(rows.iter().map(|(own, row)| (format!("{name}.{own}"), row, cases(row, pending))));
    let totals = totals(suites.iter().flat_map(|suite| &suite.2));
    writeln!(
        out,
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites name=\"fedcheck\" {totals}>"
    )?;
    suites.iter().try_for_each(|(name, report, cases)| write_suite(out, name, report, cases))?;
    writeln!(out, "</testsuites>")
}

fn cases(report: &Report, pending: Verdict) -> Vec<Case<'_>> {
    let asserted = report.assertions.iter().map(Cow::Borrowed);
    let asserted = report.model_outcome().map(Cow::Owned).into_iter().chain(asserted);
    let asserted = asserted.map(|outcome| {
        let verdict = report.counted_verdict(&outcome, pending);
        ("assert", outcome, verdict)
    });
    let held = |outcome: &Outcome| {
        if outcome.verdict == Verdict::Fail { Verdict::Fail } else { Verdict::Pass }
    };
    asserted
        .chain(report.assumptions.iter().map(|it| ("assume", Cow::Borrowed(it), held(it))))
        .collect()
}

fn totals<'a>(cases: impl Iterator<Item = &'a Case<'a>> + Clone) -> String {
    let failures = cases.clone().filter(|case| case.2 == Verdict::Fail).count();
    format!(r#"tests="{}" failures="{failures}" errors="0""#, cases.count())
}

fn write_suite(
    out: &mut impl Write,
    suite: &str,
    report: &Report,
    cases: &[Case],
) -> io::Result<()> {
    let (totals, skipped) =
        (totals(cases.iter()), cases.iter().filter(|case| case.2 == Verdict::Pending).count());
    writeln!(out, r#"  <testsuite name="{suite}" {totals} skipped="{skipped}">"#)?;
    if let Some(span) = report.span() {
        writeln!(out, r#"    <properties><property name="span" value="{span}"/></properties>"#)?;
    }
    for &(role, ref outcome, verdict) in cases {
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
    writeln!(out, "    <system-err>{}</system-err>\n  </testsuite>", caveats.collect::<String>())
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
        .or_else(|| outcome.uncovered.then(|| outcome.caveats().join(", ")))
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
