//! The bottom layer: threads, vectors and small algorithms that know nothing of clouds or meshes.

pub(crate) mod bits;
pub(crate) mod clock;
pub(crate) mod geometry;
pub(crate) mod groups;
pub(crate) mod parallel;
pub(crate) mod sets;
pub(crate) mod simd;
pub(crate) mod sorting;
pub(crate) mod statistics;
pub(crate) mod threads;
