//! An interaction class that a program uses, and its parameters one value at a time.

use super::WrapperError;
use crate::codec::{Codec, CodecField, Codecs, FieldKind, FieldNames};
use crate::fom::{Lineage, ObjectModel};
use crate::link::{Declaration, RtiMessage};
use fedcheck_base::{Diagnostic, Name, Time, Value};
use std::collections::BTreeMap;
use std::mem;

pub(super) struct Interaction {
    /// As the program last wrote it, so that it can compare what it receives with that.
    pub name: String,
    /// The number that its messages have.
    pub subject: u64,
    pub declaration: Declaration,
    codecs: Vec<Codec>,
    /// With 0 for every index of an array.
    fields: Vec<CodecField>,
    /// What has been set for the next message.
    draft: BTreeMap<String, Value>,
    /// A value was refused, and a program that has not looked must not send the rest.
    pub is_spoilt: bool,
}

/// An interaction that has been received.
pub struct Received {
    /// Its class, as the program named that when it subscribed.
    pub name: String,
    /// Its timestamp or, if it has none, the federate's time when it came.
    pub time: Time,
    pub(super) subject: u64,
    pub(super) values: Vec<(Name, Value)>,
    /// The parameters that do not fit their types, and how.
    pub(super) faults: Vec<(String, String)>,
}

/// A field's name with 0 for each index.
fn unindexed(field: &str) -> String {
    let mut parts = field.split('[');
    let start = parts.next().unwrap_or_default().to_owned();
    parts.fold(start, |name, part| {
        name + "[0" + part.trim_start_matches(|c: char| c.is_ascii_digit())
    })
}

impl Interaction {
    pub fn new(model: &ObjectModel, class: &Lineage, subject: u64) -> Result<Self, WrapperError> {
        let (mut known, mut codecs, mut fields) = (Codecs::new(model), Vec::new(), Vec::new());
        for member in class.members() {
            let codec = member.data_type.as_deref().map_or(Ok(Codec::opaque()), |it| known.get(it));
            let codec = codec.map_err(|cause| {
                WrapperError::Value(format!("`{}` of `{}`: {cause}", member.name, class.name()))
            })?;
            fields.extend(codec.fields(&member.name, &[0]));
            codecs.push(codec);
        }
        Ok(Interaction {
            name: class.name(),
            subject,
            declaration: Declaration { subscribes: false, ..Declaration::subscription(class) },
            codecs,
            fields,
            draft: BTreeMap::new(),
            is_spoilt: false,
        })
    }

    fn kind(&self, field: &str) -> Result<&FieldKind, WrapperError> {
        let name = unindexed(field);
        let found = self.fields.iter().find(|known| known.name == name);
        found.map(|known| &known.kind).ok_or_else(|| {
            let names = || self.fields.iter().map(|known| known.name.as_str());
            let some = names().take(12).collect::<Vec<_>>().join(", ");
            let error = Diagnostic::error(format!("`{}` has no field `{field}`", self.name));
            WrapperError::name(error.help(format!("it has {some}")).suggest(field, names()))
        })
    }

    pub fn set(&mut self, field: &str, value: Value) -> Result<(), WrapperError> {
        let known = self.kind(field).map(drop);
        self.is_spoilt |= known.is_err();
        known.map(|()| _ = self.draft.insert(field.into(), value))
    }

    /// The message of what has been set, which is then forgotten.
    pub fn take_message(&mut self) -> Result<RtiMessage, String> {
        let mut draft = mem::take(&mut self.draft);
        if mem::take(&mut self.is_spoilt) {
            return Err("one of its fields could not be set".into());
        }
        let mut values = Vec::new();
        for ((at, member), codec) in (0..).zip(&self.declaration.members).zip(&self.codecs) {
            if Codec::is_among(member, &draft) {
                let bytes = codec.assemble(member, &mut draft).and_then(|it| codec.encode(&it));
                values.push((at, bytes.map_err(|cause| cause.to_string())?));
            }
        }
        match draft.keys().next() {
            Some(left) => Err(format!("`{left}` follows a gap, or is of another alternative")),
            None => Ok(RtiMessage { subject: self.subject, values, ..RtiMessage::default() }),
        }
    }

    pub fn decode(&self, time: Time, message: &RtiMessage) -> Received {
        let (mut values, mut faults) = (Vec::new(), Vec::new());
        for (at, bytes) in &message.values {
            // The parameters that only a subclass has are not of the class that was subscribed to.
            let Some(codec) = self.codecs.get(*at as usize) else { continue };
            let member = &self.declaration.members[*at as usize];
            let names = &mut FieldNames::new(Name::fixed(member));
            let read = codec.decode(bytes).and_then(|it| codec.flatten(&it, names, &mut values));
            faults.extend(read.err().map(|cause| (member.clone(), cause.to_string())));
        }
        Received { name: self.name.clone(), time, subject: self.subject, values, faults }
    }

    /// A field of a message of this class; none if its sender left it out.
    pub fn get(&self, message: &Received, field: &str) -> Result<Option<Value>, WrapperError> {
        self.kind(field)?;
        let member = field.split(['.', '[']).next().unwrap_or_default();
        if let Some((_, cause)) = message.faults.iter().find(|(name, _)| name == member) {
            return Err(WrapperError::Value(format!("`{member}` of `{}`: {cause}", self.name)));
        }
        let found = message.values.iter().find(|(name, _)| name.as_str() == field);
        Ok(found.map(|(_, value)| value.clone()))
    }

    /// A field's value as a number. That of an enumerator is its value in the object model.
    pub fn number(&self, field: &str, value: &Value) -> Result<f64, WrapperError> {
        let number = match (self.kind(field)?, value) {
            (FieldKind::Enumerated(all), Value::Text(text)) => {
                all.iter().find(|(name, _)| name == text).map(|&(_, code)| code as f64)
            }
            (FieldKind::Number, Value::Text(text)) => text.parse().ok(),
            (_, Value::Text(_)) => None,
            _ => value.number().map(|number| number.to_f64()),
        };
        // The digits of a float are those of its double. A wide integer's may not be.
        let is_exact = |float: f64| {
            let digits = value.to_string();
            digits
                .parse::<i128>()
                .ok()
                .is_none_or(|whole| float as i128 == whole || float.to_string() == digits)
        };
        if number.is_some_and(|float| !is_exact(float)) {
            let cause = format!("`{field}` is {value}, which no double holds; read it as text");
            return Err(WrapperError::Value(cause));
        }
        number.ok_or_else(|| WrapperError::Value(format!("`{field}` is text, and not a number")))
    }
}
