//! A plan, run over a carrier. It is a source of steps, so the observer reads it as any other.

mod greeting;
mod verdicts;

use crate::carrier::Carrier;
use crate::log::{self, Log};
use crate::message::{FILLER, JMessage};
use crate::plan::Plan;
use crate::primitive::TestRole;
use crate::runner::{Heard, Runner};
use fedcheck_base::{Origin, Schema, Step, Time};
use fedcheck_report::{Seconds, Site};
use fedcheck_wire::link16::Stn;
use fedcheck_wire::{Item, Loss, LossKind, Losses, Position, ReadError, StepReader, Stop};
use rustc_hash::FxHashMap;

/// How to run a plan.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SessionOptions {
    /// How many of the scenario's seconds pass in one of the carrier's.
    pub speed: f64,
    /// How long, by the carrier's clock, to wait for the other side before starting without it.
    pub wait: Option<Time>,
    /// How long, by the scenario's clock, to go on listening after the last verdict.
    pub linger: Time,
    /// Ends the run.
    pub stop: Stop,
    /// If given, the run does not start until it is set.
    pub go: Option<Stop>,
}

impl Default for SessionOptions {
    fn default() -> SessionOptions {
        SessionOptions {
            speed: 1.0,
            wait: None,
            linger: Time::from_seconds(2),
            stop: Stop::default(),
            go: None,
        }
    }
}

/// One run. Its steps are all the J-messages sent and heard, in the scenario's time from its
/// opening. Read them to the end, and then take the [`pairs`](Self::pairs).
///
/// ```
/// # use fedcheck_driver::{Log, SessionOptions, Plan, TestRole, Scenario, Session, carrier::StandIns};
/// # use fedcheck_base::{Source, Step, Verdict};
/// # use fedcheck_wire::{Item, StepReader};
/// # let text = r#"<Scenario format="1"><Driver stn="2"/><System stn="1"/>
/// #   <Pair name="echo"><Input message="J3.2"/><Output message="J7.0" after="1h"/></Pair></Scenario>"#;
/// let scenario = Scenario::parse(&Source::new("echo.xml", text), None)?;
/// let (driver, system) = (Plan::new(&scenario, TestRole::Driver)?, [Plan::new(&scenario, TestRole::System)?]);
/// let link = Box::new(StandIns::new(&scenario, &system, None));
/// let mut session = Session::new(&driver, link, Log::default(), SessionOptions::default());
/// while session.read(&mut Step::default())? != Item::End {}
/// assert_eq!(session.pairs()[0].0.verdict, Verdict::Pass);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Session<'a> {
    plan: &'a Plan<'a>,
    carrier: Box<dyn Carrier + 'a>,
    log: Log,
    options: SessionOptions,
    /// One for each system. They send in step, since all the systems hear every input.
    runners: Vec<Runner<'a>>,
    /// The carrier's time at the scenario's zero.
    epoch: Time,
    /// Up to when all has been heard.
    horizon: Time,
    start: Option<Time>,
    /// When the run was told to end, or could not go on.
    cut: Option<Time>,
    /// When each peer was last heard, and whether any of them waits for our greeting.
    heard: FxHashMap<Stn, Time>,
    owes_greeting: bool,
    /// By the carrier's clock: when we may greet again, and since when the start is allowed.
    next_greeting: Time,
    allowed: Option<Time>,
    steps: u64,
    /// By the carrier's clock, how late each send was.
    lateness: Vec<Time>,
    failure: Option<String>,
    notes: Vec<String>,
}

impl<'a> Session<'a> {
    /// A run against each of the scenario's systems; or, for a stand-in, as the first of them.
    pub fn new(
        plan: &'a Plan<'a>,
        carrier: Box<dyn Carrier + 'a>,
        log: Log,
        options: SessionOptions,
    ) -> Session<'a> {
        let scenario = plan.scenario;
        let systems = scenario.systems.iter().take(if plan.role == TestRole::System {
            1
        } else {
            usize::MAX
        });
        Session {
            plan,
            log,
            options,
            runners: systems.map(|&system| Runner::new(plan, &scenario.drivers, system)).collect(),
            epoch: carrier.opened_at(),
            carrier,
            horizon: Time::ZERO,
            start: None,
            cut: None,
            heard: FxHashMap::default(),
            owes_greeting: false,
            next_greeting: Time::MIN,
            allowed: None,
            steps: 0,
            lateness: Vec::new(),
            failure: None,
            notes: Vec::new(),
        }
    }

    /// Where the messages of the run can be found.
    fn input(&self) -> (String, Position) {
        let log = || Some((self.log.file_name()?.into(), Position::Line));
        self.carrier.file().or_else(log).unwrap_or(("link".into(), Position::Packet))
    }

    /// How many messages have been sent and heard.
    pub fn steps(&self) -> u64 {
        self.steps
    }

    /// How long after its schedule each message was sent, by the carrier's clock.
    pub fn lateness(&self) -> &[Time] {
        &self.lateness
    }

    /// Leaves the link, and completes the capture.
    pub fn close(&mut self) -> Result<(), String> {
        self.carrier.close()
    }

    fn scenario_time(&self, time: Time) -> Time {
        match (time - self.epoch, self.options.speed) {
            (elapsed, 1.0) => elapsed,
            _ if time == Time::MAX => time,
            (elapsed, speed) => Time::from_nanos((elapsed.nanos() as f64 * speed).round() as i64),
        }
    }

    fn carrier_time(&self, time: Time) -> Time {
        match self.options.speed {
            1.0 => self.epoch + time,
            speed => self.epoch + Time::from_nanos((time.nanos() as f64 / speed).ceil() as i64),
        }
    }

    /// When the next input is due. It waits for every system that is still in the run.
    fn next_send(&mut self) -> Option<Time> {
        let is_running = |runner: &Runner<'_>| runner.ended_at().is_none();
        if self.cut.is_some() || !self.runners.iter().any(is_running) {
            return None;
        }
        let mut dues =
            self.runners.iter_mut().map(|runner| runner.ended_at().or_else(|| runner.next_send()));
        dues.try_fold(Time::MIN, |latest, due| Some(latest.max(due?)))
    }

    /// Does what is due, and gives the carrier's time at which something next is.
    fn act(&mut self) -> Result<Time, String> {
        if self.options.stop.is_set() {
            self.cut.get_or_insert(self.scenario_time(self.carrier.now()));
        }
        if self.start.is_none() && self.cut.is_none() {
            self.try_to_start(None)?;
        }
        while let Some(due) =
            self.next_send().filter(|&due| self.carrier_time(due) <= self.carrier.now())
        {
            self.send(due)?;
        }
        // A stand-in shows that its last silence was not that of a dead system.
        let shows_life = self.plan.role == TestRole::System && self.plan.scenario.ends_in_silence();
        if shows_life && self.decided_at().is_some() && self.carrier.now() >= self.next_greeting {
            self.greet();
        }
        let (send, end) = (self.next_send(), self.end());
        let deadlines = self.runners.iter_mut().filter_map(Runner::next_deadline);
        let next = deadlines.chain(send).chain(end).min();
        let next = next.map_or(Time::MAX, |time| self.carrier_time(time));
        Ok(if shows_life && self.decided_at().is_some() {
            next.min(self.next_greeting)
        } else {
            next
        })
    }

    fn send(&mut self, due: Time) -> Result<(), String> {
        // Systems that have reported different tracks may be owed different answers.
        let mut sent: Vec<(JMessage, Time)> = Vec::new();
        for at in 0..self.runners.len() {
            if self.runners[at].ended_at().is_some() {
                continue;
            }
            let (message, words) = self.runners[at].compose()?;
            let time = match sent.iter().find(|(known, _)| *known == message) {
                Some(&(_, time)) => time,
                None => {
                    let time = self.carrier.send(message.stn, &words)?;
                    self.lateness.push(time - self.carrier_time(due));
                    sent.push((message.clone(), time));
                    time
                }
            };
            let time = self.scenario_time(time);
            self.runners[at].sent(message, due, time);
        }
        Ok(())
    }

    fn advance(&mut self, time: Time) -> Result<(), String> {
        self.horizon =
            self.horizon.max(time).min(self.end().unwrap_or(Time::MAX).max(self.horizon));
        self.runners.iter_mut().for_each(|runner| runner.advance(self.horizon));
        self.log_decisions()
    }

    fn log_decisions(&mut self) -> Result<(), String> {
        let mut lines = Vec::new();
        let is_alone = self.runners.len() == 1;
        for runner in &mut self.runners {
            let whom = if is_alone { String::new() } else { format!(" for {}", runner.system) };
            lines.extend(runner.decisions.drain(..).map(|decision| {
                let time = self.epoch + decision.time;
                (
                    time,
                    log::result_line(
                        time,
                        &decision.pattern,
                        decision.is_silence,
                        decision.has_passed,
                        &whom,
                    ),
                )
            }));
        }
        lines.sort_by_key(|(time, _)| *time);
        lines.iter().try_for_each(|(_, line)| self.write(line).map(drop))
    }

    fn write(&mut self, line: &str) -> Result<u64, String> {
        self.log.line(line).map_err(|error| format!("cannot write the log: {error}"))
    }

    /// Takes a step from the carrier, and says whether it is a step of the run.
    fn take(&mut self, step: &mut Step) -> Result<bool, String> {
        let time = self.scenario_time(step.time()).max(self.horizon);
        self.advance(time)?;
        if self.end().is_some_and(|end| time > end) {
            return Ok(false);
        }
        step.set_time(time);
        let Some(message) = JMessage::of(step, &self.plan.scenario.dictionary) else {
            self.steps += 1;
            return Ok(true);
        };
        let is_filler = message.name.as_str() == FILLER;
        if let Some(runner) = self.runners.iter().find(|runner| runner.is_peer(message.stn)) {
            self.meet(runner.peer(), is_filler, time)?;
        }
        if is_filler {
            return Ok(false);
        }
        let is_ours = self.runners[0].own().contains(&message.stn);
        let line = self.write(&log::message_line(
            self.epoch + time,
            &message,
            is_ours,
            &self.plan.scenario.tails,
        ))?;
        if self.carrier.file().is_none() {
            let position = if self.log.file_name().is_some() { line } else { self.steps + 1 };
            step.set_origin(Origin { input: 0, position });
        }
        let (text, (file, counted)) = (message.to_string(), self.input());
        step.set_text(text.as_bytes());
        let position = Some(step.origin().position).filter(|&position| position > 0);
        let site = Site {
            step: self.steps,
            time: Seconds(time),
            file,
            line: position.filter(|_| counted == Position::Line),
            packet: position.filter(|_| counted == Position::Packet),
            text: Site::quote(&text),
            event: Some(message.name.to_string()),
            sender: Some(message.stn.to_string()),
            ..Site::default()
        };
        let heard = Heard { message, site };
        self.steps += 1;
        for runner in &mut self.runners {
            if is_ours { runner.echoed(&heard) } else { runner.hear(&heard) }
        }
        self.log_decisions().map(|()| true)
    }

    fn next(&mut self, step: &mut Step) -> Result<Item, String> {
        loop {
            let until = self.act()?;
            if self.end().is_some_and(|end| self.horizon >= end) {
                return Ok(Item::End);
            }
            match self.carrier.hear(until, step)? {
                Some(Item::Step) if self.take(step)? => return Ok(Item::Step),
                Some(Item::Step) => {}
                Some(Item::Clock(time)) => self.advance(self.scenario_time(time))?,
                Some(Item::End) => return Ok(Item::End),
                None => continue,
            }
            // The run starts with its first message, however long the other side took to come.
            if self.steps > 0 {
                return Ok(Item::Clock(self.horizon));
            }
        }
    }
}

impl StepReader for Session<'_> {
    /// If the link fails, the run ends there, with a loss of the kind [`LossKind::SourceFailed`].
    fn read(&mut self, step: &mut Step) -> Result<Item, ReadError> {
        let item = self.next(step).unwrap_or_else(|cause| {
            self.failure = Some(cause);
            Item::End
        });
        if item == Item::End && self.failure.is_none() && self.decided_at().is_some() {
            self.failure = self.write("Run complete!").err();
        }
        Ok(item)
    }

    fn schema(&self) -> Schema {
        self.plan.scenario.dictionary.schema()
    }

    fn inputs(&self) -> Vec<(String, Position)> {
        vec![self.input()]
    }

    fn losses(&self) -> Losses {
        let mut losses = Losses::default();
        let decided = self.decided_at().unwrap_or(Time::MAX);
        for loss in self.carrier.losses().iter() {
            let during = loss.during.map(|(from, to)| {
                (self.scenario_time(from), self.scenario_time(to).min(self.horizon))
            });
            // The other side leaves when it has finished.
            let is_farewell = loss.kind == LossKind::ConnectionClosed
                && during.is_some_and(|(from, _)| from >= decided);
            if !is_farewell {
                losses.add(Loss {
                    during: during.map(|(from, to)| (from.min(to), to)),
                    ..loss.clone()
                });
            }
        }
        if let Some(first) = self.failure.clone() {
            let during = Some((self.horizon, self.horizon));
            losses.add(Loss {
                input: self.inputs().remove(0).0,
                kind: LossKind::SourceFailed,
                count: 1,
                first,
                during,
                fields: Vec::new(),
                scope: Default::default(),
            });
        }
        losses
    }

    fn notes(&self) -> Vec<String> {
        let speed = self.options.speed;
        let pace = (speed != 1.0)
            .then(|| format!("the run was at speed {speed}; times are the scenario's"));
        let all = self.notes.iter().cloned().chain(self.carrier.notes()).chain(pace);
        all.chain(self.plan.scenario.dictionary.caveat()).collect()
    }
}
