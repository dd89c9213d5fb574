//! The fields of a record that are in use, with their whole names.

use super::field::{self, Encoding, Field};
use super::layout::{Content, Record, Tail};
use fedcheck_base::{Name, Step};

/// Says whether a field is to be read.
type Wanted<'a> = &'a mut dyn FnMut(&str, &Encoding) -> bool;

pub(super) struct Reading {
    record: &'static Record,
    fields: Vec<(Name, &'static Field)>,
    /// As far as the last of which something is wanted.
    tails: Vec<TailReading>,
}

struct TailReading {
    tail: &'static Tail,
    /// As far as the last of which something is wanted.
    records: Vec<Reading>,
    hexadecimal: Option<Name>,
    text: Option<Name>,
}

impl Reading {
    /// `wanted` is asked about every field that the record can give, in their order.
    pub fn new(record: &'static Record, prefix: &str, wanted: Wanted<'_>) -> Reading {
        let mut fields = Vec::new();
        for field in &record.fields {
            fields.extend(name(prefix, &field.name, &field.encoding, wanted).zip(Some(field)));
        }
        let mut tails: Vec<_> =
            record.tails.iter().map(|tail| TailReading::new(tail, prefix, wanted)).collect();
        while tails.pop_if(|tail| tail.is_empty()).is_some() {}
        Reading { record, fields, tails }
    }

    fn is_empty(&self) -> bool {
        self.fields.is_empty() && self.tails.is_empty()
    }

    /// Adds the fields of the record at `start`, as far as `pdu` has them.
    #[inline]
    pub fn write(&self, pdu: &[u8], start: usize, step: &mut Step) {
        for (name, field) in &self.fields {
            if let Some(value) = field.value(pdu, start) {
                step.cell(name, value);
            }
        }
        let mut at = Some(start + self.record.fixed_size).filter(|&end| end <= pdu.len());
        for reading in &self.tails {
            let Some(begin) = at else { return };
            reading.write(pdu, start, begin, step);
            at = reading.tail.end(pdu, start, begin);
        }
    }
}

fn name(prefix: &str, own: &str, encoding: &Encoding, wanted: Wanted<'_>) -> Option<Name> {
    let whole = [prefix, own].concat();
    wanted(&whole, encoding).then(|| Name::fixed(&whole))
}

impl TailReading {
    fn new(tail: &'static Tail, prefix: &str, wanted: Wanted<'_>) -> TailReading {
        let mut reading = TailReading { tail, records: Vec::new(), hexadecimal: None, text: None };
        match &tail.content {
            Content::Records { record, named } => {
                for at in 0..*named {
                    let index = if *named == 1 { String::new() } else { format!("[{at}]") };
                    let prefix = format!("{prefix}{}{index}.", tail.name);
                    reading.records.push(Reading::new(record, &prefix, wanted));
                }
                while reading.records.pop_if(|record| record.is_empty()).is_some() {}
            }
            Content::Bytes { text, .. } => {
                reading.hexadecimal = name(prefix, tail.name, &Encoding::Hexadecimal, wanted);
                reading.text = text.and_then(|own| name(prefix, own, &Encoding::Text, wanted));
            }
        }
        reading
    }

    fn is_empty(&self) -> bool {
        self.records.is_empty() && self.hexadecimal.is_none() && self.text.is_none()
    }

    fn write(&self, pdu: &[u8], start: usize, mut at: usize, step: &mut Step) {
        let length = self.tail.length(pdu, start, at);
        if let Some(bytes) = pdu[at..].get(..length).filter(|bytes| !bytes.is_empty()) {
            if let Some(name) = &self.hexadecimal {
                step.cell(name, field::hexadecimal(bytes));
            }
            if let Some(name) = &self.text {
                step.cell(name, field::text(bytes));
            }
        }
        for reading in self.records.iter().take(length) {
            reading.write(pdu, at, step);
            let Some(end) = reading.record.end(pdu, at) else { return };
            at = end;
        }
    }
}
