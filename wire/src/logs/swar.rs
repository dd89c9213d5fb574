//! Scanning eight bytes at a time in an ordinary register.

use fedcheck_base::Number;

const ONES: u64 = 0x0101_0101_0101_0101;
const HIGH_BITS: u64 = 0x80 * ONES;
const POWERS_OF_TEN: [u64; 19] = {
    let (mut powers, mut at) = ([1; 19], 1);
    while at < powers.len() {
        powers[at] = powers[at - 1] * 10;
        at += 1;
    }
    powers
};

/// The eight bytes from `at`, the first in the lowest place.
#[inline(always)]
pub(super) fn word(bytes: &[u8], at: usize) -> Option<u64> {
    bytes.get(at..)?.first_chunk().copied().map(u64::from_le_bytes)
}

/// Marks the bytes below `limit`. Borrows may mark later bytes too, so only the first mark counts.
#[inline(always)]
fn below(word: u64, limit: u8) -> u64 {
    word.wrapping_sub(u64::from(limit) * ONES) & !word & HIGH_BITS
}

#[inline(always)]
fn equal(word: u64, byte: u8) -> u64 {
    below(word ^ (u64::from(byte) * ONES), 1)
}

/// The position, from `at`, of the first control, quote, byte beyond ASCII or `stop`.
#[inline(always)]
pub(super) fn plain_until(bytes: &[u8], mut at: usize, stop: u8) -> Option<usize> {
    loop {
        let word = word(bytes, at)?;
        let marks = below(word, b' ') | equal(word, b'"') | equal(word, stop) | (word & HIGH_BITS);
        if marks != 0 {
            return Some(at + marks.trailing_zeros() as usize / 8);
        }
        at += 8;
    }
}

/// Marks just the bytes below `limit`, which is at most 128.
#[inline(always)]
fn each_below(word: u64, limit: u8) -> u64 {
    !(((word & !HIGH_BITS) + u64::from(0x80 - limit) * ONES) | word) & HIGH_BITS
}

/// Passes over `count` cells from `at`, and gives where the last ends. It stops early, with the
/// number of cells left, at a quote or a control. Every byte passed is added to `seen`.
#[inline(always)]
pub(super) fn pass_cells(
    bytes: &[u8],
    mut at: usize,
    delimiter: u8,
    mut count: usize,
    seen: &mut u64,
) -> Option<(usize, usize)> {
    loop {
        let word = word(bytes, at)?;
        *seen |= word;
        let delimiters = each_below(word ^ (u64::from(delimiter) * ONES), 1);
        let special = (each_below(word, b' ') | equal(word, b'"')) & !delimiters;
        let mut before = delimiters & (special.wrapping_sub(1) & !special);
        let found = ((before >> 7).wrapping_mul(ONES) >> 56) as usize;
        if found >= count {
            (1..count).for_each(|_| before &= before - 1);
            return Some((at + before.trailing_zeros() as usize / 8, 1));
        }
        count -= found;
        if special != 0 {
            return Some((at + special.trailing_zeros() as usize / 8, count));
        }
        at += 8;
    }
}

/// Whether any of the bytes that were added to `seen` is beyond ASCII.
#[inline(always)]
pub(super) fn has_high_byte(seen: u64) -> bool {
    seen & HIGH_BITS != 0
}

/// As [`plain_text`], for UTF-8.
#[inline(never)]
pub(super) fn utf8_text(bytes: &[u8], at: usize, stop: u8) -> Option<&str> {
    let (end, _) = pass_cells(bytes, at, stop, 1, &mut 0)?;
    str::from_utf8(&bytes[at..end]).ok()
}

/// The text from `at` up to where [`plain_until`] stops.
#[inline(always)]
#[allow(unsafe_code, reason = "checking the bytes again costs a tenth of a row with text")]
pub(super) fn plain_text(bytes: &[u8], at: usize, stop: u8) -> Option<&str> {
    let plain = bytes.get(at..plain_until(bytes, at, stop)?)?;
    debug_assert!(plain.is_ascii());
    // SAFETY: the scan stops at the first byte with its high bit set, so these are all ASCII.
    Some(unsafe { str::from_utf8_unchecked(plain) })
}

/// The value and the number of the digits that a word starts with.
#[inline(always)]
fn leading_digits(word: u64) -> (u64, usize) {
    let values = word ^ (0x30 * ONES);
    let others = (values.wrapping_add(0x76 * ONES) | values) & HIGH_BITS;
    let count = others.trailing_zeros() / 8;
    // Pairs, then fours, then all eight, as in Lemire, "Number parsing at a gigabyte per second".
    let digits = values.unbounded_shl(64 - 8 * count);
    let pairs = (digits.wrapping_mul(10 << 8 | 1) >> 8) & 0x00ff_00ff_00ff_00ff;
    let fours = (pairs.wrapping_mul(100 << 16 | 1) >> 16) & 0x0000_ffff_0000_ffff;
    (fours.wrapping_mul(10_000 << 32 | 1) >> 32, count as usize)
}

/// The value and the number of the digits at `at`, up to 16 of them.
#[inline(always)]
pub(super) fn digits(bytes: &[u8], at: usize) -> Option<(i64, usize)> {
    let (high, count) = leading_digits(word(bytes, at)?);
    if count < 8 {
        return Some((high as i64, count));
    }
    let (low, more) = leading_digits(word(bytes, at + 8)?);
    Some(((high * POWERS_OF_TEN[more] + low) as i64, 8 + more))
}

/// The number at `at`, and where it ends; none if it starts with a zero, as identifiers do.
#[inline(always)]
pub(super) fn number(bytes: &[u8], at: usize, mark: Option<u8>) -> Option<(Number, usize)> {
    let is_negative = *bytes.get(at)? == b'-';
    let signed = |magnitude: i64| if is_negative { -magnitude } else { magnitude };
    let start = at + usize::from(is_negative);
    let (whole, count) = digits(bytes, start)?;
    if count == 0 || (count > 1 && bytes[start] == b'0') {
        return None;
    }
    let end = start + count;
    if Some(*bytes.get(end)?) != mark {
        return Some((signed(whole).into(), end));
    }
    let (fraction, places) =
        digits(bytes, end + 1).filter(|&(_, places)| places > 0 && count + places <= 18)?;
    let all = whole * POWERS_OF_TEN[places] as i64 + fraction;
    Some((Number::decimal(signed(all), places as u32), end + 1 + places))
}

/// Reads `true` and `false` without a branch between them, which would often be mispredicted.
pub(super) struct TruthScanner {
    /// For false and for true: the bits that matter, and what they must be.
    masks: [u64; 2],
    words: [u64; 2],
}

impl TruthScanner {
    /// The words alone, in lower case.
    pub const JSON: TruthScanner = TruthScanner {
        masks: [0xff_ffff_ffff, 0xffff_ffff],
        words: [u64::from_le_bytes(*b"false\0\0\0"), u64::from_le_bytes(*b"true\0\0\0\0")],
    };

    /// The words in any case, with `stop` after them.
    pub fn before(stop: u8) -> TruthScanner {
        let mut truths = TruthScanner::JSON;
        for (mask, word) in truths.masks.iter_mut().zip(&mut truths.words) {
            let (letters, end) = (*mask & !(0x20 * ONES), mask.count_ones());
            (*mask, *word) = (letters | 0xff << end, (*word & letters) | u64::from(stop) << end);
        }
        truths
    }

    /// The truth value that a word starts with, and how many letters it has.
    #[inline(always)]
    pub fn read(&self, word: u64) -> Option<(bool, usize)> {
        // This bit is clear in `f` and set in `t`.
        let truth = (word as usize >> 4) & 1;
        (word & self.masks[truth] == self.words[truth]).then_some((truth == 1, 5 - truth))
    }
}

/// A time written as digits with perhaps a fraction, in units of `unit` ns, and where it ends.
#[inline(always)]
pub(super) fn scaled(bytes: &[u8], at: usize, unit: i64, mark: Option<u8>) -> Option<(i64, usize)> {
    let (mut whole, mut count) = digits(bytes, at).filter(|&(_, count)| count > 0)?;
    if count == 16 {
        let (rest, more) = digits(bytes, at + count)?;
        whole = whole.checked_mul(POWERS_OF_TEN[more] as i64)?.checked_add(rest)?;
        count += more;
    }
    let (nanos, end) = (whole.checked_mul(unit)?, at + count);
    if Some(*bytes.get(end)?) != mark {
        return Some((nanos, end));
    }
    let (fraction, places) =
        digits(bytes, end + 1).filter(|(_, places)| (1..=9).contains(places))?;
    let billionths = fraction * POWERS_OF_TEN[9 - places] as i64;
    let part = (billionths.checked_mul(unit)?.checked_add(500_000_000)?) / 1_000_000_000;
    Some((nanos.checked_add(part)?, end + 1 + places))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn padded(text: &str) -> Vec<u8> {
        [text.as_bytes(), &[0; 32]].concat()
    }

    #[test]
    fn digits_end_at_every_other_byte() {
        let all = "9081726354453627";
        for length in 0..=all.len() {
            for next in (0..=255u8).filter(|byte| !byte.is_ascii_digit()) {
                let bytes = [&all.as_bytes()[..length], &[next], &[b'7'; 16]].concat();
                assert_eq!(digits(&bytes, 0), Some((all[..length].parse().unwrap_or(0), length)));
            }
        }
    }

    #[test]
    fn a_scan_stops_at_just_the_special_bytes() {
        for byte in 0..=255u8 {
            let special = !(b' '..0x80).contains(&byte) || b"\",".contains(&byte);
            for at in 0..12 {
                let mut bytes = padded("abcdefghijkl");
                bytes[at] = byte;
                assert_eq!(plain_until(&bytes, 0, b','), Some(if special { at } else { 12 }));
            }
        }
    }

    #[test]
    fn cells_are_passed_as_a_loop_over_bytes_passes_them() {
        for delimiter in [b',', b'\t'] {
            for byte in 0..=255u8 {
                for (at, count) in (0..12).flat_map(|at| (1..7).map(move |count| (at, count))) {
                    let mut bytes =
                        padded(&"a,,bc,#defg,!".replace(',', &char::from(delimiter).to_string()));
                    bytes[at] = byte;
                    let mut left = count;
                    let end = bytes.iter().position(|&it| match it == delimiter {
                        true if left > 1 => {
                            left -= 1;
                            false
                        }
                        is_last => is_last || it < b' ' || it == b'"',
                    });
                    assert_eq!(
                        pass_cells(&bytes, 0, delimiter, count, &mut 0),
                        end.map(|end| (end, left))
                    );
                }
            }
        }
    }

    #[test]
    fn truth_values_come_in_any_case() {
        let read = |text| TruthScanner::before(b',').read(word(&padded(text), 0).unwrap());
        assert_eq!(
            ["true,", "TRUE,", "False,1"].map(read),
            [(true, 4), (true, 4), (false, 5)].map(Some)
        );
        assert_eq!(
            ["tru,", "fals,", "1,", "trus,", "true;", "true\x0c", "falsey,"].map(read),
            [None; 7]
        );
    }
}
