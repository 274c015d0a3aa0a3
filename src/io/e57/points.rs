//! The points of one scan: a stream of packed values for each field, cut up and interleaved in packets.

use roxmltree::Node;

use super::pages::{Pages, whole};
use super::xml::attribute;
use crate::Result;
use crate::io::fault::malformed;
use crate::io::number::array;

const SECTION_HEADER_BYTES: u64 = 32;
const PACKET_HEADER_BYTES: u64 = 4;

/// The kinds of packet.
const INDEX: u8 = 0;
const DATA: u8 = 1;
const IGNORED: u8 = 2;

#[derive(Clone, Copy)]
enum Kind {
    Float,
    Whole { least: i64, scale: f64, offset: f64 },
}

/// A field that holds a number.
#[derive(Clone)]
pub struct Field {
    /// Its place among a packet's streams.
    stream: usize,
    bits: usize,
    kind: Kind,
    /// The smallest and the largest value, where the field states them.
    pub limits: Option<(f64, f64)>,
    /// What has come and is not yet decoded, from the bit `used` on.
    bytes: Vec<u8>,
    used: usize,
}

/// The numbers among the fields of a prototype, with their names. Strings take a stream too, and so does each leaf of
/// a structure.
pub fn fields<'a>(prototype: Node<'a, 'a>) -> Vec<(&'a str, Field)> {
    let kind = |node: &Node<'a, 'a>| node.attribute("type").map(str::trim);
    let leaves =
        prototype.descendants().filter(|it| matches!(kind(it), Some("Float" | "Integer" | "ScaledInteger" | "String")));
    let field = |(stream, node): (usize, Node<'a, 'a>)| {
        let (kind, bits, limits) = match kind(&node).filter(|_| node.parent() == Some(prototype))? {
            "String" => return None,
            "Float" => {
                let bits = if node.attribute("precision").map(str::trim) == Some("single") { 32 } else { 64 };
                (Kind::Float, bits, attribute(node, "minimum").zip(attribute(node, "maximum")))
            }
            _ => {
                let least = attribute(node, "minimum").unwrap_or(i64::MIN);
                let most = attribute(node, "maximum").unwrap_or(i64::MAX);
                let (scale, offset) =
                    (attribute(node, "scale").unwrap_or(1.0), attribute(node, "offset").unwrap_or(0.0));
                let limits = (least as f64 * scale + offset, most as f64 * scale + offset);
                (Kind::Whole { least, scale, offset }, 64 - most.abs_diff(least).leading_zeros() as usize, Some(limits))
            }
        };
        Some((node.tag_name().name(), Field { stream, bits, kind, limits, bytes: Vec::new(), used: 0 }))
    };
    leaves.enumerate().filter_map(field).collect()
}

impl Field {
    /// Values that can be decoded. One that never changes takes no bits.
    fn ready(&self) -> u64 {
        (8 * self.bytes.len() as u64 - self.used as u64).checked_div(self.bits as u64).unwrap_or(u64::MAX)
    }

    #[inline]
    fn next(&mut self) -> f64 {
        let rest = &self.bytes[self.used / 8..];
        let word = rest.first_chunk().copied().unwrap_or_else(|| std::array::from_fn(|at| *rest.get(at).unwrap_or(&0)));
        let raw = (u128::from_le_bytes(word) >> (self.used % 8) & ((1 << self.bits) - 1)) as u64;
        self.used += self.bits;
        match self.kind {
            Kind::Float if self.bits == 32 => f32::from_bits(raw as u32).into(),
            Kind::Float => f64::from_bits(raw),
            Kind::Whole { least, scale, offset } => least.wrapping_add_unsigned(raw) as f64 * scale + offset,
        }
    }
}

/// Gives `visit` the values of `fields` for each of the `count` points in the section at `start`. `allowance` is the
/// bytes that may still be read, since any number of scans can name one section.
pub fn read(
    pages: &mut Pages<'_>,
    (start, count): (u64, u64),
    fields: &mut [Field],
    allowance: &mut u64,
    visit: &mut dyn FnMut(&[f64]) -> Result<()>,
) -> Result<()> {
    pages.position = start;
    let header = pages.take(SECTION_HEADER_BYTES)?;
    let mut left = whole(&header, 8).saturating_sub(SECTION_HEADER_BYTES);
    pages.position = whole(&header, 16);
    // Points that take no bits at all are one point.
    let count = if fields.iter().all(|field| field.bits == 0) { count.min(1) } else { count };
    let (mut values, mut done) = (vec![0.0; fields.len()], 0);
    loop {
        let ready = fields.iter().map(Field::ready).fold(count - done, u64::min);
        for _ in 0..ready {
            values.iter_mut().zip(&mut *fields).for_each(|(value, field)| *value = field.next());
            visit(&values)?;
        }
        done += ready;
        if done == count {
            return Ok(());
        } else if left == 0 {
            return Err(malformed(format!("it has {done} of {count} points, which end at byte {}", pages.position)));
        }
        let length = read_packet(pages, fields)?;
        left = left.saturating_sub(length);
        *allowance = allowance.checked_sub(length).ok_or_else(|| malformed("its scans share their points"))?;
    }
}

/// Hands each field its share of the next packet, and returns that packet's length.
fn read_packet(pages: &mut Pages<'_>, fields: &mut [Field]) -> Result<u64> {
    let start = pages.position;
    let damaged = || malformed(format!("the packet of points at byte {start} is damaged"));
    let short = |bytes: &[u8]| usize::from(u16::from_le_bytes(array(bytes)));
    let header = pages.take(PACKET_HEADER_BYTES)?;
    let length = short(&header[2..]) as u64 + 1;
    let body = pages.take(length.checked_sub(PACKET_HEADER_BYTES).ok_or_else(damaged)?)?;
    match header[0] {
        INDEX | IGNORED => return Ok(length),
        DATA => {}
        _ => return Err(damaged()),
    }
    let streams = body.get(..2).map(short).ok_or_else(damaged)?;
    let lengths: Vec<usize> = body.get(2..2 + 2 * streams).ok_or_else(damaged)?.chunks_exact(2).map(short).collect();
    for field in fields.iter_mut().filter(|field| field.bits > 0 && streams > 0) {
        let length = *lengths.get(field.stream).ok_or_else(damaged)?;
        let first = 2 + 2 * streams + lengths[..field.stream].iter().sum::<usize>();
        field.bytes.drain(..field.used / 8);
        field.used %= 8;
        field.bytes.extend_from_slice(body.get(first..).and_then(|rest| rest.get(..length)).ok_or_else(damaged)?);
    }
    Ok(length)
}
