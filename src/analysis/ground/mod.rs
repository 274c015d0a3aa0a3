//! The volumes of heaps and pits.
//!
//! The [`land`] is sampled from above as a [`surface`]. Starting from its [`rim`], a [`fit`] takes turns to lay a
//! [`trend`] through the ground of the [`site`] and to mark out the [`heaps`] that stand out from it. The [`volumes`]
//! lie between the surface and that ground, and the [`account`] says how far to trust them.

mod account;
mod bridge;
mod fit;
mod grid;
mod heaps;
mod land;
mod outline;
mod raster;
mod rim;
mod site;
mod surface;
mod trend;
mod volumes;

use glam::DVec2;
use serde::Serialize;

use self::account::Account;
use self::fit::Fit;
use self::land::Land;
use self::outline::{MAX_COORDINATE, Outline, refusal};
use self::surface::Surface;
use self::volumes::{Reference, Volumes};
use super::span;
use crate::mesh::Parts;
use crate::tools::parallel::tabulate;
use crate::{Error, ErrorCode, MeasureOptions, Mesh, Monitor, Result};

/// Ground whose normal rises by less than this sine is over 60° steep, so an outline in X and Y cannot be meant for it.
const ON_ITS_SIDE: f64 = 0.5;

/// Heaps and pits, in the mesh's own units.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Ground {
    /// The volume between the ground and the surface over it.
    pub above: f64,
    /// The volume between the ground and the surface under it.
    pub below: f64,
    /// The area in plan that was measured.
    pub area: f64,
    /// What was taken for the ground, in a sentence.
    pub basis: String,
    /// Each vertex's height over the ground, or NaN if it was not measured. Left out when serialised.
    #[serde(skip)]
    pub heights: Vec<f32>,
}

/// Checked options.
pub(super) struct Request<'a> {
    options: &'a MeasureOptions,
    outline: Option<Outline>,
}

fn no_area() -> Error {
    Error::new(ErrorCode::NoSurface, "the mesh has no area as seen from above, so it has no ground")
}

impl<'a> Request<'a> {
    /// There is none if the options do not ask for the ground.
    pub(super) fn new(mesh: &Mesh, options: &'a MeasureOptions) -> Result<Option<Self>> {
        if options.base.is_some_and(|base| base.is_nan() || base.abs() >= MAX_COORDINATE) {
            return Err(Error::new(ErrorCode::InvalidOption, "base must be a finite number, under 1e15"));
        }
        let origin = DVec2::from_slice(&mesh.origin);
        let outline = options.outline.as_ref().map(|corners| Outline::new(corners, origin)).transpose()?;
        let is_asked = options.ground || outline.is_some() || options.base.is_some();
        if is_asked && mesh.triangles.is_empty() {
            return Err(no_area());
        }
        Ok(is_asked.then_some(Self { options, outline }))
    }

    /// Returns the warnings too.
    pub(super) fn measure(&self, mesh: &Mesh, parts: &Parts, monitor: &dyn Monitor) -> Result<(Ground, Vec<String>)> {
        let (options, outline) = (self.options, self.outline.as_ref());
        let outlined = outline.map(Outline::area);
        let mut land = Land::of(mesh, parts, outlined);
        if outline.is_none() && options.base.is_none() {
            land.stand();
        } else if land.tilt.is_some_and(|up| up.z < ON_ITS_SIDE) {
            let name = if outline.is_some() { "outline" } else { "base" };
            let cause =
                "needs Z up, but the mesh's ground faces another way: mesh it with `upright`, and keep it as PLY";
            return Err(Error::new(ErrorCode::InvalidOption, format!("{name} {cause}")));
        }
        let off_the_mesh = || refusal("lies off the mesh: its corners must be X and Y in the mesh's world coordinates");
        let surface = Surface::of(&land, outline, monitor)?;
        let surface = surface.ok_or_else(|| if outline.is_some() { off_the_mesh() } else { no_area() })?;
        let reference = match options.base {
            Some(base) => Reference::Level((base - mesh.origin[2] - surface.low.z) / surface.width),
            None => Reference::Ground(Box::new(Fit::of(&surface, monitor)?)),
        };
        let volumes = Volumes::of(&surface, &reference, outline.is_some());
        let account =
            Account { options, land: &land, surface: &surface, reference: &reference, volumes: &volumes, outlined };
        let ground = Ground {
            above: volumes.above * surface.width.powi(3) + 0.0,
            below: volumes.below * surface.width.powi(3) + 0.0,
            area: volumes.area * surface.width.powi(2),
            basis: account.basis(),
            heights: self.heights(mesh, &land, &surface, &reference),
        };
        Ok((ground, account.warnings()))
    }

    fn heights(&self, mesh: &Mesh, land: &Land, surface: &Surface, reference: &Reference) -> Vec<f32> {
        let mut is_on_top = vec![false; mesh.positions.len()];
        for &triangle in &land.triangles {
            let span = span(land.corners(triangle));
            if span.z > super::block::SQUARE * span.length() {
                triangle.iter().for_each(|&vertex| is_on_top[vertex as usize] = true);
            }
        }
        let is_inside = |position: DVec2, place: DVec2, outline: &Outline| {
            let cell = surface.fine.cell_at(place);
            let is_in_cell = (place - surface.fine.center(cell)).abs().max_element() <= 0.5;
            let share = surface.cover[cell];
            share > 0.0 && (share == 1.0 && is_in_cell || outline.contains(position))
        };
        tabulate(mesh.positions.len(), |vertex| {
            let position = land.position(vertex as u32);
            let spot = (position - surface.low) / surface.width;
            let place = spot.truncate();
            if is_on_top[vertex] && self.outline.as_ref().is_none_or(|it| is_inside(position.truncate(), place, it)) {
                ((spot.z - reference.at(surface, place)) * surface.width) as f32
            } else {
                f32::NAN
            }
        })
    }
}
