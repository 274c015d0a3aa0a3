//! Stands a mesh upright, and scales it.

use glam::{DMat3, DMat4, DQuat, DVec3, Vec3, Vec3Swizzles};

use crate::tools::geometry::Bounds;
use crate::tools::parallel::{map_runs, update};
use crate::{Mesh, Options};

#[derive(Clone, Copy)]
pub(crate) struct Placement {
    turn: DMat3,
    scale: f64,
    /// The place that comes to rest on zero, if the mesh is to be upright.
    foot: Option<DVec3>,
}

impl Placement {
    pub(crate) fn is_asked(options: &Options) -> bool {
        options.upright || options.size.is_some() || options.scale.is_some()
    }

    /// The least turn that brings `up` to Z, and then a `wall`'s direction to an axis.
    pub(crate) fn turn(options: &Options, up: DVec3, wall: Option<Vec3>) -> DMat3 {
        if !options.upright {
            return DMat3::IDENTITY;
        }
        let level = DMat3::from_quat(DQuat::from_rotation_arc(up.normalize(), DVec3::Z));
        // A change of axes must cost no digits.
        let level =
            if up == up.round() { DMat3::from_cols_array(&level.to_cols_array().map(f64::round)) } else { level };
        let Some(facing) = wall.and_then(|wall| (level * wall.as_dvec3()).xy().try_normalize()) else { return level };
        let facing = if facing.x.abs() > facing.y.abs() { facing } else { facing.perp() };
        let facing = facing * facing.x.signum();
        DMat3::from_cols(facing.extend(0.0), facing.perp().extend(0.0), DVec3::Z).transpose() * level
    }

    /// Around a mesh once it is turned.
    pub(crate) fn bounds(mesh: &Mesh, turn: DMat3) -> Bounds {
        let turned = |at: &[f32; 3]| (turn * Vec3::from(*at).as_dvec3()).as_vec3();
        let runs = map_runs(mesh.positions.len(), |run| Bounds::around(mesh.positions[run].iter().map(turned)));
        runs.into_iter().fold(Bounds::EMPTY, Bounds::union)
    }

    /// For a mesh with these [`bounds`](Self::bounds).
    pub(crate) fn new(options: &Options, turn: DMat3, bounds: Bounds) -> Self {
        let [low, high] = [bounds.low, bounds.high].map(|corner| corner.as_dvec3());
        let scale = options.size.map(|size| size / (high - low).max_element()).or(options.scale).unwrap_or(1.0);
        Self { turn, scale, foot: options.upright.then(|| low.midpoint(high).with_z(low.z)) }
    }

    /// Returns the matrix from the old world coordinates to the new.
    pub(crate) fn apply(&self, mesh: &mut Mesh) -> [f64; 16] {
        let (Self { turn, scale, .. }, foot, upright) = (*self, self.foot.unwrap_or_default(), self.foot.is_some());
        let turned = |vector: [f32; 3]| (turn * Vec3::from(vector).as_dvec3()).as_vec3();
        // Rounded as the bounds were, so that the lowest place is at zero exactly.
        update(&mut mesh.positions, |_, at| *at = ((turned(*at).as_dvec3() - foot) * scale).as_vec3().into());
        update(&mut mesh.normals, |_, normal| *normal = turned(*normal).into());
        let origin = turn * DVec3::from(mesh.origin);
        let (anchor, origin) = if upright { (origin + foot, DVec3::ZERO) } else { (DVec3::ZERO, origin * scale) };
        (mesh.origin, mesh.upright, mesh.coordinate_system) = (origin.into(), upright, None);
        let matrix = DMat4::from_translation(-anchor * scale) * DMat4::from_mat3(turn * scale);
        // Adding zero turns −0 into 0.
        matrix.to_cols_array().map(|entry| entry + 0.0)
    }
}

/// Returns the matrix of [`Placement::apply`], if the options ask for any.
pub(crate) fn place(mesh: &mut Mesh, options: &Options, up: DVec3) -> Option<[f64; 16]> {
    let turn = Placement::turn(options, up, mesh.wall.take());
    Placement::is_asked(options).then(|| Placement::new(options, turn, Placement::bounds(mesh, turn)).apply(mesh))
}
