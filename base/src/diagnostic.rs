//! Errors and warnings that point into a source.

use crate::Span;
use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use std::{borrow::Cow, fmt};

/// After this many, more errors are noise from the first ones.
const MAX_SHOWN: usize = 20;

/// Whether a diagnostic stops the work.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Severity {
    /// The input cannot be used.
    Error,
    /// The input can be used, but may not mean what its author thinks.
    Warning,
}

/// One error or warning.
#[derive(Clone, Debug)]
pub struct Diagnostic {
    /// Whether it stops the work.
    pub severity: Severity,
    /// What is wrong.
    pub message: String,
    /// Where it is wrong.
    pub span: Option<Span>,
    /// What to do about it.
    pub help: Option<String>,
}

impl Diagnostic {
    /// An error, as yet with no place.
    pub fn error(message: impl Into<String>) -> Diagnostic {
        Diagnostic { severity: Severity::Error, message: message.into(), span: None, help: None }
    }

    /// A warning, as yet with no place.
    pub fn warning(message: impl Into<String>) -> Diagnostic {
        Diagnostic { severity: Severity::Warning, ..Diagnostic::error(message) }
    }

    /// Points at a place.
    pub fn at(self, span: &Span) -> Diagnostic {
        Diagnostic { span: Some(span.clone()), ..self }
    }

    /// Says what to do.
    pub fn help(self, help: impl Into<String>) -> Diagnostic {
        Diagnostic { help: Some(help.into()), ..self }
    }

    /// Offers the known name that is nearest to a `wrong` one, if any is near.
    pub fn suggest<'a>(self, wrong: &str, known: impl IntoIterator<Item = &'a str>) -> Diagnostic {
        match crate::spelling::nearest(wrong, known) {
            Some(name) => self.help(format!("did you mean `{name}`?")),
            None => self,
        }
    }

    /// The diagnostic with its source line underlined, in terminal colours if `styled`.
    pub fn render(&self, styled: bool) -> String {
        let level = match self.severity {
            Severity::Error => Level::ERROR,
            Severity::Warning => Level::WARNING,
        };
        let mut group = Group::with_title(level.primary_title(printable(&self.message)));
        if let Some(span) = &self.span {
            let from_line = &span.source().text()[span.line_start()..];
            let line = from_line.split('\n').next().unwrap_or_default();
            let start = span.range().start - span.line_start();
            let end = (span.range().end - span.line_start()).min(line.len());
            // The renderer replaces C0 controls itself; two spaces keep a C1 control's offsets.
            let line = line.replace(|c| ('\u{80}'..='\u{9f}').contains(&c), "  ");
            group = group.element(
                Snippet::source(line)
                    .line_start(span.line())
                    .path(printable(span.source().name()))
                    .annotation(AnnotationKind::Primary.span(start..end)),
            );
        }
        if let Some(help) = &self.help {
            group = group.element(Level::HELP.message(printable(help)));
        }
        let renderer = if styled { Renderer::styled() } else { Renderer::plain() };
        renderer.render(&[group])
    }
}

impl Span {
    /// An error that points here.
    pub fn error(&self, message: impl Into<String>) -> Diagnostic {
        Diagnostic::error(message).at(self)
    }
}

/// One line: `file:line:column: message (help)`.
impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(span) = &self.span {
            write!(f, "{}:{}:{}: ", span.source().name(), span.line(), span.column())?;
        }
        f.write_str(&self.message)?;
        self.help.iter().try_for_each(|help| write!(f, " ({help})"))
    }
}

/// All that is wrong with an input, so that one run shows several errors.
#[derive(Clone, Debug, Default)]
pub struct Diagnostics(Vec<Diagnostic>);

impl Diagnostics {
    /// Adds one, unless it is already among those that will be shown.
    pub fn push(&mut self, diagnostic: Diagnostic) {
        let place = |d: &Diagnostic| d.span.as_ref().map(Span::range);
        let same =
            |d: &Diagnostic| d.message == diagnostic.message && place(d) == place(&diagnostic);
        if !self.0.iter().take(MAX_SHOWN).any(same) {
            self.0.push(diagnostic);
        }
    }

    /// Points those that have no place of their own at this one.
    pub fn or_at(mut self, place: &Span) -> Diagnostics {
        for diagnostic in &mut self.0 {
            diagnostic.span.get_or_insert_with(|| place.clone());
        }
        self
    }

    /// The errors before the warnings, and each kind in the order of a key.
    pub fn sorted_by<K: Ord>(mut self, key: impl Fn(&Diagnostic) -> K) -> Diagnostics {
        self.0.sort_by_cached_key(|diagnostic| (diagnostic.severity as u8, key(diagnostic)));
        let mut sorted = Diagnostics::default();
        sorted.extend(self);
        sorted
    }

    /// All the results, or the errors of all that failed.
    pub fn gather<T>(
        results: impl Iterator<Item = Result<T, Diagnostics>>,
    ) -> Result<Vec<T>, Diagnostics> {
        let (mut all, mut errors) = (Vec::new(), Diagnostics::default());
        for result in results {
            match result {
                Ok(value) => all.push(value),
                Err(more) => errors.extend(more),
            }
        }
        if errors.has_errors() { Err(errors) } else { Ok(all) }
    }

    /// Each one, in the order found.
    pub fn iter(&self) -> std::slice::Iter<'_, Diagnostic> {
        self.0.iter()
    }

    /// Whether any of them is an error.
    pub fn has_errors(&self) -> bool {
        self.iter().any(|diagnostic| diagnostic.severity == Severity::Error)
    }

    /// The first of them rendered in full, and a count of the rest.
    pub fn render(&self, styled: bool) -> String {
        let mut shown: Vec<_> = self.iter().take(MAX_SHOWN).map(|d| d.render(styled)).collect();
        if self.0.len() > MAX_SHOWN {
            shown.push(format!("and {} more", self.0.len() - MAX_SHOWN));
        }
        shown.join("\n\n")
    }
}

impl From<Diagnostic> for Diagnostics {
    fn from(diagnostic: Diagnostic) -> Diagnostics {
        Diagnostics(vec![diagnostic])
    }
}

impl Extend<Diagnostic> for Diagnostics {
    fn extend<I: IntoIterator<Item = Diagnostic>>(&mut self, diagnostics: I) {
        diagnostics.into_iter().for_each(|diagnostic| self.push(diagnostic));
    }
}

impl IntoIterator for Diagnostics {
    type Item = Diagnostic;
    type IntoIter = std::vec::IntoIter<Diagnostic>;
    fn into_iter(self) -> Self::IntoIter {
        self.0.into_iter()
    }
}

impl fmt::Display for Diagnostics {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.render(false))
    }
}

impl std::error::Error for Diagnostics {}

/// A user's text with what could steer a terminal written out, as in `\u{1b}`.
pub fn printable(text: &str) -> Cow<'_, str> {
    let steers = |c: char| {
        (c.is_control() && c != '\t')
            || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
    };
    if !text.contains(steers) {
        return text.into();
    }
    let mut safe = String::new();
    for c in text.chars() {
        if steers(c) {
            safe.extend(c.escape_default());
        } else {
            safe.push(c);
        }
    }
    safe.into()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Source;

    #[test]
    fn a_diagnostic_shows_file_line_and_cure() {
        let source = Source::new("a.tl", "# one\nassert a: redy;\n");
        let error =
            Diagnostic::error("no such name").at(&source.span(16..20)).suggest("redy", ["ready"]);
        assert_eq!(error.to_string(), "a.tl:2:11: no such name (did you mean `ready`?)");
        let rendered = error.render(false);
        assert!(rendered.contains("a.tl:2:11") && rendered.contains("^^^^"), "{rendered}");
    }

    #[test]
    fn escape_codes_stay_text() {
        let source = Source::new("\x1b[2J.tl", "\x1b[31m \u{9b}0m x");
        let error = Diagnostic::error("bad \x1b]0;x\x07").at(&source.span(11..99)).help("\x1b[0m");
        assert!(!error.render(false).contains(['\x1b', '\x07', '\u{9b}']));
    }
}
