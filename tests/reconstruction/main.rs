//! The reconstruction from outside, on generated shapes.
#![cfg(not(target_arch = "wasm32"))]

mod accuracy;
mod coordinates;
mod density;
mod edges;
mod judge;
mod model;
mod normals;
mod refusals;
mod shapes;
