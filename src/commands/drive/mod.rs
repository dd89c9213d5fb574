//! `fedcheck drive`: play a scenario against a system, and judge what comes back.

mod link;

use crate::{output::OutputArgs, signal::stop_on_signal, status::Status, terminal::NOTIFIER};
use fedcheck_base::Time;
use fedcheck_driver::{Coupling, Plan, SessionOptions, TestRole, carrier};
use fedcheck_engine::{DriveOptions, Failure, LogOptions, Scenarios, drive};
use fedcheck_wire::link16::Stn;
use link::LinkArgs;
use std::{io::Write, path::PathBuf};

/// Play a test scenario against a Link 16 system, and give the verdict of each of its pairs
#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub struct Args {
    /// The scenario, in XML
    scenario: PathBuf,
    /// Run in virtual time against the stand-in of OTHER, or with none given, the scenario's own;
    /// give one for each system
    #[arg(long, value_name = "OTHER", num_args = 0.., conflicts_with_all = link::NOT_VIRTUAL)]
    against: Option<Vec<PathBuf>>,
    /// Which side to play
    #[arg(long, value_enum, default_value_t = Side::Driver)]
    role: Side,
    /// How the driver behaves
    #[arg(long, value_enum, default_value_t = Mode::Active)]
    mode: Mode,
    /// The systems to test, or the one to play, in place of the scenario's
    #[arg(long, value_name = "STN", value_delimiter = ',')]
    system: Vec<Stn>,
    /// A message dictionary in place of the scenario's, or `demo`
    #[arg(long, value_name = "FILE")]
    dictionary: Option<PathBuf>,
    /// Print this, and send nothing
    #[arg(long, value_enum, value_name = "WHAT")]
    print: Option<Product>,
    #[command(flatten)]
    time: TimeArgs,
    #[command(flatten)]
    link: LinkArgs,
    #[command(flatten)]
    files: FileArgs,
    #[command(flatten)]
    output: OutputArgs,
}

const AFTER_HELP: &str = "\
Addresses:
  udp://HOST:PORT             send there; a broadcast or multicast address is listened at too
  tcp://HOST:PORT             connect
  tcp://ADDRESS:PORT?listen   accept connections
  hla://HOST:PORT/FEDERATION  join
  FILE                        with --mode passive, a capture to judge

Examples:
  fedcheck drive auto-correlation.xml --against
  fedcheck drive auto-correlation.xml --against auto-correlation-premature.xml
  fedcheck drive r2-shift.xml tcp://gateway:10000 --log run.log --capture run.pcapng
  fedcheck drive r2-shift.xml 'tcp://127.0.0.1:10000?listen' --role sut --speed 10
  fedcheck drive drop-track.xml udp://239.1.2.3:3000 --mode passive --system 00100";

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Side {
    /// The tester
    Driver,
    /// A stand-in for the system under test
    Sut,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Mode {
    /// Send the inputs as they are written
    Active,
    /// Put our tracks where the system reports its own
    Reactive,
    /// Send nothing, and judge the system when others send the inputs
    Passive,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Product {
    /// The .devs model that this side runs
    Model,
    /// Driver and stand-in as one .devs model, for `verify`
    Coupled,
    /// The assertions to prove of that model
    Order,
    /// Assertions on the traffic of a run, for `observe` and `check`
    Assertions,
    /// The built-in HLA object model
    Fom,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Time")]
struct TimeArgs {
    /// Run this many times as fast as the wall clock
    #[arg(long, value_name = "FACTOR", default_value_t = 1.0, value_parser = speed)]
    speed: f64,
    /// Start after this long even if the other side has not been heard; 0 starts at once
    #[arg(long, value_name = "DURATION")]
    wait: Option<Time>,
    /// Go on listening for this long after the last verdict, in the scenario's time
    #[arg(long, value_name = "DURATION", default_value = "2s")]
    linger: Time,
    /// End after this long by the wall clock, such as 90s or 2h; Ctrl-C ends at any time
    #[arg(long, value_name = "DURATION")]
    duration: Option<Time>,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Evidence")]
struct FileArgs {
    /// Write the log of messages and results to this file, as well as to standard error
    #[arg(long, value_name = "FILE")]
    log: Option<PathBuf>,
    /// Write all that is sent and heard to this file, as pcapng
    #[arg(long, value_name = "FILE")]
    capture: Option<PathBuf>,
    /// Do not show the log on standard error
    #[arg(short, long)]
    quiet: bool,
}

fn speed(text: &str) -> Result<f64, &'static str> {
    let speed = text.parse().ok().filter(|speed| (0.001..=10_000.0).contains(speed));
    speed.ok_or("give a number from 0.001 to 10000")
}

pub fn run(args: Args) -> Result<Status, Failure> {
    let (role, others) = (args.role()?, args.against.as_deref().unwrap_or_default());
    let scenarios = Scenarios::read(
        &args.scenario,
        others,
        args.dictionary.as_deref(),
        &args.system,
        NOTIFIER,
    )?;
    if let Some(product) = args.print {
        let text = args.product(product, role, &scenarios)?;
        std::io::stdout().write_all(text.as_bytes()).map_err(Failure::Output)?;
        return Ok(Status::Passed);
    }
    let link = args.link.options();
    args.output.protect(&Vec::from_iter(scenarios.files.iter().cloned().chain(link.files())))?;
    let mut session = SessionOptions::default();
    (session.speed, session.wait, session.linger) =
        (args.time.speed, args.time.wait, args.time.linger);
    session.stop = stop_on_signal(args.time.duration)?;
    let FileArgs { log, capture, quiet } = args.files;
    let options = DriveOptions {
        link: args.against.is_none().then_some(link),
        log: LogOptions { log, capture, quiet },
        session,
        notifier: NOTIFIER,
        report: args.output.options(),
    };
    args.output.publish(drive(&scenarios, role, options)?)
}

impl Args {
    fn role(&self) -> Result<TestRole, Failure> {
        let role = match (self.role, self.mode) {
            (Side::Driver, Mode::Active) => TestRole::Driver,
            (Side::Driver, Mode::Reactive) => TestRole::Reactive,
            (Side::Driver, Mode::Passive) => TestRole::Passive,
            (Side::Sut, Mode::Active) => TestRole::System,
            (Side::Sut, _) => {
                return Err(Failure::new("--mode is for the driver, not for --role sut"));
            }
        };
        match role {
            TestRole::Passive | TestRole::System if self.against.is_some() => Err(Failure::new(
                "--against plays both sides, so it takes neither --role sut nor --mode passive",
            )),
            TestRole::System if self.system.len() > 1 => {
                Err(Failure::new("a stand-in plays one system"))
            }
            _ => Ok(role),
        }
    }

    fn product(
        &self,
        product: Product,
        role: TestRole,
        scenarios: &Scenarios,
    ) -> Result<String, Failure> {
        let Scenarios { own: scenario, others, .. } = scenarios;
        let plan = Plan::new(scenario, role)?;
        Ok(match product {
            Product::Model => plan.text().into(),
            Product::Fom => carrier::object_model().to_xml(),
            _ if scenario.systems.len() > 1 => {
                return Err(Failure::new(
                    "this is made for one system at a time; choose it with --system",
                ));
            }
            Product::Coupled => Coupling::new(scenario, others.first()).model(false),
            Product::Order => Coupling::new(scenario, others.first()).assertions(),
            Product::Assertions => fedcheck_driver::traffic_assertions(
                scenario,
                role,
                self.time.speed,
                self.link.is_federated(),
            )?,
        })
    }
}
