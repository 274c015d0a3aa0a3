//! Runs tasks on rayon's pool, and keeps its threads awake between them.
//!
//! A job is a hundred short parallel loops. Rayon puts a thread to sleep within microseconds of its last task, and
//! waking one can take longer than the next loop, so threads here wait a few milliseconds first.

use std::cell::Cell;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

use crate::tools::clock::now;

/// Fruitless looks for work before a thread may sleep. It comes to a few milliseconds.
const PATIENCE: u32 = 100_000;

thread_local! {
    /// The seconds that this thread has spent in the parallel loops that it began.
    static IN_LOOPS: Cell<f64> = const { Cell::new(0.0) };
}

/// Runs tasks on all threads. It is not generic, so that the WebAssembly file holds one copy of the scheduler.
#[inline(never)]
pub(crate) fn for_each_index(count: usize, run: &(dyn Fn(usize) + Sync)) {
    let (started, before) = (now(), IN_LOOPS.get());
    share_out(count, run);
    if count > 1 {
        IN_LOOPS.set(before + now() - started);
    }
}

fn share_out(count: usize, run: &(dyn Fn(usize) + Sync)) {
    let helpers = rayon::current_num_threads().min(count).saturating_sub(1);
    if helpers == 0 {
        return (0..count).for_each(run);
    }
    let (next, helping) = (AtomicUsize::new(0), AtomicUsize::new(helpers));
    let work = || std::iter::repeat_with(|| next.fetch_add(1, Relaxed)).take_while(|&at| at < count).for_each(run);
    rayon::scope(|scope| {
        for _ in 0..helpers {
            scope.spawn(|_| {
                work();
                helping.fetch_sub(1, Relaxed);
            });
        }
        work();
        help_while(&|| helping.load(Relaxed) > 0);
    });
}

/// Runs each task on some thread.
pub(crate) fn for_each_task<T: Send>(tasks: impl Iterator<Item = T>, run: impl Fn(T) + Sync) {
    let tasks: Vec<_> = tasks.map(|task| Mutex::new(Some(task))).collect();
    for_each_index(tasks.len(), &|at| {
        let task = tasks[at].lock().unwrap_or_else(PoisonError::into_inner).take();
        task.into_iter().for_each(&run);
    });
}

/// Runs `work` on one of the pool's threads, where a parallel loop starts without a sleep and a wake-up.
/// Also returns the seconds spent in such loops.
pub(crate) fn in_pool<T: Send>(work: impl FnOnce() -> T + Send) -> (T, f64) {
    let (mut work, mut result) = (Some(work), None);
    lead(&mut || {
        let before = IN_LOOPS.get();
        result = work.take().map(|work| (work(), IN_LOOPS.get() - before));
    });
    result.expect("the work ran once")
}

/// A native pool may be serving the caller's other jobs too, so its threads are not held.
#[cfg(not(feature = "wasm-threads"))]
fn lead(work: &mut (dyn FnMut() + Send)) {
    rayon::scope(|_| work());
}

#[cfg(feature = "wasm-threads")]
fn lead(work: &mut (dyn FnMut() + Send)) {
    let (work, working) = (Mutex::new(work), std::sync::atomic::AtomicBool::new(true));
    // Always the same thread, since a browser counts on each by itself towards optimising a function.
    rayon::broadcast(|thread| {
        if thread.index() > 0 {
            return help_while(&|| working.load(Relaxed));
        }
        work.lock().unwrap_or_else(PoisonError::into_inner)();
        working.store(false, Relaxed);
    });
}

/// Runs others' tasks until the test fails or none has come for a while.
fn help_while(test: &dyn Fn() -> bool) {
    let mut idle = 0;
    while idle < PATIENCE && test() {
        idle = if rayon::yield_now() == Some(rayon::Yield::Executed) { 0 } else { idle + 1 };
        std::hint::spin_loop();
    }
}
