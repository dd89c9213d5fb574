//! Reading `layouts.txt`. It is a part of the program, so a fault in it is a panic.

use super::field::{Condition, Encoding, Field};
use super::layout::{Content, PduLayout, Record, Tail, Unit};
use rustc_hash::FxHashMap;

/// The layouts of the PDUs, by type.
pub(super) fn pdus(table: &'static str) -> Vec<PduLayout> {
    let (mut types, mut pdus) = (Types::primitive(), Vec::new());
    for definition in definitions(table) {
        let (head, body) = definition.split_once(':').expect("a definition has a colon");
        let items = body.split(',').map(words);
        match words(head)[..] {
            ["enum", name, base] => {
                let names = items.map(|item| (number(item[0]), item[1].into())).collect();
                types.add(name, types.0[base].fixed_size, Encoding::Enumeration(names));
            }
            ["record", name] => _ = types.0.insert(name, types.record(items)),
            ["identifier", name] => {
                let mut record = types.record(items);
                let sizes = record.fields.iter().map(|field| field.size).collect();
                record.fields.insert(0, unnamed(record.fixed_size, Encoding::Identifier(sizes)));
                types.0.insert(name, record);
            }
            ["pdu", pdu_type, family, event] => {
                let record = types.record([vec![".", "Header"]].into_iter().chain(items));
                pdus.push((
                    number::<u8>(pdu_type),
                    PduLayout { event, family: number(family), record },
                ));
            }
            _ => panic!("`{head}` is no definition"),
        }
    }
    pdus.sort_by_key(|(pdu_type, _)| *pdu_type);
    assert!(pdus.iter().zip(0..).all(|((pdu_type, _), at)| *pdu_type == at));
    pdus.into_iter().map(|(_, layout)| layout).collect()
}

/// Each with its indented lines.
fn definitions(table: &'static str) -> impl Iterator<Item = &'static str> {
    let breaks = table.match_indices('\n').map(|(at, _)| at + 1);
    let mut start = 0;
    let parts = breaks.filter(|&at| !table[at..].starts_with(' '));
    let parts = parts.map(move |end| &table[std::mem::replace(&mut start, end)..end]);
    parts.filter(|part| part.starts_with(char::is_alphabetic))
}

fn words(text: &'static str) -> Vec<&'static str> {
    text.split_whitespace().collect()
}

fn number<T: std::str::FromStr>(word: &str) -> T {
    word.parse().unwrap_or_else(|_| panic!("`{word}` is no number"))
}

fn unnamed(size: usize, encoding: Encoding) -> Field {
    Field { name: String::new(), offset: 0, size, bits: None, encoding, condition: None }
}

/// Every type as a record. That of a single value has one field, with no name.
struct Types(FxHashMap<&'static str, Record>);

impl Types {
    fn primitive() -> Types {
        let mut types = Types(FxHashMap::default());
        for (name, size, encoding) in [
            ("u8", 1, Encoding::Unsigned),
            ("u16", 2, Encoding::Unsigned),
            ("u32", 4, Encoding::Unsigned),
            ("u64", 8, Encoding::Unsigned),
            ("flag", 1, Encoding::Flag),
            ("f32", 4, Encoding::Float),
            ("f64", 8, Encoding::Float),
            ("timestamp", 4, Encoding::Timestamp),
            ("text11", 11, Encoding::Text),
            ("hex3", 3, Encoding::Hexadecimal),
            ("hex15", 15, Encoding::Hexadecimal),
            ("hex16", 16, Encoding::Hexadecimal),
            ("magnitude", 12, Encoding::Magnitude),
            ("latitude", 24, Encoding::Latitude),
            ("longitude", 24, Encoding::Longitude),
            ("altitude", 24, Encoding::Altitude),
        ] {
            types.add(name, size, encoding);
        }
        types
    }

    fn add(&mut self, name: &'static str, size: usize, encoding: Encoding) {
        let fields = vec![unnamed(size, encoding)];
        self.0.insert(name, Record { fields, fixed_size: size, ..Record::default() });
    }

    fn record(&self, items: impl Iterator<Item = Vec<&'static str>>) -> Record {
        let mut record = Record::default();
        for item in items {
            let (name, count, content) = match item[..] {
                [name, "list", of, count, named] => {
                    let record = self.0[of].clone();
                    (name, count, Content::Records { record, named: number(named) })
                }
                [name, "hex", count, unit, align, ref text @ ..] => {
                    let unit = match unit {
                        "bits" => Unit::Bits,
                        "bytes" => Unit::Bytes,
                        "whole" => Unit::Whole,
                        _ => panic!("`{unit}` is no unit"),
                    };
                    let (align, text) = (number(align), text.first().copied());
                    (name, count, Content::Bytes { unit, align, text })
                }
                _ => {
                    self.add_fixed(&mut record, &item);
                    continue;
                }
            };
            let count = first_field(&record, count).clone();
            record.tails.push(Tail { name, count, content });
        }
        record
    }

    fn add_fixed(&self, record: &mut Record, item: &[&'static str]) {
        assert!(record.tails.is_empty(), "{item:?} comes after a list");
        let (name, part, mut options) = match *item {
            ["..."] => return record.is_open = true,
            ["-", size] => return record.fixed_size += number::<usize>(size),
            [name, of, ref options @ ..] => (name, &self.0[of], options),
            _ => panic!("{item:?} is no item"),
        };
        let (mut overlaid, mut bits, mut condition) = (None, None, None);
        while !options.is_empty() {
            options = match *options {
                ["at", other, ref rest @ ..] => {
                    let other = first_field(record, other);
                    overlaid = Some((other.offset, other.size));
                    rest
                }
                ["bits", lowest, width, ref rest @ ..] => {
                    bits = Some((number(lowest), number(width)));
                    rest
                }
                ["if", word, ref rest @ ..] => {
                    condition = Some(condition_named(word));
                    rest
                }
                _ => panic!("{options:?} is no option"),
            };
        }
        let start = overlaid.map_or(record.fixed_size, |(offset, _)| offset);
        let placed = |field: &Field| Field {
            name: match (name, field.name.as_str()) {
                (".", own) | (own, "") => own.into(),
                (_, own) => format!("{name}.{own}"),
            },
            offset: start + field.offset,
            size: overlaid.filter(|_| bits.is_some()).map_or(field.size, |(_, size)| size),
            bits: bits.or(field.bits),
            encoding: field.encoding.clone(),
            condition: condition.or(field.condition),
        };
        record.fields.extend(part.fields.iter().map(placed));
        let tails = part.tails.iter();
        record.tails.extend(tails.map(|tail| Tail { count: placed(&tail.count), ..tail.clone() }));
        record.fixed_size += if overlaid.is_some() { 0 } else { part.fixed_size };
    }
}

fn first_field<'a>(record: &'a Record, item: &str) -> &'a Field {
    let is_of_item = |field: &&Field| field.name.split('.').next() == Some(item);
    record.fields.iter().find(is_of_item).unwrap_or_else(|| panic!("there is no `{item}`"))
}

fn condition_named(word: &str) -> Condition {
    match word {
        "version7" => Condition::Version7,
        "munition" => Condition::Munition,
        "explosion" => Condition::Explosion,
        "articulated" => Condition::Articulated,
        "not_articulated" => Condition::NotArticulated,
        _ => panic!("`{word}` is no condition"),
    }
}
