//! Any log of lines, read by regular expressions whose named groups are its columns.

mod description;
pub(super) mod driver;

pub use description::LinePatterns;

use super::lines::{Lines, TextLine, uncoloured};
use super::names::EventNames;
use super::tally::{LineTally, excerpt};
use super::{roles, times::Times};
use crate::{Format, Item, LossKind, Losses, Position, ReadError, ReadOptions, StepReader};
use description::{LineMeaning, LineRule};
use fedcheck_base::{Name, Schema, Step, Value};
use regex::CaptureLocations;

/// One named group of a pattern.
struct Group {
    index: usize,
    role: GroupRole,
    /// What its text stands for.
    values: Vec<(String, String)>,
}

enum GroupRole {
    Time,
    Event,
    Cell { name: Name, is_text: bool },
}

struct Matcher {
    rule: LineRule,
    groups: Vec<Group>,
    /// The group of the date that goes with the time.
    date: Option<usize>,
    found: CaptureLocations,
}

/// Why a line is no step.
enum NoStep {
    Ignored,
    Unmatched,
    Lost(String),
    BadTime(String),
}

pub(super) struct PatternReader {
    lines: Lines,
    line: TextLine,
    tally: LineTally,
    times: Times,
    events: EventNames,
    matchers: Vec<Matcher>,
    columns: Vec<Name>,
    format: Format,
    has_decimal_comma: bool,
    /// The line of the last step.
    previous: String,
    /// The first time that could not be read.
    bad_time: Option<ReadError>,
}

impl Group {
    /// What `text` stands for, whatever its case and spacing.
    fn translate<'a>(&'a self, text: &'a str) -> &'a str {
        fn folded(text: &str) -> impl Iterator<Item = char> {
            text.split_whitespace()
                .flat_map(|word| word.chars().chain([' ']))
                .flat_map(char::to_lowercase)
        }
        let exact = self.values.iter().find(|(written, _)| written == text);
        let found = exact.or_else(|| self.values.iter().find(|it| folded(&it.0).eq(folded(text))));
        found.map_or(text, |(_, meant)| meant)
    }
}

/// Whether a number has digits on both sides of this position, beyond a point, an exponent or a
/// comma of thousands.
fn cuts_number(text: &str, at: usize) -> bool {
    let (before, after) = text.as_bytes().split_at(at);
    let digits = |bytes: &[u8]| bytes.iter().take_while(|byte| byte.is_ascii_digit()).count();
    match (before, after) {
        ([.., b'0'..=b'9', b'.'], _) => digits(after) > 0,
        ([.., b'0'..=b'9'], [b',', rest @ ..]) => digits(rest) == 3,
        (
            [.., b'0'..=b'9'],
            [b'e' | b'E', b'+' | b'-', rest @ ..] | [b'.' | b'e' | b'E', rest @ ..],
        ) => digits(rest) > 0,
        _ => false,
    }
}

impl PatternReader {
    pub fn new(
        lines: Lines,
        patterns: &LinePatterns,
        options: &ReadOptions,
    ) -> Result<PatternReader, ReadError> {
        let error = |cause: String| ReadError::new(&lines.name, cause);
        let mut tally = LineTally::new(&lines.name, options);
        let names = patterns.groups();
        let time = roles::time_column(&names, options, 0, &mut tally).map_err(error)?;
        let event = roles::event_column(&names, options).map_err(error)?;
        let (time_name, event_name) = (time.map(|it| names[it.index]), event.map(|it| names[it]));
        let (mut matchers, mut columns) = (Vec::new(), Vec::new());
        for rule in &patterns.rules {
            let (mut groups, mut date) = (Vec::new(), None);
            let is_step = matches!(rule.meaning, LineMeaning::Step(_));
            for (index, name) in rule.pattern.capture_names().enumerate().filter(|_| is_step) {
                let Some(name) = name else { continue };
                let role = if Some(name) == time_name {
                    GroupRole::Time
                } else if Some(name) == event_name {
                    GroupRole::Event
                } else {
                    date = date.or(roles::is_date(name).then_some(index));
                    let column = Name::new(name).map_err(|cause| error(cause.to_string()))?;
                    if !columns.contains(&column) {
                        columns.push(column.clone());
                    }
                    if !options.wants(name) {
                        continue;
                    }
                    let is_text = patterns.text.iter().any(|it| it == name);
                    GroupRole::Cell { name: column, is_text }
                };
                let values = patterns.values.get(name).cloned().unwrap_or_default();
                groups.push(Group { index, role, values: values.into_iter().collect() });
            }
            let has_time = groups.iter().any(|group| matches!(group.role, GroupRole::Time));
            if let Some(name) = time_name.filter(|_| is_step && !has_time) {
                let pattern = excerpt(rule.pattern.as_str());
                return Err(error(format!(
                    "the pattern `{pattern}` has no `{name}`, though another has"
                )));
            }
            let found = rule.pattern.capture_locations();
            matchers.push(Matcher { rule: rule.clone(), groups, date, found });
        }
        let mut times = Times::new(options);
        times.default_unit(time.and_then(|time| time.unit));
        let name = patterns.name.clone().unwrap_or_else(|| "lines read by patterns".into());
        Ok(PatternReader {
            lines,
            line: TextLine::default(),
            tally,
            times,
            events: EventNames::default(),
            matchers,
            columns,
            format: Format::new(name, time.is_some(), Default::default()),
            has_decimal_comma: options.decimal == Some(crate::DecimalMark::Comma),
            previous: String::new(),
            bad_time: None,
        })
    }

    fn parse(&mut self, step: &mut Step) -> Result<(), NoStep> {
        let text = &*uncoloured(&self.line.text);
        if text.trim().is_empty() {
            return Err(NoStep::Ignored);
        }
        let mut matchers = self.matchers.iter_mut();
        let matcher = loop {
            let next = matchers.next().ok_or(NoStep::Unmatched)?;
            if next.rule.pattern.captures_read(&mut next.found, text).is_some() {
                break &*next;
            }
        };
        let mut event = match &matcher.rule.meaning {
            LineMeaning::Step(event) => event.as_deref(),
            LineMeaning::Ignored => return Err(NoStep::Ignored),
            LineMeaning::Lost(why) => return Err(NoStep::Lost(why.clone())),
        };
        if !self.line.terminated && self.lines.cut_short {
            return Err(NoStep::Lost("its end is missing".into()));
        }
        let part = |index| matcher.found.get(index).map_or("", |(from, to)| text[from..to].trim());
        step.reset(self.tally.step_number());
        let whole = matcher.found.get(0).unwrap_or_default();
        for group in &matcher.groups {
            let (from, to) = matcher.found.get(group.index).unwrap_or_default();
            if to == text.len() && !self.line.terminated {
                self.tally.doubt_last_line(&self.line);
            }
            if from < to
                && (from == whole.0 && cuts_number(text, from)
                    || to == whole.1 && cuts_number(text, to))
            {
                let what = format!(
                    "the pattern takes only `{}` of a number in `{}`",
                    part(group.index),
                    excerpt(text)
                );
                match &group.role {
                    GroupRole::Time => {
                        self.tally.record(LossKind::DoubtfulTime, self.line.number, what)
                    }
                    GroupRole::Cell { name, .. } => self.tally.record_field(
                        LossKind::DoubtfulNumber,
                        self.line.number,
                        name.as_str(),
                        what,
                    ),
                    GroupRole::Event => {}
                }
            }
            match (&group.role, group.translate(part(group.index))) {
                (GroupRole::Time, time) => {
                    let time = self.times.read_on(matcher.date.map_or("", part), time);
                    step.set_time(time.map_err(NoStep::BadTime)?);
                }
                (_, "") => {}
                (GroupRole::Event, name) => event = Some(name),
                (GroupRole::Cell { name, is_text: true }, value) => _ = step.cell(name, value),
                (GroupRole::Cell { name, .. }, value) => {
                    let pointed =
                        self.has_decimal_comma.then(|| Value::parse(&value.replace(',', ".")));
                    let number = pointed.filter(|it| matches!(it, Value::Number(_)));
                    step.cell(name, number.unwrap_or_else(|| Value::parse(value)));
                }
            }
        }
        if let Some(event) = event {
            step.row_event(self.events.intern(event).map_err(NoStep::Lost)?);
        }
        Ok(())
    }

    /// Whether the line starts as the last step's does, digit for digit, and stops short.
    fn is_start_of_step(&self) -> bool {
        let (line, whole) = (self.line.text.trim(), self.previous.trim());
        let is_alike = |(a, b): (u8, u8)| a == b || (a.is_ascii_digit() && b.is_ascii_digit());
        (1..whole.len()).contains(&line.len()) && line.bytes().zip(whole.bytes()).all(is_alike)
    }

    fn count(&mut self, why: NoStep) {
        let (number, text) = (self.line.number, excerpt(&self.line.text));
        match why {
            NoStep::Ignored if self.line.terminated || !self.is_start_of_step() => {}
            _ if !self.line.terminated => self.tally.lose_last_line(&self.line),
            NoStep::Ignored => {}
            NoStep::Unmatched => {
                let what = format_args!(
                    "`{text}` matches no pattern; if such lines are no steps, name them with --ignore"
                );
                self.tally.record(LossKind::UnmatchedLine, number, what);
            }
            NoStep::Lost(cause) | NoStep::BadTime(cause) => {
                let what = format_args!("`{text}` was not read: {cause}");
                self.tally.record(LossKind::UnreadableLine, number, what);
            }
        }
    }
}

impl StepReader for PatternReader {
    fn read(&mut self, step: &mut Step) -> Result<Item, ReadError> {
        while self.lines.next(&mut self.line)? {
            let Err(why) = self.parse(step) else {
                self.tally.give(step, &self.line);
                std::mem::swap(&mut self.previous, &mut self.line.text);
                return Ok(Item::Step);
            };
            if let NoStep::BadTime(cause) = &why {
                self.bad_time.get_or_insert_with(|| self.lines.error(self.line.number, cause));
            }
            self.count(why);
        }
        // One bad time is a damaged line. If all are bad, the description is wrong.
        self.bad_time.take().filter(|_| self.tally.steps == 0).map_or(Ok(Item::End), Err)
    }

    fn schema(&self) -> Schema {
        Schema::of_columns(self.columns.iter().cloned())
    }

    fn inputs(&self) -> Vec<(String, Position)> {
        self.tally.recorder.inputs()
    }

    fn losses(&self) -> Losses {
        self.tally.losses(&self.lines, Some(&self.times))
    }

    fn format(&self) -> Format {
        Format::new(&self.format.name, self.format.is_timed, self.times.style())
    }
}
