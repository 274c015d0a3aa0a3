//! The PCD header, versions 0.5 to 0.7.

use crate::Result;
use crate::io::collect::Claim;
use crate::io::fault::{cut_short, malformed, quote, too_large};
use crate::io::fields::{self, Role};
use crate::io::limits;
use crate::io::number::{self, Scalar, words};
use crate::io::stream::Input;

const DEFAULT_VIEWPOINT: [f64; 7] = [0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0];

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Encoding {
    Ascii,
    Binary,
    Compressed,
}

pub struct Header {
    pub encoding: Encoding,
    pub fields: Vec<Field>,
    pub points: u64,
    /// Where the sensor stood, in the points' own frame, if the file really says.
    pub scanner: Option<([f64; 3], Claim)>,
    /// Its width times its height, which should be its points.
    pub grid: u64,
}

pub struct Field {
    pub role: Role,
    pub scalar: Scalar,
    /// Values for each point.
    pub count: usize,
    /// Named `_`: it only fills a gap in a C++ struct.
    pub is_padding: bool,
}

impl Field {
    pub fn size(&self) -> usize {
        self.scalar.size() * self.count
    }
}

/// The header's lines in lower case, with their numbers.
struct Lines(Vec<(u64, Vec<u8>)>);

impl Lines {
    /// What follows `keyword`, each word through `parse`. There must be `count` words, if that is given.
    fn values<'a, T>(
        &'a self,
        keyword: &str,
        count: Option<usize>,
        parse: fn(&'a [u8]) -> Option<T>,
    ) -> Result<Option<Vec<T>>> {
        let found = self.0.iter().find(|(_, line)| words(line).next() == Some(keyword.as_bytes()));
        let Some((at, line)) = found else { return Ok(None) };
        let values: Option<Vec<T>> = words(line).skip(1).map(parse).collect();
        match values.filter(|values| count.is_none_or(|count| count == values.len())) {
            None => Err(malformed(format!("line {at} of the header, {}, has wrong or missing values", quote(line)))),
            values => Ok(values),
        }
    }

    fn count(&self, keyword: &str) -> Result<Option<u64>> {
        Ok(self.values(keyword, Some(1), number::parse_count)?.map(|values| values[0]))
    }
}

/// Reads the header, and leaves `input` at the first byte of the data.
pub fn read(input: &mut Input<'_>) -> Result<Header> {
    let mut lines = Lines(Vec::new());
    while lines.0.last().is_none_or(|(_, line)| words(line).next() != Some(b"data")) {
        let Some(line) = input.line()?.map(<[u8]>::to_ascii_lowercase) else {
            return Err(cut_short(format!("its header stops at line {} without a DATA line", input.line_number())));
        };
        if input.offset() > limits::HEADER_BYTES {
            return Err(too_large("the header has no DATA line within the limit of 1 MiB"));
        }
        lines.0.push((input.line_number(), line));
    }
    input.finish_line_end()?;
    let encoding = lines.values("data", Some(1), |name| match name {
        b"ascii" => Some(Encoding::Ascii),
        b"binary" => Some(Encoding::Binary),
        b"binary_compressed" => Some(Encoding::Compressed),
        _ => None,
    })?;
    let height = lines.count("height")?.unwrap_or(1);
    let grid = lines.count("width")?.map(|width| width.saturating_mul(height));
    let points = lines.count("points")?.or(grid).ok_or_else(|| malformed("the header has no POINTS line"))?;
    let viewpoint = lines.values("viewpoint", Some(7), number::parse)?.unwrap_or(DEFAULT_VIEWPOINT.into());
    // Every program writes the default. It means something only for an image, which has rows and columns.
    let is_real = viewpoint != DEFAULT_VIEWPOINT || (height > 1 && height < points);
    let claim = if viewpoint == DEFAULT_VIEWPOINT { Claim::Likely } else { Claim::Stated };
    Ok(Header {
        encoding: encoding.map_or(Encoding::Ascii, |encodings| encodings[0]),
        fields: read_fields(&lines)?,
        points,
        grid: grid.unwrap_or(points),
        scanner: is_real.then(|| ([viewpoint[0], viewpoint[1], viewpoint[2]], claim)),
    })
}

fn read_fields(lines: &Lines) -> Result<Vec<Field>> {
    let names = lines.values("fields", None, Some)?.or(lines.values("columns", None, Some)?);
    let names = names.ok_or_else(|| malformed("the header has no FIELDS line"))?;
    let each = Some(names.len());
    let sizes = lines.values("size", each, number::parse_count)?;
    let types = lines.values("type", each, Some)?;
    let counts = lines.values("count", each, number::parse_count)?;
    let (mut fields, mut row_bytes) = (Vec::new(), 0_u64);
    for (index, role) in fields::roles(&names).into_iter().enumerate() {
        let size = sizes.as_ref().map_or(4, |sizes| sizes[index]);
        let count = counts.as_ref().map_or(1, |counts| counts[index]);
        let scalar = match (types.as_ref().map_or(&b"f"[..], |types| types[index]), size) {
            (b"i", 1) => Scalar::I8,
            (b"u", 1) => Scalar::U8,
            (b"i", 2) => Scalar::I16,
            (b"u", 2) => Scalar::U16,
            (b"i", 4) => Scalar::I32,
            (b"u", 4) => Scalar::U32,
            (b"i", 8) => Scalar::I64,
            (b"u", 8) => Scalar::U64,
            (b"f", 4) => Scalar::F32,
            (b"f", 8) => Scalar::F64,
            _ => return Err(malformed(format!("the field {} has no valid TYPE and SIZE", quote(names[index])))),
        };
        row_bytes = row_bytes.saturating_add(size.saturating_mul(count));
        if row_bytes > limits::ROW_BYTES as u64 {
            return Err(too_large("the header declares points larger than the limit of 1 MiB each"));
        }
        let role = if count == 1 { role } else { Role::Ignored };
        fields.push(Field { role, scalar, count: count as usize, is_padding: names[index] == b"_" });
    }
    Ok(fields)
}
