//! Reads STL, binary and text. Corners in the same place become one vertex.

use std::collections::HashMap;
use std::collections::hash_map::Entry;

use super::collect::Collector;
use super::fault::{cut_after, cut_short, malformed, quote, too_large};
use super::number::{self, Scalar, array, words};
use super::stream::Input;
use crate::Result;

/// Bytes of free text before the count of triangles.
pub const TITLE_BYTES: usize = 80;
pub const HEADER_BYTES: usize = TITLE_BYTES + 4;

/// Starts the title of a mesh that Hermesh had to move. The offset follows.
pub const OFFSET_TITLE: &str = "Hermesh offset ";

/// A normal, three corners and two spare bytes.
const TRIANGLE_BYTES: usize = 50;
/// Corners that are remembered when memory is short. The repeats that get through are dropped later.
const RECENT: usize = 1 << 15;

fn announced(head: &[u8]) -> Option<u64> {
    Some(u32::from_le_bytes(array(head.get(TITLE_BYTES..HEADER_BYTES)?)).into())
}

/// Binary STL has no signature, but its count fixes its length.
pub fn has_binary_length(head: &[u8], length: u64) -> bool {
    announced(head).is_some_and(|count| length == HEADER_BYTES as u64 + count * TRIANGLE_BYTES as u64)
}

pub fn read_binary(input: &mut Input<'_>, points: &mut Collector) -> Result<()> {
    let head = input.take_bytes(HEADER_BYTES)?.unwrap_or_default();
    let count = announced(head).ok_or_else(|| cut_short("it ends inside its 84 bytes of header"))?;
    let title = head[..TITLE_BYTES].strip_prefix(OFFSET_TITLE.as_bytes());
    let offset = title.and_then(|rest| triple(words(rest))).unwrap_or_default();
    let mut welder = Welder::new(points);
    for done in 0..count {
        let Some(record) = input.take_bytes(TRIANGLE_BYTES)? else {
            return Err(cut_after(done, count, "triangles", &input.end_place()));
        };
        for corner in record[12..48].chunks_exact(12) {
            welder.corner([0, 1, 2].map(|axis| offset[axis] + Scalar::F32.decode(&corner[4 * axis..], false)))?;
        }
        welder.end_face()?;
    }
    if input.peek(TRIANGLE_BYTES)?.len() >= TRIANGLE_BYTES {
        points.warn(format!("The header declares {count} triangles. The bytes after them were not read."));
    }
    Ok(())
}

pub fn read_text(input: &mut Input<'_>, points: &mut Collector) -> Result<()> {
    let mut welder = Welder::new(points);
    let mut closed = false;
    loop {
        let at = input.line_number() + 1;
        let Some(line) = input.line()? else { break };
        let mut words = words(line);
        let Some(keyword) = words.next() else { continue };
        closed = keyword.get(..3).is_some_and(|start| start.eq_ignore_ascii_case(b"end"))
            && line.to_ascii_lowercase().windows(5).any(|word| word == b"solid");
        if keyword.eq_ignore_ascii_case(b"vertex") {
            let bad = || malformed(format!("line {at}, {}, is not a whole vertex", quote(line)));
            welder.corner(triple(words).ok_or_else(bad)?)?;
        } else {
            welder.end_face()?;
        }
    }
    if closed { Ok(()) } else { Err(cut_short(format!("it ends at line {} without endsolid", input.line_number()))) }
}

fn triple<'a>(mut words: impl Iterator<Item = &'a [u8]>) -> Option<[f64; 3]> {
    let mut next = || number::parse(words.next()?);
    Some([next()?, next()?, next()?])
}

struct Welder<'a> {
    points: &'a mut Collector,
    indices: HashMap<[u64; 3], u32>,
    corners: Vec<u32>,
}

impl<'a> Welder<'a> {
    fn new(points: &'a mut Collector) -> Self {
        points.expect_faces();
        Self { points, indices: HashMap::new(), corners: Vec::new() }
    }

    fn corner(&mut self, position: [f64; 3]) -> Result<()> {
        self.indices.try_reserve(1).map_err(|_| too_large("its vertices do not fit in memory"))?;
        if self.indices.len() >= RECENT && self.points.is_spilling() {
            self.indices.clear();
        }
        let next = self.indices.len() as u32;
        // Adding zero turns -0 into 0.
        self.corners.push(match self.indices.entry(position.map(|value| (value + 0.0).to_bits())) {
            Entry::Occupied(known) => *known.get(),
            Entry::Vacant(new) => self.points.push(position, [0.0; 3], [0.0; 3]).map(|()| *new.insert(next))?,
        });
        Ok(())
    }

    fn end_face(&mut self) -> Result<()> {
        self.points.push_face(&self.corners)?;
        self.corners.clear();
        Ok(())
    }
}
