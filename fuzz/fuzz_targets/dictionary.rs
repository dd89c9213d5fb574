//! Message dictionaries, and the decoding and encoding of words by any that is accepted.

#![no_main]

use fedcheck_base::{Source, Step};
use fedcheck_wire::link16::{Dictionary, Word};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let dictionary =
        match Source::decode("fuzz.toml".into(), bytes).and_then(|s| Dictionary::parse(&s)) {
            Ok(dictionary) => dictionary,
            Err(errors) => return drop(errors.render(false)),
        };
    for (message, header) in
        [("J3.2", 3 << 2 | 2 << 7), ("J7.0", 7 << 2), ("J7.2", 7 << 2 | 2 << 7)]
    {
        for fill in [0, u128::MAX, 0x5a69_c3a5_963c_5a69_c3a5] {
            let word = |header: u128, free: u32| {
                Word::from_bytes((fill << free | header).to_le_bytes()[..10].try_into().unwrap())
            };
            let mut step = Step::default();
            dictionary.decode(&[word(header, 13), word(2, 2), word(5, 7)], &mut step);
            let cells = step.cells().iter().map(|cell| (cell.name.as_str(), cell.value.clone()));
            let _ = dictionary.encode(message, &cells.collect::<Vec<_>>());
        }
    }
});
