//! Files of assertions. What is accepted is printed, and the print is accepted too.

#![no_main]

use fedcheck_base::Source;
use fedcheck_logic::Spec;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(source) = Source::decode("fuzz.tl".into(), bytes) else { return };
    // An import of a file would have the fuzzer open whatever path it came up with.
    if source.text().replace("import patterns", "").contains("import") {
        return;
    }
    match Spec::parse(&source) {
        Err(errors) => drop(errors.render(false)),
        Ok(spec) => {
            spec.warnings.render(false);
            for assertion in spec.statements.iter().filter(|a| a.parameters.is_empty()) {
                let shown = assertion.show(&assertion.formula);
                if let Err(errors) = Spec::from_formula(&shown) {
                    assert!(errors.to_string().contains("limit"), "{shown}\n{errors}");
                }
            }
        }
    }
});
