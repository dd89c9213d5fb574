//! The observer, for a Rust simulation.

use super::{Error, Report, Spec, Violation, options::Options};
use fedcheck_base::{Diagnostic, Diagnostics, Name, NameError, Names, Time};
use fedcheck_engine::{Checker, ReportOptions};
use std::{path::PathBuf, time::Duration};

/// Checks assertions on one run, a step at a time.
pub struct Monitor {
    checker: Checker,
    step: fedcheck_base::Step,
    names: Names,
    options: ReportOptions,
    warnings: Diagnostics,
    files: Vec<PathBuf>,
}

/// A step that is being described. Nothing happens until it is [checked](Step::check).
#[must_use = "a step counts only once `check` is called"]
pub struct Step<'a> {
    monitor: &'a mut Monitor,
    error: Option<NameError>,
}

/// The value of a field or variable: a `bool`, a number or text.
#[derive(Clone, Debug)]
pub struct Value(pub(super) fedcheck_base::Value);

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
        Monitor::with_options(spec, &Options::default())
    }

    /// As [`Monitor::new`], with what `options` ask of the report.
    pub fn with_options(spec: &Spec, options: &Options) -> Result<Monitor, Error> {
        Monitor::reporting(spec, options.0.report.options(false))
    }

    pub(super) fn reporting(spec: &Spec, options: ReportOptions) -> Result<Monitor, Error> {
        let (names, warnings) = (Names::default(), spec.0.warnings.clone());
        let files = spec.0.files().to_vec();
        let checker = Checker::new(&spec.0, options, true).map_err(Error)?;
        Ok(Monitor { checker, step: Default::default(), names, options, warnings, files })
    }

    /// Begins the next step. Its time is measured from any fixed start, and never decreases.
    pub fn step(&mut self, at: Duration) -> Step<'_> {
        self.step_at(time(at))
    }

    pub(super) fn step_at(&mut self, at: Time) -> Step<'_> {
        self.step.reset(at);
        Step { monitor: self, error: None }
    }

    /// Moves the clock forward with no step, and gives the violations of the deadlines that pass.
    pub fn advance(&mut self, to: Duration) -> Vec<Violation> {
        self.advance_to(time(to))
    }

    pub(super) fn advance_to(&mut self, to: Time) -> Vec<Violation> {
        self.checker.observer.advance(to);
        self.fresh_violations()
    }

    fn fresh_violations(&mut self) -> Vec<Violation> {
        let fresh = self.checker.fresh_violations(None);
        fresh.iter().map(|live| Violation::new(live.assertion, &live.violation)).collect()
    }

    /// Ends the run. A run with no steps is an error.
    pub fn finish(self) -> Result<Report, Error> {
        let report = self.checker.report("observe", None, self.warnings).map_err(Error)?;
        Ok(Report::new(self.options.finish(report, self.files)))
    }
}

impl Step<'_> {
    /// Adds an event.
    pub fn event(self, name: &str) -> Self {
        self.with(name, |step, name| _ = step.event(name))
    }

    /// Adds a field to the last event. As a cell of a table does, it also sets that variable.
    pub fn field(self, name: &str, value: impl Into<Value>) -> Self {
        self.with(name, |step, name| _ = step.cell(name, value.into().0))
    }

    /// Sets a variable, which keeps its value until it is set again.
    pub fn set(self, name: &str, value: impl Into<Value>) -> Self {
        self.with(name, |step, name| _ = step.set(name, value.into().0))
    }

    fn with(mut self, name: &str, add: impl FnOnce(&mut fedcheck_base::Step, &Name)) -> Self {
        match self.monitor.names.intern(name) {
            Ok(name) => add(&mut self.monitor.step, name),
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
        self.monitor.checker.observer.step(&self.monitor.step).map_err(Error)?;
        Ok(self.monitor.fresh_violations())
    }
}
