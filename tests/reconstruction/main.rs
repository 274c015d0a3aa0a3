//! The reconstruction from outside, on generated shapes.
#![cfg(not(target_arch = "wasm32"))]

mod accuracy;
mod judge;
mod shapes;
