//! Our files, read by others' readers. gltf.test.mjs adds Khronos's validator.

use std::io::Cursor;

use glam::DVec3;
use hermesh::io::{Format, write_centers, write_mesh};
use hermesh::{Centers, ErrorCode, Mesh};
use ply_rs_bw::ply::{DefaultElement, Ply, Property};

use crate::support::*;

/// What another reader found.
struct Found {
    positions: Vec<DVec3>,
    normals: Vec<DVec3>,
    colors: Vec<[u8; 3]>,
    indices: Vec<u32>,
}

/// Meshes from micrometres to kilometres, near zero and far from it, each with its radius.
fn meshes() -> [(Mesh, f64); 5] {
    let cases =
        [(DVec3::ZERO, 1.234_567), (DVec3::ZERO, 1.234_567e-6), (UTM, 0.012_345_67), (UTM * 1e-6, 1.2e-6), (UTM, 3e3)];
    cases.map(|(origin, radius)| (octahedron(origin, radius), f64::from(radius)))
}

#[track_caller]
fn assert_same(found: &Found, mesh: &Mesh, radius: f64) {
    assert_eq!(found.indices, mesh.triangles.as_flattened());
    assert_eq!(Some(&found.colors), mesh.colors.as_ref());
    assert_eq!((found.positions.len(), found.normals.len()), (6, 6));
    for index in 0..6 {
        assert!(found.positions[index].distance(world(mesh.origin, mesh.positions[index])) < 2e-7 * radius, "{radius}");
        assert_eq!(found.normals[index], world([0.0; 3], mesh.normals[index]));
    }
}

fn parse_ply(bytes: &[u8]) -> Ply<DefaultElement> {
    ply_rs_bw::parser::Parser::new().read_ply(&mut Cursor::new(bytes)).unwrap()
}

fn triples(ply: &Ply<DefaultElement>, names: [&str; 3]) -> Vec<DVec3> {
    let number = |property: &Property| match *property {
        Property::Double(value) => value,
        Property::Float(value) => value.into(),
        Property::UChar(value) => value.into(),
        _ => panic!("{property:?}"),
    };
    ply.payload["vertex"].iter().map(|vertex| DVec3::from(names.map(|name| number(&vertex[name])))).collect()
}

#[test]
fn ply_keeps_everything_and_takes_doubles_only_where_it_must() {
    for format in [Format::Ply, Format::PlyAscii] {
        for ((mesh, radius), doubles) in meshes().into_iter().zip([false, false, true, true, false]) {
            let ply = parse_ply(&written(&mesh, format));
            let corners = |face: &DefaultElement| match &face["vertex_indices"] {
                Property::ListInt(corners) => corners.iter().map(|&corner| corner as u32).collect::<Vec<_>>(),
                other => panic!("{other:?}"),
            };
            let found = Found {
                positions: triples(&ply, ["x", "y", "z"]),
                normals: triples(&ply, ["nx", "ny", "nz"]),
                colors: triples(&ply, ["red", "green", "blue"])
                    .iter()
                    .map(|it| it.to_array().map(|it| it as u8))
                    .collect(),
                indices: ply.payload["face"].iter().flat_map(corners).collect(),
            };
            assert_same(&found, &mesh, radius);
            assert_eq!(matches!(ply.payload["vertex"][0]["x"], Property::Double(_)), doubles, "{radius}");
        }
    }
}

#[test]
fn obj_keeps_everything() {
    for (mesh, radius) in meshes() {
        let bytes = written(&mesh, Format::Obj);
        let (models, _) = tobj::load_obj_buf(&mut &bytes[..], &Default::default(), |_| unreachable!()).unwrap();
        let obj = &models[0].mesh;
        // The reader numbers vertices as the faces first use them, which is their order here too.
        let found = Found {
            positions: obj.positions.chunks(3).map(DVec3::from_slice).collect(),
            normals: obj.normals.chunks(3).map(DVec3::from_slice).collect(),
            colors: obj.vertex_color.chunks(3).map(|it| [0, 1, 2].map(|at| (it[at] * 255.0) as u8)).collect(),
            indices: obj.indices.clone(),
        };
        assert_same(&found, &mesh, radius);
    }
}

#[test]
fn glb_keeps_everything_with_the_origin_in_its_node() {
    for (mesh, radius) in meshes() {
        let bytes = written(&mesh, Format::Glb);
        let file = gltf::Gltf::from_slice(&bytes).unwrap();
        // The reader's own translation is in single precision.
        let json: serde_json::Value = serde_json::from_slice(&gltf::Glb::from_slice(&bytes).unwrap().json).unwrap();
        let origin = [0, 1, 2].map(|axis| json["nodes"][0]["translation"][axis].as_f64().unwrap());
        let primitive = file.meshes().next().unwrap().primitives().next().unwrap();
        let reader = primitive.reader(|_| file.blob.as_deref());
        let srgb = |it: f32| {
            (255.0 * if it < 0.003_13 { 12.92 * it } else { 1.055 * it.powf(1.0 / 2.4) - 0.055 }).round() as u8
        };
        let found = Found {
            positions: reader.read_positions().unwrap().map(|position| world(origin, position)).collect(),
            normals: reader.read_normals().unwrap().map(|normal| world([0.0; 3], normal)).collect(),
            colors: reader.read_colors(0).unwrap().into_rgb_f32().map(|color| color.map(srgb)).collect(),
            indices: reader.read_indices().unwrap().into_u32().collect(),
        };
        assert_same(&found, &mesh, radius);
    }
}

#[test]
fn stl_is_closed_and_states_the_offset_that_it_cannot_hold() {
    for (origin, moved) in [(DVec3::ZERO, false), (DVec3::ONE, false), (UTM, true)] {
        let (mesh, mut bytes) = (octahedron(origin, 0.123), Vec::new());
        let warnings = write_mesh(&mesh, Format::Stl, &mut bytes).unwrap();
        assert_eq!(warnings.iter().filter(|it| it.contains("(512345, 5412345, 300)")).count(), usize::from(moved));
        let found = stl_io::read_stl(&mut Cursor::new(bytes)).unwrap();
        found.validate().unwrap();
        assert_eq!(found.faces.len(), 8);
        for (face, triangle) in found.faces.iter().zip(&mesh.triangles) {
            let corner = world(if moved { mesh.origin } else { [0.0; 3] }, found.vertices[face.vertices[0]].0);
            assert!(corner.distance(world(mesh.origin, mesh.positions[triangle[0] as usize])) < 1e-6);
            assert!(world([0.0; 3], face.normal.0).dot(corner - origin) > 0.07);
        }
    }
}

#[test]
fn centres_keep_their_places_and_radii() {
    let mut centers = Centers::default();
    centers.origin = UTM.into();
    (centers.positions, centers.normals, centers.radii) = (vec![[0.125, 0.0, 0.0]], vec![[0.0, 0.0, 1.0]], vec![0.5]);
    let mut bytes = Vec::new();
    write_centers(&centers, &mut bytes).unwrap();
    let ply = parse_ply(&bytes);
    assert_eq!(triples(&ply, ["x", "y", "z"]), [UTM + DVec3::X / 8.0]);
    assert_eq!(triples(&ply, ["ny", "nz", "radius"]), [DVec3::new(0.0, 1.0, 0.5)]);
}

#[test]
fn a_mesh_that_contradicts_itself_writes_nothing_and_a_full_sink_is_an_error() {
    let spoilers: [fn(&mut Mesh); 4] = [
        |mesh| mesh.triangles[3][1] = 6,
        |mesh| mesh.normals.truncate(5),
        |mesh| mesh.colors = Some(Vec::new()),
        |mesh| mesh.positions[2][0] = f32::NAN,
    ];
    for format in FORMATS {
        for spoil in spoilers {
            let (mut mesh, mut bytes) = (octahedron(UTM, 1.0), Vec::new());
            spoil(&mut mesh);
            assert_eq!(write_mesh(&mesh, format, &mut bytes).unwrap_err().code(), ErrorCode::Malformed);
            assert_eq!(bytes.len(), 0);
        }
        assert_eq!(write_mesh(&octahedron(UTM, 1.0), format, &mut [0; 99][..]).unwrap_err().code(), ErrorCode::Io);
    }
}
