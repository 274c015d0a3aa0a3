//! Files in and out.
#![cfg(not(target_arch = "wasm32"))]

mod archives;
mod arrays;
mod cloud_writer;
mod clouds;
mod damage;
mod e57;
mod e57_dialects;
mod faces;
mod gltf;
mod las;
mod las_meaning;
mod laz_writer;
mod meshes;
mod packages;
mod pcd;
mod ply;
mod refusals;
mod scans;
mod splats;
mod support;
mod tables;
mod writers;
