#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| farfield_fuzz::run(farfield_fuzz::scenes::gltf, bytes));
