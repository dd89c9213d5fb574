//! The long jobs. Each runs on a thread of its own, so that Python's can see Ctrl-C.

use crate::{frame, raised, report::Report};
use arrow_array::ffi_stream::FFI_ArrowArrayStream;
use fedcheck::unstable::{self, Log, MemoryLog, Steps, Stop};
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use pyo3::types::PyBytes;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Arc, Mutex};
use std::{ffi::OsString, path::PathBuf, time::Duration};

/// As much as the command has on Linux, for which the limits on nesting are set.
const STACK_BYTES: usize = 8 << 20;
const SIGNAL_POLL: Duration = Duration::from_millis(50);
/// A job that goes on this long after Ctrl-C, as one that waits on a pipe does, is left to end alone.
const STOP_TIMEOUT: Duration = Duration::from_secs(1);

/// Runs `job` without the interpreter's lock, and stops it if a signal's handler raises.
pub fn interruptibly<T: Send + 'static>(
    py: Python<'_>,
    job: impl FnOnce(&Stop) -> Result<T, String> + Send + 'static,
) -> PyResult<T> {
    let (stop, (sender, results)) = (Stop::default(), channel());
    let request = stop.clone();
    let thread = std::thread::Builder::new().name("fedcheck".into()).stack_size(STACK_BYTES);
    thread.spawn(move || _ = sender.send(job(&request)))?;
    let results = Mutex::new(results);
    let wait = |time| py.detach(|| results.lock().expect("one thread waits").recv_timeout(time));
    loop {
        match wait(SIGNAL_POLL) {
            Ok(result) => return result.map_err(raised),
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => {
                return Err(PyRuntimeError::new_err(
                    "fedcheck met a fault of its own, and stopped",
                ));
            }
        }
        if let Err(interruption) = py.check_signals() {
            stop.set();
            let _ = wait(STOP_TIMEOUT);
            return Err(interruption);
        }
    }
}

/// Assertions, read and parsed.
#[pyclass(frozen, module = "fedcheck._native")]
pub struct Spec(pub fedcheck::Spec);

#[pymethods]
impl Spec {
    #[staticmethod]
    fn read(py: Python<'_>, path: PathBuf) -> PyResult<Spec> {
        interruptibly(py, move |_| fedcheck::Spec::read(path).map_err(text)).map(Spec)
    }

    #[staticmethod]
    fn parse(py: Python<'_>, source: String) -> PyResult<Spec> {
        interruptibly(py, move |_| fedcheck::Spec::parse(&source).map_err(text)).map(Spec)
    }

    #[staticmethod]
    fn formula(py: Python<'_>, source: String) -> PyResult<Spec> {
        interruptibly(py, move |_| unstable::formula(&source).map_err(text)).map(Spec)
    }
}

fn text(error: fedcheck::Error) -> String {
    error.to_string()
}

/// A log as Python gives it: a path and None, or a name with bytes or a frame.
type Given<'py> = (PathBuf, Option<Bound<'py, PyAny>>);

/// A log, whose frame has yet to be read from its stream.
struct Source(Log, Option<FFI_ArrowArrayStream>);

impl Source {
    fn new((name, content): Given<'_>) -> PyResult<Source> {
        let (content, stream) = match &content {
            None => (None, None),
            Some(content) => match content.cast::<PyBytes>() {
                Ok(bytes) => (Some(MemoryLog::Bytes(bytes.as_bytes().into())), None),
                Err(_) => (None, Some(frame::stream(content)?)),
            },
        };
        Ok(Source(Log { name, content }, stream))
    }

    fn all(logs: Vec<Given<'_>>) -> PyResult<Vec<Source>> {
        logs.into_iter().map(Source::new).collect()
    }
}

fn opened(sources: Vec<Source>, stop: &Stop) -> Result<Vec<Log>, String> {
    let open = |Source(mut log, stream)| {
        if let Some(stream) = stream {
            let frame = frame::read(stream, stop);
            let frame = frame.map_err(|cause| format!("{}: {cause}", log.name.display()))?;
            log.content = Some(MemoryLog::Frame(Arc::new(frame)));
        }
        Ok(log)
    };
    sources.into_iter().map(open).collect()
}

#[pyfunction]
pub fn check(
    py: Python<'_>,
    spec: &Spec,
    logs: Vec<Given<'_>>,
    options: Vec<String>,
) -> PyResult<Report> {
    let (spec, logs) = (spec.0.clone(), Source::all(logs)?);
    let job = move |stop: &Stop| {
        unstable::check(&spec, &opened(logs, stop)?, &options, stop).map_err(text)
    };
    interruptibly(py, job).map(Report)
}

#[pyfunction]
pub fn verify(
    py: Python<'_>,
    model: PathBuf,
    spec: Option<&Spec>,
    options: Vec<String>,
) -> PyResult<Report> {
    let spec = spec.map(|spec| spec.0.clone());
    let job =
        move |stop: &Stop| unstable::verify(&model, spec.as_ref(), &options, stop).map_err(text);
    interruptibly(py, job).map(Report)
}

/// The lines of a run, its verdict and its warnings.
type Run<'py> = (Bound<'py, PyBytes>, String, Vec<String>);

fn run(py: Python<'_>, steps: Steps) -> Run<'_> {
    (PyBytes::new(py, &steps.lines), steps.verdict.to_string(), steps.warnings)
}

#[pyfunction]
pub fn simulate<'py>(
    py: Python<'py>,
    model: PathBuf,
    inputs: Option<Given<'py>>,
    options: Vec<String>,
) -> PyResult<Run<'py>> {
    let inputs = Source::all(inputs.into_iter().collect())?;
    let job = move |stop: &Stop| {
        unstable::simulate(&model, opened(inputs, stop)?.pop(), &options, stop).map_err(text)
    };
    Ok(run(py, interruptibly(py, job)?))
}

#[pyfunction]
pub fn read<'py>(
    py: Python<'py>,
    logs: Vec<Given<'py>>,
    options: Vec<String>,
) -> PyResult<Run<'py>> {
    let logs = Source::all(logs)?;
    let job = move |stop: &Stop| unstable::read(&opened(logs, stop)?, &options, stop).map_err(text);
    Ok(run(py, interruptibly(py, job)?))
}

#[pyfunction]
pub fn run_command(py: Python<'_>, launcher: Vec<OsString>, arguments: Vec<OsString>) -> u8 {
    py.detach(|| unstable::run_command(launcher, arguments))
}
