//! A run of a model as rows for a terminal, with names cut short and lines kept narrow.

use super::style::INDENT;
use crate::{Change, Message, Trace, TraceStep, counted, words};
use anstyle::Style;
use fedcheck_base::{printable, spelling};
use serde_json::{Map, Value};
use std::collections::{HashMap, HashSet};
use std::io::{self, Write};

pub const WIDTH: usize = 100;
/// What stands before a variable or a port that the assertion reads.
pub const MARK: &str = "*";
/// Of a longer run, the middle is left to the JSON report.
const MAX_STEPS: usize = 200;
const MAX_VARIABLES: usize = 16;
/// A longer cause has a line to itself.
const MAX_CAUSE_WIDTH: usize = 24;

/// Breaks a text after commas and semicolons, so that its lines fit beside a margin where they can.
pub fn wrapped(text: &str, margin: usize) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for piece in text.split_inclusive(", ").flat_map(|piece| piece.split_inclusive("; ")) {
        match lines.last_mut() {
            Some(line) if margin + line.len() + piece.trim_end().len() <= WIDTH => *line += piece,
            Some(_) => lines.push(format!("  {piece}")),
            None => lines.push(piece.into()),
        }
    }
    lines.iter().map(|line| printable(line.trim_end()).into_owned()).collect()
}

pub struct Listing<'a> {
    trace: &'a Trace,
    /// The variables and ports that are marked. The variables are shown however many there are.
    pub watched: &'a [String],
    /// For the path of each component, the shortest end of it that fits no other.
    short_paths: HashMap<&'a str, &'a str>,
}

impl<'a> Listing<'a> {
    pub fn new(trace: &'a Trace) -> Listing<'a> {
        let paths = || trace.components.iter().map(String::as_str);
        let short = |path: &'a str| {
            let mut ends = path.rmatch_indices('.').map(|(at, _)| &path[at + 1..]);
            let is_unique =
                |end: &&str| paths().filter_map(|it| spelling::fit(end, it)).count() == 1;
            (path, ends.find(is_unique).unwrap_or(path))
        };
        Listing { trace, watched: &[], short_paths: paths().map(short).collect() }
    }

    pub fn write(&self, out: &mut impl Write) -> io::Result<()> {
        let Trace { steps, loop_start, .. } = self.trace;
        let left_out = MAX_STEPS / 2..steps.len().saturating_sub(MAX_STEPS / 2);
        let shown = steps.iter().enumerate().filter(|(at, _)| !left_out.contains(at));
        let start = (0, "start".to_owned(), vec![self.excerpt(&self.trace.initial)]);
        let rows = shown.map(|(_, step)| (step.step, self.cause(step), self.effects(step)));
        let rows: Vec<_> = std::iter::once(start).chain(rows).collect();
        let causes = rows.iter().map(|(_, cause, _)| cause.chars().count());
        let width = causes.filter(|&width| width <= MAX_CAUSE_WIDTH).max().unwrap_or(0);
        let digits = self.trace.last_step().to_string().len();
        let time = |step| self.trace.time(step).map_or(String::new(), |it| format!("  {} s", it.0));
        let clock = rows.iter().map(|row| time(row.0).len()).max().unwrap_or(0);
        let mut due = 0;
        for (number, cause, effects) in rows {
            if number > due {
                writeln!(out, "{INDENT}  ... {} not shown", counted(number - due, "step"))?;
            }
            if let Some(start) = loop_start.filter(|start| (due..=number).contains(start)) {
                let bold = Style::new().bold();
                writeln!(out, "{INDENT}{bold}then from step {start}, over and over:{bold:#}")?;
            }
            due = number + 1;
            let bar = if loop_start.is_some_and(|start| number >= start) { '|' } else { ' ' };
            let blank = format!("{INDENT}{bar} {:digits$}{:clock$}  {:width$}  ", "", "", "");
            let mut margin = format!(
                "{INDENT}{bar} {number:>digits$}{:>clock$}  {cause:<width$}  ",
                time(number)
            );
            let lines: Vec<_> = effects.iter().flat_map(|it| wrapped(it, blank.len())).collect();
            if lines.is_empty() || cause.chars().count() > width {
                writeln!(out, "{}", std::mem::replace(&mut margin, blank.clone()).trim_end())?;
            }
            for line in lines {
                writeln!(out, "{}{line}", std::mem::replace(&mut margin, blank.clone()))?;
            }
        }
        Ok(())
    }

    /// The variables after the last step, if there is one and no step is left out.
    pub fn end(&self) -> Option<String> {
        let Trace { steps, initial, .. } = self.trace;
        let mut values = initial.clone();
        values.extend(self.changes().map(|it| (it.variable.clone(), it.to.as_str().into())));
        let is_known = !steps.is_empty() && steps.len() as u64 == self.trace.last_step();
        is_known.then(|| self.excerpt(&values))
    }

    /// Whether the run has any of the watched variables and ports.
    pub fn has_marks(&self) -> bool {
        let messages = self.trace.steps.iter().flat_map(|step| &step.messages);
        let ports = messages.flat_map(|it| it.to.iter().map(|to| &to.port).chain([&it.from]));
        self.trace.initial.keys().chain(ports).any(|name| self.watched.contains(name))
    }

    fn mark(&self, name: &str) -> &'static str {
        if self.watched.iter().any(|it| it == name) { MARK } else { "" }
    }

    fn port(&self, name: &str) -> String {
        format!("{}{}", self.mark(name), self.short(name))
    }

    fn changes(&self) -> impl Iterator<Item = &'a Change> {
        self.trace.steps.iter().flat_map(|step| &step.changes)
    }

    /// The short path of the component that a name belongs to, and the rest of the name.
    fn split<'n>(&self, name: &'n str) -> (&'a str, &'n str) {
        let owner = |(at, _)| Some((*self.short_paths.get(&name[..at])?, &name[at..]));
        name.rmatch_indices(['.', ' ']).find_map(owner).unwrap_or(("", name))
    }

    fn short(&self, name: &str) -> String {
        let (owner, rest) = self.split(name);
        format!("{owner}{rest}")
    }

    fn cause(&self, step: &TraceStep) -> String {
        let rules: Vec<_> = step.cause.split(" and ").map(|rule| self.short(rule)).collect();
        printable(&rules.join(" and ")).into_owned()
    }

    fn effects(&self, step: &TraceStep) -> Vec<String> {
        let changes = self.assignments(step.changes.iter().map(|it| (&*it.variable, &*it.to)));
        step.messages.iter().map(|message| self.message(message)).chain([changes]).collect()
    }

    fn message(&self, message: &Message) -> String {
        let mut text = self.port(&message.from);
        match (message.payload.len(), message.payload.get("value")) {
            (0, _) => {}
            (1, Some(Value::String(value))) => text += &format!("({value})"),
            _ => text += &format!("({})", words::assignments(&message.payload, "")),
        }
        let mut gap = " -> ";
        for arrival in &message.to {
            // An atomic top model receives on the very port that the environment sends on.
            if arrival.port != message.from {
                text += std::mem::replace(&mut gap, ", ");
                text += &self.port(&arrival.port);
            }
            if arrival.ignored {
                text += " (ignored)";
            }
        }
        text
    }

    /// `*door.status = OPEN; lamp: lit = true, *colour = RED`
    fn assignments<'v>(&self, values: impl Iterator<Item = (&'v str, &'v str)>) -> String {
        let values: Vec<_> = values.collect();
        let owner = |name| self.split(name).0;
        let group = |group: &[(&str, &str)]| {
            let is_shared = group.len() > 1 && !self.split(group[0].0).0.is_empty();
            let each = group.iter().map(|&(name, value)| {
                let (mark, (owner, rest)) = (self.mark(name), self.split(name));
                let rest = rest.strip_prefix('.').unwrap_or(rest);
                match is_shared || owner.is_empty() {
                    true => format!("{mark}{rest} = {value}"),
                    false => format!("{mark}{owner}.{rest} = {value}"),
                }
            });
            let each = each.collect::<Vec<_>>().join(", ");
            if is_shared { format!("{}: {each}", self.split(group[0].0).0) } else { each }
        };
        values.chunk_by(|a, b| owner(a.0) == owner(b.0)).map(group).collect::<Vec<_>>().join("; ")
    }

    /// Some of the `values` of the variables: if they are many, those that the assertion reads, and
    /// those that the run changes.
    fn excerpt(&self, values: &Map<String, Value>) -> String {
        let changed: HashSet<_> = self.changes().map(|change| &change.variable).collect();
        let is_all = values.len() <= MAX_VARIABLES || changed.is_empty();
        let is_watched = |name| self.watched.contains(name);
        let mut room =
            MAX_VARIABLES.saturating_sub(values.keys().filter(|it| is_watched(it)).count());
        let mut shown = Vec::new();
        for (name, value) in values {
            let has_room = room > 0 && (is_all || changed.contains(name));
            room -= usize::from(has_room && !is_watched(name));
            shown.extend((has_room || is_watched(name)).then_some((name, value)));
        }
        let text =
            self.assignments(shown.iter().map(|(name, it)| (&***name, it.as_str().unwrap_or(""))));
        match values.len() - shown.len() {
            0 => text,
            more => format!("{text}; and {more} more"),
        }
    }
}
