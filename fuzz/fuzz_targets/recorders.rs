//! Any bytes behind the first record of a DIS recorder's file.

#![no_main]

const STARTS: [&[u8]; 3] = [
    b"# Start, ENCODING_PLAINTEXT\n[0,0,0,0,0,0,0,0],[7,1,1,1,0,0,0,0,0,12,0,0]\n",
    b"0\n07 01 01 01 00 00 00 00 00 0c 00 00\n",
    b"\0\0\0\0\0\0\0\0\0\x0c\x07\x01\x01\x01\0\0\0\0\0\x0c\0\0",
];

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    for start in STARTS {
        if let Some((steps, _)) = fedcheck_fuzz::read(&[start, bytes].concat()) {
            assert!(!steps.is_empty());
        }
    }
});
