//! Removes the drafts of outputs when the program is interrupted.

use std::path::PathBuf;
use std::sync::{Mutex, MutexGuard, Once, PoisonError};

static DRAFTS: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

/// The files that an interrupt removes. While they are held, it waits.
pub fn drafts() -> MutexGuard<'static, Vec<PathBuf>> {
    static LISTENING: Once = Once::new();
    LISTENING.call_once(listen);
    DRAFTS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A hang-up is left alone, since listening for it would undo `nohup`.
#[cfg(unix)]
fn listen() {
    use signal_hook::consts::{SIGINT, SIGTERM};
    let Ok(mut signals) = signal_hook::iterator::Signals::new([SIGINT, SIGTERM]) else { return };
    let clean_up = move || {
        let Some(signal) = signals.forever().next() else { return };
        let drafts = drafts();
        drafts.iter().for_each(|draft| drop(std::fs::remove_file(draft)));
        // Dying of the signal tells a shell's loop to stop too.
        let _ = signal_hook::low_level::emulate_default_handler(signal);
    };
    if std::thread::Builder::new().spawn(clean_up).is_err() {
        for signal in [SIGINT, SIGTERM] {
            let _ = signal_hook::flag::register_conditional_default(signal, std::sync::Arc::new(true.into()));
        }
    }
}

#[cfg(not(unix))]
fn listen() {}
