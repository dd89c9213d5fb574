//! What the environment sends to a model in a timed run.

use super::SimulateOptions;
use crate::{Failure, Notifier};
use fedcheck_base::{Diagnostic, Step, Time};
use fedcheck_devs::{Model, PortId, Simulator};
use fedcheck_wire::{Item, Loss, StepReader};
use std::{collections::VecDeque, sync::Arc};

/// A message for an input of the top model.
pub type TimedInput = (Time, PortId, Vec<u64>);

/// What qualifies a run, for whoever reads it.
#[derive(Clone, Default)]
pub struct Caveats {
    pub notes: Vec<String>,
    pub losses: Vec<Loss>,
}

/// Where inputs come from.
pub enum Stimulus<'m> {
    Silent,
    Random {
        mean: Time,
        next: Time,
        random: fastrand::Rng,
    },
    Log(Box<InputLog<'m>>),
    /// With how many of them have been sent.
    Listed(Arc<[TimedInput]>, usize),
}

pub struct InputLog<'m> {
    model: &'m Model,
    reader: Box<dyn StepReader + Send>,
    step: Step,
    /// What is taken off each time; none until the first step has set it.
    origin: Option<Time>,
    /// The inputs of `step` that are still to be sent.
    waiting: VecDeque<(PortId, Vec<u64>)>,
    is_exhausted: bool,
    sent: u64,
}

impl<'m> Stimulus<'m> {
    pub fn new(
        options: &SimulateOptions,
        model: &'m Model,
        log: Option<Box<dyn StepReader + Send>>,
    ) -> Result<Stimulus<'m>, Failure> {
        if let Some(gap) = options.test_inputs {
            let timed = |((port, codes), turn): ((PortId, &[u64]), i64)| {
                (Time::from_nanos(gap.nanos().saturating_mul(turn)), port, codes.to_vec())
            };
            let inputs: Arc<[_]> = model.test_inputs().zip(1..).map(timed).collect();
            if inputs.is_empty() {
                let message = format!("`{}` has no test inputs that it can take", model.name());
                let help =
                    "they are the `intest` declarations of an AADL model that its inputs lead to";
                return Err(Diagnostic::error(message).help(help).into());
            }
            return Ok(Stimulus::Listed(inputs, 0));
        }
        match (log, options.random_inputs) {
            (None, None) => Ok(Stimulus::Silent),
            _ if model.inputs().is_empty() => {
                Err(Failure::new(format!("`{}` has no input ports to send on", model.name())))
            }
            (Some(reader), _) => Ok(Stimulus::Log(Box::new(InputLog {
                model,
                reader,
                step: Step::default(),
                origin: (!options.from_first).then_some(Time::ZERO),
                waiting: VecDeque::new(),
                is_exhausted: false,
                sent: 0,
            }))),
            (None, Some(Time::ZERO)) => Err(Failure::new("--random-inputs must be more than 0")),
            (None, Some(mean)) => {
                let mut random = fastrand::Rng::with_seed(!options.seed);
                Ok(Stimulus::Random { mean, next: gap(mean, &mut random), random })
            }
        }
    }

    pub fn next_time(&mut self) -> Result<Option<Time>, Failure> {
        match self {
            Stimulus::Silent => Ok(None),
            Stimulus::Random { next, .. } => Ok(Some(*next).filter(|&next| next < Time::MAX)),
            Stimulus::Log(log) => log.next_time(),
            Stimulus::Listed(inputs, sent) => Ok(inputs.get(*sent).map(|input| input.0)),
        }
    }

    pub fn send(&mut self, simulator: &mut Simulator<'_>, time: Time) {
        match self {
            Stimulus::Silent => {}
            Stimulus::Random { mean, next, random } => {
                simulator.stimulate(time);
                *next = time + gap(*mean, random);
            }
            Stimulus::Log(log) => {
                let (port, payload) = log.waiting.pop_front().expect("it had a next time");
                simulator.deliver(time, &[(port, &payload)]);
                log.sent += 1;
            }
            Stimulus::Listed(inputs, sent) => {
                let (_, port, payload) = &inputs[*sent];
                *sent += 1;
                simulator.deliver(time, &[(*port, payload)]);
            }
        }
    }

    /// The inputs, if they are known ahead, for many runs to be sent. A log is read up to `until`.
    pub fn list(&mut self, until: Time) -> Result<Option<Arc<[TimedInput]>>, Failure> {
        let log = match self {
            Stimulus::Log(log) => log,
            Stimulus::Listed(inputs, _) => return Ok(Some(inputs.clone())),
            Stimulus::Silent | Stimulus::Random { .. } => return Ok(None),
        };
        let mut inputs = Vec::new();
        while let Some(time) = log.next_time()?.filter(|&time| time <= until) {
            log.sent += log.waiting.len() as u64;
            inputs.extend(log.waiting.drain(..).map(|(port, payload)| (time, port, payload)));
        }
        Ok(Some(inputs.into()))
    }

    /// The inputs that were lost or never sent, of which it also tells the user.
    pub fn caveats(&self, has_faulted: bool, notifier: Notifier) -> Caveats {
        let Stimulus::Log(log) = self else { return Caveats::default() };
        let mut caveats = Caveats { notes: log.reader.notes(), losses: Vec::new() };
        for loss in log.reader.losses().iter() {
            notifier.warn(format!("{}: {} ({} in all)", loss.input, loss.first, loss.count));
            // An input that was lost or misread can change any variable, from then on.
            let since = |(from, _)| (from - log.origin.unwrap_or_default(), Time::MAX);
            let during = loss.during.map(since);
            caveats.losses.push(Loss { during, fields: Vec::new(), ..loss.clone() });
        }
        let note = if !log.waiting.is_empty() && !has_faulted {
            let hint = if log.sent == 0 { "; --from-first counts time from there" } else { "" };
            format!(
                "{}: the run ended before this input, at time {}{hint}",
                log.place(),
                log.step.time()
            )
        } else if log.sent == 0 && log.is_exhausted {
            format!("{} has no events on the model's input ports", log.reader.inputs()[0].0)
        } else {
            return caveats;
        };
        notifier.warn(&note);
        caveats.notes.push(note);
        caveats
    }
}

/// From a hundredth of the mean to nearly twice it.
fn gap(mean: Time, random: &mut fastrand::Rng) -> Time {
    Time::from_nanos((mean.nanos() / 100).saturating_mul(random.i64(1..200)).max(1))
}

impl InputLog<'_> {
    fn next_time(&mut self) -> Result<Option<Time>, Failure> {
        while self.waiting.is_empty() && !self.is_exhausted {
            match self.reader.read(&mut self.step)? {
                Item::Step => {
                    let inputs =
                        match self.step.time() < *self.origin.get_or_insert(self.step.time()) {
                            true => Err("the time is before 0; see --from-first".into()),
                            false => self.model.input_from(&self.step),
                        };
                    let located = |cause| Failure::new(format!("{}: {cause}", self.place()));
                    self.waiting = inputs.map_err(located)?.into();
                }
                Item::Clock(_) => {}
                Item::End => self.is_exhausted = true,
            }
        }
        Ok(self.origin.filter(|_| !self.waiting.is_empty()).map(|origin| self.step.time() - origin))
    }

    fn place(&self) -> String {
        format!("{}:{}", self.reader.inputs()[0].0, self.step.origin().position)
    }
}
