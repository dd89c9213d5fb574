//! A float as the shortest decimal that reads back as it, which is what its CSV file would hold.
//! A whole float keeps one place, as Python, pandas and Polars all write it.
//!
//! Printing a float and reading the digits back takes longer than reading them from a file, so
//! floats of the usual sizes are converted directly, in exact integers.

use fedcheck::unstable::FrameCell;

/// With more binary places, a significand times a power of ten may not fit in 128 bits.
const MAX_SHIFT: u32 = 70;

const POWERS_OF_TEN: [u128; 23] = {
    let (mut powers, mut at) = ([1; 23], 1);
    while at < powers.len() {
        powers[at] = powers[at - 1] * 10;
        at += 1;
    }
    powers
};

#[inline(always)]
pub fn double(float: f64) -> FrameCell<'static> {
    let bits = float.to_bits();
    let (fraction, exponent) = (bits & ((1 << 52) - 1), (bits >> 52) as u32 & 0x7ff);
    let found = shortest(fraction | 1 << 52, 1075u32.wrapping_sub(exponent), fraction == 0);
    found.map_or_else(|| printed(float), |found| decimal(found, float < 0.0))
}

/// By its own shortest digits, so that 0.1 is not 0.100000001.
#[inline(always)]
pub fn single(float: f32) -> FrameCell<'static> {
    let bits = float.to_bits();
    let (fraction, exponent) = (bits & ((1 << 23) - 1), bits >> 23 & 0xff);
    let found = shortest((fraction | 1 << 23).into(), 150u32.wrapping_sub(exponent), fraction == 0);
    found.map_or_else(|| printed(float), |found| decimal(found, float < 0.0))
}

/// The same for a half-precision float, which `is_same` recognises.
pub fn half(float: f64, is_same: impl Fn(f64) -> bool) -> FrameCell<'static> {
    let mut rounded = (0..5).filter_map(|places| format!("{float:.places$e}").parse().ok());
    double(rounded.find(|&short| is_same(short)).unwrap_or(float))
}

/// The digits and places of `significand / 2^shift`, perhaps with zeros at the end.
///
/// What lies within half of `2^-shift` reads back as the float. Take the most places whose unit is
/// no less than `2^-shift`: at most one decimal with those lies so near, and any shorter one is that
/// one with its zeros left off. If there is none, the nearest with one place more does.
#[inline(always)]
fn shortest(significand: u64, shift: u32, is_power_of_two: bool) -> Option<(u64, u32)> {
    if !(1..=MAX_SHIFT).contains(&shift) {
        return None;
    }
    // The whole part of `shift` times the logarithm of 2.
    let places = (shift * 1233) >> 12;
    let (power, half) = (POWERS_OF_TEN[places as usize], 1u128 << (shift - 1));
    let scaled = u128::from(significand) * power;
    let nearest = (scaled + half) >> shift;
    let error = scaled.abs_diff(nearest << shift);
    // Below a power of two the floats lie twice as close, so there only an exact decimal is sure.
    if is_power_of_two && error > 0 {
        return None;
    } else if 2 * error < power {
        return Some((nearest as u64, places));
    }
    // A tie goes to the even digit.
    let finer = scaled * 10;
    Some((((finer + half - 1 + (finer >> shift & 1)) >> shift) as u64, places + 1))
}

#[inline(always)]
fn decimal((mut digits, mut places): (u64, u32), is_negative: bool) -> FrameCell<'static> {
    if places == 0 {
        (digits, places) = (digits * 10, 1);
    }
    for (power, zeros) in [(100_000_000, 8), (100_000_000, 8), (10_000, 4), (100, 2), (10, 1)] {
        if places > zeros && digits.is_multiple_of(power) {
            (digits, places) = (digits / power, places - zeros);
        }
    }
    let magnitude = digits.cast_signed();
    FrameCell::Decimal(if is_negative { -magnitude } else { magnitude }, places)
}

#[inline(never)]
fn printed(float: impl zmij::Float + Into<f64> + Copy) -> FrameCell<'static> {
    if float.into() == 0.0 {
        return FrameCell::Decimal(0, 1);
    }
    // With no sign after the `e`, `1e300` would be a code and no number.
    let mut buffer = zmij::Buffer::new();
    let text = buffer.format(float);
    match text.contains("e-") || text.contains("e+") {
        true => FrameCell::Numeral(text.into()),
        false => FrameCell::Numeral(text.replace('e', "e+").into()),
    }
}
