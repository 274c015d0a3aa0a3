//! Whole reconstructions give the same bytes with 4 lanes as with AVX2's 8.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use glam::Vec3;

use crate::io::{Format, write_mesh};
use crate::tools::simd::trial::{self, Site};
use crate::{Cloud, Method, Options, Report, Seconds, reconstruct};

/// Random, coloured points on an ellipsoid, each up to `noise` off it.
fn ellipsoid(count: usize, noise: f32, has_normals: bool) -> Cloud {
    let mut random = fastrand::Rng::with_seed(7);
    let (mut positions, mut normals, mut colors) = (Vec::new(), Vec::new(), Vec::new());
    for _ in 0..count {
        let (z, turn) = (2.0 * random.f32() - 1.0, std::f32::consts::TAU * random.f32());
        let (direction, axes) =
            ((glam::Vec2::from_angle(turn) * (1.0 - z * z).sqrt()).extend(z), Vec3::new(1.0, 0.8, 0.6));
        let normal = (direction / axes).normalize();
        positions.push((direction * axes + noise * (random.f32() - random.f32()) * normal).into());
        normals.push(normal.into());
        colors.push(direction.to_array().map(|part| (128.0 + 127.0 * part) as u8));
    }
    Cloud { normals: has_normals.then_some(normals), colors: Some(colors), ..Cloud::new(positions) }
}

/// Between them they must reach every kernel.
fn cases() -> [(&'static str, Cloud, Options); 6] {
    let by = |method| Options { method, ..Options::default() };
    [
        ("clean", ellipsoid(5000, 0.0, true), by(Method::Auto)),
        ("without normals", ellipsoid(5000, 0.0, false), by(Method::Auto)),
        ("noisy", ellipsoid(20_000, 0.04, false), by(Method::Auto)),
        ("published", ellipsoid(3000, 0.0, true), by(Method::Paper)),
        ("solved", ellipsoid(800, 0.0, true), by(Method::Exact)),
        ("textured", ellipsoid(3000, 0.0, true), Options { texture: Some(128), ..Options::default() }),
    ]
}

/// The mesh's file, and the report without what may differ.
fn outcome(cloud: Cloud, options: &Options) -> (Vec<u8>, Report) {
    let (made, mut file) = (reconstruct(cloud, options, &()).unwrap(), Vec::new());
    write_mesh(&made.mesh, Format::Glb, &mut file).unwrap();
    (file, Report { seconds: Seconds::default(), serial_seconds: Seconds::default(), simd: "", ..made.report })
}

/// Where the source under a path calls a kernel.
fn sites(path: PathBuf) -> Vec<Site> {
    let whole = Path::new(env!("CARGO_MANIFEST_DIR")).join(&path);
    if let Ok(entries) = fs::read_dir(&whole) {
        return entries.flat_map(|entry| sites(path.join(entry.unwrap().file_name()))).collect();
    }
    let mut found = Vec::new();
    for (text, line) in fs::read_to_string(whole).unwrap_or_default().lines().zip(1..) {
        // The name is in two parts, or this would be a call too. The macro's calls of itself start with `@`.
        for (at, _) in text.match_indices(concat!("widest", "!(")).filter(|_| !text.contains("!(@")) {
            found.push(Site { file: path.clone(), line, column: text[..at].chars().count() as u32 + 1 });
        }
    }
    found
}

#[test]
fn every_kernel_gives_the_same_bytes_with_4_lanes_as_with_8() {
    let everywhere = BTreeSet::from_iter(sites("src".into()));
    let run_with = |lanes: usize| {
        let (outcomes, calls) =
            trial::run(lanes, || cases().map(|(name, cloud, options)| (name, outcome(cloud, &options))));
        assert!(calls.iter().all(|call| call.1 == lanes), "not all ran with {lanes} lanes: {calls:?}");
        let reached = BTreeSet::from_iter(calls.into_iter().map(|call| call.0));
        assert!(
            reached == everywhere,
            "no case reaches {:?}",
            everywhere.symmetric_difference(&reached).collect::<Vec<_>>()
        );
        outcomes
    };
    let narrow = run_with(4);
    if !is_x86_feature_detected!("avx2") {
        return eprintln!("This processor has no AVX2, so there are no 8 lanes to compare with.");
    }
    for ((name, narrow), (_, wide)) in narrow.into_iter().zip(run_with(8)) {
        assert!(narrow.1.triangles > 400, "{name}: {:?}", narrow.1);
        assert_eq!(narrow.1, wide.1, "{name}");
        assert!(narrow.0 == wide.0, "{name}: the meshes differ");
    }
}
