use std::fs::File;
use std::path::Path;
use std::process::{Command, Output};

use hermesh::Mesh;
use hermesh::io::{Format, write_mesh};
use serde_json::{Value, json};

use crate::shapes::{cube, mesh, ramp, spiral};

pub fn hermesh(folder: &Path, arguments: &str) -> Output {
    Command::new(env!("CARGO_BIN_EXE_hermesh")).current_dir(folder).args(arguments.split(' ')).output().unwrap()
}

pub fn json_of(folder: &Path, arguments: &str) -> Value {
    let output = hermesh(folder, arguments);
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    serde_json::from_slice(&output.stdout).unwrap()
}

pub fn save(folder: &Path, name: &str, mut mesh: Mesh) {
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
    let each = [2.0, 4.0];
    assert_eq!(
        found["forward"],
        json!({ "mean": 3.0, "rms": 10_f64.sqrt(), "max": 4.0, "each": each, "signed": each })
    );
    assert!(found["backward"]["signed"].is_null() && found.as_object().unwrap().len() == 2);
    assert!((found["backward"]["max"].as_f64().unwrap() - 6.0_f64.sqrt()).abs() < 1e-6);
    let table = String::from_utf8(hermesh(folder, "compare points.ply floor.ply").stdout).unwrap();
    assert!(table.contains("2 points") && table.contains("3.0000e0"), "{table}");

    for name in ["line.ply", "absent.ply"] {
        let refused = hermesh(folder, &format!("compare floor.ply {name}"));
        assert_eq!(refused.status.code(), Some(1));
        assert!(String::from_utf8_lossy(&refused.stderr).contains(name));
    }
}

#[test]
fn verify_prints_the_error_and_its_bounds() {
    let folder = tempfile::tempdir().unwrap();
    let mut ball = mesh(spiral(1500), vec![]);
    ball.normals = ball.positions.clone();
    save(folder.path(), "ball.ply", ball);
    let found = json_of(folder.path(), "verify ball.ply --eta 1e6 --json");
    let figure = |key: &str| found[key].as_f64().unwrap();
    assert_eq!((figure("centers"), figure("eta")), (1500.0, 1e6));
    assert!(0.0 < figure("error") && figure("error") < figure("lemma1Bound").min(figure("lemma2Bound")));
    let table = String::from_utf8(hermesh(folder.path(), "verify ball.ply --eta 10").stdout).unwrap();
    assert_eq!(table.matches("none at this η").count(), 2, "{table}");
}

#[test]
fn experiments_rewrite_only_their_own_table_and_repeat_exactly() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    save(folder, "cube.ply", cube(70.0));
    std::fs::write(folder.join("page.md"), "Before\n<!-- uneven -->\n| stale |\n\n| kept |\n").unwrap();
    let call = "experiments cube.ply --points 20000 --only uneven";
    let first = hermesh(folder, &format!("{call} --update page.md --pictures out --meshes out"));
    let table = String::from_utf8(first.stdout).unwrap();
    assert_eq!(table.lines().filter(|line| line.starts_with("| `")).count(), 5, "{table}");
    assert_eq!(std::fs::read_to_string(folder.join("page.md")).unwrap(), format!("Before\n{table}| kept |\n"));
    assert_eq!(hermesh(folder, call).stdout, table.as_bytes());
    assert!(std::fs::read(folder.join("out/paper-uneven.png")).unwrap().starts_with(b"\x89PNG"));
    // The cube is scaled into the unit box, and the fourth row is `auto` on all points.
    assert!(
        json_of(folder, "compare out/truth.ply out/uneven-4.ply --json")["forward"]["mean"].as_f64().unwrap() < 0.02
    );

    save(folder, "points.ply", mesh(spiral(50), vec![]));
    for (call, cause) in
        [("--only noise --update page.md", "page.md: there is no line"), ("points.ply", "no triangles")]
    {
        let refused = hermesh(folder, &format!("experiments {call}"));
        assert!(refused.status.code() == Some(1) && String::from_utf8_lossy(&refused.stderr).contains(cause));
    }
}
