//! Message sequence charts: of a violation on a run, of a whole `drive`, and of a run of a model.

use crate::markup::Printable;
use crate::words::assignments;
use crate::{
    Exchange, Message, Obligation, Outcome, Seconds, Site, Trace, TraceStep, Violation, counted,
};
use fedcheck_base::Time;
use serde::Serialize;
use std::collections::HashMap;

const ENVIRONMENT: &str = "environment";
/// Of a longer run, the middle is left out.
const MAX_STEPS: usize = 400;
/// How many variables have a column, and how many others are listed at step 0.
const MAX_COLUMNS: usize = 6;
const MAX_INITIAL: usize = 12;
const MAX_LABEL_CHARS: usize = 72;

/// `Chart` in chart.js reads it.
#[derive(Default, Serialize)]
pub struct Chart {
    /// What the left column counts.
    unit: &'static str,
    /// The lifelines that come first.
    parties: Vec<Printable>,
    /// The variables whose values stand beside each step.
    columns: Vec<Printable>,
    rows: Vec<Row>,
}

/// A mark, a time or step number, the messages, what to say beside them, whether it is in a loop,
/// and the value in each column.
#[derive(Default, Serialize)]
struct Row(&'static str, Printable, Vec<Arrow>, Vec<Printable>, bool, Vec<Printable>);

/// From, to, a label, and `ignored`, `watched` or nothing. With both ends the same, it is an action.
#[derive(Serialize)]
struct Arrow(Printable, Printable, Printable, &'static str);

fn arrow(from: &str, to: &str, label: &str, kind: &'static str) -> Arrow {
    Arrow(from.into(), to.into(), label.into(), kind)
}

fn row(mark: &'static str, when: String, arrows: Vec<Arrow>, note: &str) -> Row {
    let notes = (!note.is_empty()).then(|| note.into()).into_iter().collect();
    Row(mark, Printable(when), arrows, notes, false, Vec::new())
}

/// An event that names no receiver is an action of its sender.
fn step_row(mark: &'static str, site: &Site, note: &str) -> Row {
    let event = site.event.as_deref();
    // A model's event is a component and a port, where `J7.2` is one name.
    let port = event
        .and_then(|event| event.rsplit_once('.'))
        .filter(|(_, port)| !port.starts_with(char::is_numeric));
    let sender = site.sender.as_deref().or(port.map(|(component, _)| component));
    let label = port.map(|(_, port)| port).or(event);
    let label = label.map_or_else(|| site.address_after(Some(site)), Into::into);
    // A sender's address is one name, where a model's component has a line for each part.
    let whole =
        |party: &str| if port.is_some() { party.into() } else { party.replace('.', "\u{2024}") };
    let sender = sender.map_or("system".into(), whole);
    let receiver = site.receiver.as_deref().map_or(sender.clone(), whole);
    row(mark, site.when(), vec![arrow(&sender, &receiver, &label, "")], note)
}

/// The steps that a violation speaks of, each with its mark and a note.
pub fn marked_steps(violation: &Violation) -> Vec<(&Site, &'static str, String)> {
    let Some(raised) = &violation.raised else { return Vec::new() };
    let mut steps = Vec::new();
    if violation.decided.as_ref().is_none_or(|site| site.step != raised.step) {
        steps.push((raised, "trigger", "trigger".into()));
    }
    steps.extend(violation.decided.iter().map(|site| (site, "fail", "fails here".into())));
    steps.extend(violation.near_miss.iter().map(|miss| {
        let note = if miss.lateness.0 == Time::ZERO {
            "nearest".into()
        } else {
            violation.lateness_in_words(miss)
        };
        (&miss.at, "miss", note)
    }));
    steps
}

impl Chart {
    fn in_time(mut rows: Vec<(Seconds, Row)>) -> Chart {
        rows.sort_by_key(|(time, _)| *time);
        Chart {
            unit: "time",
            rows: rows.into_iter().map(|(_, row)| row).collect(),
            ..Chart::default()
        }
    }

    /// None if it is all over in one step.
    pub fn of_violation(violation: &Violation) -> Option<Chart> {
        let mut steps = marked_steps(violation);
        steps.sort_by_key(|(site, ..)| site.step);
        let mut rows: Vec<_> = steps
            .iter()
            .map(|(site, mark, note)| (site.time, step_row(mark, site, note)))
            .collect();
        rows.extend(missed_deadline(violation, ""));
        (rows.len() > 1).then(|| Chart::in_time(rows))
    }

    pub fn of_obligation(open: &Obligation) -> Option<Chart> {
        let trigger = (open.time, step_row("trigger", &open.raised, "trigger"));
        Some(Chart::in_time(vec![trigger, coming_deadline(open, "")?]))
    }

    /// The whole of the run at position `run`, marked with what the `outcomes` say of it.
    pub fn of_exchange(exchange: &Exchange, run: usize, outcomes: &[Outcome]) -> Chart {
        let (mut marks, mut deadlines) =
            (HashMap::<u64, (&str, Vec<Printable>)>::new(), Vec::new());
        for outcome in outcomes {
            let whose = format!("{}: ", outcome.name);
            let listed = outcome.listed().into_iter().map(|(violation, _)| violation);
            for violation in listed.filter(|it| it.raised.as_ref().is_some_and(|it| it.run == run))
            {
                // The start of the run is a trigger that is no message.
                for (site, mark, note) in marked_steps(violation) {
                    if exchange.messages.first().is_some_and(|first| site.time >= first.time) {
                        let entry = marks.entry(site.step).or_insert((mark, Vec::new()));
                        entry.0 = if entry.0 == "fail" { "fail" } else { mark };
                        entry.1.push(Printable(format!("{whose}{note}")));
                    }
                }
                deadlines.extend(missed_deadline(violation, &whose));
            }
            let open = outcome.pending.iter().filter(|open| open.raised.run == run);
            deadlines.extend(open.filter_map(|open| coming_deadline(open, &whose)));
        }
        let named = |role: &str, all: &[String]| -> Vec<_> {
            all.iter().map(|stn| format!("{stn}.{role}")).collect()
        };
        let sides = [("test driver", &exchange.drivers), ("system", &exchange.systems)];
        let parties = sides.map(|(role, numbers)| named(role, numbers));
        let (mut rows, mut next) = (Vec::new(), 0);
        for site in &exchange.messages {
            if let Some(count @ 1..) = site.step.checked_sub(next) {
                let gap = format!("{} not shown", counted(count, "message"));
                rows.push((site.time, row("", String::new(), Vec::new(), &gap)));
            }
            next = site.step.saturating_add(1);
            let (sender, label) = (site.sender.clone().unwrap_or_default(), label_of_site(site));
            let arrows = match sides.iter().position(|(_, numbers)| numbers.contains(&sender)) {
                Some(side) => {
                    let from = format!("{sender}.{}", sides[side].0);
                    parties[1 - side].iter().map(|to| arrow(&from, to, &label, "")).collect()
                }
                None => {
                    vec![arrow(&format!("{sender}.other"), &format!("{sender}.other"), &label, "")]
                }
            };
            let (mark, notes) = marks.remove(&site.step).unwrap_or_default();
            rows.push((
                site.time,
                Row(mark, Printable(site.time.0.to_string()), arrows, notes, false, Vec::new()),
            ));
        }
        // A pair starts when the last has been answered, so after the messages of that moment,
        // unless it is the first.
        let heading = |(name, time): &(String, Seconds)| {
            (*time, row("pair", String::new(), Vec::new(), name))
        };
        rows.splice(..0, exchange.pairs.first().map(heading));
        for (time, heading) in exchange.pairs.iter().skip(1).map(heading) {
            let is_answer = |(when, row): &(Seconds, Row)| {
                *when < time || *when == time && row.2.iter().any(|it| parties[1].contains(&it.0.0))
            };
            rows.insert(rows.iter().rposition(is_answer).map_or(0, |at| at + 1), (time, heading));
        }
        rows.extend(deadlines);
        let parties = parties.into_iter().flatten().map(Printable).collect();
        Chart { unit: "seconds", parties, ..Chart::in_time(rows) }
    }

    /// The counterexample of a violation.
    pub fn of_trace(trace: &Trace, violation: &Violation) -> Chart {
        let is_variable = |name: &&String| trace.initial.contains_key(*name);
        let columns: Vec<_> =
            violation.watched.iter().filter(is_variable).take(MAX_COLUMNS).collect();
        let initial = |name: &String| trace.initial[name].as_str().unwrap_or_default();
        let mut values: Vec<_> = columns.iter().map(|name| initial(name)).collect();
        let mut deadline = violation.deadline;
        let step_row = |step: u64, arrows, notes, values: &[&str]| {
            let mark = match (step == violation.step, violation.deadline) {
                (false, _) => "",
                (true, Some(_)) => "trigger",
                (true, None) => "fail",
            };
            let when =
                trace.time(step).map_or(step.to_string(), |time| format!("{step} ({} s)", time.0));
            let in_loop = trace.loop_start.is_some_and(|start| step >= start);
            Row(
                mark,
                Printable(when),
                arrows,
                notes,
                in_loop,
                values.iter().map(|&it| it.into()).collect(),
            )
        };
        let missed =
            |time: Seconds| row("deadline", format!("{} s", time.0), Vec::new(), "deadline missed");
        let mut rows = vec![step_row(
            0,
            Vec::new(),
            initial_notes(trace, &violation.watched, &columns),
            &values,
        )];
        let left_out = MAX_STEPS / 2..trace.steps.len().saturating_sub(MAX_STEPS / 2);
        let (mut shown, mut seen) = (0, 0);
        for (at, step) in trace.steps.iter().enumerate() {
            if step.step > seen + 1 {
                values.fill("?");
            }
            seen = step.step.min(u64::MAX - 1);
            let mut notes = Vec::new();
            for change in &step.changes {
                match columns.iter().position(|name| **name == change.variable) {
                    Some(column) => values[column] = &change.to,
                    None => notes.push(Printable(format!(
                        "{}: {} \u{2192} {}",
                        change.variable, change.from, change.to
                    ))),
                }
            }
            if left_out.contains(&at) {
                continue;
            }
            if step.step > shown + 1 {
                let gap = format!("steps {} to {} are not shown", shown + 1, step.step - 1);
                rows.push(row("", String::new(), Vec::new(), &gap));
            }
            if step.fired.is_empty() && step.messages.is_empty() {
                notes.push(Printable(step.cause.clone()));
            }
            rows.extend(deadline.take_if(|deadline| step.time > Some(*deadline)).map(missed));
            rows.push(step_row(step.step, arrows_of(step, &violation.watched), notes, &values));
            shown = seen;
        }
        rows.extend(deadline.filter(|_| trace.loop_start.is_none()).map(missed));
        let columns = columns.into_iter().map(|name| name.as_str().into()).collect();
        Chart { unit: "step", parties: Vec::new(), columns, rows }
    }
}

fn missed_deadline(violation: &Violation, whose: &str) -> Option<(Seconds, Row)> {
    let (time, note) = (violation.deadline?, format!("{whose}deadline missed"));
    Some((time, row("deadline", violation.show(time), Vec::new(), &note)))
}

fn coming_deadline(open: &Obligation, whose: &str) -> Option<(Seconds, Row)> {
    let (time, note) = (open.deadline?, format!("{whose}deadline, after the run ended"));
    Some((time, row("due", open.raised.style.show(time.0), Vec::new(), &note)))
}

/// The variables at step 0 that have no column: first those that the run changes.
fn initial_notes(trace: &Trace, watched: &[String], columns: &[&String]) -> Vec<Printable> {
    let changes = |name: &String| {
        trace.steps.iter().flat_map(|it| &it.changes).any(|it| it.variable == *name)
    };
    let mut others: Vec<_> =
        trace.initial.iter().filter(|(name, _)| !columns.contains(name)).collect();
    others.sort_by_cached_key(|(name, _)| (!watched.contains(name), !changes(name)));
    let listed = others.iter().take(MAX_INITIAL);
    let listed =
        listed.map(|(name, value)| format!("{name} = {}", value.as_str().unwrap_or_default()));
    let rest =
        (others.len() > MAX_INITIAL).then(|| format!("and {} more", others.len() - MAX_INITIAL));
    ["at the start".into()].into_iter().chain(listed).chain(rest).map(Printable).collect()
}

/// A message's text less its sender, which the arrow shows.
fn label_of_site(site: &Site) -> String {
    let own = format!("(stn={}, ", site.sender.as_deref().unwrap_or_default());
    let text = site.text.replacen(&own, "(", 1);
    let Some((cut, _)) = text.char_indices().nth(MAX_LABEL_CHARS) else { return text };
    // A part of a value would read as a value.
    format!("{}\u{2026}", &text[..text[..cut].rfind(", ").map_or(cut, |comma| comma + 2)])
}

fn arrows_of(step: &TraceStep, watched: &[String]) -> Vec<Arrow> {
    let rule = |component: &str| {
        step.cause
            .strip_prefix(component)
            .map_or(&*step.cause, |rest| rest.trim_start_matches(['.', ' ']))
            .replacen(
                "(line ",
                "rule (line ",
                usize::from(step.cause.starts_with(&format!("{component} (line "))),
            )
    };
    let mut arrows: Vec<_> = step.fired.iter().map(|who| arrow(who, who, &rule(who), "")).collect();
    for message in &step.messages {
        let owner =
            |port: &'_ str| port.rsplit_once('.').map(|(component, _)| component.to_string());
        let sender = match step.fired.first() {
            Some(first) => owner(&message.from).unwrap_or_else(|| first.clone()),
            None => ENVIRONMENT.into(),
        };
        let outside = if step.fired.is_empty() { "model" } else { ENVIRONMENT };
        let label = label_of(message);
        let kind = |port: &String| match watched.contains(port) || watched.contains(&message.from) {
            true => "watched",
            false => "",
        };
        for arrival in &message.to {
            let receiver = owner(&arrival.port);
            let kind = if arrival.ignored { "ignored" } else { kind(&arrival.port) };
            arrows.push(arrow(&sender, receiver.as_deref().unwrap_or(outside), &label, kind));
        }
        if message.to.is_empty() {
            arrows.push(arrow(&sender, outside, &label, kind(&message.from)));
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
