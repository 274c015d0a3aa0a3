//! The classes of LAS points.

use serde::Serialize;

/// Low and high noise, which are left out unless they are asked for.
pub const NOISE: [u8; 2] = [7, 18];

/// What ASPRS calls the classes, from 0.
const NAMES: [&str; 23] = [
    "never classified",
    "unclassified",
    "ground",
    "low vegetation",
    "medium vegetation",
    "high vegetation",
    "buildings",
    "low noise",
    "model key points",
    "water",
    "rails",
    "roads",
    "overlap",
    "wire guards",
    "wires",
    "pylons",
    "insulators",
    "bridge decks",
    "high noise",
    "overhead structures",
    "ignored ground",
    "snow",
    "temporal exclusion",
];

/// The points of one class in a LAS file, whether or not they were read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Class {
    /// Its number.
    pub class: u8,
    /// What the standard calls it, or `other`.
    pub name: &'static str,
    /// How many there are, other than withheld ones.
    pub points: u64,
}

/// The classes that have points.
pub fn present(counts: &[u64; 256]) -> Vec<Class> {
    let class = |class: u8| {
        let (name, points) = (NAMES.get(usize::from(class)).unwrap_or(&"other"), counts[usize::from(class)]);
        (points > 0).then_some(Class { class, name, points })
    };
    (0..=255).filter_map(class).collect()
}
