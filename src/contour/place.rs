//! Where `auto` puts each sheet's vertex: at the mean of its edge crossings, moved onto the surface.

use glam::{IVec3, Vec3, Vec4};
use wide::f32x4;

use super::cases::ENDS;
use super::cells::{Cell, Sheet};
use super::crease;
use crate::field::{FRINGE, Field, Grid, Lattice, Probe};
use crate::index::columns;
use crate::mesh::Vertex;
use crate::tools::bits::set_bits;
use crate::tools::geometry::Bounds;

/// The normals in a support disagree if their mean is this much short of unit length, times cell/support. Below that,
/// a crease would be rounded by a small fraction of a cell.
const BENT: f32 = 0.035;
/// A mean normal shorter than this is what is left of a thin wall's two sides, and points nowhere.
const CANCELLED: f32 = 0.5;

/// Each corner of the unit cell.
pub(super) const CORNER: [Vec3; 8] = {
    let mut corners = [Vec3::ZERO; 8];
    let mut at = 0;
    while at < 8 {
        corners[at] = Vec3::new((at & 1) as f32, (at >> 1 & 1) as f32, (at >> 2) as f32);
        at += 1;
    }
    corners
};

/// A block's grid, with its place on the lattice.
pub(super) struct Corners<'a> {
    pub(super) grid: &'a Grid,
    pub(super) lattice: Lattice,
    pub(super) first: IVec3,
}

impl Corners<'_> {
    /// f/W at a cell's corners, in cells.
    #[inline]
    pub(super) fn distances(&self, cell: Cell) -> [f32; 8] {
        let [x, y, z] = cell.coordinates();
        let half = |z: usize| {
            let (([a, b], [u, v]), ([c, d], [w, t])) = (self.grid.pair(x, y, z), self.grid.pair(x, y + 1, z));
            f32x4::from([a, b, c, d]) / f32x4::from([u, v, w, t])
        };
        bytemuck::cast([half(z), half(z + 1)])
    }

    /// The position of a point given within a cell, from 0 to 1 on each axis.
    #[inline]
    pub(super) fn position(&self, cell: Cell, within: Vec3) -> Vec3 {
        let lowest = self.first + IVec3::from(cell.coordinates().map(|at| at as i32));
        self.lattice.to_position(lowest.as_vec3() + within)
    }

    #[inline]
    pub(super) fn bounds(&self, cell: Cell) -> Bounds {
        let low = self.position(cell, Vec3::ZERO).into();
        Bounds { low, high: low + self.lattice.cell }
    }

    /// Roughly the sheet's normal, from the signs alone.
    pub(super) fn outward(&self, sheet: Sheet) -> Vec3 {
        self.crossings(sheet).map(|(_, outward)| outward).sum::<Vec3>().normalize_or(Vec3::Z)
    }

    /// The mean of [`Self::crossings`], worked out for the four edges along each axis at once.
    #[inline]
    fn middle(&self, sheet: Sheet) -> Vec3 {
        const CROSSED: [Vec4; 16] = {
            let (mut table, mut at) = ([Vec4::ZERO; 16], 0);
            while at < 16 {
                table[at] = Vec4::new((at & 1) as f32, (at >> 1 & 1) as f32, (at >> 2 & 1) as f32, (at >> 3) as f32);
                at += 1;
            }
            table
        };
        let sizes = self.distances(sheet.cell).map(f32::abs);
        let along = |axis: usize| {
            let ends = |end: usize| Vec4::from_array(std::array::from_fn(|at| sizes[ENDS[4 * axis + at][end]]));
            let crossed = CROSSED[usize::from(sheet.edges) >> (4 * axis) & 15];
            (crossed, crossed * ends(0) / (ends(0) + ends(1) + f32::MIN_POSITIVE))
        };
        let ((x, x_shares), (y, y_shares), (z, z_shares)) = (along(0), along(1), along(2));
        // An edge's number has its coordinates on the next two axes as its low bits.
        let (next, last) = (Vec4::new(0.0, 1.0, 0.0, 1.0), Vec4::new(0.0, 0.0, 1.0, 1.0));
        let sums = [x_shares + z * next + y * last, y_shares + x * next + z * last, z_shares + y * next + x * last];
        Vec3::from(sums.map(Vec4::element_sum)) / sheet.edges.count_ones() as f32
    }

    /// For each edge of a sheet: where the line between its corners' distances crosses zero, within the cell,
    /// and the direction along the edge that leads outside.
    #[inline]
    pub(super) fn crossings(&self, sheet: Sheet) -> impl Iterator<Item = (Vec3, Vec3)> {
        let distances = self.distances(sheet.cell);
        set_bits(sheet.edges.into()).map(move |edge| {
            let ([low, high], along) = (ENDS[edge], CORNER[1 << (edge / 4)]);
            let share = distances[low].abs() / (distances[low].abs() + distances[high].abs() + f32::MIN_POSITIVE);
            (CORNER[low] + along * share, along * 1.0_f32.copysign(distances[high]))
        })
    }
}

pub(super) fn vertices(field: &Field, corners: &Corners, sheets: &[Sheet]) -> Vec<Vertex> {
    let starts: Vec<Vec3> = sheets.iter().map(|&sheet| corners.position(sheet.cell, corners.middle(sheet))).collect();
    let mut vertices = vec![Vertex::default(); sheets.len()];
    let mut scratch = crease::Scratch::default();
    let cell = corners.lattice.cell;
    Probe::visit(field, &starts, FRINGE * cell, |probe, members| {
        let blends = probe.blends();
        for (lane, (&at, blend)) in members.iter().zip(&blends).enumerate() {
            let (sheet, length) = (sheets[at], blend.normal.length());
            let bent = (blend.confidence - length) * blend.support >= BENT * cell * blend.confidence;
            let creased =
                bent.then(|| scratch.place((probe.terms(), lane), starts[at], blend.support, corners, sheet)).flatten();
            let (position, normal) = creased.unwrap_or_else(|| {
                if length <= CANCELLED * blend.confidence {
                    return (starts[at], corners.outward(sheet));
                }
                let (normal, cell) = (blend.normal / length, corners.bounds(sheet.cell));
                ((starts[at] - normal * (blend.value / length)).max(cell.low.into()).min(cell.high.into()), normal)
            });
            // Under `auto`, W goes with the inverse square of the support.
            vertices[at] =
                Vertex::new(position, normal, blend.confidence * blend.support * blend.support, blend.support, cell);
        }
        paint(field, probe, members, &mut vertices);
    });
    vertices
}

/// Colours the probe's vertices, which have their normals.
pub(super) fn paint(field: &Field, probe: &Probe, members: &[usize], vertices: &mut [Vertex]) {
    if field.has_colors() {
        let colors = probe.colors(&columns(members.iter().map(|&at| vertices[at].normal)));
        members.iter().zip(colors).for_each(|(&at, color)| vertices[at].color = color);
    }
}
