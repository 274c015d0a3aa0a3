//! Reading meshes.

use std::io::Cursor;

use glam::DVec3;
use hermesh::io::{Format, read_mesh};
use hermesh::{ErrorCode, Mesh};

use crate::support::*;

fn mesh(name: &str, bytes: impl AsRef<[u8]>) -> hermesh::Result<Mesh> {
    read_mesh(Cursor::new(bytes.as_ref()), name)
}

fn corners(mesh: &Mesh) -> Vec<DVec3> {
    mesh.triangles.as_flattened().iter().map(|&index| world(mesh.origin, mesh.positions[index as usize])).collect()
}

#[test]
fn whatever_is_written_reads_back_in_place_with_its_normals() {
    for format in FORMATS {
        let original = octahedron(UTM, 0.123);
        let bytes = written(&original, format);
        let found = mesh("no extension", &bytes).unwrap();
        assert_eq!((found.positions.len(), found.triangles.len()), (6, 8), "{format:?}");
        assert!(corners(&found).iter().zip(corners(&original)).all(|(a, b)| a.distance(b) < 1e-6), "{format:?}");
        assert_eq!(found.colors, original.colors.filter(|_| format != Format::Stl), "{format:?}");
        let cloud = read_vertices("no extension", bytes).cloud;
        for (&position, &normal) in cloud.positions.iter().zip(cloud.normals.as_ref().unwrap()) {
            let outward = (world(cloud.origin, position) - UTM).normalize();
            assert!(world([0.0; 3], normal).normalize().distance(outward) < 1e-4, "{format:?}");
        }
    }
}

#[test]
fn obj_takes_polygons_relative_indices_and_continued_lines() {
    let text =
        "mtllib a.mtl\nv 0 0 0 # a corner\nv 1 0 0 1\nvt 0 0\nv 1 1 \\\n0\nv 0 1 0\ng side\nf 1/1 2/1 -2/1 -1/1\n";
    let found = mesh("a.obj", text).unwrap();
    assert_eq!((found.triangles, found.normals), (vec![[0, 1, 2], [0, 2, 3]], vec![[0.0, 0.0, 1.0]; 4]));
    let points = sample(20, UTM);
    let pairs = rows(&points, "uvwxyzpqs", " ");
    let pair = |row: &str| format!("vn {}\n", row.replacen(' ', "\t", 2).replacen(' ', "\nv ", 1));
    assert_reads("points.obj", pairs.lines().map(pair).collect::<String>(), &points, "nc");
    assert_refused("b.obj", "v 1 2 3\nv 1 2\n", ErrorCode::Malformed, "line 2");
}

#[test]
fn text_stl_is_welded() {
    let facet = |corners: [&str; 3]| {
        format!(
            "facet normal 0 0 0\n outer loop\n{} endloop\nendfacet\n",
            corners.map(|it| format!("  vertex {it}\n")).concat()
        )
    };
    let text =
        format!("solid a\n{}{}endsolid a\n", facet(["0 0 0", "1 0 0", "1 1 0"]), facet(["-0 0 0", "1 1 0", "0 1 0"]));
    assert_eq!(mesh("a", &text).unwrap().triangles, [[0, 1, 2], [0, 2, 3]]);
    assert_refused("a", &text[..text.len() - 12], ErrorCode::Truncated, "without endsolid");
}

#[test]
fn a_mirroring_glb_node_moves_the_mesh_and_keeps_it_facing_outward() {
    let bytes = written(&octahedron(DVec3::new(100.0, 100.0, 100.0), 1.0), Format::Glb);
    let found =
        mesh("a.glb", replace(&bytes, "\"translation\":[100,100,100]", "\"scale\":      [-2,  2,   2]")).unwrap();
    assert_eq!((found.positions[0], found.normals[0]), ([-2.0, 0.0, 0.0], [-1.0, 0.0, 0.0]));
    assert!(corners(&found).chunks(3).all(|it| (it[1] - it[0]).cross(it[2] - it[0]).dot(it[0]) > 0.0));
    let cycle = replace(&bytes, "\"translation\":[100,100,100]", "\"children\":   [0          ]");
    assert_refused("cycle.glb", cycle, ErrorCode::Malformed, "tree");
}

#[test]
fn a_cloud_is_a_mesh_without_triangles_and_broken_faces_are_an_error() {
    assert_eq!(mesh("a.xyz", "1 2 3\n4 5 6\n").unwrap().triangles.len(), 0);
    for format in FORMATS {
        let bytes = written(&octahedron(DVec3::ZERO, 1.0), format);
        assert!(mesh("cut.stl", &bytes[..bytes.len() - 7]).is_err(), "{format:?}");
    }
}

#[test]
fn binary_stl_may_have_any_title() {
    let mut bytes = written(&octahedron(glam::DVec3::ZERO, 1.0), hermesh::io::Format::Stl);
    let wide = utf16("\u{feff}Exported by a program", false);
    for title in [&wide[..], &wide[2..], b"ply\n", b"LASF", b"solid a\nfacet", b"\x1f\x8b\x08", b"\xef\xbb\xbf<html"] {
        bytes[..80].fill(b' ');
        bytes[..title.len()].copy_from_slice(title);
        for bytes in [&bytes, &gzip(&bytes)] {
            assert_eq!(read_vertices("a", bytes).cloud.positions.len(), 6);
        }
    }
}
