//! Any run as JSON Lines on which assertions get the verdicts of the run itself.

use super::writer::JsonLinesWriter;
use crate::{Item, ReadError, StepReader};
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
    /// of a run that `is_live` is flushed.
    pub fn copy(&mut self, reader: &mut dyn StepReader, is_live: bool) -> Result<u64, CopyError> {
        let (mut step, mut ahead, mut steps) = (Step::default(), Step::default(), 0);
        let mut next = reader.read(&mut ahead);
        if matches!(next, Ok(Item::Step | Item::Clock(_))) {
            // A header says more than its rows: that a column is there before it has a value, and
            // that a word which is no column is a value.
            self.declare(&reader.schema());
        }
        loop {
            let item = next?;
            mem::swap(&mut step, &mut ahead);
            // A file is read one item ahead, so that its losses can go on its last line.
            let peeked = (!is_live && item != Item::End).then(|| reader.read(&mut ahead));
            let is_last = peeked.as_ref().map_or(item == Item::End, |next| *next == Ok(Item::End));
            if is_last {
                reader.notes().iter().for_each(|note| self.note(note));
                let losses = reader.losses();
                losses.iter().filter(|loss| loss.during.is_some()).for_each(|loss| self.loss(loss));
            }
            steps += u64::from(item == Item::Step);
            match item {
                Item::Step => self.step(&step)?,
                Item::Clock(time) => self.clock(time)?,
                Item::End => {}
            }
            if is_live {
                self.flush()?;
            }
            if is_last {
                return Ok(steps);
            }
            next = peeked.unwrap_or_else(|| reader.read(&mut ahead));
        }
    }
}
