//! Text tables, under the extensions that change how they are read.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    hermesh_fuzz::check(["a.txt", "a.pts", "a.pwn", "a.xyzrgb", "a.obj"][bytes.len() % 5], bytes);
});
