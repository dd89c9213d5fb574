//! Reading XML strictly: what a format does not have is an error, never passed over.

use fedcheck_base::xml::Element;
use fedcheck_base::{Diagnostic, Diagnostics, Source, Time};

/// The errors and warnings about one document.
#[derive(Default)]
pub(crate) struct Form {
    pub found: Diagnostics,
}

/// The root of a document, which must be called `name`.
pub(crate) fn root(
    source: &Source,
    name: &str,
    other: (&str, &str),
) -> Result<Element, Diagnostics> {
    let root = Element::parse(source)?;
    if root.name == name {
        return Ok(root);
    }
    let error = root.error(format!("the root element should be `<{name}>`, not `<{}>`", root.name));
    Err(if root.name == other.0 { error.help(other.1) } else { error }.into())
}

/// An element's attributes, without those that only say where its schema is.
pub(crate) fn attributes(element: &Element) -> impl Iterator<Item = (&str, &str)> {
    let all = element.attributes.iter().map(|(name, value)| (name.as_str(), value.trim()));
    all.filter(|(name, _)| !name.starts_with("xmlns") && !name.starts_with("xsi:"))
}

/// Points at an attribute's name, or else at the start tag.
pub(crate) fn error_at(element: &Element, name: &str, message: impl Into<String>) -> Diagnostic {
    let error = element.error(message);
    let Some(span) = &element.span else { return error };
    let tag = span.text();
    let is_name = |&(at, _): &(usize, &str)| {
        tag[..at].ends_with(char::is_whitespace)
            && tag[at + name.len()..].trim_start().starts_with('=')
    };
    match tag.match_indices(name).find(is_name) {
        Some((at, _)) => {
            let start = span.range().start + at;
            error.at(&span.source().span(start..start + name.len()))
        }
        None => error,
    }
}

impl Form {
    pub fn refuse(&mut self, error: Diagnostic) {
        self.found.push(error);
    }

    /// Refuses text, and every attribute and child that is not listed.
    pub fn allow(&mut self, element: &Element, known: &[&str], children: &[&str]) {
        for (name, _) in attributes(element).filter(|(name, _)| !known.contains(name)) {
            let message = format!("`<{}>` has no attribute `{name}`", element.name);
            self.refuse(offer(error_at(element, name, message), name, known));
        }
        self.allow_children(element, children);
    }

    /// Refuses text, and every child that is not listed.
    pub fn allow_children(&mut self, element: &Element, known: &[&str]) {
        for child in element.children.iter().filter(|child| !known.contains(&&*child.name)) {
            let message = format!("`<{}>` does not belong in `<{}>`", child.name, element.name);
            self.refuse(offer(child.error(message), &child.name, known));
        }
        if !element.text.is_empty() {
            self.refuse(element.error(format!("text does not belong in `<{}>`", element.name)));
        }
    }

    /// An attribute that must be there, and not empty.
    pub fn need<'a>(&mut self, element: &'a Element, name: &str) -> Option<&'a str> {
        let value = element.attribute(name).map(str::trim).filter(|value| !value.is_empty());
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
        let refusal =
            |cause: E| error_at(element, name, format!("`{name}`: {}", cause.to_string()));
        let value = read(element.attribute(name)?.trim());
        value.map_err(|cause| self.refuse(refusal(cause))).ok()
    }

    pub fn duration(&mut self, element: &Element, name: &str) -> Option<Time> {
        const LONGEST: Time = Time::from_seconds(24 * 3600);
        self.parsed(element, name, |text| match text.parse()? {
            time if time > LONGEST => Err(format!("{text} is longer than the limit of 24 h")),
            time => Ok(time),
        })
    }

    /// The text of a child that may come once, and holds nothing else.
    pub fn leaf(&mut self, parent: &Element, name: &str) -> Option<String> {
        let child = self.at_most_one(parent, name)?;
        self.allow(&Element { text: String::new(), ..child.clone() }, &[], &[]);
        Some(one_line(&child.text)).filter(|text| !text.is_empty())
    }

    pub fn at_most_one<'a>(&mut self, parent: &'a Element, name: &'a str) -> Option<&'a Element> {
        if let Some(second) = parent.children_named(name).nth(1) {
            self.refuse(second.error(format!("`<{}>` has only one `<{name}>`", parent.name)));
        }
        parent.child(name)
    }

    /// The value with its warnings, unless there was an error.
    pub fn finish<T>(self, value: T) -> Result<(T, Diagnostics), Diagnostics> {
        if self.found.has_errors() { Err(self.found) } else { Ok((value, self.found)) }
    }
}

pub(crate) fn one_line(text: &str) -> String {
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}

fn offer(error: Diagnostic, wrong: &str, known: &[&str]) -> Diagnostic {
    let error = match known {
        [] => error,
        _ => error.help(format!("it may have: {}", known.join(", "))),
    };
    error.suggest(wrong, known.iter().copied())
}
