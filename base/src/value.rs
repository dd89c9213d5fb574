//! The values of fields and variables.

use crate::Number;
use compact_str::CompactString;
use std::{fmt, hash};

/// The value of a field or a variable.
///
/// Equality does not depend on how a source typed its data: text that spells a number is that
/// number, and `true` is 1. An identifier such as `03000`, `1E001` or `4008E2` equals only itself.
///
/// ```
/// # use fedcheck_base::Value;
/// assert_eq!(Value::from("12345"), Value::from(12345));
/// assert_ne!(Value::parse("1E001"), Value::parse("00010"));
/// assert_eq!(Value::parse("03000").to_string(), "03000");
/// ```
#[derive(Clone, Debug)]
pub enum Value {
    /// True or false.
    Bool(bool),
    /// A number.
    Number(Number),
    /// Text, an identifier or the name of an enumeration value.
    Text(CompactString),
}

impl Value {
    /// Types a cell of a table by its spelling.
    #[inline]
    pub fn parse(text: &str) -> Value {
        typed(text).unwrap_or_else(|| text.into())
    }

    /// The value as a number, for order and arithmetic. Here `007` is 7, `0x10` is 16, `15E3` is
    /// 15000, and `inf` is above all others. Such text stays text, so it is shown as it was written.
    #[inline]
    pub fn number(&self) -> Option<Number> {
        match self {
            Value::Bool(truth) => Some(i64::from(*truth).into()),
            Value::Number(number) => Some(*number),
            Value::Text(text) => match typed(text) {
                Some(value) => value.number(),
                None if looks_like_a_code(text) => None,
                None if is_zero_padded(text) || may_be_hexadecimal(text) => Number::parse(text),
                None => Number::parse_hexadecimal(text).or_else(|| Number::parse_infinity(text)),
            },
        }
    }

    /// The number that the value equals. `007` equals 7, but `4008E2` is not 400800.
    #[inline]
    pub fn exact_number(&self) -> Option<Number> {
        match self {
            Value::Text(text) if may_be_hexadecimal(text) => None,
            _ => self.number(),
        }
    }

    /// Whether the value was written as `text`, so that `1.1` is not `"1.10"`.
    #[inline]
    pub fn is_written(&self, text: &str) -> bool {
        match self {
            Value::Text(own) => own == text,
            _ => self.was_spelt(text),
        }
    }

    /// A number keeps its decimal places but no exponent or plus sign, and a truth value no case.
    fn was_spelt(&self, text: &str) -> bool {
        match (self, typed(text)) {
            (Value::Bool(own), Some(Value::Bool(truth))) => *own == truth,
            (Value::Number(own), Some(Value::Number(number))) => {
                let shown = |number| compact_str::format_compact!("{number}");
                *own == number && (shown(*own) == text || shown(number) != text)
            }
            _ => false,
        }
    }

    /// The value as a truth value: true or false, 1 or 0, yes or no, on or off, in any case.
    #[inline]
    pub fn truth(&self) -> Option<bool> {
        match self {
            Value::Bool(truth) => Some(*truth),
            _ => self.spelled_truth(),
        }
    }

    fn spelled_truth(&self) -> Option<bool> {
        if let Value::Text(text) = self {
            let among = |words: [&str; 4]| words.iter().any(|word| text.eq_ignore_ascii_case(word));
            if among(["yes", "on", "y", "t"]) {
                return Some(true);
            }
            if among(["no", "off", "n", "f"]) {
                return Some(false);
            }
        }
        let number = match self.identity() {
            Identity::Number(number) => number,
            Identity::Text(text) => Number::parse_hexadecimal(text)?,
        };
        number.to_i64().filter(|n| matches!(n, 0 | 1)).map(|n| n == 1)
    }

    #[inline]
    fn identity(&self) -> Identity<'_> {
        match self {
            Value::Bool(truth) => Identity::Number(i64::from(*truth).into()),
            Value::Number(number) => Identity::Number(*number),
            Value::Text(text) => match typed(text).and_then(|value| value.number()) {
                Some(number) => Identity::Number(number),
                None => Identity::Text(text),
            },
        }
    }
}

/// What equality and hashing look at.
#[derive(PartialEq, Hash)]
enum Identity<'a> {
    Number(Number),
    Text(&'a str),
}

/// The truth value or number that `text` spells, if any.
#[inline]
fn typed(text: &str) -> Option<Value> {
    match text.as_bytes().first()? {
        b't' | b'T' if text.eq_ignore_ascii_case("true") => Some(Value::Bool(true)),
        b'f' | b'F' if text.eq_ignore_ascii_case("false") => Some(Value::Bool(false)),
        b'0'..=b'9' | b'-' | b'+' | b'.' if !is_identifier(text) => {
            Number::parse(text).map(Value::Number)
        }
        _ => None,
    }
}

#[inline]
fn is_identifier(text: &str) -> bool {
    is_zero_padded(text) || looks_like_a_code(text) || may_be_hexadecimal(text)
}

/// Digits, an E and digits, as in the address `4008E2`; but not scientific notation, as in `5e6`.
#[inline]
fn may_be_hexadecimal(text: &str) -> bool {
    let leading = text.bytes().take_while(u8::is_ascii_digit).count();
    match text.as_bytes().split_at(leading) {
        ([], _) => false,
        ([b'1'..=b'9'], [b'e' | b'E', b'3'..=b'9'] | [b'e' | b'E', b'1'..=b'9', b'0'..=b'9']) => {
            false
        }
        (_, [b'e' | b'E', rest @ ..]) => !rest.is_empty() && rest.iter().all(u8::is_ascii_digit),
        _ => false,
    }
}

#[inline]
fn is_zero_padded(text: &str) -> bool {
    matches!(text.as_bytes(), [b'0', b'0'..=b'9', ..])
}

/// Whether `text` reads as a number only by accident: a track number such as `1E001`, or more
/// digits than a number holds exactly.
#[inline]
fn looks_like_a_code(text: &str) -> bool {
    const EXACT_DIGITS: usize = 28;
    let digits = |bytes: &[u8]| bytes.iter().take_while(|byte| byte.is_ascii_digit()).count();
    let leading = digits(text.as_bytes());
    match &text.as_bytes()[leading..] {
        [] => leading > EXACT_DIGITS,
        [b'e' | b'E', exponent @ ..] => digits(exponent) >= 3,
        _ => false,
    }
}

impl PartialEq for Value {
    #[inline]
    fn eq(&self, other: &Value) -> bool {
        match (self, other) {
            (Value::Text(a), Value::Text(b)) if a == b => true,
            _ => self.identity() == other.identity(),
        }
    }
}

impl Eq for Value {}

impl hash::Hash for Value {
    #[inline]
    fn hash<H: hash::Hasher>(&self, state: &mut H) {
        self.identity().hash(state);
    }
}

impl From<bool> for Value {
    #[inline]
    fn from(truth: bool) -> Value {
        Value::Bool(truth)
    }
}

impl From<i64> for Value {
    #[inline]
    fn from(integer: i64) -> Value {
        Value::Number(integer.into())
    }
}

/// An infinity or a NaN becomes text, as JSON has no such number.
impl From<f64> for Value {
    fn from(float: f64) -> Value {
        Number::from_f64(float).map_or_else(|| float.to_string().as_str().into(), Value::Number)
    }
}

impl From<&str> for Value {
    #[inline]
    fn from(text: &str) -> Value {
        Value::Text(text.into())
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Value::Bool(truth) => truth.fmt(f),
            Value::Number(number) => number.fmt(f),
            Value::Text(text) => f.pad(text),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn identifiers_stay_as_written() {
        for text in [
            "03000",
            "1E001",
            "0E000",
            "4008E2",
            "4008e2",
            "1E03",
            "AB123",
            "123456789012345678901234567890",
        ] {
            assert!(matches!(Value::parse(text), Value::Text(kept) if kept == text));
        }
        assert_ne!(Value::parse("03000"), Value::parse("3000"));
        assert_eq!(Value::parse("1E001").number(), None);
        assert_eq!(Value::parse("007").number(), Some(7i64.into()));
    }

    #[test]
    fn hexadecimal_and_infinite_text_is_a_number_and_stays_as_written() {
        let number = |text| Value::parse(text).exact_number();
        for (text, decimal) in [
            ("0x0004", "4"),
            ("0XfF", "255"),
            ("-0x10", "-16"),
            ("0xffffffffffffffff", "18446744073709551615"),
        ] {
            assert_eq!(number(text), Number::parse(decimal), "{text}");
            assert_eq!(Value::parse(text).to_string(), text);
        }
        for text in ["inf", "+Inf", "INF", "Infinity", "1.#INF00", "\u{221e}"] {
            assert!(number(text) > Number::parse("1e300"), "{text}");
        }
        assert!(number("-inf").unwrap() < Number::parse("-1e300").unwrap());
        for text in ["0x", "0x-1", "0x+1", "0xg", "0x1000000000000000000000000", "info", "NaN"] {
            assert_eq!(number(text), None, "{text}");
        }
        // Bytes of different lengths differ.
        assert_ne!(Value::from("0x0001"), Value::from("0x01"));
        assert!(!Value::from("0x0001").is_written("0x01"));
        assert_eq!(Value::parse("0x01").truth(), Some(true));
    }

    #[test]
    fn typing_does_not_change_equality() {
        for (a, b) in [("1", "TRUE"), ("1.50", "1.5"), ("1e3", "1000"), ("1E+003", "1000")] {
            assert_eq!(Value::parse(a), Value::parse(b));
            assert_eq!(Value::from(a), Value::parse(b));
            assert_eq!(Value::from(a), Value::from(b));
        }
    }

    #[test]
    fn quoted_text_is_compared_as_written() {
        for (cell, text, expected) in [
            ("1.10", "1.10", true),
            ("1.1", "1.10", false),
            ("1.0", "1", false),
            ("1", "true", false),
            ("TRUE", "true", true),
            ("1.5e3", "1.5e3", true),
            ("400800", "4008E2", false),
        ] {
            assert_eq!(Value::parse(cell).is_written(text), expected, "{cell} {text}");
        }
    }

    #[test]
    fn truth_has_many_spellings() {
        let truths =
            ["True", "1", "1.0", "YES", "off", "0", "2", "maybe"].map(|t| Value::parse(t).truth());
        let (yes, no) = (Some(true), Some(false));
        assert_eq!(truths, [yes, yes, yes, yes, no, no, None, None]);
    }
}
