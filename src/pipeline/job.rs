//! One call's threads, monitor and clock.

use super::{Monitor, Options, Progress, Seconds, Stage};
use crate::Result;

pub(crate) struct Job<'a> {
    monitor: &'a dyn Monitor,
    started: f64,
    seconds: Seconds,
}

impl<'a> Job<'a> {
    /// Checks the options, and runs `work` on as many threads as they ask for.
    pub(crate) fn run<T: Send>(
        options: &Options,
        monitor: &'a dyn Monitor,
        work: impl FnOnce(&mut Self) -> Result<T> + Send,
    ) -> Result<T> {
        options.validate()?;
        let work = || work(&mut Self { monitor, started: now(), seconds: Seconds::default() });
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
        let (progress, started) = (Progress::new(self.monitor, stage), now());
        let result = crate::threads::in_pool(|| work(progress))?;
        *match stage {
            Stage::Index => &mut self.seconds.index,
            Stage::Survey => &mut self.seconds.survey,
            Stage::Normals => &mut self.seconds.normals,
            Stage::Centers => &mut self.seconds.centers,
            Stage::Contour => &mut self.seconds.contour,
            Stage::Clean => &mut self.seconds.clean,
        } += now() - started;
        Ok(result)
    }

    pub(crate) fn seconds(&self) -> Seconds {
        Seconds { total: now() - self.started, ..self.seconds }
    }
}

/// Seconds since some moment.
#[cfg(not(target_arch = "wasm32"))]
fn now() -> f64 {
    static EPOCH: std::sync::LazyLock<std::time::Instant> = std::sync::LazyLock::new(std::time::Instant::now);
    EPOCH.elapsed().as_secs_f64()
}

/// Seconds since some moment, which differs from worker to worker.
#[cfg(target_arch = "wasm32")]
fn now() -> f64 {
    use wasm_bindgen::JsCast;
    let clock = js_sys::Reflect::get(&js_sys::global(), &"performance".into()).ok().filter(|clock| clock.is_object());
    clock.map_or_else(js_sys::Date::now, |clock| clock.unchecked_into::<web_sys::Performance>().now()) / 1000.0
}
