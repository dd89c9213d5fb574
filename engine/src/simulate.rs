//! A timed run of a model, as JSON Lines.

use crate::{Failure, Notifier};
use fedcheck_base::{Diagnostic, Step, Time, Verdict};
use fedcheck_devs::{Model, PortId, Recorder, Simulator};
use fedcheck_wire::{Item, JsonLinesWriter, Loss, LossKind, StepReader};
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
    let mut stimulus = Stimulus::new(options, model, log)?;
    let mut writer = JsonLinesWriter::new(BufWriter::with_capacity(1 << 16, out));
    let mut note = |note: String| {
        writer.note(&note);
        notifier.warn(note);
    };
    if let (Stimulus::Silent, Some(first)) = (&stimulus, model.inputs().first()) {
        let name = &model.ports()[first.index()].name;
        note(format!("nothing is sent on `{name}`; see --inputs and --random-inputs"));
    }
    if !model.knows_deadlock() {
        note("`deadlock` is left out, as an input has too many values to try".into());
    }
    let (mut simulator, mut last) = (Simulator::new(model, options.seed), Step::default());
    let ending = write_run(options, model, &mut simulator, &mut stimulus, &mut writer, &mut last);
    // All that qualifies the run goes on its last line, so that a pipe hides nothing.
    let verdict = match ending {
        Ok(ending) => {
            stimulus.pass_on(&ending, &mut writer, notifier);
            Ok(conclude(options, model, &simulator, ending, &mut writer, notifier))
        }
        Err(Failure::Input(errors)) => {
            writer.fail(errors.to_string().trim().trim_start_matches("error: "));
            Err(Failure::Input(errors))
        }
        Err(failure) => return Err(failure),
    };
    writer.step(&last).and_then(|()| writer.flush()).map_err(Failure::Output)?;
    verdict
}

impl SimulateOptions {
    fn instant_limit(&self, model: &Model) -> u64 {
        // One round of a large model is no loop.
        let default = DEFAULT_STEPS.max(10 * model.components().len() as u64);
        self.max_instant_steps.or(self.steps).unwrap_or(default)
    }
}

/// Writes all but the last step, which is left in `step`.
fn write_run(
    options: &SimulateOptions,
    model: &Model,
    simulator: &mut Simulator<'_>,
    stimulus: &mut Stimulus<'_>,
    writer: &mut JsonLinesWriter<impl Write>,
    step: &mut Step,
) -> Result<RunEnd, Failure> {
    let mut recorder = Recorder::new(model);
    writer.declare(&model.schema());
    recorder.start(step);
    let until = options.until.unwrap_or(Time::MAX);
    let most = options.steps.or(options.until.is_none().then_some(DEFAULT_STEPS));
    let (mut steps, mut at_instant) = (0, 0);
    loop {
        let (due, input) = (simulator.next_time(), stimulus.next_time()?);
        let next = due.into_iter().chain(input).min().filter(|&time| time <= until);
        if next.is_none() && until > simulator.now() && options.until.is_some() {
            writer.end_at(until);
        }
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
        writer.step(step).map_err(Failure::Output)?;
        simulator.record(&mut recorder, step);
        steps += 1;
    }
}

fn conclude(
    options: &SimulateOptions,
    model: &Model,
    simulator: &Simulator<'_>,
    ending: RunEnd,
    writer: &mut JsonLinesWriter<impl Write>,
    notifier: Notifier,
) -> Verdict {
    let (now, last) = (simulator.now(), simulator.last());
    let (cause, limit) = (model.describe(last.state, last).cause, options.instant_limit(model));
    let (verdict, remark) = match ending {
        RunEnd::Finished => return Verdict::Pass,
        RunEnd::StepLimit if options.steps.is_some() => return Verdict::Pass,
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
                 {cause}; give a rule of the loop an `after`, or raise --max-instant-steps"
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
            let fault = model.explain(last.fault().expect("it is why the run ended"));
            let help = format!("at time {now}, in a step by {cause}; the run up to it is printed");
            (Verdict::Fail, fault.help(help))
        }
    };
    if verdict == Verdict::Pass {
        writer.note(&format!("the simulation {}", remark.message));
    } else {
        writer.loss(&Loss {
            input: model.name().to_string(),
            kind: LossKind::Aborted,
            count: 1,
            first: format!("the simulation was aborted: {}", remark.message),
            during: Some((now, Time::MAX)),
            fields: Vec::new(),
        });
    }
    (notifier.show)(&remark.into());
    verdict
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
    ) -> Result<Stimulus<'m>, Failure> {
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

    /// Tells the user, and whoever reads the run, of inputs that were lost or never sent.
    fn pass_on(
        &self,
        ending: &RunEnd,
        writer: &mut JsonLinesWriter<impl Write>,
        notifier: Notifier,
    ) {
        let Stimulus::Log(log) = self else { return };
        log.reader.notes().iter().for_each(|note| writer.note(note));
        for loss in log.reader.losses().iter() {
            notifier.warn(format!("{}: {} ({} in all)", loss.input, loss.first, loss.count));
            // An input that was lost or misread can change any variable, from then on.
            let since = |(from, _)| (from - log.origin.unwrap_or_default(), Time::MAX);
            writer.loss(&Loss {
                during: loss.during.map(since),
                fields: Vec::new(),
                ..loss.clone()
            });
        }
        let note = if !log.waiting.is_empty() && !matches!(ending, RunEnd::Fault) {
            let hint = if log.sent == 0 { "; --from-first counts time from there" } else { "" };
            format!(
                "{}: the run ended before this input, at time {}{hint}",
                log.place(),
                log.step.time()
            )
        } else if log.sent == 0 && log.is_exhausted {
            format!("{} has no events on the model's input ports", log.reader.inputs()[0].0)
        } else {
            return;
        };
        writer.note(&note);
        notifier.warn(note);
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
