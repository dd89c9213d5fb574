//! `fedcheck observe`: assertions on a run that is still going on.

mod hla;
mod recording;
mod sources;

use super::input::InputArgs;
use crate::failure::{Failure, Status};
use crate::report::{self, Announcement, Checker, OutputArgs};
use crate::terminal;
use fedcheck_base::{Diagnostic, Step, Time};
use fedcheck_logic::Spec;
use fedcheck_wire::{Item, Loss, LossKind, StepReader, Stop, WallClock};
use recording::Recording;
use signal_hook::consts::{SIGINT, SIGTERM};
use sources::{Context, SourceArgs};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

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
    #[command(flatten)]
    output: OutputArgs,
    #[command(flatten)]
    input: InputArgs,
    #[command(flatten)]
    sources: SourceArgs,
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

/// How often losses are looked for and the recording is flushed.
const CHORE_INTERVAL: Duration = Duration::from_millis(100);

pub fn run(args: Args) -> Result<Status, Failure> {
    let (spec, addresses) = match (&args.formula, &args.operands[..]) {
        (Some(formula), addresses) => (Spec::from_formula(formula)?, addresses),
        (None, [spec, addresses @ ..]) if !addresses.is_empty() => {
            if args.record.as_ref().is_some_and(|file| is_same_file(file, Path::new(spec))) {
                return Err(Failure::new("the recording would overwrite the assertion file"));
            }
            (Spec::read(Path::new(spec))?, addresses)
        }
        _ => return Err(Failure::new("give an assertion file and then at least one source")),
    };
    let mut checker = Checker::new(&spec, args.output.max_violations, true)?;
    let mut options = args.input.options()?;
    options.expects_time = spec.is_timed();
    options.wanted = args.record.is_none().then(|| checker.wanted(&args.output));

    let stop = stop_on_signal(args.duration).map_err(Failure::new)?;
    let context = Context { spec: &spec, stop, clock: WallClock::start(), options };
    let mut opened = args.sources.open(addresses, &context)?;
    let mut warnings = spec.warnings.clone();
    warnings.extend(opened.vet(&spec)?);
    terminal::show(&warnings);
    let recording = args.record.as_ref().map(|file| Recording::create(file, &mut opened));
    let recording = recording.transpose()?;
    let reader = fedcheck_wire::merge_live(opened.into_sources(), &context.stop)?;

    let mut watch = Watch::new(reader, recording, &args.output, context.stop);
    let followed = watch.follow(&spec, &mut checker);
    watch.do_chores(true);
    followed?;
    let (mut report, more) = checker.report("observe", &*watch.reader)?;
    report.warnings.extend(warnings.iter().map(ToString::to_string));
    report.warn(&more);
    let status = args.output.publish(&report)?;
    let is_cut_short =
        watch.has_failed || report.losses.iter().any(|l| l.kind == LossKind::SourceFailed.as_str());
    Ok(if is_cut_short && status != Status::Failed { Status::BadInput } else { status })
}

pub fn is_same_file(a: &Path, b: &Path) -> bool {
    a.canonicalize().is_ok_and(|a| b.canonicalize().is_ok_and(|b| a == b))
}

/// A request to stop that SIGINT, SIGTERM and the end of `duration` make.
pub fn stop_on_signal(duration: Option<Time>) -> std::io::Result<Stop> {
    /// A run that is still going after this is stuck, and another signal ends it with no report.
    /// Not sooner, because `timeout` and the like send two at once.
    const GRACE: Duration = Duration::from_secs(2);
    let (stop, is_stuck) = (Stop::default(), Stop::default());
    for signal in [SIGINT, SIGTERM] {
        signal_hook::flag::register_conditional_default(signal, is_stuck.flag())?;
        signal_hook::flag::register(signal, stop.flag())?;
    }
    let (clock, request) = (WallClock::start(), stop.clone());
    let end = duration.map_or(Time::MAX, |duration| clock.now() + duration);
    std::thread::spawn(move || {
        while !request.is_set() && clock.now() < end {
            let left = (end - clock.now()).nanos().try_into().unwrap_or(0);
            std::thread::sleep(Duration::from_nanos(left).min(CHORE_INTERVAL));
        }
        request.set();
        std::thread::sleep(GRACE);
        is_stuck.set();
    });
    Ok(stop)
}

/// The loop that takes a run's items to the observer, the recording and the user.
struct Watch<'a> {
    reader: Box<dyn StepReader + Send>,
    recording: Option<Recording>,
    output: &'a OutputArgs,
    stop: Stop,
    /// The losses and notes as they last stood.
    losses: Vec<Loss>,
    notes: Vec<String>,
    /// Whether the recording could not be written.
    has_failed: bool,
}

impl<'a> Watch<'a> {
    fn new(
        reader: Box<dyn StepReader + Send>,
        recording: Option<Recording>,
        output: &'a OutputArgs,
        stop: Stop,
    ) -> Watch<'a> {
        let (losses, notes) = Default::default();
        Watch { reader, recording, output, stop, losses, notes, has_failed: false }
    }

    fn follow(&mut self, spec: &Spec, checker: &mut Checker<'_>) -> Result<(), Failure> {
        let vocabulary = self.reader.vocabulary();
        checker.observer.declare(&vocabulary)?;
        self.recording.iter_mut().for_each(|recording| recording.declare(&vocabulary));
        self.do_chores(false);
        let (mut step, mut chores_done) = (Step::default(), Instant::now());
        loop {
            match self.reader.read(&mut step)? {
                Item::Step => {
                    self.record(|recording| recording.step(&step));
                    checker.observer.step(&step)?;
                }
                Item::Clock(time) => {
                    self.recording.iter_mut().for_each(|recording| recording.advance(time));
                    checker.observer.advance(time);
                }
                Item::End => return Ok(()),
            }
            let fresh = Announcement::fresh(spec, checker, &*self.reader);
            if !fresh.is_empty() {
                // What has been announced is in the recording, even if we are killed next.
                self.do_chores(true);
                if !self.output.announce(&fresh)? {
                    self.stop.set();
                }
            } else if chores_done.elapsed() > CHORE_INTERVAL {
                self.do_chores(false);
                chores_done = Instant::now();
            }
        }
    }

    /// Tells of new notes and new kinds of loss, and brings the recording up to date: to the
    /// nanosecond if it `is_due`, and otherwise to about a second.
    fn do_chores(&mut self, is_due: bool) {
        for note in self.reader.notes() {
            if !self.notes.contains(&note) {
                terminal::status(&format!("note: {note}"));
                self.record(|recording| recording.note(&note));
                self.notes.push(note);
            }
        }
        let losses: Vec<_> = self.reader.losses().iter().cloned().collect();
        for loss in &losses {
            let before = self
                .losses
                .iter()
                .find(|l| (l.kind.clone(), &l.input) == (loss.kind.clone(), &loss.input));
            if loss.during.is_some() && before.is_none_or(|before| before.during.is_none()) {
                terminal::show(&Diagnostic::warning(report::Loss::from(loss).in_words()).into());
            }
            if before != Some(loss) {
                let count = loss.count - before.map_or(0, |before| before.count);
                let more = Loss { count, ..loss.clone() };
                self.recording.iter_mut().for_each(|recording| recording.loss(&more));
            }
        }
        self.losses = losses;
        self.record(|recording| recording.flush(is_due));
    }

    /// A recording that cannot be written ends the run, which still gets its report.
    fn record(&mut self, write: impl FnOnce(&mut Recording) -> std::io::Result<()>) {
        if let Some(Err(error)) = self.recording.as_mut().map(write) {
            terminal::show(
                &Diagnostic::error(format!("cannot write the recording: {error}")).into(),
            );
            (self.recording, self.has_failed) = (None, true);
            self.stop.set();
        }
    }
}
