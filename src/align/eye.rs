//! Where a scan was seen from. That tells the two sides of a thin wall apart, and which space is empty.

use glam::Vec3A;

use super::algebra::{eigen, outer};
use super::surfels::{Surfel, Surfels};
use crate::index::Nearest;
use crate::prepare::{Eye, Spot};
use crate::tools::statistics::spread;

/// Discs that an eye is tried on.
const TRIED: usize = 160;
/// A scanner sees little of a surface that is more oblique than this cosine.
const GRAZING: f32 = 0.12;
/// An eye that misses under this share of a scan is good, and one that misses over that share is none.
const GOOD: f32 = 0.08;
const NONE: f32 = 0.25;
/// This many times a scan's size stands for an eye that is far away.
const AFAR: f32 = 1000.0;

#[derive(Clone, Copy)]
pub(super) enum Seen {
    /// From the place that the spacing shows.
    Ranged(Vec3A),
    /// From a place that the file states, or that the scan surrounds.
    From(Vec3A),
    /// From about this place, or as well from the opposite side.
    Facing(Vec3A),
    /// From no one place, like scans that were merged.
    AllRound,
}

impl Seen {
    pub(super) fn guess(surface: &Surfels) -> Self {
        let flat = Vec::from_iter(surface.all.iter().filter(|it| it.is_flat));
        let tried = Vec::from_iter(spread(flat.len(), TRIED).map(|at| flat[at]));
        if tried.len() < TRIED / 4 {
            return Self::AllRound;
        }
        let middle = tried.iter().map(|it| it.place).sum::<Vec3A>() / tried.len() as f32;
        let size = tried.iter().map(|it| it.place.distance(middle)).sum::<f32>() / tried.len() as f32;
        let afar = middle + front(&flat, middle) * AFAR * size;
        let ranged = Eye::explaining(&Vec::from_iter(tried.iter().map(|it| spot(surface, it))), afar.into());
        surface.blocking(0.8, |blocks| {
            let missed = |eye: Vec3A| {
                let is_grazed = |it: &Surfel| it.normal.dot((eye - it.place).normalize_or_zero()).abs() < GRAZING;
                let misses = tried.iter().filter(|it| is_grazed(it) || blocks(it, eye).is_some()).count();
                (misses as f32 / tried.len() as f32, eye)
            };
            let (from_afar, from_ranged) = (missed(afar).0, missed(ranged.place.into()));
            if ranged.is_likely() && from_ranged.0 < NONE {
                return Self::Ranged(from_ranged.1);
            }
            if from_afar < GOOD {
                return Self::Facing(afar);
            }
            let better = |best: (f32, Vec3A), other: (f32, Vec3A)| if other.0 < best.0 { other } else { best };
            let mut best = better(missed(middle), from_ranged);
            for step in [0.4, 0.2, 0.2, 0.1, 0.05] {
                let around = Vec3A::AXES.into_iter().flat_map(|axis| [axis, -axis]);
                best = around.fold(best, |best, way| better(best, missed(best.1 + way * step * size)));
            }
            match best {
                (misses, _) if misses.min(from_afar) > NONE => Self::AllRound,
                (misses, eye) if from_afar > NONE.min(GOOD + 2.0 * misses) => Self::From(eye),
                _ => Self::Facing(afar),
            }
        })
    }

    /// Turns the normals to the eye.
    pub(super) fn orient(self, surface: &mut Surfels) {
        for surfel in &mut surface.all {
            let facing = match self {
                Self::Ranged(eye) | Self::From(eye) | Self::Facing(eye) => {
                    surfel.normal.dot((eye - surfel.place).normalize_or_zero())
                }
                Self::AllRound => 0.0,
            };
            (surfel.normal, surfel.is_sided) = (surfel.normal * facing.signum(), facing.abs() > GRAZING);
        }
    }
}

/// The spacing around a disc. A voxel that the surface only clips holds few points, so its neighbours count too.
fn spot(surface: &Surfels, surfel: &Surfel) -> Spot {
    let mut nearest = Nearest::default();
    let near = nearest.find_about(&surface.tree, &surface.balls, surfel.place.into(), 20, 4.0 * surfel.radius);
    let points: f32 = near.iter().map(|&(_, at)| surface.all[at as usize].points).sum();
    let area = near.last().map_or(1.0, |last| last.0 * last.0) / points;
    Spot { place: surfel.place.into(), normal: surfel.normal.into(), log_area: area.ln() }
}

/// The direction that grazes the fewest discs, on the side that they bulge to.
fn front(surfels: &[&Surfel], middle: Vec3A) -> Vec3A {
    let products = surfels.iter().fold(glam::Mat3A::ZERO, |sum, it| sum + outer(it.normal, it.normal * it.points));
    let mut way = glam::DVec3::from(eigen(products.as_dmat3().to_cols_array_2d())[0].1).as_vec3a();
    for _ in 0..8 {
        // This climbs the sum of the cosines' logarithms.
        let pull = |it: &&Surfel| it.normal / (it.normal.dot(way).abs() + GRAZING).copysign(it.normal.dot(way));
        way = (way + surfels.iter().map(pull).sum::<Vec3A>().normalize_or_zero()).normalize_or(way);
    }
    let bulge: f32 = surfels.iter().map(|it| (it.place - middle).dot(it.normal) * it.normal.dot(way).signum()).sum();
    way * bulge.signum()
}
