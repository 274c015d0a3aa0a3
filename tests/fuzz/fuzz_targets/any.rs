//! The formats that are told by their content alone: LAS, E57, PTX, COLMAP, splats, glTF, NPY and KITTI.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| hermesh_fuzz::check("a", bytes));
