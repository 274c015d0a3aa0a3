//! Stands a mesh upright, and scales it.

use glam::{DMat3, DMat4, DVec3, Vec3};

use crate::parallel::update;
use crate::{Mesh, Options, Up};

/// Returns the matrix from the old world coordinates to the new, if the options ask for any.
pub(crate) fn place(mesh: &mut Mesh, options: &Options, up: Up) -> Option<[f64; 16]> {
    if !options.upright && options.size.is_none() {
        return None;
    }
    let turn = match up {
        Up::Y if options.upright => DMat3::from_cols(DVec3::X, DVec3::Z, DVec3::NEG_Y),
        Up::MinusY if options.upright => DMat3::from_cols(DVec3::X, DVec3::NEG_Z, DVec3::Y),
        _ => DMat3::IDENTITY,
    };
    let turned = |vector: [f32; 3]| turn * Vec3::from(vector).as_dvec3();
    let corners = mesh.positions.iter().map(|&position| turned(position));
    let (low, high) = corners.fold((DVec3::MAX, DVec3::MIN), |(low, high), at| (low.min(at), high.max(at)));
    let scale = options.size.map_or(1.0, |size| size / (high - low).max_element());
    let foot = if options.upright { low.midpoint(high).with_z(low.z) } else { DVec3::ZERO };
    update(&mut mesh.positions, |_, position| *position = ((turned(*position) - foot) * scale).as_vec3().into());
    update(&mut mesh.normals, |_, normal| *normal = turned(*normal).as_vec3().into());
    let origin = turn * DVec3::from(mesh.origin);
    let (anchor, origin) = if options.upright { (origin + foot, DVec3::ZERO) } else { (DVec3::ZERO, origin * scale) };
    (mesh.origin, mesh.upright, mesh.coordinate_system) = (origin.into(), options.upright, None);
    Some((DMat4::from_translation(-anchor * scale) * DMat4::from_mat3(turn * scale)).to_cols_array())
}
