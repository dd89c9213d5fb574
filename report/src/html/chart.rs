//! The rows of a message sequence chart, for a violation on a run and for a run of a model.

use crate::markup::Printable;

use crate::words::assignments;
use crate::{Message, Obligation, Seconds, Site, Trace, TraceStep, Violation};
use fedcheck_base::Time;
use serde::Serialize;

const ENVIRONMENT: &str = "environment";
/// Of a longer run, the middle is left out.
const MAX_STEPS: usize = 400;

/// A mark, a time or step number, the messages, what to say beside them, and whether it is in a
/// loop. `Row` in chart.js reads it.
#[derive(Serialize)]
pub struct ChartRow(&'static str, String, Vec<Arrow>, Vec<Printable>, bool);

/// From, to, a label, and whether it was ignored. With both ends the same, it is an action.
#[derive(Serialize)]
struct Arrow(Printable, Printable, Printable, bool);

fn arrow(from: &str, to: &str, label: &str, ignored: bool) -> Arrow {
    Arrow(Printable(from.into()), Printable(to.into()), Printable(label.into()), ignored)
}

fn step_row(mark: &'static str, site: &Site, note: String) -> ChartRow {
    let event = site.event.as_deref();
    // A model's event is a component and a port, where `J7.2` is one name.
    let port = event
        .and_then(|event| event.rsplit_once('.'))
        .filter(|(_, port)| !port.starts_with(char::is_numeric));
    let sender =
        site.sender.as_deref().or(port.map(|(component, _)| component)).unwrap_or("system");
    let label = port
        .map(|(_, port)| port)
        .or(event)
        .map_or_else(|| site.address_after(Some(site)), Into::into);
    let receiver =
        site.receiver.as_deref().unwrap_or(if event.is_some() { "observer" } else { sender });
    ChartRow(
        mark,
        site.time.0.to_string(),
        vec![arrow(sender, receiver, &label, false)],
        vec![Printable(note)],
        false,
    )
}

fn deadline_row(mark: &'static str, deadline: Seconds, note: &str) -> ChartRow {
    ChartRow(mark, deadline.0.to_string(), Vec::new(), vec![Printable(note.into())], false)
}

pub fn of_violation(violation: &Violation, raised: &Site) -> Vec<ChartRow> {
    let mut rows = match &violation.decided {
        Some(site) if site.step == raised.step => {
            vec![step_row("fail", raised, "fails here".into())]
        }
        _ => vec![step_row("trigger", raised, "trigger".into())],
    };
    rows.extend(
        violation.deadline.map(|deadline| deadline_row("deadline", deadline, "deadline missed")),
    );
    let decided = violation.decided.iter().filter(|site| site.step != raised.step);
    rows.extend(decided.map(|site| step_row("fail", site, "fails here".into())));
    if let Some(miss) = &violation.near_miss {
        let position = match miss.at.step < raised.step {
            true => 0,
            false if miss.lateness.0 < Time::ZERO => 1,
            false => rows.len(),
        };
        rows.insert(position, step_row("miss", &miss.at, miss.offset_in_words()));
    }
    rows
}

pub fn of_obligation(obligation: &Obligation) -> Vec<ChartRow> {
    let deadline = obligation
        .deadline
        .map(|deadline| deadline_row("due", deadline, "deadline, after the run ended"));
    std::iter::once(step_row("trigger", &obligation.raised, "trigger".into()))
        .chain(deadline)
        .collect()
}

/// `blamed` is the step that the report points at.
pub fn of_trace(trace: &Trace, blamed: u64) -> Vec<ChartRow> {
    let row = |step: u64, arrows, notes| {
        let mark = if step == blamed { "fail" } else { "" };
        ChartRow(
            mark,
            trace.time(step).map_or(step.to_string(), |time| format!("{step} at {} s", time.0)),
            arrows,
            notes,
            trace.loop_start.is_some_and(|start| step >= start),
        )
    };
    let mut rows = vec![row(0, Vec::new(), vec![Printable("the initial state".into())])];
    let left_out = MAX_STEPS / 2..trace.steps.len().saturating_sub(MAX_STEPS / 2);
    let mut next = 1;
    for (_, step) in trace.steps.iter().enumerate().filter(|(at, _)| !left_out.contains(at)) {
        if step.step > next {
            let gap = format!("steps {next} to {} are not shown", step.step - 1);
            rows.push(ChartRow("", String::new(), Vec::new(), vec![Printable(gap)], false));
        }
        let changes = step
            .changes
            .iter()
            .map(|it| Printable(format!("{}: {} \u{2192} {}", it.variable, it.from, it.to)));
        let mut notes: Vec<_> = changes.collect();
        if step.fired.is_empty() && step.messages.is_empty() {
            notes.push(Printable(step.cause.clone()));
        }
        rows.push(row(step.step, arrows_of(step), notes));
        next = step.step.saturating_add(1);
    }
    rows
}

fn arrows_of(step: &TraceStep) -> Vec<Arrow> {
    let rule = |component: &str| {
        step.cause
            .strip_prefix(component)
            .map_or(&*step.cause, |rest| rest.trim_start_matches(['.', ' ']))
    };
    let mut arrows: Vec<_> =
        step.fired.iter().map(|who| arrow(who, who, rule(who), false)).collect();
    for message in &step.messages {
        let owner =
            |port: &'_ str| port.rsplit_once('.').map(|(component, _)| component.to_string());
        let sender = match step.fired.first() {
            Some(first) => owner(&message.from).unwrap_or_else(|| first.clone()),
            None => ENVIRONMENT.into(),
        };
        let outside = if step.fired.is_empty() { "model" } else { ENVIRONMENT };
        let label = label_of(message);
        for arrival in &message.to {
            arrows.push(arrow(
                &sender,
                owner(&arrival.port).as_deref().unwrap_or(outside),
                &label,
                arrival.ignored,
            ));
        }
        if message.to.is_empty() {
            arrows.push(arrow(&sender, outside, &label, false));
        }
    }
    arrows
}

fn label_of(message: &Message) -> String {
    let port = message.from.rsplit('.').next().unwrap_or_default();
    match assignments(&message.payload, "") {
        payload if payload.is_empty() => port.into(),
        payload => format!("{port}({})", payload.strip_prefix("value = ").unwrap_or(&payload)),
    }
}
