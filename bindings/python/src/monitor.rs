//! The monitor. A step is one call, with no Python code on its way.

use crate::values::{self, Spellings};
use crate::{jobs::Spec, raised, report::Report};
use fedcheck::Step;
use fedcheck::unstable::{self, CellValue};
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::{IntoPyDict, PyDict, PyList, PyString, PyTuple};
use std::sync::{Mutex, PoisonError};

/// One step at which an assertion fails.
#[pyclass(frozen, module = "fedcheck")]
pub struct Violation(fedcheck::Violation);

#[pymethods]
impl Violation {
    /// The name of the assertion, or of the assumption.
    #[getter]
    fn assertion(&self) -> &str {
        &self.0.assertion
    }

    /// The number of the step that raised it, from 0.
    #[getter]
    fn step(&self) -> u64 {
        self.0.step
    }

    /// The time of that step, in seconds.
    #[getter]
    fn time(&self) -> f64 {
        unstable::seconds(unstable::time_of(&self.0))
    }

    /// Each parameter's value as text. None stands for every value that is not singled out.
    #[getter]
    fn bindings<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        self.0.bindings.clone().into_py_dict(py)
    }

    /// Why it fails, in words.
    #[getter]
    fn reason(&self) -> &str {
        &self.0.reason
    }

    fn __repr__(&self) -> String {
        unstable::in_words(&self.0)
    }
}

#[pyclass(subclass, module = "fedcheck._native")]
pub struct Monitor(Mutex<Option<fedcheck::Monitor>>, Spellings);

/// A step that is being described, by a builder that is passed from call to call.
struct Draft<'a> {
    step: Option<Step<'a>>,
    spellings: &'a mut Spellings,
    has_event: bool,
}

impl<'a> Draft<'a> {
    fn event(&mut self, name: &Bound<'_, PyString>) -> PyResult<()> {
        let name = self.spellings.of(name)?;
        if !name.is_empty() {
            self.step = self.step.take().map(|step| step.event(name));
            self.has_event = true;
        }
        Ok(())
    }

    fn values(&mut self, values: &Bound<'_, PyAny>, are_fields: bool) -> PyResult<()> {
        let mut lists_events = false;
        values::each_named(values, self.spellings, &mut |name: &str, value: CellValue| {
            lists_events |= name == "event" || name.starts_with("events.0");
            let value = unstable::value(value);
            let add =
                |it: Step<'a>| if are_fields { it.field(name, value) } else { it.set(name, value) };
            self.step = self.step.take().map(add);
        })?;
        // In a log those would be the step's events, and as variables they would never occur.
        if lists_events && !self.has_event {
            return Err(PyTypeError::new_err(
                "give a step's events as the argument after its time",
            ));
        }
        Ok(())
    }

    /// Several events, each a name or a name and its fields.
    fn events(&mut self, events: &Bound<'_, PyList>) -> PyResult<()> {
        for event in events {
            let (name, fields) = match event.is_instance_of::<PyTuple>() {
                true => event.extract()?,
                false => (event, None::<Bound<'_, PyAny>>),
            };
            let misfit = || PyTypeError::new_err("an event is a name, or a tuple (name, fields)");
            self.event(&values::event_name(&name)?.ok_or_else(misfit)?)?;
            fields.iter().try_for_each(|fields| self.values(fields, true))?;
        }
        Ok(())
    }
}

fn ended() -> PyErr {
    raised("the monitor has finished")
}

fn listed(violations: Vec<fedcheck::Violation>) -> Vec<Violation> {
    violations.into_iter().map(Violation).collect()
}

/// Python has lent the object to this call alone, so no lock is taken.
fn own<T>(mutex: &mut Mutex<T>) -> &mut T {
    mutex.get_mut().unwrap_or_else(PoisonError::into_inner)
}

#[pymethods]
impl Monitor {
    #[new]
    fn new(py: Python<'_>, spec: &Spec, options: Vec<String>) -> PyResult<Monitor> {
        let spec = spec.0.clone();
        let job = move |_: &_| unstable::monitor(&spec, &options).map_err(|it| it.to_string());
        Ok(Monitor(Mutex::new(Some(crate::jobs::interruptibly(py, job)?)), Spellings::new()))
    }

    /// Check a step, and give the violations that it decides.
    #[pyo3(signature = (time, event = None, fields = None, **more))]
    fn step(
        &mut self,
        time: &Bound<'_, PyAny>,
        event: Option<&Bound<'_, PyAny>>,
        fields: Option<&Bound<'_, PyAny>>,
        more: Option<&Bound<'_, PyDict>>,
    ) -> PyResult<Vec<Violation>> {
        let time = values::time(time)?;
        let (monitor, spellings) = (own(&mut self.0).as_mut().ok_or_else(ended)?, &mut self.1);
        let mut draft =
            Draft { step: Some(unstable::step(monitor, time)), spellings, has_event: false };
        let mut are_fields = true;
        match event {
            None => {}
            Some(event) if let Some(name) = values::event_name(event)? => draft.event(&name)?,
            Some(event) if let Ok(events) = event.cast::<PyList>() => {
                draft.events(events)?;
                are_fields = false;
            }
            Some(values) => draft.values(values, true)?,
        }
        for values in fields.into_iter().chain(more.map(Bound::as_any)) {
            draft.values(values, are_fields)?;
        }
        draft.step.expect("every change gives the step back").check().map(listed).map_err(raised)
    }

    /// Move the clock forward with no step, and give the violations of the deadlines that pass.
    fn advance(&mut self, time: &Bound<'_, PyAny>) -> PyResult<Vec<Violation>> {
        let time = values::time(time)?;
        Ok(listed(unstable::advance(own(&mut self.0).as_mut().ok_or_else(ended)?, time)))
    }

    fn _finish(&mut self) -> PyResult<Report> {
        own(&mut self.0).take().ok_or_else(ended)?.finish().map(Report).map_err(raised)
    }
}
