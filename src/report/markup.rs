//! Users' text inside HTML and XML.

use fedcheck_base::printable;

/// Safe between tags and in a quoted attribute, with what XML forbids written out.
pub fn escape(text: &str) -> String {
    let allowed = printable(text).replace('\u{fffe}', "\\u{fffe}").replace('\u{ffff}', "\\u{ffff}");
    quick_xml::escape::escape(allowed).into_owned()
}
