//! The monitor: a step is described by several calls, and then checked.

use crate::error::{FEDCHECK_ERROR_NAME, FEDCHECK_ERROR_ORDER, FEDCHECK_ERROR_VALUE};
use crate::error::{Fault, number, status, text};
use crate::handles::{self, Object};
use crate::{text::Text, thread::on_large_stack};
use facade::{Monitor, Report, Spec, Value, Verdict, Violation, unstable};
use std::ffi::{c_double, c_int};

/// A verdict. These are the exit statuses of the command.
pub const FEDCHECK_PASS: c_int = 0;
/// Something failed.
pub const FEDCHECK_FAIL: c_int = 1;
/// Nothing failed, but something is undecided or, with --strict, in doubt.
pub const FEDCHECK_PENDING: c_int = 3;

enum Part {
    Event(String),
    Field(String, Value),
    Variable(String, Value),
}

pub(crate) struct Watch {
    monitor: Option<Monitor>,
    /// The next step so far.
    parts: Vec<Part>,
    /// Those of the last step or advance.
    violations: Vec<Violation>,
    /// The first call that was refused. C lets a caller not look, so it withholds the verdict.
    refusal: Option<Fault>,
    report: Option<Report>,
}

fn with<T>(handle: c_int, call: impl FnOnce(&mut Watch) -> Result<T, Fault>) -> Result<T, Fault> {
    handles::with(handle, "monitor", |object| match object {
        Object::Monitor(watch) => call(watch),
        Object::Federate(_) => Err(handles::misfit(handle, "monitor")),
    })
}

/// A call that gives the monitor a part of its run.
fn feed<T>(
    handle: c_int,
    call: impl FnOnce(&mut Monitor, &mut Vec<Part>, &mut Vec<Violation>) -> Result<T, Fault>,
) -> Result<T, Fault> {
    with(handle, |watch| {
        let monitor = watch.monitor.as_mut().ok_or_else(finished)?;
        let result = call(monitor, &mut watch.parts, &mut watch.violations);
        result.inspect_err(|fault| _ = watch.refusal.get_or_insert_with(|| fault.clone()))
    })
}

fn add(handle: c_int, part: impl FnOnce() -> Result<Part, Fault>) -> c_int {
    status(|| feed(handle, |_, parts, _| part().map(|part| parts.push(part))))
}

/// As an empty cell of a table, empty text gives nothing.
fn add_text(handle: c_int, name: &Text, value: &Text, part: fn(String, Value) -> Part) -> c_int {
    status(|| {
        feed(handle, |_, parts, _| {
            let (name, text) = (name.read("the name")?, value.read("the value")?);
            parts.extend((!text.is_empty()).then(|| part(name.into(), text.into())));
            Ok(())
        })
    })
}

fn finished() -> Fault {
    Fault::new(FEDCHECK_ERROR_ORDER, "the monitor has finished")
}

fn open(source: &Text, options: &Text, read: fn(&str) -> Result<Spec, facade::Error>) -> c_int {
    number(|| {
        let (source, options) = (source.read("the first argument")?.to_owned(), options.words()?);
        let monitor = Some(on_large_stack(move || unstable::monitor(&read(&source)?, &options))?);
        let (parts, violations) = Default::default();
        let watch = Watch { monitor, parts, violations, refusal: None, report: None };
        handles::open(Object::Monitor(Box::new(watch)))
    })
}

fn code(verdict: Verdict) -> c_int {
    match verdict {
        Verdict::Pass => FEDCHECK_PASS,
        Verdict::Fail => FEDCHECK_FAIL,
        Verdict::Pending => FEDCHECK_PENDING,
    }
}

fn count(violations: &[Violation]) -> c_int {
    violations.len().try_into().unwrap_or(c_int::MAX)
}

impl Watch {
    fn violation(&self, index: c_int) -> Result<&Violation, Fault> {
        usize::try_from(index).ok().and_then(|at| self.violations.get(at)).ok_or_else(|| {
            let count = self.violations.len();
            Fault::new(FEDCHECK_ERROR_VALUE, format!("there is no violation {index}, of {count}"))
        })
    }

    fn report(&self) -> Result<&Report, Fault> {
        let early =
            || Fault::new(FEDCHECK_ERROR_ORDER, "the monitor has not finished with a verdict");
        self.report.as_ref().ok_or_else(early)
    }
}

/// Opens a monitor of the assertions in a .tl file, and gives its handle, which is above 0.
/// The options are --set NAME=VALUE, --strict and --max-violations N; or "".
#[unsafe(no_mangle)]
pub extern "C" fn fedcheck_monitor_open(path: Text, options: Text) -> c_int {
    open(&path, &options, |path| Spec::read(path))
}

/// The same for the text of a .tl file.
#[unsafe(no_mangle)]
pub extern "C" fn fedcheck_monitor_parse(assertions: Text, options: Text) -> c_int {
    open(&assertions, &options, Spec::parse)
}

/// Adds an event to the next step.
#[unsafe(no_mangle)]
pub extern "C" fn fedcheck_monitor_event(monitor: c_int, name: Text) -> c_int {
    add(monitor, || Ok(Part::Event(name.read("the event")?.into())))
}

/// Adds a field to the last event. As a cell of a table does, it also sets that variable.
/// A truth value is 1 or 0.
#[unsafe(no_mangle)]
pub extern "C" fn fedcheck_monitor_field_number(
    monitor: c_int,
    name: Text,
    value: c_double,
) -> c_int {
    add(monitor, || Ok(Part::Field(name.read("the name")?.into(), value.into())))
}

/// The same with text, or with the digits of a number that no double holds. "" gives nothing.
#[unsafe(no_mangle)]
pub extern "C" fn fedcheck_monitor_field_text(monitor: c_int, name: Text, value: Text) -> c_int {
    add_text(monitor, &name, &value, Part::Field)
}

/// Sets a variable in the next step. It keeps its value until it is set again.
#[unsafe(no_mangle)]
pub extern "C" fn fedcheck_monitor_set_number(
    monitor: c_int,
    name: Text,
    value: c_double,
) -> c_int {
    add(monitor, || Ok(Part::Variable(name.read("the name")?.into(), value.into())))
}

/// The same with text.
#[unsafe(no_mangle)]
pub extern "C" fn fedcheck_monitor_set_text(monitor: c_int, name: Text, value: Text) -> c_int {
    add_text(monitor, &name, &value, Part::Variable)
}

/// Checks what has been added as one step, and gives the number of violations that it decides.
/// The time is in seconds, and never decreases.
#[unsafe(no_mangle)]
pub extern "C" fn fedcheck_monitor_step(monitor: c_int, time: c_double) -> c_int {
    number(|| {
        feed(monitor, |monitor, parts, violations| {
            violations.clear();
            let parts = parts.drain(..);
            let mut step = unstable::step(monitor, unstable::time(time)?);
            for part in parts {
                step = match part {
                    Part::Event(name) => step.event(&name),
                    Part::Field(name, value) => step.field(&name, value),
                    Part::Variable(name, value) => step.set(&name, value),
                };
            }
            *violations = step.check()?;
            Ok(count(violations))
        })
    })
}

/// Moves the clock forward with no step, and gives the number of deadlines that are missed.
#[unsafe(no_mangle)]
pub extern "C" fn fedcheck_monitor_advance(monitor: c_int, time: c_double) -> c_int {
    number(|| {
        feed(monitor, |monitor, _, violations| {
            violations.clear();
            *violations = unstable::advance(monitor, unstable::time(time)?);
            Ok(count(violations))
        })
    })
}

/// A violation of the last step or advance, from 0, as a line of text.
#[unsafe(no_mangle)]
pub extern "C" fn fedcheck_monitor_violation(monitor: c_int, index: c_int) -> Text {
    text(|| with(monitor, |watch| watch.violation(index).map(unstable::in_words)))
}

/// The name of the assertion that it violates.
#[unsafe(no_mangle)]
pub extern "C" fn fedcheck_monitor_violated(monitor: c_int, index: c_int) -> Text {
    text(|| with(monitor, |watch| Ok(watch.violation(index)?.assertion.clone())))
}

/// Ends the run, and gives the worst verdict: FEDCHECK_PASS, FEDCHECK_FAIL or FEDCHECK_PENDING.
/// It is an error if there was no step, or if any part of the run was refused or left unchecked.
#[unsafe(no_mangle)]
pub extern "C" fn fedcheck_monitor_finish(monitor: c_int) -> c_int {
    number(|| {
        with(monitor, |watch| {
            if watch.monitor.is_some() && !watch.parts.is_empty() && watch.refusal.is_none() {
                let cause =
                    "a step has been described, and fedcheck_monitor_step has not checked it";
                return Err(Fault::new(FEDCHECK_ERROR_ORDER, cause));
            }
            let monitor = watch.monitor.take().ok_or_else(finished)?;
            if let Some(Fault { code, text }) = &watch.refusal {
                let cause =
                    format!("there is no verdict, as a part of the run was refused: {text}");
                return Err(Fault::new(*code, cause));
            }
            Ok(code(watch.report.insert(monitor.finish()?).verdict))
        })
    })
}

/// After the end, the verdict of one assertion or assumption.
#[unsafe(no_mangle)]
pub extern "C" fn fedcheck_monitor_verdict(monitor: c_int, assertion: Text) -> c_int {
    number(|| {
        with(monitor, |watch| {
            let (report, name) = (watch.report()?, assertion.read("the assertion")?);
            let found =
                report.assertions.iter().chain(&report.assumptions).find(|it| it.name == name);
            let unknown =
                || Fault::new(FEDCHECK_ERROR_NAME, format!("there is no assertion `{name}`"));
            found.map(|outcome| code(outcome.verdict)).ok_or_else(unknown)
        })
    })
}

/// After the end, the report as "text", "json", "html", "junit" or "csv".
#[unsafe(no_mangle)]
pub extern "C" fn fedcheck_monitor_report(monitor: c_int, format: Text) -> Text {
    text(|| {
        with(monitor, |watch| {
            Ok(unstable::render(watch.report()?, format.read("the format")?, &[])?)
        })
    })
}

/// After the end, writes the report in the format of the path's ending, as --output does.
#[unsafe(no_mangle)]
pub extern "C" fn fedcheck_monitor_save(monitor: c_int, path: Text) -> c_int {
    status(|| {
        with(monitor, |watch| {
            Ok(unstable::save(watch.report()?, path.read("the path")?.as_ref(), &[])?)
        })
    })
}
