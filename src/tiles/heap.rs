//! Keeps what glibc's allocator holds close to what is in use. Left alone, it keeps freed arrays of up to 32 MiB for
//! each thread, and they stay resident.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

static IS_OWNED: AtomicBool = AtomicBool::new(false);

/// For a process that does nothing else, before it starts a thread: one heap for all threads, whose pages each tile
/// takes over from the last. Fresh pages for every array cost a third of the time.
pub fn own_the_heap() {
    IS_OWNED.store(true, Relaxed);
    // SAFETY: these only set limits of the allocator's, under its own lock.
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    unsafe {
        libc::mallopt(libc::M_ARENA_MAX, 1);
        libc::mallopt(libc::M_MMAP_MAX, 0);
        libc::mallopt(libc::M_TRIM_THRESHOLD, i32::MAX);
    }
}

/// Returns free pages to the system. In another's process, large arrays go back as soon as they are freed, too.
pub(super) fn tidy() {
    // SAFETY: as above, and trimming touches only memory that is free.
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    unsafe {
        if !IS_OWNED.load(Relaxed) {
            libc::mallopt(libc::M_MMAP_THRESHOLD, 1 << 19);
        }
        libc::malloc_trim(0);
    }
}
