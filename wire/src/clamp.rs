//! Keeping the time of traffic from going back, as it does between the interfaces of one capture.

use crate::{Item, LossKind, LossRecorder, Losses, Position, ReadError, ReceivedAt, StepReader};
use fedcheck_base::{Schema, Step, Time};

/// Gives a step that is behind the run the run's time, and counts it.
pub(crate) struct Clamped<R> {
    reader: R,
    latest: Time,
    recorder: LossRecorder,
}

impl<R: StepReader> Clamped<R> {
    pub fn new(reader: R) -> Clamped<R> {
        let (inputs, positions): (_, Vec<_>) = reader.inputs().into_iter().unzip();
        Clamped { reader, latest: Time::MIN, recorder: LossRecorder::new(inputs, positions[0]) }
    }

    #[cold]
    fn clamp(&mut self, step: &mut Step) {
        let (at, latest) = (ReceivedAt { time: step.time(), origin: step.origin() }, self.latest);
        self.recorder.record_since(at, LossKind::OutOfOrder, 1, Some(latest), || {
            let lag = latest - at.time;
            format!("a message is checked {lag} s late; --reorder sorts such messages into place")
        });
        step.set_time(latest);
    }
}

impl<R: StepReader> StepReader for Clamped<R> {
    #[inline]
    fn read(&mut self, step: &mut Step) -> Result<Item, ReadError> {
        let item = self.reader.read(step)?;
        match item {
            Item::Step if step.time() < self.latest => self.clamp(step),
            Item::Step => self.latest = step.time(),
            Item::Clock(time) => {
                self.latest = self.latest.max(time);
                return Ok(Item::Clock(self.latest));
            }
            Item::End => {}
        }
        Ok(item)
    }

    fn schema(&self) -> Schema {
        self.reader.schema()
    }

    fn inputs(&self) -> Vec<(String, Position)> {
        self.reader.inputs()
    }

    fn losses(&self) -> Losses {
        let mut losses = self.reader.losses();
        self.recorder.losses().iter().for_each(|loss| losses.add(loss.clone()));
        losses
    }

    fn format(&self) -> crate::Format {
        self.reader.format()
    }

    fn notes(&self) -> Vec<String> {
        self.reader.notes()
    }
}
