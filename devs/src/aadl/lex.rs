//! The tokens of AADL, of its DEVS annex, and of the Java in the annex's strings.
//!
//! Each is read where it lies in the file, so that every message can point at it.

use super::NESTING;
use fedcheck_base::{Cursor, Parsed, Reference, Span, Tokens};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Dialect {
    Aadl,
    Annex,
    Java,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum AadlToken {
    Word,
    Number,
    Text,
    /// All from `{**` to `**}`.
    Annex,
    Sign,
    /// The rest of the text, which lacks this closing mark.
    Unclosed(&'static str),
    End,
}

const SIGNS: [&str; 22] = [
    "+=>", "<->", "::", "=>", "->", "..", "==", "!=", "<=", ">=", "&&", "||", "++", "--", "+=",
    "-=", "*=", "/=", "%=", "<<", ">>", "<>",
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
fn token(
    text: &str,
    dialect: Dialect,
    follows_brace: bool,
) -> Result<(AadlToken, usize), &'static str> {
    let first = text.chars().next().unwrap_or_default();
    Ok(if first.is_ascii_digit() {
        (AadlToken::Number, number_length(text))
    } else if first.is_alphabetic() || first == '_' {
        (AadlToken::Word, word_length(text))
    } else if first == '"' || (dialect == Dialect::Java && text.starts_with("\\\"")) {
        let is_action = dialect == Dialect::Annex && follows_brace;
        let closing = if is_action { "\"}" } else { "\"" };
        (AadlToken::Text, string_length(text, dialect, is_action).ok_or(closing)?)
    } else if let Some(body) = text.strip_prefix("{**") {
        (AadlToken::Annex, body.find("**}").ok_or("**}")? + 6)
    } else {
        let sign = SIGNS.iter().find(|sign| text.starts_with(**sign));
        (AadlToken::Sign, sign.map_or(first.len_utf8(), |sign| sign.len()))
    })
}

/// The parser of a stretch of a file.
pub(super) struct AadlParser<'a> {
    tokens: Tokens<'a, AadlToken>,
    pub dialect: Dialect,
}

impl<'a> Cursor<'a> for AadlParser<'a> {
    type Kind = AadlToken;
    const MAX_DEPTH: usize = NESTING;

    fn tokens(&self) -> &Tokens<'a, AadlToken> {
        &self.tokens
    }

    fn tokens_mut(&mut self) -> &mut Tokens<'a, AadlToken> {
        &mut self.tokens
    }

    fn whole(&self) -> &'static str {
        match self.dialect {
            Dialect::Aadl => "file",
            Dialect::Annex => "annex",
            Dialect::Java => "action",
        }
    }

    fn ignores_case(&self) -> bool {
        self.dialect != Dialect::Java
    }
}

impl<'a> AadlParser<'a> {
    pub fn new(stretch: &'a Span, dialect: Dialect) -> Parsed<AadlParser<'a>> {
        let mut follows_brace = false;
        let next = |text: &str| {
            let found = token(text, dialect, follows_brace);
            let (kind, length) =
                found.unwrap_or_else(|mark| (AadlToken::Unclosed(mark), text.len()));
            follows_brace = &text[..length] == "{";
            (kind, length)
        };
        let (source, range) = (stretch.source(), stretch.range());
        let tokens =
            Tokens::scan(source, range, AadlToken::End, |text| after_blank(text, dialect), next);
        if let Some((AadlToken::Unclosed(mark), rest)) = tokens.last() {
            let opening = source.span(rest.range().start..rest.range().start + 1);
            return Err(opening.error(format!("this has no closing `{mark}`")));
        }
        Ok(AadlParser { tokens, dialect })
    }

    pub fn name(&mut self, of: &str) -> Parsed<Reference> {
        if self.kind() == AadlToken::Word { Ok(self.word()) } else { Err(self.expected(of)) }
    }

    /// Names with `separator` between them, as one word.
    pub fn joined(&mut self, separator: &str, of: &str) -> Parsed<Reference> {
        let (start, mut text) = (self.at(), self.name(of)?.text);
        while self.take(separator) {
            text += separator;
            text += &self.name(of)?.text;
        }
        Ok(Reference { text, span: self.span_from(start) })
    }

    /// Takes a string or an annex, and gives what is between its marks.
    pub fn inside(&mut self) -> Span {
        let is_escaped = self.peek(0).starts_with('\\');
        let mark = if self.kind() == AadlToken::Annex { 3 } else { 1 + usize::from(is_escaped) };
        let span = self.word().span;
        span.source().span(span.range().start + mark..span.range().end - mark)
    }

    /// Any number up to `)`, with commas between them.
    pub fn listed<T>(&mut self, read: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        self.arguments("`,` or `)`", read)
    }
}
