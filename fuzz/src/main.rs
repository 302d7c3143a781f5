//! The entry point for libFuzzer, which `run.sh` builds and starts.

#![no_main]

libfuzzer_sys::fuzz_target!(init: prolns_fuzz::let_panics_unwind(), |bytes: &[u8]| {
    prolns_fuzz::exercise(bytes);
});
