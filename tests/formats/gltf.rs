//! glTF beyond plain meshes.

use base64::Engine;
use hermesh::ErrorCode::{Malformed, UnknownFormat};
use serde_json::{Value, json};

use crate::support::*;

/// One triangle, changed by `edit`. Accessor 0 has its corners, 1 has (0, 0, 1) thrice, 2 has (1, 0, 0, 0) thrice, 3 is
/// a matrix that moves by -4 along X, and view 4 starts with a zero.
pub fn file(edit: impl FnOnce(&mut Value)) -> Vec<u8> {
    let arrays: [Vec<f32>; 5] = [
        vec![0., 0., 0., 1., 0., 0., 0., 1., 0.],
        [0., 0., 1.].repeat(3),
        [1., 0., 0., 0.].repeat(3),
        glam::Mat4::from_translation(glam::Vec3::X * -4.0).to_cols_array().into(),
        vec![0.],
    ];
    let (mut views, mut bytes) = (Vec::new(), Vec::new());
    for array in arrays {
        views.push(json!({"buffer": 0, "byteOffset": bytes.len(), "byteLength": 4 * array.len()}));
        bytes.extend(array.iter().flat_map(|value| value.to_le_bytes()));
    }
    let accessor = |view, count, kind| json!({"bufferView": view, "componentType": 5126, "count": count, "type": kind});
    let uri = format!("data:application/octet-stream;base64,{}", base64::prelude::BASE64_STANDARD.encode(&bytes));
    let mut json = json!({
        "asset": {"version": "2.0"}, "scenes": [{"nodes": [0]}], "nodes": [{"mesh": 0}],
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0}}]}],
        "accessors": [accessor(0, 3, "VEC3"), accessor(1, 3, "VEC3"), accessor(2, 3, "VEC4"), accessor(3, 1, "MAT4")],
        "bufferViews": views, "buffers": [{"byteLength": bytes.len(), "uri": uri}],
    });
    edit(&mut json);
    json.to_string().into()
}

fn positions(edit: impl FnOnce(&mut Value)) -> Vec<[f32; 3]> {
    read_vertices("a", file(edit)).cloud.positions
}

#[test]
fn data_uris_are_read_in_text_and_in_binary_files() {
    let text = file(|_| {});
    let header = [2, 20 + text.len() as u32, text.len() as u32].map(u32::to_le_bytes).concat();
    for bytes in [[b"glTF", &header[..], b"JSON", &text].concat(), text] {
        let cloud = read_vertices("a", bytes).cloud;
        assert_eq!((cloud.positions[1], cloud.normals.unwrap()[1]), ([1., 0., 0.], [0., 0., 1.]));
    }
}

#[test]
fn sparse_values_replace_those_of_the_view_or_zeros() {
    let sparse = json!({"count": 1, "indices": {"bufferView": 4, "componentType": 5125}, "values": {"bufferView": 1}});
    assert_eq!(positions(|it| it["accessors"][0]["sparse"] = sparse.clone())[..2], [[0., 0., 1.], [1., 0., 0.]]);
    let alone = json!({"componentType": 5126, "count": 2, "type": "VEC3", "sparse": sparse});
    let cloud = read_vertices("a", file(|it| it["accessors"][0] = alone)).cloud;
    let places: Vec<_> = cloud.positions.iter().map(|&at| world(cloud.origin, at).to_array()).collect();
    assert_eq!(places, [[0., 0., 1.], [0., 0., 0.]]);
}

#[test]
fn instances_morphs_and_skins_move_the_vertices() {
    let copies = positions(|it| {
        it["extensionsRequired"] = json!(["EXT_mesh_gpu_instancing", "KHR_materials_unlit"]);
        it["nodes"][0]["extensions"]["EXT_mesh_gpu_instancing"]["attributes"]["TRANSLATION"] = json!(0);
        it["nodes"][0]["scale"] = json!([2, 2, 2]);
    });
    assert_eq!((copies.len(), copies[4], copies[7]), (9, [4., 0., 0.], [2., 2., 0.]));
    for (weights, height) in [(Value::Null, 0.5), (json!([2]), 2.0)] {
        let morphed = positions(|it| {
            it["meshes"][0]["primitives"][0]["targets"] = json!([{"POSITION": 1}]);
            (it["meshes"][0]["weights"], it["nodes"][0]["weights"]) = (json!([0.5]), weights);
        });
        assert_eq!(morphed[1], [1., 0., height]);
    }
    let skinned = positions(|it| {
        it["meshes"][0]["primitives"][0]["attributes"] = json!({"POSITION": 0, "JOINTS_0": 2, "WEIGHTS_0": 2});
        it["nodes"] = json!([{"mesh": 0, "skin": 0, "translation": [0, 9, 0], "children": [1]}, {"scale": [3, 3, 3]}]);
        it["accessors"][3]["count"] = json!(2);
        it["bufferViews"][3] = json!({"buffer": 0, "byteOffset": 56, "byteLength": 128});
        it["skins"] = json!([{"joints": [0, 1], "inverseBindMatrices": 3}]);
    });
    assert_eq!(skinned[1], [-9., 9., 0.]);
}

#[test]
fn what_cannot_be_honoured_is_named() {
    assert_refused("a", file(|it| it["extensionsRequired"] = json!(["ACME_warp"])), UnknownFormat, "\"ACME_warp\"");
    assert_refused("a", file(|it| it["buffers"][0]["uri"] = json!("a.bin")), UnknownFormat, "\"a.bin\"");
    assert_refused("a", file(|it| it["accessors"][0]["count"] = json!(4)), Malformed, "accessor 0");
    assert_refused("a", file(|it| it["buffers"][0]["byteLength"] = json!(30)), Malformed, "accessor 0");
    let short = file(|it| {
        it["meshes"][0]["primitives"][0]["attributes"]["NORMAL"] = json!(1);
        it["accessors"][1]["count"] = json!(2);
    });
    assert!(read_vertices("a", short).warnings[0].contains("3 vertices but 2 normals"));
}

#[test]
fn splats_give_their_shortest_axes_and_their_colours_and_faint_ones_are_dropped() {
    // Accessor 1 gives the colour's harmonics, 2 a half turn about X, 3 the sizes, and 4 the opacities 1, 0 and 0.
    let splats = |prefix: &'static str, sizes: [f32; 3]| {
        file(move |it| {
            let bytes: Vec<u8> = sizes.repeat(3).iter().flat_map(|size| size.to_le_bytes()).collect();
            let uri = format!("data:;base64,{}", base64::prelude::BASE64_STANDARD.encode(bytes));
            it["buffers"].as_array_mut().unwrap().push(json!({"byteLength": 36, "uri": uri}));
            it["bufferViews"][4] = json!({"buffer": 1});
            it["accessors"][3] = json!({"bufferView": 4, "componentType": 5126, "count": 3, "type": "VEC3"});
            let opacities = json!({"bufferView": 2, "componentType": 5126, "count": 3, "type": "SCALAR"});
            it["accessors"].as_array_mut().unwrap().push(opacities);
            let mut attributes = json!({"POSITION": 0});
            for (name, accessor) in [("SH_DEGREE_0_COEF_0", 1), ("ROTATION", 2), ("SCALE", 3), ("OPACITY", 4)] {
                attributes[format!("{prefix}{name}")] = json!(accessor);
            }
            let splats = json!({"mode": 0, "attributes": attributes, "extensions": {"KHR_gaussian_splatting": {}}});
            it["meshes"][0]["primitives"] = json!([splats, {"mode": 0, "attributes": {"POSITION": 0, "COLOR_0": 1}}]);
            it["extensionsRequired"] = json!(["KHR_gaussian_splatting"]);
            it["nodes"][0]["rotation"] = json!([0.0, 0.0, 0.5_f64.sqrt(), 0.5_f64.sqrt()]);
        })
    };
    for bytes in [splats("KHR_gaussian_splatting:", [0.01, 0.1, 0.1]), splats("_", [-5.0, -2.0, -2.0])] {
        let hermesh::io::Loaded { cloud, dropped, .. } = read("a", bytes);
        assert_eq!((cloud.positions.len(), dropped.transparent), (4, 2));
        assert_eq!(cloud.colors.unwrap()[..2], [[128, 128, 199], [0, 0, 255]]);
        assert!(cloud.normals.unwrap()[0][1].abs() > 0.999);
    }
}
