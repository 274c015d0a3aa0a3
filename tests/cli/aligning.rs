//! `hermesh align`, and `reconstruct --align`.

use serde_json::Value;

use crate::{Folder, is_near};

#[test]
fn align_writes_the_outputs_that_are_asked_for_and_none_over_an_input() {
    let folder = Folder::new();
    let table = folder.succeed("align south.csv").stdout;
    assert!(table.starts_with("scan  name       overlap  residual\n   1  south.csv"), "{table}");
    let report: Value = serde_json::from_str(&folder.succeed("align north.csv --report /dev/stdout").stdout).unwrap();
    assert!(report["scans"][0]["name"] == "north.csv" && report["scans"][0]["placed"] == true, "{report}");
    assert!(report["warnings"][0].as_str().is_some_and(|it| it.contains("--columns")), "{report}");
    folder.fail("align south.csv north.csv -o a.stl", 2, "--output must end in .ply or .laz");
    folder.fail("align south.csv north.csv --report ./north.csv", 2, "an input too");
    folder.fail("align south.csv north.csv --threads 0", 2, "--threads");
    for place in ["", " --memory 32M"] {
        folder.fail(&format!("align south.csv north.csv --pair 3:1,2,3=1:1,2,3{place}"), 2, "--pair names scan 3,");
    }
    folder.fail("align south.csv -o a.laz --memory 32M", 2, "only as PLY");
    for pair in ["0:1,2,3=1:1,2,3", "2:1,2=1:1,2,3", "1:1,2,3=1:1,2,3", "2:1,2,nan=1:1,2,3"] {
        folder.fail(&format!("align south.csv north.csv --pair {pair}"), 2, "--pair");
    }
    folder.fail("align south.csv gone.ply absent.ply -o a.ply", 1, "gone.ply: cannot be opened");
    assert_eq!(folder.names(), ["north.csv", "south.csv"]);
    for (name, place) in [("a.PLY", ""), ("a.PLY", " --memory 32M"), ("a.laz", "")] {
        folder.succeed(&format!("align south.csv -o {name}{place}"));
        let (merged, given) = (folder.info(name), folder.info("south.csv"));
        assert!(["points", "meanColor"].iter().all(|key| merged[key] == given[key]), "{merged}");
        assert!(is_near(&merged["max"], [0, 1, 2].map(|axis| given["max"][axis].as_f64().unwrap()), 1e-4), "{merged}");
    }
    folder.fail(&format!("align{} --memory 32M", " south.csv".repeat(7)), 1, "7 scans cannot be aligned in 32M");
    assert_eq!(folder.names(), ["a.PLY", "a.laz", "north.csv", "south.csv"]);
}
