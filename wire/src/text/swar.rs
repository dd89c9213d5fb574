//! Scanning eight bytes at a time in an ordinary register.

const ONES: u64 = 0x0101_0101_0101_0101;
const HIGH_BITS: u64 = 0x80 * ONES;
const POWERS_OF_TEN: [u64; 9] =
    [1, 10, 100, 1_000, 10_000, 100_000, 1_000_000, 10_000_000, 100_000_000];

/// The eight bytes from `at`, the first in the lowest place.
#[inline(always)]
pub(super) fn word(bytes: &[u8], at: usize) -> Option<u64> {
    Some(u64::from_le_bytes(bytes.get(at..at + 8)?.try_into().ok()?))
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

/// The value and the number of the digits that a word starts with.
#[inline(always)]
fn leading_digits(word: u64) -> (u64, usize) {
    let values = word ^ (0x30 * ONES);
    let others = (values.wrapping_add(0x76 * ONES) | values) & HIGH_BITS;
    let count = others.trailing_zeros() / 8;
    // Pairs, then fours, then all eight, as in Lemire, "Number parsing at a gigabyte per second".
    let digits = values.checked_shl(64 - 8 * count).unwrap_or(0);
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

/// The integer at `at`, and where it ends; none if it starts with a zero, as identifiers do.
#[inline(always)]
pub(super) fn integer(bytes: &[u8], at: usize) -> Option<(i64, usize)> {
    let is_negative = *bytes.get(at)? == b'-';
    let start = at + usize::from(is_negative);
    let (magnitude, count) = digits(bytes, start)?;
    let is_plain = count == 1 || (count > 1 && bytes[start] != b'0');
    is_plain.then_some((if is_negative { -magnitude } else { magnitude }, start + count))
}

/// The truth value, in any case, that a word starts with, and its length.
#[inline(always)]
pub(super) fn truth(word: u64) -> Option<(bool, usize)> {
    const TRUE: u64 = u64::from_le_bytes(*b"true\0\0\0\0");
    const FALSE: u64 = u64::from_le_bytes(*b"false\0\0\0");
    let lower = word | (0x20 * ONES);
    // The low bit of the last letter tells them apart without a branch, which would mispredict.
    let is_true = (word >> 24) & 2 == 0;
    let (expected, mask) =
        std::hint::select_unpredictable(is_true, (TRUE, 0xffff_ffff), (FALSE, 0xff_ffff_ffff));
    (lower & mask == expected).then_some((is_true, 5 - usize::from(is_true)))
}

/// A time written as digits with perhaps a fraction, in units of `unit` ns, and where it ends.
#[inline(always)]
pub(super) fn scaled(bytes: &[u8], at: usize, unit: i64, mark: u8) -> Option<(i64, usize)> {
    let (whole, count) = digits(bytes, at).filter(|&(_, count)| count > 0)?;
    let (nanos, end) = (whole.checked_mul(unit)?, at + count);
    if *bytes.get(end)? != mark {
        return Some((nanos, end));
    }
    let (fraction, places) =
        digits(bytes, end + 1).filter(|(_, places)| (1..=9).contains(places))?;
    let billionths = fraction * POWERS_OF_TEN[9 - places] as i64;
    let part = (billionths.checked_mul(unit)? + 500_000_000) / 1_000_000_000;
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
    fn truth_values_come_in_any_case() {
        let read = |text| truth(word(&padded(text), 0).unwrap());
        assert_eq!(
            ["true,", "TRUE", "False\n"].map(read),
            [(true, 4), (true, 4), (false, 5)].map(Some)
        );
        assert_eq!(["tru,", "fals,", "1", "trus"].map(read), [None; 4]);
    }
}
