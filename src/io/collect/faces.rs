//! A mesh file's faces, and the normals that they give its vertices.

use glam::{DVec3, Vec3};

use crate::Result;
use crate::io::fault::{malformed, too_large};

#[derive(Default)]
pub struct Faces {
    /// Indices of the file's vertices, until [`Self::resolve`].
    triangles: Vec<[u32; 3]>,
    /// The file's vertices that were not kept, ascending.
    pub gaps: Vec<u32>,
}

impl Faces {
    /// Adds a polygon as a fan of triangles.
    pub fn push(&mut self, corners: &[u32]) -> Result<()> {
        self.triangles.try_reserve(corners.len()).map_err(|_| too_large("its faces do not fit in memory"))?;
        self.triangles.extend(corners.windows(2).skip(1).map(|edge| [corners[0], edge[0], edge[1]]));
        Ok(())
    }

    pub fn is_empty(&self) -> bool {
        self.triangles.is_empty()
    }

    /// Where the file's vertex `index` is among those that were kept.
    pub fn kept_index(&self, index: u32) -> Option<u32> {
        self.gaps.binary_search(&index).err().map(|gaps| index - gaps as u32)
    }

    /// The triangles over the `kept` vertices. Those with a corner that was not kept are left out.
    pub fn resolve(mut self, kept: usize) -> Result<Vec<[u32; 3]>> {
        let mut triangles = std::mem::take(&mut self.triangles);
        let count = kept + self.gaps.len();
        if triangles.as_flattened().iter().any(|&index| index as usize >= count) {
            return Err(malformed(format!("a face uses a vertex that is not among the file's {count}")));
        }
        if !self.gaps.is_empty() {
            let renumber = |index: &mut u32| self.kept_index(*index).map(|kept| *index = kept).is_some();
            triangles.retain_mut(|triangle| triangle.iter_mut().all(renumber));
        }
        Ok(triangles)
    }
}

/// Unit normals weighted by area, and zero for a vertex that no triangle uses.
pub fn vertex_normals(positions: &[[f32; 3]], triangles: &[[u32; 3]]) -> Vec<[f32; 3]> {
    let area = |triangle: &[u32; 3]| {
        let [a, b, c] = triangle.map(|index| Vec3::from(positions[index as usize]).as_dvec3());
        (b - a).cross(c - a)
    };
    // Areas at the scale of nanometres or light years would leave a float's range.
    let largest = triangles.iter().map(area).fold(DVec3::ZERO, |largest, area| largest.max(area.abs())).max_element();
    let mut normals = vec![[0.0; 3]; positions.len()];
    for triangle in triangles {
        let weighted = (area(triangle) / largest).as_vec3();
        for &index in triangle {
            normals[index as usize] = (Vec3::from(normals[index as usize]) + weighted).into();
        }
    }
    normals.iter_mut().for_each(|sum| *sum = Vec3::from(*sum).as_dvec3().normalize_or_zero().as_vec3().into());
    normals
}
