//! The one rule on which coordinate systems can be mixed.

use super::CoordinateSystem;
use super::epsg::{are_aliases, fingerprint, names_of, plain_name};

/// What a reader calls a system whose file gives no name starts with one of these.
const NO_NAMES: [&str; 3] = ["EPSG:", "Unnamed system", "longitude and latitude"];

/// A warning that names the first two of some files whose coordinates cannot be mixed. Scans that are `aligned` need
/// only one unit.
pub(crate) fn clash(files: &[(String, Option<CoordinateSystem>)], aligned: bool) -> Option<String> {
    let mut seen: Vec<(&String, &CoordinateSystem)> = Vec::new();
    for (file, system) in files.iter().filter_map(|(file, system)| Some((file, system.as_ref()?))) {
        if seen.iter().any(|it| it.1 == system) {
            continue;
        }
        let clashes = |other| units_differ(system, other) || (!aligned && places_differ(system, other));
        if let Some((first, other)) = seen.iter().find(|it| clashes(it.1)) {
            return Some(format!(
                "{first} states the coordinate system {}, but {file} states {}. Their coordinates were taken as they \
                 stand, so unless those are two names for one system, convert the files first.",
                described(other),
                described(system)
            ));
        }
        seen.push((file, system));
    }
    None
}

impl CoordinateSystem {
    /// Whether coordinates in the two can be mixed as they stand.
    pub(crate) fn agrees_with(&self, other: &Self) -> bool {
        self.plane_origin == other.plane_origin && !units_differ(self, other) && !places_differ(self, other)
    }
}

fn described(CoordinateSystem { name, epsg, unit, .. }: &CoordinateSystem) -> String {
    let code = epsg.map(|code| format!("EPSG:{code}")).filter(|code| code != name);
    let notes: Vec<String> = code.into_iter().chain(unit.clone()).collect();
    if notes.is_empty() { format!("\"{name}\"") } else { format!("\"{name}\" ({})", notes.join(", ")) }
}

fn units_differ(a: &CoordinateSystem, b: &CoordinateSystem) -> bool {
    a.unit.as_ref().zip(b.unit.as_ref()).is_some_and(|(a, b)| a != b)
}

/// Codes decide, and else names. Local planes of one datum are brought onto one, so their origins may differ.
fn places_differ(a: &CoordinateSystem, b: &CoordinateSystem) -> bool {
    let is_plane = a.plane_origin.is_some();
    if is_plane != b.plane_origin.is_some() {
        return true;
    }
    let is_unlike = |code: u32, named: &CoordinateSystem| {
        name_of(named).zip(names_of(code)).is_some_and(|(name, known)| !known.contains(&fingerprint(&name)))
    };
    match (a.epsg, b.epsg) {
        // A datum's degrees have one code with heights and one without, under one name.
        (Some(a), Some(b)) => a != b && !(is_plane && names_of(a).zip(names_of(b)).is_some_and(|(a, b)| a[0] == b[0])),
        _ if name_of(a) == name_of(b) => false,
        (Some(code), None) if names_of(code).is_some() => is_unlike(code, b),
        (None, Some(code)) if names_of(code).is_some() => is_unlike(code, a),
        _ => name_of(a).zip(name_of(b)).is_some_and(|(a, b)| !are_aliases(fingerprint(&a), fingerprint(&b))),
    }
}

/// The plain name that the file gave, if it gave one.
fn name_of(system: &CoordinateSystem) -> Option<String> {
    let name = system.name.trim_start_matches(super::PLANE_PREFIX);
    (!NO_NAMES.iter().any(|start| name.starts_with(start))).then(|| plain_name(name))
}

#[cfg(test)]
mod tests {
    use super::*;

    type Stated<'a> = (&'a str, Option<u32>, &'a str);

    fn clashes(systems: [Stated; 2], aligned: bool) -> bool {
        let file = |(name, epsg, unit): Stated| {
            let plane_origin = name.starts_with("Local").then_some([9.0, 50.0]);
            (String::new(), Some(CoordinateSystem { name: name.into(), epsg, unit: Some(unit.into()), plane_origin }))
        };
        clash(&systems.map(file), aligned).is_some()
    }

    fn named(name: &str) -> Stated<'_> {
        (name, None, "metre")
    }

    #[test]
    fn another_zone_datum_or_unit_clashes_and_another_spelling_does_not() {
        let coded = ("EPSG:32632", Some(32632), "metre");
        for other in
            [("EPSG:32633", Some(32633), "metre"), named("WGS 1984 UTM Zone 33N"), named("ETRS89 / UTM zone 32N")]
        {
            assert!(clashes([coded, other], false) && !clashes([coded, other], true), "{other:?}");
        }
        for name in ["WGS 1984 UTM Zone 32N", "WGS 84 / UTM zone 32N + EGM96 height", "Unnamed system"] {
            assert!(!clashes([coded, named(name)], false), "{name}");
        }
        assert!(clashes([named("Site"), ("Site", None, "foot")], true));
    }

    #[test]
    fn a_code_and_the_names_that_epsg_and_esri_give_it_agree_with_each_other_and_with_no_others() {
        let systems = [
            (27700, "OSGB36 / British National Grid", "British_National_Grid"),
            (2056, "CH1903+ / LV95", "CH1903+_LV95"),
            (32118, "NAD83 / New York Long Island", "NAD_1983_StatePlane_New_York_Long_Island_FIPS_3104"),
            (28355, "GDA94 / MGA zone 55", "GDA_1994_MGA_Zone_55"),
            (7855, "GDA2020 / MGA zone 55", "GDA2020_MGA_Zone_55"),
            (4269, "Local plane from NAD83", "Local plane from GCS_North_American_1983"),
            (4979, "Local plane from WGS 84", "Local plane from GCS_WGS_1984"),
        ];
        let coded =
            |code| (if (4000..5000).contains(&code) { "Local plane from EPSG:" } else { "EPSG:" }, Some(code), "metre");
        let forms = systems.map(|(code, epsg, esri)| [coded(code), named(epsg), named(esri)]);
        let all = || forms.as_flattened().iter().enumerate();
        for ((first, &a), (second, &b)) in all().flat_map(|a| all().map(move |b| (a, b))) {
            assert_eq!(clashes([a, b], false), first / 3 != second / 3, "{a:?} {b:?}");
        }
        assert!(!clashes([coded(4326), coded(4979)], false));
    }
}
