//! The tokens of the assertion language.

use fedcheck_base::{Operator, Relation, Source, Tokens};
use nom::branch::alt;
use nom::bytes::complete::{tag, take_till, take_while, take_while1};
use nom::character::complete::{anychar, char, digit1, none_of, one_of, satisfy};
use nom::combinator::{opt, recognize, value};
use nom::multi::{fold_many0, many0_count};
use nom::sequence::{delimited, preceded};
use nom::{IResult, Parser};

/// An operator written before its operand.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Prefix {
    Not,
    Next,
    Always,
    Eventually,
    Previously,
    Historically,
    Once,
    Later,
    Earlier,
}

/// An operator written between its operands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Infix {
    Iff,
    Implies,
    Or,
    And,
    Until,
    Unless,
    Release,
    Since,
    BackTo,
    Relation(Relation),
    Arithmetic(Operator),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum TlToken {
    /// A name or a keyword.
    Word,
    /// A name in backticks, which is never a keyword, a definition or a parameter.
    Quoted,
    /// Anything that starts with a digit: `12`, `5s`, `1E001`.
    Numeral,
    Text,
    Prefix(Prefix),
    Infix(Infix),
    /// One of `( ) [ ] , : ; =`.
    Mark(char),
    /// A character that starts no token.
    Stray,
    End,
}

/// Longer spellings come before those that they start with.
const SYMBOLS: &[(&[&str], TlToken)] = &[
    (&["<->", "<=>", "↔", "⇔"], TlToken::Infix(Infix::Iff)),
    (&["->", "=>", "→", "⇒"], TlToken::Infix(Infix::Implies)),
    (&["||", "|", "∨"], TlToken::Infix(Infix::Or)),
    (&["&&", "&", "∧"], TlToken::Infix(Infix::And)),
    (&["[]", "□"], TlToken::Prefix(Prefix::Always)),
    (&["<>", "◇", "◊"], TlToken::Prefix(Prefix::Eventually)),
    (&["=="], TlToken::Infix(Infix::Relation(Relation::Equal))),
    (&["!=", "≠"], TlToken::Infix(Infix::Relation(Relation::NotEqual))),
    (&["<=", "≤"], TlToken::Infix(Infix::Relation(Relation::LessOrEqual))),
    (&[">=", "≥"], TlToken::Infix(Infix::Relation(Relation::GreaterOrEqual))),
    (&["<"], TlToken::Infix(Infix::Relation(Relation::Less))),
    (&[">"], TlToken::Infix(Infix::Relation(Relation::Greater))),
    (&["!", "¬"], TlToken::Prefix(Prefix::Not)),
    (&["+"], TlToken::Infix(Infix::Arithmetic(Operator::Add))),
    (&["-", "−"], TlToken::Infix(Infix::Arithmetic(Operator::Subtract))),
    (&["*"], TlToken::Infix(Infix::Arithmetic(Operator::Multiply))),
    (&["/"], TlToken::Infix(Infix::Arithmetic(Operator::Divide))),
    (&["%"], TlToken::Infix(Infix::Arithmetic(Operator::Remainder))),
];

pub fn prefix_word(word: &str) -> Option<Prefix> {
    Some(match word {
        "not" => Prefix::Not,
        "next" | "X" => Prefix::Next,
        "always" | "G" => Prefix::Always,
        "eventually" | "F" => Prefix::Eventually,
        "previously" | "Y" => Prefix::Previously,
        "historically" | "H" => Prefix::Historically,
        "once" | "O" => Prefix::Once,
        _ => return None,
    })
}

/// The prefix operators that are also names, and so are operators only where no name could stand.
pub fn unreserved_prefix(word: &str) -> Option<Prefix> {
    match word {
        "later" => Some(Prefix::Later),
        "earlier" => Some(Prefix::Earlier),
        _ => None,
    }
}

pub fn infix_word(word: &str) -> Option<Infix> {
    Some(match word {
        "or" => Infix::Or,
        "and" => Infix::And,
        "until" | "U" => Infix::Until,
        "unless" | "W" => Infix::Unless,
        "release" | "R" => Infix::Release,
        "since" | "S" => Infix::Since,
        "backto" | "B" => Infix::BackTo,
        _ => return None,
    })
}

/// Whether a word is `G`, `F`, `X` or a run of them, such as `GF`.
pub fn is_operator_run(word: &str) -> bool {
    word.chars().all(|letter| matches!(letter, 'G' | 'F' | 'X'))
}

pub fn starts_statement(word: &str) -> bool {
    matches!(word, "let" | "assert" | "assume" | "import")
}

/// Whether a name reads back as itself without backticks, wherever it stands.
pub(crate) fn is_plain_name(name: &str) -> bool {
    word(name).is_ok_and(|(rest, _)| rest.is_empty())
        && prefix_word(name).is_none()
        && infix_word(name).is_none_or(|_| name.len() == 1 || name == "release")
        && !is_operator_run(name)
        && !starts_statement(name)
        && name != "forall"
        && !["true", "false"].iter().any(|truth| name.eq_ignore_ascii_case(truth))
}

pub fn tokenize(source: &Source) -> Tokens<'_, TlToken> {
    Tokens::scan(source, 0..source.text().len(), TlToken::End, skip_blanks, |text| {
        let (rest, kind) = token(text).expect("any character is at least a stray one");
        (kind, text.len() - rest.len())
    })
}

/// What a token says, without its quotes and escapes.
pub fn unquoted(token: &str) -> String {
    alt((quoted, text)).parse(token).map_or_else(|_| token.into(), |(_, inside)| inside)
}

fn skip_blanks(input: &str) -> &str {
    let blank = take_while1(|c: char| c.is_whitespace() || matches!(c, '\u{200b}' | '\u{feff}'));
    let comment = recognize((char('#'), take_till(|c| c == '\n')));
    let skipped: IResult<&str, usize> = many0_count(alt((blank, comment))).parse(input);
    skipped.map_or(input, |(rest, _)| rest)
}

fn token(input: &str) -> IResult<&str, TlToken> {
    alt((
        value(TlToken::Word, word),
        value(TlToken::Numeral, numeral),
        value(TlToken::Quoted, quoted),
        value(TlToken::Text, text),
        symbol,
        one_of("()[],:;=").map(TlToken::Mark),
        value(TlToken::Stray, anychar),
    ))
    .parse(input)
}

fn continues_word(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

/// `ready`, `J3.2` or `stage[2].phase`.
fn word(input: &str) -> IResult<&str, &str> {
    let first = (satisfy(|c| c.is_alphabetic() || c == '_'), take_while(continues_word));
    let (rest, first) = recognize(first).parse(input)?;
    // `eventually[5]` is a bound that lacks an end, not an element of an array.
    if rest.starts_with('[') && (prefix_word(first).is_some() || infix_word(first).is_some()) {
        return Ok((rest, first));
    }
    let member = preceded(char('.'), take_while1(continues_word));
    let element = delimited(char('['), digit1, char(']'));
    let (rest, _) = many0_count(alt((member, element))).parse(rest)?;
    Ok((rest, &input[..input.len() - rest.len()]))
}

fn numeral(input: &str) -> IResult<&str, &str> {
    let mantissa = || recognize((opt(char('.')), digit1, opt((char('.'), digit1))));
    let signed_exponent = (mantissa(), one_of("eE"), one_of("+-"), digit1);
    let code = (mantissa(), take_while(|c| continues_word(c) || c == '.'));
    alt((recognize(signed_exponent), recognize(code))).parse(input)
}

fn quoted(input: &str) -> IResult<&str, String> {
    let name = take_while1(|c| c != '`' && c != '\n');
    delimited(char('`'), name, char('`')).map(String::from).parse(input)
}

/// Word processors turn straight quotes into curly ones, so both are read.
fn text(input: &str) -> IResult<&str, String> {
    let body = |stops: &'static str| {
        let escaped = alt((value('"', tag("\\\"")), value('\\', tag("\\\\"))));
        fold_many0(alt((escaped, none_of(stops))), String::new, |mut text, c| {
            text.push(c);
            text
        })
    };
    alt((
        delimited(char('"'), body("\"\n"), char('"')),
        delimited(one_of("“„"), body("”“\"\n"), one_of("”“\"")),
    ))
    .parse(input)
}

fn symbol(input: &str) -> IResult<&str, TlToken> {
    let found = SYMBOLS.iter().find_map(|(spellings, kind)| {
        let rest = spellings.iter().find_map(|spelling| input.strip_prefix(spelling))?;
        Some((rest, *kind))
    });
    found.ok_or(nom::Err::Error(nom::error::Error::new(input, nom::error::ErrorKind::Tag)))
}
