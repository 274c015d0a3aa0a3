//! Covers a mesh's large faces with points, since its vertices alone would leave them empty.
//!
//! The points are where the lines of one lattice pierce the faces, along the axis that each face looks along most. So
//! a flat side is covered evenly however it is cut into triangles, slivers too. Each point has its own face's normal,
//! which keeps edges sharp.

use glam::{DVec2, DVec3, Vec3};

use super::Collector;
use crate::tools::statistics::{median, spread};

/// Points on the whole surface, unless the mesh has more vertices than that.
const POINTS: usize = 200_000;

/// The faces of a mesh with more vertices are not sampled, and so are not held for it.
pub const MOST_VERTICES: usize = 4_000_000;

/// A face is large if its longest edge is this many times the usual one, or this share of the side of a square that
/// has the mesh's area. An even mesh of 500 vertices has none.
const LONG: f64 = 8.0;
const WIDE: f64 = 1.0 / 16.0;

/// The share of the area that must be in large faces.
const NOTICED: f64 = 0.02;

/// A face under this many spacings long is left to its vertices.
const SMALL: f64 = 2.0;

/// Rows of the lattice that may be walked for each point and each face. Slivers have many rows, and no area to pay.
const ROWS: [f64; 2] = [8.0, 256.0];

/// Keeps the lattice's lines off edges at round coordinates.
const PHASE: DVec2 = DVec2::new(0.414_213_6, 0.732_050_8);

struct Face([DVec3; 3]);

impl Face {
    /// Its length is the area.
    fn normal(&self) -> DVec3 {
        0.5 * (self.0[1] - self.0[0]).cross(self.0[2] - self.0[0])
    }

    fn length(&self) -> f64 {
        (0..3).map(|at| self.0[at].distance(self.0[(at + 1) % 3])).fold(0.0, f64::max)
    }

    /// Visits the corners' weights at each place where the lattice pierces the face.
    fn pierce(&self, spacing: f64, visit: &mut dyn FnMut(DVec3)) {
        let axis = self.normal().abs().max_position();
        let flat = self.0.map(|corner| DVec2::new(corner[(axis + 1) % 3], corner[(axis + 2) % 3]) / spacing - PHASE);
        let [a, b, c] = flat;
        let area = (b - a).perp_dot(c - a);
        if area == 0.0 {
            return;
        }
        for row in a.min(b).min(c).y.ceil() as i64..a.max(b).max(c).y.ceil() as i64 {
            let (y, mut left, mut right) = (row as f64, f64::INFINITY, f64::NEG_INFINITY);
            for (from, to) in [(a, b), (b, c), (c, a)] {
                // Both faces of an edge walk it upward, so that they agree on who has a point.
                let (low, high) = if from.y < to.y { (from, to) } else { (to, from) };
                if (low.y..high.y).contains(&y) {
                    let x = low.x + (y - low.y) / (high.y - low.y) * (high.x - low.x);
                    (left, right) = (left.min(x), right.max(x));
                }
            }
            for column in left.ceil() as i64..right.ceil() as i64 {
                let at = DVec2::new(column as f64, y);
                let weights =
                    DVec3::new((b - at).perp_dot(c - at), (c - at).perp_dot(a - at), (a - at).perp_dot(b - at));
                let weights = (weights / area).max(DVec3::splat(f64::MIN_POSITIVE)).min(DVec3::ONE);
                visit(weights / weights.element_sum());
            }
        }
    }
}

fn blend(values: [DVec3; 3], weights: DVec3) -> DVec3 {
    values[0] * weights.x + values[1] * weights.y + values[2] * weights.z
}

impl Collector {
    fn face(&self, triangle: &[u32; 3]) -> Face {
        Face(triangle.map(|index| Vec3::from(self.positions[index as usize]).as_dvec3()))
    }

    /// The lattice's spacing for about `count` points, unless the mesh is dense enough as it is.
    fn spacing(&self, triangles: &[[u32; 3]], count: usize) -> Option<f64> {
        let sizes =
            || triangles.iter().map(|it| self.face(it)).map(|face| DVec2::new(face.normal().length(), face.length()));
        let [area, lengths] = sizes().sum::<DVec2>().to_array();
        let usual = median(spread(triangles.len(), 4096).map(|at| self.face(&triangles[at]).length() as f32));
        let rows = ROWS[0] * count as f64 + ROWS[1] * triangles.len() as f64;
        let spacing = (area / count as f64).sqrt().max(lengths / rows);
        let longest = (LONG * f64::from(usual)).min(WIDE * area.sqrt()).max(SMALL * spacing);
        let large: f64 = sizes().filter(|size| size.y > longest).map(|size| size.x).sum();
        (large > NOTICED * area).then_some(spacing)
    }

    /// Puts samples in place of the vertices that only large faces use.
    pub(super) fn sample_faces(&mut self, triangles: &[[u32; 3]]) {
        let vertices = self.positions.len();
        let count = POINTS.max(vertices).min(self.thinner.as_ref().map_or(usize::MAX, |thinner| thinner.target));
        let Some(spacing) = self.spacing(triangles, count) else { return };
        let (mut positions, mut normals, mut colors) = (Vec::new(), Vec::new(), Vec::new());
        // Whether each vertex has a large face, and a small one.
        let mut uses = vec![[false; 2]; vertices];
        for triangle in triangles {
            let (face, corners) = (self.face(triangle), triangle.map(|index| index as usize));
            let is_small = face.length() <= SMALL * spacing;
            corners.iter().for_each(|&at| uses[at][usize::from(is_small)] = true);
            if is_small {
                continue;
            }
            let normal = face.normal().normalize_or_zero().as_vec3();
            let stated: Vec3 = self.normals.iter().flat_map(|all| corners.map(|at| Vec3::from(all[at]))).sum();
            let normal = if normal.dot(stated) < 0.0 { -normal } else { normal };
            let tints = self.colors.as_ref().map(|all| corners.map(|at| DVec3::from(all[at].map(f64::from))));
            face.pierce(spacing, &mut |weights| {
                // Only slivers that are made to lie along the lattice's rows come to this many.
                if positions.len() < 4 * count {
                    positions.push(blend(face.0, weights).as_vec3().to_array());
                    normals.push(normal.to_array());
                    colors.extend(tints.map(|tints| (blend(tints, weights) + 0.5).to_array().map(|it| it as u8)));
                }
            });
        }
        if positions.is_empty() {
            return;
        }
        self.settle_normals(triangles);
        self.retain(&Vec::from_iter(uses.iter().map(|&[large, small]| small || !large)));
        self.warn(format!("The mesh has large faces, so {} points were sampled from them.", positions.len()));
        self.positions.extend(positions);
        self.normals.iter_mut().for_each(|all| all.append(&mut normals));
        self.colors.iter_mut().for_each(|all| all.append(&mut colors));
        self.is_sampled = true;
    }
}
