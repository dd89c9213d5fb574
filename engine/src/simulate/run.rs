//! One timed run with its inputs and its limits, taken a step at a time.

use super::SimulateOptions;
use super::stimulus::{Caveats, Stimulus};
use crate::Failure;
use fedcheck_base::{Diagnostic, Step, Time, Verdict};
use fedcheck_devs::{Model, Recorder, Simulator};
use fedcheck_wire::{Loss, LossKind};

const DEFAULT_STEPS: u64 = 10_000;

/// Why a run ended.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum RunEnd {
    /// Nothing more happens before `--until`, or ever.
    Finished,
    StepLimit,
    TimeStopped,
    Fault,
}

pub struct TimedRun<'m> {
    model: &'m Model,
    pub stimulus: Stimulus<'m>,
    options: SimulateOptions,
    simulator: Simulator<'m>,
    recorder: Recorder<'m>,
    steps: u64,
    /// The steps in a row in which no time has passed, and the most that there may be.
    at_instant: u64,
    instant_limit: u64,
}

impl<'m> TimedRun<'m> {
    pub fn new(model: &'m Model, options: &SimulateOptions, stimulus: Stimulus<'m>) -> Self {
        // One round of a large model is no loop.
        let usual_limit = DEFAULT_STEPS.max(10 * model.components().len() as u64);
        TimedRun {
            model,
            stimulus,
            options: *options,
            simulator: Simulator::new(model, options.seed),
            recorder: Recorder::new(model),
            steps: 0,
            at_instant: 0,
            instant_limit: options.max_instant_steps.or(options.steps).unwrap_or(usual_limit),
        }
    }

    /// Takes a step, or says why the run has no more.
    pub fn advance(&mut self) -> Result<Option<RunEnd>, Failure> {
        let TimedRun { simulator, stimulus, options, .. } = self;
        let until = options.until.unwrap_or(Time::MAX);
        let (due, input) = (simulator.next_time(), stimulus.next_time()?);
        let next = due.into_iter().chain(input).min().filter(|&time| time <= until);
        let Some(time) = next else { return Ok(Some(RunEnd::Finished)) };
        if time > simulator.now() {
            self.at_instant = 0;
        }
        if Some(self.steps) == options.steps.or(options.until.is_none().then_some(DEFAULT_STEPS)) {
            return Ok(Some(RunEnd::StepLimit));
        } else if self.at_instant == self.instant_limit {
            return Ok(Some(RunEnd::TimeStopped));
        }
        // What is due goes before an input of the same time.
        if due == Some(time) {
            simulator.fire();
            self.at_instant += 1;
        } else {
            stimulus.send(simulator, time);
            self.at_instant = 0;
        }
        self.steps += 1;
        Ok(simulator.last().fault().map(|_| RunEnd::Fault))
    }

    /// Fills `step` with the latest step, which at first is step 0. Each is recorded once.
    pub fn record(&mut self, step: &mut Step) {
        match self.steps {
            0 => self.recorder.start(step),
            _ => self.simulator.record(&mut self.recorder, step),
        }
    }

    /// The time to which the run goes on after its last step.
    pub fn quiet_until(&self, ending: RunEnd) -> Option<Time> {
        self.options
            .until
            .filter(|&until| ending == RunEnd::Finished && until > self.simulator.now())
    }

    fn cause(&self) -> String {
        let last = self.simulator.last();
        self.model.describe(last.state, last).cause
    }

    /// The latest step, in words.
    pub fn place(&self) -> String {
        format!("at time {}, in a step by {}", self.simulator.now(), self.cause())
    }

    /// The verdict on the model itself, and what is to be said of it. That joins the `caveats` too.
    pub fn conclude(&self, ending: RunEnd, caveats: &mut Caveats) -> (Verdict, Option<Diagnostic>) {
        let (model, now, limit) = (self.model, self.simulator.now(), self.instant_limit);
        let (verdict, remark) = match ending {
            RunEnd::Finished => return (Verdict::Pass, None),
            RunEnd::StepLimit if self.options.steps.is_some() => return (Verdict::Pass, None),
            RunEnd::StepLimit => (
                Verdict::Pass,
                Diagnostic::warning(format!(
                    "stopped after {DEFAULT_STEPS} steps; give --until or --steps for more"
                )),
            ),
            RunEnd::TimeStopped if model.is_timed() => (
                Verdict::Pending,
                Diagnostic::warning(format!(
                    "stopped at time {now}, after {limit} steps in which no time passed, the last by \
                 {}; give a rule of the loop an `after`, or raise --max-instant-steps",
                    self.cause()
                )),
            ),
            RunEnd::TimeStopped => (
                Verdict::Pass,
                Diagnostic::warning(format!(
                    "stopped after {limit} steps: no rule has an `after`, so time never passes; \
                 --steps sets the length of the run"
                )),
            ),
            RunEnd::Fault => {
                let fault = self.simulator.last().fault().expect("it is why the run ended");
                (Verdict::Fail, model.explain(fault))
            }
        };
        if verdict == Verdict::Pass {
            caveats.notes.push(format!("the simulation {}", remark.message));
        } else {
            caveats.losses.push(Loss {
                input: model.name().to_string(),
                kind: LossKind::Aborted,
                count: 1,
                first: format!("the simulation was aborted: {}", remark.message),
                during: Some((now, Time::MAX)),
                fields: Vec::new(),
                scope: Default::default(),
            });
        }
        (verdict, Some(remark))
    }
}
