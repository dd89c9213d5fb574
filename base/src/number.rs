//! Numbers, exact wherever 28 decimal digits can hold them.

use crate::Operator;
use rust_decimal::{Decimal, prelude::ToPrimitive};
use std::{cmp::Ordering, fmt, hash};

/// A finite number. `0.1 + 0.2` equals `0.3`, and `1.0` equals `1`.
#[derive(Clone, Copy, Debug)]
pub struct Number(Form);

#[derive(Clone, Copy, Debug)]
enum Form {
    Integer(i64),
    Decimal(Decimal),
    /// Only for what is too large or too small for a decimal, so it equals no other form.
    Float(f64),
}

impl Number {
    /// Reads `-12`, `007`, `3.50` or `1.5e-3`.
    pub fn parse(text: &str) -> Option<Number> {
        if let Ok(integer) = text.parse::<i64>() {
            return Some(integer.into());
        }
        let numeric = |byte| matches!(byte, b'0'..=b'9' | b'.' | b'+' | b'-' | b'e' | b'E');
        if !text.bytes().all(numeric) {
            return None;
        }
        match Decimal::from_str_exact(text) {
            Ok(decimal) => Some(Number(Form::Decimal(decimal))),
            Err(_) => Number::from_f64(text.parse().ok()?),
        }
    }

    /// `digits` with its last `places` after the point, so that 150 and 2 are 1.50.
    ///
    /// Panics at more than 28 places.
    #[inline]
    pub fn decimal(digits: i64, places: u32) -> Number {
        let magnitude = digits.unsigned_abs();
        let (low, middle) = (magnitude as u32, (magnitude >> 32) as u32);
        Number(Form::Decimal(Decimal::from_parts(low, middle, 0, digits < 0, places)))
    }

    /// The shortest decimal that reads back as `float`; none for an infinity or a NaN.
    pub fn from_f64(float: f64) -> Option<Number> {
        float.is_finite().then(|| {
            let decimal = Decimal::from_str_exact(&compact_str::format_compact!("{float}"));
            Number(decimal.map_or(Form::Float(float), Form::Decimal))
        })
    }

    /// The number, if it is whole and fits.
    #[inline]
    pub fn to_i64(self) -> Option<i64> {
        match self.0 {
            Form::Integer(integer) => Some(integer),
            Form::Decimal(decimal) if decimal.is_integer() => decimal.to_i64(),
            _ => None,
        }
    }

    /// The nearest float.
    pub fn to_f64(self) -> f64 {
        match self.0 {
            Form::Integer(integer) => integer as f64,
            // Through text, because the decimal's own conversion is not correctly rounded.
            Form::Decimal(decimal) => compact_str::format_compact!("{decimal}")
                .parse()
                .expect("a decimal prints as a float"),
            Form::Float(float) => float,
        }
    }

    fn to_decimal(self) -> Option<Decimal> {
        match self.0 {
            Form::Integer(integer) => Some(integer.into()),
            Form::Decimal(decimal) => Some(decimal),
            Form::Float(_) => None,
        }
    }

    /// `self operator other`; none for a division by zero or an overflow of every form.
    ///
    /// Division does not truncate, and a remainder has the sign of the dividend.
    pub fn apply(self, operator: Operator, other: Number) -> Option<Number> {
        if let (Form::Integer(a), Form::Integer(b)) = (self.0, other.0) {
            let whole = match operator {
                Operator::Add => a.checked_add(b),
                Operator::Subtract => a.checked_sub(b),
                Operator::Multiply => a.checked_mul(b),
                Operator::Divide => a.checked_div(b).filter(|quotient| quotient * b == a),
                Operator::Remainder => a.checked_rem(b),
            };
            if let Some(whole) = whole {
                return Some(whole.into());
            }
        }
        if let (Some(a), Some(b)) = (self.to_decimal(), other.to_decimal()) {
            let (decimal, scales) = match operator {
                Operator::Add => (a.checked_add(b), false),
                Operator::Subtract => (a.checked_sub(b), false),
                Operator::Multiply => (a.checked_mul(b), true),
                Operator::Divide => (a.checked_div(b), true),
                Operator::Remainder => (a.checked_rem(b), false),
            };
            let underflowed = |result: &Decimal| scales && result.is_zero();
            if let Some(decimal) = decimal.filter(|result| !underflowed(result)) {
                return Some(Number(Form::Decimal(decimal.normalize())));
            }
        }
        let (a, b) = (self.to_f64(), other.to_f64());
        Number::from_f64(match operator {
            Operator::Add => a + b,
            Operator::Subtract => a - b,
            Operator::Multiply => a * b,
            Operator::Divide => a / b,
            Operator::Remainder => a % b,
        })
    }
}

impl From<i64> for Number {
    #[inline]
    fn from(integer: i64) -> Number {
        Number(Form::Integer(integer))
    }
}

impl From<u64> for Number {
    fn from(integer: u64) -> Number {
        i64::try_from(integer).map_or(Number(Form::Decimal(integer.into())), Number::from)
    }
}

impl Ord for Number {
    #[inline]
    fn cmp(&self, other: &Number) -> Ordering {
        if let (Form::Integer(a), Form::Integer(b)) = (self.0, other.0) {
            return a.cmp(&b);
        }
        match (self.to_decimal(), other.to_decimal()) {
            (Some(a), Some(b)) => a.cmp(&b),
            (a, b) => {
                let by_form = a.is_some().cmp(&b.is_some());
                self.to_f64().total_cmp(&other.to_f64()).then(by_form)
            }
        }
    }
}

impl PartialOrd for Number {
    #[inline]
    fn partial_cmp(&self, other: &Number) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Number {
    #[inline]
    fn eq(&self, other: &Number) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Number {}

impl hash::Hash for Number {
    #[inline]
    fn hash<H: hash::Hasher>(&self, state: &mut H) {
        match (self.to_i64(), self.0) {
            (Some(integer), _) => integer.hash(state),
            (None, Form::Decimal(decimal)) => decimal.hash(state),
            (None, _) => self.to_f64().to_bits().hash(state),
        }
    }
}

/// Valid JSON, with the decimal places that the number was written with.
impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            Form::Integer(integer) => fmt::Display::fmt(&integer, f),
            Form::Decimal(decimal) => fmt::Display::fmt(&decimal, f),
            Form::Float(float) => fmt::LowerExp::fmt(&float, f),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::hash::BuildHasher;

    fn number(text: &str) -> Number {
        Number::parse(text).unwrap()
    }

    #[test]
    fn arithmetic_is_exact() {
        for (a, operator, b, result) in [
            ("0.1", Operator::Add, "0.2", "0.3"),
            ("7", Operator::Divide, "2", "3.5"),
            ("-7", Operator::Remainder, "2", "-1"),
            ("9223372036854775807", Operator::Add, "1", "9223372036854775808"),
            ("1e-20", Operator::Multiply, "1e-20", "1e-40"),
        ] {
            assert_eq!(number(a).apply(operator, number(b)), Some(number(result)));
        }
        assert_eq!(number("1").apply(Operator::Divide, number("0")), None);
    }

    #[test]
    fn spellings_of_one_number_are_one_key() {
        let hash = |text| rustc_hash::FxBuildHasher.hash_one(number(text));
        for (a, b) in [("1", "1.00"), ("1500", "1.5e3"), ("0.5", ".50"), ("0", "-0.0")] {
            assert_eq!(number(a), number(b));
            assert_eq!(hash(a), hash(b));
        }
    }

    #[test]
    fn neighbours_past_the_precision_of_a_float_differ() {
        assert!(number("18446744073709551614") < number("18446744073709551615"));
        assert!(number("1e-300") > number("0"));
    }

    #[test]
    fn words_are_not_numbers() {
        for text in ["", "inf", "NaN", "1_000", "1e999", "-", "1.2.3", "."] {
            assert_eq!(Number::parse(text), None, "{text}");
        }
    }
}
