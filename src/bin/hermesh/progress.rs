//! The progress bar. It shows only where stderr is a terminal, and leaves nothing behind.

use std::fs::File;
use std::io::{Read, Seek};
use std::sync::atomic::{AtomicU64, Ordering};

use hermesh::{Monitor, Stage};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

/// Steps of the bar in one stage.
const STEPS: u64 = 100;

pub struct Progress {
    bar: ProgressBar,
    /// The stage and the step as one number. Threads report out of order, and the bar only moves on.
    reached: AtomicU64,
}

impl Progress {
    pub fn new() -> Self {
        let style = ProgressStyle::with_template("{msg:22} {bar:40} {percent:>3}%").expect("the template is valid");
        let bar = ProgressBar::new(STEPS).with_style(style).with_finish(ProgressFinish::AndClear);
        Self { bar, reached: AtomicU64::new(0) }
    }

    /// Shows `label` alone, for a step whose length is not known.
    pub fn labelled(self, label: &'static str) -> Self {
        self.bar.set_style(ProgressStyle::with_template("{msg}").expect("the template is valid"));
        self.bar.set_message(label);
        self
    }

    /// `file`, with the bar following it until it is dropped.
    pub fn reading(self, file: File) -> impl Read + Seek {
        let bar = self.bar.with_message("Reading");
        bar.set_length(file.metadata().map_or(0, |metadata| metadata.len()));
        bar.wrap_read(file)
    }
}

impl Monitor for Progress {
    fn progress(&self, stage: Stage, fraction: f32) {
        let step = ((fraction * STEPS as f32) as u64).min(STEPS);
        let reached = (stage as u64 + 1) << 32 | step;
        if self.reached.fetch_max(reached, Ordering::Relaxed) < reached {
            self.bar.set_position(step);
            self.bar.set_message(match stage {
                Stage::Index => "Sorting the points",
                Stage::Survey => "Measuring the cloud",
                Stage::Normals => "Finding normals",
                Stage::Centers => "Choosing supports",
                Stage::Contour => "Tracing the surface",
                Stage::Clean => "Cleaning the mesh",
                other => other.as_str(),
            });
        }
    }
}
