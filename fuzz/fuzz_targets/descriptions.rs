//! A saved description, then a zero byte, then the log that it describes.

#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| {
    let (description, log) =
        text.split_once('\0').unwrap_or((text, "09:15:02.250 T 00700 01234 J3.2\n"));
    let mut options = fedcheck_wire::ReadOptions::default();
    if options.describe("fuzz", description).is_ok() {
        fedcheck_fuzz::read_with(log.as_bytes(), &options);
    }
});
