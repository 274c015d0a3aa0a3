//! Chooses the cell size, and refuses beforehand what would not fit in memory or would never end.

use std::sync::atomic::{AtomicU32, Ordering};

use super::explain::rounded;
use super::sizing::{self, Sizing, natural_cell};
use crate::centers::{Request, Supports};
use crate::field::{Lattice, Layer, Levels};
use crate::finish::Need;
use crate::index::Ball;
use crate::prepare::{Frame, Points, Policy, Scatter};
use crate::tools::geometry::Bounds;
use crate::tools::parallel::map_runs;
use crate::tools::statistics::{median, quantile, spread};
use crate::vocabulary::progress::Progress;
use crate::{Error, ErrorCode, Method, Options, Result};

/// A support is this many spacings wide where nothing widens it.
const SPACINGS_PER_SUPPORT: f32 = 3.0;
/// Triangles for each cell's face of area, over all directions of a surface.
pub(crate) const TRIANGLES_PER_CELL: f64 = 3.0;
/// An unasked mesh has no more triangles than this for each point, however uneven the cloud.
const TRIANGLES_PER_POINT: f64 = 5.0;
/// Nor more than this in all, which a laptop still draws and saves with ease.
const UNASKED_TRIANGLES: f64 = 8e6;
/// The peak for a point without normals in a model that stays open, with the allocator's slack.
const BYTES_PER_POINT: f64 = 150.0;
/// What a point still takes while the mesh is made.
const BYTES_PER_KEPT_POINT: f64 = 105.0;
/// The peak for a triangle: its block, the draft, the cleaning and the result.
const BYTES_PER_TRIANGLE: f64 = 100.0;
/// The unit of a [`Scene`](crate::finish::Scene)'s room.
const BYTES_PER_CLOSED_TRIANGLE: f64 = 560.0;
/// Kernel evaluations in the largest job: a few minutes on one core.
const MAX_WORK: f64 = 2e11;
/// Evaluations for each point beyond which an unasked cell size gives way. An even cloud takes about 130.
const WORK_PER_POINT: f64 = 5e4;

/// The pages of 64 KiB to which WebAssembly's memory may grow. Some browsers grant less than all.
pub(crate) static GRANTED_PAGES: AtomicU32 = AtomicU32::new(65536);

/// The memory that a job may use, in bytes.
pub(crate) fn memory() -> f64 {
    if cfg!(target_arch = "wasm32") {
        // Less stacks and fragmentation.
        return 0.8615 * 65536.0 * f64::from(GRANTED_PAGES.load(Ordering::Relaxed));
    }
    let number = |path: &str, key: &str| -> Option<f64> {
        let text = std::fs::read_to_string(path).ok()?;
        text[text.find(key)? + key.len()..].split_whitespace().next()?.parse().ok()
    };
    let limits = [
        number("/proc/meminfo", "MemTotal:").map(|kibibytes| kibibytes * 1024.0),
        number("/sys/fs/cgroup/memory.max", ""),
        number("/proc/self/limits", "Max address space"),
    ];
    // Where the system does not say, a common laptop's. Beyond the cap, indices would outgrow 31 bits.
    0.8 * limits.into_iter().flatten().reduce(f64::min).unwrap_or(16e9).min(200e9)
}

pub(crate) fn most_points() -> usize {
    (memory() / BYTES_PER_POINT) as usize
}

/// Refuses a cloud that is too large to prepare.
pub(super) fn admit(count: usize) -> Result<()> {
    let most = most_points();
    if count <= most {
        return Ok(());
    }
    Err(Error::new(
        ErrorCode::TooManyPoints,
        format!("{count} points do not fit in memory; thin them to {most} or fewer"),
    ))
}

/// The memory that is left for finishing while this many points are held.
fn left_beside(points: usize) -> f64 {
    (memory() - BYTES_PER_KEPT_POINT * points as f64).max(0.0)
}

/// The triangles whose memory the lattices of a solid or a wall may take, beside this many points.
pub(super) fn room_to_close(points: usize) -> f32 {
    (left_beside(points) / BYTES_PER_CLOSED_TRIANGLE) as f32
}

/// Refuses to finish a mesh of `triangles`, beside this many points, if a step would run out of memory.
pub(super) fn admit_finishing(need: Option<Need>, triangles: usize, points: usize) -> Result<()> {
    let left = left_beside(points);
    let Some(Need { bytes, option, remedy }) = need.filter(|need| need.bytes > left) else { return Ok(()) };
    let [bytes, left] = [bytes, left].map(|bytes| rounded(bytes / 1e6));
    Err(Error::new(
        ErrorCode::TooLarge,
        format!(
            "`{option}` would take about {bytes} MB of memory for a mesh of {triangles} triangles, and there are {left} MB: {remedy}"
        ),
    ))
}

/// Refuses a support beyond the paper's limit of √20 in [-1, 1]³. Its planes would reach far past the cloud.
pub(crate) fn admit_support(bounds: Bounds, options: &Options, frame: Frame) -> Result<()> {
    let most = 20.0_f64.sqrt() / 2.0 * frame.length_out(bounds.size().max_element());
    match options.support.filter(|&support| support > most) {
        Some(support) => {
            let cause = format!("support must be at most {} for this cloud, not {}", rounded(most), rounded(support));
            Err(Error::new(ErrorCode::InvalidOption, cause))
        }
        None => Ok(()),
    }
}

/// The smallest cell whose lattice floats resolve this far from zero.
pub(crate) fn resolved(reach: f32) -> f32 {
    2.0 * reach / Lattice::REACH
}

/// Refuses added points that are too sparse or too far away for the widest cells of a model.
pub(super) fn admit_added(points: &Points, levels: &Levels) -> Result<()> {
    let (cell, supports) = (levels.widest_cell(), |at: usize| points.support(at));
    // A support holds about nine points' worth of area.
    let triangles = TRIANGLES_PER_CELL * sum(points.len(), |at| (supports(at) / cell).powi(2) / 9.0);
    let work = sum(points.len(), |at| (2.0 * supports(at) / cell).powi(3));
    if work <= MAX_WORK
        && BYTES_PER_TRIANGLE * triangles < memory() / 2.0
        && cell >= resolved(points.tree.bounds().reach())
    {
        return Ok(());
    }
    Err(Error::new(ErrorCode::TooLarge, "the new points are too sparse or too far away for the model's cell size"))
}

/// The cell at which the kernel is evaluated `work` times: at each corner in the cube around each support.
fn cell_for_work(layer: &Layer, work: f64) -> f32 {
    (sum(layer.balls.len(), |at| (2.0 * layer.balls[at].radius()).powi(3)) / work).cbrt() as f32
}

/// Whether cells follow the local spacing. Otherwise there is one size everywhere.
pub(crate) fn cells_vary(options: &Options) -> bool {
    options.method == Method::Auto && options.cell_size.is_none()
}

/// The cells that were asked for, where they vary, as far as they cost no more than `most_work` for each point.
pub(crate) fn sizing_for(options: &Options, frame: Frame, scatter: Scatter, most_work: f64) -> Sizing {
    let natural = Policy::of(options).amplifier(scatter);
    let (detail, supports) = (options.detail.unwrap_or(1.0), Supports::new(Request::new(options, frame), natural));
    let work = (WORK_PER_POINT * detail.max(1.0).powi(3)).min(most_work);
    Sizing { factor: 1.0 / detail as f32, most_cells: work.cbrt() as f32 / 2.0, supports, noise: scatter.noise }
}

/// The smallest cell that `count` points take in bearable time. `volume` is that of the cubes around their supports.
pub(crate) fn bearable_cell(volume: f64, count: f64) -> f32 {
    (volume / MAX_WORK.max(WORK_PER_POINT * count)).cbrt() as f32
}

/// How many times wider these supports are than this spacing alone would make them.
pub(crate) fn widening(support: f32, spacing: f32) -> f32 {
    (support / (SPACINGS_PER_SUPPORT * spacing)).max(1.0)
}

/// The cell that was `asked` for, in the frame. It is refused if it is under `least`, of which `trouble` says why, or
/// under the smallest that is `bearable` in time.
pub(crate) fn admit_cell(asked: f64, frame: Frame, (least, trouble): (f32, &str), bearable: f32) -> Result<f32> {
    let (cell, smallest) = (frame.length_in(asked), least.max(bearable));
    if cell >= smallest {
        return Ok(cell);
    }
    let trouble = if cell < least { trouble } else { "would take too long with supports this wide" };
    // The margin outweighs the rounding, so that the printed size is accepted.
    let [asked, smallest] = [asked, frame.length_out(smallest) * 1.006].map(rounded);
    Err(Error::new(ErrorCode::TooLarge, format!("cellSize {asked} {trouble}; the smallest that fits is {smallest}")))
}

/// How densely a cloud samples how much surface.
pub(super) struct Sampling {
    /// The median.
    pub(super) spacing: f32,
    /// The median, with the noise allowed for.
    support: f32,
    area: f64,
    count: f64,
    /// The largest coordinate.
    reach: f32,
}

impl Sampling {
    pub(super) fn of(points: &Points) -> Self {
        let sampled = spread(points.len(), 4096);
        Self {
            spacing: median(sampled.map(|at| sizing::spacing_at(points, at))),
            support: points.typical_support(),
            area: sum(points.len(), |at| points.area(at)),
            count: points.used() as f64,
            reach: points.tree.bounds().reach(),
        }
    }

    /// The kernel evaluations that each point may take.
    pub(super) fn most_work(&self) -> f64 {
        MAX_WORK / self.count
    }

    fn cell_for(&self, triangles: f64) -> f32 {
        (TRIANGLES_PER_CELL * self.area / triangles).sqrt() as f32
    }

    /// The most triangles that fit in memory.
    fn room(&self) -> f64 {
        (memory() - BYTES_PER_KEPT_POINT * self.count) / BYTES_PER_TRIANGLE
    }

    /// The smallest cell whose mesh fits in memory and whose lattice floats resolve.
    fn smallest_cell(&self) -> f32 {
        self.cell_for(self.room()).max(resolved(self.reach))
    }

    /// Cells that follow the local scale, all widened alike if the mesh would be too large.
    pub(super) fn levels(
        &self,
        points: &Points,
        options: &Options,
        mut sizing: Sizing,
        progress: Progress,
    ) -> Result<(Levels, Sizing)> {
        let detail = options.detail.unwrap_or(1.0);
        // A level may give up to twice the triangles that were wished for.
        let excess = TRIANGLES_PER_CELL * sizing.most_crossed(points)
            / (UNASKED_TRIANGLES * detail * detail).min(self.room() / 2.0);
        if excess > 1.0 {
            sizing.factor *= excess.sqrt() as f32;
            sizing.most_cells /= excess.sqrt() as f32;
        }
        let wishes = sizing.wishes(points, progress.part(0.0, 0.7))?;
        let least = resolved(self.reach);
        let cell = sizing.first_cell(self.spacing, self.support, least);
        Ok((sizing::levels(&wishes, cell, least, progress.part(0.7, 1.0))?, sizing))
    }

    /// For one lattice: the cell size asked for, or else one that gives about a vertex for each point, where noise and budget allow.
    pub(super) fn cell(&self, options: &Options, frame: Frame) -> f32 {
        let affordable = self.cell_for((TRIANGLES_PER_POINT * self.count).min(UNASKED_TRIANGLES));
        let natural = natural_cell(self.spacing, self.support).max(affordable);
        let chosen = (natural / options.detail.unwrap_or(1.0) as f32).max(self.smallest_cell());
        options.cell_size.map_or(chosen, |size| frame.length_in(size))
    }

    /// The one cell size to contour a layer at. One that was asked for is kept or refused; any other gives way.
    pub(super) fn settle(&self, cell: f32, layer: &Layer, options: &Options, frame: Frame) -> Result<f32> {
        let for_memory = self.smallest_cell();
        if let Some(asked) = options.cell_size {
            return admit_cell(asked, frame, (for_memory, "would not fit in memory"), cell_for_work(layer, MAX_WORK));
        }
        let work = (WORK_PER_POINT * self.count * options.detail.unwrap_or(1.0).max(1.0).powi(3)).min(MAX_WORK);
        // The published supports do not widen for the cells, so the cells narrow for the supports.
        let mut supports: Vec<f32> = spread(layer.balls.len(), 4096).map(|at| layer.balls[at].radius()).collect();
        Ok(cell.min(quantile(&mut supports, 0.02) / 2.0).max(for_memory.max(cell_for_work(layer, work))))
    }
}

/// In fixed runs, so that the rounding does not depend on the thread count.
pub(crate) fn sum(count: usize, term: impl Fn(usize) -> f32 + Sync) -> f64 {
    map_runs(count, |run| run.map(|at| f64::from(term(at))).sum::<f64>()).into_iter().sum()
}
