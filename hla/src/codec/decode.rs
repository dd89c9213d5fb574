//! Bytes to values.

use super::{
    BasicKind, Codec, CodecError, Datum, Extent, LayoutKind, Scalar, VariantLayout, fault,
};

/// Elements that take no bytes could otherwise be counted without end.
const MAX_PARTS: usize = 1 << 20;

struct DatumReader<'a> {
    bytes: &'a [u8],
    /// May lie past the end, as padding that nothing follows may be left out.
    at: usize,
    parts: usize,
    /// Whether the count of an empty array is followed by padding, as if for a first element.
    pads_empty_arrays: bool,
    /// Whether that has made a difference.
    has_met_empty_array: bool,
    has_dirty_padding: bool,
}

/// A value, and what was odd about its bytes.
#[derive(Clone, Debug, PartialEq)]
pub struct Decoded {
    /// The value.
    pub datum: Datum,
    /// Whether some padding was not zero, which suggests that its sender has another layout.
    pub has_dirty_padding: bool,
}

impl Codec {
    /// Decodes the whole of an attribute's or a parameter's value.
    pub fn decode(&self, bytes: &[u8]) -> Result<Datum, CodecError> {
        self.examine(bytes).map(|decoded| decoded.datum)
    }

    /// As [`Codec::decode`], and tells of the padding too.
    ///
    /// OpenRTI pads an empty array of 8-byte elements and Pitch's encoders do not, so a value with
    /// one is read both ways, and refused if that gives two different answers.
    pub fn examine(&self, bytes: &[u8]) -> Result<Decoded, CodecError> {
        let start = |pads_empty_arrays| DatumReader {
            bytes,
            at: 0,
            parts: 0,
            pads_empty_arrays,
            has_met_empty_array: false,
            has_dirty_padding: false,
        };
        let (mut padded, mut bare) = (start(true), start(false));
        let first = padded.whole(self);
        if !padded.has_met_empty_array {
            return first;
        }
        match (first, bare.whole(self)) {
            (Ok(one), Ok(other)) if one.datum != other.datum => {
                match (padded.at == bytes.len(), bare.at == bytes.len()) {
                    (true, false) => Ok(one),
                    (false, true) => Ok(other),
                    _ => {
                        fault("it reads in two ways, as RTIs differ in how they pad an empty array")
                    }
                }
            }
            (Ok(one), Ok(other)) => Ok(if one.has_dirty_padding { other } else { one }),
            (first, second) => first.or(second),
        }
    }
}

impl<'a> DatumReader<'a> {
    fn whole(&mut self, codec: &Codec) -> Result<Decoded, CodecError> {
        let datum = self.value(codec)?;
        match self.bytes.len().saturating_sub(self.at.next_multiple_of(codec.0.boundary)) {
            0 => {
                let is_dirty = self.rest().iter().any(|&byte| byte != 0);
                Ok(Decoded { datum, has_dirty_padding: self.has_dirty_padding || is_dirty })
            }
            left => fault(format!("{left} of its {} bytes are left over", self.bytes.len())),
        }
    }

    fn rest(&self) -> &'a [u8] {
        self.bytes.get(self.at..).unwrap_or_default()
    }

    fn align(&mut self, boundary: usize) {
        let end = self.at.next_multiple_of(boundary);
        self.has_dirty_padding |= self.rest().iter().take(end - self.at).any(|&byte| byte != 0);
        self.at = end;
    }

    fn take(&mut self, length: usize) -> Result<&'a [u8], CodecError> {
        let Some(taken) = self.rest().get(..length) else {
            let needed = self.at.saturating_add(length);
            return fault(format!("it has {} bytes where {needed} are needed", self.bytes.len()));
        };
        self.at += length;
        Ok(taken)
    }

    fn count(&mut self) -> Result<usize, CodecError> {
        self.align(4);
        Ok(unsigned(self.take(4)?, true) as usize)
    }

    fn value(&mut self, codec: &Codec) -> Result<Datum, CodecError> {
        self.parts += 1;
        if self.parts > MAX_PARTS {
            return fault(format!("it has more parts than the limit of {MAX_PARTS}"));
        }
        self.align(codec.0.boundary);
        match codec.shape() {
            LayoutKind::Scalar(scalar) | LayoutKind::Enumerated(scalar, _) => self.scalar(*scalar),
            LayoutKind::Array(element, extent) => self.array(element, *extent),
            LayoutKind::Marking(octets) => self.value(octets),
            LayoutKind::Padding(boundary) => {
                self.align(*boundary);
                Ok(Datum::List(Vec::new()))
            }
            LayoutKind::Record(fields) => {
                let mut values = Vec::with_capacity(fields.len());
                for (_, field) in fields {
                    let value = self.value(field)?;
                    values.extend((!field.is_padding()).then_some(value));
                }
                Ok(Datum::List(values))
            }
            LayoutKind::Variant(variant) => self.variant(variant),
        }
    }

    fn scalar(&mut self, scalar: Scalar) -> Result<Datum, CodecError> {
        let bytes = self.take(scalar.bytes)?;
        let bits = unsigned(bytes, scalar.is_big_endian);
        let spare = 64 - 8 * scalar.bytes;
        Ok(match scalar.reading {
            BasicKind::Unsigned => Datum::Integer(bits.into()),
            BasicKind::Signed => Datum::Integer((((bits << spare) as i64) >> spare).into()),
            BasicKind::Float if scalar.bytes == 4 => {
                Datum::Float(f32::from_bits(bits as u32).into())
            }
            BasicKind::Float => Datum::Float(f64::from_bits(bits)),
            BasicKind::Character => packed(bytes, scalar)?,
        })
    }

    fn array(&mut self, element: &Codec, extent: Extent) -> Result<Datum, CodecError> {
        let count = match extent {
            Extent::Fixed(count) => Some(count),
            Extent::Counted => Some(self.count()?),
            Extent::ToTheEnd | Extent::Unpadded | Extent::NullTerminated => None,
        };
        let is_doubtful = count == Some(0) && !self.at.is_multiple_of(element.0.boundary);
        self.has_met_empty_array |= is_doubtful;
        if self.pads_empty_arrays || !is_doubtful {
            self.align(element.0.boundary);
        }
        let Some(scalar) = element.packed() else {
            let mut elements = Vec::new();
            while count.map_or(!self.rest().is_empty(), |count| elements.len() < count) {
                if extent == Extent::Unpadded {
                    elements.push(self.unaligned(element)?);
                    continue;
                }
                elements.push(self.value(element)?);
                if count.is_none() {
                    self.align(element.0.boundary);
                }
            }
            return Ok(Datum::List(elements));
        };
        let mut units = self.rest().chunks(scalar.bytes);
        let bytes = match (extent, count) {
            (Extent::NullTerminated, _) => match units.position(|unit| unsigned(unit, true) == 0) {
                Some(count) => &self.take((count + 1) * scalar.bytes)?[..count * scalar.bytes],
                None => return fault("its terminating null is missing"),
            },
            (_, count) => self.take(count.unwrap_or(units.len()).saturating_mul(scalar.bytes))?,
        };
        packed(bytes, scalar)
    }

    /// Reads a value whose padding counts from its own start.
    fn unaligned(&mut self, codec: &Codec) -> Result<Datum, CodecError> {
        let (whole, start) = (self.bytes, self.at);
        (self.bytes, self.at) = (self.rest(), 0);
        let value = self.value(codec);
        (self.bytes, self.at) = (whole, start + self.at);
        value
    }

    fn variant(&mut self, variant: &VariantLayout) -> Result<Datum, CodecError> {
        let mut parts = vec![self.value(&variant.discriminant.1)?];
        let alternative = match parts[0] {
            Datum::Integer(discriminant) => variant.alternative(discriminant),
            _ => None,
        };
        if !variant.has_length {
            if let Some((_, codec)) = alternative {
                self.align(variant.alternative_boundary);
                parts.push(self.value(codec)?);
            }
            return Ok(Datum::List(parts));
        }
        let length = self.count()?;
        self.align(variant.alternative_boundary);
        let (whole, start) = (self.bytes, self.at);
        self.take(length)?;
        if let Some((_, codec)) = alternative {
            let end = self.at;
            (self.bytes, self.at) = (&whole[..end.min(whole.len())], start);
            parts.push(self.value(codec)?);
            (self.bytes, self.at) = (whole, end);
        }
        Ok(Datum::List(parts))
    }
}

fn unsigned(bytes: &[u8], is_big_endian: bool) -> u64 {
    let push = |bits: u64, byte: &u8| bits << 8 | u64::from(*byte);
    if is_big_endian { bytes.iter().fold(0, push) } else { bytes.iter().rev().fold(0, push) }
}

/// Octets as bytes, and characters as text without the nulls that fill a fixed array.
fn packed(bytes: &[u8], scalar: Scalar) -> Result<Datum, CodecError> {
    if scalar.reading != BasicKind::Character {
        return Ok(Datum::Bytes(bytes.into()));
    }
    let units = bytes.chunks(scalar.bytes).map(|unit| unsigned(unit, scalar.is_big_endian) as u16);
    let Ok(mut text) = char::decode_utf16(units).collect::<Result<String, _>>() else {
        return fault("it is not UTF-16 text");
    };
    text.truncate(text.trim_end_matches('\0').len());
    Ok(Datum::Text(text))
}
