//! J-words, and the names of the messages and units that they involve.

use fedcheck_base::Value;
use std::{fmt, str::FromStr};

/// The bytes of the slot in which a word travels.
pub(crate) const WORD_BYTES: usize = 10;
/// The bits of a word that come before its parity.
pub(crate) const DATA_BITS: u32 = 70;
/// The most words that a length indicator can announce after the initial one.
pub(crate) const MAX_FOLLOWING_WORDS: usize = 7;

/// One word of a J-message.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Word(u128);

/// What the first bits of a word make it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum WordFormat {
    Initial,
    Continuation { label: u8 },
    Extension,
    Unknown,
}

impl Word {
    /// Reads an 80-bit slot, least significant byte first.
    #[inline]
    pub fn from_bytes(bytes: [u8; WORD_BYTES]) -> Word {
        let [low @ .., ninth, tenth] = bytes;
        let high = u16::from_le_bytes([ninth, tenth]);
        Word(u128::from(high) << 64 | u128::from(u64::from_le_bytes(low)))
    }

    /// The 80-bit slot, least significant byte first.
    pub fn to_bytes(self) -> [u8; WORD_BYTES] {
        std::array::from_fn(|at| (self.0 >> (8 * at)) as u8)
    }

    pub(crate) fn initial(message: MessageId, following: usize) -> Word {
        let (label, sublabel) = (u128::from(message.label()), u128::from(message.sublabel()));
        Word(label << 2 | sublabel << 7 | (following as u128) << 10)
    }

    pub(crate) fn extension() -> Word {
        Word(2)
    }

    pub(crate) fn continuation(label: u8) -> Word {
        Word(1 | u128::from(label) << 2)
    }

    #[inline]
    pub(crate) fn format(self) -> WordFormat {
        match self.bits(0, 2) {
            0 => WordFormat::Initial,
            1 => WordFormat::Continuation { label: self.bits(2, 5) as u8 },
            2 => WordFormat::Extension,
            _ => WordFormat::Unknown,
        }
    }

    /// The message that an initial word begins.
    #[inline]
    pub(crate) fn message(self) -> MessageId {
        MessageId((self.bits(2, 5) << 3 | self.bits(7, 3)) as u8)
    }

    /// How many words an initial word says will follow it.
    #[inline]
    pub(crate) fn length_indicator(self) -> usize {
        self.bits(10, 3) as usize
    }

    /// `width` bits, 1 to 64, from bit `low` up.
    #[inline]
    pub(crate) fn bits(self, low: u32, width: u32) -> u64 {
        (self.0 >> low) as u64 & mask(width)
    }

    pub(crate) fn set_bits(&mut self, low: u32, width: u32, value: u64) {
        let mask = u128::from(mask(width));
        self.0 = self.0 & !(mask << low) | (u128::from(value) & mask) << low;
    }
}

/// `width` ones, 1 to 64.
#[inline]
pub(crate) fn mask(width: u32) -> u64 {
    u64::MAX >> (64 - width)
}

/// A label and a sublabel, as in J3.2.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct MessageId(pub u8);

impl MessageId {
    /// J31.7, which only fills a time slot.
    pub const FILLER: MessageId = MessageId(255);

    pub fn parse(name: &str) -> Option<MessageId> {
        let (label, sublabel) = name.strip_prefix(['J', 'j'])?.split_once('.')?;
        let part = |text: &str, limit| {
            text.parse::<u8>().ok().filter(|&n| n < limit && n.to_string() == text)
        };
        Some(MessageId(part(label, 32)? << 3 | part(sublabel, 8)?))
    }

    pub fn index(self) -> usize {
        self.0.into()
    }

    fn label(self) -> u8 {
        self.0 >> 3
    }

    fn sublabel(self) -> u8 {
        self.0 & 7
    }
}

impl fmt::Display for MessageId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "J{}.{}", self.label(), self.sublabel())
    }
}

/// A source track number: the 15-bit address of a unit, written as five octal digits.
///
/// ```
/// # use fedcheck_wire::link16::Stn;
/// assert_eq!("500".parse::<Stn>()?.to_string(), "00500");
/// # Ok::<(), String>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Stn(u16);

impl Stn {
    /// The number in the low 15 bits.
    pub fn from_bits(bits: u16) -> Stn {
        Stn(bits & 0x7fff)
    }

    /// The 15 bits.
    pub fn bits(self) -> u16 {
        self.0
    }

    #[inline]
    pub(crate) fn digits(self) -> [u8; 5] {
        let digit = |low: u32| b'0' + (self.0 >> low & 7) as u8;
        [digit(12), digit(9), digit(6), digit(3), digit(0)]
    }
}

impl FromStr for Stn {
    type Err = String;

    fn from_str(text: &str) -> Result<Stn, String> {
        let bits = u16::from_str_radix(text, 8).ok().filter(|&bits| bits <= 0x7fff);
        bits.map(Stn).ok_or_else(|| format!("`{text}` is not five octal digits, such as 00500"))
    }
}

impl fmt::Display for Stn {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:05o}", self.0)
    }
}

#[inline]
pub(crate) fn ascii(characters: &[u8]) -> Value {
    str::from_utf8(characters).expect("digits and alphabets are ASCII").into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_message_name_survives_a_word() {
        for id in (0..=255).map(MessageId) {
            assert_eq!(MessageId::parse(&id.to_string()), Some(id));
            let word = Word::from_bytes(Word::initial(id, 5).to_bytes());
            assert_eq!((word.message(), word.length_indicator()), (id, 5));
        }
    }

    #[test]
    fn what_no_word_can_hold_is_no_name() {
        for name in ["J32.0", "J3.8", "J3", "K3.2", "J03.2", "J+3.2", "J3.2I"] {
            assert_eq!(MessageId::parse(name), None, "{name}");
        }
        assert!("00008".parse::<Stn>().is_err() && "100000".parse::<Stn>().is_err());
    }
}
