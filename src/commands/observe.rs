//! `fedcheck observe`: assertions on a run that is still going on.

use super::federation::{BridgeArgs, HEADING, ObjectModelArgs};
use super::operands::spec_and_runs;
use crate::{options::InputArgs, output::OutputArgs, signal::stop_on_signal};
use crate::{status::Status, terminal};
use fedcheck_base::Time;
use fedcheck_engine::{Failure, HlaOptions, ObserveOptions, Progress, is_same_file, observe};
use fedcheck_hla::traffic::{Clock, TrafficOptions};
use fedcheck_wire::ClockSource;
use std::path::PathBuf;

/// Check assertions on live traffic, and print each violation as it is decided
#[derive(clap::Args)]
#[command(
    override_usage = "fedcheck observe [OPTIONS] <SPEC> <SOURCE>...\n       fedcheck observe [OPTIONS] -f <FORMULA> <SOURCE>...",
    after_help = AFTER_HELP
)]
pub struct Args {
    /// The assertion file, then the sources
    #[arg(required = true, value_name = "SPEC SOURCE")]
    operands: Vec<String>,
    /// Check this formula, in place of an assertion file
    #[arg(short, long)]
    formula: Option<String>,
    /// End after this long, such as 90s or 2h; Ctrl-C ends at any time
    #[arg(long, value_name = "DURATION")]
    duration: Option<Time>,
    /// Keep what is seen, for `check`: the packets if FILE ends in .pcapng or .pcap, else JSON Lines
    #[arg(long, value_name = "FILE")]
    record: Option<PathBuf>,
    /// Overwrite the file of --record if it is there already
    #[arg(long, requires = "record")]
    force: bool,
    /// Stop at this much memory, such as 500M or 2G [default: four fifths of what is free]
    #[arg(long, value_name = "SIZE", value_parser = crate::options::SearchArgs::bytes)]
    max_memory: Option<u64>,
    /// Leave out this statement, which `compose` gives to another observer
    #[arg(long, value_name = "NAME", hide = true)]
    skip: Vec<String>,
    #[command(flatten)]
    output: OutputArgs,
    #[command(flatten)]
    input: InputArgs,
    #[command(flatten)]
    hla: HlaArgs,
}

const AFTER_HELP: &str = "\
Sources:
  udp://ADDRESS:PORT          listen at an address of this machine, or a broadcast or multicast one
  tcp://HOST:PORT             connect, and connect again if the connection is lost
  tcp://ADDRESS:PORT?listen   accept connections
  hla://HOST:PORT/FEDERATION  join an HLA federation, whose object model --fom gives
  -                           a log or a capture on standard input

Examples:
  fedcheck observe rules.tl udp://0.0.0.0:3000 --dictionary ours.toml --record run.jsonl
  fedcheck observe rules.tl tcp://gateway:10000 --duration 10min --format jsonl
  fedcheck observe rules.tl hla://rtihost:14321/Exercise --fom RPR-*.xml
  tcpdump -U -w - | fedcheck observe rules.tl -";

#[derive(clap::Args)]
struct HlaArgs {
    /// The federation's object model modules, in any order; or the .devs model that it runs
    #[arg(long, value_name = "FILE", num_args = 1.., help_heading = HEADING)]
    fom: Vec<PathBuf>,
    #[command(flatten)]
    model: ObjectModelArgs,
    /// How long one unit of logical time is, such as 1min or 0.001ms [default: 1s]
    #[arg(long, value_name = "DURATION", help_heading = HEADING)]
    tick: Option<Time>,
    /// Create the federation, with this kind of logical time, rather than wait for it
    #[arg(long, value_enum, value_name = "TIME", help_heading = HEADING)]
    create: Option<TimeKind>,
    /// The greatest lookahead of any federate: how far an untimestamped message's time may be off
    /// [default: the federation's time before it first moves]
    #[arg(long, value_name = "DURATION", help_heading = HEADING)]
    lookahead: Option<Time>,
    /// Be time-constrained, for an RTI that tells timestamps to no other federate
    #[arg(long, help_heading = HEADING)]
    constrained: bool,
    /// Subscribe to every class, even to those that can change no verdict
    #[arg(long, help_heading = HEADING)]
    subscribe_all: bool,
    /// For `compose`: a model with these inputs runs too, and no federate has joined yet
    #[arg(long, value_name = "PORT", num_args = 0.., hide = true)]
    beside_model: Option<Vec<String>>,
    /// Never ask the owner of a discovered object for its attributes
    #[arg(long, help_heading = HEADING)]
    no_refresh: bool,
    #[command(flatten)]
    link: BridgeArgs,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum TimeKind {
    Float,
    Integer,
}

pub fn run(args: Args) -> Result<Status, Failure> {
    let (spec, addresses) = spec_and_runs(&args.operands, args.formula.as_deref(), "source")?;
    let own = spec.files().first();
    if args.record.as_ref().zip(own).is_some_and(|(file, own)| is_same_file(file, own)) {
        return Err(Failure::new("the recording would overwrite the assertion file"));
    }
    let read = args.input.options()?;
    let mut hla = args.hla.options(read.protocol.clock);
    let is_model = |file: &&PathBuf| {
        file.extension()
            .is_some_and(|it| it.eq_ignore_ascii_case("devs") || it.eq_ignore_ascii_case("aadl"))
    };
    let mut spec =
        hla.model.model.set_in_spec(spec, hla.fom.iter().find(is_model).map(PathBuf::as_path))?;
    spec.statements.retain(|statement| !args.skip.contains(&statement.name));
    let progress = terminal::is_watched().then(Progress::default);
    let options = ObserveOptions {
        hla,
        read,
        record: args.record,
        overwrites: args.force,
        max_memory: args.max_memory,
        stop: stop_on_signal(args.duration)?,
        progress: progress.clone(),
        notifier: terminal::NOTIFIER,
        report: args.output.options(),
    };
    let observed = terminal::with_status_line(progress.unwrap_or_default(), || {
        observe(&spec, &addresses, options, |fresh| {
            terminal::above_bar(|| args.output.announce(fresh))
        })
    });
    args.output.publish(observed?)
}

impl HlaArgs {
    fn options(&self, clock: Option<ClockSource>) -> HlaOptions {
        let mut traffic = TrafficOptions::default();
        traffic.clock = match clock {
            None | Some(ClockSource::Pdu) => Clock::Auto,
            Some(ClockSource::Logical) => Clock::Logical,
            Some(ClockSource::Wall) => Clock::Wall,
        };
        (traffic.tick, traffic.subscribes_to_all, traffic.is_silent) =
            (self.tick, self.subscribe_all, self.no_refresh);
        (traffic.lookahead, traffic.is_constrained) = (self.lookahead, self.constrained);
        traffic.model_inputs.clone_from(&self.beside_model);
        HlaOptions {
            fom: self.fom.clone(),
            model: self.model.options(),
            traffic,
            create_with_integer_time: self.create.map(|time| time == TimeKind::Integer),
            bridge: self.link.options(),
        }
    }
}
