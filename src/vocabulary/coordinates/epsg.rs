//! The units and names of EPSG's codes, from IOGP's EPSG Geodetic Parameter Dataset (v11.022) as PROJ ships it.
//!
//! `scripts/epsg-table.py` writes the table. Each section starts with its length in two bytes, and all is little-endian.
//!
//! | Section | A row |
//! |---|---|
//! | Units | The code in two bytes, and the metres as a double |
//! | Horizontal systems, then those of heights | A run of codes: the first in two bytes, their count, their unit's row |
//! | Names | For each horizontal system, 12 bits from EPSG's name, and above them their XOR with 12 from Esri's |

const TABLE: &[u8] = include_bytes!("epsg.bin");

#[derive(Clone, Copy)]
enum Section {
    Units,
    Horizontal,
    Vertical,
    Names,
}

impl Section {
    fn rows<const N: usize>(self) -> &'static [[u8; N]] {
        let split = |rest: &'static [u8]| rest[2..].split_at(u16::from_le_bytes([rest[0], rest[1]]).into());
        split((0..self as u8).fold(TABLE, |rest, _| split(rest).1)).0.as_chunks().0
    }

    /// A system's place among the section's codes, and the metres in its unit if that is a length.
    fn find(self, code: u32) -> Option<(usize, Option<f64>)> {
        let mut passed = 0;
        for &[low, high, count, unit] in self.rows() {
            let within = code.checked_sub(u16::from_le_bytes([low, high]).into())?;
            if within < count.into() {
                return Some((passed + within as usize, units().nth(unit.into()).map(|(_, metres)| metres)));
            }
            passed += usize::from(count);
        }
        None
    }
}

fn units() -> impl Iterator<Item = (u16, f64)> {
    let unit = |&[low, high, metres @ ..]: &[u8; 10]| (u16::from_le_bytes([low, high]), f64::from_le_bytes(metres));
    Section::Units.rows().iter().map(unit)
}

/// Metres in the unit with this code.
pub(crate) fn unit(code: u16) -> Option<f64> {
    units().find(|unit| unit.0 == code).map(|(_, metres)| metres)
}

/// Metres in a unit of a system's X and Y.
pub(crate) fn horizontal_unit(code: u32) -> Option<f64> {
    Section::Horizontal.find(code)?.1
}

/// Metres in a unit of a system's heights, if it has any.
pub(crate) fn vertical_unit(code: u32) -> Option<f64> {
    Section::Vertical.find(code)?.1
}

/// A name in which EPSG's `WGS 84 / UTM zone 32N` and Esri's `WGS_1984_UTM_Zone_32N` are the same.
pub(super) fn plain_name(name: &str) -> String {
    // After a plus comes the system of the heights.
    let name = name.split(" + ").next().unwrap_or(name).to_ascii_lowercase();
    let words = name.split(|it: char| !it.is_ascii_alphanumeric()).filter(|&word| word != "gcs");
    words.map(|word| word.strip_prefix("19").filter(|year| year.len() == 2).unwrap_or(word)).collect()
}

/// Twelve bits of a plain name. Whole names would add 60 kB to the WebAssembly, and these confuse one pair in 2,000.
pub(super) fn fingerprint(plain_name: &str) -> u32 {
    let mut sum = flate2::Crc::new();
    sum.update(plain_name.as_bytes());
    sum.sum() & 0xfff
}

fn both(&[low, middle, high]: &[u8; 3]) -> [u32; 2] {
    let bits = u32::from_le_bytes([low, middle, high, 0]);
    [bits & 0xfff, (bits ^ bits >> 12) & 0xfff]
}

/// The fingerprints of EPSG's and Esri's names for a code.
pub(super) fn names_of(code: u32) -> Option<[u32; 2]> {
    Section::Names.rows().get(Section::Horizontal.find(code)?.0).map(both)
}

/// Whether some system has both of these fingerprints.
pub(super) fn are_aliases(a: u32, b: u32) -> bool {
    a != b && Section::Names.rows().iter().map(both).any(|names| names == [a, b] || names == [b, a])
}
