//! Timed runs of a model: one as JSON Lines, or many that are checked as they go.

mod java;
mod replicate;
mod run;
mod stimulus;

pub use java::export_java;
pub(crate) use replicate::check_replications;
pub use replicate::{Replications, replicate};

use crate::{Failure, Notifier};
use fedcheck_base::{Step, Time, Verdict};
use fedcheck_devs::Model;
use fedcheck_wire::{JsonLinesWriter, StepReader};
use run::{RunEnd, TimedRun};
use std::io::{BufWriter, Write};
use stimulus::Stimulus;

/// How to run a model.
#[derive(Clone, Copy, Debug, Default)]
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
    /// In place of either, the time between the model's own test inputs.
    pub test_inputs: Option<Time>,
    /// The most steps in a row in which no time passes.
    pub max_instant_steps: Option<u64>,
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
    let stimulus = Stimulus::new(options, model, log)?;
    let mut writer = JsonLinesWriter::new(BufWriter::with_capacity(1 << 16, out));
    for note in opening_notes(model, options, &stimulus) {
        writer.note(&note);
        notifier.warn(note);
    }
    writer.declare(&model.schema());
    let (mut run, mut last) = (TimedRun::new(model, options, stimulus), Step::default());
    // All that qualifies the run goes on its last line, so that a pipe hides nothing.
    let verdict = match write_run(&mut run, &mut writer, &mut last) {
        Ok(ending) => {
            run.quiet_until(ending).into_iter().for_each(|time| writer.end_at(time));
            let mut caveats = run.stimulus.caveats(ending == RunEnd::Fault, notifier);
            let (verdict, remark) = run.conclude(ending, &mut caveats);
            caveats.notes.iter().for_each(|note| writer.note(note));
            caveats.losses.iter().for_each(|loss| writer.loss(loss));
            if let Some(mut remark) = remark {
                if ending == RunEnd::Fault {
                    remark = remark.help(format!("{}; the run up to it is printed", run.place()));
                }
                (notifier.show)(&remark.into());
            }
            Ok(verdict)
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

/// What is known to qualify a run before it starts.
fn opening_notes(model: &Model, options: &SimulateOptions, stimulus: &Stimulus<'_>) -> Vec<String> {
    let mut notes = Vec::new();
    if let (Stimulus::Silent, Some(first)) = (stimulus, model.inputs().first()) {
        let name = &model.ports()[first.index()].name;
        let tests = if model.test_inputs().next().is_some() { "--test-inputs, " } else { "" };
        notes.push(format!("nothing is sent on `{name}`; see {tests}--inputs and --random-inputs"));
    }
    if let (Stimulus::Listed(inputs, _), Some(until)) = (stimulus, options.until) {
        let late = inputs.iter().filter(|input| input.0 > until).count();
        notes
            .extend((late > 0).then(|| {
                format!("the run ends before {late} of the {} test inputs", inputs.len())
            }));
    }
    let inputs = model.inputs().iter().map(|input| &model.ports()[input.index()]);
    for port in inputs.filter(|port| port.has_unfit_tests && options.test_inputs.is_some()) {
        notes.push(format!(
            "a test input on `{}` is left out, as its type or --values excludes it",
            port.name
        ));
    }
    if !model.knows_deadlock() {
        notes.push("`deadlock` is left out, as an input has too many values to try".into());
    }
    notes
}

/// Writes all but the last step, which is left in `step`.
fn write_run(
    run: &mut TimedRun<'_>,
    writer: &mut JsonLinesWriter<impl Write>,
    step: &mut Step,
) -> Result<RunEnd, Failure> {
    run.record(step);
    loop {
        if let Some(ending) = run.advance()? {
            return Ok(ending);
        }
        writer.step(step).map_err(Failure::Output)?;
        run.record(step);
    }
}
