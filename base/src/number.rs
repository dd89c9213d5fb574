//! Numbers, exact wherever 28 decimal digits, or those over a small divisor, can hold them.

use crate::Operator;
use rust_decimal::{Decimal, prelude::ToPrimitive};
use std::{cmp::Ordering, fmt, hash};

/// A number. `0.1 + 0.2` equals `0.3`, and `1.0` equals `1`.
///
/// It is finite, unless it comes of text such as `inf`, which [`Value::number`](crate::Value::number) reads.
#[derive(Clone, Copy, Debug)]
pub struct Number(Form);

#[derive(Clone, Copy, Debug)]
enum Form {
    Integer(i64),
    Decimal(Decimal),
    /// A quotient with no exact decimal, such as a third. The divisor is above 1, and has no
    /// factor in common with 10 or with the digits, so each number has one such form.
    Fraction(Decimal, u32),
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

    /// Reads `0x00FF` or `-0x10`, of up to 96 bits.
    pub(crate) fn parse_hexadecimal(text: &str) -> Option<Number> {
        let unsigned = text.strip_prefix('-').unwrap_or(text);
        let digits = unsigned.strip_prefix("0x").or_else(|| unsigned.strip_prefix("0X"))?;
        let magnitude =
            i128::from_str_radix(digits, 16).ok().filter(|_| !digits.starts_with(['+', '-']))?;
        let whole = if text.starts_with('-') { -magnitude } else { magnitude };
        match i64::try_from(whole) {
            Ok(small) => Some(small.into()),
            Err(_) => {
                Some(Number(Form::Decimal(Decimal::try_from_i128_with_scale(whole, 0).ok()?)))
            }
        }
    }

    /// Reads an infinity as C, Python, Java or Visual C++ prints it.
    pub(crate) fn parse_infinity(text: &str) -> Option<Number> {
        let word = text.strip_prefix(['-', '+']).unwrap_or(text);
        let is_infinity = word.eq_ignore_ascii_case("inf")
            || word.eq_ignore_ascii_case("infinity")
            || word == "\u{221e}"
            || word.trim_end_matches('0') == "1.#INF";
        let float = if text.starts_with('-') { f64::NEG_INFINITY } else { f64::INFINITY };
        is_infinity.then_some(Number(Form::Float(float)))
    }

    /// Whether it is no infinity.
    pub fn is_finite(self) -> bool {
        !matches!(self.0, Form::Float(float) if float.is_infinite())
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
            Form::Fraction(..) => self.rounded().to_f64(),
            Form::Float(float) => float,
        }
    }

    /// A float within a few units of its last place, which is much quicker than the nearest.
    #[inline]
    pub fn approximate(self) -> f64 {
        const UNITS: [f64; 10] = [1.0, 1e-1, 1e-2, 1e-3, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8, 1e-9];
        match self.0 {
            Form::Integer(integer) => integer as f64,
            Form::Decimal(decimal) => {
                match (i64::try_from(decimal.mantissa()), UNITS.get(decimal.scale() as usize)) {
                    (Ok(digits), Some(unit)) => digits as f64 * unit,
                    _ => decimal.mantissa() as f64 / 10u128.pow(decimal.scale()) as f64,
                }
            }
            _ => self.to_f64(),
        }
    }

    fn to_decimal(self) -> Option<Decimal> {
        match self.0 {
            Form::Integer(integer) => Some(integer.into()),
            Form::Decimal(decimal) => Some(decimal),
            Form::Fraction(dividend, divisor) => Some(dividend / Decimal::from(divisor)),
            Form::Float(_) => None,
        }
    }

    /// The nearest number that can be written out, for a value that goes into a log.
    pub fn rounded(self) -> Number {
        match self.0 {
            Form::Fraction(dividend, divisor) => {
                Number(Form::Decimal((dividend / Decimal::from(divisor)).normalize()))
            }
            _ => self,
        }
    }

    fn to_fraction(self) -> Option<(Decimal, Decimal)> {
        match self.0 {
            Form::Fraction(dividend, divisor) => Some((dividend, divisor.into())),
            _ => Some((self.to_decimal()?, Decimal::ONE)),
        }
    }

    fn divisor(self) -> u32 {
        if let Form::Fraction(_, divisor) = self.0 { divisor } else { 1 }
    }

    /// `dividend / divisor` exactly; none if that needs a divisor past 32 bits.
    fn quotient(dividend: Decimal, divisor: Decimal) -> Option<Number> {
        let mut odd = divisor.mantissa().unsigned_abs();
        odd = odd.checked_shr(odd.trailing_zeros())?;
        while odd.is_multiple_of(5) {
            odd /= 5;
        }
        let (mut common, mut rest) = (odd, dividend.mantissa().unsigned_abs());
        while rest != 0 {
            (common, rest) = (rest, common % rest);
        }
        let left = u32::try_from(odd / common).ok()?;
        // What is taken out of the divisor here gives a decimal that ends.
        let digits = dividend.checked_div(divisor.checked_div(left.into())?)?.normalize();
        let is_lost = digits.is_zero() && !dividend.is_zero();
        let form = if left == 1 { Form::Decimal(digits) } else { Form::Fraction(digits, left) };
        (!is_lost).then_some(Number(form))
    }

    fn apply_to_fractions(self, operator: Operator, other: Number) -> Option<Number> {
        let ((a, p), (b, q)) = (self.to_fraction()?, other.to_fraction()?);
        let (left, right) = (a.checked_mul(q)?, b.checked_mul(p)?);
        let dividend = match operator {
            Operator::Add => left.checked_add(right),
            Operator::Subtract => left.checked_sub(right),
            Operator::Multiply => a.checked_mul(b).filter(|product| !product.is_zero()),
            Operator::Divide => return Number::quotient(left, right),
            Operator::Remainder => left.checked_rem(right),
        };
        Number::quotient(dividend?, p * q)
    }

    /// `self operator other`; none for a division by zero, an overflow of every form, or `inf - inf`.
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
        let has_fraction = operator == Operator::Divide || self.divisor().max(other.divisor()) > 1;
        if has_fraction && let Some(exact) = self.apply_to_fractions(operator, other) {
            return Some(exact);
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
        let float = match operator {
            Operator::Add => a + b,
            Operator::Subtract => a - b,
            Operator::Multiply => a * b,
            Operator::Divide if b == 0.0 => return None,
            Operator::Divide => a / b,
            Operator::Remainder => a % b,
        };
        if float.is_infinite() && !(self.is_finite() && other.is_finite()) {
            return Some(Number(Form::Float(float)));
        }
        Number::from_f64(float)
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
            // Fractions that round alike are still different numbers.
            (Some(a), Some(b)) => a.cmp(&b).then_with(|| self.cmp_fractions(*other)),
            (a, b) => {
                let by_form = a.is_some().cmp(&b.is_some());
                self.to_f64().total_cmp(&other.to_f64()).then(by_form)
            }
        }
    }
}

impl Number {
    fn cmp_fractions(self, other: Number) -> Ordering {
        let crossed = || {
            let ((a, p), (b, q)) = (self.to_fraction()?, other.to_fraction()?);
            Some(a.checked_mul(q)?.cmp(&b.checked_mul(p)?))
        };
        match (self.divisor(), other.divisor()) {
            (1, 1) => Ordering::Equal,
            (p, q) => crossed().unwrap_or(Ordering::Equal).then(p.cmp(&q)),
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

/// With the decimal places that the number was written with. A finite one is valid JSON.
impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            Form::Integer(integer) => fmt::Display::fmt(&integer, f),
            Form::Decimal(decimal) => fmt::Display::fmt(&decimal, f),
            Form::Fraction(..) => self.rounded().fmt(f),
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
    fn a_quotient_times_its_divisor_is_the_dividend() {
        for dividend in ["1", "-20", "0.7", "1.2345678901234567e-5", "987654321987654321"] {
            for divisor in ["3", "-7", "60", "0.3048", "1852", "3.6"] {
                let (a, b) = (number(dividend), number(divisor));
                let quotient = a.apply(Operator::Divide, b).unwrap();
                assert_eq!(quotient.apply(Operator::Multiply, b), Some(a), "{a} / {b}");
            }
        }
        let part = |a, b| number(a).apply(Operator::Divide, number(b)).unwrap();
        assert_eq!(part("1", "3").apply(Operator::Add, part("1", "6")), Some(number("0.5")));
        assert_eq!(part("20", "60"), part("1", "3"));
        assert!(part("1", "3").rounded() < part("1", "3"));
        assert!(part("2", "3").rounded() > part("2", "3"));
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
    fn an_infinity_goes_through_arithmetic() {
        let (above, below) = (Number::parse_infinity("inf"), Number::parse_infinity("-inf"));
        let inf = above.unwrap();
        assert_eq!(inf.apply(Operator::Add, number("1")), above);
        assert_eq!(inf.apply(Operator::Multiply, number("-0.5")), below);
        assert_eq!(number("1").apply(Operator::Divide, inf), Some(number("0")));
        assert_eq!(inf.apply(Operator::Subtract, inf), None);
        assert_eq!(inf.apply(Operator::Divide, number("0")), None);
        assert_eq!(number("1e308").apply(Operator::Multiply, number("10")), None);
    }

    #[test]
    fn words_are_not_numbers() {
        for text in ["", "inf", "NaN", "1_000", "1e999", "-", "1.2.3", "."] {
            assert_eq!(Number::parse(text), None, "{text}");
        }
    }
}
