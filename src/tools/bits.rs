//! Work on the bits of words and floats, for inner loops.

/// A one-to-one scramble of the bits.
#[inline]
pub(crate) fn mix(value: u32) -> u32 {
    let value = (value ^ (value >> 15)).wrapping_mul(0x9E37_79B1);
    (value ^ (value >> 13)).wrapping_mul(0x85EB_CA6B)
}

/// The positions of the set bits, from the lowest.
#[inline(always)]
pub(crate) fn set_bits(mut bits: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lowest = (bits != 0).then(|| bits.trailing_zeros() as usize);
        bits &= bits.wrapping_sub(1);
        lowest
    })
}

/// `f32::max` without its care for NaN, which costs a call in WebAssembly.
#[inline(always)]
pub(crate) fn larger(a: f32, b: f32) -> f32 {
    if a > b { a } else { b }
}

/// Likewise `f32::min`.
#[inline(always)]
pub(crate) fn smaller(a: f32, b: f32) -> f32 {
    if a < b { a } else { b }
}

/// The nearest integers to numbers from 0 to 2²³. Adding 2²³ leaves them in the low bits, which is several times
/// cheaper than a conversion in WebAssembly.
#[inline(always)]
pub(crate) fn whole(numbers: glam::Vec3A) -> [usize; 3] {
    (numbers + 8_388_608.0).to_array().map(|value| (value.to_bits() & 0x7f_ffff) as usize)
}
