//! A scenario as assertions about traffic, so that an observer can check the driver.
//!
//! They are made from the scenario alone, and share nothing with the models that the driver runs.

use crate::pattern::{LineField, Tolerance};
use crate::primitive::TestRole;
use crate::scenario::{Line, LineKind, POSITION, Scenario};
use fedcheck_base::{Diagnostic, Diagnostics, Name, Source, Time, Value, printable};
use fedcheck_logic::Spec;
use std::collections::BTreeSet;

const MAX_LINES: usize = 500;

const LEGEND: &str = "
# mN is a message like the scenario's Nth. dueN is one that comes when the Nth should, and
# atN is the first of those. A field that depends on the run is left out.
";

/// Assertions on the traffic of one run of `scenario` against its first system, with the times
/// that a run at `speed` has.
///
/// In a federation not every step is a message, and `stn` keeps its value through the others. So
/// there a message that the scenario never names is missed if it follows another from its unit.
pub fn traffic_assertions(
    scenario: &Scenario,
    role: TestRole,
    speed: f64,
    is_federated: bool,
) -> Result<String, Diagnostics> {
    if scenario.lines.len() > MAX_LINES {
        let message = format!(
            "{} has more messages than the limit of {MAX_LINES} for assertions",
            scenario.file
        );
        return Err(Diagnostic::error(message).into());
    }
    let writer = AssertionWriter { scenario, is_reactive: role == TestRole::Reactive, speed };
    let pace = if speed == 1.0 { String::new() } else { format!(" at speed {speed}") };
    let mut text =
        format!("# The traffic of one run of {}{pace}.\n{LEGEND}\n", printable(&scenario.file));
    let names: BTreeSet<_> =
        scenario.lines.iter().filter_map(|line| line.message.as_ref()).map(Name::as_str).collect();
    let names: String = names.iter().map(|name| format!(" || {name}")).collect();
    let is_message = is_federated.then(|| format!(" && (!previously stn == unit{names})"));
    text += &format!("let any_from(unit) = stn == unit{};\n", is_message.unwrap_or_default());
    let messages: Vec<_> = scenario.lines.iter().map(|line| writer.message(line)).collect();
    let (mut checks, mut inputs) = (String::new(), Vec::new());
    // The last message, and the silences since: each one's number, start and end.
    let (mut last, mut silences) = (None::<usize>, Vec::<(usize, Time, Time)>::new());
    for (line, n) in scenario.lines.iter().zip(1..) {
        text += &format!("let m{n} = {};\n", messages[n - 1]);
        let quiet = silences.last().map_or(Time::ZERO, |silence| silence.2);
        // With no message before them, silences and outputs count from the first traffic.
        let cue = last.map(|last| format!("at{last}"));
        let unbroken: String = silences
            .iter()
            .map(|&(n, from, to)| format!(" || {}", writer.breach(&format!("m{n}"), from, to)))
            .collect();
        let (who, claim) = match (line.kind, cue) {
            (LineKind::NoOutput, cue) => {
                silences.push((n, quiet, quiet + line.after));
                // To leave a field out of a silence would be to forbid more than it does.
                let Some(forbidden) = without_copies(line) else {
                    checks += &format!(
                        "\n# The silence of line {} is not checked: what it forbids depends on the run.\n",
                        line.span.line()
                    );
                    continue;
                };
                let forbidden = writer.message(&forbidden);
                let kept =
                    format!("!{}{unbroken}", writer.breach(&forbidden, quiet, quiet + line.after));
                (
                    "system_withholds",
                    format!("always ({} -> {kept})", cue.as_deref().unwrap_or("!previously true")),
                )
            }
            (kind, cue) => {
                let window = writer.window(line, last, quiet);
                let due =
                    last.map(|last| format!(" && once{window} seen{last}")).unwrap_or_default();
                // Only the driver sends an input, so one that is unlike the others needs no history.
                let is_plain = kind == LineKind::Input
                    && messages.iter().filter(|m| **m == messages[n - 1]).count() == 1;
                let seen = if last.is_none() {
                    "at"
                } else if is_plain {
                    "m"
                } else {
                    "due"
                };
                let first = if is_plain { "m" } else { "due" };
                text += &format!(
                    "let due{n} = m{n}{due};\nlet at{n} = {first}{n} && !previously once {first}{n};\nlet seen{n} = {seen}{n};\n"
                );
                inputs.extend((kind == LineKind::Input).then(|| format!("(due{n} && at{n})")));
                (last, silences) = (Some(n), Vec::new());
                let claim = match cue {
                    Some(cue) => format!("always ({cue} -> eventually{window} m{n}{unbroken})"),
                    None => format!("eventually m{n}"),
                };
                (if kind == LineKind::Input { "driver_sends" } else { "system_sends" }, claim)
            }
        };
        let pair = printable(&scenario.pairs[line.pair].name).replace(['"', '\\'], "'");
        checks +=
            &format!("\nassert {who}_{n} \"{pair}, line {}\":\n    {claim};\n", line.span.line());
    }
    let scripted = if inputs.is_empty() { "false".into() } else { inputs.join("\n        || ") };
    let units: Vec<_> = scenario.drivers.iter().map(|stn| format!("any_from(\"{stn}\")")).collect();
    text += &format!(
        "{checks}\nassert driver_sends_nothing_else:\n    always ({} -> {scripted});\n",
        units.join(" || ")
    );
    match Spec::parse(&Source::new("the assertions", &text)) {
        Ok(_) => Ok(text),
        Err(errors) => {
            let cause = errors.iter().next().map(|error| error.message.clone()).unwrap_or_default();
            let error = Diagnostic::error(format!(
                "{} cannot be put as assertions: {cause}",
                scenario.file
            ));
            Err(error.help("split it, or let its inputs differ from each other").into())
        }
    }
}

/// A line with only the values that do not depend on the run; none if a field has no such value.
fn without_copies(line: &Line) -> Option<Line> {
    let fixed = |field: &LineField| {
        let is_fixed = |it: &&LineField| it.source.is_none() || it.tolerance == Tolerance::Any;
        let alone = |it: &LineField| LineField { others: Vec::new(), ..it.clone() };
        let mut choices = field.choices().filter(is_fixed).map(alone);
        let first = choices.next()?;
        Some(LineField { others: choices.collect(), ..first })
    };
    Some(Line { fields: line.fields.iter().map(fixed).collect::<Option<_>>()?, ..line.clone() })
}

struct AssertionWriter<'a> {
    scenario: &'a Scenario,
    is_reactive: bool,
    speed: f64,
}

impl AssertionWriter<'_> {
    fn message(&self, line: &Line) -> String {
        let stn = if line.kind == LineKind::Input {
            self.scenario.drivers[line.unit]
        } else {
            self.scenario.systems[0]
        };
        let sender = format!("stn == \"{stn}\"");
        let Some(message) = &line.message else { return format!("any_from(\"{stn}\")") };
        // The driver has no excuse for an inexact field.
        let is_exact = line.kind == LineKind::Input;
        let has_choices = line.fields.iter().any(|field| !field.others.is_empty());
        let test = |field: &LineField| {
            let name = format!("`{}`", field.name);
            match (field.tolerance, field.range(), &field.value) {
                _ if field.source.is_some() => None,
                _ if self.is_reactive && POSITION.contains(&field.name.as_str()) => None,
                (Tolerance::Any, ..) if !is_exact => None,
                (_, Some((least, most)), _) if !is_exact => {
                    let and = if has_choices { " &&" } else { "," };
                    Some(format!("{name} >= {least}{and} {name} <= {most}"))
                }
                (_, _, Value::Text(text)) => Some(format!("{name} == \"{text}\"")),
                (_, _, value) => Some(format!("{name} == {value}")),
            }
        };
        let conditions = line.fields.iter().filter_map(|field| {
            let choices = field.choices().take(if is_exact { 1 } else { usize::MAX });
            Some(choices.map(test).collect::<Option<Vec<_>>>()?.join(" || "))
        });
        format!(
            "{message}({})",
            [sender].into_iter().chain(conditions).collect::<Vec<_>>().join(", ")
        )
    }

    /// When a message is due after the `last`, with a silence of `quiet` between them.
    fn window(&self, line: &Line, last: Option<usize>, quiet: Time) -> String {
        let before = last.map(|last| &self.scenario.lines[last - 1]);
        let is_alike = before.is_some_and(|before| {
            (before.kind, before.unit, &before.message) == (line.kind, line.unit, &line.message)
        });
        // A message must not pass for the one that follows it.
        let least = Time::from_nanos(is_alike.into());
        let (opens, closes) =
            (self.scaled(quiet + line.window.0), self.scaled(quiet + line.window.1));
        format!("[{}s, {}s]", opens.max(least), closes.max(least))
    }

    fn breach(&self, message: &str, from: Time, to: Time) -> String {
        let (from, to) = (self.scaled(from), self.scaled(to) - Time::from_nanos(1));
        // The message that begins a silence does not break it.
        let from = from.max(Time::from_nanos(1));
        format!("(eventually[{from}s, {}s] {message})", to.max(from))
    }

    fn scaled(&self, time: Time) -> Time {
        Time::from_nanos((time.nanos() as f64 / self.speed).round() as i64)
    }
}
