//! Prints the multiplications and additions that one core does in a second, on vectors that stay in registers.
//! None is fused, as none is in the field, whose bits must not depend on the processor.

use std::hint::black_box;
use std::time::Instant;

/// Twelve vectors: enough to hide the latency, and few enough to leave registers for the constants.
const FLOATS: usize = 12 * if cfg!(target_feature = "avx2") { 8 } else { 4 };
const ROUNDS: usize = 10_000_000;

fn seconds() -> f64 {
    let (mut values, factor, term) = black_box(([1.0_f32; FLOATS], 0.5_f32, 0.25_f32));
    let started = Instant::now();
    for _ in 0..ROUNDS {
        for value in &mut values {
            *value = *value * factor + term;
        }
    }
    black_box(values);
    started.elapsed().as_secs_f64()
}

fn main() {
    println!("{}", (2 * FLOATS * ROUNDS) as f64 / (0..5).map(|_| seconds()).fold(f64::MAX, f64::min));
}
