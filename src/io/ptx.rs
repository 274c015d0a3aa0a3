//! Reads Leica's PTX: grids of points in text, each with the pose of its scanner.

use glam::{DAffine3, DMat4, DVec3};

use super::collect::{Claim, Collector, ColorRange, NO_COLOR};
use super::fault::{cut_after, cut_short, malformed, quote};
use super::number::{self, words};
use super::stream::Input;
use crate::Result;

/// The numbers on each line of a scan's header: columns, rows, the scanner's place and axes, and a matrix.
const HEADER: [usize; 10] = [1, 1, 3, 3, 3, 3, 4, 4, 4, 4];

pub fn is_ptx(lines: &[&[u8]]) -> bool {
    let mut lines = lines.iter().filter(|line| !line.is_empty());
    let has = |line: &[u8], count| words(line).count() == count && words(line).all(|it| number::parse(it).is_some());
    HEADER.into_iter().all(|count| lines.next().is_some_and(|line| has(line, count)))
}

/// Reads the next line that is not blank. False at the end of the file.
fn numbers(input: &mut Input<'_>, values: &mut Vec<f64>) -> Result<bool> {
    values.clear();
    while values.is_empty() {
        let at = input.line_number() + 1;
        let Some(line) = input.line()? else { return Ok(false) };
        for word in words(line) {
            let bad = || malformed(format!("line {at} has {} in place of a number", quote(word)));
            values.push(number::parse(word).ok_or_else(bad)?);
        }
    }
    Ok(true)
}

pub fn read(input: &mut Input<'_>, points: &mut Collector) -> Result<()> {
    let mut values = Vec::new();
    while let Some((count, pose)) = read_header(input, &mut values)? {
        points.begin_scan(Some((pose.translation.into(), Claim::Likely)));
        points.restart_colors(ColorRange::Unit);
        for done in 0..count {
            if !numbers(input, &mut values)? || (values.len() < 3 && input.peek(1)?.is_empty()) {
                return Err(cut_after(done, count, "points in a scan", &format!("line {}", input.line_number())));
            }
            let (position, color) = match values[..] {
                [x, y, z, _, red, green, blue, ..] | [x, y, z, red, green, blue] => ([x, y, z], [red, green, blue]),
                [x, y, z, ..] => ([x, y, z], NO_COLOR),
                _ => {
                    let at = input.line_number();
                    return Err(malformed(format!("line {at} is no point, after {done} of its scan's {count}")));
                }
            };
            if position == [0.0; 3] {
                // A ray that did not return.
                points.skip().invalid += 1;
                continue;
            }
            // The format's mark for a point that no photograph covers.
            let color = if color == [0.0; 3] { NO_COLOR } else { color };
            points.expect_attributes(false, color[0].is_finite().then_some(ColorRange::Unit));
            points.push(pose.transform_point3(position.into()).into(), [0.0; 3], color)?;
        }
    }
    Ok(())
}

/// A scan's count of points and its pose, unless the file has ended.
fn read_header(input: &mut Input<'_>, values: &mut Vec<f64>) -> Result<Option<(u64, DAffine3)>> {
    let mut header = Vec::new();
    for wanted in HEADER {
        match numbers(input, values)? {
            false if header.is_empty() => return Ok(None),
            false => return Err(cut_short(format!("it ends in a scan's header, at line {}", input.line_number()))),
            true if values.len() == wanted => header.extend_from_slice(values),
            true => {
                let (at, found) = (input.line_number(), values.len());
                return Err(malformed(format!("line {at} has {found} numbers where a scan's header has {wanted}")));
            }
        }
    }
    // Each line of the matrix is where an axis goes. Some writers leave a matrix that they do not use at all zeros.
    let matrix = DMat4::from_cols_slice(&header[14..]);
    let [x, y, z, translation] = [0, 1, 2, 3].map(|axis| matrix.col(axis).truncate());
    let pose = if x == DVec3::ZERO { DAffine3::IDENTITY } else { DAffine3::from_cols(x, y, z, translation) };
    Ok(Some(((header[0] * header[1]) as u64, pose)))
}
