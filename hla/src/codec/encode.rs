//! Values to bytes.

use super::{
    BasicKind, Codec, CodecError, Datum, Extent, LayoutKind, Scalar, VariantLayout, fault,
};

const MAX_FILL: usize = 1 << 20;

impl Codec {
    /// Encodes a value. Text that is too short for a fixed array is filled with nulls.
    pub fn encode(&self, datum: &Datum) -> Result<Vec<u8>, CodecError> {
        let mut out = Vec::new();
        self.append(datum, &mut out)?;
        Ok(out)
    }

    fn append(&self, datum: &Datum, out: &mut Vec<u8>) -> Result<(), CodecError> {
        pad(out, self.0.boundary);
        match (self.shape(), datum) {
            (LayoutKind::Scalar(scalar), _) => scalar.append(datum, out),
            (LayoutKind::Enumerated(scalar, _), _) => {
                scalar.append(&Datum::Integer(self.enumerator(datum)?), out)
            }
            (LayoutKind::Array(element, extent), _) => array(element, *extent, datum, out),
            (LayoutKind::Marking(octets), _) => octets.append(datum, out),
            (LayoutKind::Padding(boundary), _) => {
                pad(out, *boundary);
                Ok(())
            }
            (LayoutKind::Record(fields), Datum::List(values))
                if values.len() == fields.iter().filter(|(_, f)| !f.is_padding()).count() =>
            {
                let mut values = values.iter();
                fields.iter().try_for_each(|(_, field)| {
                    let value = if field.is_padding() { None } else { values.next() };
                    field.append(value.unwrap_or(datum), out)
                })
            }
            (LayoutKind::Variant(variant), Datum::List(parts)) if !parts.is_empty() => {
                variant.append(&parts[0], &parts[1..], out)
            }
            _ => misfit(datum),
        }
    }

    pub(super) fn enumerator(&self, datum: &Datum) -> Result<i128, CodecError> {
        match (self.shape(), datum) {
            (_, Datum::Integer(value)) => Ok(*value),
            (LayoutKind::Enumerated(_, all), Datum::Text(name)) => {
                all.value(name).map_or_else(|| misfit(datum), Ok)
            }
            _ => misfit(datum),
        }
    }
}

fn misfit<T>(datum: &Datum) -> Result<T, CodecError> {
    fault(format!("{datum:?} does not fit its data type"))
}

fn pad(out: &mut Vec<u8>, boundary: usize) {
    out.resize(out.len().next_multiple_of(boundary), 0);
}

fn count(length: usize) -> Result<[u8; 4], CodecError> {
    i32::try_from(length).map(i32::to_be_bytes).or_else(|_| fault("a value is too long"))
}

impl Scalar {
    fn append(self, datum: &Datum, out: &mut Vec<u8>) -> Result<(), CodecError> {
        let values = 1i128 << (8 * self.bytes);
        let float = |number: f64| match self.bytes {
            4 => (number as f32).to_bits().into(),
            _ => number.to_bits(),
        };
        let bits = match (self.reading, datum) {
            (BasicKind::Float, &Datum::Float(number)) => float(number),
            (BasicKind::Float, &Datum::Integer(n)) => float(n as f64),
            (BasicKind::Signed, &Datum::Integer(n)) if (-values / 2..values / 2).contains(&n) => {
                n as u64
            }
            (BasicKind::Unsigned | BasicKind::Character, &Datum::Integer(n))
                if (0..values).contains(&n) =>
            {
                n as u64
            }
            (BasicKind::Character, Datum::Text(text)) if text.encode_utf16().count() <= 1 => {
                let unit = text.encode_utf16().next().unwrap_or(0);
                return self.append(&Datum::Integer(unit.into()), out);
            }
            _ => return misfit(datum),
        };
        match self.is_big_endian {
            true => out.extend(&bits.to_be_bytes()[8 - self.bytes..]),
            false => out.extend(&bits.to_le_bytes()[..self.bytes]),
        }
        Ok(())
    }
}

fn array(of: &Codec, extent: Extent, datum: &Datum, out: &mut Vec<u8>) -> Result<(), CodecError> {
    let mut units: Vec<Datum>;
    let elements = match (datum, of.packed()) {
        (Datum::List(elements), _) => elements,
        (Datum::Bytes(bytes), Some(_)) => {
            units = bytes.iter().map(|&byte| Datum::Integer(byte.into())).collect();
            &units
        }
        (Datum::Text(text), Some(_)) => {
            units = text.encode_utf16().map(|unit| Datum::Integer(unit.into())).collect();
            if let Extent::Fixed(size @ ..=MAX_FILL) = extent {
                units.resize(size.max(units.len()), Datum::Integer(0));
            }
            &units
        }
        _ => return misfit(datum),
    };
    let null = Datum::Integer(0);
    match extent {
        Extent::Fixed(size) if size != elements.len() => return misfit(datum),
        Extent::NullTerminated if elements.contains(&null) => return misfit(datum),
        Extent::Counted => out.extend(count(elements.len())?),
        _ => {}
    }
    pad(out, of.0.boundary);
    if extent == Extent::Unpadded {
        return elements.iter().try_for_each(|it| of.encode(it).map(|bytes| out.extend(bytes)));
    }
    let terminator = (extent == Extent::NullTerminated).then_some(&null);
    elements.iter().chain(terminator).try_for_each(|element| of.append(element, out))
}

impl VariantLayout {
    fn append(&self, tag: &Datum, rest: &[Datum], out: &mut Vec<u8>) -> Result<(), CodecError> {
        let discriminant = &self.discriminant.1;
        discriminant.append(tag, out)?;
        let mut body = Vec::new();
        match (self.alternative(discriminant.enumerator(tag)?), rest) {
            (Some((_, codec)), [value]) if self.has_length => codec.append(value, &mut body)?,
            (Some((_, codec)), [value]) => {
                pad(out, self.alternative_boundary);
                codec.append(value, out)?;
            }
            (None, []) => {}
            _ => return fault(format!("the alternative does not suit the discriminant {tag:?}")),
        }
        if self.has_length {
            pad(out, 4);
            out.extend(count(body.len())?);
            pad(out, self.alternative_boundary);
            out.extend(body);
        }
        Ok(())
    }
}
