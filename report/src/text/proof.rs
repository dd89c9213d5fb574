//! Counterexamples, and the verdict on the model itself, for a terminal.

use super::listing::{Listing, MARK, WIDTH, wrapped};
use super::style::{INDENT, style_of};
use crate::{MAX_READABLE_CHARS, ModelOutcome, Outcome, Trace, Violation};
use crate::{counted, proof_words, words};
use fedcheck_base::{Verdict, printable};
use std::io::{self, Write};

fn write_sentence(out: &mut impl Write, text: &str) -> io::Result<()> {
    wrapped(text, INDENT.len()).iter().try_for_each(|line| writeln!(out, "{INDENT}{line}"))
}

/// A labelled fact, broken between words so that it is no wider than the rows below it.
fn write_long_fact(out: &mut impl Write, label: &str, fact: &str) -> io::Result<()> {
    let mut line = format!("{INDENT}  {label:<8}");
    let margin = line.len();
    for word in printable(fact).split(' ') {
        if line.len() > margin && line.chars().count() + 1 + word.chars().count() > WIDTH {
            writeln!(out, "{}", std::mem::replace(&mut line, " ".repeat(margin)))?;
        }
        line.extend([" ", word]);
    }
    writeln!(out, "{line}")
}

/// The assertion in English; or if that is too long to take in, in its writer's words.
fn owed(outcome: &Outcome) -> Option<String> {
    let sentence = outcome.english.as_deref()?;
    if let Some(words) = &outcome.description
        && sentence.chars().count() > MAX_READABLE_CHARS
    {
        return Some(format!("\"{words}\""));
    }
    // A sentence never starts with a user's name, whose case counts.
    let first = sentence.find(|letter| letter != '(')?;
    let mut clause = sentence.trim_end_matches('.').to_owned();
    clause.get_mut(..=first)?.make_ascii_lowercase();
    Some(clause)
}

pub fn write_counterexample(
    out: &mut impl Write,
    outcome: &Outcome,
    violation: &Violation,
    trace: &Trace,
) -> io::Result<()> {
    if !violation.bindings.is_empty() {
        let values = words::assignments(&violation.bindings, "equal to nothing in the model");
        write_sentence(out, &format!("with {values}:"))?;
    }
    match owed(outcome).zip(violation.explanation.as_ref()) {
        Some((owed, explanation)) => {
            write_long_fact(out, "owed", &owed)?;
            write_long_fact(out, "but", explanation)?;
        }
        None => write_sentence(out, &violation.reason)?,
    }
    let mut listing = Listing::new(trace);
    listing.watched = &violation.watched;
    listing.write(out)?;
    if listing.has_marks() {
        writeln!(out, "{INDENT}{MARK} marks what the assertion reads")?;
    }
    Ok(())
}

/// A run that shows a failure of the model itself.
fn write_run(out: &mut impl Write, trace: &Trace) -> io::Result<()> {
    if trace.ruled_out {
        write_sentence(out, proof_words::NO_TIMING)?;
    }
    Listing::new(trace).write(out)
}

pub fn write_model(
    out: &mut impl Write,
    model: &ModelOutcome,
    has_assertions: bool,
) -> io::Result<()> {
    let headline = |verdict: Verdict, text: String| {
        let style = style_of(verdict);
        format!(
            "{style}{verdict:<8}{style:#}{}",
            printable(&format!("model {}: {text}", model.name))
        )
    };
    if let Some(error) = &model.range_error {
        let last = error.trace.last_step();
        writeln!(out, "{}", headline(Verdict::Fail, format!("range error at step {last}")))?;
        writeln!(out, "{INDENT}{}", printable(&error.message))?;
        write_run(out, &error.trace)?;
    }
    if let Some(trace) = &model.timelock {
        let text = format!("time can never pass after step {}", trace.last_step());
        writeln!(out, "{}", headline(Verdict::Fail, text))?;
        write_sentence(
            out,
            "from there on, rules with no delay fire for ever; give one of them an `after`",
        )?;
        write_run(out, trace)?;
    }
    if let Some(trace) = &model.deadlock {
        let when = match trace.last_step() {
            0 => "in the initial state".into(),
            steps => format!("after {}", counted(steps, "step")),
        };
        if has_assertions {
            let when =
                if trace.ruled_out { when + ", on a run that the delays rule out" } else { when };
            writeln!(
                out,
                "note    the model can deadlock {when}; `verify` with no assertions shows how"
            )?;
        } else {
            writeln!(out, "{}", headline(Verdict::Fail, format!("deadlock {when}")))?;
            write_run(out, trace)?;
            if let Some(values) = Listing::new(trace).end() {
                write_sentence(out, &format!("stuck with {values}"))?;
            }
        }
    }
    match (model.verdict, &model.search.ended_by) {
        (Verdict::Pass, _) if !has_assertions => {
            let timelock = if model.timed { ", no timelock" } else { "" };
            writeln!(
                out,
                "{}",
                headline(Verdict::Pass, format!("no deadlock{timelock} and no range error"))
            )?;
        }
        (Verdict::Pending, Some(limit)) => {
            let states = counted(model.search.states, "state");
            writeln!(
                out,
                "{}",
                headline(Verdict::Pending, format!("ended by {limit} after {states}"))
            )?;
        }
        (Verdict::Fail, _) if !has_assertions && !model.complete => {
            writeln!(out, "note    the search ended early, so the model has more states")?;
        }
        _ => {}
    }
    if !model.assumed.is_empty() {
        writeln!(out, "note    assuming {}", printable(&model.assumed.join(", ")))?;
    }
    if !has_assertions && !model.search.reductions.is_empty() {
        writeln!(
            out,
            "note    equivalent orders of steps were left out; --no-reduction counts every state"
        )?;
    }
    Ok(())
}

impl ModelOutcome {
    /// The last line of a report that has no assertions.
    pub fn summary(&self) -> &'static str {
        match self.verdict {
            Verdict::Pass => "the model passed",
            Verdict::Pending => "the model is pending",
            Verdict::Fail => "the model failed",
        }
    }
}
