//! The reconstruction from outside, on what a simulated scanner sees of generated scenes.
#![cfg(not(target_arch = "wasm32"))]

#[allow(dead_code)]
#[path = "../reconstruction/judge.rs"]
mod judge;
#[allow(dead_code)]
#[path = "../reconstruction/shapes.rs"]
mod shapes;

mod measures;
mod scanner;
mod scenes;
mod solids;

mod detail;
mod evidence;
mod invention;
mod levels;
mod rounding;
mod sides;
mod up;
mod warnings;
