//! One variant on an RTI: the observers first, then the executables, then the models.
//!
//! The observers and the models are processes of this very program, so this is no job of the engine.

use super::Args;
use super::managed::{Managed, Task};
use super::observers::{self, TrafficClock};
use super::process::{GRACE, POLL, catch_signals, wait_until};
use super::tasks::{Subject, Tasks, check_fetches};
use crate::commands::federate::speed;
use crate::status::Status;
use crate::terminal;
use fedcheck_base::{Diagnostic, Diagnostics, Time};
use fedcheck_engine::Failure;
use fedcheck_hla::compose::{Federation, Implementation};
use fedcheck_hla::link::{Address, Bridge, Creation, Join, Link};
use fedcheck_logic::Spec;
use fedcheck_report::Report;
use fedcheck_wire::Stop;
use std::path::{Path, PathBuf};
use std::thread;
use std::time::{Duration, Instant};

/// How long the last messages of federates get to reach the observer.
const SETTLING: Duration = Duration::from_secs(1);

#[derive(clap::Args)]
#[command(next_help_heading = "Launch")]
pub struct LaunchArgs {
    /// Run the one variant, with the observer attached, as hla://HOST:PORT/FEDERATION
    #[arg(long = "launch", value_name = "ADDRESS")]
    pub address: Option<Address>,
    /// End the models' run at this time, such as 90 or 2h
    #[arg(long, value_name = "TIME", requires = "running")]
    pub until: Option<Time>,
    /// End after this long by the wall clock; Ctrl-C ends at any time
    #[arg(long, value_name = "DURATION", requires = "address")]
    duration: Option<Time>,
    /// Have the models keep pace with the wall clock, this many times as fast
    #[arg(long, value_name = "FACTOR", value_parser = speed, requires = "address")]
    pub speed: Option<f64>,
    /// Decides the models' choices and random delays
    #[arg(long, value_name = "N", requires = "running")]
    pub seed: Option<u64>,
    /// Keep what the observer sees, as JSON Lines for `check`
    #[arg(long, value_name = "FILE", requires = "address")]
    pub record: Option<PathBuf>,
    /// Overwrite the files of --record if they are there already
    #[arg(long, requires = "record")]
    pub force: bool,
    /// Give a federation that has no model integer time, in place of floating-point time
    #[arg(long, requires = "address")]
    pub integer_time: bool,
    /// The bridge to the RTI on this machine [default: $FEDCHECK_BRIDGE, or where `bridge build` put it]
    #[arg(long, value_name = "FILE", requires = "address")]
    bridge: Option<PathBuf>,
    /// The local settings designator to give the RTI, in place of the address's host and port
    #[arg(long, value_name = "TEXT", requires = "address")]
    pub rti_settings: Option<String>,
    /// The time in which traffic among executables is judged
    #[arg(long, value_enum, requires = "address")]
    pub clock: Option<TrafficClock>,
    /// How long a process may take to start and to say that it is ready
    #[arg(long, value_name = "DURATION", default_value = "120s")]
    start_timeout: Time,
}

/// What is to be started.
struct Schedule {
    /// The object model to create the federation with, if no observer does.
    founding: Option<String>,
    observers: Vec<Task>,
    executables: Vec<Task>,
    models: Vec<Task>,
}

/// The processes of one run. However it ends, they are stopped in the order of the fields.
struct Launch<'a> {
    models: Vec<Managed>,
    /// The second, if there is one, follows the traffic of a federation that has models too.
    observers: Vec<Managed>,
    executables: Vec<Managed>,
    args: &'a LaunchArgs,
    stop: Stop,
}

fn wall_time(time: Time) -> Duration {
    Duration::from_nanos(time.nanos().unsigned_abs())
}

pub fn run(
    args: &Args,
    address: &Address,
    (federation, remarks): (&Federation, &Diagnostics),
    spec: &Spec,
    files: Vec<PathBuf>,
) -> Result<Status, Failure> {
    if args.spec.is_none() && args.formula.is_none() {
        return Err(Failure::new("--launch needs assertions for the observer: give SPEC or -f"));
    } else if federation.model.is_none()
        && (args.launch.until.is_some() || args.launch.speed.is_some())
    {
        return Err(Failure::new("--until and --speed are for models; --duration ends any run"));
    } else if args.launch.clock.is_some() && !observers::has_executables(federation) {
        return Err(Failure::new(
            "--clock is for executables; models are judged in their own time",
        ));
    }
    let bridge = args.launch.bridge.clone().map_or_else(Bridge::usual_path, Ok);
    let bridge = bridge.map_err(Failure::new)?;
    let schedule = Schedule::new((args, address, &bridge), federation, spec)?;
    check_fetches(args, &schedule.executables, federation, &files)?;
    let (models, observers, executables) = Default::default();
    let mut launch =
        Launch { models, observers, executables, args: &args.launch, stop: catch_signals()? };
    let outcome = launch.start(schedule, address, &bridge).and_then(|()| launch.follow());
    // What they would have sent next is in no verdict.
    let is_traffic_judged = launch.observers.len() > 1 || launch.models.is_empty();
    let running = launch.executables.iter_mut().filter(|_| is_traffic_judged);
    let running: Vec<_> =
        running.filter_map(|it| (!has_ended(it)).then(|| it.name.clone())).collect();
    launch.stop();
    let Some(mut report) = launch.report(spec) else {
        return outcome.and(Err(Failure::new("the observer ended without a report")));
    };
    observers::doubt_namesakes(&mut report, spec, federation);
    report
        .notes
        .extend(running.iter().map(|name| format!("{name} was still running when the run ended")));
    report.warnings.extend(remarks.iter().map(ToString::to_string));
    for federate in &federation.federates {
        let place = federate.host.as_ref();
        report.notes.extend(place.map(|host| format!("the host of {} was {host}", federate.name)));
    }
    if let Err(Failure::Input(causes)) = &outcome {
        report.notes.extend(causes.iter().map(|cause| format!("the run was cut short: {cause}")));
        terminal::show(causes);
    }
    let loose_ends: Vec<_> = launch.federates().flat_map(|it| it.loose_ends()).collect();
    loose_ends.into_iter().for_each(|words| report.warn(&Diagnostic::warning(words).into()));
    report.is_cut_short = outcome.is_err() || !launch.observers.iter_mut().all(has_judged);
    Ok(match args.output.publish(args.output.options().finish(report, files))? {
        // That is how a model's federate tells of a range error.
        _ if launch.models.iter_mut().any(|model| model.code() == Some(1)) => Status::Failed,
        status => status,
    })
}

/// Whether an observer has followed its run to the end.
fn has_judged(observer: &mut Managed) -> bool {
    matches!(observer.code(), Some(0 | 1 | 3))
}

fn has_ended(process: &mut Managed) -> bool {
    process.ending().is_some()
}

impl Schedule {
    /// All that can be refused is refused here, before anything is started.
    fn new(
        setting: (&Args, &Address, &Path),
        federation: &Federation,
        spec: &Spec,
    ) -> Result<Schedule, Failure> {
        let classes =
            federation.object_model.as_ref().expect("a variant with a conflict is not launched");
        let model = federation.model.as_ref().map(|(program, _)| program.to_string());
        let founding = model.is_some().then(|| classes.to_xml());
        let subject = if model.is_some() { Subject::Models } else { Subject::Executables };
        let (tasks, on_traffic) =
            (Tasks::new(setting, classes, model), observers::on_traffic(spec, federation)?);
        let mut observers = vec![tasks.observer(subject, &on_traffic)?];
        if !on_traffic.is_empty() {
            let names = spec.statements.iter().map(|statement| statement.name.clone());
            let others: Vec<_> = names.filter(|name| !on_traffic.contains(name)).collect();
            let inputs = federation.model.iter().flat_map(|(_, model)| {
                model.inputs().iter().map(|port| model.ports()[port.index()].name.to_string())
            });
            observers.push(tasks.observer(Subject::Mixed(inputs.collect()), &others)?);
        }
        let (mut executables, mut models) = (Vec::new(), Vec::new());
        for federate in &federation.federates {
            match &federate.implementation {
                Some(Implementation::Executable(executable)) => {
                    executables.push(tasks.executable(federate, executable)?);
                }
                Some(_) => models.push(tasks.model(federate, models.len())?),
                None => {
                    let name = &federate.name;
                    return Err(Failure::new(format!(
                        "{name} has no model or executable to launch"
                    )));
                }
            }
        }
        Ok(Schedule { founding, observers, executables, models })
    }
}

impl Launch<'_> {
    fn federates(&mut self) -> impl Iterator<Item = &mut Managed> {
        self.executables.iter_mut().chain(&mut self.models)
    }

    fn start(
        &mut self,
        schedule: Schedule,
        address: &Address,
        bridge: &Path,
    ) -> Result<(), Failure> {
        let founder = schedule.founding.map(|classes| self.found(classes, address, bridge));
        let founder = founder.transpose()?;
        for task in schedule.observers {
            self.observers.push(task.start()?);
        }
        self.await_readiness()?;
        founder.into_iter().try_for_each(|mut link| link.resign(false)).map_err(Failure::new)?;
        for task in schedule.executables {
            self.executables.push(task.start()?);
            self.await_readiness()?;
        }
        // One at a time, as an sshd turns away more than ten who log in at once.
        for task in schedule.models {
            self.models.push(task.start()?);
            self.await_readiness()?;
        }
        Ok(())
    }

    /// Creates the federation, as a model's federate would leave out the executables' classes.
    fn found(
        &self,
        object_model: String,
        address: &Address,
        bridge: &Path,
    ) -> Result<Bridge, Failure> {
        let address = Address { settings: self.args.rti_settings.clone(), ..address.clone() };
        let join = Join {
            federate: "fedcheck-compose".into(),
            create: Some(Creation { object_model, has_integer_time: true }),
            ..Join::default()
        };
        let mut link = Bridge::start(bridge, &address).map_err(Failure::new)?;
        let joined = link.join(&join, &|| self.stop.is_set());
        match joined.map_err(|error| Failure::new(format!("{address}: {error}")))? {
            Some(_) => Ok(link),
            None => Err(Failure::new(format!("{address} was not created"))),
        }
    }

    fn check_federates(&mut self) -> Result<(), Failure> {
        for process in self.federates() {
            let failure = process.ending().filter(|ending| ending.code != Some(0));
            let failure = failure.map(|ending| format!("{} {}", process.name, ending.words));
            if let Some(cause) = process.fault().or(failure) {
                return Err(Failure::new(cause));
            }
        }
        Ok(())
    }

    /// Waits until all that has been started is ready.
    fn await_readiness(&mut self) -> Result<(), Failure> {
        let (since, limit) = (Instant::now(), self.args.start_timeout);
        loop {
            self.check_federates()?;
            let mut all =
                self.observers.iter_mut().chain(&mut self.executables).chain(&mut self.models);
            let Some(late) = all.find(|process| !process.is_ready()) else { return Ok(()) };
            let problem = match late.ending() {
                _ if late.is_ready() => continue,
                Some(ending) => Some(format!("was never ready: it {}", ending.words)),
                None if self.stop.is_set() => Some("was not ready when the run was stopped".into()),
                None if since.elapsed() > wall_time(limit) => {
                    Some(format!("is not ready after {limit} s (see --start-timeout)"))
                }
                None => None,
            };
            if let Some(problem) = problem {
                return Err(Failure::new(format!("{} {problem}", late.name)));
            }
            thread::sleep(POLL);
        }
    }

    /// Waits until the run ends, or has to be ended.
    fn follow(&mut self) -> Result<(), Failure> {
        let (since, duration) = (Instant::now(), self.args.duration.map(wall_time));
        // Traffic that is judged by the wall clock does not end when the models' time does.
        let outlasts_models =
            self.observers.len() > 1 && self.args.clock != Some(TrafficClock::Logical);
        // The observers from `first` on are still at work.
        let (mut has_models, mut first) = (!self.models.is_empty(), 0);
        while !self.stop.is_set() && duration.is_none_or(|it| since.elapsed() < it) {
            self.check_federates()?;
            if let Some(at) = self.observers[first..].iter_mut().position(has_ended) {
                if !(outlasts_models && first + at == 0 && has_judged(&mut self.observers[0])) {
                    break;
                }
                terminal::status("the models have ended; the run goes on until the executables do");
                (has_models, first) = (false, 1);
            } else if !has_models && self.executables.iter_mut().all(has_ended) {
                thread::sleep(SETTLING);
                return self.check_federates();
            }
            thread::sleep(POLL);
        }
        Ok(())
    }

    /// The observers see the models' run to its end, but not the executables being stopped.
    fn stop(&mut self) {
        Managed::stop_all(&mut self.models);
        if self.models.iter_mut().any(|model| model.code() == Some(0)) {
            wait_until(GRACE, || self.observers.iter_mut().take(1).all(has_ended));
            // The traffic has no last message by which its observer could end.
            wait_until(SETTLING, || self.observers.iter_mut().all(has_ended));
        }
        Managed::stop_all(&mut self.observers);
        Managed::stop_all(&mut self.executables);
    }

    /// None unless it has every statement, as a part could pass where the whole would not.
    fn report(&self, spec: &Spec) -> Option<Report> {
        let read = |observer: &Managed| serde_json::from_slice::<Report>(&observer.output()).ok();
        let mut report = read(self.observers.first()?)?;
        if let Some(traffic) = self.observers.get(1) {
            let traffic = read(traffic).unwrap_or_else(|| observers::unjudged(spec, &report));
            observers::join(&mut report, traffic, spec, self.args.clock);
        }
        let judged = report.assertions.len() + report.assumptions.len();
        (judged >= spec.statements.len()).then_some(report)
    }
}
