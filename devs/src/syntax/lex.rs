//! The tokens of a model, and names and lists of them.

use fedcheck_base::{Cursor, Parsed, Reference, Source, Tokens};
use nom::{
    IResult, Parser as _,
    branch::alt,
    bytes::complete::{tag, take_till, take_till1, take_while, take_while1},
    character::complete::{anychar, char, digit1, satisfy},
    combinator::{opt, recognize, value},
    multi::many0_count,
    sequence::delimited,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum DevsToken {
    Word,
    /// A name in backticks.
    Quoted,
    /// Digits, with any letters that follow them as a unit.
    Number,
    Text,
    Sign,
    /// A character that starts no token. The parser reports it where it meets it.
    Stray,
    End,
}

pub(super) fn starts_word(c: char) -> bool {
    c.is_alphabetic() || c == '_'
}

pub(super) fn continues_word(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

fn blank(input: &str) -> &str {
    let comment = recognize((alt((tag("#"), tag("//"))), take_till(|c| c == '\n')));
    let space = take_while1(|c: char| c.is_whitespace() || c == '\u{feff}' || c == '\u{200b}');
    let skipped: IResult<&str, usize> = many0_count(alt((space, comment))).parse(input);
    skipped.map_or(input, |(rest, _)| rest)
}

fn token(input: &str) -> IResult<&str, DevsToken> {
    let quoted =
        |mark| delimited(char(mark), take_till1(move |c| c == mark || c == '\n'), char(mark));
    let number = (digit1, opt((char('.'), digit1)), take_while(continues_word));
    let pair = alt(["=>", "->", ":=", "==", "!=", "<=", ">=", "&&", "||", ".."].map(tag));
    alt((
        value(DevsToken::Word, (satisfy(starts_word), take_while(continues_word))),
        value(DevsToken::Number, number),
        value(DevsToken::Quoted, quoted('`')),
        value(DevsToken::Text, quoted('"')),
        value(DevsToken::Sign, pair),
        value(DevsToken::Sign, satisfy(|c| "()[]{}<>=!+-*/%.,:;&|".contains(c))),
        value(DevsToken::Stray, anychar),
    ))
    .parse(input)
}

pub(super) struct ModelParser<'a>(Tokens<'a, DevsToken>);

impl<'a> Cursor<'a> for ModelParser<'a> {
    type Kind = DevsToken;
    const MAX_DEPTH: usize = crate::limits::NESTING;

    fn tokens(&self) -> &Tokens<'a, DevsToken> {
        &self.0
    }

    fn tokens_mut(&mut self) -> &mut Tokens<'a, DevsToken> {
        &mut self.0
    }

    fn advice(&self) -> Option<&'static str> {
        match self.peek(0) {
            "=" => Some("`==` compares, and `:=` assigns"),
            "\u{201c}" | "\u{201d}" => Some("use straight quotes"),
            "\u{2013}" | "\u{2014}" | "\u{2212}" => Some("use a plain hyphen"),
            _ => None,
        }
    }

    fn unquoted(&self) -> String {
        match (self.kind(), self.peek(0)) {
            (DevsToken::Quoted | DevsToken::Text, text) => text[1..text.len() - 1].into(),
            (_, text) => text.into(),
        }
    }
}

impl<'a> ModelParser<'a> {
    pub fn new(source: &'a Source) -> Self {
        ModelParser(Tokens::scan(source, 0..source.text().len(), DevsToken::End, blank, |text| {
            let (rest, kind) = token(text).expect("any character is at least a stray one");
            (kind, text.len() - rest.len())
        }))
    }

    pub fn is_name(&self, ahead: usize) -> bool {
        match self.kind_at(ahead) {
            DevsToken::Word => !super::is_reserved(self.peek(ahead)),
            kind => kind == DevsToken::Quoted,
        }
    }

    pub fn name(&mut self, of: &str) -> Parsed<Reference> {
        if self.is_name(0) {
            return Ok(self.word());
        }
        let (error, word) = (self.expected(of), self.peek(0));
        Err(match self.kind() {
            DevsToken::Word => {
                error.help(format!("{word} is a keyword; as a name it needs backticks"))
            }
            _ => error,
        })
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
}
