//! The command line, from outside.
#![cfg(not(target_arch = "wasm32"))]

mod aligning;

use std::fs;
use std::io::Cursor;
use std::process::Command;

use serde_json::{Value, json};
use tempfile::TempDir;

/// A folder with the two halves of a ball of radius 2, on a map.
struct Folder(TempDir);

struct Outcome {
    status: i32,
    stdout: String,
    stderr: String,
}

impl Folder {
    fn new() -> Self {
        let row = |index: u32| {
            let (z, angle) = (f64::from(2 * index + 1) / 4000.0 - 1.0, f64::from(index) * 2.399_963);
            let ring = 2.0 * (1.0 - z * z).sqrt();
            format!("{:.6},{:.6},{:.6},10,20,30\n", 5e5 + ring * angle.cos(), 4e6 + ring * angle.sin(), 2.0 * z)
        };
        let folder = Self(TempDir::new().unwrap());
        folder.write("south.csv", &format!("x,y,z,r,g,b\nnan,0,0,0,0,0\n{}", (0..2000).map(row).collect::<String>()));
        folder.write("north.csv", &(2000..4000).map(row).collect::<String>());
        folder
    }

    fn write(&self, name: &str, text: &str) {
        fs::write(self.0.path().join(name), text).unwrap();
    }

    fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.0.path().join(name)).unwrap()
    }

    fn names(&self) -> Vec<String> {
        let entries = fs::read_dir(self.0.path()).unwrap();
        let mut names: Vec<_> = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    fn run(&self, call: &str) -> Outcome {
        let output =
            Command::new(env!("CARGO_BIN_EXE_hermesh")).args(call.split(' ')).current_dir(&self.0).output().unwrap();
        let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Outcome { status: output.status.code().unwrap(), stdout, stderr }
    }

    #[track_caller]
    fn succeed(&self, call: &str) -> Outcome {
        let outcome = self.run(call);
        assert_eq!(outcome.status, 0, "{call}: {}", outcome.stderr);
        outcome
    }

    #[track_caller]
    fn fail(&self, call: &str, status: i32, words: &str) {
        let outcome = self.run(call);
        assert!(outcome.status == status && outcome.stderr.contains(words), "{call}: {}", outcome.stderr);
    }

    fn info(&self, call: &str) -> Value {
        serde_json::from_str(&self.succeed(&format!("info {call} --json")).stdout).unwrap()
    }

    fn report(&self, flags: &str) -> Value {
        self.succeed(&format!("reconstruct south.csv north.csv -o ball.ply --report report.json {flags}"));
        serde_json::from_slice(&self.read("report.json")).unwrap()
    }
}

fn is_near(found: &Value, wanted: [f64; 3], tolerance: f64) -> bool {
    (0..3).all(|axis| (found[axis].as_f64().unwrap() - wanted[axis]).abs() < tolerance)
}

#[test]
fn info_describes_the_usable_points_in_world_coordinates() {
    let folder = Folder::new();
    let info = folder.info("south.csv");
    assert_eq!([&info["points"], &info["dropped"]["notFinite"]], [2000, 1]);
    assert_eq!([&info["hasNormals"], &info["hasColors"]], [false, true]);
    assert_eq!(info["meanColor"], json!([10.0, 20.0, 30.0]));
    assert!(
        is_near(&info["min"], [5e5 - 2.0, 4e6 - 2.0, -2.0], 0.02) && is_near(&info["centroid"], [5e5, 4e6, -1.0], 0.01)
    );
    assert!(folder.succeed("info south.csv").stdout.contains("1 not finite"));
    let turned = folder.info("north.csv --columns z,y,x --max-points 50");
    assert!(turned["points"] == 50 && turned["hasColors"] == false && turned["min"][2].as_f64().unwrap() > 4e5);
}

#[test]
fn inputs_merge_and_the_extension_picks_the_format() {
    let folder = Folder::new();
    for (name, flags, start) in [
        ("a.ply", "", "ply\nformat binary"),
        ("b.PLY", " --ascii", "ply\nformat ascii"),
        ("c.obj", "", "#"),
        ("d.stl", "", "Hermesh offset"),
        ("e.glb", "", "glTF"),
    ] {
        let outcome = folder.succeed(&format!("reconstruct south.csv north.csv -o {name}{flags}"));
        assert!(outcome.stdout.is_empty() && !outcome.stderr.contains('\x1b'));
        assert_eq!(outcome.stderr.contains("warning: STL"), name == "d.stl");
        assert!(folder.read(name).starts_with(start.as_bytes()), "{name}");
        let info = folder.info(name);
        assert!(is_near(&info["min"], [5e5 - 2.0, 4e6 - 2.0, -2.0], 0.05), "{name}");
        assert!(is_near(&info["max"], [5e5 + 2.0, 4e6 + 2.0, 2.0], 0.05), "{name}");
    }
}

#[test]
fn flags_reach_the_method_and_the_report_covers_the_reading_too() {
    let folder = Folder::new();
    let report = folder.report("--method paper --cell-size 0.125 --support 0.5 --eta 3 --threads 1 --centers all");
    let near = |key: &str, wanted: f64| (report[key].as_f64().unwrap() / wanted - 1.0).abs() < 1e-5;
    assert!(near("cellSize", 0.125) && near("supportMin", 0.5) && near("eta", 3.0) && near("threads", 1.0), "{report}");
    assert_eq!([&report["points"], &report["centers"], &report["dropped"]["notFinite"]], [4000, 4000, 1]);
    assert_eq!(report["method"], "paper");
    assert!(report["warnings"][0].as_str().is_some_and(|it| it.starts_with("north.csv") && it.contains("--columns")));

    let plain = folder.report("--export-centers centres.ply");
    let mesh = folder.read("ball.ply");
    assert_eq!(folder.info("centres.ply")["points"], plain["centers"]);
    assert_eq!(folder.report("--flip")["triangles"], plain["triangles"]);
    assert_ne!(folder.read("ball.ply"), mesh);
    assert!(folder.report("--detail 2")["triangles"].as_u64() > plain["triangles"].as_u64().map(|count| 3 * count));
    assert_eq!(folder.report("--support-scale 2")["supportScale"], 2.0);
}

#[test]
fn viewpoints_and_up_decide_the_side() {
    let folder = Folder::new();
    let volume_sign = |flags: &str| {
        let report = folder.report(flags);
        let mesh = hermesh::io::read_mesh(Cursor::new(folder.read("ball.ply")), "ball.ply").unwrap();
        (hermesh::measure(&mesh).unwrap().volume.unwrap().signum(), report["up"].clone())
    };
    assert_eq!(volume_sign("--up -y"), (1.0, json!("-y")));
    assert_eq!(volume_sign("--viewpoint 5e5,4e6,-0.5 --viewpoint=500000,4000000,0.5 --up z"), (-1.0, json!("z")));
}

#[test]
fn the_subject_is_guessed_unless_it_is_given_also_in_tiles() {
    let folder = Folder::new();
    for place in ["", " --memory 32M"] {
        assert_eq!(folder.report(&format!("--detail 0.5{place}"))["subject"], "object");
        assert_eq!(folder.report(&format!("--subject room{place}"))["subject"], "room");
    }
    folder.fail("reconstruct north.csv -o a.ply --subject cave", 2, "object, room, land");
}

#[test]
fn a_viewpoint_may_start_with_a_minus_and_warnings_name_flags() {
    let folder = Folder::new();
    let row = |index: u32| format!("0,{},{}\n", f64::from(index % 70) / 35.0, f64::from(index / 70) / 20.0);
    folder.write("wall.csv", &format!("x,y,z\n{}", (0..4900).map(row).collect::<String>()));
    let guessed = folder.succeed("reconstruct wall.csv -o wall.ply --up z").stderr;
    assert!(guessed.lines().any(|line| line.starts_with("warning: ") && line.contains("--viewpoint")), "{guessed}");
    assert!(!guessed.contains('`'), "{guessed}");
    for (flags, side) in [("--viewpoint -3,-1,1 --viewpoint -.5,1,1", -1.0), ("--viewpoint 3,-1,1", 1.0)] {
        let told = folder.succeed(&format!("reconstruct wall.csv -o wall.ply {flags}")).stderr;
        let normals = hermesh::io::read_mesh(Cursor::new(folder.read("wall.ply")), "wall.ply").unwrap().normals;
        assert!(normals[0][0] * side > 0.9 && !told.contains("--viewpoint"), "{flags}: {:?}, {told}", normals[0]);
    }
}

#[test]
fn every_option_of_the_crate_has_a_flag_a_type_and_its_rows_in_the_manual() {
    let refusal = serde_json::from_str::<hermesh::Options>(r#"{"x": 1}"#).unwrap_err().to_string();
    let names: Vec<&str> = refusal.split('`').skip(3).step_by(2).collect();
    assert!(names.contains(&"maxError"), "{refusal}");
    let help = Folder::new().succeed("reconstruct --help").stdout;
    let types = include_str!("../../www/package/types.ts").split("export interface Options").nth(1).unwrap();
    let types = types.split("\n}").next().unwrap();
    for name in names {
        let flag: String =
            name.chars().map(|it| if it.is_uppercase() { format!("-{it}") } else { it.into() }).collect();
        let (flag, quoted) = (format!("--{}", flag.to_lowercase()), format!("`{name}`"));
        assert!(help.split_whitespace().any(|word| word == flag), "{flag} is no flag");
        assert!(types.contains(&format!(" {name}?:")), "the npm package has no type for {name}");
        assert!(include_str!("../../docs/command-line.md").contains(&flag), "command-line.md lacks {flag}");
        assert!(include_str!("../../docs/api.md").contains(&quoted), "api.md lacks {name}");
        assert!(name == "threads" || include_str!("../../docs/page.md").contains(&quoted), "page.md lacks {name}");
    }
}

#[test]
fn measure_gives_a_heap_its_volume_and_never_the_blocks() {
    let folder = Folder::new();
    // A cone of radius 5 and height 3 stands at (-20, -20), on a slope.
    let row = |index: u32| {
        let [x, y] = [index % 100, index / 100].map(|step| 0.2 * f64::from(step) - 10.0);
        format!("{} {} {}\n", x - 20.0, y - 20.0, 0.1 * x - 4.0 + (3.0 - 0.6 * x.hypot(y)).max(0.0))
    };
    folder.write("site.xyz", &(0..10_000).map(row).collect::<String>());
    folder.succeed("reconstruct site.xyz -o block.stl --solid --subject land");
    let plain = folder.succeed("measure block.stl");
    assert!(plain.stderr.starts_with("warning: This is a block of land") && plain.stderr.contains("--ground"));
    assert!(plain.stdout.contains("watertight    yes") && !plain.stdout.contains("ground"), "{}", plain.stdout);

    let found = folder.succeed("measure block.stl --json --outline -27,-27,-13,-27,-13,-13,-27,-13").stdout;
    let found: Value = serde_json::from_str(&found).unwrap();
    let figures = json!(["above", "below", "area"].map(|name| &found["ground"][name]));
    assert!(is_near(&figures, [25.0 * std::f64::consts::PI, 0.0, 196.0], 0.8), "{found}");
    assert_eq!((found["warnings"].as_array().unwrap().len(), found["ground"].get("heights")), (1, None));

    let system = r#"comment coordinateSystem {"name":"Site","unit":"metre"}"#;
    let elements = "element vertex 3\nproperty float x\nproperty float y\nproperty float z\nelement face 1";
    let rest = "property list uchar int vertex_indices\nend_header\n0 0 1\n4 0 1\n0 4 1\n3 0 1 2\n";
    folder.write("flat.ply", &format!("ply\nformat ascii 1.0\n{system}\n{elements}\n{rest}"));
    let table = folder.succeed("measure flat.ply --base -2").stdout;
    assert!(table.contains("8.0000 m²") && table.contains("below ground  0 m³") && table.contains("Z = -2"), "{table}");

    folder.fail("measure site.xyz", 1, "site.xyz: it has points but no triangles");
    folder.fail("measure flat.ply --outline 0,0,1,0,1", 2, "--outline must have an X and a Y");
    folder.fail("measure flat.ply --outline 7,7,8,7,8,8", 2, "--outline lies off the mesh");
    folder.fail("measure flat.ply --base nan", 2, "--base must be a finite number");
}

#[test]
fn close_holes_caps_a_bowl() {
    let folder = Folder::new();
    let size = |flags: &str| {
        folder.succeed(&format!("reconstruct south.csv -o bowl.stl{flags}"));
        folder.read("bowl.stl").len()
    };
    assert!(size(" --close-holes all") > size(" --close-holes 1"));
}

#[test]
fn a_wrong_call_ends_with_2_and_names_the_flag() {
    let folder = Folder::new();
    let flags = [
        "--cell-size -1",
        "--cell-size nan",
        "--detail 99",
        "--support-scale 0",
        "--support 0",
        "--eta -1",
        "--threads 0",
        "--close-holes some",
        "--close-holes -2",
        "--method poisson",
        "--normals none",
        "--viewpoint 1,2",
        "--viewpoint 1,2,3,4",
        "--viewpoint 1,nan,3",
        "--up x",
        "--columns x,y",
        "--max-points 0",
        "--export-centers a.txt",
        "--depth 9",
    ];
    for flag in flags {
        folder.fail(&format!("reconstruct south.csv -o a.ply {flag}"), 2, flag.split(' ').next().unwrap());
    }
    folder.fail("reconstruct south.csv -o a.fbx", 2, "--output");
    folder.fail("reconstruct south.csv -o a.glb --ascii", 2, "--ascii");
    folder.fail("reconstruct south.csv -o a.ply --report ./south.csv", 2, "an input too");
    assert_eq!(folder.names(), ["north.csv", "south.csv"]);
}

#[test]
fn a_refusal_ends_with_1_names_the_file_and_leaves_the_folder_as_it_was() {
    let folder = Folder::new();
    folder.write("mesh.ply", "earlier");
    folder.write("line.xyz", &(0..99).map(|step| format!("{step} 0 0\n")).collect::<String>());
    folder.write("empty.ply", "");
    let before = folder.names();
    folder.fail("reconstruct south.csv empty.ply -o mesh.ply", 1, "empty.ply: the file is empty");
    folder.fail("reconstruct line.xyz -o mesh.ply --report new.json", 1, "line.xyz: the points span no surface");
    folder.fail("reconstruct absent.ply -o mesh.ply", 1, "absent.ply: cannot be opened");
    folder.fail("reconstruct . -o mesh.ply", 1, "a folder");
    folder.fail("reconstruct south.csv -o mesh.ply --normals given", 1, "south.csv: --normals");
    folder.fail("reconstruct south.csv -o mesh.ply --cell-size 1e-7", 1, "--cell-size");
    folder.fail("reconstruct south.csv -o mesh.ply --report absent/a.json", 1, "a.json: cannot be written");
    #[cfg(target_os = "linux")]
    folder.fail("reconstruct south.csv -o mesh.ply --report /dev/full", 1, "cannot be written");
    assert_eq!((folder.names(), folder.read("mesh.ply")), (before, b"earlier".to_vec()));
}

#[test]
fn no_figure_is_a_negative_zero() {
    let folder = Folder::new();
    folder.write("dot.xyz", "-1e-12 -0 0\n1 1 1\n");
    folder.write("fin.obj", "v 0 0 0\nv 1 0 1\nv 0 1 1\nf 1 2 3\n");
    let calls = [
        "reconstruct south.csv north.csv -o ball.ply --solid --upright --up y --report r.json",
        "measure ball.ply --json",
        "measure fin.obj",
        "measure fin.obj --base=-0 --json",
        "compare fin.obj fin.obj --json --each",
        "info dot.xyz",
    ];
    let said = calls.map(|call| folder.succeed(call).stdout).concat() + str::from_utf8(&folder.read("r.json")).unwrap();
    let mut figures = said.split(|letter: char| !letter.is_ascii_digit() && !"-.e".contains(letter));
    assert_eq!(figures.find(|it| it.starts_with('-') && it.trim_end_matches('.').parse() == Ok(0.0)), None, "{said}");
}

#[cfg(target_os = "linux")]
#[test]
fn finishing_that_would_not_fit_in_memory_is_refused() {
    let folder = Folder::new();
    let steps = [("--cell-size 0.028 --max-error 1e-6", "--max-error"), ("--texture 8192", "--texture")];
    for (flags, named) in steps {
        let call = format!("ulimit -v 100000; \"$0\" reconstruct south.csv north.csv -o a.glb --threads 1 {flags}");
        let mut shell = Command::new("sh");
        let output = shell.args(["-c", &call, env!("CARGO_BIN_EXE_hermesh")]).current_dir(&folder.0).output().unwrap();
        let told = String::from_utf8(output.stderr).unwrap();
        assert!(output.status.code() == Some(1) && told.contains(named) && told.contains("memory"), "{told}");
        assert_eq!(folder.names(), ["north.csv", "south.csv"]);
    }
}

#[test]
fn a_finished_mesh_comes_with_its_files_and_a_report_of_what_it_cost() {
    let folder = Folder::new();
    let flags = "--solid --max-triangles 400 --max-error 1e-4 --texture 128 --upright --size 50 --min-piece 1 --crop -1e9,-1e9,-1,1e9,1e9,9";
    let outcome = folder.succeed(&format!("reconstruct south.csv north.csv -o ball.obj --report r.json {flags}"));
    assert!(outcome.stderr.contains("over --max-error"), "{}", outcome.stderr);
    assert_eq!(folder.names()[..4], ["ball-color.jpg", "ball-normal.jpg", "ball.mtl", "ball.obj"]);
    let report: Value = serde_json::from_slice(&folder.read("r.json")).unwrap();
    assert!(report["addedError"]["max"].as_f64().unwrap() > 1e-4 && report["dropped"]["cropped"] == 1000);
    assert!((folder.info("ball.obj")["max"][1].as_f64().unwrap() - 37.5).abs() < 1.5);

    assert!(folder.succeed("reconstruct north.csv -o ball.3mf --texture 64").stderr.contains("cannot hold a texture"));
    folder.fail("reconstruct north.csv -o ball.glb --texture 9", 2, "--texture must be from 64");
    folder.fail("reconstruct north.csv -o ball.glb --crop 1,2,3", 2, "six numbers");
}

#[test]
fn names_and_text_from_files_stay_as_they_are_but_cannot_steer_the_terminal() {
    let folder = Folder::new();
    let name = "a_cellSize_`up`.xyz";
    folder.write(name, "1 2 3\n4 5 6\n7 8 maxPoints\n1 1 1\n");
    folder.fail(&format!("info {name}"), 1, &format!("{name}: line 3 has \"maxPoints\""));
    folder.write(
        name,
        &format!("{}note\u{202e}\u{1b}[2J\"cellSize\n", String::from_utf8(folder.read("north.csv")).unwrap()),
    );
    folder.succeed(&format!("reconstruct {name} -o a.ply --report a.json"));
    assert!(String::from_utf8(folder.read("a.json")).unwrap().contains(&format!("{name}: One line")));
    assert!(folder.succeed(&format!("info {name}")).stderr.contains("'cellSize"));
    for call in
        [&format!("info {name} --json"), "info a\u{202e}\u{1b}[2J", "info a \u{202e}\u{1b}]0;b\u{7}", "\u{9b}2J"]
    {
        let Outcome { stdout, stderr, .. } = folder.run(call);
        assert!(
            !stderr.is_empty() && !(stdout + &stderr).contains(['\u{202e}', '\u{1b}', '\u{7}', '\u{9b}']),
            "{stderr:?}"
        );
    }
}

#[test]
fn files_in_different_coordinate_systems_get_a_warning_that_names_them() {
    let folder = Folder::new();
    for (half, zone) in [("south", 32), ("north", 33)] {
        let file = Cursor::new(folder.read(&format!("{half}.csv")));
        let mut cloud = hermesh::io::read_cloud(file, "a.csv", &Default::default()).unwrap().cloud;
        let system = format!(r#"{{"name": "Zone {zone}", "epsg": 326{zone}, "unit": "metre"}}"#);
        cloud.coordinate_system = hermesh::CoordinateSystem::from_text(&system);
        let file = fs::File::create(folder.0.path().join(format!("{half}.ply"))).unwrap();
        hermesh::io::write_cloud(&cloud, Default::default(), file).unwrap();
    }
    for place in ["", " --memory 32M"] {
        let told = folder.succeed(&format!("reconstruct south.ply north.ply -o a.ply{place}")).stderr;
        let words =
            r#"south.ply states the coordinate system "Zone 32" (EPSG:32632, metre), but north.ply states "Zone 33""#;
        assert!(told.contains(words), "{told}");
        assert!(!folder.succeed(&format!("reconstruct south.ply north.csv -o a.ply{place}")).stderr.contains("states"));
    }
}

/// Nobody reads the report's pipe, so the program waits there with the mesh's draft written.
#[cfg(unix)]
fn stalled_with_a_draft(folder: &Folder) -> std::process::Child {
    assert!(Command::new("mkfifo").arg("pipe").current_dir(&folder.0).status().unwrap().success());
    let call = "reconstruct north.csv -o a.ply --report pipe".split(' ');
    let mut child = Command::new(env!("CARGO_BIN_EXE_hermesh")).args(call).current_dir(&folder.0).spawn().unwrap();
    let is_written =
        |name: &String| name.ends_with(".part") && fs::read(folder.0.path().join(name)).is_ok_and(|it| !it.is_empty());
    while !folder.names().iter().any(is_written) {
        assert!(child.try_wait().unwrap().is_none());
        std::thread::sleep(std::time::Duration::from_millis(5));
    }
    child
}

#[cfg(unix)]
#[test]
fn an_interrupt_leaves_no_draft_behind() {
    use std::os::unix::process::ExitStatusExt;
    let folder = Folder::new();
    let mut child = stalled_with_a_draft(&folder);
    assert!(Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap().success());
    assert_eq!(child.wait().unwrap().signal(), Some(2));
    assert_eq!(folder.names(), ["north.csv", "pipe", "south.csv"]);
}

#[cfg(unix)]
#[test]
fn the_next_run_removes_the_draft_of_a_killed_one_and_spares_that_of_a_live_one() {
    let folder = Folder::new();
    let mut child = stalled_with_a_draft(&folder);
    folder.write(".hermesh-notes.part", "");
    let beside = folder.run("reconstruct south.csv -o b.ply");
    let drafts = folder.names().iter().filter(|name| name.ends_with(".part")).count();
    child.kill().and_then(|()| child.wait()).unwrap();
    assert_eq!((beside.status, drafts), (0, 2));
    folder.succeed("reconstruct south.csv -o b.ply");
    assert_eq!(folder.names(), [".hermesh-notes.part", "b.ply", "north.csv", "pipe", "south.csv"]);
}
