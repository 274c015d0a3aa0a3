//! A mesh as the writers take it: in portions that come one at a time, so that it need not fit in memory.

use std::borrow::Cow;

use crate::tools::geometry::Bounds;
use crate::{Mesh, Result};

pub(crate) struct Portion<'a> {
    pub(crate) mesh: Cow<'a, Mesh>,
    /// This many vertices at its start are the whole mesh's next. The others came with an earlier portion.
    pub(crate) own: usize,
    /// Each vertex's index in the whole mesh, or none if this is the whole.
    pub(crate) indices: Vec<u32>,
}

impl Portion<'_> {
    /// Over the whole mesh's vertices.
    #[inline]
    pub(crate) fn triangles(&self) -> impl Iterator<Item = [u32; 3]> {
        let index = |at: u32| self.indices.get(at as usize).copied().unwrap_or(at);
        self.mesh.triangles.iter().map(move |triangle| [index(triangle[0]), index(triangle[1]), index(triangle[2])])
    }
}

pub(crate) struct Portions<'a> {
    /// It has their origin and their coordinate system, and colours if they have. Only a whole mesh has a texture.
    pub(crate) model: &'a Mesh,
    pub(crate) has_normals: bool,
    /// In all.
    pub(crate) vertices: usize,
    pub(crate) triangles: usize,
    pub(crate) count: usize,
    pub(crate) load: Box<dyn Fn(usize) -> Result<Portion<'a>> + 'a>,
}

impl<'a> Portions<'a> {
    pub(crate) fn whole(mesh: &'a Mesh) -> Self {
        let (vertices, triangles) = (mesh.positions.len(), mesh.triangles.len());
        let load = Box::new(move |_| Ok(Portion { mesh: Cow::Borrowed(mesh), own: vertices, indices: Vec::new() }));
        Self { model: mesh, has_normals: !mesh.normals.is_empty(), vertices, triangles, count: 1, load }
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = Result<Portion<'a>>> {
        (0..self.count).map(&self.load)
    }

    pub(crate) fn each(&self, visit: &mut dyn FnMut(&Portion) -> Result<()>) -> Result<()> {
        self.iter().try_for_each(|portion| visit(&portion?))
    }

    /// The box of the positions, without the origin.
    pub(crate) fn bounds(&self) -> Result<Bounds> {
        let add = |all: Bounds, portion: Result<Portion>| {
            Ok(all.union(Bounds::around(portion?.mesh.positions.iter().copied())))
        };
        self.iter().try_fold(Bounds::EMPTY, add)
    }
}
