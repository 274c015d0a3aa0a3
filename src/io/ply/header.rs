//! The PLY header, as programs really write it.

use super::runs::{Runs, SCAN_COMMENT};
use crate::io::fault::{cut_short, malformed, quote, too_large};
use crate::io::limits;
use crate::io::number::{self, Scalar, words};
use crate::io::stream::Input;
use crate::{CoordinateSystem, Result};

/// Starts the line in which Hermesh keeps a coordinate system, as JSON.
pub const SYSTEM_COMMENT: &str = "comment coordinateSystem ";

/// Lines of bare numbers in a header: a matrix that was pasted into a comment has four.
const MAX_NUMBER_LINES: usize = 32;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Encoding {
    Ascii,
    Binary { big_endian: bool },
}

pub struct Header {
    pub encoding: Encoding,
    pub elements: Vec<Element>,
    /// Every line ends in CRLF.
    pub crlf: bool,
    pub system: Option<CoordinateSystem>,
    pub runs: Runs,
}

/// Names are in lower case.
pub struct Element {
    pub name: Vec<u8>,
    pub count: u64,
    pub properties: Vec<Property>,
}

pub struct Property {
    pub name: Vec<u8>,
    pub scalar: Scalar,
    /// The type of a list's length.
    pub list: Option<Scalar>,
}

/// Reads the header, and leaves `input` at the first byte of the data.
pub fn read(input: &mut Input<'_>) -> Result<Header> {
    let (mut encoding, mut system, mut runs) = (None, None, Runs::default());
    let mut elements: Vec<Element> = Vec::new();
    let (mut any_lf, mut any_crlf) = (false, false);
    let mut number_lines = Vec::new();
    loop {
        if number_lines.len() > MAX_NUMBER_LINES || (!number_lines.is_empty() && input.peek(1)?.is_empty()) {
            return Err(malformed(format!(
                "the header has no end_header before the numbers on line {}",
                number_lines[0]
            )));
        }
        let Some(line) = input.line()? else {
            return Err(cut_short(format!("its header stops at line {} without end_header", input.line_number())));
        };
        if let Some(json) = line.strip_prefix(SYSTEM_COMMENT.as_bytes()) {
            system = serde_json::from_slice(json).ok().as_ref().and_then(CoordinateSystem::from_json);
        }
        if let Some(run) = line.strip_prefix(SCAN_COMMENT.as_bytes()) {
            runs.add(run);
        }
        let (line, at) = (line.to_ascii_lowercase(), input.line_number());
        let bad = |cause: &str| malformed(format!("line {at} of the header, {}, {cause}", quote(&line)));
        match words(&line).collect::<Vec<_>>()[..] {
            [b"end_header" | b"endheader" | b"end-header", ..] | [b"end", b"header", ..] => break,
            [b"format", name, ..] => encoding = Some(parse_encoding(name).ok_or_else(|| bad("names no PLY format"))?),
            [b"element", name, count, ..] => {
                let count = number::parse_count(count).ok_or_else(|| bad("has no valid count"))?;
                elements.push(Element { name: name.to_vec(), count, properties: Vec::new() });
            }
            [b"element", ..] => return Err(bad("needs a name and a count")),
            [b"property", ref rest @ ..] => {
                let property = parse_property(rest).ok_or_else(|| bad("needs a known type and a name"))?;
                elements.last_mut().ok_or_else(|| bad("comes before any element"))?.properties.push(property);
            }
            ref row @ [_, _, _, ..] if row.iter().all(|word| number::parse(word).is_some()) => number_lines.push(at),
            // Comments, and the second lines of comments.
            _ => {}
        }
        any_lf |= !input.is_after_cr();
        any_crlf |= input.finish_line_end()?;
        if input.offset() > limits::HEADER_BYTES {
            return Err(too_large("the header has no end_header within the limit of 1 MiB"));
        }
    }
    // Where lines end in CR alone, an LF here is the first byte of the data.
    if any_lf || any_crlf {
        input.finish_line_end()?;
    }
    let crlf = any_crlf && !any_lf;
    let encoding = encoding.ok_or_else(|| malformed("the header has no format line"))?;
    Ok(Header { encoding, elements, crlf, system, runs })
}

fn parse_encoding(name: &[u8]) -> Option<Encoding> {
    match name {
        b"ascii" => Some(Encoding::Ascii),
        b"binary_little_endian" => Some(Encoding::Binary { big_endian: false }),
        b"binary_big_endian" => Some(Encoding::Binary { big_endian: true }),
        _ => None,
    }
}

fn parse_property(words: &[&[u8]]) -> Option<Property> {
    if let [b"unsigned", scalar, name @ ..] = words {
        return parse_property(&[&[b"u", *scalar].concat(), &name.join(&b'_')]);
    }
    let (list, scalar, name) = match words {
        [b"list", length, scalar, name @ ..] => (Some(parse_scalar(length)?), scalar, name),
        [scalar, name @ ..] => (None, scalar, name),
        [] => return None,
    };
    // CloudCompare has written names with blanks in them.
    (!name.is_empty()).then_some(Property { name: name.join(&b'_'), scalar: parse_scalar(scalar)?, list })
}

fn parse_scalar(name: &[u8]) -> Option<Scalar> {
    Some(match name {
        b"char" | b"int8" => Scalar::I8,
        b"uchar" | b"uint8" | b"byte" | b"bool" => Scalar::U8,
        b"short" | b"int16" => Scalar::I16,
        b"ushort" | b"uint16" => Scalar::U16,
        b"int" | b"int32" => Scalar::I32,
        b"uint" | b"uint32" => Scalar::U32,
        b"int64" => Scalar::I64,
        b"uint64" => Scalar::U64,
        b"float" | b"float32" => Scalar::F32,
        b"double" | b"float64" => Scalar::F64,
        _ => return None,
    })
}
