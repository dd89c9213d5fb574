//! The names and types that J-messages give to assertions.

use super::Dictionary;
use super::field::{FieldEncoding, FieldLayout};
use crate::link16::header::header_fields;
use crate::link16::word::MessageId;
use fedcheck_base::{
    CellRole, CellType, Coverage, Diagnostic, EventType, Name, Schema, Sort, Unknown, Value,
    ValueType,
};
use std::sync::Arc;

impl Dictionary {
    /// Every message with its fields. The list of events is open, so that a message which never
    /// comes is reported.
    pub fn schema(&self) -> Schema {
        let typed = |field: &FieldLayout| {
            CellType::typed(field.name.clone(), CellRole::Both, field.clone())
        };
        let header = |name| match name {
            "stn" => typed(&FieldLayout::stn()),
            _ => CellType::new(Name::fixed(name), CellRole::Both),
        };
        let headers: Arc<[_]> = header_fields().map(header).collect();
        let mut schema = Schema { cell_coverage: Coverage::Defined, ..Schema::default() };
        schema.cells.extend(headers.iter().cloned().chain(self.all_fields().map(typed)));
        for message in (0..=u8::MAX).map(MessageId).filter(|&id| id != MessageId::FILLER) {
            let fields = match self.fields(message) {
                [] => headers.clone(),
                own => headers.iter().cloned().chain(own.iter().map(typed)).collect(),
            };
            let name = Name::fixed(&message.to_string());
            schema.events.push(EventType { name, fields, coverage: Coverage::Defined });
        }
        let dictionary = self.clone();
        schema.advisers.push(Arc::new(move |unknown| dictionary.refusal(unknown)));
        schema
    }

    /// Whether it is the one that stands for no dictionary.
    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_none()
    }

    fn refusal(&self, unknown: Unknown) -> Option<Diagnostic> {
        let (message, name) = match unknown {
            Unknown::Bare("J31.7") | Unknown::Event("J31.7") => {
                return Some(Diagnostic::error("J31.7 only fills time slots, and is never a step"));
            }
            // A misspelt message is an event that the run never shows, and is reported as one.
            Unknown::Bare(name) if fedcheck_base::spelling::is_j_message(name) => {
                return None;
            }
            Unknown::Event(_) => return None,
            Unknown::Bare(name) | Unknown::Variable(name) => (None, name),
            Unknown::Field(event, name) => (Some(MessageId::parse(event.name.as_str())?), name),
        };
        let mut known: Vec<&str> = header_fields().collect();
        match message {
            Some(message) => known.extend(self.fields(message).iter().map(|it| it.name.as_str())),
            None => known.extend(self.all_fields().map(|it| it.name.as_str())),
        }
        let help = match self.0 {
            None => "give one with --dictionary FILE; without one there are only header fields, \
                     such as `stn`"
                .into(),
            Some(_) => format!("there are: {}", known.join(", ")),
        };
        let error = Diagnostic::error(self.lack(message, name)).help(help);
        // With no dictionary, a short name is near some header field by chance.
        Some(if self.0.is_some() || name.len() > 3 { error.suggest(name, known) } else { error })
    }
}

impl ValueType for FieldLayout {
    fn sort(&self) -> Sort {
        match self.kind {
            FieldEncoding::Enumeration(_) => Sort::Enumeration,
            FieldEncoding::TrackNumber(_) => Sort::Identifier,
            _ => Sort::Number,
        }
    }

    fn admits(&self, literal: &Value) -> bool {
        match (&self.kind, literal) {
            (_, Value::Bool(_)) => true,
            (FieldEncoding::Number { .. } | FieldEncoding::Flag, _) => literal.number().is_some(),
            // A bare number equals an identifier with zeros in front; text must be spelt in full.
            (FieldEncoding::Octal | FieldEncoding::TrackNumber(_), Value::Number(_)) => {
                self.code_of(literal).is_ok()
            }
            _ => self.code_of(literal).is_ok_and(|code| self.value(code).as_ref() == Some(literal)),
        }
    }

    fn is_flag(&self) -> bool {
        true
    }

    fn symbols(&self) -> Vec<String> {
        let FieldEncoding::Enumeration(names) = &self.kind else { return Vec::new() };
        names.iter().map(|(_, name)| name.to_string()).collect()
    }

    fn describe(&self, _: &str) -> String {
        format!("it is {}", self.range())
    }
}
