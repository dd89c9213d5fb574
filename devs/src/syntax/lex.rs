//! Text to tokens.

use nom::{
    IResult, Parser,
    branch::alt,
    bytes::complete::{tag, take_till, take_till1, take_while, take_while1},
    character::complete::{anychar, char, digit1, satisfy},
    combinator::{opt, recognize, value},
    multi::many0_count,
    sequence::delimited,
};
use std::ops::Range;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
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

#[derive(Clone, Debug)]
pub(super) struct Token {
    pub kind: Kind,
    pub range: Range<usize>,
}

pub(super) fn starts_word(c: char) -> bool {
    c.is_alphabetic() || c == '_'
}

pub(super) fn continues_word(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

fn blank(input: &str) -> IResult<&str, usize> {
    let comment = recognize((alt((tag("#"), tag("//"))), take_till(|c| c == '\n')));
    let space = take_while1(|c: char| c.is_whitespace() || c == '\u{feff}' || c == '\u{200b}');
    many0_count(alt((space, comment))).parse(input)
}

fn token(input: &str) -> IResult<&str, Kind> {
    let quoted =
        |mark| delimited(char(mark), take_till1(move |c| c == mark || c == '\n'), char(mark));
    let number = (digit1, opt((char('.'), digit1)), take_while(continues_word));
    let pair = alt(["=>", "->", ":=", "==", "!=", "<=", ">=", "&&", "||", ".."].map(tag));
    alt((
        value(Kind::Word, (satisfy(starts_word), take_while(continues_word))),
        value(Kind::Number, number),
        value(Kind::Quoted, quoted('`')),
        value(Kind::Text, quoted('"')),
        value(Kind::Sign, pair),
        value(Kind::Sign, satisfy(|c| "()[]{}<>=!+-*/%.,:;&|".contains(c))),
        value(Kind::Stray, anychar),
    ))
    .parse(input)
}

/// Every token of `text`, and then one of kind `End`.
pub(super) fn tokens(text: &str) -> Vec<Token> {
    let mut tokens: Vec<Token> = Vec::new();
    let mut rest = text;
    loop {
        rest = blank(rest).map_or(rest, |(rest, _)| rest);
        let Ok((after, kind)) = token(rest) else {
            let end = tokens.last().map_or(0, |last| last.range.end);
            tokens.push(Token { kind: Kind::End, range: end..end });
            return tokens;
        };
        tokens.push(Token { kind, range: text.len() - rest.len()..text.len() - after.len() });
        rest = after;
    }
}
