//! Reading XML strictly: what a format does not have is an error, never passed over.

use super::Element;
use crate::{Diagnostic, Diagnostics};

/// The errors and warnings about one document, gathered as its reader says what may stand where.
#[derive(Debug, Default)]
pub struct Validator {
    /// What has been found so far.
    pub found: Diagnostics,
}

impl Validator {
    /// Adds an error.
    pub fn refuse(&mut self, error: Diagnostic) {
        self.found.push(error);
    }

    /// Adds an error about an attribute.
    pub fn refuse_at(&mut self, element: &Element, attribute: &str, message: impl Into<String>) {
        self.refuse(element.error_at(attribute, message));
    }

    /// Refuses text, and every attribute and child that is not listed.
    pub fn allow(&mut self, element: &Element, attributes: &[&str], children: &[&str]) {
        self.allow_attributes(element, attributes);
        self.allow_children(element, children);
    }

    /// Refuses text, and every child that is not listed.
    pub fn allow_children(&mut self, element: &Element, known: &[&str]) {
        self.allow_elements(element, known);
        if !element.text.is_empty() {
            self.refuse(element.error(format!("text does not belong in `<{}>`", element.name)));
        }
    }

    /// The text of an element that has no children, and only the attributes listed.
    pub fn text<'a>(&mut self, element: &'a Element, attributes: &[&str]) -> &'a str {
        self.allow_attributes(element, attributes);
        self.allow_elements(element, &[]);
        &element.text
    }

    fn allow_attributes(&mut self, element: &Element, known: &[&str]) {
        for (name, _) in element.own_attributes().filter(|(name, _)| !known.contains(name)) {
            let message = format!("`<{}>` has no attribute `{name}`", element.name);
            self.refuse(offer(element.error_at(name, message), name, known));
        }
    }

    fn allow_elements(&mut self, element: &Element, known: &[&str]) {
        for child in element.children.iter().filter(|child| !known.contains(&&*child.name)) {
            let message = format!("`<{}>` does not belong in `<{}>`", child.name, element.name);
            self.refuse(offer(child.error(message), &child.name, known));
        }
    }

    /// An attribute that must be there, and not empty.
    pub fn need<'a>(&mut self, element: &'a Element, name: &str) -> Option<&'a str> {
        let value = element.filled(name);
        if value.is_none() {
            self.refuse(element.error(format!("`<{}>` needs `{name}`", element.name)));
        }
        value
    }

    /// An attribute that may be left out, as `read` understands it.
    pub fn parsed<T, E: ToString>(
        &mut self,
        element: &Element,
        name: &str,
        read: impl FnOnce(&str) -> Result<T, E>,
    ) -> Option<T> {
        let value = read(element.attribute(name)?.trim());
        let refuse = |e: E| self.refuse_at(element, name, format!("`{name}`: {}", e.to_string()));
        value.map_err(refuse).ok()
    }

    /// A child that may come once.
    pub fn at_most_one<'a>(&mut self, parent: &'a Element, name: &'a str) -> Option<&'a Element> {
        if let Some(second) = parent.children_named(name).nth(1) {
            self.refuse(second.error(format!("`<{}>` has only one `<{name}>`", parent.name)));
        }
        parent.child(name)
    }

    /// The text, on one line, of a child that may come once and holds nothing else.
    pub fn leaf(&mut self, parent: &Element, name: &str) -> Option<String> {
        let child = self.at_most_one(parent, name)?;
        Some(one_line(self.text(child, &[]))).filter(|text| !text.is_empty())
    }

    /// The warnings, unless there was an error.
    pub fn finish(self) -> Result<Diagnostics, Diagnostics> {
        if self.found.has_errors() { Err(self.found) } else { Ok(self.found) }
    }
}

/// Text without the line breaks and indentation of its document.
pub fn one_line(text: &str) -> String {
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}

/// The name that was probably meant, or else all that are known.
fn offer(error: Diagnostic, wrong: &str, known: &[&str]) -> Diagnostic {
    let error = match known {
        [] => error,
        _ => error.help(format!("it may have: {}", known.join(", "))),
    };
    error.suggest(wrong, known.iter().copied())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Source;

    #[test]
    fn what_the_format_lacks_is_refused_where_it_stands() {
        let text = "<a xmlns='x' nmae='n' size='big'>loose\n<prat/><zzz/><b/><b/></a>";
        let root = Element::parse(&Source::new("a.xml", text)).unwrap();
        let mut validator = Validator::default();
        validator.allow(&root, &["name", "size"], &["part", "b"]);
        assert_eq!(validator.need(&root, "name"), None);
        assert_eq!(validator.parsed(&root, "size", str::parse::<u8>), None);
        assert_eq!(validator.leaf(&root, "b"), None);
        let found: Vec<_> = validator.finish().unwrap_err().iter().map(|e| e.to_string()).collect();
        let expected = [
            "a.xml:1:14: `<a>` has no attribute `nmae` (did you mean `name`?)",
            "a.xml:2:1: `<prat>` does not belong in `<a>` (did you mean `part`?)",
            "a.xml:2:8: `<zzz>` does not belong in `<a>` (it may have: part, b)",
            "a.xml:1:1: text does not belong in `<a>`",
            "a.xml:1:1: `<a>` needs `name`",
            "a.xml:1:23: `size`: invalid digit found in string",
            "a.xml:2:18: `<a>` has only one `<b>`",
        ];
        assert_eq!(found, expected);
    }
}
