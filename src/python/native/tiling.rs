//! A job in tiles, for the process in charge of it and for Dask's workers.

use std::path::PathBuf;

use hermesh::ErrorCode;
use hermesh::tiles::{self, Outcome, Request, Round};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use serde_json::json;

use crate::Beside;
use crate::call::{Listener, create, failure, parsed, raised, watched};
use crate::shapes::mesh_out;

/// In the order of [`Round`]'s.
type RoundFields = (usize, &'static str, Vec<usize>, [f32; 2]);

#[pyfunction]
pub fn parse_size(text: &str) -> PyResult<u64> {
    tiles::parse_size(text).map_err(raised)
}

#[pyclass]
pub struct Tiling {
    job: Option<tiles::Tiling>,
    inputs: Vec<String>,
    output: PathBuf,
}

impl Tiling {
    /// `inputs` are the names that the report has for them.
    fn account(&self, Outcome { report, dropped, warnings, .. }: &Outcome) -> String {
        json!({"report": report, "dropped": dropped, "warnings": warnings, "inputs": self.inputs}).to_string()
    }

    fn job(&self) -> PyResult<&tiles::Tiling> {
        self.job.as_ref().ok_or_else(|| failure(ErrorCode::InvalidOption, None, "the job has ended"))
    }
}

#[pymethods]
impl Tiling {
    /// Takes charge of a job, or with a `folder` helps with it.
    #[new]
    fn new(py: Python, request: &str, folder: Option<PathBuf>) -> PyResult<Self> {
        let request: Request = parsed(request)?;
        let (inputs, output) =
            (request.inputs.iter().map(|it| it.display().to_string()).collect(), request.output.clone());
        let job = py.detach(|| match folder {
            Some(folder) => tiles::Tiling::join(request, folder),
            None => tiles::Tiling::begin(request),
        });
        Ok(Self { job: Some(job.map_err(raised)?), inputs, output })
    }

    fn folder(&self) -> PyResult<PathBuf> {
        Ok(self.job()?.folder().to_owned())
    }

    fn next_round(&self, py: Python) -> PyResult<Option<RoundFields>> {
        let job = self.job()?;
        let round = py.detach(|| job.next_round()).map_err(raised)?;
        Ok(round.map(|Round { step, label, tasks, span }| (step, label, tasks, span)))
    }

    fn run(&self, py: Python, step: usize, tasks: Vec<usize>, listener: Listener) -> PyResult<()> {
        let job = self.job()?;
        watched(py, listener, |watch| job.run(step, &tasks, watch))
    }

    fn write(&self, py: Python, draft: PathBuf) -> PyResult<(String, Beside)> {
        let (job, file) = (self.job()?, create(&draft, &self.output)?);
        let outcome = watched(py, None, |watch| job.write(&mut watch.over(file), watch))?;
        Ok((self.account(&outcome), outcome.beside))
    }

    fn mesh<'py>(&self, py: Python<'py>) -> PyResult<(Bound<'py, PyDict>, String)> {
        let job = self.job()?;
        let (mesh, outcome) = watched(py, None, |watch| job.mesh(watch))?;
        Ok((mesh_out(py, mesh)?, self.account(&outcome)))
    }

    /// The tiles stay if the job `is_interrupted`, for another run to go on from.
    fn end(&mut self, py: Python, is_interrupted: bool) {
        if let Some(job) = self.job.take() {
            py.detach(|| job.end(is_interrupted.then_some(ErrorCode::Cancelled)));
        }
    }
}
