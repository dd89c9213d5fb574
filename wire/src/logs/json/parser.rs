//! One line of JSON, read straight into a step.
//!
//! No tree is built and no number passes through a float. Python's `NaN` and `Infinity` are text.

use super::declares::Declares;
use super::keys::{EVENT, JsonKey, JsonKeyId, KeyRole, KeyTree, LINE};
use super::shapes::{ValueSpan, ValueUse};
use crate::logs::{names::EventNames, swar};
use compact_str::format_compact;
use fedcheck_base::{Name, Number, Step, Value};
use smallvec::SmallVec;
use std::borrow::Cow;

const MAX_DEPTH: usize = 32;

/// Why a line is no step.
pub(super) enum JsonFault {
    /// The line ends before its object does.
    Unfinished,
    /// What was expected, and at which byte.
    Expected(&'static str, usize),
    Other(String),
}

impl From<String> for JsonFault {
    fn from(cause: String) -> JsonFault {
        JsonFault::Other(cause)
    }
}

/// A plain value.
enum JsonScalar<'a> {
    Missing,
    Truth(bool),

    Number(&'a str),
    Text(Cow<'a, str>),
}

impl JsonScalar<'_> {
    fn value(self) -> Option<Value> {
        Some(match self {
            JsonScalar::Missing => return None,
            JsonScalar::Truth(truth) => truth.into(),
            JsonScalar::Text(text) => (*text).into(),
            // As in a table, digits that no number holds just as they are written are a name.
            JsonScalar::Number(text) => {
                let is_digits = text.bytes().all(|byte| byte.is_ascii_digit());
                let is_kept = |number: &Number| !is_digits || format_compact!("{number}") == text;
                Number::parse(text).filter(is_kept).map_or_else(|| text.into(), Value::Number)
            }
        })
    }
}

/// What a line holds besides events and cells.
#[derive(Default)]
pub(super) struct ParsedLine<'a> {
    pub time: Option<Cow<'a, str>>,
    pub date: Option<&'a str>,
    pub clock: Option<&'a str>,
    pub declares: Option<Box<Declares>>,
    /// The number of the line's own keys, but for `declares`.
    pub keys: usize,
    /// Each plain value, and then the end of the line.
    pub values: SmallVec<[ValueSpan; 8]>,
    has_literal: bool,
}

impl ParsedLine<'_> {
    /// Whether every line of this shape is a step, whatever its values.
    pub fn has_plain_shape(&self) -> bool {
        let count = |usage| self.values.iter().filter(|value| value.usage == usage).count();
        let opened = self.values.iter().filter(|value| value.opens_event).count();
        self.declares.is_none()
            && !self.has_literal
            && (self.keys > 1 || self.time.is_some())
            && count(ValueUse::RowEvent) <= 1
            && count(ValueUse::ListedEvent) == opened
    }
}

struct LineParser<'a, 'b> {
    text: &'a str,
    at: usize,
    keys: &'b mut KeyTree,
    names: &'b mut EventNames,
    step: &'b mut Step,
    found: ParsedLine<'a>,
    /// The name given in the object being read: the line, or one of its `events`.
    event: Option<Name>,
    in_event: bool,
    has_events: bool,
    /// One of `events` has begun, and has had no value yet.
    opens_event: bool,
}

/// Reads a line's events and cells into an empty step.
pub(super) fn parse<'a>(
    text: &'a str,
    keys: &mut KeyTree,
    names: &mut EventNames,
    step: &mut Step,
) -> Result<ParsedLine<'a>, JsonFault> {
    let found = ParsedLine::default();
    let mut parser = LineParser {
        text,
        at: 0,
        keys,
        names,
        step,
        found,
        event: None,
        in_event: false,
        has_events: false,
        opens_event: false,
    };
    parser.expect(b'{', "`{`")?;
    parser.object(LINE, 0)?;
    if parser.peek().is_ok() {
        return Err(JsonFault::Expected("the end of the line", parser.at));
    }
    match (parser.event.take(), parser.has_events) {
        (Some(_), true) => {
            return Err(JsonFault::Other("the line has both an event and `events`".into()));
        }
        (Some(name), false) => _ = parser.step.row_event(&name),
        (None, true) => parser.step.cells_to_variables(),
        (None, false) => {}
    }
    parser.note_value(text.len(), ValueUse::End { has_events: parser.has_events });
    Ok(parser.found)
}

impl<'a> LineParser<'a, '_> {
    /// The next byte that is not a space.
    #[inline]
    fn peek(&mut self) -> Result<u8, JsonFault> {
        loop {
            match self.text.as_bytes().get(self.at) {
                Some(b' ' | b'\t') => self.at += 1,
                Some(&byte) => return Ok(byte),
                None => return Err(JsonFault::Unfinished),
            }
        }
    }

    #[inline]
    fn eat(&mut self, byte: u8) -> Result<bool, JsonFault> {
        let is_next = self.peek()? == byte;
        self.at += usize::from(is_next);
        Ok(is_next)
    }

    #[inline]
    fn expect(&mut self, byte: u8, what: &'static str) -> Result<(), JsonFault> {
        if self.eat(byte)? { Ok(()) } else { Err(JsonFault::Expected(what, self.at)) }
    }

    /// Records that the text from `start` to here is a plain value.
    fn note_value(&mut self, start: usize, usage: ValueUse) {
        let opens_event = std::mem::take(&mut self.opens_event);
        self.found.values.push(ValueSpan { span: start..self.at, usage, opens_event });
    }

    /// Reads the members of an object whose brace is behind.
    fn object(&mut self, parent: JsonKeyId, depth: usize) -> Result<(), JsonFault> {
        let mut is_first = true;
        while !self.eat(b'}')? {
            if !std::mem::take(&mut is_first) {
                self.expect(b',', "`,` or `}`")?;
            }
            self.expect(b'"', "a key in double quotes")?;
            let text = self.string()?;
            let key = self.keys.child(parent, &text)?;
            self.expect(b':', "`:`")?;
            self.found.keys += usize::from(parent == LINE);
            self.value(key, depth)?;
        }
        Ok(())
    }

    fn value(&mut self, key: JsonKeyId, depth: usize) -> Result<(), JsonFault> {
        let first = self.peek()?;
        if matches!(first, b'{' | b'[') {
            return self.container(key, first, depth + 1);
        }
        let start = self.at;
        let scalar = self.scalar(first)?;
        let JsonKey { ref name, role, is_literal, is_date, parent, .. } = self.keys.all[key];

        self.found.has_literal |= is_literal;
        let written = match &scalar {
            JsonScalar::Missing => "".into(),
            JsonScalar::Text(text) => text.clone(),
            _ => Cow::Borrowed(&self.text[start..self.at]),
        };
        if let (Cow::Borrowed(text), LINE, false) = (&written, parent, is_literal) {
            if is_date && role != KeyRole::Time {
                self.found.date = Some(text);
            } else if name.as_str() == "clock"
                && !matches!(scalar, JsonScalar::Truth(_) | JsonScalar::Missing)
            {
                self.found.clock = Some(text);
            }
        }
        let (usage, is_repeated) = match role {
            KeyRole::Unused => (ValueUse::Unused, false),
            KeyRole::Time => (ValueUse::Time, self.found.time.replace(written).is_some()),
            KeyRole::Event => {
                let is_repeated = !written.is_empty()
                    && self.event.replace(self.names.intern(&written)?.clone()).is_some();
                (
                    if self.in_event { ValueUse::ListedEvent } else { ValueUse::RowEvent },
                    is_repeated,
                )
            }
            KeyRole::Cell => {
                match scalar.value().filter(|_| is_literal || !written.is_empty()) {
                    Some(value) if self.in_event => self.step.field(name, value),
                    Some(value) => self.step.cell(name, value),
                    None => self.step,
                };
                (
                    if self.in_event {
                        ValueUse::Field(name.clone())
                    } else {
                        ValueUse::Cell(name.clone())
                    },
                    false,
                )
            }
        };
        if is_repeated {
            return Err(format!("`{name}` is given twice").into());
        }
        self.note_value(start, usage);
        Ok(())
    }

    fn container(&mut self, key: JsonKeyId, opening: u8, depth: usize) -> Result<(), JsonFault> {
        if depth > MAX_DEPTH {
            return Err(format!("values are nested deeper than the limit of {MAX_DEPTH}").into());
        }
        let own = Some(&self.keys.all[key]).filter(|key| key.parent == LINE && !key.is_literal);
        let own = own.map(|key| key.name.as_str());
        if (own, opening) == (Some("declares"), b'{') {
            return self.declares();
        }
        self.at += 1;
        if opening == b'{' {
            return self.object(key, depth);
        }
        let is_events = own == Some("events");
        self.has_events |= is_events;
        let mut index = 0;
        while !self.eat(b']')? {
            if index > 0 {
                self.expect(b',', "`,` or `]`")?;
            }
            if is_events {
                self.listed_event(depth)?;
            } else {
                let element = self.keys.child(key, &format_compact!("{index}"))?;
                self.value(element, depth)?;
            }
            index += 1;
        }
        Ok(())
    }

    /// One of `events`: a name, or an object with a name and fields.
    fn listed_event(&mut self, depth: usize) -> Result<(), JsonFault> {
        self.opens_event = true;
        if self.eat(b'"')? {
            let start = self.at - 1;
            let name = self.string()?;
            self.step.event(self.names.intern(&name)?);
            self.note_value(start, ValueUse::ListedEvent);
            return Ok(());
        }
        self.expect(b'{', "an event, as a name or an object")?;
        let outer = self.event.take();
        // The name may come after the fields, so the event has another until then.
        self.step.event(&self.keys.all[EVENT].name);
        self.in_event = true;
        self.object(EVENT, depth + 1)?;
        self.in_event = false;
        let name = std::mem::replace(&mut self.event, outer);
        self.step
            .rename_event(&name.ok_or_else(|| "an object in `events` has no `event`".to_owned())?);
        Ok(())
    }

    fn declares(&mut self) -> Result<(), JsonFault> {
        let mut stream = serde_json::Deserializer::from_str(&self.text[self.at..]).into_iter();
        self.found.declares = stream.next().transpose().map_err(|error| match error.is_eof() {
            true => JsonFault::Unfinished,
            false => JsonFault::Other(format!("`declares` cannot be read: {error}")),
        })?;
        self.at += stream.byte_offset();
        self.found.keys -= 1;
        Ok(())
    }

    #[inline]
    fn scalar(&mut self, first: u8) -> Result<JsonScalar<'a>, JsonFault> {
        if first == b'"' {
            self.at += 1;
            return self.string().map(JsonScalar::Text);
        }
        let (start, bytes) = (self.at, self.text.as_bytes());
        let is_part =
            |byte: &u8| byte.is_ascii_alphanumeric() || matches!(byte, b'.' | b'-' | b'+');
        self.at +=
            bytes[start..].iter().position(|byte| !is_part(byte)).ok_or(JsonFault::Unfinished)?;
        Ok(match &self.text[start..self.at] {
            "true" => JsonScalar::Truth(true),
            "false" => JsonScalar::Truth(false),
            "null" => JsonScalar::Missing,
            word @ ("NaN" | "Infinity" | "-Infinity") => JsonScalar::Text(word.into()),
            number if is_number(number) => JsonScalar::Number(number),
            _ => return Err(JsonFault::Expected("a value", start)),
        })
    }

    /// Reads a string whose opening quote is behind.
    #[inline]
    fn string(&mut self) -> Result<Cow<'a, str>, JsonFault> {
        let (start, bytes) = (self.at, self.text.as_bytes());
        let mut escaped = false;
        loop {
            self.at = swar::plain_until(bytes, self.at, b'\\').unwrap_or(self.at) + 1;
            match bytes.get(self.at - 1).ok_or(JsonFault::Unfinished)? {
                b'"' => break,
                b'\\' => (escaped, self.at) = (true, self.at + 1),
                _ => {}
            }
        }
        if !escaped {
            return Ok(self.text[start..self.at - 1].into());
        }
        let unescaped = serde_json::from_str::<String>(&self.text[start - 1..self.at]);
        unescaped
            .map(Cow::Owned)
            .map_err(|_| JsonFault::Expected("a string with valid escapes", start - 1))
    }
}

fn is_number(text: &str) -> bool {
    let digits = |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
    let unsigned = text.strip_prefix('-').unwrap_or(text);
    let (mantissa, exponent) = unsigned.split_once(['e', 'E']).unwrap_or((unsigned, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, "0"));
    digits(whole)
        && digits(fraction)
        && digits(exponent.strip_prefix(['-', '+']).unwrap_or(exponent))
}
