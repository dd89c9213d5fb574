//! J-messages as the driver sees them.

use fedcheck_base::{Name, Step, Value};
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
