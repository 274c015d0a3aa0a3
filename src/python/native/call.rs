//! Runs the crate's work without the GIL, while the calling thread reports its progress and listens for Ctrl-C.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};
use std::thread;
use std::time::Duration;

use hermesh::{ErrorCode, Monitor, Stage};
use pyo3::prelude::*;
use serde::de::DeserializeOwned;

/// Between two looks at the work: short enough to seem at once.
const POLL: Duration = Duration::from_millis(40);

/// A function of a stage's name and its fraction.
pub type Listener<'py> = Option<Bound<'py, PyAny>>;

/// The package's exception for a code.
pub fn failure(code: ErrorCode, file: Option<&str>, cause: &str) -> PyErr {
    Python::attach(|py| {
        let made = py.import("hermesh._errors")?.call_method1("from_native", (code.as_str(), file, cause));
        made.map(PyErr::from_value)
    })
    .unwrap_or_else(|error| error)
}

pub fn raised(error: hermesh::Error) -> PyErr {
    let message = error.to_string();
    failure(error.code(), error.file(), &message[error.file().map_or(0, |name| name.len() + ": ".len())..])
}

/// The caller never saw the JSON, so a refusal says nothing of a place in it.
pub fn parsed<T: DeserializeOwned>(json: &str) -> PyResult<T> {
    let outcome = serde_json::from_str(json).and_then(serde_json::from_value);
    outcome.map_err(|error| failure(ErrorCode::InvalidOption, None, &error.to_string()))
}

/// Opens the draft of the file at `path`.
pub fn create(draft: &Path, path: &Path) -> PyResult<File> {
    let unwritable =
        |error| failure(ErrorCode::Io, Some(&path.to_string_lossy()), &format!("cannot be written: {error}"));
    File::create(draft).map_err(unwritable)
}

#[derive(Default)]
pub struct Watch {
    is_cancelled: AtomicBool,
    /// Threads report out of order, and this only moves on.
    reached: Mutex<Option<(Stage, f32)>>,
}

impl Monitor for Watch {
    fn progress(&self, stage: Stage, fraction: f32) {
        let mut reached = self.reached.lock().unwrap_or_else(PoisonError::into_inner);
        if reached.is_none_or(|(last, done)| (last as u8, done) < (stage as u8, fraction)) {
            *reached = Some((stage, fraction));
        }
    }

    fn cancelled(&self) -> bool {
        self.is_cancelled.load(Relaxed)
    }
}

impl Watch {
    /// A file that fails once the work is cancelled.
    pub fn over<F>(&self, file: F) -> Watched<'_, F> {
        Watched(file, self)
    }
}

pub struct Watched<'a, F>(F, &'a Watch);

impl<F> Watched<'_, F> {
    fn file(&mut self) -> io::Result<&mut F> {
        if self.1.cancelled() { Err(io::Error::other("cancelled")) } else { Ok(&mut self.0) }
    }
}

impl<F: Read> Read for Watched<'_, F> {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        self.file()?.read(into)
    }
}

impl<F: Seek> Seek for Watched<'_, F> {
    fn seek(&mut self, place: SeekFrom) -> io::Result<u64> {
        self.file()?.seek(place)
    }
}

impl<F: Write> Write for Watched<'_, F> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file()?.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file()?.flush()
    }
}

/// An exception from a signal's handler or from the listener stops the work, and is raised when it has stopped.
pub fn watched<T: Send>(
    py: Python,
    listener: Listener,
    work: impl FnOnce(&Watch) -> hermesh::Result<T> + Send,
) -> PyResult<T> {
    let (watch, is_done, caller) = (Watch::default(), AtomicBool::new(false), thread::current());
    thread::scope(|scope| {
        let worker = thread::Builder::new().stack_size(8 << 20).spawn_scoped(scope, || {
            let outcome = work(&watch);
            is_done.store(true, Relaxed);
            caller.unpark();
            outcome
        })?;
        let mut told = None;
        let mut attend = || {
            let mut is_last = false;
            while !is_last {
                py.detach(|| thread::park_timeout(POLL));
                is_last = is_done.load(Relaxed) || worker.is_finished();
                py.check_signals()?;
                let reached = *watch.reached.lock().unwrap_or_else(PoisonError::into_inner);
                if let Some((listener, (stage, fraction))) = listener.as_ref().zip(reached).filter(|_| reached != told)
                {
                    listener.call1((stage.as_str(), fraction))?;
                }
                told = reached;
            }
            PyResult::Ok(())
        };
        let attended = attend().inspect_err(|_| watch.is_cancelled.store(true, Relaxed));
        let outcome = py.detach(|| worker.join()).unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        attended.and_then(|()| outcome.map_err(raised))
    })
}
