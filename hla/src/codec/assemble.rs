//! A structured value from its flat fields, named as `fields` names them.

use super::{BasicKind, Codec, CodecError, Datum, Extent, LayoutKind, fault};
use fedcheck_base::Value;
use std::collections::BTreeMap;

impl Codec {
    /// Takes the fields of the member `name` out of `fields`. Every part of it must be there: an
    /// array ends before its first absent element, and an empty one needs its `length`.
    pub fn assemble(
        &self,
        name: &str,
        fields: &mut BTreeMap<String, Value>,
    ) -> Result<Datum, CodecError> {
        let mut part =
            |(part, codec): &(String, Codec)| codec.assemble(&format!("{name}.{part}"), fields);
        let parts = match self.shape() {
            LayoutKind::Record(parts) => parts
                .iter()
                .filter(|(_, it)| !it.is_padding())
                .map(part)
                .collect::<Result<_, _>>()?,
            LayoutKind::Variant(variant) => {
                let tag = part(&variant.discriminant)?;
                let alternative = variant.alternative(variant.discriminant.1.enumerator(&tag)?);
                [tag].into_iter().chain(alternative.map(part).transpose()?).collect()
            }
            LayoutKind::Array(element, extent) if element.packed().is_none() => {
                element.elements(name, *extent, fields)?
            }
            _ => {
                let Some(value) = fields.remove(name) else {
                    return fault(format!("`{name}` has not been set"));
                };
                let datum = self.leaf(&value).filter(|datum| self.encode(datum).is_ok());
                return datum.ok_or_else(|| CodecError(format!("`{name}` cannot be {value}")));
            }
        };
        Ok(Datum::List(parts))
    }

    /// Whether `fields` has a member, or any part of it.
    pub fn is_among(name: &str, fields: &BTreeMap<String, Value>) -> bool {
        let mut rests =
            fields.range(name.to_owned()..).map_while(|(key, _)| key.strip_prefix(name));
        rests.any(|rest| rest.is_empty() || rest.starts_with(['.', '[']))
    }

    fn elements(
        &self,
        name: &str,
        extent: Extent,
        fields: &mut BTreeMap<String, Value>,
    ) -> Result<Vec<Datum>, CodecError> {
        let length = fields.remove(&format!("{name}.length"));
        let mut elements = Vec::new();
        while let next = format!("{name}[{}]", elements.len())
            && Codec::is_among(&next, fields)
        {
            elements.push(self.assemble(&next, fields)?);
        }
        let count = elements.len();
        match (length, extent) {
            (Some(length), _) if length != Value::from(count as i64) => {
                fault(format!("`{name}.length` is {length}, but {count} elements have been set"))
            }
            (_, Extent::Fixed(size)) if size != count => {
                fault(format!("`{name}` has {size} elements, and {count} have been set"))
            }
            (None, _) if count == 0 => fault(format!("`{name}` has neither elements nor a length")),
            _ => Ok(elements),
        }
    }

    fn leaf(&self, value: &Value) -> Option<Datum> {
        let whole = || {
            let number = value.number()?;
            let wide = || number.to_string().parse().ok();
            number.to_i64().map(i128::from).or_else(wide).map(Datum::Integer)
        };
        let text = value.to_string();
        match self.shape() {
            LayoutKind::Enumerated(_, all) if all.is_boolean => {
                value.truth().map(|truth| Datum::Integer(truth.into()))
            }
            LayoutKind::Enumerated(_, all) => all.value(&text).map(Datum::Integer).or_else(whole),
            LayoutKind::Scalar(scalar) => match scalar.reading {
                BasicKind::Character => Some(Datum::Text(text)),
                BasicKind::Float => {
                    let float: f64 = text.parse().ok()?;
                    let overflows =
                        scalar.bytes == 4 && (float as f32).is_finite() != float.is_finite();
                    (!overflows).then_some(Datum::Float(float))
                }
                BasicKind::Signed | BasicKind::Unsigned => whole(),
            },
            LayoutKind::Array(element, _) if element.packed()?.reading == BasicKind::Character => {
                Some(Datum::Text(text))
            }
            _ => {
                let (pairs, []) = text.strip_prefix("0x")?.as_bytes().as_chunks::<2>() else {
                    return None;
                };
                let digit = |byte: u8| char::from(byte).to_digit(16);
                let octet = |&[high, low]: &[u8; 2]| Some((digit(high)? * 16 + digit(low)?) as u8);
                pairs.iter().map(octet).collect::<Option<_>>().map(Datum::Bytes)
            }
        }
    }
}
