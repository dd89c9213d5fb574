//! Users' text in a graph for Graphviz.

use crate::printable;

/// Text that stays itself between the double quotes of a label.
pub fn escape(text: &str) -> String {
    let text = printable(text);
    // Graphviz reads `&lt;` and `&#60;` as one character, and leaves `a && b` alone.
    let starts_entity = |rest: &str| rest.starts_with(|c: char| c.is_alphabetic() || c == '#');
    let mut safe = String::new();
    for (at, c) in text.char_indices() {
        match c {
            '\\' | '"' => safe.extend(['\\', c]),
            '&' if starts_entity(&text[at + 1..]) => safe += "&amp;",
            _ => safe.push(c),
        }
    }
    safe
}

/// Lines of text as one quoted label.
pub fn label<T: AsRef<str>>(lines: impl IntoIterator<Item = T>) -> String {
    let lines: Vec<_> = lines.into_iter().map(|line| escape(line.as_ref())).collect();
    format!("\"{}\"", lines.join("\\n"))
}

#[cfg(test)]
mod tests {
    #[test]
    fn text_stays_text() {
        let label = super::label(["\"]; \\N", "a && &lt; &#60; \x1b"]);
        assert_eq!(label, r#""\"]; \\N\na && &amp;lt; &amp;#60; \\u{1b}""#);
    }
}
