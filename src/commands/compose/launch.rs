//! One variant on an RTI: the observer first, then the executables, then the models.
//!
//! The observer and the models are processes of this very program, so this is no job of the engine.

use super::process::{POLL, Process};
use super::{Args, save};
use crate::commands::federate::speed;
use crate::status::Status;
use crate::terminal;
use fedcheck_base::{Diagnostic, Diagnostics, Time};
use fedcheck_engine::Failure;
use fedcheck_hla::compose::{ComposedFederate, Executable, Federation, Implementation};
use fedcheck_hla::link::{Address, Bridge, Creation, Join, Link};
use fedcheck_report::Report;
use signal_hook::consts::{SIGINT, SIGTERM};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};
use std::{fs::File, slice, thread};

/// How long a process may take to say that it has joined.
const READY_TIMEOUT: Duration = Duration::from_secs(120);
/// How long the last messages of executables get to reach the observer.
const SETTLING: Duration = Duration::from_secs(1);

#[derive(clap::Args)]
#[command(next_help_heading = "Launch")]
pub struct LaunchArgs {
    /// Run the one variant on this machine, with the observer attached, as hla://HOST:PORT/FEDERATION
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
    speed: Option<f64>,
    /// Decides the models' choices and random delays
    #[arg(long, value_name = "N", requires = "running")]
    pub seed: Option<u64>,
    /// Keep what the observer sees, as JSON Lines for `check`
    #[arg(long, value_name = "FILE", requires = "address")]
    record: Option<PathBuf>,
    /// Give a federation that has no model integer time, in place of floating-point time
    #[arg(long, requires = "address")]
    integer_time: bool,
    /// The bridge to the RTI [default: $FEDCHECK_BRIDGE, or where `bridge build` put it]
    #[arg(long, value_name = "FILE", requires = "address")]
    bridge: Option<PathBuf>,
    /// The local settings designator to give the RTI, in place of the address's host and port
    #[arg(long, value_name = "TEXT", requires = "address")]
    rti_settings: Option<String>,
}

/// The processes of one run. However it ends, they are stopped in the order of the fields.
struct Launch<'a> {
    models: Vec<Process>,
    observer: Option<Process>,
    executables: Vec<Process>,
    folder: tempfile::TempDir,
    args: &'a Args,
    address: &'a Address,
    bridge: PathBuf,
    is_stopped: Arc<AtomicBool>,
}

pub fn run(
    args: &Args,
    address: &Address,
    federation: &Federation,
    remarks: &Diagnostics,
    files: Vec<PathBuf>,
) -> Result<Status, Failure> {
    if args.spec.is_none() && args.formula.is_none() {
        return Err(Failure::new("--launch needs assertions for the observer: give SPEC or -f"));
    } else if let Some(idle) = federation.federates.iter().find(|it| it.implementation.is_none()) {
        return Err(Failure::new(format!("{} has no model or executable to launch", idle.name)));
    } else if federation.model.is_none()
        && (args.launch.until.is_some() || args.launch.speed.is_some())
    {
        return Err(Failure::new("--until and --speed are for models; --duration ends any run"));
    }
    let mut launch = Launch::new(args, address)?;
    let outcome = launch.start(federation).and_then(|()| launch.follow());
    launch.stop();
    let mut report = match (launch.report(), &outcome) {
        (Some(report), _) => report,
        (None, _) => return outcome.and(Err(Failure::new("the observer ended without a report"))),
    };
    report.warnings.extend(remarks.iter().map(ToString::to_string));
    if let Err(Failure::Input(causes)) = &outcome {
        report.notes.extend(causes.iter().map(|cause| format!("the run was cut short: {cause}")));
        terminal::show(causes);
    }
    let code = |process: &mut Process| process.status().and_then(|status| status.code());
    report.is_cut_short =
        outcome.is_err() || !matches!(launch.observer.as_mut().and_then(code), Some(0 | 1 | 3));
    Ok(match args.output.publish(args.output.options().finish(report, files))? {
        // That is how a model's federate tells of a range error.
        _ if launch.models.iter_mut().any(|model| code(model) == Some(1)) => Status::Failed,

        status => status,
    })
}

fn option(command: &mut Command, name: &str, value: Option<impl ToString>) {
    command.args(value.map(|value| format!("--{name}={}", value.to_string())));
}

impl<'a> Launch<'a> {
    fn new(args: &'a Args, address: &'a Address) -> Result<Launch<'a>, Failure> {
        // No signal may end us outright, or the children would be left running.
        let is_stopped = Arc::default();
        #[cfg(unix)]
        signal_hook::flag::register(signal_hook::consts::SIGHUP, Arc::clone(&is_stopped))
            .map_err(Failure::new)?;
        for signal in [SIGINT, SIGTERM] {
            signal_hook::flag::register(signal, Arc::clone(&is_stopped)).map_err(Failure::new)?;
        }
        Ok(Launch {
            models: vec![],
            observer: None,
            executables: vec![],
            folder: tempfile::tempdir().map_err(Failure::new)?,
            args,
            address,
            bridge: args
                .launch
                .bridge
                .clone()
                .map_or_else(Bridge::usual_path, Ok)
                .map_err(Failure::new)?,
            is_stopped,
        })
    }

    fn file(&self, ending: &str) -> PathBuf {
        self.folder.path().join(format!("federation.{ending}"))
    }

    fn fedcheck(&self, subcommand: &str) -> Result<Command, Failure> {
        let mut command = crate::cli::command().map_err(Failure::new)?;
        command.arg(subcommand).arg("--bridge").arg(&self.bridge);
        option(&mut command, "rti-settings", self.args.launch.rti_settings.as_ref());
        Ok(command)
    }

    fn start(&mut self, federation: &Federation) -> Result<(), Failure> {
        let object_model =
            federation.object_model.as_ref().expect("a variant with a conflict is not launched");
        save(&self.file("xml"), &object_model.to_xml())?;
        save(&self.file("fed"), &object_model.to_fed())?;
        let mut founder = None;
        if let Some((program, _)) = &federation.model {
            save(&self.file("devs"), &program.to_string())?;
            founder = Some(self.found(object_model.to_xml())?);
        }
        self.observer = Some(self.observe(founder.is_some())?);
        self.await_readiness()?;
        founder.iter_mut().try_for_each(|link| link.resign(false)).map_err(Failure::new)?;
        for federate in &federation.federates {
            if let Some(Implementation::Executable(executable)) = &federate.implementation {
                self.executables.push(self.execute(federate, executable)?);
                self.await_readiness()?;
            }
        }
        for federate in &federation.federates {
            if let Some(Implementation::Model { .. }) = federate.implementation {
                self.models.push(self.federate(&federate.name)?);
            }
        }
        Ok(())
    }

    /// Creates the federation, as a model's federate would leave out the executables' classes.
    fn found(&self, object_model: String) -> Result<Bridge, Failure> {
        let address =
            Address { settings: self.args.launch.rti_settings.clone(), ..self.address.clone() };
        let join = Join {
            federate: "fedcheck-compose".into(),
            create: Some(Creation { object_model, has_integer_time: true }),
            is_constrained: false,
            lookahead: None,
            is_watching: false,
            classes: vec![],
        };
        let mut link = Bridge::start(&self.bridge, &address).map_err(Failure::new)?;
        let joined = link.join(&join, &|| self.is_stopped.load(Relaxed));
        match joined.map_err(|error| Failure::new(format!("{address}: {error}")))? {
            Some(_) => Ok(link),
            None => Err(Failure::new(format!("{address} was not created"))),
        }
    }

    fn observe(&self, has_model: bool) -> Result<Process, Failure> {
        let (Args { spec, formula, launch, output, .. }, mut command) =
            (self.args, self.fedcheck("observe")?);
        let time = if launch.integer_time { "integer" } else { "float" };
        command
            .arg("--fom")
            .arg(self.file(if has_model { "devs" } else { "xml" }))
            .arg("--format=json");
        option(&mut command, "create", (!has_model).then_some(time));
        option(&mut command, "max-violations", Some(output.options().max_violations));
        option(&mut command, "record", launch.record.as_ref().map(|file| file.display()));
        option(&mut command, "formula", formula.as_ref());
        command.arg("--").args(spec).arg(self.address.to_string());
        let report = File::create(self.file("json")).map_err(Failure::new)?;
        Process::start(
            "observer",
            &mut command,
            Some(&format!("joined {}", self.address)),
            Some(report),
        )
    }

    fn execute(
        &self,
        federate: &ComposedFederate,
        executable: &Executable,
    ) -> Result<Process, Failure> {
        let arguments = executable.arguments_with(|name| match name {
            "federate" => Some(federate.name.clone()),
            "federation" => Some(self.address.federation.clone()),
            "server" => Some(self.address.server.clone()),
            "fom" => Some(self.file("xml").display().to_string()),
            "fed" => Some(self.file("fed").display().to_string()),
            _ => federate.variables.get(name).cloned(),
        });
        let folder =
            std::path::absolute(Path::new(".").join(&executable.folder)).map_err(Failure::new)?;
        let is_path = executable.program.contains(std::path::is_separator);
        let mut command =
            Command::new(if is_path { &folder } else { Path::new("") }.join(&executable.program));
        command.args(arguments).current_dir(folder);
        Process::start(&federate.name, &mut command, executable.ready.as_deref(), None)
    }

    fn federate(&self, name: &str) -> Result<Process, Failure> {
        let (launch, mut command) = (&self.args.launch, self.fedcheck("federate")?);
        command.arg(self.file("devs")).arg(self.address.to_string());
        option(&mut command, "component", Some(name));
        option(&mut command, "until", launch.until);
        // With one seed, two federates of the same model would make the same choices.
        option(
            &mut command,
            "seed",
            Some(launch.seed.unwrap_or(0).wrapping_add(self.models.len() as u64)),
        );
        option(&mut command, "speed", launch.speed.filter(|_| self.models.is_empty()));
        Process::start(name, &mut command, None, None)
    }

    fn check_federates(&mut self) -> Result<(), Failure> {
        for process in self.executables.iter_mut().chain(&mut self.models) {
            if let Some(status) = process.status().filter(|status| !status.success()) {
                return Err(Failure::new(format!("{} ended with {status}", process.name)));
            }
        }
        Ok(())
    }

    /// Waits for the process that was started last.
    fn await_readiness(&mut self) -> Result<(), Failure> {
        let since = Instant::now();
        loop {
            self.check_federates()?;
            let Some(last) = self.executables.last_mut().or(self.observer.as_mut()) else {
                return Ok(());
            };
            let problem = match last.status() {
                _ if last.is_ready() => return Ok(()),
                Some(_) => "ended before it was ready".into(),
                None if self.is_stopped.load(Relaxed) => {
                    "was not ready when the run was stopped".into()
                }
                None if since.elapsed() > READY_TIMEOUT => {
                    format!("is not ready after {} s", READY_TIMEOUT.as_secs())
                }
                None => String::new(),
            };
            if !problem.is_empty() {
                return Err(Diagnostic::error(format!("{} {problem}", last.name)).into());
            }
            thread::sleep(POLL);
        }
    }

    /// Waits until the run ends, or has to be ended.
    fn follow(&mut self) -> Result<(), Failure> {
        let since = Instant::now();
        let duration =
            self.args.launch.duration.map(|it| Duration::from_nanos(it.nanos().unsigned_abs()));
        while !self.is_stopped.load(Relaxed) && duration.is_none_or(|it| since.elapsed() < it) {
            self.check_federates()?;
            let has_ended = |process: &mut Process| process.status().is_some();
            if self.observer.iter_mut().all(has_ended) {
                break;
            } else if self.models.is_empty() && self.executables.iter_mut().all(has_ended) {
                thread::sleep(SETTLING);
                return self.check_federates();
            }
            thread::sleep(POLL);
        }
        Ok(())
    }

    /// The observer sees the models' run to its end, but not the executables being stopped.
    fn stop(&mut self) {
        Process::stop_all(&mut self.models);
        let has_ended_well =
            self.models.iter_mut().any(|it| it.status().is_some_and(|it| it.success()));
        if let Some(observer) = self.observer.as_mut().map(slice::from_mut) {
            if has_ended_well {
                Process::wait_for(observer);
            }
            Process::stop_all(observer);
        }
        Process::stop_all(&mut self.executables);
    }

    fn report(&self) -> Option<Report> {
        serde_json::from_str(&std::fs::read_to_string(self.file("json")).ok()?).ok()
    }
}
