//! Assertions on a run that is still going on.

mod hla;
mod progress;
mod recording;
mod signals;
mod sources;

pub use hla::HlaOptions;
pub use progress::{Progress, Snapshot};
pub use sources::ObserveOptions;

use crate::memory::MemoryLimit;
use crate::placement::LiveRecheck;
use crate::{Checker, Failure, Notifier, checker::reported_loss, is_same_file};
use fedcheck_base::{Diagnostic, Diagnostics, Step};
use fedcheck_logic::Spec;
use fedcheck_report::{LiveViolation, Report};
use fedcheck_wire::{Item, Loss, StepReader, Stop};
use progress::Watched;
use recording::Recording;
use sources::Sources;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

/// How often losses are looked for and the recording is flushed.
const CATCH_UP_INTERVAL: Duration = Duration::from_millis(100);

/// Checks what comes from the `addresses`. `announce` takes violations as they are decided, and
/// says whether to go on.
pub fn observe(
    spec: &Spec,
    addresses: &[String],
    mut options: ObserveOptions,
    announce: impl FnMut(&[LiveViolation<'_>]) -> Result<bool, Failure>,
) -> Result<Report, Failure> {
    let mut checker = Checker::new(spec, options.report, true)?;
    checker.memory = MemoryLimit::new(options.max_memory);
    options.read.expects_time = spec.is_timed();
    options.read.shortest_duration = spec.shortest_duration();
    // A recording is to have everything.
    options.read.wanted = options.record.is_none().then(|| checker.wanted());
    crate::steps::choose_steps(spec, &mut options.read);
    // Before anything is joined, so that nobody takes a doomed observer for a listening one.
    if let Some(file) = &options.record {
        let inputs = [spec.files(), options.read.link16.dictionary.files(), &options.hla.fom];
        refuse_input(file, &inputs.concat())?;
        Recording::refuse_overwriting(file, options.overwrites)?;
    }
    let mut sources = Sources::open(addresses, spec, &options)?;
    let ObserveOptions { record, stop, notifier, progress, .. } = options;
    (notifier.show)(&spec.warnings);
    (notifier.show)(&checker.cost_warnings());
    let files = [spec.files(), options.read.link16.dictionary.files(), &sources.files].concat();
    record.iter().try_for_each(|file| refuse_input(file, &files))?;
    let create = |file: PathBuf| Recording::create(&file, &mut sources, &options.read);
    let recording = record.map(create).transpose()?;
    let reader = fedcheck_wire::merge_live(sources.into_sources(), &stop)?;

    let (losses, notes) = Default::default();
    let mut run = LiveRun { reader, recording, notifier, stop, losses, notes, has_failed: false };
    let watched = progress.map(|progress| Watched::new(progress, spec));
    let mut recheck = match addresses {
        [only] if only.starts_with("hla:") => LiveRecheck::Keeping(Vec::new(), 0),
        _ => LiveRecheck::Off,
    };
    let followed = run.follow(&mut checker, watched, (&mut recheck, spec), announce);
    run.catch_up(true);
    followed?;
    run.record(Recording::close);
    checker.rechecked = recheck.finish(spec, &*run.reader);
    let mut report = checker.report("observe", Some(&*run.reader), Diagnostics::default())?;
    report.warnings.splice(..0, spec.warnings.iter().map(ToString::to_string));
    report.is_cut_short |= run.has_failed;
    Ok(options.report.finish(report, files))
}

fn refuse_input(recording: &Path, inputs: &[PathBuf]) -> Result<(), Failure> {
    match inputs.iter().find(|input| is_same_file(recording, input)) {
        Some(file) => {
            Err(Failure::new(format!("the recording would overwrite {}", file.display())))
        }
        None => Ok(()),
    }
}

/// The loop that takes a run's items to the observer, the recording and the user.
struct LiveRun {
    reader: Box<dyn StepReader + Send>,
    recording: Option<Recording>,
    notifier: Notifier,
    stop: Stop,
    /// The losses and notes as they last stood.
    losses: Vec<Loss>,
    notes: Vec<String>,
    /// Whether the recording could not be written.
    has_failed: bool,
}

impl LiveRun {
    fn follow(
        &mut self,
        checker: &mut Checker,
        mut watched: Option<Watched>,
        (recheck, spec): (&mut LiveRecheck, &Spec),
        mut announce: impl FnMut(&[LiveViolation<'_>]) -> Result<bool, Failure>,
    ) -> Result<(), Failure> {
        let schema = self.reader.schema();
        checker.declare(schema.clone())?;
        self.recording.iter_mut().for_each(|recording| recording.declare(&schema));
        self.catch_up(false);
        let (mut step, mut caught_up) = (Step::default(), Instant::now());
        loop {
            match self.reader.read(&mut step)? {
                Item::Step => {
                    self.record(|recording| recording.step(&step));
                    watched.iter_mut().for_each(|watched| watched.count(&step));
                    checker.steps(std::slice::from_ref(&step)).map_err(|(_, errors)| errors)?;
                    recheck.step(&step);
                    if recheck.is_full() {
                        recheck.start(spec, &*self.reader);
                    }
                }
                Item::Clock(time) => {
                    self.record(|recording| recording.advance(time));
                    checker.clock(time);
                    recheck.clock(time);
                }
                Item::End => return Ok(()),
            }
            if let Some(watched) = &mut watched {
                watched.refresh(checker, &self.losses);
            }
            let fresh = checker.fresh_violations(Some(&*self.reader));
            watched.iter_mut().for_each(|it| it.snapshot.violations += fresh.len() as u64);
            if !fresh.is_empty() {
                // What has been announced is in the recording, even if we are killed next.
                self.catch_up(true);
                if !announce(&fresh)? {
                    self.stop.set();
                }
            } else if caught_up.elapsed() > CATCH_UP_INTERVAL {
                self.catch_up(false);
                caught_up = Instant::now();
            }
            if checker.is_out_of_memory() {
                self.stop.set();
                return Ok(());
            }
        }
    }

    /// Tells of new notes and new kinds of loss, and brings the recording up to date: to the
    /// nanosecond if it `is_due`, and otherwise to about a second.
    fn catch_up(&mut self, is_due: bool) {
        for note in self.reader.notes() {
            if !self.notes.contains(&note) {
                (self.notifier.status)(&format!("note: {note}"));
                self.record(|recording| recording.note(&note));
                self.notes.push(note);
            }
        }
        let losses: Vec<_> = self.reader.losses().iter().cloned().collect();
        for loss in &losses {
            let before = self.losses.iter().find(|before| before.is_same_entry(loss));
            if loss.during.is_some() && before.is_none_or(|before| before.during.is_none()) {
                self.notifier.warn(reported_loss(loss).in_words());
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
            (self.notifier.show)(
                &Diagnostic::error(format!("cannot write the recording: {error}")).into(),
            );
            (self.recording, self.has_failed) = (None, true);
            self.stop.set();
        }
    }
}
