//! PLY, and through their seeds the other mesh formats: OBJ, STL and GLB.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| hermesh_fuzz::check("a.stl", bytes));
