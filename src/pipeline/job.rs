//! One call's threads, monitor and clock.

use crate::tools::clock::now;
use crate::tools::threads::in_pool;
use crate::vocabulary::progress::Progress;
use crate::{Monitor, Options, Result, Seconds, Stage};

/// Gives each stage its progress.
pub(crate) trait Runner {
    fn run_stage<T: Send>(&mut self, stage: Stage, work: impl FnOnce(Progress) -> Result<T> + Send) -> Result<T>;
}

/// In memory, each stage is reported and timed by itself.
impl Runner for Job<'_> {
    fn run_stage<T: Send>(&mut self, stage: Stage, work: impl FnOnce(Progress) -> Result<T> + Send) -> Result<T> {
        self.stage(stage, work)
    }
}

/// In a tile, the stages that prepare the points share one task's progress.
impl Runner for Progress<'_> {
    fn run_stage<T: Send>(&mut self, stage: Stage, work: impl FnOnce(Progress) -> Result<T> + Send) -> Result<T> {
        work(match stage {
            Stage::Index => self.part(0.0, 0.1),
            Stage::Survey => self.part(0.1, 0.4),
            _ => self.part(0.4, 1.0),
        })
    }
}

pub(crate) struct Job<'a> {
    monitor: &'a dyn Monitor,
    started: f64,
    seconds: Seconds,
    /// The part of those outside the parallel loops.
    serial: Seconds,
    /// How much of the first stage's progress is spent.
    spent: f32,
}

impl<'a> Job<'a> {
    /// Checks the options, and runs `work` on as many threads as they ask for.
    pub(crate) fn run<T: Send>(
        options: &Options,
        monitor: &'a dyn Monitor,
        work: impl FnOnce(&mut Self) -> Result<T> + Send,
    ) -> Result<T> {
        options.validate()?;
        let work = || {
            work(&mut Self {
                monitor,
                started: now(),
                seconds: Seconds::default(),
                serial: Seconds::default(),
                spent: 0.0,
            })
        };
        // In WebAssembly the host owns the one pool.
        #[cfg(not(target_arch = "wasm32"))]
        if let Some(threads) = options.threads {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
            let refused =
                |cause| crate::Error::new(crate::ErrorCode::Io, format!("cannot start {threads} threads: {cause}"));
            return pool.map_err(refused)?.install(work);
        }
        work()
    }

    /// Runs a stage, or a part of one, and adds up its time.
    pub(crate) fn stage<T: Send>(
        &mut self,
        stage: Stage,
        work: impl FnOnce(Progress) -> Result<T> + Send,
    ) -> Result<T> {
        let spent = if stage == Stage::Index { self.spent } else { 0.0 };
        let (progress, started) = (Progress::new(self.monitor, stage).part(spent, 1.0), now());
        let (result, parallel) = in_pool(|| work(progress));
        let elapsed = now() - started;
        for (seconds, added) in [(&mut self.seconds, elapsed), (&mut self.serial, (elapsed - parallel).max(0.0))] {
            *match stage {
                Stage::Index => &mut seconds.index,
                Stage::Survey => &mut seconds.survey,
                Stage::Normals => &mut seconds.normals,
                Stage::Centers => &mut seconds.centers,
                Stage::Contour => &mut seconds.contour,
                Stage::Clean => &mut seconds.clean,
            } += added;
            seconds.total += added;
        }
        result
    }

    /// Runs work that counts as the start of the first stage, with this `share` of its progress.
    pub(super) fn before_index<T: Send>(
        &mut self,
        share: f32,
        work: impl FnOnce(Progress) -> Result<T> + Send,
    ) -> Result<T> {
        let result = self.stage(Stage::Index, |progress| work(progress.part(0.0, share)));
        self.spent += share * (1.0 - self.spent);
        result
    }

    pub(crate) fn seconds(&self) -> Seconds {
        Seconds { total: now() - self.started, ..self.seconds }
    }

    pub(crate) fn serial_seconds(&self) -> Seconds {
        self.serial
    }
}
