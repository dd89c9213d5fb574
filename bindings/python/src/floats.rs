//! A float as the shortest decimal that reads back as it, which is what its CSV file would hold.

use fedcheck::unstable::FrameCell;

/// A whole float keeps one place, as Python, pandas and Polars all write it.
#[inline]
pub fn double(float: f64) -> FrameCell<'static> {
    // A decimal of up to 15 digits is the only one that short to read back as its float, and the
    // quotient of two exact floats is the float that it reads back as.
    let (unit, mut places) = if float.abs() < 1e9 { (1e6, 6) } else { (1e3, 3) };
    let mut digits = (float * unit + 0.5f64.copysign(float)) as i64;
    if float.abs() >= 1e12 || digits as f64 / unit != float {
        return printed(zmij::Buffer::new().format(float));
    }
    if places == 6 && digits % 1000 == 0 {
        (digits, places) = (digits / 1000, 3);
    }
    while places > 1 && digits % 10 == 0 {
        (digits, places) = (digits / 10, places - 1);
    }
    FrameCell::Decimal(digits, places)
}

/// By its own shortest digits, so that 0.1 is not 0.100000001.
pub fn single(float: f32) -> FrameCell<'static> {
    printed(zmij::Buffer::new().format(float))
}

/// The same for a half-precision float, which `is_same` recognises.
pub fn half(float: f64, is_same: impl Fn(f64) -> bool) -> FrameCell<'static> {
    let mut rounded = (0..5).filter_map(|places| format!("{float:.places$e}").parse().ok());
    double(rounded.find(|&short| is_same(short)).unwrap_or(float))
}

fn printed(text: &str) -> FrameCell<'static> {
    let (mut digits, mut point) = (0, 0);
    let unsigned = text.strip_prefix('-').unwrap_or(text);
    for (at, byte) in unsigned.bytes().enumerate() {
        match byte {
            b'.' => point = at,
            b'0'..=b'9' if digits < i64::MAX / 20 => digits = digits * 10 + i64::from(byte - b'0'),
            // With no sign after it, a long exponent would make `1e300` a code and no number.
            _ if text.contains("e+") || text.contains("e-") => {
                return FrameCell::Numeral(text.into());
            }
            _ => return FrameCell::Numeral(text.replace('e', "e+").into()),
        }
    }
    let sign = if unsigned.len() < text.len() { -1 } else { 1 };
    FrameCell::Decimal(sign * digits, (unsigned.len() - point - 1) as u32)
}
