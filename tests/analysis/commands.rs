use std::fs::File;
use std::path::Path;
use std::process::{Command, Output};

use hermesh::Mesh;
use hermesh::io::{Format, write_mesh};
use serde_json::{Value, json};

use crate::shapes::{mesh, ramp};

fn hermesh(folder: &Path, arguments: &str) -> Output {
    Command::new(env!("CARGO_BIN_EXE_hermesh")).current_dir(folder).args(arguments.split(' ')).output().unwrap()
}

fn json_of(folder: &Path, arguments: &str) -> Value {
    let output = hermesh(folder, arguments);
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    serde_json::from_slice(&output.stdout).unwrap()
}

fn save(folder: &Path, name: &str, mut mesh: Mesh) {
    mesh.normals.resize(mesh.positions.len(), [0.0, 0.0, 1.0]);
    write_mesh(&mesh, Format::Ply, File::create(folder.join(name)).unwrap()).unwrap();
}

#[test]
fn compare_measures_both_ways_and_names_a_file_that_it_refuses() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    save(folder, "floor.ply", ramp(0.0));
    save(folder, "points.ply", mesh(vec![[0.0, 0.0, 2.0], [0.5, 0.5, 4.0]], vec![]));
    save(folder, "line.ply", mesh(vec![[0.0; 3], [1.0; 3], [2.0; 3]], vec![[0, 1, 2]]));

    let found = json_of(folder, "compare points.ply floor.ply --json --each");
    assert_eq!(found["forward"], json!({ "mean": 3.0, "rms": 10.0_f64.sqrt(), "max": 4.0, "each": [2.0, 4.0] }));
    assert!((found["backward"]["max"].as_f64().unwrap() - 6.0_f64.sqrt()).abs() < 1e-6);
    let table = String::from_utf8(hermesh(folder, "compare points.ply floor.ply").stdout).unwrap();
    assert!(table.contains("2 points") && table.contains("3.0000e0"), "{table}");

    for name in ["line.ply", "absent.ply"] {
        let refused = hermesh(folder, &format!("compare floor.ply {name}"));
        assert_eq!(refused.status.code(), Some(1));
        assert!(String::from_utf8_lossy(&refused.stderr).contains(name));
    }
}
