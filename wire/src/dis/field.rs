//! One field of a PDU: from its bytes to its value.

use compact_str::CompactString;
use fedcheck_base::{Number, Value};
use std::sync::Arc;

#[derive(Clone, PartialEq)]
pub(super) struct Field {
    pub name: String,
    /// From the start of its record.
    pub offset: usize,
    pub size: usize,
    /// The lowest bit and the width, if it is part of a number.
    pub bits: Option<(u32, u32)>,
    pub encoding: Encoding,
    pub condition: Option<Condition>,
}

#[derive(Clone, PartialEq)]
pub(super) enum Encoding {
    Unsigned,
    Flag,
    /// A code with no name stays a number.
    Enumeration(Arc<[(u64, Value)]>),
    Float,
    /// 31 bits that count to an hour, above a flag.
    Timestamp,
    Text,
    Hexadecimal,
    /// Numbers of these sizes, joined by colons.
    Identifier(Arc<[usize]>),
    /// Of a vector.
    Magnitude,
    /// Of a position, on the WGS 84 ellipsoid.
    Latitude,
    Longitude,
    Altitude,
}

/// When a field exists.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Condition {
    Version7,
    /// What a Fire or Detonation PDU describes, by the status that DIS 7 gives it.
    Munition,
    Explosion,
    /// The kind of a variable parameter.
    Articulated,
    NotArticulated,
}

impl Condition {
    fn holds(self, pdu: &[u8], start: usize) -> bool {
        let descriptor = || if pdu[0] >= 7 { pdu[10] >> 4 & 3 } else { 0 };
        match self {
            Condition::Version7 => pdu[0] >= 7,
            Condition::Munition => descriptor() == 0,
            Condition::Explosion => descriptor() == 2,
            Condition::Articulated => pdu[start] == 0,
            Condition::NotArticulated => pdu[start] != 0,
        }
    }
}

impl Field {
    /// Its bytes in the record at `start`, if it exists there. `pdu` has a whole header.
    #[inline]
    fn bytes<'a>(&self, pdu: &'a [u8], start: usize) -> Option<&'a [u8]> {
        let bytes = pdu.get(start + self.offset..start + self.offset + self.size)?;
        self.condition.is_none_or(|condition| condition.holds(pdu, start)).then_some(bytes)
    }

    #[inline]
    pub fn code(&self, pdu: &[u8], start: usize) -> Option<u64> {
        self.bytes(pdu, start).map(|bytes| self.code_of(bytes))
    }

    #[inline]
    fn code_of(&self, bytes: &[u8]) -> u64 {
        let whole = unsigned(bytes);
        self.bits.map_or(whole, |(lowest, width)| whole >> lowest & ((1 << width) - 1))
    }

    #[inline]
    pub fn value(&self, pdu: &[u8], start: usize) -> Option<Value> {
        let bytes = self.bytes(pdu, start)?;
        Some(match &self.encoding {
            Encoding::Unsigned => integer(self.code_of(bytes)),
            Encoding::Flag => Value::Bool(self.code_of(bytes) != 0),
            Encoding::Enumeration(names) => {
                let code = self.code_of(bytes);
                let named = names.iter().find(|(known, _)| *known == code);
                named.map_or_else(|| integer(code), |(_, name)| name.clone())
            }
            Encoding::Float if bytes.len() == 4 => single(float(bytes) as f32),
            Encoding::Float => rounded(float(bytes), DOUBLE_DIGITS),
            Encoding::Timestamp => {
                const HOUR_IN_MICROSECONDS: u64 = 3_600_000_000;
                let micros = ((unsigned(bytes) >> 1) * HOUR_IN_MICROSECONDS + (1 << 30)) >> 31;
                decimal(micros as i64, 6)
            }
            Encoding::Text => text(bytes),
            Encoding::Hexadecimal => hexadecimal(bytes),
            Encoding::Identifier(sizes) => identifier(bytes, sizes),
            Encoding::Magnitude => {
                single(vector(bytes).map(|part| part * part).iter().sum::<f64>().sqrt() as f32)
            }
            Encoding::Latitude => places(geodetic(vector(bytes))?[0], 9),
            Encoding::Longitude => places(geodetic(vector(bytes))?[1], 9),
            Encoding::Altitude => places(geodetic(vector(bytes))?[2], 3),
        })
    }
}

#[inline]
fn unsigned(bytes: &[u8]) -> u64 {
    match *bytes {
        [a, b] => u16::from_be_bytes([a, b]).into(),
        [a, b, c, d] => u32::from_be_bytes([a, b, c, d]).into(),
        [a, b, c, d, e, f, g, h] => u64::from_be_bytes([a, b, c, d, e, f, g, h]),
        _ => bytes[0].into(),
    }
}

#[inline]
fn integer(code: u64) -> Value {
    i64::try_from(code).map_or_else(|_| Value::Number(code.into()), Value::from)
}

#[inline]
fn float(bytes: &[u8]) -> f64 {
    let bits = unsigned(bytes);
    if bytes.len() == 4 { f32::from_bits(bits as u32).into() } else { f64::from_bits(bits) }
}

fn vector(bytes: &[u8]) -> [f64; 3] {
    let size = bytes.len() / 3;
    std::array::from_fn(|at| float(&bytes[at * size..][..size]))
}

/// All that a double is sure to hold: 10 nm on the earth's surface.
const DOUBLE_DIGITS: usize = 15;
/// The powers of ten that a double holds exactly.
const POWERS: [f64; 23] = {
    let (mut powers, mut at) = ([1.0; 23], 1);
    while at < powers.len() {
        powers[at] = powers[at - 1] * 10.0;
        at += 1;
    }
    powers
};

/// `float` to so many significant digits, as an integer and its places; none if out of range.
/// This is ten times as fast as printing the float and reading it back.
#[inline]
fn digits(float: f64, significant: usize) -> Option<(i64, usize)> {
    const LOG10_2: i64 = 78_913;
    let exponent = (float.to_bits() >> 52 & 0x7ff) as i64 - 1023;
    // The decimal exponent is this or one more.
    let places = usize::try_from(significant as i64 - 1 - ((exponent * LOG10_2) >> 18)).ok()?;
    let is_more = float.abs() * POWERS.get(places)? >= POWERS[significant];
    let places = places.checked_sub(is_more.into())?;
    Some(((float * POWERS[places] + 0.5f64.copysign(float)) as i64, places))
}

#[inline]
fn rounded(float: f64, significant: usize) -> Value {
    match digits(float, significant) {
        Some((digits, places)) => decimal(digits, places),
        None if float == 0.0 => 0.into(),
        None => float.into(),
    }
}

/// The shortest decimal that reads back as `float`, so that a sender's 0.1 is 0.1.
#[inline]
fn single(float: f32) -> Value {
    if float == 0.0 {
        return 0.into();
    }
    for significant in 6..=9 {
        match digits(float.into(), significant) {
            Some((digits, places)) if (digits as f64 / POWERS[places]) as f32 == float => {
                return decimal(digits, places);
            }
            Some(_) => {}
            None => break,
        }
    }
    float.to_string().parse().unwrap_or(f64::NAN).into()
}

fn places(float: f64, places: usize) -> Value {
    decimal((float * POWERS[places]).round() as i64, places)
}

#[inline]
fn decimal(mut digits: i64, mut places: usize) -> Value {
    while places > 0 && digits % 10 == 0 {
        (digits, places) = (digits / 10, places - 1);
    }
    if places == 0 { digits.into() } else { Value::Number(Number::decimal(digits, places as u32)) }
}

/// Degrees north, degrees east and metres of height, by two rounds of Bowring's formula. A point
/// deep inside the earth, such as the origin that stands for no position, has none.
fn geodetic([x, y, z]: [f64; 3]) -> Option<[f64; 3]> {
    const A: f64 = 6_378_137.0;
    const B: f64 = A * (1.0 - 1.0 / 298.257_223_563);
    const E2: f64 = 1.0 - B * B / (A * A);
    let from_axis = x.hypot(y);
    if !(A / 2.0..1e12).contains(&from_axis.hypot(z)) {
        return None;
    }
    let (mut reduced, mut latitude) = ((A * z).atan2(B * from_axis), 0.0);
    for _ in 0..2 {
        let (sin, cos) = reduced.sin_cos();
        latitude = (z + E2 * A * A / B * sin.powi(3)).atan2(from_axis - E2 * A * cos.powi(3));
        reduced = (B * latitude.sin()).atan2(A * latitude.cos());
    }
    let (sin, cos) = latitude.sin_cos();
    let height = from_axis * cos + z * sin - A * (1.0 - E2 * sin * sin).sqrt();
    Some([latitude.to_degrees(), y.atan2(x).to_degrees(), height])
}

/// Up to the first NUL, less the spaces at the end.
pub(super) fn text(bytes: &[u8]) -> Value {
    let bytes = &bytes[..memchr::memchr(0, bytes).unwrap_or(bytes.len())];
    String::from_utf8_lossy(bytes).trim_end_matches(' ').into()
}

/// With spaces between the bytes, as otherwise some would read as numbers.
pub(super) fn hexadecimal(bytes: &[u8]) -> Value {
    let digit = |nibble: u8| char::from(b"0123456789abcdef"[usize::from(nibble)]);
    let pairs = bytes.iter().flat_map(|byte| [' ', digit(byte >> 4), digit(byte & 15)]);
    Value::Text(pairs.skip(1).collect())
}

#[inline]
fn identifier(bytes: &[u8], sizes: &[usize]) -> Value {
    // Written from the end, as the digits of a number come.
    let mut text = [b':'; 32];
    let (mut start, mut end) = (text.len() + 1, bytes.len());
    for size in sizes.iter().rev() {
        let mut number = unsigned(&bytes[end - size..end]) as u16;
        (start, end) = (start - 1, end - size);
        loop {
            start -= 1;
            text[start] = b'0' + (number % 10) as u8;
            number /= 10;
            if number == 0 {
                break;
            }
        }
    }
    Value::Text(CompactString::from_utf8(&text[start..]).unwrap_or_default())
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(fedcheck_testing::config(2000))]

        #[test]
        fn a_single_reads_back_and_is_as_short_as_its_printing(
            float in prop_oneof![any::<f32>(), -1e4f32..1e4, (0..99_999).prop_map(|n| n as f32 / 100.0)],
        ) {
            let shown = single(float).to_string();
            prop_assert_eq!(shown.parse::<f32>().unwrap(), float);
            prop_assert!(shown.len() <= float.to_string().len(), "{}", shown);
        }

        #[test]
        fn a_double_keeps_fifteen_digits(float in prop_oneof![any::<f64>(), -7e6..7e6]) {
            let read = rounded(float, DOUBLE_DIGITS).number().unwrap().to_f64();
            prop_assert!((read - float).abs() <= float.abs() * 6e-15, "{}", read);
        }

        #[test]
        fn a_position_gives_back_the_place_that_it_was_made_from(
            north in -90.0..=90.0f64, east in -179.0..179.0f64, height in -1e4..4e7f64,
        ) {
            let (sin, cos) = north.to_radians().sin_cos();
            let normal = 6_378_137.0 / (1.0 - 0.006_694_379_990_14 * sin * sin).sqrt();
            let (from_axis, turn) = ((normal + height) * cos, east.to_radians());
            let z = (normal * (1.0 - 0.006_694_379_990_14) + height) * sin;
            let place = geodetic([from_axis * turn.cos(), from_axis * turn.sin(), z]).unwrap();
            prop_assert!((place[0] - north).abs() < 1e-9 && (place[1] - east).abs() < 1e-9);
            prop_assert!((place[2] - height).abs() < 1e-3);
        }
    }

    #[test]
    fn what_is_no_number_and_no_place_stays_so() {
        assert_eq!(single(f32::NAN).number(), None);
        assert_eq!([[0.0; 3], [f64::NAN; 3]].map(geodetic), [None, None]);
        let widest = identifier(&[255; 8], &[1, 1, 2, 1, 1, 1, 1]);
        assert_eq!(widest.to_string(), "255:255:65535:255:255:255:255");
    }
}
