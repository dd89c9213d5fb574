//! `fedcheck drive`: play a scenario against a system, and judge what comes back.

mod files;
mod link;
mod outcome;

use super::observe::stop_on_signal;
use crate::failure::{Failure, Status};
use crate::report::{Checker, OutputArgs};
use crate::terminal;
use fedcheck_base::{Diagnostic, Time};
use fedcheck_driver::carrier::{self, Carrier, StandIns};
use fedcheck_driver::{Control, Coupling, Options, Plan, Role, Scenario, Session};
use fedcheck_wire::LossKind;
use fedcheck_wire::link16::{Dictionary, Stn};
use files::FileArgs;
use link::LinkArgs;
use std::io::Write;
use std::path::PathBuf;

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

fn speed(text: &str) -> Result<f64, &'static str> {
    let speed = text.parse().ok().filter(|speed| (0.001..=10_000.0).contains(speed));
    speed.ok_or("give a number from 0.001 to 10000")
}

pub fn run(args: Args) -> Result<Status, Failure> {
    let role = args.role()?;
    let (scenario, others) = args.scenarios()?;
    let plan = Plan::new(&scenario, role)?;
    if let Some(product) = args.print {
        let text = args.product(product, (&scenario, &plan), &others)?;
        return std::io::stdout()
            .write_all(text.as_bytes())
            .map(|()| Status::Passed)
            .map_err(Failure::Output);
    }
    let players = if others.is_empty() && args.against.is_some() {
        std::slice::from_ref(&scenario)
    } else {
        &others
    };
    let stand_ins: Vec<_> =
        players.iter().map(|other| Plan::new(other, Role::System)).collect::<Result<_, _>>()?;
    let mut checker = Checker::new(&scenario.assertions, args.output.max_violations, false)?;
    let target = args.against.is_none().then(|| args.link.target(role)).transpose()?;
    let read = [&scenario].into_iter().chain(&others).flat_map(|s| s.files().iter().cloned());
    let read: Vec<_> = read.chain(args.dictionary.clone()).chain(args.link.files()).collect();
    args.output.protect(&read)?;
    let (log, capture) = args.files.create(&read)?;

    let mut options = Options::default();
    (options.speed, options.wait, options.linger) =
        (args.time.speed, args.time.wait, args.time.linger);
    options.stop = stop_on_signal(args.time.duration).map_err(Failure::new)?;
    let control = args.link.control(&options.stop)?;
    options.go = control.as_ref().map(Control::go);
    let carrier: Box<dyn Carrier> = match target {
        None => Box::new(StandIns::new(&scenario, &stand_ins, capture)),
        Some(target) => args.link.open(target, &scenario, capture, &options.stop)?,
    };
    if args.against.is_none() {
        announce_wait(&scenario, role, &options);
    }
    let mut session = Session::new(&plan, carrier, log, options);
    let followed = checker.read_all(&mut session);
    let (closed, stopped) = (session.close(), control.map(Control::leave).transpose());
    followed?;

    let mut report = outcome::report(
        &scenario,
        checker,
        &session,
        args.against.is_none().then_some(args.time.speed),
    )?;
    report.notes.extend(
        (stopped == Ok(Some(true))).then(|| "the test-control federate stopped the run".into()),
    );
    let faults: Vec<_> = closed.err().into_iter().chain(stopped.err()).collect();
    faults.iter().for_each(|fault| terminal::show(&Diagnostic::error(fault).into()));
    let status = args.output.publish(&report)?;
    let is_cut_short = !faults.is_empty()
        || report.losses.iter().any(|loss| loss.kind == LossKind::SourceFailed.as_str());
    Ok(if is_cut_short && status != Status::Failed { Status::BadInput } else { status })
}

fn announce_wait(scenario: &Scenario, role: Role, options: &Options) {
    if options.go.is_some() {
        terminal::status("waiting for StartResume from the test-control federate");
    }
    let peers = if role == Role::System { &[scenario.driver] } else { &scenario.systems[..] };
    let peers: Vec<_> = peers.iter().map(Stn::to_string).collect();
    if role != Role::Passive && options.wait != Some(Time::ZERO) {
        terminal::status(&format!(
            "waiting to hear from {} (--wait 0 starts at once)",
            peers.join(", ")
        ));
    }
}

impl Args {
    fn role(&self) -> Result<Role, Failure> {
        let role = match (self.role, self.mode) {
            (Side::Driver, Mode::Active) => Role::Driver,
            (Side::Driver, Mode::Reactive) => Role::Reactive,
            (Side::Driver, Mode::Passive) => Role::Passive,
            (Side::Sut, Mode::Active) => Role::System,
            (Side::Sut, _) => {
                return Err(Failure::new("--mode is for the driver, not for --role sut"));
            }
        };
        match role {
            Role::Passive | Role::System if self.against.is_some() => Err(Failure::new(
                "--against plays both sides, so it takes neither --role sut nor --mode passive",
            )),
            Role::System if self.system.len() > 1 => {
                Err(Failure::new("a stand-in plays one system"))
            }
            _ => Ok(role),
        }
    }

    /// The scenario and those that it is run against, once their warnings are shown.
    fn scenarios(&self) -> Result<(Scenario, Vec<Scenario>), Failure> {
        let dictionary = self.dictionary.as_deref().map(Dictionary::named).transpose()?;
        let read = |path: &PathBuf| {
            Scenario::read(path, dictionary.clone())
                .inspect(|scenario| terminal::show(&scenario.warnings))
        };
        let mut scenario = read(&self.scenario)?;
        if !self.system.is_empty() {
            scenario.set_systems(&self.system).map_err(Failure::new)?;
        }
        let others: Vec<_> = self.against.iter().flatten().map(read).collect::<Result<_, _>>()?;
        if others.len() > 1 && others.len() != scenario.systems.len() {
            let systems = crate::report::counted(scenario.systems.len(), "system");
            let error =
                Diagnostic::error(format!("there are {} stand-ins for {systems}", others.len()));
            return Err(error.help("name a system for each, as in --system 00100,00300").into());
        }
        Ok((scenario, others))
    }

    fn product(
        &self,
        product: Product,
        (scenario, plan): (&Scenario, &Plan<'_>),
        others: &[Scenario],
    ) -> Result<String, Failure> {
        Ok(match product {
            Product::Model => plan.text().into(),
            Product::Fom => carrier::object_model().to_xml(),
            _ if scenario.systems.len() > 1 => {
                return Err(Failure::new(
                    "this is made for one system at a time; choose it with --system",
                ));
            }
            Product::Coupled => Coupling::new(scenario, others.first()).model(),
            Product::Order => Coupling::new(scenario, others.first()).assertions(),
            Product::Assertions => fedcheck_driver::traffic_assertions(
                scenario,
                self.role()?,
                self.time.speed,
                self.link.is_federated(),
            )?,
        })
    }
}
