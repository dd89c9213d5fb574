//! The time of steps by the timestamps of PDUs.

use crate::{Item, Loss, LossKind, Losses, Position, ReadError, StepReader};
use fedcheck_base::{Name, Schema, Step, Time};

const HOUR: i64 = 3_600_000_000_000;
/// Delays on a network are far shorter, so a greater jump is of a clock.
const MAX_JUMP: i64 = HOUR / 60;
/// No sender's clock is as coarse as this.
const MAX_STANDSTILL: i64 = HOUR / 1800;

/// Gives each step the seconds since the start of the first PDU's hour.
pub(crate) struct PduClock<R> {
    reader: R,
    timestamp: Name,
    /// The last PDU's time, less the time at which it came.
    offset: Option<Time>,
    latest: Option<Time>,
    /// The first PDU's timestamp and arrival, while all have had that timestamp.
    standstill: Option<(Time, Time)>,
    has_stood_still: bool,
    has_jumped: bool,
}

impl<R> PduClock<R> {
    pub fn new(reader: R) -> PduClock<R> {
        let (offset, latest, standstill, has_stood_still, has_jumped) = Default::default();
        PduClock {
            reader,
            timestamp: Name::fixed("timestamp"),
            offset,
            latest,
            standstill,
            has_stood_still,
            has_jumped,
        }
    }

    fn time_of(&mut self, step: &Step) -> Option<Time> {
        let stamp = step.cells().iter().find(|cell| cell.name == self.timestamp);
        if let Some(seconds) = stamp.and_then(|cell| cell.value.number()) {
            let stamp = Time::from_nanos((seconds.to_f64() * 1e9).round() as i64);
            // The hour is the one that best fits the time that has passed on arrival.
            let expected = self.offset.map_or(stamp, |offset| step.time() + offset);
            let hours = (expected - stamp).nanos().saturating_add(HOUR / 2).div_euclid(HOUR);
            let time = stamp + Time::from_nanos(hours.saturating_mul(HOUR));
            self.has_jumped |= (time - expected).nanos().saturating_abs() > MAX_JUMP;
            let first =
                if self.offset.is_none() { Some((stamp, step.time())) } else { self.standstill };
            self.standstill = first.filter(|first| first.0 == stamp);
            self.has_stood_still = self
                .standstill
                .is_some_and(|first| (step.time() - first.1).nanos() > MAX_STANDSTILL);
            self.offset = Some(time - step.time());
        }
        Some(step.time() + self.offset?)
    }
}

impl<R: StepReader> StepReader for PduClock<R> {
    fn read(&mut self, step: &mut Step) -> Result<Item, ReadError> {
        loop {
            match (self.reader.read(step)?, self.latest) {
                (Item::Step, _) => {
                    let Some(time) = self.time_of(step) else {
                        let cause = "a SIMPLE packet, which has no timestamp, comes before the \
                                     first PDU; leave it out with --port, or leave out --clock pdu";
                        return Err(crate::order::error_at(&self.reader, step, cause.into()));
                    };
                    step.set_time(time);
                    self.latest = self.latest.max(Some(time));
                    return Ok(Item::Step);
                }
                // Only a PDU moves this clock, but a live run must not wait for one.
                (Item::Clock(_), Some(latest)) => return Ok(Item::Clock(latest)),
                (Item::Clock(_), None) => {}
                (Item::End, _) => return Ok(Item::End),
            }
        }
    }

    fn schema(&self) -> Schema {
        self.reader.schema()
    }

    fn inputs(&self) -> Vec<(String, Position)> {
        self.reader.inputs()
    }

    /// What was lost took its timestamp with it, so it may belong anywhere.
    fn losses(&self) -> Losses {
        let mut losses = Losses::default();
        for loss in self.reader.losses().iter() {
            losses.add(Loss {
                during: loss.during.and(Some((Time::MIN, Time::MAX))),
                ..loss.clone()
            });
        }
        let fault = match (self.has_stood_still, self.has_jumped) {
            (true, _) => "stand still",
            (_, true) => "jump against the times of arrival, as if the senders' clocks differ",
            _ => return losses,
        };
        losses.add(Loss {
            input: self.inputs().into_iter().next().map(|input| input.0).unwrap_or_default(),
            kind: LossKind::DoubtfulTime,
            count: 1,
            first: format!("the PDUs' timestamps {fault}; leave out --clock pdu"),
            during: None,
            fields: Vec::new(),
            scope: Default::default(),
        });
        losses
    }

    fn format(&self) -> crate::Format {
        self.reader.format()
    }

    fn notes(&self) -> Vec<String> {
        let note = "times are the PDUs' timestamps, from the start of the first one's hour".into();
        self.reader.notes().into_iter().chain([note]).collect()
    }
}
