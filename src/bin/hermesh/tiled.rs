//! `hermesh reconstruct` or `hermesh align` in tiles, with a bar for the whole job.

use std::io::Write;
use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use hermesh::tiles::{self, Outcome, Request, Tiling};
use hermesh::{ErrorCode, Monitor, Stage};
use indicatif::{HumanDuration, ProgressBar, ProgressFinish, ProgressStyle};

use crate::failure::{self, Failure, Result};
use crate::files::name_of;
use crate::names::with_flags;
use crate::output::Pending;
use crate::reconstruct::Made;

const STEPS: f32 = 1000.0;
/// Between two lines of progress in a log.
const LOG_INTERVAL: Duration = Duration::from_secs(10);

pub fn size(text: &str) -> std::result::Result<u64, &'static str> {
    tiles::parse_size(text).or(Err("give a size, such as 400M or 8G"))
}

/// Says that a job goes into tiles unasked.
pub fn announce(inputs: &[PathBuf], way: &str, memory: u64) {
    let (name, size) = (name_of(inputs), tiles::size_text(memory as f64));
    failure::tell(&format!("{name}: the cloud does not fit in memory, so it is {way}, as with --memory {size}"));
}

/// The request's output is written if it `is_wanted`. The tiles go only once `deliver` has succeeded.
pub fn run(request: Request, is_wanted: bool, deliver: impl FnOnce(Made) -> Result<()>) -> Result<()> {
    let (inputs, output, only_aligns) = (request.inputs.clone(), request.output.clone(), request.aligning.is_some());
    let refusal = |error: hermesh::Error| Failure::of_job(&name_of(&inputs), error);
    let tiling = Tiling::begin(request).map_err(refusal)?;
    let folder = tiling.folder().display().to_string();
    if tiling.was_damaged() {
        failure::tell(&format!("Some tiles in {folder} were damaged, so their work is done again"));
    }
    if tiling.is_resumed() {
        failure::tell(&format!("Resuming from the finished tiles in {folder}"));
    }
    let make = || {
        let failed = |error: hermesh::Error| (error.code(), refusal(error));
        let mut bar = Bar::new();
        while let Some(round) = tiling.next_round().map_err(failed)? {
            tiling.run(round.step, &round.tasks, bar.during(round.label, round.span)).map_err(failed)?;
        }
        let file = is_wanted.then(|| Pending::create(&output)).transpose();
        let (mut file, span) = (file.map_err(|failure| (ErrorCode::Io, failure))?, [bar.span[1], 1.0]);
        let outcome = match file.as_mut().map(Pending::file) {
            Some(sink) if !only_aligns => tiling.write(sink, bar.during("Writing", span)),
            sink => tiling.merge(sink.map(|sink| sink as &mut dyn Write), bar.during("Writing", span)),
        };
        let Outcome { report, dropped, warnings, beside } = outcome.map_err(failed)?;
        drop(bar);
        let named =
            |(input, warning): (usize, String)| format!("{}: {}", inputs[input].display(), with_flags(&warning));
        let warnings = warnings.into_iter().map(named).inspect(|warning| failure::warn(warning)).collect();
        deliver(Made { files: Vec::from_iter(file), beside, report, dropped: vec![dropped], warnings })
            .map_err(|it| (ErrorCode::Io, it))
    };
    let outcome = make();
    if tiling.end(outcome.as_ref().err().map(|failure| failure.0)) {
        failure::tell(&format!("The finished tiles stay in {folder}. The same command goes on from them."));
    }
    outcome.map_err(|failure| failure.1)
}

/// On a terminal a bar, and elsewhere a line now and then.
struct Bar {
    bar: ProgressBar,
    label: &'static str,
    span: [f32; 2],
    /// When this run began, and how much was done by then.
    start: (Instant, Option<f32>),
    logged: Mutex<Instant>,
}

impl Bar {
    fn new() -> Self {
        let style =
            ProgressStyle::with_template("{prefix:22} {bar:30} {percent:>3}% {msg}").expect("the template is valid");
        let bar = ProgressBar::new(STEPS as u64).with_style(style).with_finish(ProgressFinish::AndClear);
        Self { bar, label: "", span: [0.0; 2], start: (Instant::now(), None), logged: Mutex::new(Instant::now()) }
    }

    fn during(&mut self, label: &'static str, span: [f32; 2]) -> &Self {
        (self.label, self.span) = (label, span);
        self.start.1.get_or_insert(span[0]);
        self.bar.set_prefix(label);
        self
    }
}

impl Monitor for Bar {
    fn progress(&self, _: Stage, fraction: f32) {
        let done = self.span[0] + fraction * (self.span[1] - self.span[0]);
        if (done * STEPS) as u64 <= self.bar.position() {
            return;
        }
        let own = done - self.start.1.unwrap_or(0.0);
        let left = HumanDuration(self.start.0.elapsed().mul_f32(((1.0 - done) / own.max(1.0 / STEPS)).max(0.0)));
        self.bar.set_position((done * STEPS) as u64);
        self.bar.set_message(format!("about {left} left"));
        let mut logged = self.logged.lock().unwrap_or_else(PoisonError::into_inner);
        if self.bar.is_hidden() && logged.elapsed() > LOG_INTERVAL {
            *logged = Instant::now();
            failure::tell(&format!("{}: {:.0}% done, about {left} left", self.label, 100.0 * done));
        }
    }
}
