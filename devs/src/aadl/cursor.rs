//! The tokens of AADL, of its DEVS annex, and of the Java in the annex's strings.
//!
//! Each is read where it lies in the file, so that every message can point at it.

use super::{NESTING, Outcome, refusal};
use crate::syntax::Word;
use fedcheck_base::{Diagnostic, Source, Span};
use std::ops::Range;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Dialect {
    Aadl,
    Annex,
    Java,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Word,
    Number,
    Text,
    /// All from `{**` to `**}`.
    Annex,
    Sign,
    End,
}

const SIGNS: [&str; 21] = [
    "+=>", "<->", "::", "=>", "->", "..", "==", "!=", "<=", ">=", "&&", "||", "++", "--", "+=",
    "-=", "*=", "/=", "%=", "<<", ">>",
];

/// What follows the spaces and comments at the start of `text`.
fn after_blank(mut text: &str, dialect: Dialect) -> &str {
    let (is_aadl, is_java) = (dialect == Dialect::Aadl, dialect == Dialect::Java);
    loop {
        text = text.trim_start_matches(|c: char| c.is_whitespace() || c == '\u{feff}');
        let skipped = match text.as_bytes() {
            [b'-', b'-', ..] if !is_java => line_length(text),
            // In a string, `\n` ends a comment as well.
            [b'/', b'/', ..] if is_java => {
                let line = &text[..line_length(text)];
                line.find("\\n").unwrap_or(line.len())
            }
            [b'/', b'/', ..] if !is_aadl => line_length(text),
            [b'/', b'*', ..] if !is_aadl => text[2..].find("*/").map_or(0, |at| at + 4),
            [b'\\', b'n' | b'r' | b't', ..] if is_java => 2,
            _ => 0,
        };
        if skipped == 0 {
            return text;
        }
        text = &text[skipped..];
    }
}

fn line_length(text: &str) -> usize {
    text.find('\n').unwrap_or(text.len())
}

fn word_length(text: &str) -> usize {
    text.find(|c: char| !c.is_alphanumeric() && c != '_' && c != '#').unwrap_or(text.len())
}

fn number_length(text: &str) -> usize {
    let mut length = word_length(text);
    loop {
        let continues = match text.as_bytes()[length - 1..] {
            [_, b'.', next, ..] | [b'e' | b'E', b'+' | b'-', next, ..] => next.is_ascii_digit(),
            _ => false,
        };
        if !continues {
            return length;
        }
        length += 1 + word_length(&text[length + 1..]);
    }
}

/// An action ends at the quote before its `}`, as the quotes in it may not be escaped.
fn string_length(text: &str, dialect: Dialect, is_action: bool) -> Option<usize> {
    let opening = text.find('"')? + 1;
    let mut ends = text[opening..].match_indices('"').map(|(at, _)| opening + at + 1);
    ends.find(|&end| {
        let is_escaped = dialect == Dialect::Annex && text[..end].ends_with("\\\"");
        !is_escaped && (!is_action || after_blank(&text[end..], dialect).starts_with('}'))
    })
}

/// The kind and length of the first token, or the mark that it lacks at its end.
fn token(text: &str, dialect: Dialect, follows_brace: bool) -> Result<(Kind, usize), &'static str> {
    let Some(first) = text.chars().next() else { return Ok((Kind::End, 0)) };
    Ok(if first.is_ascii_digit() {
        (Kind::Number, number_length(text))
    } else if first.is_alphabetic() || first == '_' {
        (Kind::Word, word_length(text))
    } else if first == '"' || (dialect == Dialect::Java && text.starts_with("\\\"")) {
        let is_action = dialect == Dialect::Annex && follows_brace;
        let closing = if is_action { "\"}" } else { "\"" };
        (Kind::Text, string_length(text, dialect, is_action).ok_or(closing)?)
    } else if let Some(body) = text.strip_prefix("{**") {
        (Kind::Annex, body.find("**}").ok_or("**}")? + 6)
    } else {
        let sign = SIGNS.iter().find(|sign| text.starts_with(**sign));
        (Kind::Sign, sign.map_or(first.len_utf8(), |sign| sign.len()))
    })
}

/// A place among the tokens of a stretch of a file.
pub(super) struct Cursor<'a> {
    source: &'a Source,
    tokens: Vec<(Kind, Range<usize>)>,
    pub dialect: Dialect,
    pub at: usize,
    depth: usize,
}

impl<'a> Cursor<'a> {
    pub fn new(stretch: &'a Span, dialect: Dialect) -> Outcome<Cursor<'a>> {
        let (source, end) = (stretch.source(), stretch.range().end);
        let (mut rest, mut tokens, mut follows_brace) = (stretch.text(), Vec::new(), false);
        loop {
            rest = after_blank(rest, dialect);
            let start = end - rest.len();
            let (kind, length) = token(rest, dialect, follows_brace).map_err(|closing| {
                refusal(&source.span(start..start + 1), format!("this has no closing `{closing}`"))
            })?;
            tokens.push((kind, start..start + length));
            if kind == Kind::End {
                return Ok(Cursor { source, tokens, dialect, at: 0, depth: 0 });
            }
            (follows_brace, rest) = (&rest[..length] == "{", &rest[length..]);
        }
    }

    fn token(&self, ahead: usize) -> &(Kind, Range<usize>) {
        &self.tokens[(self.at + ahead).min(self.tokens.len() - 1)]
    }

    pub fn kind(&self) -> Kind {
        self.token(0).0
    }

    pub fn peek(&self, ahead: usize) -> &'a str {
        &self.source.text()[self.token(ahead).1.clone()]
    }

    /// Only Java tells capitals from small letters.
    pub fn is_at(&self, ahead: usize, text: &str) -> bool {
        match self.dialect {
            Dialect::Java => self.peek(ahead) == text,
            _ => self.peek(ahead).eq_ignore_ascii_case(text),
        }
    }

    pub fn is(&self, text: &str) -> bool {
        self.is_at(0, text)
    }

    pub fn span(&self) -> Span {
        self.source.span(self.token(0).1.clone())
    }

    /// From the token at `start` to the last one taken.
    pub fn span_from(&self, start: usize) -> Span {
        let last = self.at.saturating_sub(1).max(start);
        self.source.span(self.tokens[start].1.start..self.tokens[last].1.end)
    }

    pub fn advance(&mut self) {
        self.at += usize::from(self.kind() != Kind::End);
    }

    /// Takes the words of `phrase`, if they all come next.
    pub fn take(&mut self, phrase: &str) -> bool {
        let found = phrase.split(' ').enumerate().all(|(ahead, word)| self.is_at(ahead, word));
        if found {
            self.at += phrase.split(' ').count();
        }
        found
    }

    /// Takes the first of `phrases` that comes next.
    pub fn take_any(&mut self, phrases: &[&'static str]) -> Option<&'static str> {
        phrases.iter().copied().find(|phrase| self.take(phrase))
    }

    pub fn expect(&mut self, phrase: &str) -> Outcome<()> {
        self.take(phrase).then_some(()).ok_or_else(|| self.expected(&format!("`{phrase}`")))
    }

    pub fn name(&mut self, of: &str) -> Outcome<Word> {
        if self.kind() != Kind::Word {
            return Err(self.expected(of));
        }
        let word = Word { text: self.peek(0).into(), span: self.span() };
        self.advance();
        Ok(word)
    }

    /// Names with `separator` between them, as one word.
    pub fn joined(&mut self, separator: &str, of: &str) -> Outcome<Word> {
        let (start, mut text) = (self.at, self.name(of)?.text);
        while self.take(separator) {
            text += separator;
            text += &self.name(of)?.text;
        }
        Ok(Word { text, span: self.span_from(start) })
    }

    /// Takes a string or an annex, and gives what is between its marks.
    pub fn inside(&mut self) -> Span {
        let (kind, range) = self.token(0).clone();
        let mark = if kind == Kind::Annex { 3 } else { 1 + usize::from(self.is_escaped()) };
        self.advance();
        self.source.span(range.start + mark..range.end - mark)
    }

    fn is_escaped(&self) -> bool {
        self.peek(0).starts_with('\\')
    }

    pub fn expected(&self, what: &str) -> Diagnostic {
        let found = match (self.kind(), self.dialect) {
            (Kind::End, Dialect::Aadl) => "the end of the file".into(),
            (Kind::End, Dialect::Annex) => "the end of the annex".into(),
            (Kind::End, Dialect::Java) => "the end of the action".into(),
            _ => format!("`{}`", self.peek(0).chars().take(40).collect::<String>()),
        };
        refusal(&self.span(), format!("expected {what}, found {found}"))
    }

    /// Counts one more level, until the [`nested`](Self::nested) call at hand returns.
    pub fn deepen(&mut self) -> Outcome<()> {
        self.depth += 1;
        if self.depth > NESTING {
            let message = format!("this is nested deeper than the limit of {NESTING}");
            return Err(refusal(&self.span(), message));
        }
        Ok(())
    }

    pub fn nested<T>(&mut self, read: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        let outer = self.depth;
        let result = self.deepen().and_then(|()| read(self));
        self.depth = outer;
        result
    }

    /// Any number up to `)`, with commas between them.
    pub fn listed<T>(&mut self, mut read: impl FnMut(&mut Self) -> Outcome<T>) -> Outcome<Vec<T>> {
        let mut all = Vec::new();
        while !self.take(")") {
            if !all.is_empty() && !self.take(",") {
                return Err(self.expected("`,` or `)`"));
            }
            all.push(read(self)?);
        }
        Ok(all)
    }
}
