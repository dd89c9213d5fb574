//! The names and types that an object model gives to assertions.

use super::catalogue::{Catalogue, ClassNames, MemberNames};
use super::signal;
use crate::codec::{FieldKind, MARKING_TEXT};
use fedcheck_base::spelling::{fit, is_j_message};
use fedcheck_base::{
    CellRole, CellType, Coverage, Diagnostic, EventType, Name, Schema, Sort, Unknown, Value,
    ValueType,
};
use std::sync::Arc;

pub(super) fn intern(name: &str) -> Result<Name, Diagnostic> {
    Name::new(name).map_err(|error| Diagnostic::error(error.to_string()))
}

impl Catalogue {
    /// The events of every class. An event has the fields of its class and of those below it.
    pub(super) fn schema(&self) -> Result<Schema, Diagnostic> {
        let mut own: Vec<Vec<CellType>> = Vec::new();
        for class in &self.classes {
            let cell = |(name, kind, member): (&str, &FieldKind, Option<&MemberNames>)| {
                let why_bytes = member.and_then(|member| why_bytes(member, name));
                let values = FieldType { kind: kind.clone(), why_bytes };
                Ok(CellType::typed(intern(name)?, CellRole::Both, values))
            };
            own.push(class.fields().map(cell).collect::<Result<_, Diagnostic>>()?);
        }
        let (event_coverage, cell_coverage) = (Coverage::Defined, Coverage::Defined);
        let mut schema = Schema {
            source: "the object model",
            event_coverage,
            cell_coverage,
            ..Schema::default()
        };
        for (class, cells) in self.classes.iter().zip(&own) {
            let mut fields = cells.clone();
            for (below, more) in self.classes.iter().zip(&own) {
                if below.is_a(class) && below.names.len() > class.names.len() {
                    fields.extend_from_slice(&more[inherited_fields(below)..]);
                }
            }
            let fields: Arc<[_]> = fields.into();
            for event in class.events() {
                let (name, fields) = (intern(&event)?, fields.clone());
                schema.events.push(EventType { name, fields, coverage: Coverage::Defined });
            }
            let start = if class.names.len() > 1 { inherited_fields(class) } else { 0 };
            schema.cells.extend_from_slice(&cells[start..]);
        }
        let events: Vec<_> = schema.events.iter().map(|event| event.name.clone()).collect();
        schema.advisers.push(Arc::new(move |unknown| advice(unknown, &events)));
        Ok(schema)
    }
}

/// How many of a class's fields its superclass has too.
fn inherited_fields(class: &ClassNames) -> usize {
    let added: usize = class.members[class.inherited..].iter().map(|it| it.fields.len()).sum();
    class.fields().count() - added
}

fn advice(unknown: Unknown, events: &[Name]) -> Option<Diagnostic> {
    let (Unknown::Bare(name) | Unknown::Event(name)) = unknown else { return None };
    if is_j_message(name) {
        let error = Diagnostic::error(format!("the object model has no `{}`", signal::MESSAGES));
        return Some(error.help("add the Link 16 module"));
    }
    let update = format!("{name}.update");
    events.iter().any(|event| fit(&update, event.as_str()).is_some()).then(|| {
        Diagnostic::error(format!("the object model has no event `{name}`"))
            .help(format!("write `{name}.discover`, `.update` or `.remove`"))
    })
}

fn why_bytes(member: &MemberNames, field: &str) -> Option<String> {
    if member.fields.iter().any(|it| it.name.strip_suffix(MARKING_TEXT) == Some(field)) {
        return Some(format!("it is bytes; its text is `{field}{MARKING_TEXT}`"));
    }
    Some(match member.codec.as_ref().err()? {
        None => {
            format!("it has no data type: give one, as in --type {}=HLAinteger32BE", member.name)
        }
        Some(cause) => format!("it stays bytes, as {cause}"),
    })
}

struct FieldType {
    kind: FieldKind,
    why_bytes: Option<String>,
}

impl ValueType for FieldType {
    fn sort(&self) -> Sort {
        match self.kind {
            FieldKind::Number | FieldKind::Boolean => Sort::Number,
            FieldKind::Text => Sort::Text,
            FieldKind::Bytes => Sort::Symbol,
            FieldKind::Enumerated(_) => Sort::Enumeration,
        }
    }

    fn admits(&self, literal: &Value) -> bool {
        let written = literal.to_string();
        match &self.kind {
            FieldKind::Text => true,
            FieldKind::Bytes => written.strip_prefix("0x").is_some_and(|digits| {
                digits.len() % 2 == 0
                    && digits.bytes().all(|d| matches!(d, b'0'..=b'9' | b'a'..=b'f'))
            }),
            FieldKind::Number | FieldKind::Boolean => {
                literal.number().is_some() || matches!(written.as_str(), "NaN" | "inf" | "-inf")
            }
            FieldKind::Enumerated(all) => {
                let code = literal.number().and_then(|number| number.to_i64()).map(i128::from);
                all.iter().any(|(name, _)| *literal == name.as_str().into())
                    || code.is_some_and(|code| all.iter().all(|each| each.1 != code))
            }
        }
    }

    fn is_flag(&self) -> bool {
        match &self.kind {
            FieldKind::Enumerated(all) => {
                all.iter().any(|it| Value::from(&*it.0).truth().is_some())
            }
            kind => *kind != FieldKind::Bytes,
        }
    }

    fn symbols(&self) -> Vec<String> {
        let FieldKind::Enumerated(all) = &self.kind else { return Vec::new() };
        all.iter().map(|(name, _)| name.clone()).collect()
    }

    fn describe(&self, literal: &str) -> String {
        self.why_bytes.clone().unwrap_or_else(|| match &self.kind {
            FieldKind::Enumerated(all) => {
                let example = all.iter().find(|each| each.1.to_string() == literal).or(all.first());
                format!("its values are names, such as `{}`", example.map_or("", |each| &each.0))
            }
            FieldKind::Bytes => "it is bytes, written as in \"0x01ff\"".into(),
            FieldKind::Boolean => "it is `true` or `false`".into(),
            FieldKind::Text => "it is text".into(),
            FieldKind::Number => "it is a number".into(),
        })
    }
}
