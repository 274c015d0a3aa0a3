//! The output mesh, and the steps that clean it.

mod clean;
mod crossings;
mod holes;
mod nearby;
mod opening;
mod parts;
mod patch;
mod pieces;
mod rim;
mod texture;
mod trim;
mod untangle;

use bytemuck::{Pod, Zeroable};
use glam::Vec3;

pub(crate) use self::clean::{Cleaning, Condition, Share};
pub(crate) use self::crossings::crossings;
pub(crate) use self::nearby::near;
pub(crate) use self::opening::Opening;
pub(crate) use self::parts::{Part, Parts, connect};
pub(crate) use self::pieces::{ENCLOSING, Jury, Piece, find_islands, pieces};
pub(crate) use self::rim::{Edge, Rim};
pub use self::texture::Texture;
pub(crate) use self::texture::{Wedge, wedges};
use crate::tools::parallel::{TASK, pick, positions_where, tabulate};
use crate::tools::statistics::{median, spread};
use crate::tools::threads::for_each_task;
use crate::vocabulary::progress::Progress;
use crate::{CoordinateSystem, Result};

/// An indexed triangle mesh. A vertex's world position is `origin` plus its entry in `positions`.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Mesh {
    /// The origin of the cloud that the mesh was made from, unless it was placed anew.
    pub origin: [f64; 3],
    /// Relative to `origin`.
    pub positions: Vec<[f32; 3]>,
    /// Unit length, one for each position.
    pub normals: Vec<[f32; 3]>,
    /// RGB, one for each position.
    pub colors: Option<Vec<[u8; 3]>>,
    /// Indices into `positions`, anticlockwise as seen from outside.
    pub triangles: Vec<[u32; 3]>,
    /// Whether each vertex was made up to close the mesh, if any was. A face with such a vertex is made up.
    pub made_up: Option<Vec<bool>>,
    /// What the option `texture` baked.
    pub texture: Option<Texture>,
    /// It stands with Z up, so a format whose up axis is Y turns it when it is written.
    pub upright: bool,
    /// The cloud's, unless the mesh was placed anew.
    pub coordinate_system: Option<CoordinateSystem>,
    /// Until it is placed: the direction that a room's main wall faces, and why its up may be wrong.
    pub(crate) wall: Option<Vec3>,
    pub(crate) unsure: Option<Unsure>,
}

/// Why a mesh's up may be wrong.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Unsure {
    /// Another way has about as much for it, or none has any.
    Guess,
    /// Land's plane slopes by this many degrees, which was taken for the truth.
    Slope(f32),
    /// The place that names the floor is on no flat face.
    NotFlat,
}

/// A vertex, with what the field knew there.
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Vertex {
    pub(crate) position: Vec3,
    pub(crate) normal: Vec3,
    /// The upper halves of two floats, which keep a vertex within 32 bytes.
    sizes: [u16; 2],
    pub(crate) color: [u8; 3],
    /// The field's confidence W in hundredths, up to 2.54. It is 0 in a gap between samples, and see `MADE_UP`.
    pub(crate) confidence: u8,
}

impl Vertex {
    /// The confidence of surface that was made up at the caller's wish.
    const MADE_UP: u8 = u8::MAX;

    #[inline]
    pub(crate) fn new(position: Vec3, normal: Vec3, confidence: f32, support: f32, cell: f32) -> Self {
        let sizes = [support, cell].map(|size| ((size.to_bits() + 0x8000) >> 16) as u16);
        Self { position, normal, sizes, color: [0; 3], confidence: ((confidence * 100.0) as u8).min(Self::MADE_UP - 1) }
    }

    pub(crate) fn made_up(self) -> Self {
        Self { confidence: Self::MADE_UP, ..self }
    }

    #[inline]
    pub(crate) fn is_made_up(&self) -> bool {
        self.confidence == Self::MADE_UP
    }

    /// Whether the field put it here.
    #[inline]
    pub(crate) fn is_scanned(&self) -> bool {
        self.confidence > 0 && !self.is_made_up()
    }

    /// The size of the supports here, which is the scale of the local sampling.
    #[inline]
    pub(crate) fn support(&self) -> f32 {
        f32::from_bits(u32::from(self.sizes[0]) << 16)
    }

    /// The width of its cell, which is about the length of an edge.
    #[inline]
    pub(crate) fn cell(&self) -> f32 {
        f32::from_bits(u32::from(self.sizes[1]) << 16)
    }

    pub(crate) fn set_cell(&mut self, cell: f32) {
        self.sizes[1] = (cell.to_bits() >> 16) as u16;
    }
}

/// A mesh on its way out. No edge has over two triangles, but a vertex may be pinched or unused.
#[derive(Clone)]
pub(crate) struct Draft {
    pub(crate) vertices: Vec<Vertex>,
    pub(crate) triangles: Vec<[u32; 3]>,
}

impl Draft {
    pub(crate) fn flip(&mut self) {
        self.triangles.iter_mut().for_each(|triangle| triangle.swap(1, 2));
        self.vertices.iter_mut().for_each(|vertex| vertex.normal = -vertex.normal);
    }

    /// With the vertices at some indices, in that order. They must include all that a triangle has.
    pub(crate) fn reordered(&self, order: &[u32]) -> Self {
        let mut indices = vec![0; self.vertices.len()];
        order.iter().zip(0..).for_each(|(&old, new)| indices[old as usize] = new);
        let triangles = tabulate(self.triangles.len(), |at| self.triangles[at].map(|old| indices[old as usize]));
        Self { vertices: pick(&self.vertices, order), triangles }
    }

    /// The median.
    pub(crate) fn typical_cell(&self) -> f32 {
        median(spread(self.vertices.len(), 4096).map(|at| self.vertices[at].cell()))
    }

    /// See [`crossings`].
    pub(crate) fn crossings_among(&self, indices: &[u32], progress: Progress) -> Result<Vec<u32>> {
        crossings(&self.triangles, |vertex| self.position(vertex), indices, &|_| true, progress)
    }

    #[inline]
    pub(crate) fn position(&self, vertex: u32) -> Vec3 {
        self.vertices[vertex as usize].position
    }

    #[inline]
    pub(crate) fn corners(&self, triangle: u32) -> [Vec3; 3] {
        self.triangles[triangle as usize].map(|vertex| self.vertices[vertex as usize].position)
    }

    /// The ascending indices of the triangles with a vertex that passes the test.
    pub(crate) fn triangles_with(&self, test: impl Fn(u32) -> bool + Sync) -> Vec<u32> {
        let triangles = self.triangles.as_slice();
        positions_where(triangles.len(), move |at| {
            let [a, b, c] = triangles[at];
            test(a) | test(b) | test(c)
        })
    }

    /// Drops the triangles at some ascending indices. The last ones take their places.
    pub(crate) fn drop_triangles(&mut self, dropped: &[u32]) {
        for &at in dropped.iter().rev() {
            self.triangles.swap_remove(at as usize);
        }
    }

    /// Drops the other vertices, which must share no triangle with these. The last ones take their places.
    pub(crate) fn keep_vertices(&mut self, kept: &[bool]) {
        let dropped = positions_where(kept.len(), |vertex| !kept[vertex]);
        if dropped.is_empty() {
            return;
        }
        self.drop_triangles(&positions_where(self.triangles.len(), |at| !kept[self.triangles[at][0] as usize]));
        let count = kept.len() - dropped.len();
        let mut renumbered = vec![0; dropped.len()];
        for (old, &new) in (count..kept.len()).filter(|&vertex| kept[vertex]).zip(&dropped) {
            (self.vertices[new as usize], renumbered[old - count]) = (self.vertices[old], new);
        }
        self.vertices.truncate(count);
        for_each_task(self.triangles.as_flattened_mut().chunks_mut(TASK), |corners| {
            corners
                .iter_mut()
                .filter(|old| **old as usize >= count)
                .for_each(|old| *old = renumbered[*old as usize - count]);
        });
    }
}
