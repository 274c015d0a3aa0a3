//! Files in and out.
#![cfg(not(target_arch = "wasm32"))]

mod clouds;
mod damage;
mod e57;
mod las;
mod meshes;
mod pcd;
mod ply;
mod refusals;
mod support;
mod tables;
mod writers;
