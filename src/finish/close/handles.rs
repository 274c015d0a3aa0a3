//! Removes the tunnels and bridges that are too small for the scan to have shown, as noise leaves along thin edges.
//!
//! Space is cut into cubes of a few cells. A connected part of the surface in one cube is nearly always a disc. One
//! whose Euler number shows a handle is cut out, and its rims are patched.

use glam::Vec3;

use crate::Result;
use crate::mesh::{Draft, Rim, connect, near};
use crate::tools::parallel::{TASK, pick, positions_where, tabulate};
use crate::tools::sets::Sets;
use crate::tools::sorting::sort_by_key;
use crate::tools::threads::for_each_task;
use crate::vocabulary::progress::Progress;

/// The cubes' widths in cells, for one pass each. The passes are shifted, so that a handle lies whole in a cube of some.
const WIDTHS: [f32; 8] = [6.0, 7.5, 7.5, 9.0, 9.0, 10.5, 10.5, 12.0];
/// A part with more vertices is finer than the typical cell, and its handle may be true.
const MOST_VERTICES: i32 = 300;

/// A hole through a plate stays, since a cube that holds it has a rim on each side.
///
/// The mesh must be closed. Returns how many handles went, and how many are left. It leaves unused vertices.
pub(super) fn remove_tiny(draft: &mut Draft, progress: Progress) -> Result<[usize; 2]> {
    let roots = connect(draft.vertices.len(), &draft.triangles);
    let (mut is_root, mut others) = (vec![false; roots.len()], 0);
    for (_, &root) in (0..).zip(&roots).filter(|(vertex, root)| vertex != *root) {
        (is_root[root as usize], others) = (true, others + 1);
    }
    let pieces = is_root.iter().filter(|&&it| it).count();
    let handles = (4 * pieces + draft.triangles.len()).saturating_sub(2 * (pieces + others)) / 4;
    let (cell, mut removed) = (draft.typical_cell(), 0);
    for (width, pass) in WIDTHS.into_iter().zip(0..) {
        if removed >= handles {
            break;
        }
        let progress = progress.part(pass as f32 / WIDTHS.len() as f32, (pass + 1) as f32 / WIDTHS.len() as f32);
        progress.reached(0.0)?;
        // Steps of the golden ratio's like in three dimensions spread the shifts evenly.
        let shift = Vec3::new(0.819, 0.671, 0.550) * pass as f32;
        let cubes = tabulate(draft.vertices.len(), |at| (draft.vertices[at].position / (width * cell) + shift).floor());
        let mut parts = tangled(draft, &cubes);
        parts.retain(|part| handles_of(draft, part) > 0);
        removed += replace(draft, parts, progress.part(0.5, 1.0))?;
    }
    Ok([removed, handles.saturating_sub(removed)])
}

/// The ascending indices of the triangles of each part that has a handle, or else over two rims.
fn tangled(draft: &Draft, cubes: &[Vec3]) -> Vec<Vec<u32>> {
    let (all, sets) = (&draft.triangles, Sets::new(cubes.len()));
    let sides = |[a, b, c]: [u32; 3]| {
        [[a, b], [b, c], [c, a]].into_iter().filter(|it| cubes[it[0] as usize] == cubes[it[1] as usize])
    };
    for_each_task(all.chunks(TASK), |run| {
        run.iter().flat_map(|&it| sides(it)).for_each(|[from, to]| sets.join(from, to))
    });
    let roots = tabulate(cubes.len(), |vertex| sets.root(vertex as u32));
    // By root: the vertices, and twice the Euler number. Each edge is a side of two triangles.
    let mut counts = vec![[0_i32; 2]; cubes.len()];
    roots.iter().for_each(|&root| counts[root as usize] = [counts[root as usize][0] + 1, counts[root as usize][1] + 2]);
    for &triangle in all {
        // One side alone, or three sides and a face.
        sides(triangle).take(1).for_each(|side| counts[roots[side[0] as usize] as usize][1] -= 1);
    }
    let is_tangled = |vertex: u32| matches!(counts[roots[vertex as usize] as usize], [..=MOST_VERTICES, ..0]);
    let mut whole = positions_where(all.len(), |at| is_tangled(all[at][0]) && sides(all[at]).count() == 3);
    let root = |at: &u32| roots[all[*at as usize][0] as usize];
    sort_by_key(&mut whole, |at| root(at).into());
    whole.chunk_by(|a, b| root(a) == root(b)).map(<[u32]>::to_vec).collect()
}

/// How many handles some triangles have, if they have one rim.
fn handles_of(draft: &Draft, part: &[u32]) -> usize {
    let mut used = pick(&draft.triangles, part).into_flattened();
    used.sort_unstable();
    used.dedup();
    let local = |vertex: u32| used.partition_point(|&other| other < vertex) as u32;
    let triangles = part.iter().map(|&at| draft.triangles[at as usize].map(local)).collect();
    let mut alone = Draft { vertices: pick(&draft.vertices, &used), triangles };
    match &Rim::of(&mut alone).loops[..] {
        [ring] if alone.vertices.len() == used.len() => {
            (part.len() + ring.len() + 2).saturating_sub(2 * used.len()) / 4
        }
        _ => 0,
    }
}

/// Puts a patch in the place of each part, unless that would cross anything. Returns how many handles went.
fn replace(draft: &mut Draft, mut parts: Vec<Vec<u32>>, progress: Progress) -> Result<usize> {
    while !parts.is_empty() {
        let (mut patched, mut cut) = (draft.clone(), parts.concat());
        cut.sort_unstable();
        patched.drop_triangles(&cut);
        let (rim, first) = (Rim::of(&mut patched), patched.triangles.len() as u32);
        patched.patch(&rim, progress.part(0.0, 0.0))?;
        let new = Vec::from_iter(first..patched.triangles.len() as u32);
        let crossing = patched
            .crossings_among(&near(&patched.triangles, &|at| patched.position(at), &new), progress.part(0.0, 0.0))?;
        if crossing.is_empty() {
            let handles = parts.iter().map(|part| handles_of(draft, part)).sum();
            *draft = patched;
            return Ok(handles);
        }
        let distance = |part: &Vec<u32>, at: u32| draft.corners(part[0])[0].distance(patched.corners(at)[0]);
        let nearest =
            |&at: &u32| (0..parts.len()).min_by(|&a, &b| distance(&parts[a], at).total_cmp(&distance(&parts[b], at)));
        let (spoiled, mut at) = (Vec::from_iter(crossing.iter().filter_map(nearest)), 0..);
        parts.retain(|_| at.next().is_some_and(|at| !spoiled.contains(&at)));
    }
    Ok(0)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Stage;
    use crate::mesh::Vertex;

    /// A torus on a grid of this many steps round its hole and round its tube, with edges about 1 long.
    fn torus(around: u32, across: u32) -> Draft {
        let turn = |step: u32, steps: u32| glam::Vec2::from_angle(step as f32 / steps as f32 * std::f32::consts::TAU);
        let vertex = |at: u32| {
            let (way, side) = (turn(at / across, around), turn(at % across, across));
            let normal = (way * side.x).extend(side.y);
            Vertex::new(
                (way.extend(0.0) * around as f32 + normal * across as f32) / std::f32::consts::TAU,
                normal,
                1.0,
                2.0,
                1.0,
            )
        };
        let at = |row: u32, column: u32| row % around * across + column % across;
        let quad = |(i, j): (u32, u32)| {
            [[at(i, j), at(i + 1, j), at(i + 1, j + 1)], [at(i, j), at(i + 1, j + 1), at(i, j + 1)]]
        };
        let triangles = (0..around * across).map(|at| (at / across, at % across)).flat_map(quad).collect();
        Draft { vertices: (0..around * across).map(vertex).collect(), triangles }
    }

    #[test]
    fn a_tiny_bridge_goes_and_a_wide_ring_stays() {
        let mut draft = torus(120, 40);
        // A tube of one storey joins the rims of two triangles that lie near each other.
        let [from, to] = [6, 0].map(|at| draft.triangles.remove(at));
        for side in 0..3 {
            let (a, b, c, d) = (from[side], from[(side + 1) % 3], to[(3 - side) % 3], to[(5 - side) % 3]);
            draft.triangles.extend([[a, b, d], [a, d, c]]);
        }
        assert!(Rim::of(&mut draft).loops.is_empty());
        assert_eq!(remove_tiny(&mut draft, Progress::new(&(), Stage::Clean)).unwrap(), [1, 1]);
    }
}
