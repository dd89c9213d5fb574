//! Any run as JSON Lines on which assertions get the verdicts of the run itself.

use super::writer::JsonLinesWriter;
use crate::{Item, LossKind, Position, ReadError, StepReader};
use fedcheck_base::Step;
use std::{io, mem};

/// Why a run was not copied to its end.
#[derive(Debug, thiserror::Error)]
pub enum CopyError {
    /// The run could not be read.
    #[error(transparent)]
    Read(#[from] ReadError),
    /// The lines could not be written.
    #[error(transparent)]
    Write(#[from] io::Error),
}

impl<W: io::Write> JsonLinesWriter<W> {
    /// Writes all of a run that a verdict can depend on, and gives the number of steps. Each line
    /// of a run that `is_live` is flushed. An error in reading is written too.
    pub fn copy(&mut self, reader: &mut dyn StepReader, is_live: bool) -> Result<u64, CopyError> {
        let (mut step, mut ahead, mut steps) = (Step::default(), Step::default(), 0);
        let mut next = Ok(reader.read(&mut ahead)?);
        if next != Ok(Item::End) {
            // A header says more than its rows: that a column is there before it has a value, and
            // that a word which is no column is a value.
            self.declare(&reader.schema());
            if !reader.format().is_timed {
                self.declare_numbered();
            }
        }
        // Scripts take the first line of a decoded capture for a step.
        if let Ok(Item::Clock(time)) = next
            && !is_live
            && reader.inputs().iter().any(|input| input.1 == Position::Packet)
        {
            self.start_at(time);
            next = Ok(reader.read(&mut ahead)?);
        }
        loop {
            mem::swap(&mut step, &mut ahead);
            let is_end = |read: &Result<Item, _>| matches!(read, Ok(Item::End) | Err(_));
            // A file is read one item ahead, so that its losses can go on its last line.
            let peeked = (!is_live && !is_end(&next)).then(|| reader.read(&mut ahead));
            let latest = peeked.as_ref().unwrap_or(&next);
            if is_end(latest) {
                self.pass_on(reader);
            }
            if let Err(error) = latest {
                self.fail(&error.to_string());
            }
            match next {
                Ok(Item::Step) => self.step(&step)?,
                Ok(Item::Clock(time)) => self.clock(time)?,
                _ => {}
            }
            steps += u64::from(next == Ok(Item::Step));
            if is_live {
                self.flush()?;
            }
            if is_end(latest) {
                return Ok(latest.clone().map(|_| steps)?);
            }
            next = peeked.unwrap_or_else(|| reader.read(&mut ahead));
        }
    }

    /// Keeps a reader's notes, and each of its losses that could matter to a verdict.
    pub fn pass_on(&mut self, reader: &dyn StepReader) {
        use LossKind::{CommentLine, Filtered, OtherTraffic, RepeatedHeader, TitleRow};
        reader.notes().iter().for_each(|note| self.note(note));
        for loss in reader.losses().iter() {
            if !matches!(
                loss.kind,
                CommentLine | TitleRow | RepeatedHeader | Filtered | OtherTraffic
            ) {
                self.loss(loss);
            }
        }
    }
}
