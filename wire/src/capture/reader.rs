//! A capture as a run, from its first packet to its latest.

use super::file::{CaptureFile, CaptureRecord, Remainder};
use super::{DECLARES, stack::NetworkStack};
use crate::logs::{Declared, Declares};
use crate::protocol::{Protocol, describe_by};
use crate::{Item, LossKind, Losses, ReadError, ReadOptions, ReceivedAt, StepReader};
use fedcheck_base::{Step, Time};
use std::io::Read;

/// Its times go back where the capture's do.
pub(crate) struct CaptureReader<R> {
    file: CaptureFile<R>,
    stack: NetworkStack,
    /// The latest time of an item, once there has been a step.
    reported: Option<Time>,
    /// The first step, while the start of the run is given.
    first: Option<Step>,
    /// When a recording says that it began, and how far it had come.
    recorded_from: Option<Time>,
    recorded_until: Time,
    recorded: Declared,
    is_live: bool,
    has_ended: bool,
}

impl<R: Read> CaptureReader<R> {
    pub fn new(protocol: Box<dyn Protocol>, input: R, options: &ReadOptions) -> CaptureReader<R> {
        CaptureReader {
            file: CaptureFile::new(input),
            stack: NetworkStack::new(protocol, options.filter.clone()),
            reported: None,
            first: None,
            recorded_from: None,
            recorded_until: Time::MIN,
            recorded: Declared::default(),
            is_live: options.is_live,
            has_ended: false,
        }
    }

    #[inline(always)]
    fn take_record(&mut self) -> Result<(), String> {
        let stack = &mut self.stack;
        match self.file.next()? {
            CaptureRecord::Packet(packet) => stack.frame(&packet),
            CaptureRecord::Numbered => stack.at.origin.position += 1,
            CaptureRecord::Dropped(count) => stack.dropped(count, stack.span.unwrap_or_default().0),
            CaptureRecord::Recording => {
                stack.protocol.expect_all();
                stack.copies = None;
            }
            CaptureRecord::Clock(time, comments) if comments.is_empty() => {
                self.recorded_from.get_or_insert(time);
                self.recorded_until = self.recorded_until.max(time);
            }
            CaptureRecord::Clock(_, comments) => {
                comments.iter().try_for_each(|comment| self.comment(comment))?;
            }
            CaptureRecord::Other => {}
            CaptureRecord::Cut(bytes) => {
                let words = format!("the capture ends {bytes} bytes into this packet");
                self.lose_rest(LossKind::TruncatedFile, words);
            }
            CaptureRecord::End => {
                stack.finish();
                let input = stack.protocol.recorder().input(0).to_owned();
                self.recorded.finish(&input, self.now());
                self.has_ended = true;
            }
        }
        Ok(())
    }

    /// Keeps what came before a record that cannot be read, if anything did.
    #[cold]
    fn recover(&mut self, cause: String) -> Result<(), ReadError> {
        match (self.stack.at.origin.position, self.file.abandon()) {
            (0, _) | (_, Remainder::Unreadable) => {
                return Err(ReadError::new(self.stack.protocol.recorder().input(0), cause));
            }
            (_, Remainder::Zeros) => {
                self.lose_rest(LossKind::TruncatedFile, "the rest of the capture is zeros".into());
            }
            (_, Remainder::Damaged) => {
                self.lose_rest(LossKind::DamagedFile, format!("{cause}; the rest was not read"));
            }
        }
        Ok(())
    }

    fn lose_rest(&mut self, kind: LossKind, words: String) {
        self.stack.at.origin.position += 1;
        let at = ReceivedAt { time: self.now(), ..self.stack.at };
        self.stack.protocol.recorder_mut().record(at, kind, || words);
    }

    fn comment(&mut self, comment: &str) -> Result<(), String> {
        let Some(json) = comment.strip_prefix(DECLARES) else { return Ok(()) };
        let declares: Declares = serde_json::from_str(json).map_err(|error| error.to_string())?;
        self.recorded.take(&declares)
    }

    fn now(&self) -> Time {
        self.stack.span.unwrap_or_default().1.max(self.recorded_until)
    }

    /// The time that other traffic or a recording shows to have passed since the last item.
    fn clock(&mut self) -> Option<Time> {
        let now = self.now();
        let reported = self.reported.as_mut().filter(|reported| **reported < now)?;
        *reported = now;
        Some(now)
    }

    /// Gives the start of the run ahead of its first step, if that is later.
    #[cold]
    fn begin(&mut self, step: &mut Step) -> Item {
        self.reported = Some(step.time());
        let starts = self.stack.span.map(|(first, _)| first).into_iter().chain(self.recorded_from);
        let Some(start) = starts.min().filter(|&start| start < step.time()) else {
            return Item::Step;
        };
        self.first = Some(std::mem::take(step));
        Item::Clock(start)
    }
}

impl<R: Read> StepReader for CaptureReader<R> {
    fn read(&mut self, step: &mut Step) -> Result<Item, ReadError> {
        if let Some(first) = &mut self.first {
            std::mem::swap(step, first);
            self.first = None;
            return Ok(Item::Step);
        }
        while !self.stack.protocol.next(step) {
            if self.has_ended {
                return Ok(self.clock().map_or(Item::End, Item::Clock));
            }
            let may_pause = self.is_live && self.file.is_drained();
            if may_pause && let Some(now) = self.clock() {
                return Ok(Item::Clock(now));
            }
            if let Err(cause) = self.take_record() {
                self.recover(cause)?;
            }
        }
        let Some(reported) = &mut self.reported else { return Ok(self.begin(step)) };
        *reported = step.time().max(*reported);
        Ok(Item::Step)
    }

    describe_by!(stack.protocol);

    fn losses(&self) -> Losses {
        let mut losses = self.recorded.losses.clone();
        self.stack.protocol.recorder().losses().iter().for_each(|loss| losses.add(loss.clone()));
        losses
    }

    fn notes(&self) -> Vec<String> {
        let present = self.stack.protocol.notes();
        let past = self.recorded.notes.iter().filter(|note| !present.contains(note));
        let past = past.map(|note| format!("when this was recorded, {note}"));
        present.iter().cloned().chain(past).collect()
    }
}
