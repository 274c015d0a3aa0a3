//! Progress and cancellation.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, OnceLock, PoisonError};

use crate::tools::threads::for_each_index;
use crate::{Error, ErrorCode, Result};

/// A step of a reconstruction, in the order in which they run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stage {
    /// Aligning the scans or checking that they are in line, sorting the points, and dropping repeats.
    Index,
    /// Measuring spacing and noise, and dropping strays.
    Survey,
    /// Estimating and orienting normals.
    Normals,
    /// Choosing centres, supports and coefficients.
    Centers,
    /// Evaluating the field and contouring it.
    Contour,
    /// Joining the blocks, cleaning the mesh, and finishing it as the options ask.
    Clean,
}

impl Stage {
    /// The stage's key in the report's `seconds`.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Index => "index",
            Self::Survey => "survey",
            Self::Normals => "normals",
            Self::Centers => "centers",
            Self::Contour => "contour",
            Self::Clean => "clean",
        }
    }
}

/// Watches a job, and may stop it. Both methods are called often and from any worker thread, so keep them cheap.
/// `&()` is the monitor that does neither.
pub trait Monitor: Sync {
    /// `fraction` of `stage` is done, from 0 to 1. Calls from different threads may arrive slightly out of order.
    fn progress(&self, stage: Stage, fraction: f32) {
        let _ = (stage, fraction);
    }

    /// Once this is true it must stay true, and the job ends with [`ErrorCode::Cancelled`](crate::ErrorCode).
    fn cancelled(&self) -> bool {
        false
    }
}

impl Monitor for () {}

pub(crate) fn check_cancelled(monitor: &dyn Monitor) -> Result<()> {
    if monitor.cancelled() { Err(Error::new(ErrorCode::Cancelled, "cancelled")) } else { Ok(()) }
}

/// A share of one stage's progress, handed to the code that does that share.
#[derive(Clone, Copy)]
pub(crate) struct Progress<'a> {
    monitor: &'a dyn Monitor,
    stage: Stage,
    start: f32,
    length: f32,
}

impl<'a> Progress<'a> {
    pub(crate) fn new(monitor: &'a dyn Monitor, stage: Stage) -> Self {
        Self { monitor, stage, start: 0.0, length: 1.0 }
    }

    /// The part of this share between two fractions.
    pub(crate) fn part(self, from: f32, to: f32) -> Self {
        Self { start: self.start + from * self.length, length: (to - from) * self.length, ..self }
    }

    /// Reports that `fraction` of this share is done, and fails if the job was cancelled.
    pub(crate) fn reached(self, fraction: f32) -> Result<()> {
        self.monitor.progress(self.stage, self.start + fraction * self.length);
        check_cancelled(self.monitor)
    }

    pub(crate) fn monitor(self) -> &'a dyn Monitor {
        self.monitor
    }

    /// Runs the tasks on all threads, reporting and checking for cancellation before each. Results keep their order.
    pub(crate) fn map<T: Send, R: Send>(self, tasks: Vec<T>, run: impl Fn(T) -> R + Sync) -> Result<Vec<R>> {
        let count = tasks.len();
        let tasks: Vec<_> = tasks.into_iter().map(|task| Mutex::new((Some(task), None))).collect();
        self.for_each(count, &|index| {
            let mut slot = tasks[index].lock().unwrap_or_else(PoisonError::into_inner);
            slot.1 = slot.0.take().map(&run);
        })?;
        Ok(tasks.into_iter().filter_map(|slot| slot.into_inner().ok()?.1).collect())
    }

    #[inline(never)]
    fn for_each(self, count: usize, run: &(dyn Fn(usize) + Sync)) -> Result<()> {
        let started = AtomicUsize::new(0);
        let failure = OnceLock::new();
        for_each_index(
            count,
            &|index| match self.reached(started.fetch_add(1, Ordering::Relaxed) as f32 / count as f32) {
                Ok(()) => run(index),
                Err(error) => drop(failure.set(error)),
            },
        );
        failure.into_inner().map_or(Ok(()), Err)
    }
}
