//! Connected sets.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use crate::tools::parallel::tabulate;

/// Sets of indices that threads join without locks. A set's root is its least member, whatever the order of joins.
pub(crate) struct Sets(Vec<AtomicU32>);

impl Sets {
    pub(crate) fn new(count: usize) -> Self {
        Self(tabulate(count, |item| AtomicU32::new(item as u32)))
    }

    #[inline(always)]
    pub(crate) fn parent(&self, item: u32) -> u32 {
        self.0[item as usize].load(Relaxed)
    }

    #[inline(always)]
    pub(crate) fn root(&self, mut item: u32) -> u32 {
        loop {
            let parent = self.parent(item);
            let grandparent = self.parent(parent);
            if parent == grandparent {
                return parent;
            }
            // Any ancestor is a valid parent, so a race here costs only time.
            self.0[item as usize].store(grandparent, Relaxed);
            item = grandparent;
        }
    }

    #[inline]
    pub(crate) fn join(&self, mut a: u32, mut b: u32) {
        loop {
            (a, b) = (self.root(a), self.root(b));
            if a == b || self.0[a.max(b) as usize].compare_exchange(a.max(b), a.min(b), Relaxed, Relaxed).is_ok() {
                return;
            }
        }
    }
}
