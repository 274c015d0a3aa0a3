//! The progress bar. It shows only where stderr is a terminal, and leaves nothing behind.

use std::fs::File;
use std::io::{Read, Seek};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

pub struct Progress(ProgressBar);

impl Progress {
    pub fn new() -> Self {
        let style = ProgressStyle::with_template("{msg:20} {bar:40} {percent:>3}%").expect("the template is valid");
        Self(ProgressBar::new(1).with_style(style).with_finish(ProgressFinish::AndClear))
    }

    /// `file`, with the bar following it until it is dropped.
    pub fn reading(self, file: File) -> impl Read + Seek {
        self.0.set_length(file.metadata().map_or(0, |metadata| metadata.len()));
        self.0.with_message("Reading").wrap_read(file)
    }
}
