//! The mesh stops where the scan stops, and holes close only when asked.

use glam::Vec3;
use hermesh::{CloseHoles, Cloud};

use crate::judge::*;
use crate::shapes::*;

/// A sphere with a small opening at the top and a large one at the bottom.
fn opened() -> Cloud {
    oriented(pairs(&Shape::Sphere.sample(30_000)).filter(|(at, _)| (-0.85..0.99).contains(&at.z)))
}

#[test]
fn a_sheet_ends_at_its_last_points_with_one_smooth_edge() {
    let result = run(bare(square(20_000)), |_| ());
    let (mesh, spacing) = (&result.mesh, result.report.spacing as f32);
    assert_eq!(topology(mesh), Topology { pieces: 1, boundary_loops: 1, euler_number: 1 });
    assert!(mesh.positions.iter().all(|&at| Vec3::from(at).abs().max_element() < 1.0 + 1.5 * spacing));
    assert!((area(mesh) - 4.0).abs() < 8.0 * 0.5 * spacing);
    let edges = mesh.triangles.iter().flat_map(|&[a, b, c]| [(a, b), (b, c), (c, a)]);
    let edges: std::collections::HashSet<_> = edges.collect();
    let length =
        |&(a, b): &(u32, u32)| Vec3::from(mesh.positions[a as usize]).distance(mesh.positions[b as usize].into());
    let perimeter: f32 = edges.iter().filter(|(a, b)| !edges.contains(&(*b, *a))).map(length).sum();
    assert!(perimeter < 1.25 * 8.0, "{perimeter}");
}

#[test]
fn real_openings_stay_and_close_by_size() {
    let loops = |close| topology(&run(opened(), |options| options.close_holes = close).mesh).boundary_loops;
    assert_eq!([None, Some(CloseHoles::UpTo(0.1)), Some(CloseHoles::UpTo(0.5))].map(loops), [2, 2, 1]);
}

#[test]
fn closing_all_holes_continues_the_surface() {
    assert_is(&run(opened(), |options| options.close_holes = Some(CloseHoles::All)).mesh, Shape::Sphere, 2e-3);
}

#[test]
fn only_all_closes_the_outer_edge_of_a_sheet() {
    let loops =
        |close| topology(&run(bare(square(3000)), |options| options.close_holes = Some(close)).mesh).boundary_loops;
    assert_eq!([CloseHoles::UpTo(100.0), CloseHoles::All].map(loops), [1, 0]);
}

#[test]
fn a_few_points_together_make_no_fragment() {
    let speck = square(12).map(|at| (at * 0.03 + Vec3::Z * 1.5, Vec3::Z));
    assert_is(&run(oriented(pairs(&Shape::Sphere.sample(20_000)).chain(speck)), |_| ()).mesh, Shape::Sphere, 2e-4);
}
