//! The crate's modules import from one direction only.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

/// From the bottom up. A module may name only those before it.
#[rustfmt::skip]
const ORDER: &[&str] = &[
    "tools", "vocabulary",
    "index", "prepare", "align", "field", "centers", "mesh", "contour", "finish", // stages
    "io", "pipeline", "tiles", "analysis", "wasm",
];

/// The same, within the two lowest layers.
#[rustfmt::skip]
const FILES: [(&str, &[&str]); 2] = [
    ("tools", &["bits", "clock", "threads", "parallel", "sorting", "statistics", "sets", "groups", "simd", "geometry"]),
    ("vocabulary", &["error", "coordinates", "options", "report", "progress", "cloud"]),
];

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|letter: char| !letter.is_alphanumeric() && letter != '_').filter(|word| !word.is_empty())
}

/// The first name of each path that starts at the crate's root.
fn named_from_root(source: &str) -> Vec<String> {
    let code: String = source.lines().filter(|line| !line.trim_start().starts_with("//")).collect();
    let firsts = |path: &str| -> Vec<String> {
        let list = path.strip_prefix('{').map_or(path.split(',').next(), |list| list.split("};").next());
        list.unwrap().split(',').filter_map(|item| words(item).next()).map(String::from).collect()
    };
    code.split("crate::").skip(1).flat_map(firsts).collect()
}

fn sources(path: &Path) -> String {
    match fs::read_dir(path) {
        Ok(entries) => entries.map(|entry| sources(&entry.unwrap().path())).collect(),
        Err(_) => fs::read_to_string(path.with_extension("rs")).unwrap(),
    }
}

#[test]
fn no_module_imports_from_one_above_it() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let library = sources(&root.join("lib"));
    let mut homes: BTreeMap<&str, &str> = ORDER.iter().map(|&module| (module, module)).collect();
    let code: String = library.lines().filter(|line| !line.starts_with(['/', '#'])).collect();
    for statement in code.split(';') {
        match words(statement).collect::<Vec<_>>()[..] {
            ["pub", "use", module, ref names @ ..] => homes.extend(names.iter().map(|&name| (name, module))),
            ["mod", module] | ["pub", "mod", module] => assert!(ORDER.contains(&module), "{module} has no place"),
            _ => (),
        }
    }
    let mut seen = 0;
    for (rank, module) in ORDER.iter().enumerate() {
        for name in named_from_root(&sources(&root.join(module))) {
            let home = homes[name.as_str()];
            assert!(ORDER[..=rank].contains(&home), "{module} imports {name} from {home}, which is above it");
            seen += 1;
        }
    }
    assert!(seen > 200, "only {seen} imports were found");
}

#[test]
fn every_file_but_the_root_is_in_a_layer() {
    let entries = fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("src")).unwrap();
    let files = entries.map(|entry| entry.unwrap()).filter(|entry| entry.path().is_file());
    assert_eq!(files.map(|entry| entry.file_name()).collect::<Vec<_>>(), ["lib.rs"]);
}

#[test]
fn no_file_of_the_lowest_layers_imports_from_one_above_it() {
    for (layer, files) in FILES {
        let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("src").join(layer);
        assert_eq!(fs::read_dir(&folder).unwrap().count(), files.len() + 1, "a file of {layer} has no place");
        for (rank, file) in files.iter().enumerate() {
            let source = sources(&folder.join(file));
            for above in &files[rank + 1..] {
                assert!(!source.contains(&format!("{layer}::{above}")), "{file} imports from {above}");
            }
        }
    }
}
