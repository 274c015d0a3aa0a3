//! Manifoldness for any signs at all, within a block and across its seams.

use std::collections::{BTreeMap, BTreeSet};

use super::cases::{CASES, ENDS};
use super::cells::Bits;
use super::*;
use crate::Stage;
use crate::mesh::{Cleaning, Draft};

/// Contours the corners in the cube of this side from `low`. `sign` says inside or not, or `None` for undefined.
fn contour(low: IVec3, side: i32, sign: impl Fn(IVec3) -> Option<bool>) -> Draft {
    let (mut blocks, mut cells) = (Blocks::new(Lattice { cell: 1.0 }), Cells::new());
    for key in (0..8).map(|at| [(at >> 2) - 1, (at >> 1 & 1) - 1, (at & 1) - 1]) {
        let first = IVec3::new(key[2], key[1], key[0]) * BLOCK as i32 - 1;
        let (mut defined, mut inside): (Bits, Bits) = ([[0; CORNERS]; CORNERS], [[0; CORNERS]; CORNERS]);
        for within in (0..side.pow(3)).map(|at| IVec3::new(at % side, at / side % side, at / side / side)) {
            let [x, y, z] = (low + within - first).to_array().map(|at| at as usize);
            if let Some(sign) = sign(within).filter(|_| x.max(y).max(z) < CORNERS) {
                defined[z][y] |= 1 << x;
                inside[z][y] |= u64::from(sign) << x;
            }
        }
        cells.find(&defined, &inside);
        let vertex = |sheet: &cells::Sheet| {
            let cell = first + IVec3::from(sheet.cell.coordinates().map(|at| at as i32));
            Vertex::new(cell.as_vec3(), Vec3::Z, 1.0, 1e-3)
        };
        let vertices = cells.sheets.iter().map(vertex).collect();
        blocks.blocks.push((key, Block { vertices, quads: cells.quads.clone(), seam: cells.seam.clone() }));
    }
    blocks.weld(Progress::new(&(), Stage::Clean)).unwrap()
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
