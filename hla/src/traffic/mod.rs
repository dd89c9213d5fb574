//! A federation's traffic as steps, seen by a federate that only listens.

mod asker;
mod catalogue;
mod class;
mod clock;
mod needs;
pub(crate) mod output;
mod reader;
mod refresh;
mod schema;
mod signal;
mod sorter;
mod steps;
mod timeline;

pub use catalogue::{Catalogue, ClassNames, MemberNames};
pub use clock::Clock;
pub use reader::FederationReader;
pub use signal::{Link16, RadioSignal, SignalDecoder, read as read_signal};
pub(crate) use sorter::Placed;

use crate::fom::ObjectModel;
use crate::link::{Callback, Creation, Declaration, Join, Joined, Link, LinkError};
use fedcheck_base::{Diagnostics, Losses, Schema, Stop, Time};
use fedcheck_logic::Spec;
use output::Output;
use std::sync::Arc;

/// How to observe a federation by its object model.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct TrafficOptions {
    /// Where the times of steps come from.
    pub clock: Clock,
    /// How long one unit of logical time is; a second if none.
    pub tick: Option<Time>,
    /// The greatest lookahead of any federate; if none, it is told from where time starts.
    pub lookahead: Option<Time>,
    /// Whether to be time-constrained even if the RTI does not call for it.
    pub is_constrained: bool,
    /// Whether to subscribe to every class, even to those that can change no verdict.
    pub subscribes_to_all: bool,
    /// Whether never to ask for the attributes of a newly discovered object.
    pub is_silent: bool,
    /// What to create the federation with, if it does not exist; otherwise it is waited for.
    pub create: Option<Creation>,
    /// Given if a model runs in the federation with an observer of its own, and this one has joined
    /// before any federate: the model's inputs.
    pub model_inputs: Option<Vec<String>>,
    /// How to read J-messages; without it they are no steps.
    pub link16: Option<Arc<dyn Link16>>,
}

/// Turns callbacks into steps.
pub(crate) trait Interpreter: Send {
    /// Refuses a federation that does not fit. The observer `has_waited` if it came first.
    fn begin(&mut self, joined: &Joined, has_waited: bool, out: &mut Output) -> Result<(), String>;

    /// Takes the next callback of the run.
    fn take(&mut self, placed: Placed, out: &mut Output) -> Result<(), String>;

    /// Counts a callback that lies beyond the time at which the run has ended.
    fn leave_out(&mut self, callback: &Callback, out: &mut Output);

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
    clock: Clock,
    expects_timestamps: bool,
    /// For each class, whether an assertion reads it.
    is_read: Vec<bool>,
    /// In units of logical time.
    lookahead: Option<f64>,
    is_silent: bool,
    /// Whether the federates run a model.
    is_of_model: bool,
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
        let expects_timestamps = needs.expects_timestamps;
        let is_read = needs.classes.iter().map(|class| class.is_read).collect();
        let interpreter = Box::new(steps::Traffic::new(needs, options)?);
        let tick = options.tick.unwrap_or(Time::from_seconds(1)).nanos() as f64;
        let observation = Observation {
            clock: options.clock,
            expects_timestamps,
            is_read,
            lookahead: options.lookahead.map(|it| it.nanos() as f64 / tick),
            is_silent: options.is_silent,
            is_of_model: false,
            ..Observation::new(classes, options.create.clone(), schema, interpreter)
        };
        Ok((observation.constrained(options.is_constrained), warnings))
    }

    /// The observation of a model's federation.
    pub(crate) fn new(
        classes: Vec<Declaration>,
        create: Option<Creation>,
        schema: Schema,
        interpreter: Box<dyn Interpreter>,
    ) -> Observation {
        let federate = "fedcheck-observer".into();
        Observation {
            join: Join { federate, create, is_watching: true, classes, ..Join::default() },
            schema,
            interpreter,
            clock: Clock::Logical,
            expects_timestamps: true,
            is_read: Vec::new(),
            lookahead: None,
            is_silent: false,
            is_of_model: true,
        }
    }

    /// The same, time-constrained if `is_asked`, and otherwise only if the RTI calls for it.
    pub fn constrained(mut self, is_asked: bool) -> Observation {
        self.join.is_constrained = is_asked;
        self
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
        let rti = link.rti(&is_stopped)?;
        self.join.is_constrained |= rti.strips_timestamps() && self.clock != Clock::Wall;
        if self.is_of_model {
            link = crate::model::adapt(link, &rti, None);
        }
        let joined = crate::link::join_when_ready(&mut *link, &self.join, &is_stopped, || {
            has_waited = true;
            on_waiting();
        })?;
        let joined = joined.ok_or_else(|| LinkError::new("the federation was never joined"))?;
        let mut out = Output::new(name);
        self.interpreter.begin(&joined, has_waited, &mut out).map_err(LinkError::new)?;
        Ok(FederationReader::new(self, link, joined, stop, out))
    }
}
