//! The fields that come from the headers around a J-message.

use crate::flows::ADDRESS_FIELDS;

/// The fields that every J-message has.
pub(crate) const COMMON_FIELDS: [&str; 3] = ["stn", "npg", "net"];
pub(crate) const SIMPLE_FIELDS: [&str; 3] = ["sequence", "source_node", "destination_node"];
pub(crate) const DIS_FIELDS: [&str; 5] = ["exercise", "site", "application", "entity", "radio"];

/// The fields that come from headers, and so need no dictionary.
pub(crate) fn header_fields() -> impl Iterator<Item = &'static str> + Clone {
    COMMON_FIELDS.into_iter().chain(ADDRESS_FIELDS).chain(SIMPLE_FIELDS).chain(DIS_FIELDS)
}
