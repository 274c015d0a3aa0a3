//! The progress bar. It shows only where stderr is a terminal, and leaves nothing behind.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::sync::atomic::{AtomicU64, Ordering};

use hermesh::{Monitor, Stage};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

/// Steps of the bar in one stage.
const STEPS: u64 = 100;

pub struct Progress {
    bar: ProgressBar,
    /// The stage and the step as one number. Threads report out of order, and the bar only moves on.
    reached: AtomicU64,
    /// Whether the first stage aligns scans.
    is_aligning: bool,
}

impl Progress {
    pub fn new() -> Self {
        let style = ProgressStyle::with_template("{msg:22} {bar:40} {percent:>3}%").expect("the template is valid");
        let bar = ProgressBar::new(STEPS).with_style(style).with_finish(ProgressFinish::AndClear);
        Self { bar, reached: AtomicU64::new(0), is_aligning: false }
    }

    pub fn aligning() -> Self {
        Self { is_aligning: true, ..Self::new() }
    }

    /// For reading this many bytes.
    pub fn reading(bytes: u64) -> Self {
        let progress = Self::new();
        progress.bar.set_message("Reading");
        progress.bar.set_length(bytes);
        progress
    }

    /// Shows `label` alone, for a step whose length is not known.
    pub fn labelled(self, label: &'static str) -> Self {
        self.bar.set_style(ProgressStyle::with_template("{msg}").expect("the template is valid"));
        self.bar.set_message(label);
        self
    }

    /// `file`, whose bytes move the bar on as they are read. Several files may share a bar.
    pub fn over<'a>(&'a self, file: &'a File) -> impl Read + Seek {
        Counted(file, &self.bar)
    }
}

struct Counted<'a>(&'a File, &'a ProgressBar);

impl Read for Counted<'_> {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        self.0.read(into).inspect(|&count| self.1.inc(count as u64))
    }
}

impl Seek for Counted<'_> {
    fn seek(&mut self, place: SeekFrom) -> io::Result<u64> {
        self.0.seek(place)
    }
}

impl Monitor for Progress {
    fn progress(&self, stage: Stage, fraction: f32) {
        let step = ((fraction * STEPS as f32) as u64).min(STEPS);
        let reached = (stage as u64 + 1) << 32 | step;
        if self.reached.fetch_max(reached, Ordering::Relaxed) < reached {
            self.bar.set_position(step);
            self.bar.set_message(match stage {
                Stage::Index if self.is_aligning => "Aligning the scans",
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
