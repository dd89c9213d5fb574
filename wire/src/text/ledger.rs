//! What every text reader keeps account of: names met, steps given and lines lost.

use super::lines::{Line, Lines};
use super::swar;
use crate::{Loss, Losses};
use fedcheck_base::{Name, Origin, Step, Time};
use rustc_hash::FxHashMap;
use std::{borrow::Cow, fmt::Display};

/// The names that a reader has met.
#[derive(Default)]
pub(super) struct Names {
    all: fedcheck_base::Names,
    /// Those of fewer than eight bytes, with their length in the last.
    short: FxHashMap<u64, Name>,
}

fn packed(word: u64, length: usize) -> u64 {
    (word & !(u64::MAX << (8 * length))) | (length as u64) << 56
}

impl Names {
    /// The name that `text`, a part of `window`, spells, if it has been met.
    #[inline(always)]
    pub fn known_at(&self, window: &[u8], text: &str) -> Option<&Name> {
        if text.len() >= 8 {
            return self.all.get(text);
        }
        let word = swar::word(window, text.as_ptr().addr() - window.as_ptr().addr())?;
        self.short.get(&packed(word, text.len()))
    }

    pub fn get(&mut self, text: &str) -> Result<Name, String> {
        if let Some(name) = self.all.get(text) {
            return Ok(name.clone());
        }
        let name = self.all.intern(text).map_err(|error| error.to_string())?.clone();
        if text.len() < 8 {
            let word = text.bytes().rev().fold(0, |word, byte| word << 8 | u64::from(byte));
            self.short.insert(packed(word, text.len()), name.clone());
        }
        Ok(name)
    }
}

#[derive(Default)]
pub(super) struct Ledger {
    /// The number of steps so far.
    pub steps: u64,
    /// The time of the last step.
    pub latest: Time,
    losses: Vec<Loss>,
    /// The losses since the last step, whose stretch the next step ends.
    unclosed: Vec<usize>,
}

impl Ledger {
    /// Completes a step with its place and text.
    pub fn give(&mut self, step: &mut Step, line: &Line) {
        self.give_from(step, line.number, line.text.as_bytes(), line.text.len());
    }

    /// As `give`, for a line that is the first `length` bytes of `window`.
    #[inline(always)]
    pub fn give_from(&mut self, step: &mut Step, line: u64, window: &[u8], length: usize) {
        step.set_origin(Origin { input: 0, position: line });
        step.set_text_from(window, length);
        self.steps += 1;
        self.latest = step.time();
        if !self.unclosed.is_empty() {
            self.close();
        }
    }

    #[cold]
    fn close(&mut self) {
        for index in self.unclosed.drain(..) {
            if let Some((from, to)) = &mut self.losses[index].during {
                (*from, *to) = (self.latest.min(*from), self.latest.max(*to));
            }
        }
    }

    /// The time of the next step of a log that has no times.
    #[inline]
    pub fn step_number(&self) -> Time {
        Time::from_seconds(self.steps as i64)
    }

    /// Counts something that the user should know, though no step was lost by it.
    pub fn remark(&mut self, kind: &'static str, line: u64, what: impl Display) -> usize {
        let known = self.losses.iter().position(|loss| loss.kind == kind);
        let index = known.unwrap_or_else(|| {
            let first = format!("line {line}: {what}");
            self.losses.push(Loss {
                input: String::new(),
                kind: kind.into(),
                count: 0,
                first,
                during: None,
            });
            self.losses.len() - 1
        });
        self.losses[index].count += 1;
        index
    }

    /// Counts a line that may have been a step, between the last step and the next.
    pub fn lose(&mut self, kind: &'static str, line: u64, what: impl Display) {
        let index = self.remark(kind, line, what);
        let from = if self.steps > 0 { self.latest } else { Time::MIN };
        self.losses[index].during.get_or_insert((from, from));
        if !self.unclosed.contains(&index) {
            self.unclosed.push(index);
        }
    }

    pub fn skip_comment(&mut self, line: &Line) {
        let what = format_args!("`{}` was skipped as a comment", excerpt(&line.text));
        self.remark("comment_line", line.number, what);
    }

    pub fn lose_last_line(&mut self, line: &Line) {
        let what =
            format!("the last line is cut short, and was not read: `{}`", excerpt(&line.text));
        self.lose("truncated_line", line.number, what);
    }

    pub fn losses(&self, lines: &Lines) -> Losses {
        let mut all =
            Ledger { losses: self.losses.clone(), unclosed: self.unclosed.clone(), ..*self };
        if lines.cut_short {
            let what = "the compressed file is cut short here, and the rest is lost";
            all.lose("truncated_file", lines.number().max(1), what);
        }
        if let Some(line) = lines.garbled {
            let what = "this is not UTF-8, and was read as Windows-1252; if it is in another \
                        encoding, name that with --encoding";
            all.remark("doubtful_encoding", line, what);
        }
        for &index in &all.unclosed {
            let during = &mut all.losses[index].during;
            *during = Some((during.map_or(Time::MIN, |(from, _)| from), Time::MAX));
        }
        let mut losses = Losses::default();
        for loss in all.losses {
            losses.add(Loss { input: lines.name.clone(), ..loss });
        }
        losses
    }
}

/// As much of a user's text as a message should quote.
pub(super) fn excerpt(text: &str) -> Cow<'_, str> {
    const MAX_CHARS: usize = 80;
    match text.trim().char_indices().nth(MAX_CHARS) {
        Some((end, _)) => format!("{}...", &text.trim()[..end]).into(),
        None => text.trim().into(),
    }
}
