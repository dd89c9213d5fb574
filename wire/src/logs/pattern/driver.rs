//! The one description that is built in: the console log of a Link 16 test driver.

use super::LinePatterns;
use crate::ReadOptions;
use crate::logs::lines::uncoloured;
use std::sync::LazyLock;

pub(in crate::logs) static PATTERNS: LazyLock<LinePatterns> = LazyLock::new(|| {
    let mut options = ReadOptions::default();
    options.describe("driver.toml", include_str!("driver.toml")).expect("a test reads it");
    options.patterns
});

/// Whether a line could only be from such a log: its header, a result or a message.
pub(in crate::logs) fn shows(text: &str) -> bool {
    let text = uncoloured(text);
    let words: Vec<_> = text.split_whitespace().take(6).collect();
    let has = |run: &[&str]| {
        let is_run = |part: &[&str]| part.iter().zip(run).all(|(a, b)| a.eq_ignore_ascii_case(b));
        words.windows(run.len()).position(is_run)
    };
    let is_timed = |word: &&str| word.starts_with(|c: char| c.is_ascii_digit());
    if !words.first().is_some_and(is_timed) || !words.iter().take(2).any(|it| it.contains(':')) {
        return has(&["Time", "T/R", "STN", "RefTN"]) == Some(0);
    }
    let result = has(&[":Test", "Result:"]).or(has(&["Test", "Result:"]));
    // Most tables fail the test of a direction, and so never pay for compiling the patterns.
    result.is_some_and(|at| at <= 3)
        || (["T", "R", "I"].iter().any(|dir| has(&[dir]).is_some())
            && PATTERNS.rules[0].pattern.is_match(&text))
}
