//! Numbers as AADL and Java write them, held exactly.

use super::lex::{AadlParser, AadlToken};
use fedcheck_base::{Cursor, Parsed};
use std::fmt;

const MAX_PLACES: u32 = 6;
const ONE: i64 = 10i64.pow(MAX_PLACES);
const LIMIT: i64 = 10i64.pow(12) * ONE;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Decimal {
    pub millionths: i64,
    /// The decimal places that it is written with. A real has at least one.
    pub places: u32,
}

impl Decimal {
    pub const fn whole(value: i64) -> Decimal {
        Decimal { millionths: value * ONE, places: 0 }
    }

    pub const HALF: Decimal = Decimal { millionths: ONE / 2, places: 1 };

    fn parse(text: &str) -> Option<Decimal> {
        let text = text.replace('_', "").to_lowercase();
        if let Some((base, digits)) = text.strip_suffix('#').and_then(|text| text.split_once('#')) {
            let base = base.parse().ok().filter(|base| (2..=16).contains(base))?;
            let millionths = i64::from_str_radix(digits, base).ok()?.checked_mul(ONE)?;
            return Some(Decimal { millionths, places: 0 });
        }
        let is_real = text.contains(['.', 'e', 'd', 'f']);
        let text = text.strip_suffix(['d', 'f', 'l']).unwrap_or(&text);
        let (mantissa, exponent) = text.split_once('e').unwrap_or((text, "0"));
        let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
        let places = fraction.len() as i64 - i64::from(exponent.parse::<i8>().ok()?);
        let unit = 10i64.checked_pow((i64::from(MAX_PLACES) - places).try_into().ok()?)?;
        let millionths = format!("{whole}{fraction}").parse::<i64>().ok()?.checked_mul(unit)?;
        Some(Decimal { millionths, places: places.max(is_real.into()) as u32 })
    }

    pub fn negated(self) -> Decimal {
        Decimal { millionths: -self.millionths, ..self }
    }

    /// The same number, with no zeros at the end of its fraction.
    pub fn shortest(self) -> Decimal {
        let is_enough = |places: &u32| self.millionths % (ONE / 10i64.pow(*places)) == 0;
        Decimal { places: (0..MAX_PLACES).find(is_enough).unwrap_or(MAX_PLACES), ..self }
    }

    pub fn with_at_least(self, places: u32) -> Decimal {
        Decimal { places: self.places.max(places), ..self }
    }

    pub fn floor(self) -> Decimal {
        Decimal::whole(self.millionths.div_euclid(ONE))
    }

    /// The digits, without the point.
    pub fn digits(self) -> i64 {
        self.millionths / (ONE / 10i64.pow(self.places))
    }

    /// One divided by this, if that is a decimal too.
    pub fn reciprocal(self) -> Option<Decimal> {
        let is_exact = (ONE * ONE).checked_rem(self.millionths)? == 0;
        is_exact.then(|| Decimal { millionths: ONE * ONE / self.millionths, places: 0 }.shortest())
    }
}

impl fmt::Display for Decimal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (size, unit) = (self.digits().abs(), 10i64.pow(self.places));
        write!(f, "{}{}", if self.millionths < 0 { "-" } else { "" }, size / unit)?;
        match self.places as usize {
            0 => Ok(()),
            width => write!(f, ".{:0width$}", size % unit),
        }
    }
}

impl AadlParser<'_> {
    /// A number, with any sign.
    pub(super) fn decimal(&mut self) -> Parsed<Decimal> {
        let is_negative = self.take_any(&["-", "+"]) == Some("-");
        if self.kind() != AadlToken::Number {
            return Err(self.expected("a number"));
        }
        let size = Decimal::parse(self.peek(0)).filter(|size| size.millionths < LIMIT);
        let size = size.ok_or_else(|| {
            self.error(format!("cannot read `{}` as a number", self.peek(0)))
                .help("a number is less than 10^12, with at most 6 decimal places")
        })?;
        self.advance();
        Ok(if is_negative { size.negated() } else { size })
    }
}
