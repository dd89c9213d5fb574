//! Runs of a model, and the verdict on the model itself, for a terminal.

use super::{Change, Message, ModelOutcome, Trace, TraceStep};
use crate::report::text::{INDENT, style_of};
use crate::report::{Violation, counted, words};
use anstyle::Style;
use fedcheck_logic::{Verdict, printable};
use serde_json::{Map, Value};
use std::collections::HashSet;
use std::io::{self, Write};

/// Of a longer run, the middle is left to the JSON report.
const MAX_STEPS: usize = 200;
const MAX_VARIABLES: usize = 16;
/// Causes are padded to one width, up to this.
const MAX_CAUSE_WIDTH: usize = 28;

pub fn write_counterexample(
    out: &mut impl Write,
    violation: &Violation,
    trace: &Trace,
) -> io::Result<()> {
    let with = match violation.bindings.is_empty() {
        true => String::new(),
        false => format!(
            "with {}: ",
            words::assignments(&violation.bindings, "equal to nothing in the model")
        ),
    };
    writeln!(out, "{INDENT}{}", printable(&format!("{with}{}", violation.reason)))?;
    write_trace(out, trace)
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
        write_trace(out, &error.trace)?;
    }
    if let Some(trace) = &model.deadlock {
        let when = match trace.last_step() {
            0 => "in the initial state".into(),
            steps => format!("after {}", counted(steps, "step")),
        };
        if has_assertions {
            writeln!(
                out,
                "note    the model can deadlock {when}; `verify` with no assertions shows how"
            )?;
        } else {
            writeln!(out, "{}", headline(Verdict::Fail, format!("deadlock {when}")))?;
            write_trace(out, trace)?;
            if let Some(values) = trace.end() {
                writeln!(out, "{INDENT}stuck with {}", printable(&trace.excerpt(&values)))?;
            }
        }
    }
    match (model.verdict, &model.search.ended_by) {
        (Verdict::Pass, _) if !has_assertions => {
            writeln!(out, "{}", headline(Verdict::Pass, "no deadlock and no range error".into()))?;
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

impl Trace {
    pub fn last_step(&self) -> u64 {
        self.steps.last().map_or(0, |step| step.step)
    }

    /// Some of the `values` of the variables: if they are many, those that the run changes.
    fn excerpt(&self, values: &Map<String, Value>) -> String {
        let changed: HashSet<_> = self.changes().map(|change| &change.variable).collect();
        let is_all = values.len() <= MAX_VARIABLES || changed.is_empty();
        let shown = values.iter().filter(|(name, _)| is_all || changed.contains(name));
        let shown = shown.take(MAX_VARIABLES).map(|(name, value)| (name.clone(), value.clone()));
        let shown: Map<_, _> = shown.collect();
        match values.len() - shown.len() {
            0 => words::assignments(&shown, ""),
            more => format!("{}, and {more} more", words::assignments(&shown, "")),
        }
    }

    fn changes(&self) -> impl Iterator<Item = &Change> {
        self.steps.iter().flat_map(|step| &step.changes)
    }

    /// The variables after the last step, if there is one and no step is left out.
    fn end(&self) -> Option<Map<String, Value>> {
        let mut values = self.initial.clone();
        values.extend(self.changes().map(|it| (it.variable.clone(), it.to.as_str().into())));
        (!self.steps.is_empty() && self.steps.len() as u64 == self.last_step()).then_some(values)
    }
}

fn write_trace(out: &mut impl Write, trace: &Trace) -> io::Result<()> {
    let left_out = MAX_STEPS / 2..trace.steps.len().saturating_sub(MAX_STEPS / 2);
    let shown =
        || trace.steps.iter().enumerate().filter(|(at, _)| !left_out.contains(at)).map(|it| it.1);
    let causes = shown().map(|step| step.cause.chars().count());
    let width =
        causes.filter(|&width| width <= MAX_CAUSE_WIDTH).max().unwrap_or(0).max("start".len());
    let digits = trace.last_step().to_string().len();
    let row = |number: u64, cause: &str, what: &str| {
        let is_in_loop = trace.loop_start.is_some_and(|start| number >= start);
        let line = format!(
            "{} {number:>digits$}  {cause:<width$}  {what}",
            if is_in_loop { '|' } else { ' ' }
        );
        format!("{INDENT}{}", printable(line.trim_end()))
    };
    writeln!(out, "{}", row(0, "start", &trace.excerpt(&trace.initial)))?;
    let mut previous = 0;
    for step in shown() {
        if step.step > previous + 1 {
            writeln!(out, "{INDENT}  ... {} not shown", counted(step.step - previous - 1, "step"))?;
        }
        if let Some(start) =
            trace.loop_start.filter(|start| (previous + 1..=step.step).contains(start))
        {
            let bold = Style::new().bold();
            writeln!(out, "{INDENT}{bold}then from step {start}, over and over:{bold:#}")?;
        }
        writeln!(out, "{}", row(step.step, &step.cause, &step.in_words()))?;
        previous = step.step;
    }
    Ok(())
}

impl TraceStep {
    fn in_words(&self) -> String {
        let changes =
            self.changes.iter().map(|change| format!("{} = {}", change.variable, change.to));
        let changes = Some(changes.collect::<Vec<_>>().join(", ")).filter(|all| !all.is_empty());
        self.messages.iter().map(Message::in_words).chain(changes).collect::<Vec<_>>().join("; ")
    }
}

impl Message {
    fn in_words(&self) -> String {
        let mut text = self.from.clone();
        match (self.payload.len(), self.payload.get("value")) {
            (0, _) => {}
            (1, Some(Value::String(value))) => text += &format!("({value})"),
            _ => text += &format!("({})", words::assignments(&self.payload, "")),
        }
        let mut gap = " -> ";
        for arrival in &self.to {
            // An atomic top model receives on the very port that the environment sends on.
            if arrival.port != self.from {
                text += std::mem::replace(&mut gap, ", ");
                text += &arrival.port;
            }
            if arrival.ignored {
                text += " (ignored)";
            }
        }
        text
    }
}
