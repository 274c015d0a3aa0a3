//! Land whose volumes are known.

use std::f64::consts::PI;

use glam::{DVec2, DVec3};
use hermesh::{Ground, MeasureOptions, Mesh, measure_with};

use crate::shapes::mesh;

/// The volume of [`cone`].
pub const CONE: f64 = PI * 36.0;

/// It has a radius of 6 and a height of 3.
pub fn cone(offset: DVec2) -> f64 {
    (3.0 - offset.length() / 2.0).max(0.0)
}

/// A square from -20 to 20, with a little noise. It lacks the triangles at a place whose height is NaN.
pub fn land(height: impl Fn(DVec2) -> f64) -> Mesh {
    const SIDE: u32 = 101;
    let mut random = fastrand::Rng::with_seed(1);
    let position = |index: u32| {
        let place = DVec2::new((index % SIDE).into(), (index / SIDE).into()) * 0.4 - 20.0;
        place.extend(height(place) + 0.02 * (random.f64() - 0.5)).as_vec3().to_array()
    };
    let positions: Vec<[f32; 3]> = (0..SIDE * SIDE).map(position).collect();
    let firsts = (0..SIDE * (SIDE - 1)).filter(|index| index % SIDE < SIDE - 1);
    let triangles = firsts.flat_map(|at| [[at, at + 1, at + SIDE + 1], [at, at + SIDE + 1, at + SIDE]]);
    let triangles = triangles.filter(|it| it.iter().all(|&vertex| !positions[vertex as usize][2].is_nan())).collect();
    mesh(positions, triangles)
}

pub fn moved(mut mesh: Mesh, change: impl Fn(DVec3) -> DVec3) -> Mesh {
    mesh.positions.iter_mut().for_each(|it| *it = change(it.map(f64::from).into()).as_vec3().into());
    mesh
}

pub fn joined(mut mesh: Mesh, other: &Mesh) -> Mesh {
    let first = mesh.positions.len() as u32;
    mesh.triangles.extend(other.triangles.iter().map(|triangle| triangle.map(|vertex| vertex + first)));
    mesh.positions.extend(&other.positions);
    mesh
}

/// Closes a sheet with upright sides, and a fan at a level.
pub fn closed(mut mesh: Mesh, level: f32) -> Mesh {
    let count = mesh.positions.len() as u32;
    for [from, to] in hermesh::measure(&mesh).unwrap().boundary_edges {
        let [under_from, under_to] = [from + count, to + count];
        mesh.triangles.extend([[to, from, under_from], [to, under_from, under_to], [under_to, under_from, 2 * count]]);
    }
    let under: Vec<_> = mesh.positions.iter().map(|&[x, y, _]| [x, y, level]).collect();
    mesh.positions.extend(under.into_iter().chain([[0.0, 0.0, level]]));
    mesh
}

pub fn options(outline: &[[f64; 2]], base: Option<f64>) -> MeasureOptions {
    let mut options = MeasureOptions::default();
    (options.outline, options.base) = ((!outline.is_empty()).then(|| outline.to_vec()), base);
    options.ground = outline.is_empty() && base.is_none();
    options
}

/// Both volumes must be within 2% of their sum, and each warning must have its words.
#[track_caller]
pub fn assert_volumes(mesh: &Mesh, options: &MeasureOptions, [above, below]: [f64; 2], warnings: &[&str]) -> Ground {
    let found = measure_with(mesh, options, &()).unwrap();
    let ground = found.ground.unwrap();
    let error = (ground.above - above).abs().max((ground.below - below).abs());
    assert!(error < 0.02 * (above + below), "{} and {} for {above} and {below}", ground.above, ground.below);
    let are_said = found.warnings.iter().zip(warnings).all(|(warning, words)| warning.contains(words));
    assert!(are_said && found.warnings.len() == warnings.len(), "{:?}", found.warnings);
    ground
}
