//! The observer, for a Rust simulation.

use super::{Error, Outcome, Report, Spec, Violation};
use fedcheck_base::{Diagnostic, Name, NameError, Time, Verdict};
use fedcheck_logic::Role;
use fedcheck_observer::{Decision, Finding, Observer, Options};
use std::time::Duration;

/// Checks assertions on one run, a step at a time.
pub struct Monitor {
    observer: Observer,
    step: fedcheck_base::Step,
    spec: Spec,
}

/// A step that is being described. Nothing happens until it is [checked](Step::check).
#[must_use = "a step counts only once `check` is called"]
pub struct Step<'a> {
    monitor: &'a mut Monitor,
    error: Option<NameError>,
}

/// The value of a field or variable: a `bool`, a number or text.
#[derive(Clone, Debug)]
pub struct Value(fedcheck_base::Value);

macro_rules! value_from {
    ($($given:ty => $held:ty),*) => {$(
        impl From<$given> for Value {
            fn from(value: $given) -> Value {
                Value(<$held>::from(value).into())
            }
        }
    )*};
}
value_from!(bool => bool, i32 => i64, u32 => i64, i64 => i64, f64 => f64, &str => &str);

impl From<u64> for Value {
    fn from(value: u64) -> Value {
        Value(fedcheck_base::Value::Number(value.into()))
    }
}

fn time(since_start: Duration) -> Time {
    Time::from_nanos(since_start.as_nanos().try_into().unwrap_or(i64::MAX - 1))
}

impl Monitor {
    /// Compiles the assertions. One that cannot be checked in bounded work is refused.
    pub fn new(spec: &Spec) -> Result<Monitor, Error> {
        let mut options = Options::default();
        options.live = true;
        let observer = Observer::new(&spec.0, options).map_err(Error)?;
        Ok(Monitor { observer, step: Default::default(), spec: spec.clone() })
    }

    /// Begins the next step. Its time is measured from any fixed start, and never decreases.
    pub fn step(&mut self, at: Duration) -> Step<'_> {
        self.step.reset(time(at));
        Step { monitor: self, error: None }
    }

    /// Moves the clock forward with no step, and gives the violations of the deadlines that pass.
    pub fn advance(&mut self, to: Duration) -> Vec<Violation> {
        self.observer.advance(time(to));
        self.fresh_violations()
    }

    fn fresh_violations(&mut self) -> Vec<Violation> {
        let statements = &self.spec.0.statements;
        self.observer
            .fresh_violations()
            .map(|(at, found)| violation(&statements[at].name, found))
            .collect()
    }

    /// Ends the run. A run with no steps is an error.
    pub fn finish(self) -> Result<Report, Error> {
        let findings = self.observer.finish().map_err(Error)?;
        let matters =
            |finding: &&Finding| finding.role == Role::Assert || finding.verdict == Verdict::Fail;
        let verdict =
            findings.statements.iter().filter(matters).map(|finding| finding.verdict).max();
        let warnings = self.spec.0.warnings.iter().chain(findings.warnings.iter());
        let (asserted, assumed): (Vec<_>, _) =
            findings.statements.into_iter().partition(|it| it.role == Role::Assert);
        Ok(Report {
            verdict: verdict.unwrap_or(Verdict::Pass),
            assertions: asserted.into_iter().map(outcome).collect(),
            assumptions: assumed.into_iter().map(outcome).collect(),
            warnings: warnings.map(ToString::to_string).collect(),
        })
    }
}

impl Step<'_> {
    /// Adds an event.
    pub fn event(self, name: &str) -> Self {
        self.with(name, |step, name| step.event(&name))
    }

    /// Adds a field to the last event. As a cell of a table does, it also sets that variable.
    pub fn field(self, name: &str, value: impl Into<Value>) -> Self {
        self.with(name, |step, name| step.cell(&name, value.into().0))
    }

    /// Sets a variable, which keeps its value until it is set again.
    pub fn set(self, name: &str, value: impl Into<Value>) -> Self {
        self.with(name, |step, name| step.set(&name, value.into().0))
    }

    fn with(
        mut self,
        name: &str,
        add: impl FnOnce(&mut fedcheck_base::Step, Name) -> &mut fedcheck_base::Step,
    ) -> Self {
        match Name::new(name) {
            Ok(name) => _ = add(&mut self.monitor.step, name),
            Err(error) => self.error = Some(error),
        }
        self
    }

    /// Checks the step, and gives the violations that it decides.
    ///
    /// It is an error if time goes backwards, a name is ambiguous, or a limit is passed.
    pub fn check(self) -> Result<Vec<Violation>, Error> {
        if let Some(error) = self.error {
            return Err(Error(Diagnostic::error(error.to_string()).into()));
        }
        self.monitor.observer.step(&self.monitor.step).map_err(Error)?;
        Ok(self.monitor.fresh_violations())
    }
}

fn violation(assertion: &str, found: fedcheck_observer::Violation) -> Violation {
    let reason = match &found.decided {
        Decision::Deadline(deadline) => format!("{} was owed by time {deadline}", found.owed),
        Decision::Step(mark) => {
            format!("{} was owed, and fails at step {}", found.owed, mark.place.step)
        }
        _ => format!("{} was owed", found.owed),
    };
    Violation::new(assertion, found.raised.place.step, found.bindings, reason)
}

fn outcome(finding: Finding) -> Outcome {
    let vacuous = finding.is_vacuous();
    let Finding { name, verdict, notes, violation_count, violations, .. } = finding;
    let violations = violations.into_iter().map(|found| violation(&name, found)).collect();
    Outcome { name, verdict, vacuous, notes, violation_count, violations }
}
