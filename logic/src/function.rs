//! The functions and tests that a term may apply, and what they give.

use fedcheck_base::{Number, Operator, Value};
use std::{borrow::Cow, fmt::Write, hash, ops::RangeInclusive, sync::Arc};

/// The most bytes that a compiled regular expression may take.
const MAX_PATTERN_BYTES: usize = 1 << 20;

/// A function of values. A test is one that gives true or false.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[expect(missing_docs, reason = "most are named as the language names them")]
pub enum Function {
    Abs,
    Min,
    Max,
    Floor,
    Ceil,
    Round,
    Sqrt,
    Hypot,
    Sin,
    Cos,
    Atan2,
    Bit,
    Length,
    /// The number that letters and digits spell, by which identifiers have an order.
    Base36,
    Contains,
    Matches(Pattern),
    /// Whether its argument has a value.
    Present,
    /// The record whose leaves have these names. Only the resolver makes one.
    Record(Arc<[String]>),
}

/// Those that are called by name, with how many arguments each takes.
pub(crate) const NAMED: [(&str, Function, RangeInclusive<usize>); 14] = [
    ("abs", Function::Abs, 1..=1),
    ("min", Function::Min, 2..=usize::MAX),
    ("max", Function::Max, 2..=usize::MAX),
    ("floor", Function::Floor, 1..=1),
    ("ceil", Function::Ceil, 1..=1),
    ("round", Function::Round, 1..=1),
    ("sqrt", Function::Sqrt, 1..=1),
    ("hypot", Function::Hypot, 2..=3),
    ("sin", Function::Sin, 1..=1),
    ("cos", Function::Cos, 1..=1),
    ("atan2", Function::Atan2, 2..=2),
    ("bit", Function::Bit, 2..=2),
    ("length", Function::Length, 1..=1),
    ("base36", Function::Base36, 1..=1),
];

/// A regular expression that must match a whole text.
#[derive(Clone, Debug)]
pub struct Pattern(Arc<(String, regex::Regex)>);

impl Pattern {
    /// Compiles one, or says what is wrong with it.
    pub(crate) fn new(text: &str) -> Result<Pattern, String> {
        let build = |text: &str| {
            regex::RegexBuilder::new(text).size_limit(MAX_PATTERN_BYTES).build().map_err(|error| {
                let report = error.to_string();
                report.lines().last().unwrap_or_default().trim_start_matches("error: ").to_string()
            })
        };
        // Alone first, or `a)|(b` would pair with the parentheses that are put around it.
        build(text)?;
        Ok(Pattern(Arc::new((text.into(), build(&format!(r"\A(?:{text})\z"))?))))
    }

    /// As it was written.
    pub fn text(&self) -> &str {
        &self.0.0
    }
}

impl PartialEq for Pattern {
    fn eq(&self, other: &Pattern) -> bool {
        self.text() == other.text()
    }
}

impl Eq for Pattern {}

impl hash::Hash for Pattern {
    fn hash<H: hash::Hasher>(&self, state: &mut H) {
        self.text().hash(state);
    }
}

impl Function {
    /// Whether `matches` accepts a text, or else whether that contains `part`.
    pub fn finds(&self, text: &str, part: &str) -> bool {
        match self {
            Function::Matches(pattern) => pattern.0.1.is_match(text),
            _ => text.contains(part),
        }
    }

    /// Its name, if it is called by one.
    pub fn name(&self) -> Option<&'static str> {
        NAMED.into_iter().find(|(_, function, _)| function == self).map(|(name, ..)| name)
    }

    /// Whether its arguments are numbers.
    #[inline]
    pub fn takes_numbers(&self) -> bool {
        use Function::*;
        !matches!(self, Length | Base36 | Contains | Matches(_) | Present | Record(_))
    }

    /// Whether its result is a number.
    pub fn gives_number(&self) -> bool {
        self.takes_numbers() || matches!(self, Function::Length | Function::Base36)
    }

    /// The result of one that [takes numbers](Self::takes_numbers); none outside its domain.
    pub(crate) fn of_numbers(&self, all: &[Number]) -> Option<Number> {
        let first = all[0];
        match self {
            Function::Abs => Some(first.max(negative(first)?)),
            Function::Min => all.iter().copied().min(),
            Function::Max => all.iter().copied().max(),
            Function::Floor => floor(first),
            Function::Ceil => negative(floor(negative(first)?)?),
            Function::Round => {
                let size = first.max(negative(first)?);
                let whole = floor(size.apply(Operator::Add, Number::decimal(5, 1))?)?;
                if size == first { Some(whole) } else { negative(whole) }
            }
            Function::Sqrt => root(first),
            Function::Hypot => root(all.iter().try_fold(Number::from(0i64), |sum, &side| {
                sum.apply(Operator::Add, side.apply(Operator::Multiply, side)?)
            })?),
            Function::Sin => Number::from_f64(first.to_f64().sin()),
            Function::Cos => Number::from_f64(first.to_f64().cos()),
            Function::Atan2 => Number::from_f64(first.to_f64().atan2(all[1].to_f64())),
            Function::Bit => bit(first, all[1]),
            _ => unreachable!("the others take any value"),
        }
    }

    /// The result of one that takes text. A number counts as the text that it is shown as.
    pub(crate) fn of_texts(&self, all: &[Cow<Value>]) -> Value {
        let text = |at: usize| match &*all[at] {
            Value::Text(text) => Cow::Borrowed(text.as_str()),
            other => Cow::Owned(other.to_string()),
        };
        match self {
            Function::Length => (text(0).chars().count() as i64).into(),
            // Other text stays as it is, and so is reported where a number is wanted.
            Function::Base36 => i64::from_str_radix(&text(0), 36)
                .map_or_else(|_| all[0].clone().into_owned(), Value::from),
            Function::Contains | Function::Matches(_) => {
                let part = if all.len() > 1 { text(1) } else { Cow::Borrowed("") };
                // A truth value keeps no case, so it stands for each usual spelling.
                let found = match *all[0] {
                    Value::Bool(true) => {
                        ["true", "True", "TRUE"].iter().any(|it| self.finds(it, &part))
                    }
                    Value::Bool(false) => {
                        ["false", "False", "FALSE"].iter().any(|it| self.finds(it, &part))
                    }
                    _ => self.finds(&text(0), &part),
                };
                found.into()
            }
            _ => unreachable!("the others take no text"),
        }
    }
}

/// The leaves that have a value, as one text that equals another exactly if all its leaves do.
pub(crate) fn record<'a>(leaves: impl Iterator<Item = (&'a str, Cow<'a, Value>)>) -> Option<Value> {
    let mut all = String::new();
    for (name, value) in leaves {
        let opening = if all.is_empty() { "{" } else { ", " };
        let typed = match &*value {
            Value::Text(text) => Value::parse(text),
            other => other.clone(),
        };
        let written = match &typed {
            Value::Text(text) => write!(all, "{opening}{name}: {:?}", text.as_str()),
            _ => write!(all, "{opening}{name}: {}", plain(typed.number()?)),
        };
        written.expect("memory takes any write");
    }
    (!all.is_empty()).then(|| (all + "}").as_str().into())
}

/// The same number with no trailing zeros.
pub(crate) fn plain(number: Number) -> Number {
    match number.to_i64() {
        Some(whole) => whole.into(),
        None => number.apply(Operator::Add, 0i64.into()).unwrap_or(number),
    }
}

fn negative(number: Number) -> Option<Number> {
    Number::from(0i64).apply(Operator::Subtract, number)
}

fn floor(number: Number) -> Option<Number> {
    let one = Number::from(1i64);
    let whole = number.apply(Operator::Subtract, number.apply(Operator::Remainder, one)?)?;
    Some(plain(if whole > number { whole.apply(Operator::Subtract, one)? } else { whole }))
}

/// Exact if the root has at most 15 digits, so that a distance of just the limit is not beyond it.
fn root(square: Number) -> Option<Number> {
    let float = square.to_f64().sqrt();
    if float.is_infinite() {
        return Some(square);
    }
    let short = Number::parse(&format!("{float:.14e}"))?;
    let is_exact = short.apply(Operator::Multiply, short) == Some(square);
    if is_exact { Some(plain(short)) } else { Number::from_f64(float) }
}

/// Of a whole number of 64 bits, signed or not.
fn bit(value: Number, position: Number) -> Option<Number> {
    let position = position.to_i64().filter(|position| (0..64).contains(position))?;
    let wrapped = || {
        let below = value.apply(Operator::Subtract, u64::MAX.into())?.to_i64()?;
        below.checked_sub(1).filter(|&bits| bits < 0)
    };
    Some((value.to_i64().or_else(wrapped)? >> position & 1).into())
}
