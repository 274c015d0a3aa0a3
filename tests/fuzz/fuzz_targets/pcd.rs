//! PCD, with its LZF.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| hermesh_fuzz::check("a.pcd", &[b"# .PCD\n", bytes].concat()));
