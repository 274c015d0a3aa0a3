//! The reconstruction from outside, on what a simulated scanner sees of generated scenes.
#![cfg(not(target_arch = "wasm32"))]

#[allow(dead_code)]
#[path = "../reconstruction/judge.rs"]
mod judge;
#[allow(dead_code)]
#[path = "../reconstruction/shapes.rs"]
mod shapes;

mod drawn;
mod measures;
mod scanner;
mod scenes;
mod solids;

mod aligning;
mod detail;
mod evidence;
mod invention;
mod isolating;
mod levels;
mod plains;
mod random;
mod rounding;
mod sampling;
mod sides;
mod standing;
mod subject;
mod thin;
mod up;
mod warnings;
