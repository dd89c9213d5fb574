//! Any bytes behind the magic number of a capture.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let is_capture = matches!(bytes, [0xd4 | 0x4d | 0x34 | 0xa1, ..] | [0x0a, 0x0d, 0x0d, ..]);
    if is_capture && let Some((steps, _)) = fedcheck_fuzz::read(bytes) {
        fedcheck_fuzz::survive_json(&steps);
    }
});
