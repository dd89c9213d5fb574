//! A report, and the sum of several.

use crate::raised;
use fedcheck::unstable;
use pyo3::prelude::*;
use std::path::PathBuf;

#[pyclass(frozen, module = "fedcheck._native")]
pub struct Report(pub fedcheck::Report);

#[pymethods]
impl Report {
    #[new]
    fn unpack(packed: &str) -> PyResult<Report> {
        unstable::unpack(packed).map(Report).map_err(raised)
    }

    fn __reduce__<'py>(this: &Bound<'py, Self>) -> (Bound<'py, pyo3::types::PyType>, (String,)) {
        (this.get_type(), (unstable::pack(&this.get().0),))
    }

    #[getter]
    fn verdict(&self) -> String {
        self.0.verdict.to_string()
    }

    #[getter]
    fn is_cut_short(&self) -> bool {
        unstable::is_cut_short(&self.0)
    }

    fn render(&self, py: Python<'_>, format: &str, options: Vec<String>) -> PyResult<String> {
        py.detach(|| unstable::render(&self.0, format, &options)).map_err(raised)
    }

    fn save(&self, py: Python<'_>, destination: PathBuf, options: Vec<String>) -> PyResult<()> {
        py.detach(|| unstable::save(&self.0, destination.as_os_str(), &options)).map_err(raised)
    }
}

#[pyfunction]
pub fn merge(py: Python<'_>, reports: Vec<Py<Report>>, options: Vec<String>) -> PyResult<Report> {
    let reports: Vec<_> = reports.iter().map(|report| report.get().0.clone()).collect();
    py.detach(|| unstable::merge(&reports, &options)).map(Report).map_err(raised)
}
