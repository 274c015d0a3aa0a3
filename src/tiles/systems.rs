//! Finds files that state different coordinate systems.

use std::path::PathBuf;

use crate::CoordinateSystem;

/// What a reader calls a system whose file gives no name starts or ends with one of these.
const NO_NAMES: [&str; 3] = ["EPSG:", "Unnamed system", "longitude and latitude"];

/// A warning that names the first two files whose coordinates cannot be mixed. Scans that are `aligned` need only one
/// unit.
pub fn clash_of_systems(paths: &[PathBuf], systems: &[Option<CoordinateSystem>], aligned: bool) -> Option<String> {
    let mut seen: Vec<(&PathBuf, &CoordinateSystem)> = Vec::new();
    for (path, system) in paths.iter().zip(systems).filter_map(|(path, system)| Some((path, system.as_ref()?))) {
        if seen.iter().any(|it| it.1 == system) {
            continue;
        }
        let clashes = |other| units_differ(system, other) || (!aligned && places_differ(system, other));
        if let Some((first, other)) = seen.iter().find(|it| clashes(it.1)) {
            return Some(format!(
                "{} states the coordinate system {}, but {} states {}. Their coordinates were taken as they stand, \
                 so unless those are two names for one system, convert the files first.",
                first.display(),
                described(other),
                path.display(),
                described(system)
            ));
        }
        seen.push((path, system));
    }
    None
}

fn described(CoordinateSystem { name, epsg, unit, .. }: &CoordinateSystem) -> String {
    let code = epsg.map(|code| format!("EPSG:{code}")).filter(|code| code != name);
    let notes: Vec<String> = code.into_iter().chain(unit.clone()).collect();
    if notes.is_empty() { format!("\"{name}\"") } else { format!("\"{name}\" ({})", notes.join(", ")) }
}

fn units_differ(a: &CoordinateSystem, b: &CoordinateSystem) -> bool {
    a.unit.as_ref().zip(b.unit.as_ref()).is_some_and(|(a, b)| a != b)
}

/// Local planes of one datum are brought onto one, so their origins may differ.
fn places_differ(a: &CoordinateSystem, b: &CoordinateSystem) -> bool {
    match a.epsg.zip(b.epsg) {
        _ if a.plane_origin.is_some() != b.plane_origin.is_some() => true,
        Some((a, b)) => a != b,
        None => plain_name(a).zip(plain_name(b)).is_some_and(|(a, b)| a != b),
    }
}

/// A name in which EPSG's `WGS 84 / UTM zone 32N` and Esri's `WGS_1984_UTM_Zone_32N` are the same.
fn plain_name(system: &CoordinateSystem) -> Option<String> {
    let is_named = !NO_NAMES.iter().any(|it| system.name.starts_with(it) || system.name.ends_with(it));
    let zone = |datum: &str, code: u32, half: char| format!("{datum} utm zone {}{half}", code % 100);
    let name = match system.epsg {
        Some(code @ 25828..=25838) => zone("etrs89", code, 'n'),
        Some(code @ 26701..=26722) => zone("nad27", code, 'n'),
        Some(code @ 26901..=26923) => zone("nad83", code, 'n'),
        Some(code @ 32601..=32660) => zone("wgs84", code, 'n'),
        Some(code @ 32701..=32760) => zone("wgs84", code, 's'),
        _ => is_named.then(|| system.name.to_ascii_lowercase())?,
    };
    // After a plus comes the system of the heights.
    let words = name.split(" + ").next()?.split(|it: char| !it.is_ascii_alphanumeric()).filter(|&word| word != "gcs");
    Some(words.map(|word| word.strip_prefix("19").filter(|year| year.len() == 2).unwrap_or(word)).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn clash(systems: [(&str, Option<u32>, &str); 2], aligned: bool) -> bool {
        let system = |(name, epsg, unit): (&str, _, &str)| {
            Some(CoordinateSystem { name: name.into(), epsg, unit: Some(unit.into()), plane_origin: None })
        };
        clash_of_systems(&["a".into(), "b".into()], &systems.map(system), aligned).is_some()
    }

    #[test]
    fn another_zone_datum_or_unit_clashes_and_another_spelling_does_not() {
        let coded = ("EPSG:32632", Some(32632), "metre");
        let named = |name| (name, None, "metre");
        for other in
            [("EPSG:32633", Some(32633), "metre"), named("WGS 1984 UTM Zone 33N"), named("ETRS89 / UTM zone 32N")]
        {
            assert!(clash([coded, other], false) && !clash([coded, other], true), "{other:?}");
        }
        for name in ["WGS 1984 UTM Zone 32N", "WGS 84 / UTM zone 32N + EGM96 height", "Unnamed system"] {
            assert!(!clash([coded, named(name)], false), "{name}");
        }
        assert!(clash([named("Site"), ("Site", None, "foot")], true));
    }
}
