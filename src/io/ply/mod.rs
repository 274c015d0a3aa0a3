//! Reads PLY: clouds, meshes, range scans and Gaussian splats.

mod body;
mod header;
mod packed;
mod runs;

use super::collect::{Collector, irregular};
use super::fault::malformed;
use super::fields::{self, Layout, Role, Row};
use super::number::{self, words};
use super::records::Records;
use super::stream::Input;
use crate::{ErrorCode, Result};
use body::Body;
pub use header::SYSTEM_COMMENT;
use header::{Element, Encoding, Header};
use runs::Runs;
pub use runs::SCAN_COMMENT;

/// This many bytes of digits and blanks are not binary data by chance.
const TEXT_BYTES: usize = 256;

pub fn read(input: &mut Input<'_>, points: &mut Collector) -> Result<()> {
    let mut header = header::read(input)?;
    let vertices = find_vertices(&header)?;
    let roles = assign_roles(&mut header.elements[vertices]);
    if header.elements.iter().any(|element| element.count > 0 && corner_column(element).is_some()) {
        points.expect_faces();
    }
    let start = input.peek(TEXT_BYTES)?.get(..TEXT_BYTES).unwrap_or(b"?");
    if header.encoding != Encoding::Ascii
        && start.iter().all(|byte| b"0123456789.+-eE \t\r\n".contains(byte))
        && start.contains(&b'.')
    {
        return Err(malformed(format!("the header says binary, but the data from byte {} are text", input.offset())));
    }
    let starts_with_line_end = matches!(input.peek(1)?, [b'\r' | b'\n', ..]);
    let mut body = Body { input, encoding: header.encoding, rows_end_lines: None };
    let (is_packed, mut chunks) = (packed::holds_splats(&header.elements[vertices]), Vec::new());
    let is_alone = header.elements.iter().filter(|element| element.count > 0).count() == 1;
    points.set_system(header.system.take());
    let mut runs = std::mem::take(&mut header.runs);
    runs.check(header.elements[vertices].count, points);
    for (index, element) in header.elements.iter().enumerate() {
        let outcome = match corner_column(element) {
            _ if is_packed && element.name == b"chunk" => packed::read_chunks(&mut body, element).map(|it| chunks = it),
            _ if is_packed && index == vertices => packed::read(&mut body, element, &chunks, points),
            _ if index == vertices => read_vertices(&mut body, element, &roles, is_alone, &mut runs, points),
            Some(column) if points.wants_faces() => read_faces(&mut body, element, column, points),
            _ if element.name == b"camera" && element.count == 1 && runs.is_empty() => {
                read_camera(&mut body, element, points)
            }
            _ => body.skip(element),
        };
        match outcome {
            Ok(()) => {}
            // Unless lines vouch for the rows, a fault here may mean that the points were out of step too.
            Err(error) if index <= vertices || body.rows_end_lines == Some(false) => return Err(error),
            Err(error) if header.elements[index..].iter().any(|it| it.count > 0 && corner_column(it).is_some()) => {
                return points.give_up_faces(error);
            }
            Err(error) if matches!(error.code(), ErrorCode::Truncated | ErrorCode::Malformed) => {
                points.warn(format!("All the points were read, but after them {error}."));
                return Ok(());
            }
            Err(error) => return Err(error),
        }
    }
    let rest = body.input.peek(3)?;
    if header.encoding != Encoding::Ascii && starts_with_line_end && rest.len() <= 2 && !rest.trim_ascii().is_empty() {
        return Err(malformed("a blank line after end_header puts the binary data out of step"));
    }
    check_leftover(&mut body, &header, header.elements[vertices].count, points)
}

fn find_vertices(header: &Header) -> Result<usize> {
    let found = header.elements.iter().position(Element::is_vertices);
    found.ok_or_else(|| malformed("the header declares no vertex element"))
}

fn assign_roles(vertices: &mut Element) -> Vec<Role> {
    let names = vertices.properties.iter().map(|it| if it.list.is_some() { &[] } else { &it.name[..] });
    let roles = fields::roles(&names.collect::<Vec<_>>());
    for (property, &role) in vertices.properties.iter_mut().zip(&roles) {
        property.scalar = fields::stored_as(role, property.scalar);
    }
    roles
}

/// `is_alone` says that the file has no other rows.
fn read_vertices(
    body: &mut Body<'_, '_>,
    element: &Element,
    roles: &[Role],
    is_alone: bool,
    runs: &mut Runs,
    points: &mut Collector,
) -> Result<()> {
    let red = roles.iter().position(|&role| role == Role::Red).map(|column| element.properties[column].scalar);
    // Digits may be fractions whatever their type.
    let layout = Layout::new(roles, red.filter(|_| body.encoding != Encoding::Ascii), points)?;
    if body.fixed_size(element).is_some() {
        let fields = element.properties.iter().zip(roles).map(|(it, &role)| (role, it.scalar, it.scalar.size()));
        let big_endian = body.encoding == Encoding::Binary { big_endian: true };
        let reach = &mut |row, points: &mut Collector| runs.reach(row, points);
        return Records::new(fields, big_endian).read_in_runs(body.input, element.count, &layout, reach, points);
    }
    body.input.prepare_for_text(element.count, roles.len(), points)?;
    let packed_text = body.encoding == Encoding::Ascii && roles.contains(&Role::Packed);
    let push = |row: &mut Row, points: &mut Collector| {
        if packed_text {
            row[Role::Packed as usize] = fields::packed_from_text(row[Role::Packed as usize]);
        }
        layout.push(row, points)
    };
    let mut row = Row::default();
    if is_alone
        && runs.is_empty()
        && element.properties.iter().all(|property| property.list.is_none())
        && let Some(share) = points.claim_lines(body.input)?
    {
        let mut rows = 0;
        share.each(body.input, |line| {
            let mut words = words(line);
            for &role in roles {
                row[role as usize] = words.next().and_then(number::parse).ok_or_else(irregular)?;
            }
            rows += 1;
            if words.next().is_none() { push(&mut row, points) } else { Err(irregular()) }
        })?;
        points.count_rows(rows, Some(element.count));
        return Ok(());
    }
    for index in 0..element.count {
        runs.reach(index, points);
        body.row(element, index, |column, value| row[roles[column] as usize] = value)?;
        push(&mut row, points)?;
    }
    Ok(())
}

/// The list of vertex indices, if `element` holds faces or triangle strips.
fn corner_column(element: &Element) -> Option<usize> {
    let column = element.column(&[b"vertex_indices", b"vertex_index"])?;
    let holds_faces = matches!(&element.name[..], b"face" | b"faces" | b"tristrips");
    (holds_faces && element.properties[column].list.is_some()).then_some(column)
}

fn read_faces(body: &mut Body<'_, '_>, element: &Element, column: usize, points: &mut Collector) -> Result<()> {
    let mut corners = Vec::new();
    for index in 0..element.count {
        corners.clear();
        body.row(element, index, |found, value| {
            if found == column {
                corners.push(if value >= 0.0 { value as u32 } else { u32::MAX });
            }
        })?;
        if element.name != b"tristrips" {
            points.push_face(&corners)?;
            continue;
        }
        // A negative index starts a new strip, and every second triangle of a strip runs backward.
        for strip in corners.split(|&corner| corner == u32::MAX) {
            for (step, three) in strip.windows(3).enumerate() {
                points.push_face(&[three[step % 2], three[1 - step % 2], three[2]])?;
            }
        }
    }
    Ok(())
}

/// PCL and MeshLab write a camera whether or not there was one. It is real if it has moved, or took a grid of points.
fn read_camera(body: &mut Body<'_, '_>, element: &Element, points: &mut Collector) -> Result<()> {
    let mut values = vec![0.0; element.properties.len()];
    body.row(element, 0, |column, value| values[column] = value)?;
    let value = |name: &[u8]| element.column(&[name]).map(|column| values[column]);
    if let [Some(x), Some(y), Some(z)] = [b"view_px", b"view_py", b"view_pz"].map(|name| value(name)) {
        let is_grid = [b"viewportx", b"viewporty"].iter().all(|name| value(*name).is_some_and(|side| side > 1.0));
        if is_grid || [x, y, z] != [0.0; 3] {
            points.set_scanner([x, y, z]);
        }
    }
    Ok(())
}

/// Data beyond what the header declares can mean that the header is wrong about the rows, and the points are noise.
fn check_leftover(body: &mut Body<'_, '_>, header: &Header, count: u64, points: &mut Collector) -> Result<()> {
    let binary = header.encoding != Encoding::Ascii;
    let cause = match body.rows_end_lines {
        Some(false) => "the lines hold more values than the header declares",
        _ if binary && header.crlf => "a transfer in text mode has changed the binary data",
        _ => return body.input.check_leftover(count, binary, points),
    };
    let place = body.place();
    if body.input.leftover()? == 0 { Ok(()) } else { Err(malformed(format!("data are left over at {place}: {cause}"))) }
}
