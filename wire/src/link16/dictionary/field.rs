//! One field of a message: where its bits lie, and what they mean.

use crate::link16::word::{Word, WordFormat, ascii, mask};
use fedcheck_base::{Name, Number, Operator, Value};
use std::fmt;

/// The characters of the first two places of a track number, by code.
pub(super) type TrackAlphabet = [u8; 32];
pub(super) const TRACK_NUMBER_BITS: u32 = 19;

/// Which word of a message. They are sent in this order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum WordSlot {
    Initial,
    /// By position, from 0.
    Extension(u8),
    /// By label.
    Continuation(u8),
}

impl WordSlot {
    /// The first bit after the word's own header.
    pub fn first_free_bit(self) -> u32 {
        match self {
            WordSlot::Initial => 13,
            WordSlot::Extension(_) => 2,
            WordSlot::Continuation(_) => 7,
        }
    }

    #[inline]
    pub fn position(self, words: &[Word]) -> Option<usize> {
        let (format, skipped) = match self {
            WordSlot::Initial => return Some(0),
            WordSlot::Extension(number) => (WordFormat::Extension, number.into()),
            WordSlot::Continuation(label) => (WordFormat::Continuation { label }, 0),
        };
        (1..words.len()).filter(|&at| words[at].format() == format).nth(skipped)
    }
}

impl fmt::Display for WordSlot {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            WordSlot::Initial => f.write_str("I"),
            WordSlot::Extension(number) => write!(f, "E{number}"),
            WordSlot::Continuation(label) => write!(f, "C{label}"),
        }
    }
}

/// Adjacent bits of one word.
#[derive(Clone, Copy, Debug)]
pub(super) struct BitRange {
    pub slot: WordSlot,
    pub low: u32,
    pub width: u32,
}

impl BitRange {
    pub fn overlaps(self, other: BitRange) -> bool {
        self.slot == other.slot
            && self.low < other.low + other.width
            && other.low < self.low + self.width
    }
}

/// A value is its code, times `factor`, over `divisor`, plus `offset`.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Scale {
    pub factor: Option<Number>,
    pub divisor: Option<Number>,
    pub offset: Option<Number>,
}

impl Scale {
    #[inline]
    fn value(&self, code: Number) -> Option<Number> {
        let scaled =
            apply(apply(code, Operator::Multiply, self.factor)?, Operator::Divide, self.divisor);
        apply(scaled?, Operator::Add, self.offset).map(Number::rounded)
    }

    /// The nearest code.
    fn code(&self, value: Number) -> Option<i128> {
        let shifted = apply(value, Operator::Subtract, self.offset)?;
        let exact = apply(
            apply(shifted, Operator::Multiply, self.divisor)?,
            Operator::Divide,
            self.factor,
        )?;
        exact.to_string().parse().ok().or_else(|| Some(exact.to_f64().round() as i128))
    }
}

#[inline]
fn apply(number: Number, operator: Operator, operand: Option<Number>) -> Option<Number> {
    operand.map_or(Some(number), |operand| number.apply(operator, operand))
}

#[derive(Clone, Debug)]
pub(super) enum FieldEncoding {
    Number {
        is_signed: bool,
        scale: Scale,
    },
    Flag,
    /// Names by code, in the order of the codes. A code with no name stays a number.
    Enumeration(Vec<(u64, Value)>),
    TrackNumber(TrackAlphabet),
    Octal,
}

#[derive(Clone, Debug)]
pub(super) struct FieldLayout {
    pub name: Name,
    /// The least significant first.
    pub pieces: Vec<BitRange>,
    pub width: u32,
    pub kind: FieldEncoding,
    /// The code that stands for no value.
    pub no_statement: Option<u64>,
    /// The codes that other fields, by position, must have for this one to exist.
    pub when: Vec<(usize, u64)>,
    /// Whether it is a second reading of bits that another field has.
    pub is_overlay: bool,
    /// Whether it goes into steps.
    pub is_wanted: bool,
}

impl FieldLayout {
    /// The header's source track number, which has values like a field's but lies in no word.
    pub fn stn() -> FieldLayout {
        let (pieces, when, no_statement, is_overlay, is_wanted) = Default::default();
        let name = Name::fixed("stn");
        FieldLayout {
            name,
            pieces,
            width: 15,
            kind: FieldEncoding::Octal,
            no_statement,
            when,
            is_overlay,
            is_wanted,
        }
    }

    /// The field's bits; none if the message lacks a word that holds some.
    #[inline(always)]
    pub fn code(&self, words: &[Word]) -> Option<u64> {
        let (mut code, mut filled) = (0, 0);
        for piece in &self.pieces {
            code |= words[piece.slot.position(words)?].bits(piece.low, piece.width) << filled;
            filled += piece.width;
        }
        Some(code)
    }

    /// Writes the field's bits into those of its words that the message has.
    pub fn put(&self, words: &mut [Word], code: u64) {
        let mut filled = 0;
        for piece in &self.pieces {
            if let Some(at) = piece.slot.position(words) {
                words[at].set_bits(piece.low, piece.width, code >> filled);
            }
            filled += piece.width;
        }
    }

    #[inline(always)]
    pub fn value(&self, code: u64) -> Option<Value> {
        if self.no_statement == Some(code) {
            return None;
        }
        Some(match &self.kind {
            FieldEncoding::Number {
                is_signed: false,
                scale: Scale { factor: None, offset: None, .. },
            } if self.width < 64 => (code as i64).into(),
            FieldEncoding::Number { is_signed, scale } => {
                let spare = 64 - self.width;
                let signed = (code << spare) as i64 >> spare;
                Value::Number(scale.value(if *is_signed { signed.into() } else { code.into() })?)
            }
            FieldEncoding::Flag => Value::Bool(code != 0),
            FieldEncoding::Enumeration(names) => {
                match names.binary_search_by_key(&code, |(c, _)| *c) {
                    Ok(at) => names[at].1.clone(),
                    Err(_) => Value::Number(code.into()),
                }
            }
            FieldEncoding::TrackNumber(alphabet) => {
                let letter = |low: u32| alphabet[(code >> low & 31) as usize];
                let digit = |low: u32| b'0' + (code >> low & 7) as u8;
                ascii(&[letter(14), letter(9), digit(6), digit(3), digit(0)])
            }
            FieldEncoding::Octal => {
                let digits = self.width.div_ceil(3) as usize;
                Value::Text(compact_str::format_compact!("{code:0digits$o}"))
            }
        })
    }

    /// The code that stands for `value`, or the nearest one if the field is scaled.
    pub fn code_of(&self, value: &Value) -> Result<u64, String> {
        let text = value.to_string();
        let whole = || value.number().and_then(Number::to_i64).map(i128::from);
        let code = match &self.kind {
            FieldEncoding::Number { scale, .. }
                if scale.factor.is_none() && scale.offset.is_none() =>
            {
                text.parse().ok().or_else(whole)
            }
            FieldEncoding::Number { scale, .. } => {
                value.number().and_then(|number| scale.code(number))
            }
            FieldEncoding::Flag => value.truth().map(i128::from),
            FieldEncoding::Enumeration(names) => {
                let named = names.iter().find(|(_, name)| name == value);
                named.map(|&(code, _)| code.into()).or_else(whole)
            }
            FieldEncoding::TrackNumber(alphabet) => track_code(alphabet, &text).map(i128::from),
            FieldEncoding::Octal => i128::from_str_radix(&text, 8).ok(),
        };
        let code = code.and_then(|code| self.fit(code));
        code.filter(|&code| Some(code) != self.no_statement)
            .ok_or_else(|| format!("`{}` cannot be {text}: it is {}", self.name, self.range()))
    }

    /// The bits of a code, if the field has room for it.
    pub fn fit(&self, code: i128) -> Option<u64> {
        let (least, most) = self.extremes();
        (least..=most).contains(&code).then_some(code as u64 & mask(self.width))
    }

    fn extremes(&self) -> (i128, i128) {
        match self.kind {
            FieldEncoding::Number { is_signed: true, .. } => {
                (-(1 << (self.width - 1)), (1 << (self.width - 1)) - 1)
            }
            _ => (0, mask(self.width).into()),
        }
    }

    /// The values that the field can have, in words.
    pub fn range(&self) -> String {
        match &self.kind {
            FieldEncoding::Flag => "true or false".into(),
            FieldEncoding::Enumeration(names) => {
                let names: Vec<_> = names.iter().map(|(_, name)| name.to_string()).collect();
                format!("one of {}", names.join(", "))
            }
            FieldEncoding::TrackNumber(_) => "a track number such as 03000 or AB123".into(),
            FieldEncoding::Number { .. } | FieldEncoding::Octal => {
                let (least, most) = self.extremes();
                let show = |codes: [i128; 2]| {
                    let value = codes.iter().find_map(|&code| self.value(self.fit(code)?));
                    value.map(|value| value.to_string()).unwrap_or_default()
                };

                let number = match self.kind {
                    FieldEncoding::Octal => "octal digits",
                    FieldEncoding::Number { scale: Scale { factor: None, .. }, .. } => {
                        "a whole number"
                    }
                    _ => "a number",
                };
                format!("{number} from {} to {}", show([least, least + 1]), show([most, most - 1]))
            }
        }
    }
}

/// The code of a track number. Leading zeros may be left out.
fn track_code(alphabet: &TrackAlphabet, text: &str) -> Option<u64> {
    let padded = format!("{text:0>5}");
    let [first, second, digits @ ..]: [u8; 5] = padded.as_bytes().try_into().ok()?;
    let letter = |character| alphabet.iter().position(|&known| known == character);
    let start = (letter(first)? << 5 | letter(second)?) as u64;
    let append = |code: u64, digit| Some(code << 3 | u64::from(char::from(digit).to_digit(8)?));
    digits.into_iter().try_fold(start, append).filter(|_| !text.is_empty())
}
