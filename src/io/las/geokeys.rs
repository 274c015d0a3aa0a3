//! A coordinate system in GeoTIFF's keys.

use crate::CoordinateSystem;
use crate::io::collect::{Declared, unit_size};
use crate::io::number::array;
use crate::vocabulary::coordinates::epsg::{self, unit};

/// The numbers of the three records: the keys, and the doubles and the text that they may point into.
pub const RECORDS: [u16; 3] = [34735, 34736, 34737];

const MODEL: u16 = 1024;
const CITATION: u16 = 1026;
const GEOGRAPHIC: u16 = 2048;
const GEOGRAPHIC_CITATION: u16 = 2049;
const PROJECTED: u16 = 3072;
const PROJECTED_CITATION: u16 = 3073;
const LINEAR_UNIT: u16 = 3076;
const LINEAR_UNIT_SIZE: u16 = 3077;
const VERTICAL: u16 = 4096;
const VERTICAL_UNIT: u16 = 4099;

/// Codes from here on are the file's own.
const USER_DEFINED: u16 = 32767;

pub fn read([keys, doubles, text]: &[Vec<u8>; 3]) -> Option<Declared> {
    let entries = || keys.chunks_exact(8).skip(1).map(|it| [0, 2, 4, 6].map(|at| u16::from_le_bytes(array(&it[at..]))));
    entries().next()?;
    let find = |key: u16, record: u16| entries().find(|entry| entry[..2] == [key, record]);
    let code = |key: u16| find(key, 0).map(|entry| entry[3]).filter(|code| (1..USER_DEFINED).contains(code));
    let double =
        |key: u16| Some(f64::from_le_bytes(array(doubles.chunks_exact(8).nth(find(key, RECORDS[1])?[3].into())?)));
    let words = |key: u16| {
        let [.., length, start] = find(key, RECORDS[2])?.map(usize::from);
        let words = text.get(start..(start + length).min(text.len()))?.split(|&byte| byte == b'|').next()?;
        (!words.is_empty()).then(|| String::from_utf8_lossy(words).into_owned())
    };
    let in_degrees = code(MODEL).map_or(code(GEOGRAPHIC).is_some() && find(PROJECTED, 0).is_none(), |model| model == 2);
    let linear = code(LINEAR_UNIT).and_then(unit).or(double(LINEAR_UNIT_SIZE));
    Some(Declared {
        name: if in_degrees { words(GEOGRAPHIC_CITATION) } else { words(PROJECTED_CITATION).or(words(CITATION)) },
        epsg: code(if in_degrees { GEOGRAPHIC } else { PROJECTED }).map(u32::from),
        in_degrees,
        horizontal: linear.filter(|_| !in_degrees),
        vertical: code(VERTICAL_UNIT)
            .and_then(unit)
            .or(code(VERTICAL).and_then(|code| epsg::vertical_unit(code.into()))),
    })
}

/// The contents of the three [`RECORDS`], and a warning if they cannot hold all of `system`.
pub fn write(system: &CoordinateSystem) -> ([Vec<u8>; 3], Option<String>) {
    let CoordinateSystem { name, epsg, unit: unit_name, plane_origin } = system.clone().plain();
    // A local plane's code is that of the degrees that it was made from.
    let code = epsg.filter(|&code| plane_origin.is_none() && code < USER_DEFINED.into()).map(|code| code as u16);
    let (text, size) = (format!("{name}|\0"), unit_name.as_deref().and_then(unit_size));
    let mut keys = vec![[MODEL, 0, 1, 1], [CITATION, RECORDS[2], text.len() as u16 - 1, 0]];
    keys.push([PROJECTED, 0, 1, code.unwrap_or(USER_DEFINED)]);
    let mut doubles = Vec::new();
    if let Some(size) = size {
        let is_it = |&code: &u16| unit(code).is_some_and(|metres| (metres / size - 1.0).abs() < 1e-12);
        if let Some(known) = [9001, 9002, 9003, 1025, 1033, 9036].into_iter().find(is_it) {
            keys.extend([[LINEAR_UNIT, 0, 1, known], [VERTICAL_UNIT, 0, 1, known]]);
        } else {
            keys.extend([[LINEAR_UNIT, 0, 1, USER_DEFINED], [LINEAR_UNIT_SIZE, RECORDS[1], 1, 0]]);
            doubles.extend(size.to_le_bytes());
        }
    }
    keys.insert(0, [1, 1, 0, keys.len() as u16]);
    let lost = match (plane_origin, epsg) {
        (Some([east, north]), _) => Some(format!("that X and Y are zero at longitude {east}, latitude {north}")),
        (None, Some(epsg)) if code.is_none() => Some(format!("that the coordinate system is EPSG:{epsg}")),
        _ => None,
    };
    let keys = keys.as_flattened().iter().flat_map(|word| word.to_le_bytes()).collect();
    ([keys, doubles, text.into_bytes()], lost.map(|fact| format!("The LAZ file does not say {fact}. PLY would.")))
}
