//! Rebuilds any mesh as a solid, by contouring its [`Field`] on a lattice.

use std::collections::BTreeSet;

use glam::{Mat3, Vec3, Vec4};

use super::cubes::{SIDE, march};
use super::field::{BODY, Field};
use crate::Result;
use crate::finish::samples::{Sample, area, samples};
use crate::finish::settle::{set_normals, settle};
use crate::index::Nearest;
use crate::mesh::{Base, Draft, Rim, Vertex};
use crate::tools::geometry::Bounds;
use crate::tools::groups::Groups;
use crate::tools::parallel::tabulate;
use crate::vocabulary::progress::Progress;

/// The scan's area is at most this many cells' faces, and its length this many cells.
const MOST_FACES: f32 = 6e5;
const MOST_ACROSS: f32 = 8192.0;
/// Where a sheet gets a body, and so two sides.
const TRIANGLES_PER_FACE: f32 = 5.0;
// Lengths from here on are in cells.
/// Between samples: one for a triangle of the usual size.
const STEP: f32 = 1.45;
/// A base is sunk this far, so that its edge leaves no mark where the solid is cut off.
const SUNK: f32 = 8.0;
/// Passes of smoothing over what was made up, which take out the lattice's steps.
const SMOOTHING_PASSES: usize = 4;

/// Returns the cell size, and whether there is a base. The memory holds about `room` triangles.
pub(super) fn rebuild(
    draft: &mut Draft,
    up: Vec3,
    min_piece: f64,
    room: f32,
    progress: Progress,
) -> Result<(f32, bool)> {
    let size = Bounds::around(draft.vertices.iter().map(|vertex| vertex.position)).size().max_element();
    let faces = MOST_FACES.min(room / TRIANGLES_PER_FACE);
    let cell = draft.typical_cell().max((area(draft, &|_| true) / faces).sqrt()).max(size / MOST_ACROSS);
    let (base, standing) = stand(draft, up, min_piece, cell, progress.part(0.0, 0.1))?.unzip();

    let lattice = Lattice::new(draft, base, cell);
    let is_sunk = |vertex: u32| lattice.point_in(draft.position(vertex)).z < lattice.floor;
    let mut samples = samples(draft, STEP * cell, &|&[a, b, c]| is_sunk(a) == is_sunk(b) && is_sunk(b) == is_sunk(c));
    crate::tools::parallel::update(&mut samples, |_, sample| {
        let (position, normal) = (lattice.point_in(sample.position), lattice.axes.transpose() * sample.normal);
        *sample = Sample { position, normal, area: sample.area / cell / cell, ..*sample };
    });
    standing.iter().flatten().for_each(|ring| sample_sides(draft, ring, &lattice, &mut samples));
    let field = Field::new(samples, lattice.floor, progress.part(0.1, 0.3))?;
    let block_of = |ball: &Vec4| (ball.truncate() / SIDE as f32).as_ivec3().to_array();
    let seeds: BTreeSet<[i32; 3]> = field.index.balls.iter().step_by(4).map(block_of).collect();
    let (positions, triangles) = march(seeds, &|block| field.values(block), progress.part(0.3, 0.8))?;

    let vertices = progress.part(0.8, 0.9).map(positions.chunks(4096).collect(), |positions| {
        let (mut nearest, mut guess) = (Nearest::default(), 1.0);
        let vertex = |&place: &Vec3| {
            let (distance, at) = nearest.find_about(&field.index.tree, &field.index.balls, place, 1, guess + 1.0)[0];
            guess = distance;
            let (sample, position) = (field.samples[at as usize], lattice.point_out(place));
            let source = draft.vertices[sample.vertex as usize];
            let is_scanned = distance < STEP && (place - sample.position).dot(sample.normal).abs() < BODY / 2.0;
            let mut vertex = Vertex::new(position, lattice.axes * sample.normal, 0.0, source.support(), cell);
            (vertex.color, vertex.confidence) = (source.color, if is_scanned { source.confidence } else { 0 });
            (vertex, !is_scanned && distance > STEP / 1.5 && place.z > lattice.floor)
        };
        positions.iter().map(vertex).collect::<Vec<_>>()
    })?;
    let (vertices, is_loose): (Vec<Vertex>, Vec<bool>) = vertices.into_iter().flatten().unzip();
    *draft = Draft { vertices, triangles };
    smooth(draft, &is_loose, progress.part(0.9, 1.0))?;
    set_normals(draft);
    Ok((cell, base.is_some()))
}

/// Coordinates in cells. The base, if there is one, is a layer of corners across Z.
struct Lattice {
    axes: Mat3,
    origin: Vec3,
    cell: f32,
    /// The base's Z, or 0.
    floor: f32,
}

impl Lattice {
    fn new(draft: &Draft, base: Option<Base>, cell: f32) -> Self {
        let normal = base.map_or(Vec3::Z, |base| base.normal);
        let across = normal.any_orthonormal_vector();
        let axes = Mat3::from_cols(across, normal.cross(across), normal);
        let bounds = Bounds::around(draft.vertices.iter().map(|vertex| axes.transpose() * vertex.position));
        // The margin keeps all that winds around anything at positive coordinates.
        let origin = Vec3::from(bounds.low) - bounds.size().max_element() / 2.0 - SIDE as f32 * cell;
        let floor = base.map_or(0.0, |base| ((base.level - origin.z) / cell).ceil());
        Self { axes, origin: base.map_or(origin, |base| origin.with_z(base.level - floor * cell)), cell, floor }
    }

    fn point_in(&self, position: Vec3) -> Vec3 {
        (self.axes.transpose() * position - self.origin) / self.cell
    }

    /// What lies under the floor is pressed onto it, which makes the base flat up to its edge.
    fn point_out(&self, place: Vec3) -> Vec3 {
        self.axes * (self.origin + place.with_z(place.z.max(self.floor)) * self.cell)
    }
}

/// Samples the sides under a loop in columns, a cell apart. Each layer of corners then sees the same, so they come out
/// upright.
fn sample_sides(draft: &Draft, ring: &[u32], lattice: &Lattice, samples: &mut Vec<Sample>) {
    for (&vertex, &next) in ring.iter().zip(ring.iter().cycle().skip(1)) {
        let [from, to] = [vertex, next].map(|at| lattice.point_in(draft.position(at)));
        let (normal, length) = (to - from).cross(Vec3::Z).normalize_and_length();
        let columns = length.ceil();
        for top in (0..columns as u32).map(|column| from.lerp(to, (column as f32 + 0.5) / columns)) {
            let heights = (0..).map(|row| lattice.floor - SUNK + 0.5 + row as f32).take_while(|&height| height < top.z);
            samples.extend(heights.map(|z| Sample { position: top.with_z(z), normal, area: length / columns, vertex }));
        }
    }
}

/// Closes a mesh that calls for a base, with that base sunk. Also returns the loops that stand on it.
fn stand(
    draft: &mut Draft,
    up: Vec3,
    min_piece: f64,
    cell: f32,
    progress: Progress,
) -> Result<Option<(Base, Vec<Vec<u32>>)>> {
    let mut large = draft.clone();
    crate::finish::drop_small_parts(&mut large, min_piece / 100.0);
    let mut rim = Rim::of(&mut large);
    let Some((base, standing)) = Base::under(&large, &mut rim.loops, up) else { return Ok(None) };
    *draft = large;
    draft.seal(rim, Some((Base { level: base.level - SUNK * cell, ..base }, standing.clone())), progress)?;
    Ok(Some((base, standing)))
}

fn smooth(draft: &mut Draft, is_loose: &[bool], progress: Progress) -> Result<()> {
    let fans = Groups::new(draft.vertices.len(), draft.triangles.as_flattened());
    let mut positions = tabulate(is_loose.len(), |at| draft.vertices[at].position);
    for _ in 0..SMOOTHING_PASSES {
        positions = tabulate(positions.len(), |at| {
            if !is_loose[at] {
                return positions[at];
            }
            let corners = fans.of(at).iter().flat_map(|&corner| draft.triangles[corner as usize / 3]);
            let sum: Vec3 = corners.map(|vertex| positions[vertex as usize] - positions[at]).sum();
            positions[at] + sum / (3 * fans.of(at).len()) as f32
        });
    }
    settle(draft, positions, progress)
}
