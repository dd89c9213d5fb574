//! A joined observer: callbacks go through the choice of a clock and the sorter, and become steps.

use super::Observation;
use super::asker::Asker;
use super::clock::ClockChoice;
use super::output::Output;
use super::sorter::{Placed, Sorter, When};
use crate::link::{Callback, Joined, Link, LogicalTime, POLL, Request};
use fedcheck_base::{Item, LossKind, Losses, Position, ReadError, StepReader, Stop};
use fedcheck_base::{Schema, Step, Time};
use std::time::{Duration, Instant};

/// A bridge reports every 10 ms that it is idle, so this much silence means that the RTI hangs.
const MAX_SILENCE: Duration = Duration::from_secs(30);
/// Logical time that has not moved for this long stands still.
const STANDSTILL: Time = Time::from_seconds(2);
/// How long a stopped observer waits for logical time to reach the messages that it holds.
const LINGER: Duration = Duration::from_secs(2);

enum Phase {
    Running,
    /// It was stopped then, after so many arrivals.
    Lingering(Instant, u64),
    /// What came after so many arrivals is no part of the run.
    Resigning(u64),
}

/// The run of a federation. It holds nobody back, and resigns when it is stopped or dropped.
pub struct FederationReader {
    observation: Observation,
    link: Box<dyn Link>,
    joined: Joined,
    stop: Stop,
    choice: ClockChoice,
    sorter: Sorter,
    asker: Asker,
    chosen: Vec<(Time, Callback)>,
    placed: Vec<Placed>,
    out: Output,
    phase: Phase,
    /// When the last callback came.
    last: Time,
    /// Where logical time first stood still.
    stood_at: Option<LogicalTime>,
    /// Hears of that at once.
    pub tell: fn(&str),
    /// Whether the interpreter has refused a callback.
    has_refused: bool,
    /// How the run ends, once the steps in `out` have been read.
    ending: Option<Result<(), String>>,
}

impl FederationReader {
    pub(super) fn new(
        observation: Observation,
        link: Box<dyn Link>,
        joined: Joined,
        stop: Stop,
        out: Output,
    ) -> FederationReader {
        FederationReader {
            choice: ClockChoice::new(
                observation.clock,
                observation.expects_timestamps,
                observation.is_read.clone(),
            ),
            sorter: Sorter::new(joined.readings, observation.lookahead),
            joined,
            asker: Asker::default(),
            observation,
            link,
            stop,
            chosen: Vec::new(),
            placed: Vec::new(),
            out,
            phase: Phase::Running,
            last: Time::ZERO,
            stood_at: None,
            tell: |_| (),
            has_refused: false,
            ending: None,
        }
    }

    pub(crate) fn joined(&self) -> &Joined {
        &self.joined
    }

    fn request(&mut self, request: Request) -> Result<(), String> {
        self.link.request(&request).map_err(|error| error.to_string())
    }

    /// Waits for a callback and deals with it. Returns whether more may come.
    fn listen(&mut self) -> Result<bool, String> {
        let mut silent_since = None;
        let (at, callback) = loop {
            if matches!(self.phase, Phase::Running) && (self.stop.is_set() || self.out.is_over) {
                self.phase = Phase::Lingering(Instant::now(), self.sorter.arrivals());
                self.linger(true)?;
            }
            match self.link.receive(POLL).map_err(|error| error.to_string())? {
                Some(arrival) => break arrival,
                None if silent_since.get_or_insert_with(Instant::now).elapsed() < MAX_SILENCE => {
                    self.linger(false)?;
                }
                None => return Err(format!("the RTI has hung for {} s", MAX_SILENCE.as_secs())),
            }
        };
        self.last = at;
        let is_idle = matches!(callback, Callback::Idle { .. });
        match callback {
            Callback::Resigned { had_backlog } => {
                if had_backlog && !self.out.is_over {
                    let words = || "traffic still waited at the RTI".into();
                    self.out.lose(LossKind::UnreadTraffic, words);
                }
                return Ok(false);
            }
            _ if matches!(self.phase, Phase::Resigning(_)) || self.observation.is_silent => {}
            _ => self.ask(at, &callback)?,
        }
        self.choice.take(at, callback, &mut self.chosen);
        self.pass_on()?;
        if let Some((time, _)) = self.standstill().filter(|_| is_idle && self.stood_at.is_none()) {
            // A note would wait for the next step.
            (self.tell)(&format!("logical time stands still at {time}; so do all deadlines"));
            self.stood_at = Some(time);
        }
        self.linger(is_idle).map(|()| true)
    }

    /// Asks for the attributes of new objects.
    fn ask(&mut self, at: Time, callback: &Callback) -> Result<(), String> {
        let refreshes = &mut self.sorter.refreshes;
        match *callback {
            // A model's answer says by itself from when it holds.
            Callback::Discovered { instance, .. } if self.observation.is_of_model => {
                return self.request(Request::Refresh(instance));
            }
            Callback::Discovered { instance, .. } => refreshes.watch(at, instance),
            Callback::Removed(ref message) if !self.choice.is_logical() => {
                refreshes.forget(message.subject);
            }
            _ => {}
        }
        self.asker.take(at, callback, &self.observation.join.classes);
        while let Some((object, request)) = self.asker.next_due(at) {
            match request {
                Some(request) => {
                    self.sorter.refreshes.ask(at, object);
                    self.request(request)?;
                }
                None => self.sorter.refreshes.forget(object),
            }
        }
        Ok(())
    }

    /// Where logical time stands and for how long it has, if it stands still.
    fn standstill(&self) -> Option<(LogicalTime, Time)> {
        let (time, since) = self.sorter.standing().filter(|_| !self.observation.is_of_model)?;
        Some((time, self.last - since)).filter(|&(_, length)| length >= STANDSTILL)
    }

    /// Resigns once what had come when it was stopped is in the run, or will not be.
    /// Counting that takes long, so it is done only if `may_count`.
    fn linger(&mut self, may_count: bool) -> Result<(), String> {
        let Phase::Lingering(since, arrivals) = self.phase else { return Ok(()) };
        let is_moving = self.sorter.standing().is_some() && self.standstill().is_none();
        let last = if may_count && self.sorter.held_among(arrivals) == 0 {
            // If there was nothing to wait for, traffic from before the stop may still be unread.
            if arrivals == self.sorter.arrivals() { u64::MAX } else { arrivals }
        } else if self.out.is_over || !is_moving || since.elapsed() > LINGER {
            u64::MAX
        } else {
            return Ok(());
        };
        self.phase = Phase::Resigning(last);
        self.request(Request::Resign { deletes_objects: false })
    }

    fn pass_on(&mut self) -> Result<(), String> {
        for (at, callback) in self.chosen.drain(..) {
            match self.choice.is_logical() {
                true => self.sorter.take(at, callback, &mut self.placed),
                false => self.placed.push(Placed::new(at, callback, When::Arrival)),
            }
        }
        for placed in self.placed.drain(..) {
            match placed.callback {
                _ if self.out.is_over => {}
                Callback::Disturbed(how) => self.out.lose(LossKind::Disturbed, || how),
                _ => {
                    let taken = self.observation.interpreter.take(placed, &mut self.out);
                    self.has_refused = taken.is_err();
                    taken?;
                }
            }
        }
        Ok(())
    }

    /// Gives up what is still held.
    fn finish(&mut self) -> Result<(), String> {
        self.choice.finish(&mut self.chosen);
        self.pass_on()?;
        let beyond = self.sorter.finish(self.last, &mut self.placed);
        self.pass_on()?;
        let last = if let Phase::Resigning(last) = self.phase { last } else { u64::MAX };
        for (arrival, callback) in beyond {
            if arrival <= last && !self.out.is_over {
                self.observation.interpreter.leave_out(&callback, &mut self.out);
            }
        }
        let at_end = self.standstill().map(|(time, length)| {
            let seconds = length.nanos() / 1_000_000_000;
            format!("logical time stands still at {time}, as it has for the last {seconds} s")
        });
        let before =
            self.stood_at.map(|time| format!("logical time stood still for a while at {time}"));
        self.out.notes.extend(at_end.or(before));
        Ok(())
    }
}

impl StepReader for FederationReader {
    fn read(&mut self, step: &mut Step) -> Result<Item, ReadError> {
        loop {
            if let Some(item) = self.out.pop(step) {
                return Ok(item);
            }
            match self.ending.clone() {
                Some(Ok(())) => return Ok(Item::End),
                Some(Err(cause)) => {
                    return Err(ReadError { input: self.out.name.clone(), position: None, cause });
                }
                None => {}
            }
            let ended = match self.listen() {
                Ok(true) => continue,
                // What follows a callback that was refused is no part of the run.
                Err(cause) if self.has_refused => Err(cause),
                listened => listened.and(self.finish()),
            };
            self.ending = Some(ended.and(self.observation.interpreter.finish(&mut self.out)));
        }
    }

    fn schema(&self) -> Schema {
        self.observation.schema.clone()
    }

    fn inputs(&self) -> Vec<(String, Position)> {
        vec![(self.out.name.clone(), Position::Packet)]
    }

    fn losses(&self) -> Losses {
        let mut losses = self.out.recorder.losses();
        self.observation.interpreter.losses().iter().for_each(|loss| losses.add(loss.clone()));
        losses
    }

    fn notes(&self) -> Vec<String> {
        self.out.notes.clone()
    }
}
