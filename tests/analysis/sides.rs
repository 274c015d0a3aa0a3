//! The sign of a distance, where the nearest triangle's normal alone would get it wrong.

use glam::Vec3;
use hermesh::{Cloud, Mesh, distances};

use crate::shapes::{cube, mesh, ramp};

/// A thin spike, whose tip and edges are far sharper than a right angle.
fn spike() -> Mesh {
    let corners = vec![[0.0; 3], [0.9, 0.1, 0.0], [0.2, 0.15, 0.05], [0.4, 0.1, 2.0]];
    mesh(corners, vec![[0, 2, 1], [0, 1, 3], [1, 2, 3], [2, 0, 3]])
}

fn corners(mesh: &Mesh) -> impl Iterator<Item = [Vec3; 3]> {
    mesh.triangles.iter().map(|triangle| triangle.map(|vertex| Vec3::from(mesh.positions[vertex as usize])))
}

/// Triangles that share no vertex, as in an STL file.
fn soup(triangles: impl Iterator<Item = [Vec3; 3]>) -> Mesh {
    let positions: Vec<[f32; 3]> = triangles.flatten().map(Into::into).collect();
    let triangles = (0..positions.len() as u32 / 3).map(|at| [3 * at, 3 * at + 1, 3 * at + 2]).collect();
    mesh(positions, triangles)
}

/// Each triangle as a fan of needles that end in the middle of its neighbour's side, and a triangle along each side
/// whose normal is rounding noise.
fn slivers(mesh: &Mesh) -> Mesh {
    soup(corners(mesh).enumerate().flat_map(|(index, [a, b, c])| {
        let needles = 1 + 13 * index;
        let mark = move |at: usize| if at == needles { b } else { a.lerp(b, at as f32 / needles as f32) };
        let caps = [[a, a.lerp(b, 0.3), b], [c, b.lerp(c, 0.7), b], [c, c.lerp(a, 0.1), a], [a, a, b]];
        (0..needles).map(move |at| [c, mark(at), mark(at + 1)]).chain(caps)
    }))
}

/// Holds the signs against the planes of a convex `truth`, near its corners and edges above all.
fn assert_sides(case: &str, shape: &Mesh, truth: &Mesh, inside: f32) {
    let (mut random, faces) = (fastrand::Rng::with_seed(1), Vec::from_iter(corners(truth)));
    let mut place = |at: usize| {
        let [a, b, _] = faces[at % faces.len()];
        let way = Vec3::new(random.f32(), random.f32(), random.f32()) - 0.5;
        (a.lerp(b, (2.0 * random.f32() - 0.5).clamp(0.0, 1.0)) + way * 1e-3_f32.powf(random.f32())).into()
    };
    let cloud = Cloud::new((0..6000).map(&mut place).collect());
    let found = distances(&cloud, shape, &()).unwrap();
    let mut counts = [0; 2];
    for ((&point, signed), each) in cloud.positions.iter().zip(found.signed.unwrap()).zip(found.each) {
        let height = |&[a, b, c]: &[Vec3; 3]| (b - a).cross(c - a).normalize().dot(Vec3::from(point) - a);
        let height = faces.iter().map(height).fold(f32::MIN, f32::max);
        assert_eq!(signed.abs(), each);
        if height.abs() > 1e-5 {
            assert_eq!(signed.signum(), -inside * height.signum(), "{case}: {point:?} is at {signed}");
            counts[usize::from(height > 0.0)] += 1;
        }
    }
    assert!(counts[0] > 50 && counts[1] > 50, "{case}: {counts:?}");
}

#[test]
fn outside_is_positive_at_sharp_edges_and_corners_however_the_mesh_is_built() {
    let (spike, turned) = (spike(), |mesh: &Mesh| soup(corners(mesh).map(|[a, b, c]| [a, c, b])));
    assert_sides("welded", &spike, &spike, -1.0);
    assert_sides("soup", &soup(corners(&spike)), &spike, -1.0);
    assert_sides("slivers", &slivers(&spike), &spike, -1.0);
    assert_sides("inward", &turned(&spike), &spike, -1.0);
    assert_sides("inward slivers", &turned(&slivers(&spike)), &spike, -1.0);
}

#[test]
fn a_hollow_in_a_solid_is_outside_it() {
    let (outer, hollow) = (cube(2.0), cube(1.0));
    let both = soup(corners(&outer).chain(corners(&hollow).map(|[a, b, c]| [a, c, b])));
    let points = Cloud::new(vec![[0.5; 3], [1.0, 1.25, 1.0], [1.25, 1.25, 0.0], [1.25; 3], [3.0; 3]]);
    let signed = distances(&points, &both, &()).unwrap().signed.unwrap();
    assert_eq!(Vec::from_iter(signed.iter().map(|it| it.signum())), [1.0, -1.0, -1.0, -1.0, 1.0]);
}

#[test]
fn an_open_surface_is_positive_in_front_and_a_cloud_has_no_sides() {
    let points = Cloud::new(vec![[0.5, 0.5, 2.0], [0.5, 0.5, -1.0], [4.0, 0.5, -4.0], [0.0; 3], [f32::NAN; 3]]);
    let signed = distances(&points, &ramp(0.0), &()).unwrap().signed.unwrap();
    assert!(signed[..4] == [2.0, -1.0, -5.0, 0.0] && signed[4].is_nan());
    assert_eq!(distances(&ramp(0.0), &points, &()).unwrap().signed, None);

    // A shaft that is seen from within has a negative volume too.
    let shaft = soup(corners(&cube(1.0)).skip(4).map(|[a, b, c]| [a, c, b]));
    assert_eq!(distances(&Cloud::new(vec![[0.0; 3]]), &shaft, &()).unwrap().signed.unwrap(), [1.0]);
}
