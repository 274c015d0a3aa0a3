//! What the readers do in memory, they do for tiles.

use std::fs;

use glam::Vec3;
use hermesh::Cloud;

use crate::folder::{Folder, points_in, torus};
use crate::judge::{assert_is, faces};
use crate::shapes::{Shape, square};

#[test]
fn files_of_several_formats_merge_and_all_their_points_are_accounted_for() {
    let mut points = torus().positions;
    let text: String = points.drain(..60_000).map(|[x, y, z]| format!("{x} {y} {z} 51400 25700 0\n")).collect();
    // More missing returns than a tile holds.
    let folder = Folder::of(&Cloud::new(points.into_iter().flat_map(|point| [point, [0.0; 3]]).collect()));
    fs::write(folder.path("more.xyz"), format!("x y z r g b\nnan 0 0 0 0 0\n{text}")).unwrap();
    let report = folder.tile("scan.ply more.xyz -o mesh.ply");
    assert!(points_in(&report) == 460_001 && report["dropped"]["notFinite"] == 1, "{report}");
    assert!(report["points"].as_u64() > Some(259_000) && report["warnings"].as_array().unwrap().is_empty(), "{report}");
    let mesh = folder.mesh("mesh.ply");
    assert_is(&mesh, Shape::Torus, 1e-4);
    assert!(mesh.colors.unwrap().iter().all(|color| (180..=200).contains(&color[0])));
}

#[test]
fn a_cloud_is_thinned_and_cropped_as_it_is_read() {
    let folder = Folder::of(&torus());
    let report = folder.tile("scan.ply -o mesh.ply --max-points 100000 --crop 0.5,-9,-9,9,9,9");
    assert!(
        report["dropped"]["thinned"] == 160_000 && report["dropped"]["cropped"].as_u64() > Some(50_000),
        "{report}"
    );
    assert!(points_in(&report) == 260_000 && folder.mesh("mesh.ply").positions.iter().all(|at| at[0] > 0.47));
}

#[test]
fn degrees_become_metres_and_a_scanner_below_turns_the_ground_over() {
    let folder = Folder::of(&Cloud::new(vec![[0.0; 3]]));
    let row =
        |at: Vec3| format!("{},{},{}\n", 8.1 + 1e-3 * f64::from(at.x), 47.2 + 1e-3 * f64::from(at.y), 400.0 + at.x);
    fs::write(folder.path("site.csv"), format!("lon,lat,alt\n{}", square(70_000).map(row).collect::<String>()))
        .unwrap();
    let report = folder.tile("site.csv -o tiles.ply");
    assert!(report["told"].as_str().unwrap().contains("warning: site.csv: X and Y are longitude and latitude"));
    assert_eq!(folder.shell("hermesh reconstruct site.csv -o whole.ply").0, 0);
    let [tiles, whole] = ["tiles.ply", "whole.ply"].map(|name| folder.mesh(name));
    assert!(tiles.coordinate_system.is_some() && tiles.coordinate_system == whole.coordinate_system);
    assert!(hermesh::compare(&tiles, &whole, &()).unwrap().forward.mean < 0.01);

    let rows: String = square(150_000).map(|at| format!("{} {} 0\n", at.x, at.y)).collect();
    let header =
        "FIELDS x y z\nSIZE 4 4 4\nTYPE F F F\nWIDTH 150000\nHEIGHT 1\nVIEWPOINT 0 0 -2 1 0 0 0\nPOINTS 150000";
    fs::write(folder.path("ceiling.pcd"), format!("{header}\nDATA ascii\n{rows}")).unwrap();
    folder.tile("ceiling.pcd -o mesh.ply");
    assert!(faces(&folder.mesh("mesh.ply")).all(|(_, normal)| normal.z < 0.0));
}

#[test]
fn text_in_shares_gives_the_warnings_and_the_refusals_of_one_reader() {
    let folder = Folder::of(&Cloud::new(vec![[0.0; 3]]));
    // Two shares' worth.
    let rows: Vec<String> =
        torus().positions[..100_000].iter().map(|[x, y, z]| format!("{x} {y} {z}{:320}\n", "")).collect();
    let (before, after) = (rows[..90_000].concat(), rows[90_000..].concat());
    fs::write(folder.path("plain.xyz"), format!("{before}{after}")).unwrap();
    fs::write(folder.path("titled.xyz"), format!("{before}second scan\n{after}")).unwrap();
    fs::write(folder.path("cut.pts"), format!("100001\n{before}{after}")).unwrap();
    let report = folder.tile("plain.xyz titled.xyz -o mesh.ply");
    let warning = "titled.xyz: One line is not a point, and was skipped: line 90001, \"second scan\".";
    assert!(points_in(&report) == 200_000 && report["warnings"] == serde_json::json!([warning]), "{report}");
    let refusal = |flags: &str| folder.shell(&format!("hermesh reconstruct cut.pts -o mesh.ply {flags}"));
    assert!(refusal("").1.contains("cut short"));
    assert_eq!(refusal("--memory 32M"), refusal(""));
}

#[test]
fn a_gzipped_glb_is_read_window_by_window_and_leaves_nothing_behind() {
    let folder = Folder::of(&torus());
    assert_eq!(folder.shell("hermesh reconstruct scan.ply -o first.glb && gzip -1 first.glb").0, 0);
    let (vertices, report) =
        (folder.mesh("first.glb.gz").positions.len(), folder.tile("first.glb.gz -o mesh.ply --normals given"));
    assert!(
        vertices > 200_000 && points_in(&report) == vertices as u64 && report["dropped"]["repeated"] == 0,
        "{report}"
    );
    assert_is(&folder.mesh("mesh.ply"), Shape::Torus, 1e-4);
    assert_eq!(folder.names(), ["first.glb.gz", "mesh.ply", "scan.ply"]);
}

#[test]
fn a_bad_file_is_named_and_leaves_nothing() {
    let folder = Folder::of(&torus());
    fs::write(folder.path("cut.ply"), &folder.bytes("scan.ply")[..100_000]).unwrap();
    fs::write(folder.path("line.xyz"), (0..500).map(|at| format!("{at}.5 0.5 0.5\n")).collect::<String>()).unwrap();
    let refusals = [
        ("scan.ply cut.ply", "cut.ply: the file is cut short"),
        ("scan.ply gone.ply", "gone.ply: cannot be opened"),
        ("line.xyz", "line.xyz: the points span no surface"),
        ("scan.ply --normals given", "--normals is \"given\", but the cloud has none"),
    ];
    for (inputs, words) in refusals {
        let (status, told) = folder.shell(&format!("hermesh reconstruct {inputs} -o mesh.ply --memory 32M"));
        assert!(status > 0 && told.contains(words), "{told}");
        assert_eq!(folder.names(), ["cut.ply", "line.xyz", "scan.ply"]);
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_cloud_that_will_not_fit_goes_into_tiles_by_itself_and_says_so() {
    let folder = Folder::of(&Shape::Torus.sample(700_000));
    let [x, y, z] = torus().positions[0];
    fs::write(folder.path("a.xyz"), format!("{x} {y} {z}{:4000}\n", "")).unwrap();
    // The second job's points are judged from its other files, which have hardly any for their size.
    for (inputs, name) in
        [("scan.ply", "scan.ply"), ("a.xyz a.xyz a.xyz a.xyz a.xyz a.xyz a.xyz a.xyz scan.ply", "8 more files")]
    {
        let (status, told) =
            folder.shell(&format!("ulimit -v 100000; hermesh reconstruct {inputs} -o mesh.ply --detail 0.4"));
        let words = format!("{name}: the cloud does not fit in memory, so it is meshed in tiles");
        assert!(status == 0 && told.contains(&words), "{told}");
        assert_is(&folder.mesh("mesh.ply"), Shape::Torus, 2e-4);
    }
}

#[test]
fn each_file_of_an_archive_keeps_its_own_meaning_and_large_faces_are_sampled() {
    let folder = Folder::of(&Cloud::new(vec![[0.0; 3]]));
    // The halves are nearest to different whole degrees, and only the first has colours.
    let half = |west: f64, color: &str| {
        let row =
            |at: Vec3| format!("{},{},400,{color}\n", west + 1e-3 * f64::from(at.x), 47.2 + 1e-3 * f64::from(at.y));
        format!("lon,lat,alt,r,g,b\n{}", square(3000).map(row).collect::<String>())
    };
    let mut archive = rawzip::ZipArchiveWriter::new(fs::File::create(folder.path("site.zip")).unwrap());
    for (name, text) in [("a.csv", half(8.4992, "200,200,200")), ("b.csv", half(8.5008, "0,0,0"))] {
        let (mut entry, checker) = archive.new_file(name).start().unwrap();
        let mut writer = checker.wrap(&mut entry);
        std::io::Write::write_all(&mut writer, text.as_bytes()).unwrap();
        let descriptor = writer.finish().unwrap().1;
        entry.finish(descriptor).unwrap();
    }
    archive.finish().unwrap();
    assert_eq!(points_in(&folder.tile("site.zip -o tiles.ply")), 6000);
    assert_eq!(folder.shell("hermesh reconstruct site.zip -o whole.ply").0, 0);
    let [tiles, whole] = ["tiles.ply", "whole.ply"].map(|name| folder.mesh(name));
    assert!(tiles.coordinate_system.is_some() && tiles.coordinate_system == whole.coordinate_system);
    assert!(hermesh::compare(&tiles, &whole, &()).unwrap().forward.mean < 0.5);
    assert!(tiles.colors.unwrap().iter().all(|color| (180..=200).contains(&color[0])));

    fs::write(folder.path("plate.obj"), "v 0 0 0\nv 2 0 0\nv 2 1 0\nv 0 1 0\nf 1 2 3 4\n").unwrap();
    let report = folder.tile("plate.obj -o plate.ply --max-points 5000");
    assert!(report["points"] == 5000 && report["told"].as_str().unwrap().contains("large faces"), "{report}");
}
