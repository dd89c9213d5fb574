//! A timed run of a model, as JSON Lines.

use crate::{Failure, Notifier};
use fedcheck_base::{Step, Time, Verdict};
use fedcheck_devs::{Model, PortId, Recorder, Simulator};
use fedcheck_wire::{Item, JsonLinesWriter, StepReader};
use std::collections::VecDeque;
use std::io::{BufWriter, Write};

const DEFAULT_STEPS: u64 = 10_000;

/// How to run a model.
pub struct SimulateOptions {
    /// The time to stop at.
    pub until: Option<Time>,
    /// The most steps to take; by default 10,000, if there is no `until`.
    pub steps: Option<u64>,
    /// Decides every tie, choice and random delay.
    pub seed: u64,
    /// Whether the times of the log of inputs count from its first step.
    pub from_first: bool,
    /// With no such log, the mean time between random inputs.
    pub random_inputs: Option<Time>,
    /// The most steps in a row in which no time passes.
    pub max_instant_steps: Option<u64>,
}

/// Why a run ended.
enum RunEnd {
    /// Nothing more happens before `--until`, or ever.
    Finished,
    StepLimit,
    TimeStopped,
    Fault,
}

/// Runs the model, and sends it the events of `log`. The verdict is `fail` if a value leaves its
/// range, and `pending` if a timed model stops time.
pub fn simulate(
    model: &Model,
    log: Option<Box<dyn StepReader + Send>>,
    options: &SimulateOptions,
    out: impl Write,
    notifier: Notifier,
) -> Result<Verdict, Failure> {
    let mut stimulus = Stimulus::new(options, model, log, notifier)?;
    if !model.knows_deadlock() {
        notifier.warn("`deadlock` is left out, as an input has too many values to try");
    }
    let mut simulator = Simulator::new(model, options.seed);
    let mut writer = JsonLinesWriter::new(BufWriter::with_capacity(1 << 16, out));
    let ending = write_run(options, model, &mut simulator, &mut stimulus, &mut writer);
    let ending = writer.flush().map_err(Failure::Output).and(ending)?;
    stimulus.warn_of_unsent(&ending, notifier);
    Ok(conclude(options, model, &simulator, ending, notifier))
}

impl SimulateOptions {
    fn instant_limit(&self, model: &Model) -> u64 {
        // One round of a large model is no loop.
        let default = DEFAULT_STEPS.max(10 * model.components().len() as u64);
        self.max_instant_steps.or(self.steps).unwrap_or(default)
    }
}

fn write_run(
    options: &SimulateOptions,
    model: &Model,
    simulator: &mut Simulator<'_>,
    stimulus: &mut Stimulus<'_>,
    writer: &mut JsonLinesWriter<impl Write>,
) -> Result<RunEnd, Failure> {
    let (mut recorder, mut step) = (Recorder::new(model), Step::default());
    writer.declare(&model.schema());
    recorder.start(&mut step);
    let until = options.until.unwrap_or(Time::MAX);
    let most = options.steps.or(options.until.is_none().then_some(DEFAULT_STEPS));
    let (mut steps, mut at_instant) = (0, 0);
    loop {
        let (due, input) = (simulator.next_time(), stimulus.next_time()?);
        let next = due.into_iter().chain(input).min().filter(|&time| time <= until);
        // A step is written once the next is known, so that the end can go on the last line.
        if next.is_none() && until > simulator.now() && options.until.is_some() {
            writer.end_at(until);
        }
        writer.step(&step).map_err(Failure::Output)?;
        let Some(time) = next else { return Ok(RunEnd::Finished) };
        if time > simulator.now() {
            at_instant = 0;
        }
        if Some(steps) == most {
            return Ok(RunEnd::StepLimit);
        } else if at_instant == options.instant_limit(model) {
            return Ok(RunEnd::TimeStopped);
        }
        // What is due goes before an input of the same time.
        if due == Some(time) {
            simulator.fire();
            at_instant += 1;
        } else {
            stimulus.send(simulator, time);
            at_instant = 0;
        }
        if simulator.last().fault().is_some() {
            return Ok(RunEnd::Fault);
        }
        simulator.record(&mut recorder, &mut step);
        steps += 1;
    }
}

fn conclude(
    options: &SimulateOptions,
    model: &Model,
    simulator: &Simulator<'_>,
    ending: RunEnd,
    notifier: Notifier,
) -> Verdict {
    let (now, last) = (simulator.now(), simulator.last());
    let cause = model.describe(last.state, last).cause;
    match ending {
        RunEnd::Finished => Verdict::Pass,
        RunEnd::StepLimit => {
            if options.steps.is_none() {
                notifier.warn(format!(
                    "stopped after {DEFAULT_STEPS} steps; give --until or --steps for more"
                ));
            }
            Verdict::Pass
        }
        RunEnd::TimeStopped if model.is_timed() => {
            let limit = options.instant_limit(model);
            notifier.warn(format!(
                "stopped at time {now}, after {limit} steps in which no time passed, the last by \
                 {cause}; give a rule of the loop an `after`, or raise --max-instant-steps"
            ));
            Verdict::Pending
        }
        RunEnd::TimeStopped => {
            let limit = options.instant_limit(model);
            notifier.warn(format!(
                "stopped after {limit} steps: no rule has an `after`, so time never passes; \
                 --steps sets the length of the run"
            ));
            Verdict::Pass
        }
        RunEnd::Fault => {
            let fault = model.explain(last.fault().expect("it is why the run ended"));
            let help = format!("at time {now}, in a step by {cause}; the run up to it is printed");
            (notifier.show)(&fault.help(help).into());
            Verdict::Fail
        }
    }
}

/// Where inputs come from.
enum Stimulus<'m> {
    Silent,
    Random { mean: Time, next: Time, random: fastrand::Rng },
    Log(Box<InputLog<'m>>),
}

struct InputLog<'m> {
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
    fn new(
        options: &SimulateOptions,
        model: &'m Model,
        log: Option<Box<dyn StepReader + Send>>,
        notifier: Notifier,
    ) -> Result<Stimulus<'m>, Failure> {
        match (log, options.random_inputs) {
            (None, None) => {
                if let Some(first) = model.inputs().first() {
                    let name = model.ports()[first.index()].name.clone();
                    notifier.warn(format!(
                        "nothing is sent on `{name}`; see --inputs and --random-inputs"
                    ));
                }
                Ok(Stimulus::Silent)
            }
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

    fn next_time(&mut self) -> Result<Option<Time>, Failure> {
        match self {
            Stimulus::Silent => Ok(None),
            Stimulus::Random { next, .. } => Ok(Some(*next).filter(|&next| next < Time::MAX)),
            Stimulus::Log(log) => log.next_time(),
        }
    }

    fn send(&mut self, simulator: &mut Simulator<'_>, time: Time) {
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
        }
    }

    fn warn_of_unsent(&self, ending: &RunEnd, notifier: Notifier) {
        let Stimulus::Log(log) = self else { return };
        for loss in log.reader.losses().iter() {
            notifier.warn(format!("{}: {} ({} in all)", loss.input, loss.first, loss.count));
        }
        if !log.waiting.is_empty() && !matches!(ending, RunEnd::Fault) {
            let hint = if log.sent == 0 { "; --from-first counts time from there" } else { "" };
            let (place, time) = (log.place(), log.step.time());
            notifier
                .warn(format!("{place}: the run ended before this input, at time {time}{hint}"));
        } else if log.sent == 0 && log.is_exhausted {
            notifier.warn(format!(
                "{} has no events on the model's input ports",
                log.reader.inputs()[0].0
            ));
        }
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
