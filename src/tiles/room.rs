//! What fits in a job's memory. Nothing here depends on the machine, since it shapes the mesh.

use crate::finish::is_solid;
use crate::{Error, ErrorCode, Options, Result};

const MIB: u64 = 1 << 20;
/// With less, a tile would be mostly halo.
const LEAST_MEMORY: u64 = 32 * MIB;
/// The program, its stacks and its buffers.
const BASE: u64 = 12 * MIB;
/// A thread takes up to an eighth of this for its grids and its batches.
const MEMORY_PER_THREAD: u64 = 16 * MIB;
/// The peak while a tile is prepared, with its part of the guide and with room to be [`OVERFULL`].
const BYTES_PER_POINT: f64 = 150.0;
/// Larger tiles are no faster, and give a cluster fewer tasks.
const MOST_POINTS: f64 = 4e6;
/// What is planned leaves this much to spare. The sample that sizes the tiles errs by less.
pub(super) const OVERFULL: f64 = 1.15;
/// While a group of blocks is traced and cleaned. Foliage takes this much, and a smooth surface half.
const BYTES_PER_CENTER: f64 = 50.0;
const BYTES_PER_VERTEX: f64 = 270.0;
/// While it is simplified.
const BYTES_PER_SIMPLIFIED_VERTEX: f64 = 1100.0;
/// While a whole mesh is finished, and while it is made a solid.
const BYTES_PER_TRIANGLE: [f64; 2] = [420.0, 560.0];
const BYTES_PER_TEXEL: f64 = 16.0;
const BYTES_PER_PAINTED_POINT: f64 = 70.0;
/// While the groups are stitched.
const BYTES_PER_SEAM_VERTEX: f64 = 32.0;
/// While scans are aligned: for each scan, and for a point of its sample with the aligner's work on it.
const BYTES_PER_SCAN: f64 = 2e6;
const BYTES_PER_ALIGNED_POINT: f64 = 150.0;
/// The aligner needs the first of these many points of a scan, and looks at no more than the second.
const ALIGNED_POINTS: [f64; 2] = [5e3, 1e5];

#[derive(Clone, Copy)]
pub(super) struct Room {
    /// For the data.
    pub(super) bytes: f64,
    pub(super) threads: usize,
    /// In a tile with its halo.
    pub(super) points: usize,
}

impl Room {
    pub(super) fn of(memory: u64) -> Result<Self> {
        if memory < LEAST_MEMORY {
            let cause =
                format!("memory must be at least {}, not {}", size_text(LEAST_MEMORY as f64), size_text(memory as f64));
            return Err(Error::new(ErrorCode::InvalidOption, cause));
        }
        let (bytes, threads) = ((memory - memory / 8 - BASE) as f64, (memory / MEMORY_PER_THREAD).min(256) as usize);
        Ok(Self { bytes, threads, points: (bytes / BYTES_PER_POINT).min(MOST_POINTS) as usize })
    }

    /// The most points in the sample of the whole cloud.
    pub(super) fn sample(self) -> usize {
        self.points / 3
    }

    /// The most scans that can be aligned.
    pub(super) fn scans(self) -> usize {
        (self.bytes / (BYTES_PER_SCAN + BYTES_PER_ALIGNED_POINT * ALIGNED_POINTS[0])) as usize
    }

    /// The most points in the sample of each, when this many scans are aligned.
    pub(super) fn points_per_scan(self, scans: usize) -> usize {
        ((self.bytes / scans as f64 - BYTES_PER_SCAN) / BYTES_PER_ALIGNED_POINT).min(ALIGNED_POINTS[1]) as usize
    }

    /// The share of a group's memory that tracing and cleaning take.
    pub(super) fn tracing(self, centers: f64, vertices: f64) -> f64 {
        (BYTES_PER_CENTER * centers + BYTES_PER_VERTEX * vertices) / (BYTES_PER_POINT * self.points as f64)
    }

    pub(super) fn simplifying(self, vertices: f64) -> f64 {
        BYTES_PER_SIMPLIFIED_VERTEX * vertices / (BYTES_PER_POINT * self.points as f64)
    }

    /// About how many of a mesh's vertices lie on the seams of its groups, each counted for both.
    pub(super) fn seam_vertices(self, vertices: f64, is_simplified: bool) -> f64 {
        let groups =
            (1.5 * if is_simplified { self.simplifying(vertices) } else { self.tracing(vertices, vertices) }).ceil();
        // A square group has four sides, and they run askew.
        8.0 * (vertices * (groups - 1.0)).sqrt()
    }

    pub(super) fn stitches(self, seam_vertices: f64) -> bool {
        BYTES_PER_SEAM_VERTEX * seam_vertices <= self.bytes
    }

    /// The most triangles in a mesh that is finished whole.
    pub(super) fn triangles(self, options: &Options) -> f64 {
        let texture =
            |pixels: usize| BYTES_PER_TEXEL * (pixels * pixels) as f64 + BYTES_PER_PAINTED_POINT * self.sample() as f64;
        ((self.bytes - options.texture.map_or(0.0, texture)) / BYTES_PER_TRIANGLE[usize::from(is_solid(options))])
            .max(0.0)
    }
}

/// Bytes from such as `400M`, `1.5G` or `8GiB`, in powers of 1024.
pub fn parse_size(text: &str) -> Result<u64> {
    let lower = text.trim().to_ascii_lowercase();
    let (number, unit) = lower.split_at(lower.find(|letter: char| letter.is_alphabetic()).unwrap_or(lower.len()));
    let unit = unit.strip_suffix("ib").filter(|unit| !unit.is_empty()).or(unit.strip_suffix('b')).unwrap_or(unit);
    let power = ["", "k", "m", "g", "t"].iter().position(|&known| known == unit);
    let bytes =
        number.trim().parse::<f64>().ok().zip(power).map(|(number, power)| number * 1024_f64.powi(power as i32));
    let refusal =
        || Error::new(ErrorCode::InvalidOption, format!("memory must be a size such as 400M or 8G, not {text:?}"));
    bytes.filter(|bytes| (0.0..1e18).contains(bytes)).map(|bytes| bytes as u64).ok_or_else(refusal)
}

/// As [`parse_size`] takes it, to a tenth.
pub fn size_text(bytes: f64) -> String {
    let power = (1..=4).take_while(|&power| bytes >= 1024_f64.powi(power)).count();
    let number = (10.0 * bytes / 1024_f64.powi(power as i32)).round() / 10.0;
    format!("{number}{}", [" bytes", "K", "M", "G", "T"][power])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_are_in_powers_of_1024_and_nonsense_is_refused() {
        let sizes = ["400M", "1.5g", " 8 GiB", "2GB", "4096", "1T"].map(|text| parse_size(text).unwrap());
        assert_eq!(sizes, [400 << 20, 3 << 29, 8 << 30, 2 << 30, 4096, 1 << 40]);
        assert_eq!(sizes.map(|size| size_text(size as f64)), ["400M", "1.5G", "8G", "2G", "4K", "1T"]);
        assert!(["", "M", "-1G", "lots", "4X", "4ib", "1e99G", "nan"].iter().all(|text| parse_size(text).is_err()));
    }
}
