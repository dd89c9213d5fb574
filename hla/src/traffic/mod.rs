//! A federation's traffic as steps, seen by a federate that only listens.

mod catalogue;

mod needs;
pub(crate) mod output;
mod schema;
mod signal;
mod sorter;
mod steps;
mod timeline;

pub use signal::read as read_signal;

pub use catalogue::{Catalogue, ClassNames, MemberNames};
pub use timeline::Clock;

use crate::fom::ObjectModel;
use crate::link::{Callback, Creation, Declaration, Join, Joined, Link, LinkError, POLL, Request};
use fedcheck_base::{Diagnostics, Schema, Step, Time};
use fedcheck_logic::Spec;
use fedcheck_wire::link16::Link16Options;
use fedcheck_wire::{Item, LossKind, Losses, Position, ReadError, StepReader, Stop};
use output::Output;
use sorter::Sorter;
use std::time::{Duration, Instant};

/// A bridge reports every 10 ms that it is idle, so this much silence means that the RTI hangs.
const MAX_SILENCE: Duration = Duration::from_secs(30);

/// How to observe a federation by its object model.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct TrafficOptions {
    /// Where the times of steps come from.
    pub clock: Clock,
    /// How long one unit of logical time is; a second if none.
    pub tick: Option<Time>,
    /// Whether to subscribe to every class, rather than to those that the assertions name.
    pub subscribes_to_all: bool,
    /// Whether never to ask for the attributes of a newly discovered object.
    pub is_silent: bool,
    /// What to create the federation with, if it does not exist; otherwise it is waited for.
    pub create: Option<Creation>,
    /// How to read J-messages.
    pub link16: Link16Options,
}

/// Turns callbacks into steps.
pub(crate) trait Interpreter: Send {
    /// Refuses a federation that does not fit. The observer `has_waited` if it came first.
    fn begin(&mut self, joined: &Joined, has_waited: bool, out: &mut Output) -> Result<(), String>;

    /// Takes a callback that arrived at the Unix time `at`.
    fn take(&mut self, at: Time, callback: Callback, out: &mut Output) -> Result<(), String>;

    /// Gives up what it still holds.
    fn finish(&mut self, out: &mut Output) -> Result<(), String>;

    /// The losses that it keeps by itself.
    fn losses(&self) -> Losses {
        Losses::default()
    }
}

/// An observation whose names have been checked, and which has yet to join.
pub struct Observation {
    join: Join,
    schema: Schema,
    interpreter: Box<dyn Interpreter>,
    /// None if timestamps are to be ignored.
    sorter: Option<Sorter>,
}

impl Observation {
    /// Checks the names in `spec` against `model`, and chooses what to subscribe to.
    /// The diagnostics beside the observation are warnings.
    pub fn of_traffic(
        model: &ObjectModel,
        spec: &Spec,
        options: &TrafficOptions,
    ) -> Result<(Observation, Diagnostics), Diagnostics> {
        let needs = needs::Needs::of(spec, model, options)?;
        let classes = needs.classes.iter().map(|class| class.names.declaration.clone()).collect();
        let (schema, warnings) = (needs.schema.clone(), needs.warnings.clone());
        let interpreter = Box::new(steps::Traffic::new(needs, options)?);
        let mut observation =
            Observation::new(classes, options.create.clone(), schema, interpreter);
        observation.sorter = observation.sorter.filter(|_| options.clock != Clock::Wall);
        Ok((observation, warnings))
    }

    pub(crate) fn new(
        classes: Vec<Declaration>,
        create: Option<Creation>,
        schema: Schema,
        interpreter: Box<dyn Interpreter>,
    ) -> Observation {
        let join = Join {
            federate: "fedcheck-observer".into(),
            create,
            is_constrained: false,
            lookahead: None,
            is_watching: true,
            classes,
        };
        Observation { join, schema, interpreter, sorter: Some(Sorter::default()) }
    }

    /// Joins the federation called `name` in reports. `on_waiting` is called if it has to be
    /// waited for.
    pub fn join(
        mut self,
        mut link: Box<dyn Link>,
        name: &str,
        stop: Stop,
        on_waiting: impl FnOnce(),
    ) -> Result<FederationReader, LinkError> {
        let mut has_waited = false;
        let is_stopped = || stop.is_set();
        let joined = crate::link::join_when_ready(&mut *link, &self.join, &is_stopped, || {
            has_waited = true;
            on_waiting();
        })?;
        let joined = joined.ok_or_else(|| LinkError::new("the federation was never joined"))?;
        let mut out = Output::new(name);
        self.interpreter.begin(&joined, has_waited, &mut out).map_err(LinkError::new)?;
        Ok(FederationReader {
            sorted: Vec::new(),
            observation: self,
            link,
            stop,
            out,
            is_resigning: false,
            ending: None,
        })
    }
}

/// The run of a federation. It takes no part in time management, and resigns when it is stopped or dropped.
pub struct FederationReader {
    observation: Observation,
    link: Box<dyn Link>,
    stop: Stop,
    sorted: Vec<(Time, Callback)>,
    out: Output,
    is_resigning: bool,
    /// How the run ends, once the steps in `out` have been read.
    ending: Option<Result<(), String>>,
}

impl FederationReader {
    /// Waits for a callback and deals with it. Returns whether more may come.
    fn listen(&mut self) -> Result<bool, String> {
        let mut silent_since = None;
        let (at, callback) = loop {
            if !self.is_resigning && (self.stop.is_set() || self.out.is_over) {
                self.is_resigning = true;
                let resign = Request::Resign { deletes_objects: false };
                self.link.request(&resign).map_err(|error| error.to_string())?;
            }
            match self.link.receive(POLL).map_err(|error| error.to_string())? {
                Some(arrival) => break arrival,
                None if silent_since.get_or_insert_with(Instant::now).elapsed() < MAX_SILENCE => {}
                None => return Err(format!("the RTI has hung for {} s", MAX_SILENCE.as_secs())),
            }
        };
        if let Callback::Resigned { had_backlog } = callback {
            if had_backlog && !self.out.is_over {
                self.out.lose(LossKind::UnreadTraffic, || "traffic still waited at the RTI".into());
            }
            return Ok(false);
        }
        match &mut self.observation.sorter {
            Some(sorter) => sorter.take(at, callback, &mut self.sorted),
            None => self.sorted.push((at, callback)),
        }
        for (at, callback) in self.sorted.drain(..) {
            match callback {
                _ if self.out.is_over => {}
                Callback::Disturbed(how) => self.out.lose(LossKind::Disturbed, || how),
                _ => self.observation.interpreter.take(at, callback, &mut self.out)?,
            }
        }
        for request in self.out.requests.drain(..).filter(|_| !self.is_resigning) {
            self.link.request(&request).map_err(|error| error.to_string())?;
        }
        Ok(true)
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
            let listened = self.listen();
            if listened != Ok(true) {
                let finished = self.observation.interpreter.finish(&mut self.out);
                self.ending = Some(listened.and(finished));
                let held = self.observation.sorter.as_ref().map_or(0, Sorter::held);
                if held > 0 && !self.out.is_over {
                    let note = format!(
                        "messages with timestamps past the end of the run are left out: {held}"
                    );
                    self.out.notes.push(note);
                }
            }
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
