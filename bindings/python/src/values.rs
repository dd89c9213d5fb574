//! Python's objects as times and as the values of a step.

use crate::{floats, raised};
use fedcheck::unstable::{self, CellValue, Time};
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyDict, PyFloat, PyInt, PyList, PyString};

/// As in JSON Lines, and an end to a list that holds itself.
const MAX_DEPTH: usize = 64;

/// Has `fedcheck._values` make a plain object of one of any other type.
fn plain<'py>(function: &str, object: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyAny>> {
    object.py().import("fedcheck._values")?.call_method1(function, (object,))
}

/// A time in seconds.
pub fn time(object: &Bound<'_, PyAny>) -> PyResult<Time> {
    if let Ok(float) = object.cast_exact::<PyFloat>() {
        return unstable::time(float.value()).map_err(raised);
    }
    let nanos = match object.cast_exact::<PyInt>() {
        Ok(whole) => whole.extract::<i64>().ok().and_then(|it| it.checked_mul(1_000_000_000)),
        Err(_) => plain("nanoseconds", object)?.extract().ok(),
    };
    let beyond = || raised(format!("the time {object} is beyond the limit of 292 years"));
    nanos.map(Time::from_nanos).ok_or_else(beyond)
}

/// The name of an event, if the object is a string or a member of an enumeration.
pub fn event_name<'py>(object: &Bound<'py, PyAny>) -> PyResult<Option<Bound<'py, PyString>>> {
    match object.cast_exact::<PyString>() {
        Ok(name) => Ok(Some(name.clone())),
        Err(_) if object.is_instance_of::<PyDict>() || object.is_instance_of::<PyList>() => {
            Ok(None)
        }
        Err(_) => Ok(plain("event_name", object)?.cast_into().ok()),
    }
}

/// The text of the strings that were lately used as names. Python 3.9 lends no text, so each
/// reading is a copy; and a program names its fields with the same few objects again and again.
pub struct Spellings(Vec<Option<(Py<PyString>, String)>>);

impl Spellings {
    const COUNT: usize = 251;

    pub fn new() -> Spellings {
        Spellings((0..Spellings::COUNT).map(|_| None).collect())
    }

    /// Each string is kept alive with its text, so no other can come to have its address.
    pub fn of(&mut self, name: &Bound<'_, PyString>) -> PyResult<&str> {
        let slot = &mut self.0[name.as_ptr().addr() % Spellings::COUNT];
        if slot.as_ref().is_none_or(|(known, _)| !known.is(name)) {
            *slot = Some((name.clone().unbind(), name.to_cow()?.into_owned()));
        }
        Ok(slot.as_ref().map_or("", |(_, text)| text))
    }
}

/// Gives `add` each value in a mapping, or in what `dict` makes one of, under its name.
pub fn each_named(
    mapping: &Bound<'_, PyAny>,
    spellings: &mut Spellings,
    add: &mut dyn FnMut(&str, CellValue),
) -> PyResult<()> {
    let converted;
    let dict = match mapping.cast::<PyDict>() {
        Ok(dict) => dict,
        Err(_) => {
            converted = plain("mapping", mapping)?.cast_into::<PyDict>()?;
            &converted
        }
    };
    for (name, value) in dict {
        let name = name.cast::<PyString>().map_err(|_| PyTypeError::new_err("a name is a str"))?;
        each(spellings.of(name)?, &value, 0, add)?;
    }
    Ok(())
}

/// Gives `add` a value, or the parts of one that is nested, named as in JSON Lines.
fn each(
    name: &str,
    object: &Bound<'_, PyAny>,
    depth: usize,
    add: &mut dyn FnMut(&str, CellValue),
) -> PyResult<()> {
    if let Ok(truth) = object.cast_exact::<PyBool>() {
        add(name, truth.is_true().into());
    } else if let Ok(whole) = object.cast_exact::<PyInt>() {
        let value = whole.extract::<i64>().map(CellValue::from);
        add(name, value.unwrap_or_else(|_| CellValue::parse(&whole.to_string())));
    } else if let Ok(float) = object.cast_exact::<PyFloat>() {
        add(name, floats::double(float.value()).value().expect("a float is not missing"));
    } else if let Ok(text) = object.cast_exact::<PyString>() {
        let text = text.to_cow()?;
        if !text.is_empty() {
            add(name, CellValue::from(&*text));
        }
    } else if depth > MAX_DEPTH {
        return Err(raised(format!("a value is nested deeper than the limit of {MAX_DEPTH}")));
    } else if let Ok(dict) = object.cast_exact::<PyDict>() {
        for (part, value) in dict {
            each(&format!("{name}.{part}"), &value, depth + 1, add)?;
        }
    } else if !object.is_none() {
        each(name, &plain("value", object)?, depth + 1, add)?;
    }
    Ok(())
}
