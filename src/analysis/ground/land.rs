//! Which of a mesh's triangles are land, and which way is up for them.

use glam::{DMat3, DVec3};

use crate::Mesh;
use crate::analysis::block::Base;
use crate::analysis::{corners, span, widen};
use crate::mesh::Parts;

/// A piece is a stray if its area is under this share of the largest one's, and of the outline's.
const STRAY: f64 = 0.01;
/// If such pieces are over this share of the area, the mesh is in fragments and they are all land.
const FRAGMENTS: f64 = 0.2;
/// A mesh is a sheet if the mean of its normals is this long. A hemisphere's is 0.5, and a closed mesh's is 0.
const SHEET: f64 = 0.2;
/// Ground that is steeper than 30° is unlikely to hold a heap, so a mesh that leans further does not have Z up.
const LEANING: f64 = 0.866;
/// Whatever walls add to the mean normal, Z is up if this share of the area lies within 15° of level.
const LEVEL: (f64, f64) = (0.25, 0.966);

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Form {
    /// An open surface with one side to the sky.
    Sheet,
    /// A closed mesh on a flat base.
    Standing,
    /// Anything else, which has no ground.
    Object,
}

pub(super) struct Land<'a> {
    mesh: &'a Mesh,
    /// They are wound to face up or out, and strays are not among them.
    pub(super) triangles: Vec<[u32; 3]>,
    /// The number of stray pieces.
    pub(super) strays: usize,
    pub(super) form: Form,
    /// The unit normal of its own ground, if that is plainly not Z.
    pub(super) tilt: Option<DVec3>,
    /// Whether the mesh's own triangles face down or inward.
    pub(super) is_inverted: bool,
    /// From the mesh's axes to those of the measurement.
    turn: DMat3,
}

impl<'a> Land<'a> {
    /// `outlined` is the outline's area.
    pub(super) fn of(mesh: &'a Mesh, parts: &Parts, outlined: Option<f64>) -> Self {
        let least = STRAY * parts.each[parts.largest()].area.min(outlined.unwrap_or(f64::MAX));
        let area_under = |limit: f64| parts.each.iter().map(|part| part.area).filter(|&it| it < limit).sum::<f64>();
        let least = if area_under(least) > FRAGMENTS * area_under(f64::MAX) { 0.0 } else { least };
        let is_kept = |triangle: &[u32; 3]| parts.each[parts.of_vertex[triangle[0] as usize] as usize].area >= least;
        let mut triangles = Vec::from_iter(mesh.triangles.iter().copied().filter(is_kept));

        let (mut area, mut facing, mut level, mut volume) = (0.0, DVec3::ZERO, 0.0, 0.0);
        let apex = widen(mesh.positions[triangles[0][0] as usize]);
        for face in triangles.iter().map(|&triangle| corners(&mesh.positions, triangle)) {
            let span = span(face);
            (area, facing, volume) = (area + span.length(), facing + span, volume + span.dot(face[0] - apex) / 3.0);
            level += if span.z.abs() > LEVEL.1 * span.length() { span.z } else { 0.0 };
        }
        let (form, up, side) = if facing.length() > SHEET * area {
            let is_level = level.abs() > LEVEL.0 * area || facing.normalize().z.abs() > LEANING;
            let is_mapped = mesh.coordinate_system.is_some();
            if is_level || is_mapped { (Form::Sheet, DVec3::Z, facing.z) } else { (Form::Sheet, facing, 1.0) }
        } else {
            let base = Base::of(mesh, &triangles, volume);
            base.map_or((Form::Object, DVec3::Z, volume), |base| (Form::Standing, base.up, volume))
        };
        if side < 0.0 {
            triangles.iter_mut().for_each(|triangle| triangle.swap(1, 2));
        }
        let strays = parts.each.iter().filter(|part| part.area < least).count();
        Self {
            mesh,
            triangles,
            strays,
            form,
            is_inverted: side < 0.0,
            tilt: (up != DVec3::Z).then(|| up.normalize()),
            turn: DMat3::IDENTITY,
        }
    }

    /// Measures along its own up from now on.
    pub(super) fn stand(&mut self) {
        if let Some(up) = self.tilt {
            let (across, along) = up.any_orthonormal_pair();
            self.turn = DMat3::from_cols(across, along, up).transpose();
        }
    }

    pub(super) fn position(&self, vertex: u32) -> DVec3 {
        self.turn * widen(self.mesh.positions[vertex as usize])
    }

    pub(super) fn corners(&self, triangle: [u32; 3]) -> [DVec3; 3] {
        triangle.map(|vertex| self.position(vertex))
    }
}
