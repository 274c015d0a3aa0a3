//! Stands a mesh upright, and scales it.

use glam::{DMat3, DMat4, DQuat, DVec3, Vec3};

use crate::tools::geometry::Bounds;
use crate::tools::parallel::update;
use crate::{Mesh, Options, Up};

/// A flat face within this cosine of the up axis is the underside. It is 30°, well short of the next axis.
const STANDS: f32 = 0.87;

#[derive(Clone, Copy)]
pub(crate) struct Placement {
    turn: DMat3,
    scale: f64,
    /// The place that comes to rest on zero, if the mesh is to be upright.
    foot: Option<DVec3>,
}

impl Placement {
    pub(crate) fn is_asked(options: &Options) -> bool {
        options.upright || options.size.is_some()
    }

    /// For a mesh whose positions have these bounds.
    pub(crate) fn new(options: &Options, up: Up, bounds: Bounds) -> Self {
        let turn = match up {
            Up::Y if options.upright => DMat3::from_cols(DVec3::X, DVec3::Z, DVec3::NEG_Y),
            Up::MinusY if options.upright => DMat3::from_cols(DVec3::X, DVec3::NEG_Z, DVec3::Y),
            _ => DMat3::IDENTITY,
        };
        let [a, b] = [bounds.low, bounds.high].map(|corner| turn * corner.as_dvec3());
        let (low, high) = (a.min(b), a.max(b));
        let scale = options.size.map_or(1.0, |size| size / (high - low).max_element());
        Self { turn, scale, foot: options.upright.then(|| low.midpoint(high).with_z(low.z)) }
    }

    /// Returns the matrix from the old world coordinates to the new.
    pub(crate) fn apply(&self, mesh: &mut Mesh) -> [f64; 16] {
        let (Self { turn, scale, .. }, foot, upright) = (*self, self.foot.unwrap_or_default(), self.foot.is_some());
        let turned = |vector: [f32; 3]| turn * Vec3::from(vector).as_dvec3();
        update(&mut mesh.positions, |_, position| *position = ((turned(*position) - foot) * scale).as_vec3().into());
        update(&mut mesh.normals, |_, normal| *normal = turned(*normal).as_vec3().into());
        let origin = turn * DVec3::from(mesh.origin);
        let (anchor, origin) = if upright { (origin + foot, DVec3::ZERO) } else { (DVec3::ZERO, origin * scale) };
        (mesh.origin, mesh.upright, mesh.coordinate_system) = (origin.into(), upright, None);
        (DMat4::from_translation(-anchor * scale) * DMat4::from_mat3(turn * scale)).to_cols_array()
    }
}

/// Returns the matrix of [`Placement::apply`], if the options ask for any. Where the up axis was only guessed, an upright
/// mesh stands on its flat underside.
pub(crate) fn place(mesh: &mut Mesh, options: &Options, up: Up) -> Option<[f64; 16]> {
    let base =
        mesh.base.take().filter(|base| options.upright && options.up.is_none() && base.dot(up.vector()) > STANDS);
    let tilt =
        base.map_or(DQuat::IDENTITY, |base| DQuat::from_rotation_arc(base.as_dvec3().normalize(), up.vector().into()));
    let tilt = DMat3::from_quat(tilt);
    Placement::is_asked(options).then(|| {
        let bounds = Bounds::around(mesh.positions.iter().map(|&at| (tilt * Vec3::from(at).as_dvec3()).as_vec3()));
        let placement = Placement::new(options, up, bounds);
        Placement { turn: placement.turn * tilt, ..placement }.apply(mesh)
    })
}
