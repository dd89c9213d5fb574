//! What the writer of a faulty formula probably meant.

use super::import::{Definitions, EVERYDAY_NAME};
use super::statement::{Parsed, SpecParser};
use super::token::{self, Infix, TlToken, tokenize};
use super::tree::{Expr, Shape};
use fedcheck_base::{Cursor, Diagnostic, Source, Span};

const BIT_MASK: &str =
    "`&` means \"and\", and is no bit mask; test a bit as in `bit(flags, 3) == 1`";

fn tokens(source: &Source) -> Vec<(TlToken, &str)> {
    let (mut parser, mut all) = (SpecParser(tokenize(source)), Vec::new());
    while !parser.at_end() {
        all.push((parser.kind(), parser.peek(0)));
        parser.advance();
    }
    all
}

fn is_relation(token: Option<&(TlToken, &str)>) -> bool {
    matches!(token, Some((TlToken::Infix(Infix::Relation(_)), _)))
}

/// Gives an error the help for a common slip in `text`, which leads up to the error or holds it.
pub fn for_slip(error: Diagnostic, text: &str) -> Diagnostic {
    let source = Source::new("", text);
    let mut tokens = &tokens(&source)[..];
    if matches!(tokens.first(), Some((_, "assert" | "assume"))) {
        tokens = &tokens[tokens.iter().position(|it| it.1 == ":").unwrap_or(tokens.len())..];
    }
    let has_before_value = |sign: &str| {
        tokens.windows(2).any(|pair| {
            pair[0].1 == sign && (pair[1].0 == TlToken::Numeral || pair[1].1 == "-" || sign == "=>")
        })
    };
    let starts = |start: &str| error.message.starts_with(start);
    let help = if starts("this is a value") && has_before_value("=>") {
        Some("`=>` means \"implies\"; for \"at least\", write `>=`".into())
    } else if (starts("this is a value") || starts("this is true or")) && has_before_value("&") {
        Some(BIT_MASK.into())
    } else if starts("expected") || starts("a condition on an event") {
        (0..tokens.len()).find_map(|at| misused_word(tokens, at))
    } else {
        None
    };
    Diagnostic { help: help.or(error.help), ..error }
}

/// The help for a word that stands as an operator would, and is none.
fn misused_word(tokens: &[(TlToken, &str)], at: usize) -> Option<String> {
    let (kind, word) = tokens[at];
    let before = at.checked_sub(1).map(|at| &tokens[at]);
    if kind != TlToken::Word || is_relation(before) || is_relation(tokens.get(at + 1)) {
        return None;
    }
    let lower = word.to_lowercase();
    let is_keyword = token::prefix_word(&lower).is_some()
        || token::infix_word(&lower).is_some()
        || lower == "forall";
    match lower.as_str() {
        "never" => Some("for \"never p\", write `always !p`".into()),
        _ if is_keyword && lower != word => {
            Some(format!("keywords are lower case: write `{lower}`"))
        }
        _ => None,
    }
}

/// Refuses `flags & 8 == 8`, which would mean "`flags` is true, and 8 is 8".
pub fn refuse_bit_mask(formula: &Span) -> Parsed<()> {
    if !formula.text().replace("&&", "").contains('&') {
        return Ok(());
    }
    let source = Source::new("", formula.text());
    let is_mask = |five: &[(TlToken, &str)]| {
        let are_numbers = five[2].0 == TlToken::Numeral && five[4].0 == TlToken::Numeral;
        matches!(five[0].0, TlToken::Word | TlToken::Quoted)
            && five[1].1 == "&"
            && is_relation(five.get(3))
            && (are_numbers || five[2].1 == five[4].1)
    };
    let tokens = tokens(&source);
    for (at, five) in tokens.windows(5).enumerate() {
        let goes_on = matches!(tokens.get(at + 5), Some((TlToken::Infix(Infix::Arithmetic(_)), _)));
        if is_mask(five) && !goes_on {
            let (name, mask) = (five[0].1, five[2].1);
            let message = format!("this compares `{mask}`, and not `{name} & {mask}`");
            return Err(formula.error(message).help(BIT_MASK));
        }
    }
    Ok(())
}

/// Whether a place is in the text of `import patterns;`, which no user can open.
pub fn is_built_in(span: &Span) -> bool {
    span.source().path().is_none() && ["patterns", EVERYDAY_NAME].contains(&span.source().name())
}

/// Moves an error from inside a built-in pattern to the user's call of it, if `written` is that.
pub fn for_pattern(error: Diagnostic, written: &Expr, definitions: &Definitions) -> Diagnostic {
    if !error.span.as_ref().is_some_and(is_built_in) || is_built_in(&written.span) {
        return error;
    }
    let error = error.at(&written.span);
    let Shape::Call(head, _) = &written.shape else { return error };
    let Some(pattern) = definitions.get(head.span.text()) else { return error };
    let names: Vec<_> = pattern.parameters.iter().map(|name| name.text.as_str()).collect();
    error.help(format!("the pattern is `{}({})`", pattern.name.text, names.join(", ")))
}
