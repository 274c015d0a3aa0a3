//! What holds for every format: the origin, thinning and merging.

use glam::{DQuat, DVec3};
use hermesh::io::{ReadOptions, merge};

use crate::support::*;
use crate::{e57, ply};

const DOUBLES: &str = "double x x, double y y, double z z";

#[test]
fn digits_survive_at_any_scale_and_offset_whatever_comes_first() {
    for (scale, distance) in [(1e-6, 0.0), (1e-6, 1e6), (1.0, 1.0), (1.0, 5e6), (1e3, 1e4), (1e-9, 1e3), (1e9, 1e5)] {
        for first in [vec![], vec![DVec3::ZERO; 3000], vec![DVec3::splat(1e9 * scale)]] {
            let mut points = sample(first.len() + 2000, DVec3::new(0.3, -1.0, 0.1) * distance);
            points.iter_mut().for_each(|point| point.position *= scale);
            points.iter_mut().zip(&first).for_each(|(point, &position)| point.position = position);
            let cloud = read("a.ply", ply::file(&points, ply::LITTLE, DOUBLES)).cloud;
            assert_eq!(cloud.origin == [0.0; 3], distance <= 1.0, "{scale} {distance}");
            for (&position, point) in cloud.positions.iter().zip(&points).skip(first.len()) {
                assert!(world(cloud.origin, position).distance(point.position) < 1e-6 * scale, "{scale} {distance}");
            }
        }
    }
}

#[test]
fn floats_near_zero_are_kept_bit_for_bit_though_the_file_starts_in_a_corner() {
    let mut points = sample(5000, DVec3::ZERO);
    points[..1500].iter_mut().for_each(|point| point.position = point.position * 1e-3 + 2.0);
    let cloud = read("a.ply", ply::file(&points, ply::LITTLE, ply::XYZ)).cloud;
    assert_eq!(cloud.origin, [0.0; 3]);
    assert!(cloud.positions.iter().zip(&points).all(|(&found, point)| found == point.position.as_vec3().to_array()));
}

#[test]
fn thinning_is_exact_even_and_repeatable_and_keeps_each_point_whole() {
    let points = sample(60_000, UTM);
    let posed = |points| e57::Scan { points, rotation: DQuat::from_rotation_z(1.0), translation: UTM, spherical: true };
    let bytes = e57::file(&[posed(&points[..20_000]), posed(&points[20_000..])]);
    let mut options = ReadOptions::default();
    options.max_points = Some(6000);
    let loaded = read_with("a.e57", &bytes, &options).unwrap();
    assert_eq!((loaded.cloud.positions.len(), loaded.dropped.thinned), (6000, 54_000));
    assert_eq!(read_with("a.e57", &bytes, &options).unwrap().cloud, loaded.cloud);

    let mut candidates = points.iter().enumerate();
    let mut source =
        |&position| candidates.find(|it| it.1.position.distance(world(loaded.cloud.origin, position)) < 1e-5);
    let (indices, kept): (Vec<usize>, Vec<Point>) = loaded.cloud.positions.iter().map(|it| source(it).unwrap()).unzip();
    assert_cloud(&loaded.cloud, &kept, "nc", "thinned");
    for tenth in 0..10 {
        assert!((500..700).contains(&indices.iter().filter(|&&index| index / 6000 == tenth).count()), "{tenth}");
    }
    let split = indices.partition_point(|&index| index < 20_000);
    assert_eq!(scanners(&loaded.cloud), [(0..split, UTM), (split..6000, UTM)]);
}

#[test]
fn merging_keeps_places_attributes_and_scanners() {
    let (small, large) = (sample(10, UTM + 100.0), sample(50, UTM));
    let posed = e57::Scan { points: &large, rotation: DQuat::from_rotation_z(1.0), translation: UTM, spherical: true };
    let clouds = vec![read("a.xyz", rows(&small, "xyz", " ")).cloud, read("b.e57", e57::file(&[posed])).cloud];
    assert_ne!(clouds[0].origin, clouds[1].origin);
    let all = merge(clouds);
    let grey = all.colors.as_ref().unwrap()[0];
    assert_eq!(grey, [grey[0]; 3]);
    let bare = small.iter().map(|point| Point { normal: DVec3::ZERO, color: grey, ..*point });
    assert_cloud(&all, &bare.chain(large).collect::<Vec<_>>(), "nc", "merged");
    assert_eq!(scanners(&all), [(10..60, UTM)]);
}
