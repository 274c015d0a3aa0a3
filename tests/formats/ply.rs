use glam::DVec3;
use hermesh::ErrorCode::{Malformed, Truncated};

use crate::support::*;

pub const LITTLE: &str = "binary_little_endian";
const ENCODINGS: [&str; 3] = ["ascii", LITTLE, "binary_big_endian"];
pub const XYZ: &str = "float x x, float y y, float z z";

/// Each of `properties` is a type, a name and the letter of its value.
pub fn file(points: &[Point], encoding: &str, properties: &str) -> Vec<u8> {
    let properties: Vec<Vec<&str>> = properties.split(", ").map(|it| it.split(' ').collect()).collect();
    let declared: String = properties.iter().map(|it| format!("property {} {}\n", it[0], it[1])).collect();
    let header = format!("ply\nformat {encoding} 1.0\nelement vertex {}\n{declared}end_header\n", points.len());
    let letters: String = properties.iter().map(|it| it[2]).collect();
    if encoding == "ascii" {
        return (header + &rows(points, &letters, " ")).into();
    }
    let mut bytes = header.into_bytes();
    for (index, point) in points.iter().enumerate() {
        for (property, letter) in properties.iter().zip(letters.chars()) {
            let scalar = encode(value(point, index, letter), property[0]);
            if encoding == LITTLE { bytes.extend(scalar) } else { bytes.extend(scalar.iter().rev()) }
        }
    }
    bytes
}

#[test]
fn any_order_type_name_and_line_end_gives_the_same_cloud() {
    let normals = [["nx", "ny", "nz"], ["normal_x", "normal_y", "normal_z"], ["NormalX", "NormalY", "NormalZ"]];
    let colors = [["red", "green", "blue"], ["R", "G", "B"], ["diffuse_red", "diffuse_green", "diffuse_blue"]];
    let depths = [("uchar", "rgb"), ("char", "rgb"), ("int", "rgb"), ("ushort", "RGB"), ("ushort", "rgb")];
    let depths = [&depths[..], &[("float", "pqs"), ("double", "pqs"), ("float", "rgb")]].concat();
    let mut random = fastrand::Rng::with_seed(1);
    for case in 0..300 {
        let points = sample(random.usize(20..60), DVec3::ZERO);
        let (depth, letters) = random.choice(&depths).unwrap();
        let groups = [
            (random.choice(["float", "float64"]).unwrap(), random.choice([["x", "y", "z"], ["X", "Y", "Z"]]), "xyz"),
            (random.choice(["float32", "double"]).unwrap(), random.choice(normals), "uvw"),
            (depth, random.choice(colors), letters),
            ("short", Some(["height", "scalar_intensity", "alpha"]), "iii"),
        ];
        let mut properties = Vec::new();
        for (kind, names, letters) in groups {
            properties.extend(names.unwrap().iter().zip(letters.chars()).map(|it| format!("{kind} {} {}", it.0, it.1)));
        }
        random.shuffle(&mut properties);
        let mut bytes = file(&points, random.choice(ENCODINGS).unwrap(), &properties.join(", "));
        let body = bytes.split_off(memchr::memmem::find(&bytes, b"end_header\n").unwrap() + 11);
        let header = String::from_utf8(bytes).unwrap().replace('\n', random.choice(["\n", "\r\n", "\r"]).unwrap());
        let bytes = [header.as_bytes(), &body].concat();
        let bytes = if case % 5 == 0 { gzip(&bytes) } else { bytes };
        assert_eq!(assert_reads(&format!("case {case}"), bytes, &points, "nc").warnings, [""; 0]);
    }
}

#[test]
fn headers_and_text_may_be_untidy() {
    let points = sample(30, UTM);
    let text = String::from_utf8(file(&points, "ascii", XYZ)).unwrap();
    let (header, body) = text.split_at(text.find("end_header").unwrap() + 11);
    let cases = [
        ("bom", format!("\u{feff}{text}").into_bytes()),
        ("utf-16", utf16(&format!("\u{feff}{text}"), false)),
        ("utf-16 without a mark", utf16(&text, true)),
        ("utf-32", text.chars().flat_map(|it| u32::from(it).to_le_bytes()).collect()),
        ("cr", text.replace('\n', "\r").into()),
        ("cr cr lf", text.replace('\n', "\r\r\n").into()),
        ("upper case", text.to_uppercase().into()),
        ("tabs", text.replace(' ', "\t").into()),
        ("blank first line", format!("\n{text}").into()),
        ("stray lines", replace(text.as_bytes(), "element", b"\ncomment caf\xe9 end_header\nMade in 2020\nelement")),
        ("a matrix in a comment", replace(text.as_bytes(), "end_header", "comment pose\n1 0 0\n0 1 0\nend_header")),
        ("wrapped rows", [header, &body.replace(' ', " \n")].concat().into()),
        ("one line", [header, &body.replace('\n', " ")].concat().into()),
        ("decimal commas", [header, &body.replace('.', ",")].concat().into()),
        ("no last line end", text.trim_end().into()),
        ("dos end", format!("{text}\x1a").into()),
    ];
    for (name, bytes) in cases {
        assert_eq!(assert_reads(name, bytes, &points, "").warnings, [""; 0], "{name}");
    }
}

#[test]
fn binary_data_may_start_with_a_line_feed() {
    let mut points = sample(9, DVec3::ZERO);
    points[0].color[0] = b'\n';
    let bytes = file(&points, LITTLE, &format!("uchar red r, uchar green g, uchar blue b, {XYZ}"));
    let (header, body) = bytes.split_at(bytes.len() - 9 * 15);
    for line_end in ["\n", "\r", "\r\n"] {
        let header = str::from_utf8(header).unwrap().replace('\n', line_end);
        assert_reads("lf.ply", [header.as_bytes(), body].concat(), &points, "c");
    }
}

#[test]
fn lists_and_other_elements_are_passed_over() {
    let points = sample(20, DVec3::ZERO);
    for encoding in ENCODINGS {
        let bytes = file(&points, encoding, "float x x, uchar N 2, int A i, int B i, float y y, float z z");
        let bytes = replace(&bytes, "uchar N\nproperty int A\nproperty int B", "list uchar int views");
        let others = "element nothing 99999999999999\nelement tag 2\nproperty list uchar uchar name\nelement vertex";
        let tags = if encoding == "ascii" { "end_header\n1 7\n0\n" } else { "end_header\n\x01\x07\0" };
        assert_reads(encoding, replace(&replace(&bytes, "element vertex", others), "end_header\n", tags), &points, "");
    }
}

#[test]
fn colours_in_text_may_be_fractions_whatever_their_type() {
    let points = sample(20, DVec3::ZERO);
    let bytes = file(&points, "ascii", &format!("{XYZ}, uchar red p, uchar green q, uchar blue s"));
    assert_reads("a.ply", replace(&bytes, "uchar", "unsigned char"), &points, "c");
}

#[test]
fn a_packed_colour_is_unpacked() {
    let points = sample(20, DVec3::ZERO);
    for encoding in ENCODINGS {
        let bytes = file(&points, encoding, &format!("{XYZ}, uint rgb k"));
        assert_reads(encoding, replace(&bytes, "uint rgb", "float rgb"), &points, "c");
    }
}

fn text(properties: &str, rest: &str, body: &str) -> String {
    let declared: String = properties.split(' ').map(|name| format!("property float {name}\n")).collect();
    let count = body.split("\n\n").next().unwrap().lines().count();
    format!("ply\nformat ascii 1.0\nelement vertex {count}\n{declared}{rest}end_header\n{body}")
}

#[test]
fn splats_give_their_colour_and_faint_ones_are_dropped() {
    let body = "0 0 0 0 0 0 1.7725 0 -9 3\n1 0 0 0 0 0 0 0 0 -4\n2 0 0 0 0 0 -1.7725 0.886 0 0\n";
    let loaded = read("splat.ply", text("x y z nx ny nz f_dc_0 f_dc_1 f_dc_2 opacity", "", body));
    assert_eq!(loaded.cloud.colors.unwrap(), [[255, 128, 0], [0, 191, 128]]);
    assert_eq!((loaded.dropped.transparent, loaded.cloud.normals), (1, None));
}

#[test]
fn rows_that_are_not_finite_are_counted_and_such_normals_are_missing() {
    let body = "nan 0 0 0 0 1\n1 -1.#IND 0 0 0 1\n1 2 3 -nan(ind) 0 1\n0 inf 0 0 0 1\n3.4e38 0 0 0 0 1\n4 5 6 0 1 0\n";
    let loaded = read("gaps.ply", text("x y z nx ny nz", "", body));
    assert_eq!((loaded.dropped.not_finite, loaded.cloud.positions), (4, vec![[1.0, 2.0, 3.0], [4.0, 5.0, 6.0]]));
    assert_eq!(loaded.cloud.normals.unwrap(), [[0.0; 3], [0.0, 1.0, 0.0]]);
}

#[test]
fn faces_and_strips_give_normals_and_broken_ones_only_a_warning() {
    let square = "0 0 0\nnan 0 0\n1 0 0\n1 1 0\n0 1 0\n\n";
    let with = |element: &str, rows: &str| {
        let declared = format!("element {element} 1\nproperty list int int vertex_indices\n");
        read_vertices("mesh.ply", text("x y z", &declared, &format!("{square}{rows}")))
    };
    assert_eq!(with("face", "4 0 2 3 4").cloud.normals.unwrap(), [[0.0, 0.0, 1.0]; 4]);
    assert_eq!(with("tristrips", "5 0 4 2 3 -1").cloud.normals.unwrap(), [[0.0, 0.0, -1.0]; 4]);
    for (rows, words) in [("3 0 2 9", "not among the file's 5"), ("3 0", "0 of 1 faces")] {
        let loaded = with("face", rows);
        assert!(loaded.cloud.normals.is_none() && loaded.warnings[0].contains(words), "{:?}", loaded.warnings);
    }
}

#[test]
fn a_camera_counts_only_if_it_has_moved_or_took_a_grid() {
    let names = ["view_px", "view_py", "view_pz", "viewportx", "viewporty"];
    let camera = format!("element camera 1\n{}", names.map(|name| format!("property float {name}\n")).concat());
    let with = |row: &str| scanners(&read("pcl.ply", text("x y z", &camera, &format!("0 0 1\n1 0 1\n\n{row}"))).cloud);
    assert_eq!(with("0 0 0 2 1"), []);
    assert_eq!(with("0 0 0 640 480"), [(0..2, DVec3::ZERO)]);
    assert_eq!(with("1 2 3 2 1"), [(0..2, DVec3::new(1.0, 2.0, 3.0))]);
}

#[test]
fn a_header_that_does_not_fit_its_data_is_refused() {
    let points = sample(400, DVec3::ZERO);
    let (binary, ascii) = (file(&points, LITTLE, XYZ), file(&points, "ascii", XYZ));
    let wider = |encoding| replace(&file(&points, encoding, &format!("{XYZ}, float i i")), "property float i\n", "");
    let as_text: Vec<u8> = binary.iter().flat_map(|&it| if it == b'\n' { vec![b'\r', it] } else { vec![it] }).collect();
    assert_refused("cut", &binary[..binary.len() - 1201], Truncated, "299 of 400 points, and ends at byte");
    assert_refused("cut text", &ascii[..ascii.len() - 40], Truncated, "399 of 400 points, and ends at line 406");
    assert_refused("cut gzip", &gzip(&binary)[..3000], Truncated, " of 400 points");
    assert_refused("cut header", &binary[..60], Truncated, "line 4 without end_header");
    assert_refused("boast", replace(&binary, "400", "4000000000"), Truncated, "400 of 4000000000 points");
    assert_refused("text boast", replace(&ascii, "400", "4000000000"), Truncated, "400 of 4000000000 points");
    assert_refused("wider", wider(LITTLE), Malformed, "1600 more follow");
    assert_refused("wider text", wider("ascii"), Malformed, "more values than the header declares");
    assert_refused("order", replace(&binary, "little", "big"), Malformed, "byte order");
    assert_refused("digits", replace(&ascii, "ascii", LITTLE), Malformed, "are text");
    assert_refused("text mode", as_text, Malformed, "text mode");
    assert_refused("blank", replace(&binary, "end_header\n", "end_header\n\n"), Malformed, "out of step");
    assert_refused(
        "open",
        replace(&ascii, "end_header\n", ""),
        Malformed,
        "no end_header before the numbers on line 7",
    );
    assert_refused("flat", replace(&ascii, "float z", "float w"), Malformed, "no z coordinate");
    assert_refused("type", replace(&ascii, "float z", "half z"), Malformed, "line 6");
    assert_refused("gap", text("x y z", "", "1 2 3\n4 5\n6 7 8\n"), Malformed, "line 10 or the one before");
    assert_refused("word", text("x y z", "", "1 2 3\n4 five 6\n"), Malformed, "line 9 has \"five\"");
    assert_refused("packed", text("packed_position", "", "1\n"), Malformed, "compressed splats");
    assert!(read("stale", replace(&ascii, "400", "300")).warnings[0].contains("declares 300 points"));
}

#[test]
fn the_header_may_end_with_a_blank_for_its_underscore() {
    let points = sample(500, DVec3::ZERO);
    assert_reads("a", replace(&file(&points, LITTLE, XYZ), "end_header", "end header"), &points, "");
}
