//! Object models, rule sets, scenarios and entity structures.

#![no_main]

use fedcheck_base::{Diagnostics, Source};
use fedcheck_driver::{Scenario, rules::RuleSet};
use fedcheck_hla::{compose::Structure, fom::ObjectModel, traffic::Catalogue};
use fedcheck_wire::link16::Dictionary;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(source) = Source::decode("fuzz.xml".into(), bytes) else { return };
    let mut found = Diagnostics::default();
    let model = ObjectModel::parse(&source, &mut found).map(|model| {
        found.extend(Catalogue::new(&model, &[0]).warnings());
        drop((model.to_xml(), model.to_fed()));
    });
    found.extend(model.err().into_iter().flatten());
    found.extend(RuleSet::parse(std::slice::from_ref(&source)).err().into_iter().flatten());
    found.extend(Structure::parse(&source).err().into_iter().flatten());
    // These would have the fuzzer open whatever path it came up with.
    if !["file", "trajectory"].iter().any(|word| source.text().contains(word)) {
        found
            .extend(Scenario::parse(&source, Some(Dictionary::demo())).err().into_iter().flatten());
    }
    found.render(false);
});
