//! Manifoldness for any signs at all, within a block, across its seams and between levels.

use std::collections::{BTreeMap, BTreeSet};

use glam::{IVec3, Vec3};

use super::borders::{corners_in, interpolated, shared_corners};
use super::cases::{CASES, ENDS};
use super::*;
use crate::Stage;
use crate::mesh::{Cleaning, Draft};
use crate::tools::bits::mix;

const CLOSE_ALL: Cleaning = Cleaning { tidy: false, close_holes: f32::INFINITY, widening: 1.0 };

/// Contours the blocks around zero. `distance` is at a corner of a level's lattice, and NaN where undefined.
fn contour_levels(levels: Levels, distance: impl Fn(i32, IVec3) -> f32) -> Draft {
    let (mut cubes, mut cells, mut grid) = (Vec::new(), Cells::new(), Box::new(Grid::new()));
    levels.blocks(Bounds::of_ball(Vec4::W * 8.0), 0.0, &mut |cube| cubes.push(cube));
    cubes.sort_by_key(|cube| cube.key());
    let mut blocks = Vec::new();
    for cube in cubes {
        let (first, neighbors) = (first_corner(cube), Neighbors::of(cube, &levels));
        corners_in([first, first + Grid::WHOLE]).for_each(|at| grid.set(at - first, distance(cube.level, at)));
        for at in shared_corners(cube, neighbors).flat_map(corners_in) {
            grid.set(at - first, interpolated(at, |coarse| distance(cube.level + 1, coarse)));
        }
        cells.find(&grid.defined, &grid.inside, neighbors);
        let vertex = |sheet: &cells::Sheet| {
            let cell = first + IVec3::from(sheet.cell.coordinates().map(|at| at as i32));
            Vertex::new(cell.as_vec3() * (1 << cube.level) as f32, Vec3::Z, 1.0, 1e-3, 1.0)
        };
        let vertices = cells.sheets.iter().map(vertex).collect();
        blocks.push((cube, Block { vertices, quads: cells.quads.clone(), seam: cells.seam.clone(), neighbors }));
    }
    Blocks { levels, blocks, is_partial: false }.weld(Progress::new(&(), Stage::Clean)).unwrap()
}

/// Contours the corners in the cube of this side from `low`. `sign` says inside or not, or `None` for undefined.
fn contour(low: IVec3, side: i32, sign: impl Fn(IVec3) -> Option<bool>) -> Draft {
    contour_levels(Levels::uniform(1.0), |_, at| {
        let within = Some(at - low).filter(|at| at.min_element() >= 0 && at.max_element() < side);
        within.and_then(&sign).map_or(f32::NAN, |inside| if inside { -1.0 } else { 1.0 })
    })
}

/// Random distances around zero, where the eight blocks are of level 0 or 1 as the bits of `split` say.
fn contour_at_random(split: usize, undefined: u32) -> Draft {
    let mut levels = Levels::coarse(1.0, 2.0);
    let octants = corners_in([IVec3::NEG_ONE, IVec3::ZERO]).enumerate().filter(|(at, _)| split >> at & 1 == 1);
    levels.split_balanced(vec![octants.map(|(_, place)| Cube { level: 1, place }).collect()]);
    contour_levels(levels, |level, at| match (at << level).abs().max_element() {
        ..6 => {
            let bits = at.to_array().iter().fold(split as u32 + 256 * level as u32, |bits, &at| mix(bits ^ at as u32));
            if mix(bits) % 100 < undefined { f32::NAN } else { bits as i32 as f32 / i32::MAX as f32 }
        }
        6..12 => 1.0,
        _ => f32::NAN,
    })
}

/// Asserts that each directed edge comes once and each vertex has one fan, and returns the number of open fans.
fn open_fans(draft: &Draft) -> usize {
    let mut fans = vec![BTreeMap::new(); draft.vertices.len()];
    for &[a, b, c] in &draft.triangles {
        for (vertex, from, to) in [(a, b, c), (b, c, a), (c, a, b)] {
            assert!(fans[vertex as usize].insert(from, to).is_none(), "an edge comes twice");
        }
    }
    let is_open = |fan: &&BTreeMap<u32, u32>| {
        let open = fan.keys().find(|from| !fan.values().any(|to| to == *from));
        let walk = std::iter::successors(open.or(fan.keys().next()), |at| fan.get(at)).take(fan.len() + 1);
        assert_eq!(walk.collect::<BTreeSet<_>>().len(), fan.len() + usize::from(open.is_some()), "a vertex is pinched");
        open.is_some()
    };
    fans.iter().filter(is_open).count()
}

fn volume(draft: &Draft) -> f32 {
    let corners = |triangle: &[u32; 3]| triangle.map(|at| draft.vertices[at as usize].position);
    draft.triangles.iter().map(corners).map(|[a, b, c]| a.dot(b.cross(c))).sum::<f32>() / 6.0
}

#[test]
fn every_corner_mask_closes_around_its_inside_corners() {
    // In one block, and with a seam through the cell on every axis.
    for (mask, low) in (0..256_u32).flat_map(|mask| [(mask, 4), (mask, -2)]) {
        let draft = contour(IVec3::splat(low), 4, |at| {
            let within = at.cmpge(IVec3::ONE).all() && at.cmple(IVec3::splat(2)).all();
            Some(within && mask >> (at - 1).dot(IVec3::new(1, 2, 4)) & 1 == 1)
        });
        assert_eq!(open_fans(&draft), 0);
        assert_eq!(volume(&draft), mask.count_ones() as f32, "each inside corner is wrapped in a unit cube, outward");
    }
}

#[test]
fn sheets_share_out_the_crossed_edges() {
    for (index, case) in CASES.iter().enumerate() {
        for (edge, [low, high]) in ENDS.into_iter().enumerate() {
            let holders = case.edges.iter().filter(|&&edges| edges >> edge & 1 == 1).count();
            assert_eq!(holders, (index >> low ^ index >> high) & 1);
        }
    }
}

#[test]
fn random_signs_give_a_closed_manifold_across_block_seams() {
    const SIDE: i32 = 12;
    for seed in 0..40 {
        let mut random = fastrand::Rng::with_seed(seed);
        let share = 0.2 + 0.6 * random.f32();
        let signs: Vec<bool> = (0..SIDE.pow(3)).map(|_| random.f32() < share).collect();
        let sign = |at: IVec3| {
            Some(
                at.min_element() > 0
                    && at.max_element() < SIDE - 1
                    && signs[at.dot(IVec3::new(1, SIDE, SIDE * SIDE)) as usize],
            )
        };
        let (across, within) = (contour(IVec3::splat(-6), SIDE, sign), contour(IVec3::splat(3), SIDE, sign));
        assert_eq!(open_fans(&across), 0);
        assert_eq!((across.vertices.len(), across.triangles.len()), (within.vertices.len(), within.triangles.len()));
    }
}

#[test]
fn random_signs_with_undefined_corners_clean_into_a_manifold() {
    const SIDE: i32 = 12;
    for seed in 0..40 {
        let mut random = fastrand::Rng::with_seed(seed);
        let signs: Vec<_> = (0..SIDE.pow(3)).map(|_| (random.f32() > 0.04).then(|| random.bool())).collect();
        let mut draft = contour(IVec3::splat(-6), SIDE, |at| signs[at.dot(IVec3::new(1, SIDE, SIDE * SIDE)) as usize]);
        let close_all = seed % 2 == 1;
        let cleaning = Cleaning { tidy: true, close_holes: if close_all { f32::INFINITY } else { 0.0 }, widening: 1.0 };
        draft.clean(cleaning, Progress::new(&(), Stage::Clean)).unwrap();
        assert!(draft.triangles.len() > 500);
        assert_eq!(open_fans(&draft) == 0, close_all);
    }
}

#[test]
fn levels_join_into_a_closed_manifold_in_every_arrangement() {
    let mut with_gaps = 0;
    for split in 0..256 {
        let mut draft = contour_at_random(split, 0);
        assert!(draft.triangles.len() > 200);
        let count = draft.triangles.len();
        draft.clean(CLOSE_ALL, Progress::new(&(), Stage::Clean)).unwrap();
        assert_eq!(open_fans(&draft), 0, "{split}");
        with_gaps += usize::from(draft.triangles.len() != count);
    }
    // Only sheets that meet twice leave a gap to close, which is rare even among random signs.
    assert!(with_gaps < 256 / 10, "{with_gaps}");
}

#[test]
fn levels_with_undefined_corners_clean_into_a_manifold() {
    for split in (1..256).step_by(5) {
        let mut draft = contour_at_random(split, 3);
        draft.clean(CLOSE_ALL, Progress::new(&(), Stage::Clean)).unwrap();
        assert_eq!(open_fans(&draft), 0, "{split}");
    }
}
