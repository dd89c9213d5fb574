//! A structured value as the flat fields of an event: `Location.X`, `Parts[0].Kind`, `Parts.length`.

use super::{BasicKind, Codec, CodecError, Datum, Extent, LayoutKind};
use fedcheck_base::{Name, Number, Value};
use std::fmt::Write;

/// Elements from this index on are decoded and counted, but have no names.
const MAX_NAMED_ELEMENTS: usize = 256;

/// What follows the name of a marking's bytes, for its text.
pub(crate) const MARKING_TEXT: &str = ".text";

/// A name that an assertion can use for a part of a value.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct CodecField {
    /// The attribute or parameter, then the path into it.
    pub name: String,
    /// What it holds.
    pub kind: FieldKind,
}

/// What a field holds.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum FieldKind {
    /// An integer or a floating-point number.
    Number,
    /// True or false.
    Boolean,
    /// Text.
    Text,
    /// Octets, as text such as `0x01ff`.
    Bytes,
    /// One of these names, or else a number that the model has no name for.
    Enumerated(Vec<(String, i128)>),
}

impl Codec {
    /// The fields of a member of this type. Of each array, the elements at `indices` are listed.
    pub fn fields(&self, member: &str, indices: &[usize]) -> Vec<CodecField> {
        let mut all = Vec::new();
        self.list_fields(member.into(), indices, &mut all);
        all
    }

    fn list_fields(&self, name: String, indices: &[usize], all: &mut Vec<CodecField>) {
        const MAX_FIELDS: usize = 1 << 16;
        let mut inside = |(part, codec): &(String, Codec)| {
            codec.list_fields(format!("{name}.{part}"), indices, all);
        };
        let kind = match self.shape() {
            LayoutKind::Padding(_) => return,
            LayoutKind::Record(fields) => return fields.iter().for_each(inside),
            LayoutKind::Variant(variant) => return variant.fields().for_each(&mut inside),
            LayoutKind::Scalar(scalar) if scalar.reading == BasicKind::Character => FieldKind::Text,
            LayoutKind::Marking(_) => {
                all.push(CodecField { name: name.clone(), kind: FieldKind::Bytes });
                return all.push(CodecField { name: name + MARKING_TEXT, kind: FieldKind::Text });
            }
            LayoutKind::Scalar(_) => FieldKind::Number,
            LayoutKind::Enumerated(_, all) if all.is_boolean => FieldKind::Boolean,
            LayoutKind::Enumerated(_, all) => FieldKind::Enumerated(all.enumerators.clone()),
            LayoutKind::Array(element, extent) => match element.packed() {
                Some(scalar) if scalar.reading == BasicKind::Character => FieldKind::Text,
                Some(_) => FieldKind::Bytes,
                None => {
                    let end = if let Extent::Fixed(size) = *extent { size } else { usize::MAX };
                    for index in indices.iter().filter(|&&at| at < end.min(MAX_NAMED_ELEMENTS)) {
                        if all.len() < MAX_FIELDS {
                            element.list_fields(format!("{name}[{index}]"), indices, all);
                        }
                    }
                    let name = format!("{name}.length");
                    return all.push(CodecField { name, kind: FieldKind::Number });
                }
            },
        };
        all.push(CodecField { name, kind });
    }

    /// Appends the fields of a value that this codec decoded.
    pub fn flatten(
        &self,
        datum: &Datum,
        names: &mut FieldNames,
        out: &mut Vec<(Name, Value)>,
    ) -> Result<(), CodecError> {
        let value = match (self.shape(), datum) {
            (LayoutKind::Record(fields), Datum::List(values)) => {
                let fields = fields.iter().filter(|(_, codec)| !codec.is_padding());
                for (at, ((part, codec), value)) in fields.zip(values).enumerate() {
                    codec.flatten(value, names.inside(at, || format!(".{part}"))?, out)?;
                }
                return Ok(());
            }
            (LayoutKind::Variant(variant), Datum::List(parts)) => {
                let (part, codec) = &variant.discriminant;
                codec.flatten(&parts[0], names.inside(0, || format!(".{part}"))?, out)?;
                if let [Datum::Integer(tag), value] = &parts[..]
                    && let Some(choice) = variant.choice(*tag)
                    && let Some((part, codec)) = &variant.alternatives[choice]
                {
                    codec.flatten(value, names.inside(choice + 1, || format!(".{part}"))?, out)?;
                }
                return Ok(());
            }
            (LayoutKind::Array(element, _), Datum::List(elements)) => {
                for (at, value) in elements.iter().take(MAX_NAMED_ELEMENTS).enumerate() {
                    element.flatten(value, names.inside(at + 1, || format!("[{at}]"))?, out)?;
                }
                let length = names.inside(0, || ".length".into())?.name.clone();
                out.push((length, (elements.len() as i64).into()));
                return Ok(());
            }
            (LayoutKind::Marking(_), Datum::Bytes(bytes)) => {
                let name = names.inside(0, || MARKING_TEXT.into())?.name.clone();
                out.push((name, marking(bytes).as_str().into()));
                hexadecimal(bytes).as_str().into()
            }
            (LayoutKind::Enumerated(_, all), &Datum::Integer(value)) => match all.name(value) {
                Some(_) if all.is_boolean => (value == 1).into(),
                Some(name) => name.into(),
                None => integer(value),
            },
            // The shortest decimal that gives this float is what its sender meant: 0.1, say.
            (LayoutKind::Scalar(scalar), &Datum::Float(float)) if scalar.bytes == 4 => {
                (float as f32).to_string().parse().unwrap_or(float).into()
            }
            (_, &Datum::Float(float)) => float.into(),
            (_, &Datum::Integer(value)) => integer(value),
            (_, Datum::Text(text)) => text.as_str().into(),
            (_, Datum::Bytes(bytes)) => hexadecimal(bytes).as_str().into(),
            (_, Datum::List(_)) => return Ok(()),
        };
        out.push((names.name.clone(), value));
        Ok(())
    }
}

fn integer(value: i128) -> Value {
    i64::try_from(value).map(Value::from).unwrap_or_else(|_| {
        let digits = value.to_string();
        Number::parse(&digits).map_or_else(|| digits.as_str().into(), Value::Number)
    })
}

/// The text up to the first null. The army's and the chevron markings are codes, and stay bytes.
fn marking(bytes: &[u8]) -> String {
    let text = bytes.split(|&byte| byte == 0).next().unwrap_or_default();
    let is_text = match text {
        [] => bytes.iter().all(|&byte| byte == 0),
        _ => text.iter().all(|byte| matches!(byte, b' '..=b'~')),
    };
    if is_text { String::from_utf8_lossy(text).trim_end().into() } else { hexadecimal(bytes) }
}

fn hexadecimal(bytes: &[u8]) -> String {
    bytes.iter().fold(String::from("0x"), |mut text, byte| {
        let _ = write!(text, "{byte:02x}");
        text
    })
}

/// The names of a member's parts, each interned when it is first met.
pub struct FieldNames {
    name: Name,
    parts: Vec<Option<FieldNames>>,
}

impl FieldNames {
    /// The names for a member called `name`.
    pub fn new(name: Name) -> FieldNames {
        FieldNames { name, parts: Vec::new() }
    }

    fn inside(
        &mut self,
        at: usize,
        suffix: impl FnOnce() -> String,
    ) -> Result<&mut FieldNames, CodecError> {
        if self.parts.len() <= at {
            self.parts.resize_with(at + 1, || None);
        }
        match &mut self.parts[at] {
            Some(names) => Ok(names),
            empty => match Name::new(&format!("{}{}", self.name, suffix())) {
                Ok(name) => Ok(empty.insert(FieldNames::new(name))),
                Err(error) => Err(CodecError(error.to_string())),
            },
        }
    }
}
