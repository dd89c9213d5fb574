//! The messages that a line of a scenario stands for, and how another differs from them.

use crate::message::JMessage;
use fedcheck_base::{Name, Number, Operator, Time, Value};
use fedcheck_wire::link16::Stn;
use std::fmt;

#[derive(Clone, Debug)]
pub(crate) struct LineField {
    pub name: Name,
    /// As a receiver would read it.
    pub value: Value,
    /// The earlier line and field whose value on the run takes the place of `value`.
    pub source: Option<(usize, Name)>,
    pub tolerance: Tolerance,
    /// The values that will do as well, though it is `value` that is sent.
    pub others: Vec<LineField>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Tolerance {
    Exact,
    Within(Number),
    Any,
}

/// Who may send a message.
#[derive(Clone, Debug)]
pub(crate) enum Sender {
    Unit(Stn),
    AnyBut(Vec<Stn>),
}

/// The messages that a wait accepts, or that a silence forbids.
#[derive(Clone, Debug)]
pub(crate) struct Pattern {
    /// None for any message.
    pub name: Option<Name>,
    pub sender: Sender,
    pub fields: Vec<LineField>,
}

/// How far a message is from a pattern. What matters most comes first.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Distance {
    pub wrong_sender: bool,
    pub wrong_message: bool,
    pub wrong_fields: usize,
}

impl Pattern {
    pub fn distance(&self, message: &JMessage) -> Distance {
        let wrong_sender = match &self.sender {
            Sender::Unit(stn) => message.stn != *stn,
            Sender::AnyBut(units) => units.contains(&message.stn),
        };
        let wrong_message = self.name.clone().is_some_and(|name| name != message.name);
        Distance { wrong_sender, wrong_message, wrong_fields: self.unmet(message).count() }
    }

    pub fn matches(&self, message: &JMessage) -> bool {
        self.distance(message) == Distance::default()
    }

    fn unmet<'a>(&'a self, message: &'a JMessage) -> impl Iterator<Item = &'a LineField> {
        let is_met =
            |field: &LineField| message.get(field.name.as_str()).is_some_and(|v| field.admits(v));
        self.fields.iter().filter(move |field| !is_met(field))
    }

    /// The message, and what is wrong with it.
    pub fn contrast(&self, message: &JMessage) -> String {
        let distance = self.distance(message);
        let mut faults = Vec::new();
        if distance.wrong_sender {
            faults.push("from another unit".into());
        }
        if distance.wrong_message {
            faults.push("another message".into());
        } else {
            faults.extend(self.unmet(message).map(
                |field| match message.get(field.name.as_str()) {
                    Some(value) => format!("{} is {value}, not {}", field.name, field.wanted()),
                    None => format!("it has no {}", field.name),
                },
            ));
        }
        if faults.is_empty() {
            message.to_string()
        } else {
            format!("{message} ({})", faults.join("; "))
        }
    }
}

impl fmt::Display for Pattern {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name.as_ref().map_or("any message", Name::as_str))?;
        let fields: Vec<_> =
            self.fields.iter().map(|field| format!("{}={}", field.name, field.wanted())).collect();
        if !fields.is_empty() {
            write!(f, "({})", fields.join(", "))?;
        }
        match &self.sender {
            Sender::Unit(stn) => write!(f, " from {stn}"),
            Sender::AnyBut(units) => {
                let units: Vec<_> = units.iter().map(Stn::to_string).collect();
                write!(f, " from any unit but {}", units.join(" and "))
            }
        }
    }
}

impl LineField {
    /// Itself and its `others`.
    pub fn choices(&self) -> impl Iterator<Item = &LineField> {
        std::iter::once(self).chain(&self.others)
    }

    fn admits(&self, value: &Value) -> bool {
        self.choices().any(|choice| match choice.tolerance {
            Tolerance::Exact => *value == choice.value,
            Tolerance::Any => true,
            Tolerance::Within(_) => {
                let range = choice.range().zip(value.number());
                range.is_some_and(|((least, most), value)| least <= value && value <= most)
            }
        })
    }

    /// The least and the greatest value that a tolerance lets through.
    pub fn range(&self) -> Option<(Number, Number)> {
        let (Tolerance::Within(margin), value) = (self.tolerance, self.value.number()?) else {
            return None;
        };
        value.apply(Operator::Subtract, margin).zip(value.apply(Operator::Add, margin))
    }

    /// What it admits, in words.
    pub fn wanted(&self) -> String {
        let words = |choice: &LineField| match choice.tolerance {
            Tolerance::Exact => choice.value.to_string(),
            Tolerance::Any => "any".into(),
            Tolerance::Within(margin) => format!("{}+-{margin}", choice.value),
        };
        self.choices().map(words).collect::<Vec<_>>().join(" or ")
    }
}

/// `from 9 s to 15 s later`.
pub(crate) fn window_in_words(opens: Time, closes: Option<Time>) -> String {
    match closes {
        None => "at any time".into(),
        Some(closes) if opens <= Time::ZERO => format!("within {closes} s"),
        Some(closes) => format!("from {opens} s to {closes} s later"),
    }
}
