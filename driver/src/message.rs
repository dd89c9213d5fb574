//! J-messages as the driver sees them, and how one differs from what a scenario says.

use crate::scenario::{LineField, Tolerance};
use fedcheck_base::{Name, Number, Operator, Step, Time, Value};
use fedcheck_wire::link16::{Dictionary, Stn, Word};
use std::fmt;

/// A message that only fills a time slot. A stand-in and a driver greet each other with it.
pub(crate) const FILLER: &str = "J31.7";

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct JMessage {
    pub name: Name,
    pub stn: Stn,
    /// Those that the dictionary gives.
    pub fields: Vec<(Name, Value)>,
}

impl JMessage {
    /// The message that a step is, if it is one.
    pub fn of(step: &Step, dictionary: &Dictionary) -> Option<JMessage> {
        let (name, cells) = step.events().find(|(name, _)| name.as_str().starts_with('J'))?;
        let stn = cells.clone().find(|cell| cell.name.as_str() == "stn")?;
        let known = dictionary.field_names(name.as_str());
        let fields = cells.filter(|cell| known.contains(&cell.name));
        let fields = fields.map(|cell| (cell.name.clone(), cell.value.clone())).collect();
        Some(JMessage { name: name.clone(), stn: stn.value.to_string().parse().ok()?, fields })
    }

    /// The message that a receiver reads from `words`.
    pub fn decode(name: Name, stn: Stn, words: &[Word], dictionary: &Dictionary) -> JMessage {
        let mut step = Step::default();
        dictionary.decode(words, step.event(&name));
        let fields =
            step.cells().iter().map(|cell| (cell.name.clone(), cell.value.clone())).collect();
        JMessage { name, stn, fields }
    }

    pub fn get(&self, field: &str) -> Option<&Value> {
        self.fields.iter().find(|(name, _)| name.as_str() == field).map(|(_, value)| value)
    }

    /// The track that it is about.
    pub fn track(&self) -> Option<&Value> {
        let any = || self.fields.iter().find(|(name, _)| name.as_str().ends_with("tn"));
        self.get("tn").or_else(|| self.get("dropped_tn")).or_else(|| Some(&any()?.1))
    }
}

impl fmt::Display for JMessage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}(stn={}", self.name, self.stn)?;
        self.fields.iter().try_for_each(|(name, value)| write!(f, ", {name}={value}"))?;
        f.write_str(")")
    }
}

/// Who may send a message.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Sender {
    Unit(Stn),
    AnyBut(Stn),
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
        let wrong_sender = match self.sender {
            Sender::Unit(stn) => message.stn != stn,
            Sender::AnyBut(stn) => message.stn == stn,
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
        match self.sender {
            Sender::Unit(stn) => write!(f, " from {stn}"),
            Sender::AnyBut(stn) => write!(f, " from any unit but {stn}"),
        }
    }
}

impl LineField {
    fn admits(&self, value: &Value) -> bool {
        match self.tolerance {
            Tolerance::Exact => *value == self.value,
            Tolerance::Any => true,
            Tolerance::Within(_) => {
                let range = self.range().zip(value.number());
                range.is_some_and(|((least, most), value)| least <= value && value <= most)
            }
        }
    }

    /// The least and the greatest value that a tolerance lets through.
    pub fn range(&self) -> Option<(Number, Number)> {
        let (Tolerance::Within(margin), value) = (self.tolerance, self.value.number()?) else {
            return None;
        };
        value.apply(Operator::Subtract, margin).zip(value.apply(Operator::Add, margin))
    }

    fn wanted(&self) -> String {
        match self.tolerance {
            Tolerance::Exact => self.value.to_string(),
            Tolerance::Any => "any".into(),
            Tolerance::Within(margin) => format!("{}+-{margin}", self.value),
        }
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
