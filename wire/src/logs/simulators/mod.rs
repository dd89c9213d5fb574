//! The logs of DEVS simulators, with the names and steps that a model has in a proof.
//!
//! A message is the event `model.port`. A step is one round of the simulator: the outputs that are
//! due, and the transitions that they cause.

mod cadmium;
mod cdpp;
mod payload;
mod pythonpdevs;
mod round;

use super::lines::{Lines, TextLine, uncoloured};
use super::tally::{LineTally, excerpt};
use super::{is_aside, times};
use crate::{Format, Item, LossKind, Losses, Position, ReadError, ReadOptions, StepReader};
use fedcheck_base::{Schema, Step, Time};
use round::Rounds;

/// One simulator's way of writing its log.
pub(super) trait Dialect: Send {
    /// What the log is, as in `a log of CD++`.
    fn name(&self) -> &'static str;

    /// Reads a line, which has no colour codes.
    fn read(&mut self, line: &str, rounds: &mut Rounds) -> Result<(), LineFault>;

    /// Hears that the log has ended; false if it was in the middle of something.
    fn finish(&mut self, _rounds: &mut Rounds) -> Result<bool, LineFault> {
        Ok(true)
    }
}

/// Why a line gave nothing.
pub(super) enum LineFault {
    /// It is not the simulator's, such as something that the model printed.
    Foreign,
    /// It may be the simulator's.
    Unreadable,
    /// The run cannot go on, for this reason.
    Fatal(String),
}

/// The simulator whose log has this line, the last of those read so far.
pub(super) fn recognise(preview: &[TextLine], options: &ReadOptions) -> Option<Box<dyn Dialect>> {
    let line = &*uncoloured(&preview.last()?.text);
    cadmium::recognise(line, options)
        .or_else(|| cdpp::recognise(line, preview))
        .or_else(|| pythonpdevs::recognise(line))
}

/// A time in `unit`s of a second, or as hours, minutes, seconds, milliseconds and so on.
fn time(text: &str, unit: i64) -> Result<Time, LineFault> {
    const FIELDS: [i64; 6] =
        [3_600_000_000_000, 60_000_000_000, 1_000_000_000, 1_000_000, 1_000, 1];
    let scaled = |number: &str, unit| times::scale(number, unit).map_err(|_| LineFault::Unreadable);
    let text = text.trim();
    match text.matches(':').count() {
        0 => scaled(text, unit).map(Time::from_nanos),
        1 => Err(LineFault::Unreadable),
        _ => (text.split(':').zip(FIELDS)).try_fold(Time::ZERO, |sum, (field, unit)| {
            Ok(sum + Time::from_nanos(scaled(field, unit)?))
        }),
    }
}

pub(super) struct SimulatorReader {
    lines: Lines,
    line: TextLine,
    tally: LineTally,
    dialect: Box<dyn Dialect>,
    rounds: Rounds,
    /// The first line that was lost in the open round, and how many were. What they held lies
    /// between that round and the next, so they are counted once it has been given.
    lost: Option<(TextLine, u64)>,
    is_timed: bool,
    has_ended: bool,
}

impl SimulatorReader {
    pub fn new(lines: Lines, dialect: Box<dyn Dialect>, options: &ReadOptions) -> SimulatorReader {
        SimulatorReader {
            tally: LineTally::new(&lines.name, options),
            lines,
            line: TextLine::default(),
            dialect,
            rounds: Rounds::new(options),
            lost: None,
            is_timed: !options.untimed,
            has_ended: false,
        }
    }

    fn read_line(&mut self) -> Result<(), ReadError> {
        let outcome = if self.lines.next(&mut self.line)? {
            self.rounds.line = self.line.number;
            match self.line.terminated || !self.lines.cut_short {
                true => self.dialect.read(&uncoloured(&self.line.text), &mut self.rounds),
                false => Err(LineFault::Unreadable),
            }
        } else {
            let is_whole = self.dialect.finish(&mut self.rounds);
            self.rounds.end();
            self.has_ended = true;
            self.line.terminated = false;
            is_whole.and_then(|is_whole| is_whole.then_some(()).ok_or(LineFault::Unreadable))
        };
        match outcome {
            Ok(()) if self.line.terminated || self.has_ended => {}
            Ok(()) if self.line.text.trim_end().ends_with(char::is_alphanumeric) => {
                self.tally.doubt_last_line(&self.line)
            }
            Ok(()) => {}
            Err(LineFault::Fatal(cause)) => return Err(self.lines.error(self.line.number, cause)),
            Err(LineFault::Foreign) if self.line.terminated || is_aside(&self.line.text) => {
                self.tally.skip_comment(&self.line)
            }
            Err(_) => self.lost.get_or_insert_with(|| (self.line.clone(), 0)).1 += 1,
        }
        Ok(())
    }

    fn count_lost(&mut self) {
        let Some((line, count)) = self.lost.take() else { return };
        if !line.terminated {
            let what = "the log is cut short here, in the middle of a step";
            return self.tally.record(LossKind::TruncatedLine, line.number, what);
        }
        let what = format!("`{}` is not a line of {}", excerpt(&line.text), self.dialect.name());
        (0..count).for_each(|_| self.tally.record(LossKind::UnreadableLine, line.number, &what));
    }
}

impl StepReader for SimulatorReader {
    fn read(&mut self, step: &mut Step) -> Result<Item, ReadError> {
        loop {
            if !self.rounds.is_started() {
                self.count_lost();
            }
            if self.rounds.take(step) {
                if !self.is_timed {
                    step.set_time(self.tally.step_number());
                }
                // A step of many lines has none to quote, so reports write it out.
                self.tally.give_from(step, step.origin().position, &[], 0);
                self.count_lost();
                return Ok(Item::Step);
            } else if self.has_ended {
                return Ok(Item::End);
            }
            self.read_line()?;
        }
    }

    fn schema(&self) -> Schema {
        Schema::default()
    }

    fn inputs(&self) -> Vec<(String, Position)> {
        self.tally.recorder.inputs()
    }

    fn losses(&self) -> Losses {
        self.tally.losses(&self.lines, None)
    }

    fn format(&self) -> Format {
        Format::new(self.dialect.name(), self.is_timed, Default::default())
    }
}
