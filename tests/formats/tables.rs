use glam::DVec3;
use hermesh::ErrorCode::{InvalidOption, Malformed, Truncated, UnknownFormat};
use hermesh::io::ReadOptions;

use crate::support::*;

#[test]
fn any_separator_decimal_mark_title_and_encoding_gives_the_same_cloud() {
    let layouts = [
        ("xyz", "X Y Z", ""),
        ("#xyz", "id Easting Northing Elevation", ""),
        ("xyzuvw", "x y z nx ny nz", "n"),
        ("xyzrgb", "X[m] Y[m] Z[m] Red Green Blue", "c"),
        ("xyzirgb", "x y z intensity r g b", "c"),
        ("xyzpqsuvw", "X Y Z Rf Gf Bf Nx Ny Nz", "nc"),
        ("xyzuvwRGB", "x y z normal_x normal_y normal_z red green blue", "nc"),
    ];
    let mut random = fastrand::Rng::with_seed(2);
    for case in 0..400 {
        let points = sample(if case % 50 == 0 { 1500 } else { 25 }, random.choice([DVec3::ZERO, UTM]).unwrap());
        let (letters, names, has) = random.choice(layouts).unwrap();
        let separator = random.choice([" ", "   ", "\t", ",", ", ", ";", " ; ", "|", "\",\""]).unwrap();
        let quote = if separator.starts_with('"') { "\"" } else { "" };
        let mut body = rows(&points, letters, separator);
        if !separator.starts_with(',') && random.bool() {
            body = body.replace('.', ",");
        }
        let mut text = random.choice(["", "Scan of hall 2, east wall\n\n", "# made 2020-01-02\n"]).unwrap().to_owned();
        if random.bool() {
            let mark = if quote.is_empty() { random.choice(["", "//", "# "]).unwrap() } else { "" };
            text += &format!("{mark}{quote}{}{quote}\n", names.replace(' ', separator));
        }
        if random.bool() {
            text += &format!("{}\n", points.len());
        }
        let end = random.choice(["\n", "\r\n", "\r", "\n\n", " \n"]).unwrap();
        text.extend(body.lines().map(|line| format!("{quote}{line}{quote}{end}")));
        let bytes = match case % 4 {
            0 => utf16(&format!("\u{feff}{text}"), random.bool()),
            1 => gzip(text.as_bytes()),
            _ => text.clone().into(),
        };
        assert_reads(&format!("{:?}", &text[..250]), bytes, &points, has);
    }
}

#[test]
fn a_header_decides_and_a_guess_is_stated() {
    let points = sample(30, UTM);
    let named = assert_reads("a.csv", format!("n,e,h,b,g,r\n{}", rows(&points, "yxzbgr", ",")), &points, "c");
    assert_eq!(named.warnings, [""; 0]);
    assert_eq!(assert_reads("a.xyz", rows(&points, "xyzuvw", " "), &points, "n").warnings, [""; 0]);
    let guesses = [
        ("xyzi", "x,y,z", ""),
        ("#xyzi", "_,x,y,z", ""),
        ("1#xyzrgb", "_,_,x,y,z,r,g,b", "c"),
        ("xyzrgb9", "x,y,z,r,g,b", "c"),
    ];
    for (letters, stated, has) in guesses {
        let loaded = assert_reads(letters, rows(&points, letters, " "), &points, has);
        assert!(loaded.warnings[0].contains(&format!("read as {stated}.")), "{:?}", loaded.warnings);
    }
}

#[test]
fn the_columns_option_overrides_the_header_and_is_checked() {
    let points = sample(30, DVec3::ZERO);
    let with = |columns: &str| {
        let mut options = ReadOptions::default();
        options.columns = Some(columns.to_owned());
        read_with("a.txt", format!("x y z a b c d e\n{}", rows(&points, "izyxuvwi", " ")), &options)
    };
    for columns in ["_,Z,y,x,nx,ny,nz", ",z, y, x,nx ny nz,,,,"] {
        assert_cloud(&with(columns).unwrap().cloud, &points, "n", columns);
    }
    for (columns, words) in [("x,y", "name z"), ("x,y,z,x", "x twice"), ("x,y,z,r", "name g"), ("x,y,zed", "\"zed\"")] {
        let error = with(columns).unwrap_err();
        assert!(error.code() == InvalidOption && error.to_string().contains(words), "{error}");
    }
    assert!(with("_,_,_,_,_,_,x,y,z").unwrap_err().to_string().contains("8 columns in place of 9"));
}

#[test]
fn the_layouts_of_particular_programs_are_known() {
    let points = sample(40, UTM);
    let (first, second) = points.split_at(15);
    let each = |letters: &str, separator: &str, line: fn(usize, &str) -> String| -> String {
        rows(&points, letters, separator).lines().enumerate().map(|(index, row)| line(index, row) + "\n").collect()
    };
    let colmap = "# 3D point list\n#   POINT3D_ID, X, Y, Z, R, G, B, ERROR, TRACK[] as (IMAGE_ID, POINT2D_IDX)\n";
    let cases = [
        ("blocks.pts", format!("15\n{}25\n{}", rows(first, "xyzirgb", " "), rows(second, "xyzirgb", " ")), "c"),
        ("apart.pwn", format!("40\n{}{}", rows(&points, "xyz", " "), rows(&points, "uvw", " ")), "n"),
        (
            "joined.csv",
            format!("x,y,z\n{},,\n\u{feff}x,y,z\n{}", rows(first, "xyz", ","), rows(second, "xyz", ",")),
            "",
        ),
        (
            "colmap.txt",
            colmap.to_owned() + &each("#xyzrgb1", " ", |at, row| row.to_owned() + &" 1 2".repeat(at % 7)),
            "c",
        ),
        ("notes.txt", each("#xyz", " ", |at, row| format!("P{row} {}", "old oak ".repeat(at % 3))), ""),
        ("pandas.csv", format!("0,1,2\n{}", rows(&points, "xyz", ",")), ""),
        ("tuples.txt", each("xyz", ", ", |_, row| format!("({row})")), ""),
        ("padded.txt", each("xyz", "\t", |at, row| row.replacen('\t', &"\t".repeat(1 + at % 2), 1)), ""),
        (
            "paraview.csv",
            format!("Normals:0,Normals:1,Normals:2,Points:0,Points:1,Points:2\n{}", rows(&points, "uvwxyz", ",")),
            "n",
        ),
        ("ros.csv", format!("%time,field.x,y_m,z_m\n{}40\n", rows(&points, "uxyz", ",")), ""),
        ("units.txt", format!("X [m] Y [m] Z [m]\n{}", rows(&points, "xyz", " ")), ""),
        ("total.csv", format!("id,x,y,z\n{}Total,1.5,2.5,3.5\n", rows(&points, "#xyz", ",")), ""),
        ("grouped.txt", rows(&points, "xyz", ";").replace("54123", "5,412,3").replace("5123", "512,3"), ""),
    ];
    for (name, text, has) in cases {
        assert_reads(name, text, &points, has);
    }
}

#[test]
fn what_is_left_out_is_counted_or_stated() {
    let loaded = read("a.csv", "x,y,z\n1,2,3\n4,,6\nNA,8,9\nSecond scan\n7,8,9\n");
    assert_eq!((loaded.cloud.positions.len(), loaded.dropped.not_finite), (2, 2));
    assert!(loaded.warnings[0].contains("line 5, \"Second scan\""));
    assert!(read("a.pts", "1\n1 2 3\n4 5 6\n").warnings[0].contains("counts 1 points, but 2 follow"));
    assert!(read("a.csv", "lon,lat,alt\n8.1,47.2,3\n").warnings[0].contains("became metres"));
}

#[test]
fn a_table_that_would_be_misread_is_refused_with_its_line() {
    let good = rows(&sample(1200, DVec3::ZERO), "xyz", " ");
    assert_refused("word", format!("{good}1.5 n0 2.5\n{good}"), Malformed, "line 1201 has \"n0\" in place of");
    assert_refused("first", format!("O.5 1.5 2.5\n{good}"), Malformed, "line 1 has \"O.5\"");
    assert_refused("wide", format!("{good}1 2 3 4\n{good}"), Malformed, "4 columns in place of 3");
    assert_refused("cut", format!("{good}1.5 2"), Truncated, "inside line 1201, after 1200 points");
    assert_refused("counted", format!("5000\n{good}"), Truncated, "1200 of 5000 points");
    assert_refused("a.pwn", format!("1000\n{good}"), Truncated, "200 of 1000 normals");
    assert_refused("commas", "x,y,z\n1,5,2,5,3,5\n", Malformed, "both the decimals and the columns");
    assert_refused("thousands", "1,234;2.5;3.25\n", Malformed, "\"1,234\" on line 1");
    assert_refused("brackets", "id,x,y,z\n0,0.5,(1.5),2.5\n1,(0.5),(1.5),2.5\n", Malformed, "line 2 is in brackets");
    assert_refused("no z", "id,x,y\n0,0.5,1.5\n1,2.5,3.5\n", Malformed, "line 1 names x and y but no z");
    assert_refused("turned", "x y z\n1 2 3\ny x z\n1 2 3\n", Malformed, "line 3");
    assert_refused("flat", "1.5 2.5\n3.5 4.5\n", UnknownFormat, "three columns");
    assert_refused("prose", "Dear reader,\nno points here.\n", UnknownFormat, "line 2");
}

#[test]
fn a_quoted_cell_may_hold_line_breaks_but_a_stray_quote_joins_nothing() {
    let points = sample(1200, UTM);
    let labels = ["plain", "\"two\r\nlines, \"\"quoted\"\"\n\n1,2,3,4\"", "5\" pipe", "\"a\",", "\"\n\""];
    let row = |(at, point): (usize, &Point)| {
        let DVec3 { x, y, z } = point.position;
        format!("{x},{y},{},{z}\n", labels[at % 5].trim_end_matches(','))
    };
    let text = format!("x,y,label,z\n{}", points.iter().enumerate().map(row).collect::<String>());
    assert!(assert_reads("a", &text, &points, "").warnings.is_empty());
    let line = text.lines().count() + 1;
    assert_refused("a", text + "1,2,a,b\n1,2,a,3\n", hermesh::ErrorCode::Malformed, &format!("line {line} "));
    assert_eq!(read("a", "x,y,z,note\n1,2,3,\"open\n4,5,6,\"shut\"\n7,8,9,\"open\n").cloud.positions.len(), 3);
}

#[test]
fn a_few_colours_past_the_range_darken_no_others() {
    let mut points = sample(300, UTM);
    for (letters, bright) in [("xyzpqs", "2 2 2"), ("xyzpqs", "255 255 255"), ("xyzrgb", "300 300 300")] {
        points[0].color = [255; 3];
        let first = format!("{} {bright}\n", rows(&points[..1], "xyz", " ").trim_end());
        let loaded =
            assert_reads("a", format!("x y z r g b\n{first}{}", rows(&points[1..], letters, " ")), &points, "c");
        assert!(loaded.warnings[0].ends_with("1 in all."));
    }
}

#[test]
fn a_quoted_cell_over_the_limit_is_refused_with_that_limit() {
    let table = |cell: String| format!("x,y,note,z\n1,2,a,3\n4,5,\"{cell}\",6\n7,8,b,9\n");
    for cell in ["some words\n".repeat(7000), "w".repeat(70_000) + "\nmore"] {
        assert_refused("a", table(cell), hermesh::ErrorCode::Malformed, "limit of 64 KiB");
    }
    assert_eq!(read("a", table("w".repeat(70_000))).cloud.positions.len(), 3);
}
