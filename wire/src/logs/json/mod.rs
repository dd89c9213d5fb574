//! JSON Lines: an object a line, and a step an object.

mod copy;
pub(crate) mod declares;
mod keys;
mod parser;
mod repeats;
mod shapes;
mod writer;

pub use copy::CopyError;
pub use writer::JsonLinesWriter;

use super::lines::{Lines, TextLine};
use super::names::EventNames;
use super::tally::{LineTally, excerpt};
use super::{is_aside, roles, times::Times};
use crate::{Format, Item, Losses, Position, ReadError, ReadOptions, StepReader, TimeUnit};
use declares::Declared;
use fedcheck_base::{Name, Schema, Step, Time};
use keys::{KeyRole, KeyTree};
use parser::{JsonFault, ParsedLine};
use shapes::Shapes;

const ONE_A_LINE: &str = "JSON Lines has one whole object on each line";

/// Whether a line is the start of some JSON.
pub(super) fn opens(text: &str) -> bool {
    let text = text.trim();
    let inside = text.strip_prefix('[').map(str::trim_start);
    text.starts_with('{')
        || inside.is_some_and(|inside| inside.is_empty() || inside.starts_with('{'))
}

pub(super) struct JsonReader {
    lines: Lines,
    line: TextLine,
    tally: LineTally,
    options: ReadOptions,
    keys: KeyTree,
    shapes: Shapes,
    names: EventNames,
    times: Times,
    /// The key of the time, which the first step settles.
    time: Option<Name>,
    schema: Schema,
    declared: Declared,
    /// The first line has `declares`, so the times are in seconds and the keys are meant.
    is_declared: bool,
    is_numbered: bool,
    /// The declared start of the run, until it has been given.
    start: Option<Time>,
    /// The error at which the writer stopped, to be given after the step on its line.
    failure: Option<ReadError>,
}

/// Whether a line is a step, and not only a clock or a declaration.
fn is_step(found: &ParsedLine) -> bool {
    found.time.is_some()
        || !matches!(
            found,
            ParsedLine { keys: 1, clock: Some(_), .. }
                | ParsedLine { keys: 0, declares: Some(_), .. }
        )
}

impl JsonReader {
    pub fn new(
        lines: Lines,
        first: &TextLine,
        options: &ReadOptions,
    ) -> Result<JsonReader, ReadError> {
        if first.text.trim_start().starts_with('[') {
            let cause =
                format!("this is a JSON array, but {ONE_A_LINE}; pipe it through `jq -c '.[]'`");
            return Err(lines.error(first.number, cause));
        }
        let (mut keys, mut names) = (KeyTree::new(None, options), EventNames::default());
        // A fault is reported when the line is read as a step.
        let found = parser::parse(&first.text, &mut keys, &mut names, &mut Step::default()).ok();
        let declares = found.and_then(|found| found.declares);
        let (is_declared, declares) = (declares.is_some(), declares.unwrap_or_default());
        if declares.numbered && options.shortest_duration.is_some() && !options.untimed {
            return Err(
                lines.error(first.number, roles::lacks_time("give `decode` a --time-column"))
            );
        }
        let schema =
            declares.schema().map_err(|error| lines.error(first.number, error.to_string()))?;
        let mut declared = Declared::default();
        declared.take_notes(&declares).map_err(|cause| lines.error(first.number, cause))?;
        let start = declares.start().map_err(|cause| lines.error(first.number, cause))?;
        Ok(JsonReader {
            start: start.filter(|_| !options.untimed),
            tally: LineTally::new(&lines.name, options),
            lines,
            line: TextLine::default(),
            options: options.clone(),
            keys,
            shapes: Shapes::new(),
            names,
            times: Times::new(options),
            time: None,
            schema,
            declared,
            is_declared,
            is_numbered: declares.numbered,
            failure: None,
        })
    }

    /// Looks for the time among the keys of the line, if it is the first step.
    fn survey(&mut self) -> Result<(), JsonFault> {
        let mut keys = KeyTree::new(None, &self.options);
        if is_step(&parser::parse(
            &self.line.text,
            &mut keys,
            &mut self.names,
            &mut Step::default(),
        )?) {
            let names = keys.leaves();
            let time =
                roles::time_column(&names, &self.options, self.line.number, &mut self.tally)?;
            let of_writer = TimeUnit::named("s").filter(|_| self.is_declared);
            self.times.default_unit(time.and_then(|time| time.unit).or(of_writer));
            self.time = time.map(|time| Name::fixed(names[time.index]));
            self.keys = KeyTree::new(self.time.clone(), &self.options);
        }
        Ok(())
    }

    /// Reads the current line; none if it only declares.
    fn parse(&mut self, step: &mut Step) -> Result<Option<Item>, JsonFault> {
        if self.tally.steps == 0 {
            self.survey()?;
        }
        step.reset(self.tally.step_number());
        let known_keys = self.keys.all.len();
        let found = parser::parse(&self.line.text, &mut self.keys, &mut self.names, step)?;
        if let Some(declares) = &found.declares {
            self.declared.take(declares)?;
            step.set_leeway(declares.leeway()?);
            if let Some(error) = &declares.error {
                let cause =
                    format!("the run is not whole, as its writer stopped at an error: {error}");
                self.failure = Some(self.lines.error(self.line.number, cause));
                // No later line is to be taken for a step.
                self.shapes = Shapes::new();
            }
        }
        let (has_repeat, conflict) = repeats::find(&self.line.text, &found.values);
        // In a recording, one step may set a variable twice.
        if let Some(name) = conflict.filter(|_| !self.is_declared) {
            return Err(format!("`{name}` is given twice, with two values").into());
        }
        if !is_step(&found) {
            let clock = found.clock.filter(|_| !self.options.untimed);
            return Ok(clock.map(|clock| self.times.read(clock)).transpose()?.map(Item::Clock));
        }
        match (&found.time, &self.time) {
            (Some(time), _) => {
                step.set_time(self.times.read_on(found.date.unwrap_or(""), time.trim())?)
            }
            (None, Some(key)) => {
                return Err(format!("the line has no `{key}`, though the first step has").into());
            }
            (None, None) => {
                let mut fresh = self.keys.all[known_keys..]
                    .iter()
                    .filter(|key| key.parent == keys::LINE && !key.is_literal);
                if let Some(key) = fresh.find(|key| {
                    self.tally.steps > 0
                        && roles::time_rank(key.name.as_str(), &self.options).is_some()
                }) {
                    return Err(format!(
                        "the line has a `{}`, but the first step has none",
                        key.name
                    )
                    .into());
                }
            }
        }
        if found.has_plain_shape()
            && !has_repeat
            && (found.date.is_none() || self.times.numeric_unit().is_some())
        {
            self.shapes.learn(&self.line.text, &found.values);
        }
        self.tally.give(step, &self.line);
        Ok(Some(Item::Step))
    }

    #[inline(never)]
    fn read_generally(&mut self, step: &mut Step) -> Result<Item, ReadError> {
        if let Some(start) = self.start.take() {
            return Ok(Item::Clock(start));
        }
        while self.failure.is_none() && self.lines.next(&mut self.line)? {
            match self.parse(step) {
                Ok(Some(item)) => return Ok(item),
                Ok(None) => {}
                Err(fault) => self.recover(fault)?,
            }
        }
        self.failure.take().map_or(Ok(()), Err)?;
        self.declared.finish(&self.lines.name, self.tally.latest);
        match self.declared.end.take().filter(|_| !self.options.untimed) {
            Some(end) => Ok(Item::Clock(end)),
            None => self.end(),
        }
    }

    /// Whether nothing but blank lines is left.
    fn is_at_end(&mut self) -> Result<bool, ReadError> {
        let mut line = TextLine::default();
        while self.lines.next(&mut line)? {
            if !line.text.trim().is_empty() {
                return Ok(false);
            }
        }
        Ok(true)
    }

    #[cold]
    fn recover(&mut self, fault: JsonFault) -> Result<(), ReadError> {
        let (text, number) = (&self.line.text, self.line.number);
        let cause = match fault {
            _ if text.trim().is_empty() => return Ok(()),
            _ if is_aside(text) => {
                self.tally.skip_comment(&self.line);
                return Ok(());
            }
            JsonFault::Other(cause) => cause,
            JsonFault::Expected(what, at) => {
                let (before, after) = text.split_at(text.floor_char_boundary(at));
                let column = before.chars().count() + 1;
                format!(
                    "this is not JSON: expected {what} at column {column}, but found `{}`",
                    excerpt(after)
                )
            }
            JsonFault::Unfinished if self.is_at_end()? => {
                self.tally.lose_last_line(&self.line);
                return Ok(());
            }
            JsonFault::Unfinished => format!(
                "the line ends inside its object, but {ONE_A_LINE}; if the file is indented, pipe it through `jq -c .`"
            ),
        };
        Err(self.lines.error(number, cause))
    }

    /// Lines need not all have an event, so only the end shows that none had the one asked for.
    fn end(&self) -> Result<Item, ReadError> {
        let is_missing =
            self.tally.steps > 0 && !self.keys.all.iter().any(|key| key.role == KeyRole::Event);
        match self.options.event_columns.first().filter(|_| is_missing) {
            Some(given) => {
                let cause = roles::absent(given, &self.keys.leaves(), "--event-column");
                Err(ReadError { input: self.lines.name.clone(), position: None, cause })
            }
            None => Ok(Item::End),
        }
    }
}

impl StepReader for JsonReader {
    #[inline(always)]
    fn read(&mut self, step: &mut Step) -> Result<Item, ReadError> {
        if self.fast_line(step).is_some() {
            return Ok(Item::Step);
        }
        self.read_generally(step)
    }

    fn schema(&self) -> Schema {
        self.schema.clone()
    }

    fn inputs(&self) -> Vec<(String, Position)> {
        self.tally.recorder.inputs()
    }

    fn losses(&self) -> Losses {
        let mut losses = self.tally.losses(&self.lines, Some(&self.times));
        self.declared.losses.iter().for_each(|loss| losses.add(loss.clone()));
        losses
    }

    fn format(&self) -> Format {
        let has_no_time = self.is_numbered || (self.time.is_none() && self.tally.steps > 0);
        Format::new("JSON Lines", !has_no_time, self.times.style())
    }

    fn notes(&self) -> Vec<String> {
        self.declared.notes.clone()
    }
}
