//! The values in a message or a state, which a model prints in any way that its author liked.

use fedcheck_base::Value;
use rustc_hash::FxHashSet;

const MAX_DEPTH: usize = 4;
/// Longer text is given whole, as finding its keys takes quadratic time at worst.
const MAX_SPLIT_BYTES: usize = 16 << 10;

/// Each `key: value` or `key=value` in the text, and all of it under the name `whole`. The items of
/// a list are `whole.0`, `whole.1` and so on. No name comes twice.
pub(super) fn parts(text: &str, whole: &str) -> Vec<(String, Value)> {
    let mut found = Vec::new();
    let inner = unwrapped(text);
    if inner.is_empty() {
        return found;
    }
    if text.len() <= MAX_SPLIT_BYTES {
        add_parts(inner, "", whole, 0, &mut found);
    }
    found.push((whole.into(), scalar(inner)));
    let mut seen = FxHashSet::default();
    found.retain(|(name, _)| seen.insert(name.clone()));
    found
}

fn add_parts(text: &str, prefix: &str, list: &str, depth: usize, found: &mut Vec<(String, Value)>) {
    if depth == MAX_DEPTH || is_quoted(text) {
        return;
    }
    let mut pieces = split(text, |c| ",;&|\t\n".contains(c));
    let mut named: Vec<_> = pieces
        .iter()
        .flat_map(|piece| pairs(piece))
        .map(|(key, value)| (format!("{prefix}{key}"), value))
        .collect();
    if named.is_empty() {
        if text.split_whitespace().all(|word| Value::parse(word).number().is_some()) {
            pieces = text.split_whitespace().collect();
        }
        if pieces.len() > 1 {
            named.extend(
                pieces.iter().enumerate().map(|(at, &item)| (format!("{list}.{at}"), item)),
            );
        }
    }
    for (name, value) in named {
        let value = unwrapped(value);
        add_parts(value, &format!("{name}."), &name, depth + 1, found);
        // Even if it is empty, lest a variable keep the value that it had.
        found.push((name, scalar(value)));
    }
}

fn is_quoted(text: &str) -> bool {
    let quote = text.chars().next().filter(|c| "'\"".contains(*c));
    quote.is_some_and(|quote| text[1..].find(quote).is_some_and(|at| at + 2 == text.len()))
}

fn scalar(text: &str) -> Value {
    if is_quoted(text) { text[1..text.len() - 1].into() } else { Value::parse(text) }
}

/// The characters outside all brackets and quotes, the outermost brackets included.
pub(super) fn outermost(text: &str) -> impl Iterator<Item = (usize, char)> {
    let (mut depth, mut quote, mut previous) = (0usize, None, ' ');
    text.char_indices().filter(move |&(_, c)| {
        let before = std::mem::replace(&mut previous, c);
        match (quote, c) {
            (Some(open), _) => quote = Some(open).filter(|&open| open != c),
            (None, '\'' | '"') if !before.is_alphanumeric() => quote = Some(c),
            (None, '(' | '[' | '{' | '<') => {
                depth += 1;
                return depth == 1;
            }
            (None, '>') if before == '-' || before == '=' => return depth == 0,
            (None, ')' | ']' | '}' | '>') => {
                depth = depth.saturating_sub(1);
                return depth == 0;
            }
            _ => return depth == 0,
        }
        false
    })
}

/// The pieces between the outermost separators, less any that are blank.
pub(super) fn split(text: &str, is_separator: impl Fn(char) -> bool) -> Vec<&str> {
    let (mut pieces, mut start) = (Vec::new(), 0);
    for (at, c) in outermost(text).filter(|&(_, c)| is_separator(c)) {
        pieces.push(text[start..at].trim());
        start = at + c.len_utf8();
    }
    pieces.push(text[start..].trim());
    pieces.retain(|piece| !piece.is_empty());
    pieces
}

/// The text without the brackets around it, as in `<24.0>`, `{a: 1}` or `Job(id=1)`.
fn unwrapped(text: &str) -> &str {
    let mut text = text.trim();
    for _ in 0..MAX_DEPTH {
        let mut marks = outermost(text).skip_while(|&(_, c)| c.is_alphanumeric() || c == '_');
        let (Some((start, '(' | '[' | '{' | '<')), Some((end, ')' | ']' | '}' | '>'))) =
            (marks.next(), marks.next())
        else {
            break;
        };
        let inner = text[start + 1..end].trim();
        // `Busy(3)` says more than `3`.
        if end + 1 < text.len() || (start > 0 && separator(inner).is_none()) {
            break;
        }
        text = inner;
    }
    text
}

/// Where the first key ends. The colons of `00:00:10` and `a::b` end none.
fn separator(text: &str) -> Option<usize> {
    let ends_key = |&(at, c): &(usize, char)| {
        let is_in_time = || {
            let word = text[..at].rsplit(char::is_whitespace).next().unwrap_or_default();
            word.starts_with(|c: char| c.is_ascii_digit())
                && text[at + 1..].starts_with(|c: char| c.is_ascii_digit())
        };
        matches!(c, ':' | '=')
            && !text[..at].ends_with(c)
            && !text[at + 1..].starts_with(c)
            && !is_in_time()
    };
    outermost(text).find(ends_key).map(|(at, _)| at)
}

/// The keys and values in a piece. Where only spaces separate them, a value is one word.
pub(super) fn pairs(mut piece: &str) -> Vec<(String, &str)> {
    let mut found = Vec::new();
    while let Some(at) = separator(piece) {
        let (key, after) = (&piece[..at], piece[at + 1..].trim());
        let gap = outermost(after).find(|(_, c)| c.is_whitespace()).map(|(gap, _)| gap);
        let end = gap.filter(|&gap| separator(after).is_some_and(|next| next > gap));
        let (value, rest) = after.split_at(end.unwrap_or(after.len()));
        let words: Vec<_> = key
            .split(|c: char| !c.is_alphanumeric() && c != '_')
            .filter(|it| !it.is_empty())
            .collect();
        if !words.is_empty() {
            found.push((words.join("_"), value));
        }
        piece = rest;
    }
    found
}
