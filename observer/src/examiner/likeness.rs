//! Which names and values a person would take for the same.

use crate::remark::Likeness;
use fedcheck_base::spelling;

/// In a shorter word one letter makes another word, as in `left` and `lift`.
const MIN_SLIP_LENGTH: usize = 4;

fn is_gap(c: char) -> bool {
    c.is_whitespace()
        || matches!(
            c,
            '_' | '-' | '"' | '\'' | '\u{ad}' | '\u{200b}'..='\u{201f}' | '\u{2060}' | '\u{feff}'
        )
}

/// The text without its case, its gaps and its leading zeros. Twins have the same skeleton.
///
/// A gap between digits stays, since `1-23` is not `12-3`; and so does a minus sign.
pub fn skeleton(text: &str) -> impl Iterator<Item = char> {
    let (mut last, mut chars) = (None::<char>, text.chars().peekable());
    std::iter::from_fn(move || {
        loop {
            let c = chars.next()?;
            let is_before_digit = chars.peek().is_some_and(char::is_ascii_digit);
            let is_in_number = last.is_some_and(|last| last.is_ascii_digit() || last == '.');
            let kept = match c {
                '-' if is_before_digit && last.is_none() => '-',
                _ if is_gap(c) && is_before_digit && is_in_number => '-',
                _ if is_gap(c) => continue,
                '0' if is_before_digit && !is_in_number => continue,
                _ => c.to_lowercase().next().unwrap_or(c),
            };
            return last.insert(kept).to_owned().into();
        }
    })
}

pub fn are_twins(a: &str, b: &str) -> bool {
    a != b && skeleton(a).eq(skeleton(b)) && skeleton(a).next().is_some()
}

/// Whether one letter, not the first, is wrong, missing, extra or swapped. A digit or a lone letter
/// is how the members of a series differ, and is no slip.
pub fn is_slip(a: &str, b: &str) -> bool {
    let (a, b) = (a.to_lowercase(), b.to_lowercase());
    let words = |text| str::split(text, |c: char| !c.is_alphabetic());
    let marks = |text| str::chars(text).filter(|c| !c.is_alphabetic());
    let mut differing = words(&a).zip(words(&b)).filter(|(a, b)| a != b);
    let (Some((x, y)), None) = (differing.next(), differing.next()) else { return false };
    let (x, y): (Vec<_>, Vec<_>) = (x.chars().collect(), y.chars().collect());
    let front = x.iter().zip(&y).take_while(|(x, y)| x == y).count();
    let ends = x[front..].iter().rev().zip(y[front..].iter().rev());
    let back = ends.take_while(|(x, y)| x == y).count();
    let is_one_edit = match (&x[front..x.len() - back], &y[front..y.len() - back]) {
        ([p, q], [r, s]) => (p, q) == (s, r),
        (x, y) => x.len() <= 1 && y.len() <= 1,
    };
    is_one_edit && front > 0 && x.len().max(y.len()) >= MIN_SLIP_LENGTH && marks(&a).eq(marks(&b))
}

/// The known text that `written` most likely stands for, of those that differ from it.
pub fn nearest<'a>(
    written: &str,
    known: impl Iterator<Item = &'a str> + Clone,
) -> Option<(String, Likeness)> {
    let others = known.filter(move |&known| known != written);
    let ends = |known: &'a str| std::iter::once(known).chain(known.rsplit('.').next());
    let such = |test: fn(&str, &str) -> bool| {
        others.clone().find(|known| ends(known).any(|end| test(written, end)))
    };
    let (text, likeness) = (such(are_twins).map(|it| (it, Likeness::Twin)))
        .or_else(|| such(is_slip).map(|it| (it, Likeness::Slip)))
        .or_else(|| spelling::nearest(written, others.clone()).map(|it| (it, Likeness::Near)))?;
    Some((text.into(), likeness))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn twins_differ_in_case_gaps_and_leading_zeros() {
        let twins = [("AIR", "Air"), ("a b", "a\u{a0}b"), ("03000", "3000"), ("TRK-007", "trk7")];
        twins.iter().for_each(|(a, b)| assert!(are_twins(a, b), "{a} {b}"));
        let others = [("1-23", "12-3"), ("-5", "5"), ("1.05", "1.5"), ("100", "10"), ("-", "_")];
        others.iter().for_each(|(a, b)| assert!(!are_twins(a, b), "{a} {b}"));
    }

    #[test]
    fn a_slip_is_one_letter_of_a_long_word() {
        let slips = [("AIRBRONE", "airborne"), ("ejct", "eject"), ("Vipor One 1", "Viper One 1")];
        slips.iter().for_each(|(a, b)| assert!(is_slip(a, b), "{a} {b}"));
        let others = [("eject", "reject"), ("J3.2", "J3.3"), ("track_a", "track_b"), ("a", "")];
        others.iter().for_each(|(a, b)| assert!(!is_slip(a, b), "{a} {b}"));
    }
}
