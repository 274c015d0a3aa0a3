//! Prints the multiplications and additions that one core does in a second, on vectors that stay in registers.
//! None is fused, as none is in the field, whose bits must not depend on the processor.

use std::hint::black_box;
use std::time::Instant;

/// Twelve vectors: enough to hide the latency, and few enough to leave registers for the constants.
const FLOATS: usize = 12 * if cfg!(target_feature = "avx2") { 8 } else { 4 };
const ROUNDS: usize = 10_000_000;

/// With one constant and no call in sight, the compiler spills nothing.
#[inline(never)]
fn spin(values: &mut [f32; FLOATS], constant: f32) {
    for _ in 0..ROUNDS {
        values.iter_mut().for_each(|value| *value = *value * constant + constant);
    }
}

fn seconds() -> f64 {
    let (mut values, started) = (black_box([1.0_f32; FLOATS]), Instant::now());
    spin(&mut values, black_box(0.5));
    black_box(values);
    started.elapsed().as_secs_f64()
}

fn main() {
    println!("{}", (2 * FLOATS * ROUNDS) as f64 / (0..5).map(|_| seconds()).fold(f64::MAX, f64::min));
}
