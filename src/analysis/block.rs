//! Tells a closed mesh that stands on a flat base, and among those a block of land.

use glam::DVec3;

use super::{area, corners, span};
use crate::Mesh;

/// Triangles that are tried as a part of the base. A base is a large share of the area, so several land on it.
const TRIES: usize = 24;
/// A vertex is on the base within one of these shares of the root of the mesh's area. The first allows for rounding,
/// and the second for a mesh that was simplified to a few hundred triangles.
const FLAT: [f64; 2] = [2e-4, 5e-3];
/// The base is at least this share of all that faces down, in plan.
const COVERED: f64 = 0.9;
/// The normal of an upright face rises by less than this sine, and that of a level one leans by less.
pub(super) const SQUARE: f64 = 0.02;
/// At least this share of what rises from a block's base is upright.
const UPRIGHT_SIDES: f64 = 0.8;
/// Simplifying tilts the sides. They still count if their normals rise by less than this sine, and the top has under
/// this share of their area as steep. A dome has more.
const STEEP: (f64, f64) = (0.5, 0.5);
/// At most this share of a block's top is upright or overhangs, as the walls of houses may be.
const WALLS: f64 = 0.03;
/// Land has at least this many sloping triangles. The top of a box or a wedge has fewer.
const LAND_TRIANGLES: usize = 32;
/// The sides of a block are lower than this share of its width, on average.
const SQUAT: f64 = 0.5;
/// A slab that holds less than this share of the volume does not mislead.
const SLAB: f64 = 0.01;

/// The flat underside of a closed mesh that has nothing under it and little beyond it.
pub(super) struct Base {
    /// The unit normal into the body.
    pub(super) up: DVec3,
    /// Whether it is under upright sides that hold up land, so that the volume includes a slab.
    pub(super) is_of_block: bool,
}

impl Base {
    /// `volume` is the signed volume of the triangles. A base that is level in Z is preferred.
    pub(super) fn of(mesh: &Mesh, triangles: &[[u32; 3]], volume: f64) -> Option<Self> {
        let faces = || triangles.iter().map(|&triangle| corners(&mesh.positions, triangle));
        let total: f64 = faces().map(area).sum();
        let (mut tries, mut passed, step) = (Vec::new(), 0.0, total / TRIES as f64);
        for face in faces() {
            passed += area(face);
            if passed > (tries.len() as f64 + 0.5) * step {
                let inward = -volume.signum() * span(face).normalize_or_zero();
                tries.resize((passed / step).round() as usize, inward);
            }
        }
        // Only a direction that two of the triangles share can be that of a large flat face.
        let is_second = |at: &usize| tries[..*at].iter().filter(|it| it.distance(tries[*at]) < SQUARE).count() == 1;
        let shared = (0..tries.len()).filter(is_second).map(|at| tries[at]);
        let ups = [DVec3::Z, DVec3::Y].into_iter().chain(shared);
        let mut ways = ups.flat_map(|up| FLAT.map(|flat| (up, flat * total.sqrt())));
        ways.find_map(|(up, tolerance)| Self::under(mesh, triangles, up, tolerance, volume))
    }

    fn under(mesh: &Mesh, triangles: &[[u32; 3]], up: DVec3, tolerance: f64, volume: f64) -> Option<Self> {
        let faces = || triangles.iter().map(|&triangle| corners(&mesh.positions, triangle));
        let level = faces().flatten().fold(f64::MAX, |lowest, corner| lowest.min(corner.dot(up))) + tolerance;
        let [mut base, mut plan, mut sides, mut upright, mut perimeter, mut top, mut walls] = [0.0; 7];
        let (mut steep_sides, mut steep_top, mut sloping) = (0.0, 0.0, 0);
        for face in faces() {
            let outward = volume.signum() * span(face);
            let (size, rise) = (outward.length(), outward.dot(up));
            let is_low = face.map(|corner| corner.dot(up) <= level);
            let steep = if rise.abs() < STEEP.0 * size { size } else { 0.0 };
            plan += (-rise).max(0.0);
            if is_low == [true; 3] {
                base += (-rise).max(0.0);
            } else if is_low.contains(&true) {
                (sides, steep_sides) = (sides + size, steep_sides + steep);
                upright += if rise.abs() < SQUARE * size { size } else { 0.0 };
                let low_edges = (0..3).filter(|&at| is_low[at] && is_low[(at + 1) % 3]);
                perimeter += low_edges.map(|at| face[at].distance(face[(at + 1) % 3])).sum::<f64>();
            } else {
                (top, steep_top) = (top + size, steep_top + steep);
                walls += if rise <= 0.0 { size } else { 0.0 };
                sloping += usize::from(rise > 0.0 && outward.cross(up).length() > SQUARE * size);
            }
        }
        let height = sides / perimeter;
        let upright = if steep_top < STEEP.1 * sides { steep_sides } else { upright };
        let has_sides = upright > UPRIGHT_SIDES * sides && height < SQUAT * base.sqrt();
        let has_land = walls < WALLS * top && sloping >= LAND_TRIANGLES;
        let is_of_block = has_sides && has_land && height * base > SLAB * volume.abs();
        (base > COVERED * plan).then_some(Self { up, is_of_block })
    }
}
