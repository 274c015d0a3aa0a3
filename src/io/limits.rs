//! The limits past which a file is refused. docs/formats.md states them to users.

/// Bytes of header. Real ones, with every spherical harmonic of a splat, stay under 4 kB.
pub const HEADER_BYTES: u64 = 1 << 20;

/// Bytes in one line of text, or in one binary point.
pub const ROW_BYTES: usize = 1 << 20;

/// A gzip stream or a ZIP archive may inflate to this many times the bytes read of it. Clouds reach about 4, depth frames that are
/// mostly empty about 50, and a run of one byte 1,000.
pub const INFLATION: u64 = 200;

/// Inflated bytes that are allowed at any ratio.
pub const INFLATION_ALLOWANCE: u64 = 64 << 20;

/// Inflated bytes of a gzipped file that cannot be read from front to back, and so is held in memory.
pub const HELD_BYTES: u64 = 256 << 20;

/// Clouds or arrays in one archive. The longest of KITTI's drives has under 5,000 sweeps.
pub const ARCHIVED_CLOUDS: usize = 10_000;

/// Points in one cloud. In WebAssembly, the cloud and its reconstruction must share 4 GiB. Natively, points have
/// 32-bit indices.
pub const POINTS: usize = if cfg!(target_pointer_width = "32") { 30_000_000 } else { 2_000_000_000 };
