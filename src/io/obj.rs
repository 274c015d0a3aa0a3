//! Reads Wavefront OBJ: vertices, with colours after them as MeshLab writes, normals and faces.

use super::collect::{Collector, ColorRange, NO_COLOR};
use super::fault::{malformed, quote};
use super::number::{self, words};
use super::stream::Input;
use crate::Result;

#[derive(Default)]
struct Reader {
    vertices: u32,
    normals: Vec<[f32; 3]>,
    /// Some face says which normal belongs to which vertex.
    paired: bool,
    corners: Vec<u32>,
}

pub fn read(input: &mut Input<'_>, points: &mut Collector) -> Result<()> {
    points.expect_faces();
    let mut reader = Reader::default();
    let mut continued = Vec::new();
    loop {
        let at = input.line_number() + 1;
        let Some(mut line) = input.line()? else { break };
        line = &line[..memchr::memchr(b'#', line).unwrap_or(line.len())];
        if let Some(start) = line.strip_suffix(b"\\").filter(|_| continued.len() < super::limits::ROW_BYTES) {
            continued.extend(start.iter().chain(b" "));
            continue;
        }
        if !continued.is_empty() {
            continued.extend_from_slice(line);
            line = &continued;
        }
        reader.statement(line, at, points)?;
        continued.clear();
    }
    if !reader.paired && reader.normals.len() == reader.vertices as usize {
        (0..).zip(reader.normals).for_each(|(index, normal)| points.add_normal(index, normal.map(f64::from)));
    } else if !reader.paired && !reader.normals.is_empty() {
        let (normals, vertices) = (reader.normals.len(), reader.vertices);
        points.warn(format!("The file has {normals} normals for {vertices} vertices, so they were left out."));
    }
    Ok(())
}

impl Reader {
    fn statement(&mut self, line: &[u8], at: u64, points: &mut Collector) -> Result<()> {
        let bad = |thing: &str| malformed(format!("line {at}, {}, is not a whole {thing}", quote(line)));
        let mut words = words(line);
        match words.next() {
            Some(b"v" | b"V") => {
                let (values, count) = numbers(words).ok_or_else(|| bad("vertex"))?;
                let [x, y, z, red, green, blue] = values;
                if count >= 6 {
                    points.expect_attributes(false, Some(ColorRange::Unit));
                }
                let color = if count >= 6 { [red, green, blue] } else { NO_COLOR };
                self.vertices = self.vertices.saturating_add(1);
                points.push([x, y, z], [0.0; 3], color)
            }
            Some(b"vn" | b"VN") => {
                let ([x, y, z, ..], _) = numbers(words).ok_or_else(|| bad("normal"))?;
                if points.tracks_vertices() {
                    self.normals.push([x, y, z].map(|value| value as f32));
                }
                Ok(())
            }
            Some(b"f" | b"F") if points.tracks_vertices() => match self.face(words, points) {
                Some(()) => points.push_face(&self.corners),
                None => points.give_up_faces(bad("face")),
            },
            _ => Ok(()),
        }
    }

    /// Fills `corners` from words such as `7`, `7/2`, `7//3` and `-1/-1/-1`.
    fn face<'a>(&mut self, words: impl Iterator<Item = &'a [u8]>, points: &mut Collector) -> Option<()> {
        self.corners.clear();
        for word in words {
            let mut parts = word.split(|&byte| byte == b'/');
            let vertex = index(parts.next()?, self.vertices as usize)?;
            let normal = parts.nth(1).and_then(|part| index(part, self.normals.len()));
            if let Some(normal) = normal.and_then(|normal| self.normals.get(normal as usize)) {
                points.add_normal(vertex, normal.map(f64::from));
                self.paired = true;
            }
            self.corners.push(vertex);
        }
        (self.corners.len() >= 3).then_some(())
    }
}

/// The first six of at least three numbers, and how many of the six there were.
fn numbers<'a>(words: impl Iterator<Item = &'a [u8]>) -> Option<([f64; 6], usize)> {
    let (mut values, mut count) = ([0.0; 6], 0);
    for (value, word) in values.iter_mut().zip(words) {
        *value = number::parse(word)?;
        count += 1;
    }
    (count >= 3).then_some((values, count))
}

/// An index from zero. The file's count from one, or back from the end of the `count` so far.
fn index(text: &[u8], count: usize) -> Option<u32> {
    let index = match text.strip_prefix(b"-") {
        Some(back) => (count as u64).checked_sub(number::parse_count(back)?)?,
        None => number::parse_count(text)?.checked_sub(1)?,
    };
    index.try_into().ok()
}
