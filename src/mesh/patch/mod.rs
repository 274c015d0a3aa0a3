//! Smooth patches over holes.
//!
//! A rim is projected along its area vector. Where that outline is simple, the patch is a height field over a
//! Delaunay mesh of it, so it cannot fold. Where it is not, chords cut the rim into loops that are, each in its own
//! plane. Gaps of a few edges skip all this and take the best of all their triangulations.

mod cut;
mod height;
mod outline;
mod small;
#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, BTreeSet};

use glam::{DVec3, Vec3};

pub(super) use height::{RISING_SINE, WALL_SINE};
pub(super) use outline::OUTER_COSINE;
use outline::Outline;

/// Loops of up to this many edges have no room for a vertex inside.
const SMALL: usize = 6;
/// Loops of up to this many edges whose outlines cross themselves are triangulated whole rather than cut.
const SMALL_WHEN_CROSSED: usize = 16;
/// The loops of one patch may total this many times the rim's length. Only a rim like a ball of wool gets there.
const EFFORT: usize = 64;

/// A disc of triangles. Indices below the rim's length are rim vertices, and the rest count into `positions`.
#[derive(Debug, PartialEq)]
pub(crate) struct Patch {
    pub positions: Vec<Vec3>,
    pub normals: Vec<Vec3>,
    pub triangles: Vec<[u32; 3]>,
}

/// Covers the boundary loop `rim`, of three vertices or more, with a manifold disc that holds each directed edge
/// i → i + 1, and no other edge between rim vertices for which `joined` is true. Triangles are about `edge_length`
/// across, and larger inside a large hole.
pub(crate) fn patch(
    rim: &[Vec3],
    rim_normals: &[Vec3],
    edge_length: f32,
    joined: &dyn Fn(usize, usize) -> bool,
) -> Patch {
    let origin = rim[0].as_dvec3();
    let unit = if edge_length.is_normal() { edge_length.abs().into() } else { 1.0 };
    let mut disc = Disc {
        points: rim.iter().map(|point| (point.as_dvec3() - origin) / unit).collect(),
        normals: rim_normals.iter().map(|normal| normal.as_dvec3().normalize_or_zero()).collect(),
        triangles: Vec::with_capacity(2 * rim.len()),
        chords: BTreeSet::new(),
        rim: rim.len(),
        joined,
    };
    let mut loops = vec![(0..rim.len() as u32).collect::<Vec<u32>>()];
    let mut effort = 0;
    while let Some(ring) = loops.pop() {
        effort += ring.len();
        let parts = if effort > EFFORT * rim.len() { None } else { disc.fill_or_cut(&ring) };
        match parts {
            Some(parts) => loops.extend(parts),
            None => disc.fan(&ring),
        }
    }
    Patch {
        positions: disc.points[rim.len()..].iter().map(|&point| (origin + point * unit).as_vec3()).collect(),
        normals: disc.new_normals(),
        triangles: disc.triangles,
    }
}

/// Triangles over one loop. The first points are the loop's own, in its order.
struct Sheet {
    points: Vec<DVec3>,
    triangles: Vec<[u32; 3]>,
}

/// The patch so far, in edge lengths from the rim's first vertex.
struct Disc<'a> {
    points: Vec<DVec3>,
    normals: Vec<DVec3>,
    triangles: Vec<[u32; 3]>,
    /// Edges made so far whose ends both lie on a loop, lower index first. Another loop may have both ends too.
    chords: BTreeSet<[u32; 2]>,
    rim: usize,
    joined: &'a dyn Fn(usize, usize) -> bool,
}

impl Disc<'_> {
    /// Covers `ring` or cuts it, and returns the loops that are left of it. `None` when neither can be done.
    fn fill_or_cut(&mut self, ring: &[u32]) -> Option<Vec<Vec<u32>>> {
        let points: Vec<DVec3> = ring.iter().map(|&vertex| self.points[vertex as usize]).collect();
        let normals: Vec<DVec3> = ring.iter().map(|&vertex| self.normals[vertex as usize]).collect();
        let outline = Outline::new(&points, &normals);
        if ring.len() > SMALL || outline.is_outer {
            let crossed = outline.crossed_loops();
            if !crossed.is_empty() && ring.len() > SMALL_WHEN_CROSSED {
                let neck = if outline.is_outer { None } else { cut::neck(&points) };
                return self.cut(ring, &neck.map_or(crossed, |neck| vec![neck]));
            }
            if let Some(mut sheet) = crossed.is_empty().then(|| outline.triangulate()).flatten() {
                // The back of an open surface has that surface right in front of it, so no diagonal may lie flat.
                self.split_diagonals(&mut sheet, ring, outline.is_outer);
                height::lift(&mut sheet, &outline);
                sheet.points.iter_mut().for_each(|point| *point = outline.to_space(*point));
                self.add(sheet, ring);
                return Some(Vec::new());
            }
        }
        (ring.len() <= SMALL_WHEN_CROSSED).then(|| {
            let triangles = small::triangulate(&points, &normals, &|a, b| self.is_taken(ring[a], ring[b]));
            let mut sheet = Sheet { points, triangles };
            self.split_diagonals(&mut sheet, ring, false);
            self.add(sheet, ring);
            Vec::new()
        })
    }

    fn is_taken(&self, a: u32, b: u32) -> bool {
        let (low, high) = (a.min(b) as usize, a.max(b) as usize);
        let in_mesh = || high - low == 1 || high - low == self.rim - 1 || (self.joined)(low, high);
        self.chords.contains(&[a.min(b), a.max(b)]) || (high < self.rim && in_mesh())
    }

    fn push(&mut self, point: DVec3, normal: DVec3) -> u32 {
        self.points.push(point);
        self.normals.push(normal);
        self.points.len() as u32 - 1
    }

    /// Puts a vertex in the middle of each diagonal of `ring` that exists elsewhere, or of `all` of them.
    fn split_diagonals(&mut self, sheet: &mut Sheet, ring: &[u32], all: bool) {
        let count = ring.len() as u32;
        let mut middles: BTreeMap<[u32; 2], u32> = BTreeMap::new();
        for edge in sheet.triangles.iter().flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]]) {
            if edge[0] + 1 < edge[1] && edge[1] < count && edge != [0, count - 1] {
                let [a, b] = edge.map(|end| ring[end as usize]);
                if all || self.is_taken(a, b) {
                    middles.insert(edge, sheet.points.len() as u32);
                    sheet.points.push(sheet.points[edge[0] as usize].midpoint(sheet.points[edge[1] as usize]));
                } else {
                    self.chords.insert([a.min(b), a.max(b)]);
                }
            }
        }
        let mut next = 0;
        while let Some(&[a, b, c]) = sheet.triangles.get(next) {
            let split = |[a, b, c]: [u32; 3]| middles.get(&[a.min(b), a.max(b)]).map(|&m| ([a, m, c], [m, b, c]));
            match [[a, b, c], [b, c, a], [c, a, b]].into_iter().find_map(split) {
                Some((one, other)) => {
                    sheet.triangles[next] = one;
                    sheet.triangles.push(other);
                }
                None => next += 1,
            }
        }
    }

    fn add(&mut self, sheet: Sheet, ring: &[u32]) {
        let mut vertices = ring.to_vec();
        for &point in &sheet.points[ring.len()..] {
            vertices.push(self.push(point, DVec3::ZERO));
        }
        self.triangles.extend(sheet.triangles.iter().map(|triangle| triangle.map(|corner| vertices[corner as usize])));
    }

    /// The last resort, which is a disc over any loop.
    fn fan(&mut self, ring: &[u32]) {
        let sum: DVec3 = ring.iter().map(|&vertex| self.points[vertex as usize]).sum();
        let hub = self.push(sum / ring.len() as f64, DVec3::ZERO);
        self.triangles.extend((0..ring.len()).map(|i| [ring[i], ring[(i + 1) % ring.len()], hub]));
    }

    fn new_normals(&self) -> Vec<Vec3> {
        let mut sums = vec![DVec3::ZERO; self.points.len() - self.rim];
        for triangle in &self.triangles {
            let [a, b, c] = triangle.map(|corner| self.points[corner as usize]);
            for new in triangle.iter().filter_map(|&corner| (corner as usize).checked_sub(self.rim)) {
                sums[new] += (b - a).cross(c - a);
            }
        }
        let fallback = self.normals[0].normalize_or(DVec3::Z);
        sums.iter().map(|sum| sum.normalize_or(fallback).as_vec3()).collect()
    }
}
