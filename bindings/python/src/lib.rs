//! `fedcheck._native`: the facade, for the Python package beside it to wrap.

#![cfg(feature = "extension")]

mod columns;
mod floats;
mod frame;
mod jobs;
mod monitor;
mod report;
mod values;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

pyo3::create_exception!(
    fedcheck,
    Error,
    PyValueError,
    "Input that cannot be used. The message has the file, the line and the cause."
);

fn raised(error: impl ToString) -> PyErr {
    let text = error.to_string();
    Error::new_err(text.strip_prefix("error: ").unwrap_or(&text).to_owned())
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::{
        Error,
        jobs::{Spec, check, read, run_command, simulate, verify},
        monitor::{Monitor, Violation},
        report::{Report, merge},
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
