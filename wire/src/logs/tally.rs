//! Counting a log's lines as steps or as losses.

use super::lines::{Lines, TextLine};
use super::{survey::TimeSurvey, times::Times};
use crate::{Loss, LossKind, LossRecorder, Losses, Position, ReadOptions, ReceivedAt};
use fedcheck_base::{Origin, Step, Time};
use std::{borrow::Cow, fmt::Display};

#[derive(Clone)]
pub(super) struct LineTally {
    /// The number of steps so far.
    pub steps: u64,
    /// The time of the last step.
    pub latest: Time,
    pub recorder: LossRecorder,
    /// The losses since the last step, whose stretch the next step ends.
    unclosed: Vec<LossKind>,
    survey: TimeSurvey,
    /// Whether `unclosed` or `survey` needs the next step's time. Most steps test only this.
    is_watching: bool,
    /// How far from its place in the file a step may belong.
    lag: Time,
}

impl LineTally {
    pub fn new(input: &str, options: &ReadOptions) -> LineTally {
        let recorder = LossRecorder::new(vec![input.into()], Position::Line);
        LineTally {
            steps: 0,
            latest: Time::ZERO,
            recorder,
            unclosed: Vec::new(),
            survey: TimeSurvey::default(),
            is_watching: true,
            lag: options.reorder.unwrap_or(Time::ZERO),
        }
    }

    /// Completes a step with its place and text.
    pub fn give(&mut self, step: &mut Step, line: &TextLine) {
        self.give_from(step, line.number, line.text.as_bytes(), line.text.len());
    }

    /// As `give`, for a line that is the first `length` bytes of `window`.
    #[inline(always)]
    pub fn give_from(&mut self, step: &mut Step, line: u64, window: &[u8], length: usize) {
        step.set_origin(Origin { input: 0, position: line });
        step.set_text_from(window, length);
        self.steps += 1;
        self.latest = step.time();
        if self.is_watching {
            self.watch();
        }
    }

    #[cold]
    fn watch(&mut self) {
        self.close(self.latest);
        self.is_watching = self.survey.take(self.latest, self.steps);
    }

    fn close(&mut self, time: Time) {
        let at = ReceivedAt { time, origin: Origin::default() };
        for kind in self.unclosed.drain(..) {
            self.recorder.record_since(at, kind, 0, Some(time), String::new);
        }
    }

    /// The time of the next step of a log that has no times.
    #[inline]
    pub fn step_number(&self) -> Time {
        Time::from_seconds(self.steps as i64)
    }

    /// Counts a loss. A step that it may hide lies between the last step and the next.
    pub fn record(&mut self, kind: LossKind, line: u64, what: impl Display) {
        if kind.may_hide_evidence() && !self.unclosed.contains(&kind) {
            self.unclosed.push(kind.clone());
            self.is_watching = true;
        }
        let time = if self.steps > 0 { self.latest } else { Time::MIN };
        let at = ReceivedAt { time, origin: Origin { input: 0, position: line } };
        self.recorder.record(at, kind, || what.to_string());
    }

    /// Counts a doubt about one column, which touches only the assertions that read it.
    pub fn record_field(&mut self, kind: LossKind, line: u64, column: &str, what: impl Display) {
        let at = ReceivedAt { time: self.latest, origin: Origin { input: 0, position: line } };
        self.recorder.record_field(at, kind, column, || what.to_string());
    }

    pub fn skip_comment(&mut self, line: &TextLine) {
        let what = format_args!("`{}` was skipped as a comment", excerpt(&line.text));
        self.record(LossKind::CommentLine, line.number, what);
    }

    /// Counts a last line that has no end, and so may lack part of its last value.
    pub fn doubt_last_line(&mut self, line: &TextLine) {
        let what =
            format!("the last line has no end, and may be cut short: `{}`", excerpt(&line.text));
        self.record(LossKind::DoubtfulLastLine, line.number, what);
    }

    pub fn lose_last_line(&mut self, line: &TextLine) {
        let what =
            format!("the last line is cut short, and was not read: `{}`", excerpt(&line.text));
        self.record(LossKind::TruncatedLine, line.number, what);
    }

    /// With `times`, also any doubt about how they were read.
    pub fn losses(&self, lines: &Lines, times: Option<&Times>) -> Losses {
        self.losses_of(Some(lines), times)
    }

    /// The same for rows that need not have been text.
    pub fn losses_of(&self, lines: Option<&Lines>, times: Option<&Times>) -> Losses {
        let mut all = self.clone();
        if let Some(doubt) = times.and_then(|times| times.doubt(&self.survey, self.latest)) {
            all.record(LossKind::DoubtfulTime, 0, doubt);
        }
        if times.is_some_and(Times::has_guessed_order) {
            all.record(
                LossKind::OutOfOrder,
                0,
                "the order of the rows rests on a guess at midnight",
            );
        }
        if let Some(lines) = lines.filter(|lines| lines.cut_short) {
            let what = "the compressed file is cut short here, and the rest is lost";
            all.record(LossKind::TruncatedFile, lines.number().max(1), what);
        }
        if let Some(line) = lines.and_then(|lines| lines.garbled) {
            let what = "this is not UTF-8, and was read as Windows-1252; if it is in another \
                        encoding, name that with --encoding";
            all.record(LossKind::DoubtfulEncoding, line, what);
        }
        all.close(Time::MAX);
        let mut losses = Losses::default();
        for loss in all.recorder.losses().iter() {
            let during = match self.lag {
                Time::MAX => loss.during.map(|_| (Time::MIN, Time::MAX)),
                lag => loss.during.map(|(from, to)| (from - lag, to + lag)),
            };
            losses.add(Loss { during, ..loss.clone() });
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
