//! Reconstruction in tiles, through the command line. In the least memory, a tile holds about 110,000 points.
#![cfg(unix)]

#[allow(dead_code)]
#[path = "../reconstruction/judge.rs"]
mod judge;
#[allow(dead_code)]
#[path = "../scanning/measures.rs"]
mod measures;
#[allow(dead_code)]
#[path = "../scanning/scanner.rs"]
mod scanner;
#[allow(dead_code)]
#[path = "../scanning/scenes.rs"]
mod scenes;
#[allow(dead_code)]
#[path = "../reconstruction/shapes.rs"]
mod shapes;
#[allow(dead_code)]
#[path = "../scanning/solids.rs"]
mod solids;

mod aligning;
mod finishing;
mod folder;
mod inputs;
mod recovery;
mod seams;
