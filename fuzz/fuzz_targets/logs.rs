//! Tables, JSON Lines and the test driver's logs.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Some((steps, _)) = fedcheck_fuzz::read(bytes) {
        fedcheck_fuzz::survive_json(&steps);
    }
});
