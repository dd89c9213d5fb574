//! A place among the tokens, and the errors that say what was expected there.

use super::lex::{Kind, Token, tokens};
use super::{Word, is_reserved};
use crate::limits;
use fedcheck_base::{Diagnostic, Source, Span};

pub(super) type Parsed<T> = Result<T, Box<Diagnostic>>;

pub(super) struct Cursor<'a> {
    source: &'a Source,
    tokens: Vec<Token>,
    pub at: usize,
    /// How deep the construct at hand lies.
    depth: usize,
    /// How deep anything in it lies so far.
    deepest: usize,
}

impl<'a> Cursor<'a> {
    pub fn new(source: &'a Source) -> Cursor<'a> {
        Cursor { source, tokens: tokens(source.text()), at: 0, depth: 0, deepest: 0 }
    }

    fn token(&self, ahead: usize) -> &Token {
        &self.tokens[(self.at + ahead).min(self.tokens.len() - 1)]
    }

    pub fn kind(&self) -> Kind {
        self.token(0).kind
    }

    /// The text of a token to come. Backticks are kept, so a quoted name equals no keyword.
    pub fn peek(&self, ahead: usize) -> &'a str {
        &self.source.text()[self.token(ahead).range.clone()]
    }

    pub fn is(&self, text: &str) -> bool {
        self.peek(0) == text
    }

    pub fn is_name(&self, ahead: usize) -> bool {
        match self.token(ahead).kind {
            Kind::Word => !is_reserved(self.peek(ahead)),
            kind => kind == Kind::Quoted,
        }
    }

    pub fn span(&self) -> Span {
        self.source.span(self.token(0).range.clone())
    }

    /// From the token at `start` to the last one taken.
    pub fn span_from(&self, start: usize) -> Span {
        let last = self.at.saturating_sub(1).max(start);
        self.source.span(self.tokens[start].range.start..self.tokens[last].range.end)
    }

    pub fn advance(&mut self) {
        self.at = (self.at + 1).min(self.tokens.len() - 1);
    }

    pub fn take(&mut self, text: &str) -> bool {
        let found = self.is(text);
        if found {
            self.advance();
        }
        found
    }

    pub fn expect(&mut self, text: &str) -> Parsed<()> {
        if self.take(text) { Ok(()) } else { Err(self.expected(&format!("`{text}`"))) }
    }

    /// Takes the token as a word, without its quotes.
    pub fn word(&mut self) -> Word {
        let text = match (self.kind(), self.peek(0)) {
            (Kind::Quoted | Kind::Text, text) => &text[1..text.len() - 1],
            (_, text) => text,
        };
        let word = Word { text: text.into(), span: self.span() };
        self.advance();
        word
    }

    pub fn name(&mut self, of: &str) -> Parsed<Word> {
        if self.is_name(0) {
            return Ok(self.word());
        }
        let error = self.expected(of);
        Err(match self.kind() {
            Kind::Word => {
                let word = self.peek(0);
                error.help(format!("{word} is a keyword; as a name it needs backticks")).into()
            }
            _ => error,
        })
    }

    pub fn expected(&self, what: &str) -> Box<Diagnostic> {
        let found = match self.kind() {
            Kind::End => "the end of the file".into(),
            _ => format!("`{}`", self.peek(0).chars().take(40).collect::<String>()),
        };
        let error = Diagnostic::error(format!("expected {what}, found {found}")).at(&self.span());
        Box::new(match self.peek(0) {
            "=" => error.help("`==` compares, and `:=` assigns"),
            "\u{201c}" | "\u{201d}" => error.help("use straight quotes"),
            "\u{2013}" | "\u{2014}" | "\u{2212}" => error.help("use a plain hyphen"),
            _ => error,
        })
    }

    /// Counts a level of nesting around all that the construct at hand has so far.
    pub fn deepen(&mut self) -> Parsed<()> {
        self.deepest += 1;
        if self.deepest > limits::NESTING {
            let message = format!("this is nested deeper than the limit of {}", limits::NESTING);
            return Err(Diagnostic::error(message).at(&self.span()).into());
        }
        Ok(())
    }

    pub fn nested<T>(&mut self, read: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        let beside = std::mem::replace(&mut self.deepest, self.depth);
        self.depth += 1;
        let result = self.deepen().and_then(|()| read(self));
        self.depth -= 1;
        self.deepest = self.deepest.max(beside);
        result
    }

    /// One or more, with commas between them.
    pub fn commas<T>(&mut self, mut read: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut all = vec![read(self)?];
        while self.take(",") {
            all.push(read(self)?);
        }
        Ok(all)
    }

    /// Any number up to `close`, with commas between them and perhaps after the last.
    pub fn until<T>(
        &mut self,
        close: &str,
        mut read: impl FnMut(&mut Self) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        let mut all = Vec::new();
        while !self.take(close) {
            all.push(read(self)?);
            if !self.is(close) && !self.take(",") {
                return Err(self.expected(&format!("`,` or `{close}`")));
            }
        }
        Ok(all)
    }

    /// What `read` gives, if `opening` comes first.
    pub fn after<T>(
        &mut self,
        opening: &str,
        read: impl FnOnce(&mut Self) -> Parsed<T>,
    ) -> Parsed<Option<T>> {
        self.take(opening).then(|| read(self)).transpose()
    }
}
