//! Files of models.

#![no_main]

use fedcheck_base::Source;
use fedcheck_devs::Model;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(source) = Source::decode("fuzz.devs".into(), bytes) else { return };
    // An import would have the fuzzer open whatever path it came up with.
    if !source.text().contains("import") {
        match Model::parse(&source) {
            Ok(model) => model.warnings().render(false),
            Err(errors) => errors.render(false),
        };
    }
});
