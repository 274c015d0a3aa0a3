//! Numbers as files store them: digits, and binary scalars.

/// Reads all of `text` as a number, with a point or a comma before the decimals.
#[inline]
pub fn parse(text: &[u8]) -> Option<f64> {
    fast_float2::parse(text).ok().or_else(|| parse_unusual(text))
}

/// Decimal commas, Fortran's `1.5D+03`, the typographic minus, and the ways C libraries print what is not a number.
fn parse_unusual(text: &[u8]) -> Option<f64> {
    if let Some(magnitude) = text.strip_prefix("−".as_bytes()) {
        return magnitude.first().filter(|first| first.is_ascii_digit()).and(parse(magnitude)).map(|value| -value);
    }
    let mut buffer = [0; 64];
    let plain = buffer.get_mut(..text.len())?;
    for (to, &from) in plain.iter_mut().zip(text) {
        *to = match from {
            b',' => b'.',
            b'd' | b'D' => b'e',
            other => other.to_ascii_lowercase(),
        };
    }
    let unsigned = plain.strip_prefix(b"-").unwrap_or(plain);
    if unsigned.starts_with(b"1.#") || unsigned.starts_with(b"nan(") {
        return Some(f64::NAN);
    }
    fast_float2::parse(plain).ok()
}

/// Reads all of `text` as a count.
pub fn parse_count(text: &[u8]) -> Option<u64> {
    str::from_utf8(text).ok()?.parse().ok()
}

/// The words of a line, between blanks.
pub fn words(line: &[u8]) -> impl Iterator<Item = &[u8]> {
    line.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty())
}

/// Whether a binary value has a size that a measure could have. Bytes of another type seldom do.
pub fn is_plausible(value: f64) -> bool {
    value == 0.0 || (1e-20..1e9).contains(&value.abs())
}

/// The type of a binary value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scalar {
    I8,
    U8,
    I16,
    U16,
    I32,
    U32,
    I64,
    U64,
    F32,
    F64,
}

impl Scalar {
    pub fn size(self) -> usize {
        match self {
            Self::I8 | Self::U8 => 1,
            Self::I16 | Self::U16 => 2,
            Self::I32 | Self::U32 | Self::F32 => 4,
            Self::I64 | Self::U64 | Self::F64 => 8,
        }
    }

    pub fn is_float(self) -> bool {
        matches!(self, Self::F32 | Self::F64)
    }

    /// The value at the start of `bytes`, which must hold it.
    #[inline(always)]
    pub fn decode(self, bytes: &[u8], big_endian: bool) -> f64 {
        macro_rules! value {
            ($type:ty) => {{
                let bytes = array(bytes);
                (if big_endian { <$type>::from_be_bytes(bytes) } else { <$type>::from_le_bytes(bytes) }) as f64
            }};
        }
        match self {
            Self::I8 => value!(i8),
            Self::U8 => value!(u8),
            Self::I16 => value!(i16),
            Self::U16 => value!(u16),
            Self::I32 => value!(i32),
            Self::U32 => value!(u32),
            Self::I64 => value!(i64),
            Self::U64 => value!(u64),
            Self::F32 => value!(f32),
            Self::F64 => value!(f64),
        }
    }
}

/// The first `N` of `bytes`, which must hold them.
#[inline(always)]
pub fn array<const N: usize>(bytes: &[u8]) -> [u8; N] {
    *bytes.first_chunk().expect("the caller checked the length")
}
