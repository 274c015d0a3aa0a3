//! What a caller may ask of a measurement.

use serde::{Deserialize, de};

/// How to compare two shapes. Start from `CompareOptions::default()`.
#[derive(Clone, Debug, Default, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct CompareOptions {
    /// First moves the first shape onto the second, from wherever it lies. A dent does not pull it aside.
    pub align: bool,
}

/// What to measure beyond a mesh's size and topology. Start from `MeasureOptions::default()`.
#[derive(Clone, Debug, Default, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct MeasureOptions {
    /// Also measures heaps and pits against the ground around them. `outline` and `base` each imply it.
    pub ground: bool,
    /// Measures within this polygon: the world X and Y of three corners or more, with Z up.
    #[serde(deserialize_with = "corners")]
    pub outline: Option<Vec<[f64; 2]>>,
    /// Measures against this world Z, in place of the ground.
    pub base: Option<f64>,
}

/// Reads corners as pairs or from one list.
fn corners<'de, D: de::Deserializer<'de>>(deserializer: D) -> Result<Option<Vec<[f64; 2]>>, D::Error> {
    #[derive(Deserialize)]
    #[serde(untagged)]
    enum Given {
        Flat(Vec<f64>),
        Pairs(Vec<[f64; 2]>),
    }
    match Given::deserialize(deserializer) {
        Ok(Given::Pairs(pairs)) => Ok(Some(pairs)),
        Ok(Given::Flat(list)) if list.len() % 2 == 0 => Ok(Some(list.as_chunks().0.to_vec())),
        _ => Err(de::Error::custom("outline must have an X and a Y for each corner, as pairs or in one list")),
    }
}
