//! Options and formats on a mesh that comes in parts.

use glam::Vec3;
use hermesh::{compare, measure};

use crate::folder::{Folder, torus};
use crate::judge::{assert_is, topology};
use crate::shapes::{Shape, bare, square, turn};

#[test]
fn every_format_holds_the_same_placed_mesh() {
    let mut cloud = Shape::Torus.sample(20_000);
    (cloud.origin, cloud.colors) = ([512_000.0, 5_412_000.0, 300.0], Some(vec![[200, 100, 50]; 20_000]));
    let (folder, flags) = (Folder::of(&cloud), "--detail 3 --up z --upright --size 80 --flip");
    let report = folder.tile(&format!("scan.ply -o mesh.ply {flags}"));
    let (mesh, found) = (folder.mesh("mesh.ply"), measure(&folder.mesh("mesh.ply")).unwrap());
    let (low, high) =
        mesh.positions.iter().fold((Vec3::MAX, Vec3::MIN), |all, &at| (all.0.min(at.into()), all.1.max(at.into())));
    assert!(low.z == 0.0 && ((high - low).max_element() - 80.0).abs() < 1e-3 && found.volume < Some(0.0));
    assert!(report["placement"].is_array() && mesh.colors.unwrap().iter().all(|&color| color == [200, 100, 50]));
    for name in ["mesh.stl", "mesh.obj", "mesh.glb"] {
        folder.tile(&format!("scan.ply -o {name} {flags}"));
        let (other, up) = (folder.mesh(name), if name == "mesh.stl" { 2 } else { 1 });
        let volume = measure(&other).unwrap().volume.unwrap();
        assert!(other.triangles.len() == mesh.triangles.len() && (volume / found.volume.unwrap() - 1.0).abs() < 1e-5);
        assert_eq!(other.positions.iter().map(|at| at[up]).reduce(f32::min), Some(0.0), "{name}");
    }
}

#[test]
fn a_largest_error_is_kept_tile_by_tile_and_the_mesh_stays_closed() {
    let folder = Folder::of(&torus());
    let (full, small) = (folder.tile("scan.ply -o full.ply"), folder.tile("scan.ply -o small.ply --max-error 0.002"));
    let (mesh, added) = (folder.mesh("small.ply"), &small["addedError"]);
    assert_is(&mesh, Shape::Torus, 0.001);
    assert!(
        10 * mesh.triangles.len() < full["triangles"].as_u64().unwrap() as usize
            && added["fromTriangles"] == full["triangles"]
    );
    let found = compare(&folder.mesh("full.ply"), &mesh, &()).unwrap();
    assert!(
        found.forward.max.max(found.backward.max) <= 0.002
            && (added["max"].as_f64().unwrap() / found.forward.max - 1.0).abs() < 0.1
    );
}

#[test]
fn small_pieces_are_judged_whole_though_they_span_several_tiles() {
    let sheet = |count: usize, scale: f32, height: f32| square(count).map(move |at| (at * scale).with_z(height));
    let folder =
        Folder::of(&bare(sheet(220_000, 1.0, 0.0).chain(sheet(55_000, 0.5, 0.3)).chain(sheet(2200, 0.1, 0.6))));
    let report = folder.tile("scan.ply -o mesh.ply --min-piece 0.2");
    assert!(topology(&folder.mesh("mesh.ply")).pieces == 2 && report["scraps"] == 1, "{report}");
}

#[test]
fn options_that_need_the_whole_mesh_run_on_a_simplified_one() {
    let mut cloud = torus();
    cloud.positions.retain(|at| at[0] < 0.9);
    cloud.colors = Some(vec![[20, 90, 200]; cloud.positions.len()]);
    let folder = Folder::of(&cloud);
    folder.tile("scan.ply -o mesh.obj --solid --max-triangles 3000 --texture 256");
    let mesh = folder.mesh("mesh.obj");
    assert!((2800..=3000).contains(&mesh.triangles.len()) && measure(&mesh).unwrap().volume > Some(0.0));
    assert_eq!(folder.names(), ["mesh-color.jpg", "mesh-normal.jpg", "mesh.mtl", "mesh.obj", "scan.ply"]);
}

#[test]
fn land_in_tiles_becomes_one_sheet_or_one_block() {
    let hills = square(150_000).map(|at| at.with_z(0.1 * (4.0 * at.x).sin() * (3.0 * at.y).cos()));
    let folder = Folder::of(&bare(hills.filter(|at| at.x.abs() > 0.05)));
    let report = folder.tile("scan.ply -o sheet.ply --max-error 0.001 --close-holes 0.3");
    let sheet = topology(&folder.mesh("sheet.ply"));
    assert!((sheet.pieces, sheet.boundary_loops) == (1, 1) && report["madeUp"].as_f64() > Some(0.03), "{report}");
    folder.tile("scan.ply -o block.ply --max-error 0.001 --solid");
    let block = measure(&folder.mesh("block.ply")).unwrap();
    assert!(block.pieces == 1 && block.volume > Some(0.4), "{block:?}");
}

#[test]
fn a_budget_is_met_though_the_seams_alone_would_not_fit() {
    let folder = Folder::of(&Shape::Torus.sample(40_000));
    folder.tile("scan.ply -o mesh.ply --detail 4 --max-triangles 4000");
    assert!(folder.mesh("mesh.ply").triangles.len() <= 4000);
    assert_is(&folder.mesh("mesh.ply"), Shape::Torus, 1e-3);
}

#[test]
fn what_cannot_fit_is_refused_with_the_flag_that_helps_and_leaves_nothing() {
    let folder = Folder::of(&torus());
    let refusals = [
        ("a.ply --memory 32M --solid", 1, "--solid needs the whole mesh in memory"),
        ("a.ply --memory 32M --thickness 0.1", 1, "--thickness needs the whole mesh in memory"),
        ("a.ply --memory 32M --close-holes all --max-error 1e-7", 1, "--close-holes needs the whole mesh"),
        ("a.ply --memory 32M --max-triangles 400000", 1, "raise --memory"),
        ("a.glb --memory 32M --texture 4096", 1, "--texture of 4096 pixels does not fit"),
        ("a.glb --memory 16G --cell-size 0.0002", 1, "over GLB's 4 GiB: write it as PLY"),
        ("a.ply --memory 32M --cell-size 0.0001", 1, "do not fit in 32M"),
        ("a.ply --memory 32M --method exact", 2, "--method must be auto"),
        ("a.ply --memory 1M", 2, "--memory must be at least 32M"),
        ("a.ply --memory lots", 2, "such as 400M"),
        ("a.ply --memory 32M --export-centers b.ply", 2, "--export-centers"),
        ("a.ply --memory 32M --crop 7,7,7,8,8,8", 1, "scan.ply: no point lies inside the crop box"),
        ("a.ply --memory 32M --scratch scan.ply", 1, "scan.ply: the scratch folder cannot be written"),
    ];
    for (flags, status, words) in refusals {
        let outcome = folder.shell(&format!("hermesh reconstruct scan.ply -o {flags}"));
        assert!(outcome.0 == status && outcome.1.contains(words), "{flags}: {outcome:?}");
        assert_eq!(folder.names(), ["scan.ply"], "{flags}");
    }
}

#[test]
fn a_tilted_ball_on_a_table_is_levelled_in_parts_and_cut_free_when_whole() {
    let (tilt, ball) = (turn(), Shape::Sphere.sample(20_000).positions.into_iter().map(|at| Vec3::from(at) * 0.4));
    let ball = ball.map(|at| at + 0.3 * Vec3::Z).filter(|at| at.z > 0.0);
    let folder = Folder::of(&bare(square(60_000).filter(|at| at.length() > 0.265).chain(ball).map(|at| tilt * at)));
    let report = folder.tile("scan.ply -o level.ply --upright --scale 10 --detail 3");
    let heights: Vec<f32> = folder.mesh("level.ply").positions.iter().map(|at| at[2]).collect();
    assert!(report["triangles"].as_u64() > Some(400_000) && report["standing"] == true, "{report}");
    assert!((heights.iter().copied().fold(0.0, f32::max) - 7.0).abs() < 0.1);
    folder.tile("scan.ply -o free.ply --isolate --solid --detail 0.35");
    let volume = measure(&folder.mesh("free.ply")).unwrap().volume.unwrap();
    assert!((volume / 0.2566 - 1.0).abs() < 0.02, "{volume}");
}
