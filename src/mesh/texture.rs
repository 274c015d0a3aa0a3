//! A mesh's texture, and the vertices that its seams split.

use glam::{Vec2, Vec3};

use crate::tools::groups::Groups;

/// Square images, and where each triangle lies in them. The mesh stays welded across their seams.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Texture {
    /// For each corner of each triangle, from 0 to 1. As in glTF, (0, 0) is the top left.
    pub uvs: Vec<[[f32; 2]; 3]>,
    /// A JPEG file of the cloud's colours, if it had any.
    pub color: Option<Vec<u8>>,
    /// A JPEG file of the full surface's normals, in tangent space: red is right, and green is up.
    pub normal: Vec<u8>,
}

/// A vertex on one side of the seams that pass through it.
#[derive(Clone, Copy)]
pub(crate) struct Wedge {
    pub(crate) vertex: u32,
    pub(crate) uv: [f32; 2],
    /// The unit direction of growing u, across the vertex's normal.
    pub(crate) tangent: Vec3,
}

/// The wedges, and the triangles as indices into them. `vertex` gives a position and a unit normal.
pub(crate) fn wedges(
    vertices: usize,
    vertex: &dyn Fn(u32) -> [Vec3; 2],
    triangles: &[[u32; 3]],
    uvs: &[[[f32; 2]; 3]],
) -> (Vec<Wedge>, Vec<[u32; 3]>) {
    let fans = Groups::new(vertices, triangles.as_flattened());
    let (mut wedges, mut renumbered) = (Vec::<Wedge>::new(), vec![[0; 3]; triangles.len()]);
    for at in 0..vertices as u32 {
        let first = wedges.len();
        for corner in fans.of(at as usize).iter().map(|&corner| corner as usize) {
            let uv = uvs.as_flattened()[corner];
            let index = (first..wedges.len()).find(|&index| wedges[index].uv == uv).unwrap_or_else(|| {
                wedges.push(Wedge { vertex: at, uv, tangent: Vec3::ZERO });
                wedges.len() - 1
            });
            let ([a, b, c], [p, q, r]) =
                (triangles[corner / 3].map(|at| vertex(at)[0]), uvs[corner / 3].map(Vec2::from));
            // v runs down, so a triangle that is anticlockwise in space is clockwise in u and v.
            wedges[index].tangent += (c - a) * (q - p).y - (b - a) * (r - p).y;
            renumbered.as_flattened_mut()[corner] = index as u32;
        }
        let normal = vertex(at)[1];
        for wedge in &mut wedges[first..] {
            let across = wedge.tangent.normalize_or_zero().reject_from_normalized(normal);
            wedge.tangent = across.normalize_or(normal.any_orthonormal_vector());
        }
    }
    (wedges, renumbered)
}
