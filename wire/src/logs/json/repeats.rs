//! Keys that one object gives twice.

use super::shapes::{ValueSpan, ValueUse};
use fedcheck_base::Name;
use rustc_hash::FxHashMap;

/// Whether the line gives some name twice, and the name if it gives two different values.
pub(super) fn find<'a>(line: &str, values: &'a [ValueSpan]) -> (bool, Option<&'a Name>) {
    let mut seen = FxHashMap::with_capacity_and_hasher(values.len(), Default::default());
    let (mut event, mut is_repeated) = (0, false);
    for value in values {
        event += usize::from(value.opens_event);
        let key = match &value.usage {
            ValueUse::Cell(name) => (name, 0),
            ValueUse::Field(name) => (name, event),
            _ => continue,
        };
        let text = &line[value.span.clone()];
        match seen.insert(key, text) {
            Some(earlier) if earlier != text => return (true, Some(key.0)),
            earlier => is_repeated |= earlier.is_some(),
        }
    }
    (is_repeated, None)
}
