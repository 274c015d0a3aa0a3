//! Motions that lay three large planes of one scan on three of another.
//!
//! Rooms and boxes have the same corner many times over, so descriptions may lead to a wrong one and miss the true one.
//! Here every corner gets its turn, which finds both the true fit and its rivals.

use glam::{Affine3A, Mat3A, Vec3A};

use super::algebra::rigid_fit;
use super::fit::{ALONG, REACH};
use super::surfels::{Surfel, Surfels};
use crate::tools::sorting::sort_by_key;
use crate::tools::statistics::spread;

/// Discs that planes are found among, and the fewest of them on one.
const LOOKED_AT: usize = 600;
const FEWEST: usize = 8;
const MOST_PLANES: usize = 12;
/// A disc is on a plane within this many voxels, and above this cosine.
const ON: f32 = 0.5;
const PARALLEL: f32 = 0.98;
/// The cosines between two pairs of planes differ by up to this.
const SKEW: f32 = 0.08;
/// Corners of the first scan that are tried.
const CORNERS: usize = 3;
/// The shares of an overlap that lie off its three largest planes, at most. See [`Plainness`].
const BARE: f32 = 0.05;
const BOXY: f32 = 0.35;
/// Discs that a motion is rated by.
const PROBES: usize = 48;

#[derive(Clone, Copy)]
pub(super) struct Plane {
    place: Vec3A,
    normal: Vec3A,
}

/// A surface's largest planes, the largest first. One whose side is not known is there with both.
pub(super) fn planes(surface: &Surfels) -> Vec<Plane> {
    let some = spread(surface.all.len(), LOOKED_AT).map(|at| &surface.all[at]);
    let (mut left, mut found) = (Vec::from_iter(some.filter(|it| it.is_flat)), Vec::new());
    while let Some((plane, own)) =
        take_largest(&mut left).filter(|it| it.1.len() >= FEWEST && found.len() < MOST_PLANES)
    {
        let facing: f32 = own.iter().filter(|it| it.is_sided).map(|it| it.normal.dot(plane.normal)).sum();
        let plane = Plane { normal: plane.normal * facing.signum(), ..plane };
        found.push(plane);
        found.extend((2.0 * facing.abs() < own.len() as f32).then_some(Plane { normal: -plane.normal, ..plane }));
    }
    found
}

/// How much an overlap is like any other that people build.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) enum Plainness {
    Shaped,
    /// Mostly three planes, of which two are square to each other.
    Boxy,
    /// A square corner and next to nothing else, which fits every other corner too.
    Bare,
}

impl Plainness {
    pub(super) fn of(mut surfels: Vec<&Surfel>) -> Self {
        let count = surfels.len() as f32;
        let largest = Vec::from_iter((0..3).map_while(|_| {
            let (plane, _) = take_largest(&mut surfels)?;
            surfels.retain(|it| (it.place - plane.place).dot(plane.normal).abs() > 2.0 * (ON + it.blur));
            Some(plane)
        }));
        let rest = surfels.len() as f32 / count;
        let is_square = |a: &Plane| largest.iter().any(|b| a.normal.dot(b.normal).abs() < 2.0 * SKEW);
        match largest[..] {
            [a, b, c] if rest < BARE && corner([a, b, c]).is_some_and(|it| it.1.abs() > PARALLEL) => Self::Bare,
            _ if rest < BOXY && largest.iter().any(is_square) => Self::Boxy,
            _ => Self::Shaped,
        }
    }
}

/// Takes out the discs of the plane that has most.
fn take_largest<'a>(surfels: &mut Vec<&'a Surfel>) -> Option<(Plane, Vec<&'a Surfel>)> {
    let through = |at: usize| Plane { place: surfels[at].place, normal: surfels[at].normal };
    let size = |plane: &Plane| surfels.iter().filter(|it| plane.holds(it)).count();
    let rough = spread(surfels.len(), 48).map(through).max_by_key(size)?;
    let plane = rough.fitted(surfels).fitted(surfels);
    Some((plane, surfels.extract_if(.., |it| plane.holds(it) || rough.holds(it)).collect()))
}

impl Plane {
    fn holds(&self, surfel: &Surfel) -> bool {
        (surfel.place - self.place).dot(self.normal).abs() < ON && surfel.normal.dot(self.normal).abs() > PARALLEL
    }

    fn fitted(self, surfels: &[&Surfel]) -> Self {
        let own = surfels.iter().filter(|it| self.holds(it));
        let (mut places, mut normals, mut count) = (self.place, self.normal, 1.0);
        for surfel in own {
            let normal = surfel.normal * surfel.normal.dot(self.normal).signum();
            (places, normals, count) = (places + surfel.place, normals + normal, count + 1.0);
        }
        Self { place: places / count, normal: normals.normalize() }
    }
}

/// Where three planes meet, and the volume of their normals, which is signed by their order.
fn corner(planes: [Plane; 3]) -> Option<(Vec3A, f32)> {
    let normals = Mat3A::from_cols(planes[0].normal, planes[1].normal, planes[2].normal).transpose();
    let (volume, offsets) = (normals.determinant(), Vec3A::from(planes.map(|it| it.place.dot(it.normal))));
    (volume.abs() > 0.5).then(|| (normals.inverse() * offsets, volume))
}

/// The motions under which most of `from` lies on `onto`, the best first.
pub(super) fn motions([from, onto]: [&Surfels; 2], [own, theirs]: [&[Plane]; 2]) -> Vec<Affine3A> {
    let triples = (0..own.len()).flat_map(|c| (0..c).flat_map(move |b| (0..b).map(move |a| [own[a], own[b], own[c]])));
    let corners = triples.filter_map(|planes| Some((planes, corner(planes)?))).take(CORNERS);
    let probes = Vec::from_iter(spread(from.all.len(), PROBES).map(|at| &from.all[at]));
    let rating = |motion: &Affine3A| {
        let contacts = probes.iter().filter_map(|it| onto.contact(&it.moved(motion, false), REACH));
        contacts.map(|it| if it.cosine > ALONG && it.height.abs() < 2.0 * ON { 1 } else { -2 }).sum::<i64>()
    };
    let mut found = Vec::new();
    for (planes, (apex, volume)) in corners {
        let is_alike = |a: usize, b: usize, x: &Plane, y: &Plane| {
            (planes[a].normal.dot(planes[b].normal) - x.normal.dot(y.normal)).abs() < SKEW
        };
        let pairs = theirs.iter().flat_map(|x| theirs.iter().filter(|y| is_alike(0, 1, x, y)).map(move |y| (x, y)));
        for (x, y) in pairs {
            for z in theirs.iter().filter(|z| is_alike(0, 2, x, z) && is_alike(1, 2, y, z)) {
                let Some((to, _)) = corner([*x, *y, *z]).filter(|other| other.1 * volume > 0.0) else { continue };
                let ends = |(own, other): (&Plane, &Plane)| {
                    [1.0, -1.0].map(|by| [apex + own.normal * by, to + other.normal * by])
                };
                let motion = rigid_fit(&Vec::from_iter(planes.iter().zip([x, y, z]).flat_map(ends)));
                found.push((motion, rating(&motion)));
            }
        }
    }
    found.retain(|it| it.1 > PROBES as i64 / 8);
    sort_by_key(&mut found, |it| !(it.1 as u64));
    found.into_iter().map(|it| it.0).collect()
}
