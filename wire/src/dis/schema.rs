//! The names and types that PDUs give to assertions.

use super::{field::Encoding, layout, reading::Reading};
use crate::{flows::ADDRESS_FIELDS, link16::Dictionary};
use fedcheck_base::{
    CellRole, CellType, Coverage, Diagnostic, EventType, Name, Schema, Sort, Unknown, Value,
    ValueType,
};
use rustc_hash::FxHashMap;
use std::sync::Arc;

pub(crate) const SOURCE: &str = "DIS";

/// Every type of PDU with its fields, and every J-message with those of `dictionary`.
pub(crate) fn schema(dictionary: &Dictionary, event_coverage: Coverage) -> Schema {
    let mut schema = dictionary.schema();
    let mut known = FxHashMap::<String, Vec<(Encoding, CellType)>>::default();
    let addresses = ADDRESS_FIELDS.map(|name| CellType::new(Name::fixed(name), CellRole::Both));
    for pdu in layout::pdus() {
        let mut fields = addresses.to_vec();
        Reading::new(&pdu.record, "", &mut |name, encoding| {
            let types = known.entry(name.into()).or_default();
            let at = types.iter().position(|(own, _)| own == encoding).unwrap_or_else(|| {
                let cell = CellType::typed(Name::fixed(name), CellRole::Both, encoding.clone());
                schema.cells.push(cell.clone());
                types.push((encoding.clone(), cell));
                types.len() - 1
            });
            fields.push(types[at].1.clone());
            false
        });
        let (name, fields) = (Name::fixed(pdu.event), fields.into());
        schema.events.push(EventType { name, fields, coverage: Coverage::Defined });
    }
    // The dictionary speaks only of J-messages. The resolver's own words will do for the rest.
    let (advisers, has_fields) = (std::mem::take(&mut schema.advisers), !dictionary.is_empty());
    schema.advisers.push(Arc::new(move |unknown| -> Option<Diagnostic> {
        let is_of_link16 = match unknown {
            Unknown::Field(..) => true,
            Unknown::Event(name) | Unknown::Bare(name) => name == "J31.7",
            Unknown::Variable(name) => !has_fields && name.ends_with("tn"),
        };
        match unknown {
            _ if is_of_link16 => advisers.iter().find_map(|adviser| adviser(unknown)),
            // The list of events is open only to J-messages.
            Unknown::Event(name) | Unknown::Bare(name)
                if event_coverage == Coverage::Open
                    && !matches!(name.as_bytes(), [b'J' | b'j', b'0'..=b'9', ..]) =>
            {
                let error = Diagnostic::error(format!("DIS has no event named `{name}`"));
                Some(error.suggest(name, layout::pdus().iter().map(|pdu| pdu.event)))
            }
            _ => None,
        }
    }));
    Schema { source: SOURCE, event_coverage, ..schema }
}

impl ValueType for Encoding {
    fn sort(&self) -> Sort {
        match self {
            Encoding::Enumeration(_) => Sort::Enumeration,
            Encoding::Identifier(_) => Sort::Symbol,
            Encoding::Text | Encoding::Hexadecimal => Sort::Text,
            _ => Sort::Number,
        }
    }

    fn admits(&self, literal: &Value) -> bool {
        match (self, literal) {
            (Encoding::Text | Encoding::Hexadecimal, _) => true,
            (Encoding::Enumeration(names), _) => match literal.number().and_then(|n| n.to_i64()) {
                Some(number) => names.iter().all(|(code, _)| *code as i64 != number),
                None => names.iter().any(|(_, name)| name == literal),
            },
            (Encoding::Identifier(sizes), Value::Text(text)) => {
                let fits = |(part, size): (&str, &usize)| {
                    part.parse::<u32>().is_ok_and(|n| n >> (8 * size) == 0 && n.to_string() == part)
                };
                text.split(':').count() == sizes.len() && text.split(':').zip(&sizes[..]).all(fits)
            }
            (Encoding::Identifier(_), _) => false,
            (Encoding::Flag, _) => literal.truth().is_some(),
            (Encoding::Float | Encoding::Magnitude, Value::Text(text)) if text == "NaN" => true,
            _ => literal.number().is_some(),
        }
    }

    fn is_flag(&self) -> bool {
        *self == Encoding::Flag
    }

    fn symbols(&self) -> Vec<String> {
        let Encoding::Enumeration(names) = self else { return Vec::new() };
        names.iter().map(|(_, name)| name.to_string()).collect()
    }

    fn describe(&self, _: &str) -> String {
        match self {
            Encoding::Enumeration(names) => {
                let names = names.iter().map(|(code, name)| format!("{name} ({code})"));
                let names = names.collect::<Vec<_>>().join(", ");
                format!("write the name of {names}; any other code is a number")
            }
            Encoding::Identifier(sizes) => {
                let example = ["1", "2", "3", "4", "5", "6", "7"][..sizes.len()].join(":");
                format!("it is an identifier, written in quotes as \"{example}\"")
            }
            Encoding::Flag => "it is true or false".into(),
            Encoding::Text | Encoding::Hexadecimal => "it is text".into(),
            _ => "it is a number".into(),
        }
    }
}
