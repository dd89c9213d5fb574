//! What the steps of traffic are, where the assertions decide it.

use fedcheck_base::spelling;
use fedcheck_logic::Spec;
use fedcheck_wire::{ClockSource, ReadOptions, Steps, dis};
use std::{collections::HashSet, sync::Arc};

/// Makes PDUs the steps if the user has not chosen and an assertion names one. Call it once the
/// wanted fields are known.
pub fn choose_steps(spec: &Spec, read: &mut ReadOptions) {
    if read.wanted.is_some() {
        let written: HashSet<_> = spec.references().map(|name| spelling::key(&name.text)).collect();
        let is_named = move |field: &str| spelling::keys(field).any(|key| written.contains(&key));
        read.protocol.named = Some(Arc::new(is_named));
    }
    let mut names = spec.references().map(|name| &name.text).filter(|name| dis::is_event(name));
    // A dictionary may have a field or a value that is spelt like a PDU.
    let is_of_dictionary = |name: &String| {
        read.link16.dictionary.schema().cells.iter().any(|cell| {
            cell.name.as_str() == name || cell.values.iter().any(|it| it.symbols().contains(name))
        })
    };
    if read.protocol.steps.is_none() && names.any(|name| !is_of_dictionary(name)) {
        read.protocol.steps = Some(Steps::Dis);
    }
    // With PDUs as steps, a file that lacks J-messages would pass every rule about them.
    let has_pdu_clock = read.protocol.clock == Some(ClockSource::Pdu);
    if !has_pdu_clock && spec.references().any(|name| spelling::is_j_message(&name.text)) {
        read.protocol.steps.get_or_insert(Steps::Link16);
    }
}
