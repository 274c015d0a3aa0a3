//! ZIP archives of clouds, and NumPy's.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| hermesh_fuzz::check("a.zip", bytes));
