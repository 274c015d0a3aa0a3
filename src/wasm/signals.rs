//! Progress and cancellation across the boundary.
//!
//! With threads, the page's thread reads and writes two words of the shared memory. Without, nobody can do so during
//! a call: progress goes to a callback, and cancelling means ending the worker.

use std::cell::RefCell;
use std::sync::atomic::{AtomicU32, Ordering};

use js_sys::Function;
use wasm_bindgen::prelude::*;

use crate::{Monitor, Stage};

/// The cancel flag, then the progress: the stage counted from 1 in the high half, and its fraction in the low half.
static WORDS: [AtomicU32; 2] = [AtomicU32::new(0), AtomicU32::new(0)];

/// Progress moves in steps of 1/256, which keeps the threads off the shared word and the callback rare.
const STEP_MASK: u32 = 0xff00;

thread_local! {
    static ON_PROGRESS: RefCell<Option<Function>> = const { RefCell::new(None) };
}

/// Sets the callback that hears each new progress word in the one-thread build, and the memory's maximum.
#[wasm_bindgen]
pub fn prepare(on_progress: Function, pages: u32) {
    crate::pipeline::budget::GRANTED_PAGES.store(pages, Ordering::Relaxed);
    ON_PROGRESS.set(Some(on_progress));
}

/// The address of the two words.
#[wasm_bindgen]
pub fn signals() -> *const u32 {
    WORDS.as_ptr().cast()
}

pub(super) struct Signals;

impl Monitor for Signals {
    fn progress(&self, stage: Stage, fraction: f32) {
        let word = (stage as u32 + 1) << 16 | u32::from((fraction * 65535.0) as u16) & STEP_MASK;
        if WORDS[1].load(Ordering::Relaxed) == word {
            return;
        }
        WORDS[1].store(word, Ordering::Relaxed);
        if !cfg!(feature = "wasm-threads") {
            ON_PROGRESS.with_borrow(|callback| callback.as_ref().map(|it| it.call1(&JsValue::NULL, &word.into())));
        }
    }

    fn cancelled(&self) -> bool {
        WORDS[0].load(Ordering::Relaxed) != 0
    }
}
