//! What the stages learn about a cloud and its field, and how that adds up over tiles. The report is written from it.

use serde::{Deserialize, Serialize};

use crate::centers::Tuning;
use crate::field::{Layer, Levels};
use crate::index::Ball;
use crate::prepare::{Axis, Scatter, Sides};
use crate::tools::parallel::map_runs;
use crate::tools::statistics::{quantile, spread};
use crate::{NormalSource, Up};

/// What preparing showed about the points.
#[derive(Clone, Copy, Deserialize, Serialize)]
pub(crate) struct Findings {
    pub(crate) scatter: Scatter,
    pub(crate) normals: NormalSource,
    pub(crate) sides: Sides,
}

impl Findings {
    /// The normals of land show its up axis better than the `guess` from its bare points, but not better than a map.
    /// A glTF file declares Y, and often holds a survey's own axes all the same.
    pub(crate) fn axis(&self, guess: Axis) -> Axis {
        guess.overruled(self.sides.verdict.up().filter(|_| !guess.is_declared() || guess.up != Up::Z))
    }

    /// Joins the findings of some parts, each with its share of a cloud's `used` points. The scatter is their mean, and
    /// the normals are those of the most points.
    pub(crate) fn together(parts: &[(Self, usize)], used: usize) -> Option<Self> {
        let alike = |one: Self| parts.iter().filter(|it| it.0.normals == one.normals).map(|it| it.1).sum::<usize>();
        let &(usual, _) = parts.iter().max_by_key(|it| alike(it.0))?;
        let mean = |of: fn(Scatter) -> f32| parts.iter().map(|it| of(it.0.scatter) * (it.1 as f32 / used as f32)).sum();
        let scatter = Scatter {
            noise: mean(|it| it.noise),
            noisy: mean(|it| it.noisy),
            rounded: mean(|it| it.rounded),
            in_volumes: mean(|it| it.in_volumes),
            blurred: mean(|it| it.blurred),
            in_lines: mean(|it| it.in_lines),
            normal_error: mean(|it| it.normal_error),
            amplifier: mean(|it| it.amplifier),
        };
        Some(Self { scatter, ..usual })
    }
}

/// The figures of a field. Lengths are in the working frame.
#[derive(Clone, Copy, Deserialize, Serialize)]
pub(crate) struct Figures {
    pub(crate) centers: usize,
    /// The least, the lower quartile and the greatest. That quartile is typical of rims, since plains have none.
    pub(crate) supports: [f32; 3],
    /// The narrowest and the widest, at a sample of the centres.
    pub(crate) cells: [f32; 2],
    /// The most other centres in any one support.
    pub(crate) m: usize,
    /// The share of the points that lie off the surface. See [`share_off`](super::doubts::share_off).
    pub(crate) off: f32,
}

impl Figures {
    pub(crate) fn of(layer: &Layer, levels: &Levels, tuning: &Tuning, off: f32) -> Self {
        let ((least, greatest), centers) = (support_range(layer), layer.balls.len());
        let sampled = &mut Vec::from_iter(spread(centers, 256).map(|at| layer.balls[at].radius()));
        let supports = [least, quantile(sampled, 0.25), greatest];
        let cells = spread(centers, 1024).map(|at| levels.cell_at(layer.balls[at].truncate()));
        let cells = cells.fold([f32::MAX, 0.0], |[narrowest, widest], cell| [narrowest.min(cell), widest.max(cell)]);
        Self { centers, supports, cells, m: tuning.m, off }
    }

    /// The figures of a field that is made of these parts.
    pub(crate) fn together(parts: &[Self]) -> Self {
        let (each, centers) = (|| parts.iter(), parts.iter().map(|it| it.centers).sum::<usize>());
        let least = |of: fn(&Self) -> f32| each().map(of).fold(f32::MAX, f32::min);
        let most = |of: fn(&Self) -> f32| each().map(of).fold(0.0, f32::max);
        let mut by_support: Vec<&Self> = each().collect();
        by_support.sort_by(|a, b| a.supports[1].total_cmp(&b.supports[1]));
        let mut passed = 0;
        let middle = by_support.into_iter().find(|it| {
            passed += it.centers;
            2 * passed >= centers
        });
        Self {
            centers,
            supports: [least(|it| it.supports[0]), middle.map_or(0.0, |it| it.supports[1]), most(|it| it.supports[2])],
            cells: [least(|it| it.cells[0]), most(|it| it.cells[1])],
            m: each().map(|it| it.m).max().unwrap_or(0),
            off: each().map(|it| it.off * (it.centers as f32 / centers as f32)).sum(),
        }
    }
}

/// The least and the greatest support.
pub(super) fn support_range(layer: &Layer) -> (f32, f32) {
    // Positive floats order as their bits do.
    let widen = |a: (u32, u32), b: (u32, u32)| (a.0.min(b.0), a.1.max(b.1));
    let ranges = map_runs(layer.balls.len(), |run| {
        let supports = layer.balls[run].iter().map(|ball| ball.radius().to_bits());
        supports.map(|support| (support, support)).fold((u32::MAX, 0), widen)
    });
    let (least, greatest) = ranges.into_iter().fold((u32::MAX, 0), widen);
    (f32::from_bits(least), f32::from_bits(greatest))
}
