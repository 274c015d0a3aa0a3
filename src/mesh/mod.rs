//! The output mesh, and the steps that clean it.

#[allow(dead_code)]
mod patch;

/// An indexed triangle mesh. A vertex's world position is `origin` plus its entry in `positions`.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Mesh {
    /// The origin of the cloud that the mesh was made from.
    pub origin: [f64; 3],
    /// Relative to `origin`.
    pub positions: Vec<[f32; 3]>,
    /// Unit length, one for each position.
    pub normals: Vec<[f32; 3]>,
    /// RGB, one for each position.
    pub colors: Option<Vec<[u8; 3]>>,
    /// Indices into `positions`, anticlockwise as seen from outside.
    pub triangles: Vec<[u32; 3]>,
}
