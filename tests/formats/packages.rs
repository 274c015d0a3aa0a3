//! What the ZIP, 3MF and GLB files say around their meshes. three-mf.test.mjs adds the 3MF Consortium's reader.

use std::io::Read;

use glam::DVec3;
use hermesh::Mesh;
use hermesh::io::{Format, write_mesh};

use crate::support::*;

/// Each entry's year, month and day, and its text.
fn entries(bytes: &[u8]) -> Vec<([u16; 3], String)> {
    let archive = rawzip::ZipArchive::from_slice(bytes).unwrap();
    let (mut records, mut found) = (archive.entries(), Vec::new());
    while let Some(record) = records.next_entry().unwrap() {
        let (date, mut text) = (record.last_modified_dos().packed_date(), String::new());
        let entry = archive.get_entry(record.wayfinder()).unwrap();
        flate2::read::DeflateDecoder::new(entry.data()).read_to_string(&mut text).unwrap();
        found.push(([1980 + (date >> 9), date >> 5 & 15, date & 31], text));
    }
    found
}

/// A 3MF's model, and the warnings.
fn model(mesh: &Mesh) -> (String, String) {
    let mut bytes = Vec::new();
    let warnings = write_mesh(mesh, Format::ThreeMf, &mut bytes).unwrap();
    (entries(&bytes).pop().unwrap().1, warnings.join(" "))
}

/// The last three numbers between each `start` and its `end`.
fn triples(text: &str, start: &str, end: &str) -> Vec<DVec3> {
    let triple = |rest: &str| {
        let words = rest.split_once(end).unwrap().0.split(['"', ' ', ',']);
        let numbers: Vec<f64> = words.filter_map(|word| word.parse().ok()).collect();
        DVec3::from_slice(&numbers[numbers.len() - 3..])
    };
    text.split(start).skip(1).map(triple).collect()
}

#[test]
fn entries_have_a_date_that_exists_and_never_changes() {
    for format in [Format::ObjZip, Format::ThreeMf] {
        let found = entries(&written(&octahedron(DVec3::ZERO, 9.0), format));
        assert!(!found.is_empty() && found.iter().all(|entry| entry.0 == [2000, 1, 1]));
    }
}

#[test]
fn a_3mf_is_built_in_the_positive_octant_and_states_the_way_back() {
    for origin in [DVec3::ZERO, DVec3::new(20.0, -30.0, 1.5), DVec3::splat(20.0), UTM, -UTM] {
        let mesh = octahedron(origin, 9.123);
        let (text, warnings) = model(&mesh);
        let (shift, stated) = (triples(&text, "transform=", "/>")[0], triples(&text, "offset (", ")"));
        assert_eq!(stated.is_empty(), origin == DVec3::splat(20.0));
        assert_eq!(triples(&warnings, "offset (", ")"), if origin.abs() == UTM { &stated[..] } else { &[] });
        let vertices = triples(&text, "<vertex ", "/>");
        assert_eq!(vertices.len(), 6);
        for (&vertex, &position) in vertices.iter().zip(&mesh.positions) {
            let (placed, offset) = (vertex + shift, stated.first().copied().unwrap_or_default());
            assert!(placed.min_element() >= 0.0, "{placed}");
            assert!((placed + offset).distance(world(mesh.origin, position)) < 1e-5);
        }
    }
}

#[test]
fn a_3mf_calls_only_a_closed_mesh_a_model() {
    let spoilers: [fn(&mut Vec<[u32; 3]>); 4] = [
        |triangles| triangles.truncate(7),
        |triangles| triangles[0].swap(0, 1),
        |triangles| triangles.extend([[0, 1, 3], [1, 0, 3]]),
        |triangles| *triangles = vec![[0, 1, 2], [2, 1, 0]],
    ];
    let mut whole = octahedron(DVec3::ZERO, 9.0);
    whole.triangles.push([0, 0, 1]);
    let (text, warnings) = model(&whole);
    assert!(text.contains("type=\"model\"") && warnings.is_empty());
    for spoil in spoilers {
        let mut mesh = whole.clone();
        spoil(&mut mesh.triangles);
        let (text, warnings) = model(&mesh);
        assert!(text.contains("type=\"surface\"") && warnings.contains("`solid`"));
    }
}

#[test]
fn a_glb_is_grey_only_if_it_has_no_colours() {
    let mut mesh = octahedron(DVec3::ZERO, 1.0);
    for grey in [1.0, 0.5] {
        let file = gltf::Gltf::from_slice(&written(&mesh, Format::Glb)).unwrap();
        let factor = file.materials().next().unwrap().pbr_metallic_roughness().base_color_factor();
        assert_eq!(factor, [grey, grey, grey, 1.0]);
        mesh.colors = None;
    }
}
