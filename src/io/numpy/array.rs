//! The header of one NumPy array, as a table: where each column's values lie.

use std::io::Read;

use serde_json::Value;

use crate::Result;
use crate::io::fault::{cut_after, cut_short, malformed, quote, too_large, unknown_format, unreadable};
use crate::io::limits;
use crate::io::number::{Scalar, array};

pub const SIGNATURE: &[u8] = b"\x93NUMPY";

/// NumPy itself refuses a header of over 10,000 bytes.
const HEADER_BYTES: u64 = 1 << 16;

/// An array with up to this many rows, and more columns, has a point in each column.
const TRANSPOSED: u64 = 9;

/// An array with more columns than this is an image or a matrix.
const WIDEST: u64 = 32;

/// The type of a value.
#[derive(Clone, Copy)]
pub struct Kind {
    /// `U16` stands in for a half-precision float.
    scalar: Scalar,
    is_half: bool,
    big_endian: bool,
}

impl Kind {
    /// The size in bytes of a type such as `<f4`, and the type if it is a number's.
    fn parse(text: &str) -> Option<(u64, Option<Self>)> {
        let (letter, size) = text.trim_start_matches(['<', '>', '|', '=']).split_at_checked(1)?;
        let size: u32 = size.split('[').next()?.parse().ok().filter(|_| letter != "O")?;
        let scalars = match letter {
            "i" => &[Scalar::I8, Scalar::I16, Scalar::I32, Scalar::I64][..],
            "u" => &[Scalar::U8, Scalar::U16, Scalar::U32, Scalar::U64],
            "f" => &[Scalar::U16, Scalar::F32, Scalar::F64],
            _ => &[],
        };
        let kind = |&scalar| Self { scalar, is_half: (letter, size) == ("f", 2), big_endian: text.starts_with('>') };
        let bytes = u64::from(size) * if letter == "U" { 4 } else { 1 };
        Some((bytes, scalars.iter().find(|scalar| scalar.size() as u32 == size).map(kind)))
    }

    pub fn scalar(self) -> Scalar {
        if self.is_half { Scalar::F32 } else { self.scalar }
    }

    pub fn stored_as(self, scalar: Scalar) -> Self {
        if self.is_half { self } else { Self { scalar, ..self } }
    }

    #[inline]
    pub fn decode(self, bytes: &[u8]) -> f64 {
        let value = self.scalar.decode(bytes, self.big_endian);
        if !self.is_half {
            return value;
        }
        // In a float's places the bits are 2¹¹² too small, whether or not they are normal.
        let bits = value as u32;
        let small = f32::from_bits((bits & 0x8000) << 16 | (bits & 0x7fff) << 13);
        if bits & 0x7c00 == 0x7c00 { f64::NAN } else { f64::from(small) * (1_u128 << 112) as f64 }
    }
}

#[derive(Clone)]
pub struct Column {
    /// A field's name, and the column's place in that field or in a plain array.
    pub name: Option<String>,
    pub place: Option<usize>,
    pub kind: Kind,
    /// Where its run of records starts, and where its value is in each of them.
    pub start: u64,
    pub offset: usize,
}

pub struct Array {
    pub rows: u64,
    /// The rows are the cells of a grid, and run down its columns first.
    pub is_turned: bool,
    /// Bytes in a record.
    pub stride: usize,
    pub columns: Vec<Column>,
}

/// Python's notation for a header, as JSON.
fn parse_literal(text: &str) -> Option<Value> {
    let mut json = String::new();
    for (index, piece) in text.split('\'').enumerate() {
        if index % 2 == 1 {
            json += &Value::from(piece).to_string();
        } else {
            // Python 2 ends a long number with an L.
            let piece = piece.replace([' ', 'L'], "").replace('(', "[").replace(')', "]").to_ascii_lowercase();
            json += &piece.replace(",]", "]").replace(",}", "}");
        }
    }
    serde_json::from_str(&json).ok()
}

fn product(sides: &[u64]) -> Option<u64> {
    sides.iter().try_fold(1_u64, |product, &side| product.checked_mul(side))
}

fn sides(shape: &Value) -> Option<Vec<u64>> {
    shape.as_array()?.iter().map(Value::as_u64).collect()
}

fn next(source: &mut dyn Read, count: u64) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    source.take(count).read_to_end(&mut bytes).map_err(unreadable)?;
    if bytes.len() as u64 == count { Ok(bytes) } else { Err(cut_short("it ends inside its header")) }
}

impl Array {
    /// Reads the header of an array that takes `length` bytes in all.
    pub fn read(source: &mut dyn Read, length: u64) -> Result<Self> {
        let bad = || malformed("the array's header is damaged");
        let width = match next(source, 8)?.strip_prefix(SIGNATURE).ok_or_else(bad)?[0] {
            1 => 2,
            2 | 3 => 4,
            version => return Err(unknown_format(format!("the array is of version {version}; Hermesh reads 1 to 3"))),
        };
        let size = u64::from(u32::from_le_bytes(array(&[next(source, width)?, vec![0; 2]].concat())));
        if size > HEADER_BYTES {
            return Err(too_large("the array's header is over the limit of 64 KiB"));
        }
        let header = parse_literal(&String::from_utf8_lossy(&next(source, size)?)).ok_or_else(bad)?;
        let (shape, start) = (sides(&header["shape"]).ok_or_else(bad)?, 8 + width + size);
        let is_fortran = header["fortran_order"].as_bool().ok_or_else(bad)?;
        let cells = product(&shape).ok_or_else(bad)?;
        let (array, bytes) = match &header["descr"] {
            Value::String(kind) => Self::plain(kind, &shape, cells, is_fortran, start)?,
            Value::Array(fields) => {
                let (columns, stride) = Self::fields(fields, start)?;
                (Self { rows: cells, is_turned: is_fortran && shape.len() > 1, stride, columns }, stride as u64)
            }
            _ => return Err(bad()),
        };
        let present = length.saturating_sub(start) / bytes;
        if present < cells {
            return Err(cut_after(present / (cells / array.rows), array.rows, "points", &format!("byte {length}")));
        }
        Ok(array)
    }

    /// With the bytes in a cell.
    fn plain(kind: &str, shape: &[u64], cells: u64, is_fortran: bool, start: u64) -> Result<(Self, u64)> {
        let Some((size, Some(kind))) = Kind::parse(kind) else { return Err(no_numbers(kind)) };
        let squeezed: Vec<u64> = shape.iter().copied().filter(|&side| side != 1).collect();
        let (width, grid, is_apart) = match (shape, &squeezed[..]) {
            ([] | [_] | [_, 1], _) => (1, &[][..], false),
            (_, [first @ 3..=TRANSPOSED, grid @ .., last]) if *last > TRANSPOSED => {
                (*first, &squeezed[1..grid.len() + 2], !is_fortran)
            }
            (_, [grid @ .., last @ 1..=WIDEST]) => (*last, grid, is_fortran),
            _ => return Err(unknown_format(format!("an array of shape {shape:?} is no list of points"))),
        };
        let rows = cells / width;
        let column = |at: u64| Column {
            name: None,
            place: (width > 1).then_some(at as usize),
            kind,
            start: if is_apart { start.saturating_add((at * size).saturating_mul(rows)) } else { start },
            offset: if is_apart { 0 } else { (at * size) as usize },
        };
        let (is_turned, stride) = (is_fortran && grid.len() > 1, if is_apart { size } else { width * size } as usize);
        Ok((Self { rows, is_turned, stride, columns: (0..width).map(column).collect() }, size))
    }

    /// The columns of a structured array, and the bytes in a record.
    fn fields(fields: &[Value], start: u64) -> Result<(Vec<Column>, usize)> {
        let (mut columns, mut stride) = (Vec::new(), 0);
        for field in fields {
            let text = field[1].as_str().unwrap_or("nested fields");
            let (size, kind) = Kind::parse(text).ok_or_else(|| no_numbers(text))?;
            let count = sides(&field[2]).map_or(Some(1), |sides| product(&sides));
            let end = count.and_then(|count| count.checked_mul(size)?.checked_add(stride));
            let end = end.filter(|&end| end <= limits::ROW_BYTES as u64);
            let (count, end) = count.zip(end).ok_or_else(|| too_large("a point is over the limit of 1 MiB"))?;
            for (at, kind) in (0..count.min(3)).filter_map(|at| Some((at, kind?))) {
                let name = Some(field[0].as_str().unwrap_or_default().to_owned());
                let (place, offset) = ((count > 1).then_some(at as usize), (stride + at * size) as usize);
                columns.push(Column { name, place, kind, start, offset });
            }
            stride = end;
        }
        if columns.is_empty() { Err(no_numbers("records")) } else { Ok((columns, stride as usize)) }
    }
}

fn no_numbers(kind: &str) -> crate::Error {
    let what = if kind == "|O" { "pickled Python objects".to_owned() } else { quote(kind.as_bytes()) };
    unknown_format(format!("the array holds {what}, and no plain numbers; save the points as an array of shape (N, 3)"))
}
