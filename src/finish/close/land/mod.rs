//! Closes land as a height field, which has no tunnels and cannot cross itself.
//!
//! What is seen from above is triangulated in plan. Roofs get walls, and gaps the height of the ground around them.
//! A solid then gets upright sides and a flat base.

mod base;
mod fill;
mod plan;
mod top;

use glam::{Mat3, Vec3};

use self::plan::Plan;
use super::Sides;
use crate::Result;
use crate::finish::settle::set_normals_where;
use crate::mesh::{Draft, Rim};
use crate::vocabulary::progress::Progress;

/// A block's outline follows the bays that are wider than this share of the root of its area.
const BAY: f32 = 0.25;

/// What is seen of land from above, turned so that z is up.
pub(super) struct Land {
    top: Draft,
    axes: Mat3,
    area: f32,
    /// The share of the surface that was in large walls and overhangs.
    pub(super) lost: f32,
}

impl Land {
    /// `up` is taken unless the surface mostly faces elsewhere. There is none if nothing faces up.
    pub(super) fn of(draft: &Draft, sides: &Sides, up: Vec3, progress: Progress) -> Result<Option<Self>> {
        let facing = sides.span.normalize_or(up);
        let up = [up, -up].into_iter().find(|up| up.dot(facing) > 0.7).unwrap_or(facing);
        let across = up.any_orthonormal_vector();
        let (axes, mut top) = (Mat3::from_cols(across, up.cross(across), up), draft.clone());
        turn(&mut top, axes.transpose());
        let lost = top::keep_top(&mut top, progress)?;
        Ok((!top.triangles.is_empty()).then_some(Self { top, axes, area: sides.span.dot(up), lost }))
    }

    pub(super) fn up(&self) -> Vec3 {
        self.axes.z_axis
    }

    /// Fills the gaps up to a width, or else all of them and the underside too.
    pub(super) fn close(self, width: Option<f32>, progress: Progress) -> Result<Draft> {
        let Self { mut top, axes, area, .. } = self;
        let rim = Rim::of(&mut top);
        rim.smooth(&mut top);
        let mut plan = Plan::new(top, &rim.loops);
        progress.reached(0.4)?;
        plan.outline(width.unwrap_or(BAY * area.sqrt()), width.is_some());
        fill::fill(&mut plan, &rim.loops);
        progress.reached(0.7)?;
        let mut draft = plan.into_draft();
        let rim = Rim::of(&mut draft);
        rim.part_pinches(&mut draft);
        let is_made_up: Vec<bool> = draft.vertices.iter().map(|vertex| vertex.is_made_up()).collect();
        set_normals_where(&mut draft, &|vertex| is_made_up[vertex as usize]);
        if width.is_none() {
            base::add_base(&mut draft, rim, progress.part(0.8, 1.0))?;
        }
        turn(&mut draft, axes);
        Ok(draft)
    }
}

fn turn(draft: &mut Draft, by: Mat3) {
    crate::tools::parallel::update(&mut draft.vertices, |_, vertex| {
        (vertex.position, vertex.normal) = (by * vertex.position, by * vertex.normal);
    });
}
