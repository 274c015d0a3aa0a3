//! The output mesh, and the steps that clean it.

mod base;
mod crossings;
mod holes;
mod parts;
mod patch;
mod pieces;
mod rim;
mod texture;
mod trim;
mod untangle;

use glam::Vec3;

pub(crate) use self::base::{Base, area_vector};
pub(crate) use self::crossings::crossings;
pub(crate) use self::parts::Parts;
use self::pieces::Pieces;
use self::rim::Openness;
pub(crate) use self::rim::Rim;
pub use self::texture::Texture;
pub(crate) use self::texture::{Wedge, wedges};
use crate::parallel::{TASK, positions_where};
use crate::progress::Progress;
use crate::statistics::{median, spread};
use crate::threads::for_each_task;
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
    /// What the option `texture` baked.
    pub texture: Option<Texture>,
    /// It stands with Z up, so a format whose up axis is Y turns it when it is written.
    pub upright: bool,
    /// The cloud's, unless the mesh was placed anew.
    pub coordinate_system: Option<CoordinateSystem>,
}

/// A vertex, with what the field knew there.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Vertex {
    pub(crate) position: Vec3,
    pub(crate) normal: Vec3,
    /// The upper halves of two floats, which keep a vertex within 32 bytes.
    sizes: [u16; 2],
    pub(crate) color: [u8; 3],
    /// The field's confidence W in hundredths, up to 2.55. It is 0 where surface was made up to close the mesh.
    pub(crate) confidence: u8,
}

impl Vertex {
    #[inline]
    pub(crate) fn new(position: Vec3, normal: Vec3, confidence: f32, support: f32, cell: f32) -> Self {
        let sizes = [support, cell].map(|size| ((size.to_bits() + 0x8000) >> 16) as u16);
        Self { position, normal, sizes, color: [0; 3], confidence: (confidence * 100.0) as u8 }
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
}

/// A mesh on its way out. No edge has over two triangles, but a vertex may be pinched or unused.
#[derive(Clone)]
pub(crate) struct Draft {
    pub(crate) vertices: Vec<Vertex>,
    pub(crate) triangles: Vec<[u32; 3]>,
}

/// What to do beyond making the mesh manifold and dropping fragments.
#[derive(Clone, Copy)]
pub(crate) struct Cleaning {
    /// Cut the surface back to the scan's edge, smooth that edge, and close the gaps between samples.
    pub(crate) tidy: bool,
    /// Close holes up to this diameter. Infinity takes any loop for a hole.
    pub(crate) close_holes: f32,
    /// How many times wider the supports are than the points' spacing alone would make them.
    pub(crate) widening: f32,
}

impl Cleaning {
    const EVERY_LOOP: Self = Self { tidy: false, close_holes: f32::INFINITY, widening: 1.0 };
}

/// What the cleaning found.
#[derive(Clone, Copy)]
pub(crate) struct Condition {
    /// Pieces that were dropped.
    pub(crate) scraps: usize,
    /// Boundary loops that are left.
    pub(crate) openings: usize,
    /// Their length over the mesh's area, both in supports. A strip that is w supports wide gives 2/w.
    pub(crate) raggedness: f32,
}

impl Draft {
    /// Leaves an edge- and vertex-manifold mesh with no unused vertex.
    pub(crate) fn clean(&mut self, cleaning: Cleaning, progress: Progress) -> Result<Condition> {
        let open = Openness::of(self);
        progress.reached(0.2)?;
        if cleaning.tidy {
            trim::trim(self, &open, cleaning.widening);
        }
        progress.reached(0.4)?;
        let mut rim = Rim::unpinch(self, &open);
        drop(open);
        progress.reached(0.6)?;
        let Pieces { mut kept, scraps, evidence } = pieces::choose(self, cleaning.tidy);
        rim.loops.retain(|vertices| kept[vertices[0] as usize]);
        progress.reached(0.8)?;
        if cleaning.tidy {
            rim.smooth(self);
        }
        let unpatched = self.triangles.len();
        let closed = holes::close(self, &rim, cleaning, progress.part(0.8, 0.85))?;
        if cleaning.tidy {
            untangle::untangle(self, unpatched, progress.part(0.85, 0.95))?;
        }
        let openings = || rim.loops.iter().zip(&closed).filter(|(_, closed)| !**closed).map(|(ring, _)| ring);
        let edge = |vertex: &Vertex| vertex.cell() / vertex.support().max(vertex.cell());
        let raggedness =
            openings().flatten().map(|&at| edge(&self.vertices[at as usize])).sum::<f32>() / evidence.max(1.0);
        let condition = Condition { scraps, openings: openings().count(), raggedness };
        kept.resize(self.vertices.len(), true);
        self.keep_vertices(&kept);
        progress.reached(1.0).map(|()| condition)
    }

    /// Closes every loop of `rim`: with patches, and with sides down to a base where there is one.
    pub(crate) fn seal(&mut self, mut rim: Rim, base: Option<(Base, Vec<Vec<u32>>)>, progress: Progress) -> Result<()> {
        let unpatched = self.triangles.len();
        holes::close(self, &rim, Cleaning::EVERY_LOOP, progress.part(0.0, 0.5))?;
        untangle::untangle(self, unpatched, progress.part(0.5, 0.8))?;
        if let Some((base, standing)) = base {
            rim.loops = standing.iter().map(|ring| base.add_sides(self, ring)).collect();
            holes::close(self, &rim, Cleaning::EVERY_LOOP, progress.part(0.8, 1.0))?;
        }
        Ok(())
    }

    pub(crate) fn flip(&mut self) {
        self.triangles.iter_mut().for_each(|triangle| triangle.swap(1, 2));
        self.vertices.iter_mut().for_each(|vertex| vertex.normal = -vertex.normal);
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
        let mut renamed = vec![0; dropped.len()];
        for (old, &new) in (count..kept.len()).filter(|&vertex| kept[vertex]).zip(&dropped) {
            (self.vertices[new as usize], renamed[old - count]) = (self.vertices[old], new);
        }
        self.vertices.truncate(count);
        for_each_task(self.triangles.as_flattened_mut().chunks_mut(TASK), |corners| {
            corners
                .iter_mut()
                .filter(|old| **old as usize >= count)
                .for_each(|old| *old = renamed[*old as usize - count]);
        });
    }
}
