//! The files that a scenario names.

use fedcheck_base::xml::{Element, Validator};
use fedcheck_base::{Diagnostics, Files};
use std::path::Path;

/// Reads the file that an attribute names. An error with no place of its own is put there.
pub(super) fn open<T>(
    xml: &mut Validator,
    files: &mut Files,
    (element, attribute): (&Element, &str),
    read: impl FnOnce(&Path) -> Result<T, Diagnostics>,
) -> Option<T> {
    let (written, place) = xml.need(element, attribute).zip(element.place_of(attribute))?;
    let read = files.read(&place.source().beside(written), read);
    read.map_err(|errors| xml.found.extend(errors.or_at(&place))).ok()
}
