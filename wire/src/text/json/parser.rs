//! One line of JSON, read straight into a step.
//!
//! No tree is built and no number passes through a float. Python's `NaN` and `Infinity` are text.

use super::declares::Declares;
use super::keys::{EVENT, KeyId, Keys, LINE, Role};
use crate::text::{ledger::Names, swar};
use fedcheck_logic::{Name, Number, Step, Value};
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
    Integer(i64),
    Number(&'a str),
    Text(Cow<'a, str>),
}

/// What a line holds besides events and cells.
#[derive(Default)]
pub(super) struct Found<'a> {
    pub time: Option<Cow<'a, str>>,
    pub clock: Option<Cow<'a, str>>,
    pub declares: Option<Box<Declares>>,
    /// The number of the line's own keys, but for `declares`.
    pub keys: usize,
}

pub(super) struct Parser<'a, 'b> {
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
    };
    parser.expect(b'{', "`{`")?;
    parser.object(LINE, 0)?;
    if parser.peek().is_ok() {
        return Err(Fault::Expected("the end of the line", parser.at));
    }
    match (parser.event, parser.has_events) {
        (Some(_), true) => {
            return Err(Fault::Other("the line has both an event and `events`".into()));
        }
        (Some(name), false) => drop(parser.step.row_event(name)),
        (None, true) => parser.step.cells_to_variables(),
        (None, false) => {}
    }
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

    /// Reads the members of an object whose brace is behind.
    fn object(&mut self, parent: KeyId, depth: usize) -> Result<(), Fault> {
        let mut previous = None;
        loop {
            let guess =
                previous.map_or(self.keys.all[parent].first, |key: KeyId| self.keys.all[key].next);
            let lead = &self.keys.all[guess].lead;
            let rest = &self.text.as_bytes()[self.at..];
            // A key's lead has a comma in it only if the key was not first when last seen.
            let key = if guess != LINE
                && rest.starts_with(lead)
                && lead.starts_with(b",") == previous.is_some()
            {
                self.at += lead.len();
                guess
            } else {
                match self.key(parent, previous)? {
                    Some(key) => key,
                    None => return Ok(()),
                }
            };
            self.found.keys += usize::from(parent == LINE);
            self.value(key, depth)?;
            previous = Some(key);
        }
    }

    /// Reads up to the value of a key that was not foreseen; none at the end of the object.
    fn key(&mut self, parent: KeyId, previous: Option<KeyId>) -> Result<Option<KeyId>, Fault> {
        if self.eat(b'}')? {
            return Ok(None);
        }
        let start = self.at;
        if previous.is_some() {
            self.expect(b',', "`,` or `}`")?;
        }
        self.expect(b'"', "a key in double quotes")?;
        let text = self.string()?;
        let key = self.keys.child(parent, &text)?;
        self.expect(b':', "`:`")?;
        self.peek()?;
        self.keys.all[key].lead.clear();
        self.keys.all[key].lead.extend(&self.text.as_bytes()[start..self.at]);
        match previous {
            Some(previous) => self.keys.all[previous].next = key,
            None => self.keys.all[parent].first = key,
        }
        Ok(Some(key))
    }

    #[inline]
    fn value(&mut self, key: KeyId, depth: usize) -> Result<(), Fault> {
        let first = self.peek()?;
        if matches!(first, b'{' | b'[') {
            return self.container(key, first, depth + 1);
        }
        let start = self.at;
        let scalar = self.scalar(first)?;
        let written = |scalar| match scalar {
            Scalar::Missing => None,
            Scalar::Text(text) => Some(text).filter(|text| !text.is_empty()),
            _ => Some(Cow::Borrowed(&self.text[start..self.at])),
        };
        let key = &self.keys.all[key];
        if self.found.keys == 1
            && key.parent == LINE
            && key.name.as_str() == "clock"
            && !key.is_literal
            && !matches!(scalar, Scalar::Missing | Scalar::Truth(_))
        {
            self.found.clock = Some(self.text[start..self.at].trim_matches('"').into());
        }
        let twice = || Fault::Other(format!("`{}` is given twice", key.name));
        let value = match (key.role, scalar) {
            (Role::Time, scalar) => {
                return self
                    .found
                    .time
                    .replace(written(scalar).unwrap_or_default())
                    .map_or(Ok(()), |_| Err(twice()));
            }
            (Role::Event, scalar) => {
                let Some(text) = written(scalar) else { return Ok(()) };
                return self.event.replace(self.names.get(&text)?).map_or(Ok(()), |_| Err(twice()));
            }
            (Role::Unused, _) | (_, Scalar::Missing) => return Ok(()),
            (_, Scalar::Text(text)) if text.is_empty() && !key.is_literal => return Ok(()),
            (_, Scalar::Text(text)) => Value::from(&*text),
            (_, Scalar::Truth(truth)) => truth.into(),
            (_, Scalar::Integer(integer)) => integer.into(),
            // As in a table, a run of digits that no number holds exactly is an identifier.
            (_, Scalar::Number(text)) if text.bytes().all(|byte| byte.is_ascii_digit()) => {
                Value::parse(text)
            }
            (_, Scalar::Number(text)) => {
                Number::parse(text).map_or_else(|| text.into(), Value::Number)
            }
        };
        if self.in_event {
            self.step.field(key.name, value);
        } else {
            self.step.cell(key.name, value);
        }
        Ok(())
    }

    #[inline(never)]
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
                let element = self.keys.child(key, &compact_str::format_compact!("{index}"))?;
                self.value(element, depth)?;
            }
            index += 1;
        }
        Ok(())
    }

    /// One of `events`: a name, or an object with a name and fields.
    fn listed_event(&mut self, depth: usize) -> Result<(), Fault> {
        if self.eat(b'"')? {
            let name = self.string()?;
            self.step.event(self.names.get(&name)?);
            return Ok(());
        }
        self.expect(b'{', "an event, as a name or an object")?;
        let outer = self.event.take();
        // The name may come after the fields, so the event has another until then.
        self.step.event(self.keys.all[EVENT].name);
        self.in_event = true;
        self.object(EVENT, depth + 1)?;
        self.in_event = false;
        let name = std::mem::replace(&mut self.event, outer);
        self.step
            .rename_event(name.ok_or_else(|| "an object in `events` has no `event`".to_owned())?);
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
        if let Some((integer, end)) = swar::integer(bytes, start)
            && bytes.get(end).is_some_and(|byte| !is_part(byte))
        {
            self.at = end;
            return Ok(Scalar::Integer(integer));
        }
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
