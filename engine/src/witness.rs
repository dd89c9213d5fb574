//! A counterexample as a log that `check` reads.

use fedcheck_base::{Time, Verdict};
use fedcheck_devs::Model;
use fedcheck_explorer::{Proof, Trace};
use fedcheck_report::Outcome;
use fedcheck_wire::JsonLinesWriter;
use std::io::{self, Write};

/// A run that shows a failure.
pub struct Witness {
    /// What fails: an assertion in backticks, or the model.
    pub subject: String,
    trace: Trace,
}

/// An untimed run has the times that a table without a `time` column has.
pub(crate) fn time_of(trace: &Trace, step: usize) -> Time {
    let timed = trace.steps.get(step.wrapping_sub(1)).and_then(|it| it.time);
    timed.unwrap_or(Time::from_seconds(step as i64))
}

impl Witness {
    /// That of the first assertion to fail, or else that of the model.
    pub(crate) fn of(proof: Proof, outcomes: &[Outcome]) -> Option<Witness> {
        let all = proof.assertions.into_iter().zip(outcomes);
        let mut failed = all.filter(|it| it.1.verdict == Verdict::Fail).map(|it| it.0);
        let model = proof.model;
        let deadlock = model.deadlock.filter(|_| model.verdict == Verdict::Fail);
        let own = model.fault.map(|fault| fault.1).or(model.timelock).or(deadlock);
        failed
            .find_map(|it| {
                Some(Witness { subject: format!("`{}`", it.name), trace: it.counterexample?.trace })
            })
            .or(own.map(|trace| Witness { subject: "the model".into(), trace }))
    }

    /// Whether it ends in a loop, of which a log can hold only a lap.
    pub fn is_endless(&self) -> bool {
        self.trace.loop_start.is_some()
    }

    /// Writes it as JSON Lines, as `simulate` would. A step that faults is left out.
    pub fn write(&self, model: &Model, out: impl Write) -> io::Result<()> {
        let steps = &self.trace.steps;
        if steps.last().is_some_and(|last| last.number != steps.len()) {
            return Err(io::Error::other("the run is too long to have been kept whole"));
        }
        let mut writer = JsonLinesWriter::new(io::BufWriter::new(out));
        writer.declare(&model.schema());
        writer.step(&model.initial_step())?;
        let mut before = model.initial();
        for step in steps.iter().filter(|it| it.taken.transition().fault().is_none()) {
            let time = time_of(&self.trace, step.number);
            writer.step(&model.step(before, step.taken.transition(), time))?;
            before = &step.taken.state;
        }
        writer.flush()
    }
}
