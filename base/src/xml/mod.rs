//! XML documents as trees whose elements know their place in the file.
//!
//! A document type is never fetched or read, and only XML's own five entities and character
//! references are expanded, so a document can neither read a file nor grow.

mod validator;

pub use validator::{Validator, one_line};

use crate::{Diagnostic, Diagnostics, Source, Span};
use quick_xml::escape::resolve_xml_entity;
use quick_xml::events::{BytesRef, BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

const MAX_DEPTH: usize = 128;
const MAX_ATTRIBUTES: usize = 256;
const MAX_ELEMENTS: usize = 1_000_000;

/// An element, read from a file or built to be written.
///
/// ```
/// # use fedcheck_base::Source;
/// # use fedcheck_base::xml::Element;
/// let written = Element::new("rule").with_attribute("id", "1").with_leaf("if", "a < b");
/// let read = Element::parse(&Source::new("rule.xml", &written.to_document()))?;
/// assert_eq!((read.property("id"), read.property("if")), (Some("1"), Some("a < b")));
/// # Ok::<(), fedcheck_base::Diagnostics>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Element {
    /// The name, without a namespace prefix.
    pub name: String,
    /// Each attribute's name as written, and its value.
    pub attributes: Vec<(String, String)>,
    /// The elements directly inside.
    pub children: Vec<Element>,
    /// The text directly inside, trimmed.
    pub text: String,
    /// The start tag, if the element was read.
    pub span: Option<Span>,
}

impl Element {
    /// Reads a document's root element.
    pub fn parse(source: &Source) -> Result<Element, Diagnostics> {
        Ok(parse(source)?)
    }

    /// As [`parse`](Self::parse), for a format whose root is called `name`.
    pub fn parse_root(source: &Source, name: &str) -> Result<Element, Diagnostics> {
        let root = parse(source)?;
        if root.name == name {
            return Ok(root);
        }
        let error =
            root.error(format!("the root element should be `<{name}>`, not `<{}>`", root.name));
        let command = match root.name.as_str() {
            "Scenario" => "drive",
            "RuleSet" => "rules",
            "entityStructure" => "compose",
            "objectModel" => "fom",
            _ => return Err(error.into()),
        };
        Err(error.help(format!("this is a file for `fedcheck {command}`")).into())
    }

    /// An empty element.
    pub fn new(name: &str) -> Element {
        Element { name: name.into(), ..Element::default() }
    }

    /// Adds an attribute.
    pub fn with_attribute(mut self, name: &str, value: &str) -> Element {
        self.attributes.push((name.into(), value.into()));
        self
    }

    /// Adds a child that holds only text, unless the text is empty.
    pub fn with_leaf(self, name: &str, text: &str) -> Element {
        let leaf = Element { text: text.into(), ..Element::new(name) };
        self.with_children((!text.is_empty()).then_some(leaf))
    }

    /// Adds children.
    pub fn with_children(mut self, children: impl IntoIterator<Item = Element>) -> Element {
        self.children.extend(children);
        self
    }

    /// The value of an attribute.
    pub fn attribute(&self, name: &str) -> Option<&str> {
        self.attributes.iter().find(|(key, _)| key == name).map(|(_, value)| value.as_str())
    }

    /// The value of an attribute, trimmed; none if it is empty.
    pub fn filled(&self, name: &str) -> Option<&str> {
        self.attribute(name).map(str::trim).filter(|value| !value.is_empty())
    }

    /// The attributes with their values trimmed, without those that only say where a schema is.
    pub fn own_attributes(&self) -> impl Iterator<Item = (&str, &str)> {
        let all = self.attributes.iter().map(|(name, value)| (name.as_str(), value.trim()));
        all.filter(|(name, _)| !name.starts_with("xmlns") && !name.starts_with("xsi:"))
    }

    /// The first child of a name.
    pub fn child(&self, name: &str) -> Option<&Element> {
        self.children.iter().find(|child| child.name == name)
    }

    /// Every child of a name.
    pub fn children_named<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a Element> {
        self.children.iter().filter(move |child| child.name == name)
    }

    /// An attribute's value or else a child's text, trimmed; none if it is empty.
    pub fn property(&self, name: &str) -> Option<&str> {
        let text = self.attribute(name).or_else(|| Some(&self.child(name)?.text))?;
        Some(text.trim()).filter(|text| !text.is_empty())
    }

    /// An error that points at the start tag.
    pub fn error(&self, message: impl Into<String>) -> Diagnostic {
        Diagnostic { span: self.span.clone(), ..Diagnostic::error(message) }
    }

    /// Where an attribute's name is, or else the start tag.
    pub fn place_of(&self, attribute: &str) -> Option<Span> {
        let span = self.span.as_ref()?;
        let (tag, start) = (span.text(), span.range().start);
        let found = tag.match_indices(attribute).map(|(at, _)| at).find(|&at| {
            tag[..at].ends_with(char::is_whitespace)
                && tag[at + attribute.len()..].trim_start().starts_with('=')
        });
        let range = found.map_or(span.range(), |at| start + at..start + at + attribute.len());
        Some(span.source().span(range))
    }

    /// An error that points at an attribute.
    pub fn error_at(&self, attribute: &str, message: impl Into<String>) -> Diagnostic {
        Diagnostic { span: self.place_of(attribute), ..Diagnostic::error(message) }
    }

    /// The element as an indented UTF-8 document.
    pub fn to_document(&self) -> String {
        let mut out = String::from("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n");
        self.write(&mut out, 0);
        out
    }

    fn write(&self, out: &mut String, depth: usize) {
        let indent = "  ".repeat(depth);
        *out += &format!("{indent}<{}", self.name);
        for (name, value) in &self.attributes {
            let value = escape(value).replace('\n', "&#10;").replace('\t', "&#9;");
            *out += &format!(" {name}=\"{value}\"");
        }
        if self.children.is_empty() && self.text.is_empty() {
            return out.push_str("/>\n");
        }
        *out += &format!(">{}", escape(&self.text));
        if !self.children.is_empty() {
            out.push('\n');
            self.children.iter().for_each(|child| child.write(out, depth + 1));
            out.push_str(&indent);
        }
        *out += &format!("</{}>\n", self.name);
    }
}

/// Text that is safe between tags and in a quoted attribute, in XML and in HTML. What XML 1.0 has
/// no way at all to hold is written out, as in `\u{1b}`.
pub fn escape(text: &str) -> String {
    let mut safe = String::new();
    for c in quick_xml::escape::escape(text).chars() {
        if (c.is_control() && !matches!(c, '\n' | '\t')) || matches!(c, '\u{fffe}' | '\u{ffff}') {
            safe.extend(c.escape_default());
        } else {
            safe.push(c);
        }
    }
    safe
}

fn parse(source: &Source) -> Result<Element, Diagnostic> {
    let mut reader = Reader::from_str(source.text());
    reader.config_mut().expand_empty_elements = true;
    let mut open: Vec<Element> = Vec::new();
    let mut root = None;
    let mut count = 0;
    loop {
        let start = reader.buffer_position() as usize;
        let event = reader.read_event().map_err(|error| {
            let at = reader.error_position() as usize;
            Diagnostic::error(format!("this is not XML: {error}")).at(&source.span(at..at + 1))
        })?;
        let span = source.span(start..reader.buffer_position() as usize);
        let refuse = |message: String| Diagnostic::error(message).at(&span);
        let text = match event {
            Event::Start(tag) => {
                count += 1;
                if root.is_some() {
                    return Err(refuse("an XML document has only one root element".into()));
                } else if open.len() == MAX_DEPTH {
                    return Err(refuse(format!("elements nest past the limit of {MAX_DEPTH}")));
                } else if count > MAX_ELEMENTS {
                    return Err(refuse(format!("more elements than the limit of {MAX_ELEMENTS}")));
                }
                let element = start_element(&tag).map_err(refuse)?;
                open.push(Element { span: Some(span), ..element });
                continue;
            }
            Event::End(_) => {
                let mut done = open.pop().ok_or_else(|| refuse("this closes nothing".into()))?;
                done.text = done.text.trim().into();
                match open.last_mut() {
                    Some(parent) => parent.children.push(done),
                    None => root = Some(done),
                }
                continue;
            }
            Event::Text(text) => text.into_inner(),
            Event::CData(text) => text.into_inner(),
            Event::GeneralRef(reference) => expand(&reference).map_err(refuse)?.into(),
            Event::DocType(text) if text.contains("<!ENTITY") => {
                return Err(refuse("entity declarations are not read".into())
                    .help("write the entity's text where it is used"));
            }
            Event::Eof => break,
            _ => continue,
        };
        match open.last_mut() {
            Some(element) => element.text.push_str(&text),
            None if text.trim().is_empty() => {}
            None => return Err(refuse("this is not XML: text stands outside any element".into())),
        }
    }
    match open.last() {
        Some(element) => Err(element.error(format!("`<{}>` is never closed", element.name))),
        None => root.ok_or_else(|| Diagnostic::error(format!("{} holds no XML", source.name()))),
    }
}

fn start_element(tag: &BytesStart) -> Result<Element, String> {
    let mut element = Element::new(tag.local_name().into_inner());
    for attribute in tag.attributes() {
        if element.attributes.len() == MAX_ATTRIBUTES {
            return Err(format!("more attributes than the limit of {MAX_ATTRIBUTES}"));
        }
        let attribute = attribute.map_err(|error| format!("this is not XML: {error}"))?;
        let name = attribute.key.into_inner();
        let value = attribute.normalized_value(XmlVersion::Implicit1_0);
        let value = value.map_err(|error| format!("the value of `{name}` is not XML: {error}"))?;
        element.attributes.push((name.into(), value.into()));
    }
    Ok(element)
}

fn expand(reference: &BytesRef) -> Result<String, String> {
    let name: &str = reference;
    match reference.resolve_char_ref() {
        Ok(Some(character)) => Ok(character.into()),
        Ok(None) => resolve_xml_entity(name).map(Into::into).ok_or_else(|| {
            format!("`&{name};` is not one of XML's own entities, and no others are expanded")
        }),
        Err(error) => Err(format!("`&{name};` is not a character: {error}")),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str) -> Result<Element, String> {
        parse(&Source::new("a.xml", text)).map_err(|error| error.to_string())
    }

    #[test]
    fn text_is_gathered_and_elements_are_located() {
        let text = "<!DOCTYPE a SYSTEM \"a.dtd\">\n<x:a k='1 &amp; 2'>\n <b> &lt;&#65;<!-- -->\
                    <![CDATA[&]]> </b><c/></x:a>";
        let root = read(text).unwrap();
        assert_eq!((root.name.as_str(), root.property("k")), ("a", Some("1 & 2")));
        assert_eq!((root.property("b"), root.property("c")), (Some("<A&"), None));
        assert_eq!(root.children[0].error("no").to_string(), "a.xml:3:2: no");
    }

    #[test]
    fn bad_documents_are_refused_at_their_line() {
        let deep = format!("\n{}", "<a>".repeat(100_000));
        for (text, cause) in [
            ("\n<!DOCTYPE a [<!ENTITY e SYSTEM \"other.txt\">]><a>&e;</a>", "entity declarations"),
            ("<a>\n&e;</a>", "own entities"),
            ("\n<a k='&e;'/>", "the value of `k`"),
            ("<a>\n</b>", "not XML"),
            ("<a>\n<b>", "`<b>` is never closed"),
            ("<a/>\n<a/>", "one root"),
            ("\n<a k='1' k='2'/>", "not XML"),
            (&deep, "limit of 128"),
        ] {
            let error = read(text).unwrap_err();
            assert!(error.starts_with("a.xml:2:") && error.contains(cause), "{error}");
        }
    }

    #[test]
    fn written_text_stays_text() {
        let odd = "</a> \"&\"\n'";
        let element = Element::new("a").with_attribute("k", odd).with_leaf("b", "\x1b<\u{ffff}");
        let root = read(&element.to_document()).unwrap();
        assert_eq!(
            (root.property("k"), root.property("b")),
            (Some(odd), Some("\\u{1b}<\\u{ffff}"))
        );
    }
}
