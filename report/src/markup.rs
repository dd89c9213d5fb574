//! Users' text inside HTML and XML.

use fedcheck_base::{printable, xml};
use serde::{Serialize, Serializer};

/// Safe between tags and in a quoted attribute, with what XML forbids written out.
pub fn escape(text: &str) -> String {
    xml::escape(&printable(text))
}

/// A user's text, in which control characters are written out.
#[derive(Default)]
pub struct Printable(pub String);

impl From<&str> for Printable {
    fn from(text: &str) -> Printable {
        Printable(text.into())
    }
}

impl Serialize for Printable {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        printable(&self.0).serialize(serializer)
    }
}
