//! `fedcheck simulate`: a timed run of a model, as JSON Lines.

use super::{input::InputArgs, model::ModelArgs};
use crate::failure::{Failure, Status};
use crate::terminal;
use fedcheck_base::{Diagnostic, Step, Time};
use fedcheck_devs::{Model, PortId, Recorder, Simulator};
use fedcheck_wire::{Item, JsonLinesWriter, StepReader};
use std::io::{self, BufWriter, Write};
use std::{collections::VecDeque, path::PathBuf};

/// Run a model in simulated time, and print its steps as JSON Lines that `check` reads
#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub struct Args {
    #[command(flatten)]
    model: ModelArgs,
    /// Stop at this time, such as 90, 250ms or 2h
    #[arg(long, value_name = "TIME")]
    until: Option<Time>,
    /// Stop after this many steps [default: 10000 if there is no --until]
    #[arg(long, value_name = "N")]
    steps: Option<u64>,
    /// Decides every tie, choice and random delay
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// A log whose events are sent to the model's input ports; - is standard input
    #[arg(long, value_name = "LOG")]
    inputs: Option<PathBuf>,
    /// Count the times of that log from its first step
    #[arg(long, requires = "inputs")]
    from_first: bool,
    /// Send random values on random input ports, this far apart on average
    #[arg(long, value_name = "TIME", conflicts_with = "inputs")]
    random_inputs: Option<Time>,
    /// Give up after this many steps in which no time passes [default: 10000, or --steps]
    #[arg(long, value_name = "N")]
    max_instant_steps: Option<u64>,
    #[command(flatten)]
    input: InputArgs,
}

const DEFAULT_STEPS: u64 = 10_000;

const AFTER_HELP: &str = "\
Examples:
  fedcheck simulate tmd.devs --until 10min --seed 7 | fedcheck check holds.tl -
  fedcheck simulate line.devs --until 60 --inputs threats.csv

Exit status: 1 if a value leaves its range, and 3 if a timed model stops time.";

/// Why a run ended.
enum Ending {
    /// Nothing more happens before `--until`, or ever.
    Finished,
    StepLimit,
    TimeStopped,
    Fault,
}

pub fn run(args: Args) -> Result<Status, Failure> {
    let model = args.model.load_to_run()?;
    let mut environment = Environment::new(&args, &model)?;
    if !model.knows_deadlock() {
        warn("`deadlock` is left out, as an input has too many values to try".into());
    }
    let mut simulator = Simulator::new(&model, args.seed);
    let mut writer = JsonLinesWriter::new(BufWriter::with_capacity(1 << 16, io::stdout().lock()));
    let ending = write_run(&args, &model, &mut simulator, &mut environment, &mut writer);
    let ending = writer.flush().map_err(Failure::Output).and(ending)?;
    environment.warn_of_unsent(&ending);
    Ok(conclude(&args, &model, &simulator, ending))
}

impl Args {
    fn instant_limit(&self, model: &Model) -> u64 {
        // One round of a large model is no loop.
        let default = DEFAULT_STEPS.max(10 * model.components().len() as u64);
        self.max_instant_steps.or(self.steps).unwrap_or(default)
    }
}

fn write_run(
    args: &Args,
    model: &Model,
    simulator: &mut Simulator<'_>,
    environment: &mut Environment<'_>,
    writer: &mut JsonLinesWriter<impl Write>,
) -> Result<Ending, Failure> {
    let (mut recorder, mut step) = (Recorder::new(model), Step::default());
    writer.declare(&recorder.vocabulary());
    recorder.start(&mut step);
    let until = args.until.unwrap_or(Time::MAX);
    let most = args.steps.or(args.until.is_none().then_some(DEFAULT_STEPS));
    let (mut steps, mut at_instant) = (0, 0);
    loop {
        let (due, input) = (simulator.next_time(), environment.next_time()?);
        let next = due.into_iter().chain(input).min().filter(|&time| time <= until);
        // A step is written once the next is known, so that the end can go on the last line.
        if next.is_none() && until > simulator.now() && args.until.is_some() {
            writer.end_at(until);
        }
        writer.step(&step).map_err(Failure::Output)?;
        let Some(time) = next else { return Ok(Ending::Finished) };
        if time > simulator.now() {
            at_instant = 0;
        }
        if Some(steps) == most {
            return Ok(Ending::StepLimit);
        } else if at_instant == args.instant_limit(model) {
            return Ok(Ending::TimeStopped);
        }
        // What is due goes before an input of the same time.
        if due == Some(time) {
            simulator.fire();
            at_instant += 1;
        } else {
            environment.send(simulator, time);
            at_instant = 0;
        }
        if simulator.last().fault().is_some() {
            return Ok(Ending::Fault);
        }
        simulator.record(&mut recorder, &mut step);
        steps += 1;
    }
}

fn conclude(args: &Args, model: &Model, simulator: &Simulator<'_>, ending: Ending) -> Status {
    let (now, last) = (simulator.now(), simulator.last());
    let cause = model.describe(last.state, last).cause;
    match ending {
        Ending::Finished => Status::Passed,
        Ending::StepLimit => {
            if args.steps.is_none() {
                warn(format!(
                    "stopped after {DEFAULT_STEPS} steps; give --until or --steps for more"
                ));
            }
            Status::Passed
        }
        Ending::TimeStopped if model.is_timed() => {
            let limit = args.instant_limit(model);
            warn(format!(
                "stopped at time {now}, after {limit} steps in which no time passed, the last by \
                 {cause}; give a rule of the loop an `after`, or raise --max-instant-steps"
            ));
            Status::Pending
        }
        Ending::TimeStopped => {
            let limit = args.instant_limit(model);
            warn(format!(
                "stopped after {limit} steps: no rule has an `after`, so time never passes; \
                 --steps sets the length of the run"
            ));
            Status::Passed
        }
        Ending::Fault => {
            let fault = model.explain(last.fault().expect("it is why the run ended"));
            let help = format!("at time {now}, in a step by {cause}; the run up to it is printed");
            terminal::show(&fault.help(help).into());
            Status::Failed
        }
    }
}

fn warn(message: String) {
    terminal::show(&Diagnostic::warning(message).into());
}

/// Where inputs come from.
enum Environment<'m> {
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

impl<'m> Environment<'m> {
    fn new(args: &Args, model: &'m Model) -> Result<Environment<'m>, Failure> {
        match (&args.inputs, args.random_inputs) {
            (None, None) => {
                if let Some(first) = model.inputs().first() {
                    let name = model.ports()[first.index()].name.clone();
                    warn(format!("nothing is sent on `{name}`; see --inputs and --random-inputs"));
                }
                Ok(Environment::Silent)
            }
            _ if model.inputs().is_empty() => {
                Err(Failure::new(format!("`{}` has no input ports to send on", model.name())))
            }
            (Some(path), _) => Ok(Environment::Log(Box::new(InputLog {
                model,
                reader: args.input.open(path)?,
                step: Step::default(),
                origin: (!args.from_first).then_some(Time::ZERO),
                waiting: VecDeque::new(),
                is_exhausted: false,
                sent: 0,
            }))),
            (None, Some(Time::ZERO)) => Err(Failure::new("--random-inputs must be more than 0")),
            (None, Some(mean)) => {
                let mut random = fastrand::Rng::with_seed(!args.seed);
                Ok(Environment::Random { mean, next: gap(mean, &mut random), random })
            }
        }
    }

    fn next_time(&mut self) -> Result<Option<Time>, Failure> {
        match self {
            Environment::Silent => Ok(None),
            Environment::Random { next, .. } => Ok(Some(*next).filter(|&next| next < Time::MAX)),
            Environment::Log(log) => log.next_time(),
        }
    }

    fn send(&mut self, simulator: &mut Simulator<'_>, time: Time) {
        match self {
            Environment::Silent => {}
            Environment::Random { mean, next, random } => {
                simulator.stimulate(time);
                *next = time + gap(*mean, random);
            }
            Environment::Log(log) => {
                let (port, payload) = log.waiting.pop_front().expect("it had a next time");
                simulator.deliver(time, &[(port, &payload)]);
                log.sent += 1;
            }
        }
    }

    fn warn_of_unsent(&self, ending: &Ending) {
        let Environment::Log(log) = self else { return };
        for loss in log.reader.losses().iter() {
            warn(format!("{}: {} ({} in all)", loss.input, loss.first, loss.count));
        }
        if !log.waiting.is_empty() && !matches!(ending, Ending::Fault) {
            let hint = if log.sent == 0 { "; --from-first counts time from there" } else { "" };
            let (place, time) = (log.place(), log.step.time());
            warn(format!("{place}: the run ended before this input, at time {time}{hint}"));
        } else if log.sent == 0 && log.is_exhausted {
            warn(format!("{} has no events on the model's input ports", log.reader.inputs()[0].0));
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
