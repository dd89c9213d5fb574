//! `hla://` as a source: the observer federate.

use super::signals::JMessages;
use crate::{BridgeOptions, Failure, Notifier, ObjectModelOptions};
use fedcheck_base::Time;
use fedcheck_hla::link::{Address, Creation};
use fedcheck_hla::traffic::{Clock, Observation, TrafficOptions};
use fedcheck_logic::Spec;
use fedcheck_wire::{ClockSource, LiveSource, ReadOptions, Stop};
use std::{path::PathBuf, sync::Arc};

/// How to observe an HLA federation.
pub struct HlaOptions {
    /// The modules of its object model, or the model that it runs.
    pub fom: Vec<PathBuf>,
    /// How to read those.
    pub model: ObjectModelOptions,
    /// How to turn its traffic into steps.
    pub traffic: TrafficOptions,
    /// Given if the federation is to be created: whether its logical time is an integer.
    pub create_with_integer_time: Option<bool>,
    /// How to reach the RTI.
    pub bridge: BridgeOptions,
}

impl HlaOptions {
    /// Checks the assertions' names, then joins. It also gives the files that it has read.
    pub(super) fn open(
        &self,
        address: &str,
        spec: &Spec,
        read: &ReadOptions,
        stop: &Stop,
        notifier: Notifier,
    ) -> Result<(LiveSource, Vec<PathBuf>), Failure> {
        let address: Address = address.parse().map_err(Failure::new)?;
        let (observation, files) = self.observation(spec, read, notifier)?;
        let (link, name) = (Box::new(self.bridge.open(&address)?), address.to_string());
        let on_waiting = || (notifier.status)(&format!("waiting for {name} to be created"));
        let reader = observation.join(link, &name, stop.clone(), on_waiting);
        let mut reader = reader.map_err(|error| Failure::new(format!("{name}: {error}")))?;
        reader.tell = notifier.status;
        (notifier.status)(&format!("joined {name}"));
        let follows_wall_clock = self.traffic.clock == Clock::Wall;
        Ok((LiveSource { reader: Box::new(reader), follows_wall_clock }, files))
    }

    fn observation(
        &self,
        spec: &Spec,
        read: &ReadOptions,
        notifier: Notifier,
    ) -> Result<(Observation, Vec<PathBuf>), Failure> {
        if self.fom.is_empty() {
            return Err(Failure::new("give the federation's object model with --fom FILE..."));
        } else if read.protocol.clock == Some(ClockSource::Pdu) {
            return Err(Failure::new("a federation has no PDUs; its clock is logical or wall"));
        } else if self.traffic.tick == Some(Time::ZERO) {
            return Err(Failure::new("--tick must be more than 0"));
        } else if self.traffic.is_constrained && self.traffic.clock == Clock::Wall {
            return Err(Failure::new(
                "--constrained is for logical time, and not for --clock wall",
            ));
        }
        if let Some(model) = self.model.model_among(&self.fom, notifier)? {
            if self.traffic.clock == Clock::Wall || self.traffic.tick.is_some() {
                return Err(Failure::new(
                    "a model's federation is observed in the model's own time",
                ));
            }
            let files = model.files().to_vec();
            let observation = Observation::of_model(model, spec)?;
            return Ok((observation.constrained(self.traffic.is_constrained), files));
        }
        let (model, mut warnings) = self.model.read(&self.fom, notifier)?;
        let mut options = self.traffic.clone();
        options.subscribes_to_all |= read.wanted.is_none();
        options.create = self
            .create_with_integer_time
            .map(|has_integer_time| Creation::of(&model, has_integer_time));
        options.link16 = Some(Arc::new(JMessages(read.link16.clone())));
        let (observation, more) = Observation::of_traffic(&model, spec, &options)?;
        warnings.extend(more);
        (notifier.show)(&warnings);
        Ok((observation, self.fom.clone()))
    }
}
