//! Whether a mesh that comes in portions bounds a body.

use super::portions::Portions;
use crate::Result;
use crate::tools::sorting::pair_key;

/// Whether each edge runs once each way. The edges' hashes then cancel, which takes no table across the portions.
/// Triangles that name a vertex twice do not count.
pub fn is_closed(portions: &Portions) -> Result<bool> {
    let (mut balance, mut count, mut has_repeats) = (0_u64, 0, false);
    portions.each(&mut |portion| {
        let mut edges = Vec::with_capacity(3 * portion.mesh.triangles.len());
        for [a, b, c] in portion.triangles().filter(|[a, b, c]| a != b && b != c && c != a) {
            for [from, to] in [[a, b], [b, c], [c, a]] {
                edges.push(pair_key(from, to));
                balance = balance.wrapping_add(hash(pair_key(from, to))).wrapping_sub(hash(pair_key(to, from)));
            }
            count += 1;
        }
        edges.sort_unstable();
        has_repeats |= edges.windows(2).any(|pair| pair[0] == pair[1]);
        Ok(())
    })?;
    // The least body is a tetrahedron.
    Ok(balance == 0 && !has_repeats && count >= 4)
}

fn hash(key: u64) -> u64 {
    let stir = |bits: u64| (bits ^ bits >> 32).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    stir(stir(stir(key)))
}
