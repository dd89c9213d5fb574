//! One line of JSON, read straight into a step.
//!
//! No tree is built and no number passes through a float. Python's `NaN` and `Infinity` are text.

use super::declares::Declares;
use super::keys::{EVENT, Key, KeyId, Keys, LINE, Role};
use super::shapes::{Hole, Purpose};
use crate::text::{ledger::Names, swar};
use compact_str::format_compact;
use fedcheck_base::{Name, Number, Step, Value};
use smallvec::SmallVec;
use std::borrow::Cow;

const MAX_DEPTH: usize = 32;

/// Why a line is no step.
pub(super) enum Fault {
    /// The line ends before its object does.
    Unfinished,
    /// What was expected, and at which byte.
    Expected(&'static str, usize),
    Other(String),
}

impl From<String> for Fault {
    fn from(cause: String) -> Fault {
        Fault::Other(cause)
    }
}

/// A plain value.
enum Scalar<'a> {
    Missing,
    Truth(bool),

    Number(&'a str),
    Text(Cow<'a, str>),
}

impl Scalar<'_> {
    fn value(self) -> Option<Value> {
        Some(match self {
            Scalar::Missing => return None,
            Scalar::Truth(truth) => truth.into(),
            Scalar::Text(text) => (*text).into(),
            // As in a table, digits that no number holds just as they are written are a name.
            Scalar::Number(text) => {
                let is_digits = text.bytes().all(|byte| byte.is_ascii_digit());
                let is_kept = |number: &Number| !is_digits || format_compact!("{number}") == text;
                Number::parse(text).filter(is_kept).map_or_else(|| text.into(), Value::Number)
            }
        })
    }
}

/// What a line holds besides events and cells.
#[derive(Default)]
pub(super) struct Found<'a> {
    pub time: Option<Cow<'a, str>>,
    pub date: Option<&'a str>,
    pub clock: Option<&'a str>,
    pub declares: Option<Box<Declares>>,
    /// The number of the line's own keys, but for `declares`.
    pub keys: usize,
    /// Each plain value, and then the end of the line.
    pub holes: SmallVec<[Hole; 8]>,
    has_literal: bool,
}

impl Found<'_> {
    /// Whether every line of this shape is a step, whatever its values.
    pub fn has_plain_shape(&self) -> bool {
        let count = |purpose| self.holes.iter().filter(|hole| hole.purpose == purpose).count();
        let opened = self.holes.iter().filter(|hole| hole.opens_event).count();
        self.declares.is_none()
            && !self.has_literal
            && (self.keys > 1 || self.time.is_some())
            && count(Purpose::RowEvent) <= 1
            && count(Purpose::ListedEvent) == opened
    }
}

struct Parser<'a, 'b> {
    text: &'a str,
    at: usize,
    keys: &'b mut Keys,
    names: &'b mut Names,
    step: &'b mut Step,
    found: Found<'a>,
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
    keys: &mut Keys,
    names: &mut Names,
    step: &mut Step,
) -> Result<Found<'a>, Fault> {
    let found = Found::default();
    let mut parser = Parser {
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
        return Err(Fault::Expected("the end of the line", parser.at));
    }
    match (parser.event.take(), parser.has_events) {
        (Some(_), true) => {
            return Err(Fault::Other("the line has both an event and `events`".into()));
        }
        (Some(name), false) => _ = parser.step.row_event(&name),
        (None, true) => parser.step.cells_to_variables(),
        (None, false) => {}
    }
    parser.hole(text.len(), Purpose::End { has_events: parser.has_events });
    Ok(parser.found)
}

impl<'a> Parser<'a, '_> {
    /// The next byte that is not a space.
    #[inline]
    fn peek(&mut self) -> Result<u8, Fault> {
        loop {
            match self.text.as_bytes().get(self.at) {
                Some(b' ' | b'\t') => self.at += 1,
                Some(&byte) => return Ok(byte),
                None => return Err(Fault::Unfinished),
            }
        }
    }

    #[inline]
    fn eat(&mut self, byte: u8) -> Result<bool, Fault> {
        let is_next = self.peek()? == byte;
        self.at += usize::from(is_next);
        Ok(is_next)
    }

    #[inline]
    fn expect(&mut self, byte: u8, what: &'static str) -> Result<(), Fault> {
        if self.eat(byte)? { Ok(()) } else { Err(Fault::Expected(what, self.at)) }
    }

    /// Records that the text from `start` to here is a plain value.
    fn hole(&mut self, start: usize, purpose: Purpose) {
        let opens_event = std::mem::take(&mut self.opens_event);
        self.found.holes.push(Hole { span: start..self.at, purpose, opens_event });
    }

    /// Reads the members of an object whose brace is behind.
    fn object(&mut self, parent: KeyId, depth: usize) -> Result<(), Fault> {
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

    fn value(&mut self, key: KeyId, depth: usize) -> Result<(), Fault> {
        let first = self.peek()?;
        if matches!(first, b'{' | b'[') {
            return self.container(key, first, depth + 1);
        }
        let start = self.at;
        let scalar = self.scalar(first)?;
        let Key { ref name, role, is_literal, is_date, parent, .. } = self.keys.all[key];
        let name = name.clone();
        self.found.has_literal |= is_literal;
        let written = match &scalar {
            Scalar::Missing => "".into(),
            Scalar::Text(text) => text.clone(),
            _ => Cow::Borrowed(&self.text[start..self.at]),
        };
        if let (Cow::Borrowed(text), LINE, false) = (&written, parent, is_literal) {
            if is_date && role != Role::Time {
                self.found.date = Some(text);
            } else if name.as_str() == "clock"
                && !matches!(scalar, Scalar::Truth(_) | Scalar::Missing)
            {
                self.found.clock = Some(text);
            }
        }
        let (purpose, is_repeated) = match role {
            Role::Unused => (Purpose::Unused, false),
            Role::Time => (Purpose::Time, self.found.time.replace(written).is_some()),
            Role::Event => {
                let is_repeated =
                    !written.is_empty() && self.event.replace(self.names.get(&written)?).is_some();
                (if self.in_event { Purpose::ListedEvent } else { Purpose::RowEvent }, is_repeated)
            }
            Role::Cell => {
                match scalar.value().filter(|_| is_literal || !written.is_empty()) {
                    Some(value) if self.in_event => self.step.field(&name, value),
                    Some(value) => self.step.cell(&name, value),
                    None => self.step,
                };
                (
                    if self.in_event {
                        Purpose::Field(name.clone())
                    } else {
                        Purpose::Cell(name.clone())
                    },
                    false,
                )
            }
        };
        self.hole(start, purpose);
        if is_repeated { Err(format!("`{name}` is given twice").into()) } else { Ok(()) }
    }

    fn container(&mut self, key: KeyId, opening: u8, depth: usize) -> Result<(), Fault> {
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
    fn listed_event(&mut self, depth: usize) -> Result<(), Fault> {
        self.opens_event = true;
        if self.eat(b'"')? {
            let start = self.at - 1;
            let name = self.string()?;
            self.step.event(&self.names.get(&name)?);
            self.hole(start, Purpose::ListedEvent);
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

    fn declares(&mut self) -> Result<(), Fault> {
        let mut stream = serde_json::Deserializer::from_str(&self.text[self.at..]).into_iter();
        self.found.declares = stream.next().transpose().map_err(|error| match error.is_eof() {
            true => Fault::Unfinished,
            false => Fault::Other(format!("`declares` cannot be read: {error}")),
        })?;
        self.at += stream.byte_offset();
        self.found.keys -= 1;
        Ok(())
    }

    #[inline]
    fn scalar(&mut self, first: u8) -> Result<Scalar<'a>, Fault> {
        if first == b'"' {
            self.at += 1;
            return self.string().map(Scalar::Text);
        }
        let (start, bytes) = (self.at, self.text.as_bytes());
        let is_part =
            |byte: &u8| byte.is_ascii_alphanumeric() || matches!(byte, b'.' | b'-' | b'+');
        self.at +=
            bytes[start..].iter().position(|byte| !is_part(byte)).ok_or(Fault::Unfinished)?;
        Ok(match &self.text[start..self.at] {
            "true" => Scalar::Truth(true),
            "false" => Scalar::Truth(false),
            "null" => Scalar::Missing,
            word @ ("NaN" | "Infinity" | "-Infinity") => Scalar::Text(word.into()),
            number if is_number(number) => Scalar::Number(number),
            _ => return Err(Fault::Expected("a value", start)),
        })
    }

    /// Reads a string whose opening quote is behind.
    #[inline]
    fn string(&mut self) -> Result<Cow<'a, str>, Fault> {
        let (start, bytes) = (self.at, self.text.as_bytes());
        let mut escaped = false;
        loop {
            self.at = swar::plain_until(bytes, self.at, b'\\').unwrap_or(self.at) + 1;
            match bytes.get(self.at - 1).ok_or(Fault::Unfinished)? {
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
            .map_err(|_| Fault::Expected("a string with valid escapes", start - 1))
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
