//! Places on the full mesh that hold the simplified one within a distance. Each belongs to a triangle that is near it.

use glam::{Mat4, Vec3, Vec3A, Vec4};

use super::state::{others, rim_corners};
use crate::mesh::Draft;
use crate::tools::bits::set_bits;
use crate::tools::groups::Groups;
use crate::tools::parallel::{concat, map_runs};

/// An edge longer than this many times the distance could hide much error between its ends: on a gentle surface, and
/// where it bends or is on the rim.
const LONG_EDGE: [f32; 2] = [6.0, 2.0];
/// It bends if its length times the turn of its normal is over this share of the distance.
const BENT: f32 = 0.25;
const NONE: u32 = u32::MAX;

#[derive(Clone, Copy)]
pub(super) struct Witness {
    position: Vec3,
    /// It must stay near the rim, or a notch could be covered over.
    is_on_rim: bool,
    pub(super) triangle: u32,
}

/// The vertices, and the middles of the long edges.
pub(super) fn witnesses(draft: &Draft, fans: &Groups, limit: f32) -> Vec<Witness> {
    concat(&map_runs(draft.vertices.len(), |run| {
        let mut found = Vec::new();
        for at in run {
            let (position, rim) = (draft.vertices[at].position, rim_corners(&draft.triangles, fans.of(at), 0).next());
            found.push(Witness { position, is_on_rim: rim.is_some(), triangle: rim.unwrap_or(fans.of(at)[0]) / 3 });
            for &corner in fans.of(at) {
                let (next, is_on_rim) = (others(&draft.triangles, corner)[0], Some(corner) == rim);
                let end = draft.position(next);
                let (length, turn) =
                    (position.distance(end), draft.vertices[next as usize].normal - draft.vertices[at].normal);
                let is_bent = is_on_rim || length * turn.length() > BENT * limit;
                if (is_on_rim || next as usize > at) && length > LONG_EDGE[usize::from(is_bent)] * limit {
                    found.push(Witness { position: position.midpoint(end), is_on_rim, triangle: corner / 3 });
                }
            }
        }
        found
    }))
}

/// A triangle that stays when an edge collapses.
#[derive(Clone, Copy)]
pub(super) struct Blade {
    pub(super) triangle: u32,
    /// Its corners after the merged one.
    pub(super) indices: [u32; 2],
    pub(super) ends: [Vec3A; 2],
}

/// Each triangle's witnesses, as linked lists.
pub(super) struct Watch {
    limit: f32,
    first: Vec<u32>,
    next: Vec<u32>,
    moves: Vec<[u32; 2]>,
    /// For each blade, the matrix that gives a place's distances beyond its three edges and over its plane.
    planes: Vec<Mat4>,
}

impl Watch {
    pub(super) fn new(witnesses: &[Witness], triangles: usize, limit: f32) -> Self {
        let mut first = vec![NONE; triangles];
        let link = |(witness, at): (&Witness, u32)| std::mem::replace(&mut first[witness.triangle as usize], at);
        let next = witnesses.iter().zip(0..).map(link).collect();
        Self { limit, first, next, moves: Vec::new(), planes: Vec::new() }
    }

    /// Hands the witnesses of `blades` and of the `lost` triangles to the blades around `hub`, if each has one in reach.
    pub(super) fn admit(&mut self, witnesses: &mut [Witness], hub: Vec3A, blades: &[Blade], lost: &[u32]) -> bool {
        let square = self.limit * self.limit;
        self.planes.clear();
        self.planes.extend(blades.iter().map(|blade| planes(blade.ends[0] - hub, blade.ends[1] - hub)));
        let gaps = |blade: usize, place: Vec3A| self.planes[blade] * (place - hub).extend(1.0);
        let lies_over = |blade: usize, place: Vec3A| {
            let gaps = gaps(blade, place);
            gaps.with_w(gaps.w * gaps.w - square).cmplt(Vec4::ZERO).all()
        };
        let reaches = |at: usize, witness: &Witness, is_own: bool| {
            let (Blade { indices, ends, .. }, place) = (blades[at], Vec3A::from(witness.position));
            if !witness.is_on_rim {
                let gaps = gaps(at, place);
                let is_near = gaps.with_w(gaps.w.abs()).max_element() <= self.limit;
                return is_near && to_triangle(place, [hub, ends[0], ends[1]]) <= square;
            }
            let is_rim = |end: usize| blades.iter().all(|other| other.indices[1 - end] != indices[end]);
            (0..2).any(|end| to_segment(place, hub, ends[end]) <= square && is_rim(end))
                || is_own && to_segment(place, ends[0], ends[1]) <= square
        };
        self.moves.clear();
        let triangles = || lost.iter().copied().chain(blades.iter().map(|blade| blade.triangle));
        for (order, triangle) in triangles().enumerate() {
            let (own, mut at) = (order.checked_sub(lost.len()), self.first[triangle as usize]);
            let mut last = own.unwrap_or(0);
            while at != NONE {
                let witness = &witnesses[at as usize];
                // Nearly all lie over a blade, which is far cheaper to test than their distance from one.
                let is_home = |blade: usize| !witness.is_on_rim && lies_over(blade, witness.position.into());
                let home = if last < blades.len() && is_home(last) {
                    Some(last)
                } else {
                    set_bits((0..blades.len().min(64)).map(|blade| u64::from(is_home(blade)) << blade).sum()).next()
                };
                let mut order = (last..blades.len()).chain(0..last);
                let Some(found) = home.or_else(|| order.find(|&blade| reaches(blade, witness, Some(blade) == own)))
                else {
                    return false;
                };
                self.moves.push([at, blades[found].triangle]);
                (last, at) = (found, self.next[at as usize]);
            }
        }
        triangles().for_each(|triangle| self.first[triangle as usize] = NONE);
        for &[at, triangle] in &self.moves {
            witnesses[at as usize].triangle = triangle;
            self.next[at as usize] = std::mem::replace(&mut self.first[triangle as usize], at);
        }
        true
    }
}

/// The planes of a triangle with a corner at zero. They are all zero if it has no area.
fn planes(a: Vec3A, b: Vec3A) -> Mat4 {
    let normal = a.cross(b).normalize_or_zero();
    let edge = |from: Vec3A, to: Vec3A| -> Vec4 {
        let outward = (to - from).cross(normal).normalize_or_zero();
        outward.extend(-outward.dot(from))
    };
    Mat4::from_cols(edge(Vec3A::ZERO, a), edge(a, b), edge(b, Vec3A::ZERO), normal.extend(0.0)).transpose()
}

/// The squared distance.
#[inline]
fn to_segment(place: Vec3A, from: Vec3A, to: Vec3A) -> f32 {
    let (side, offset) = (to - from, place - from);
    (offset - side * (offset.dot(side) / (side.length_squared() + 1e-35)).clamp(0.0, 1.0)).length_squared()
}

/// The squared distance.
#[inline]
pub(super) fn to_triangle(place: Vec3A, [a, b, c]: [Vec3A; 3]) -> f32 {
    let normal = (b - a).cross(c - a).normalize_or_zero();
    let mut nearest = f32::INFINITY;
    for (from, to) in [(a, b), (b, c), (c, a)] {
        if (to - from).cross(place - from).dot(normal) <= 0.0 {
            nearest = crate::tools::bits::smaller(nearest, to_segment(place, from, to));
        }
    }
    if nearest < f32::INFINITY { nearest } else { (place - a).dot(normal).powi(2) }
}
