//! Sums the surface's heights over a ground.

use super::fit::Fit;
use super::surface::{Kind, Surface};

/// Within this many deviations of the ground's scatter, a dip beside a heap is noise, and is set against the heap.
const NOISE: f64 = 5.0;

/// What heights are measured from, in fine cells.
pub(super) enum Reference {
    Level(f64),
    Ground(Box<Fit>),
}

impl Reference {
    pub(super) fn at(&self, surface: &Surface, place: glam::DVec2) -> f64 {
        match self {
            Self::Level(level) => *level,
            Self::Ground(fit) => surface.sample(&fit.levels, place),
        }
    }
}

/// In fine cells.
#[derive(Default)]
pub(super) struct Volumes {
    pub(super) above: f64,
    pub(super) below: f64,
    pub(super) area: f64,
    /// The part of the area that lies in holes.
    pub(super) bridged_area: f64,
    /// The part of both volumes that does.
    pub(super) bridged: f64,
}

impl Volumes {
    /// A bay counts if it is within an outline, or beside a heap or a pit, whose shadow it may be.
    pub(super) fn of(surface: &Surface, reference: &Reference, is_outlined: bool) -> Self {
        let mut sums = Self::default();
        for cell in (0..surface.fine.len()).filter(|&cell| !surface.heights[cell].is_nan()) {
            let height = || surface.heights[cell] - reference.at(surface, surface.fine.center(cell));
            let (height, side, is_on_heap) = match reference {
                Reference::Level(_) => (height(), height().signum(), false),
                Reference::Ground(fit) => {
                    let sign = fit.heaps.signs[surface.coarse_cell(cell)];
                    let height = if sign == 0 { 0.0 } else { height() };
                    let is_noise = height.abs() < NOISE * fit.scatter;
                    (height, if is_noise { sign.into() } else { height.signum() }, !is_noise)
                }
            };
            if surface.kinds[cell] == Kind::Bay && !is_outlined && !is_on_heap {
                continue;
            }
            let share = f64::from(surface.cover[cell]);
            let volume = share * side * height;
            *(if side > 0.0 { &mut sums.above } else { &mut sums.below }) += volume;
            sums.area += share;
            if surface.kinds[cell] != Kind::Scanned {
                (sums.bridged_area, sums.bridged) = (sums.bridged_area + share, sums.bridged + volume);
            }
        }
        Self { above: sums.above.max(0.0), below: sums.below.max(0.0), ..sums }
    }

    pub(super) fn both(&self) -> f64 {
        self.above + self.below
    }
}
