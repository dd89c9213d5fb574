//! What the recursive-descent parsers share: a position among tokens, and the moves from it.
//!
//! A language brings its own lexer and kinds of token. Its parser holds [`Tokens`] and implements
//! [`Cursor`], which gives it everything else here.

use crate::{Diagnostic, Reference, Source, Span};
use std::ops::Range;

/// A piece of syntax, or the first thing wrong with it.
pub type Parsed<T> = Result<T, Diagnostic>;

/// The tokens of a stretch of a source, of which the last is an empty one for its end.
#[derive(Debug)]
pub struct Tokens<'a, K> {
    source: &'a Source,
    all: Vec<(K, Range<usize>)>,
    at: usize,
    /// How deep the construct at hand lies.
    depth: usize,
    /// How deep anything in it lies so far.
    deepest: usize,
}

impl<'a, K> Tokens<'a, K> {
    /// Splits a stretch of a source. `skip` gives what follows any blanks and comments, and `token`
    /// the kind and length of the token that starts a text, which is never empty.
    pub fn scan(
        source: &'a Source,
        stretch: Range<usize>,
        end: K,
        skip: impl Fn(&str) -> &str,
        mut token: impl FnMut(&str) -> (K, usize),
    ) -> Self {
        let (mut all, mut last) = (Vec::new(), stretch.start);
        let mut rest = skip(&source.text()[stretch.clone()]);
        while !rest.is_empty() {
            let (start, (kind, length)) = (stretch.end - rest.len(), token(rest));
            last = start + length;
            all.push((kind, start..last));
            rest = skip(&rest[length..]);
        }
        all.push((end, last..last));
        Tokens { source, all, at: 0, depth: 0, deepest: 0 }
    }

    /// The kind and place of the last token before the end.
    pub fn last(&self) -> Option<(&K, Span)> {
        let (kind, range) = self.all.iter().nth_back(1)?;
        Some((kind, self.source.span(range.clone())))
    }

    fn ahead(&self, distance: usize) -> &(K, Range<usize>) {
        &self.all[(self.at + distance).min(self.all.len() - 1)]
    }
}

/// A parser's place among its tokens.
pub trait Cursor<'a>: Sized {
    /// The language's kinds of token.
    type Kind: Copy;

    /// How deeply constructs may nest. It keeps every recursion over the tree inside the stack.
    const MAX_DEPTH: usize;

    /// The parser's tokens.
    fn tokens(&self) -> &Tokens<'a, Self::Kind>;

    /// The same, to move among them.
    fn tokens_mut(&mut self) -> &mut Tokens<'a, Self::Kind>;

    /// What ends at the last token, as in "the end of the file".
    fn whole(&self) -> &'static str {
        "file"
    }

    /// What the writer of the next token probably meant, when it is not expected.
    fn advice(&self) -> Option<&'static str> {
        None
    }

    /// Whether keywords may be written in any case.
    fn ignores_case(&self) -> bool {
        false
    }

    /// The text that the next token stands for: without its quotes, if it has any.
    fn unquoted(&self) -> String {
        self.peek(0).into()
    }

    /// The number of tokens taken.
    fn at(&self) -> usize {
        self.tokens().at
    }

    /// Goes to a position that [`at`](Self::at) gave, and gives the one that it leaves.
    fn seek(&mut self, position: usize) -> usize {
        let tokens = self.tokens_mut();
        std::mem::replace(&mut tokens.at, position.min(tokens.all.len() - 1))
    }

    /// Takes a token. The end is never taken.
    fn advance(&mut self) {
        self.seek(self.at() + 1);
    }

    /// Whether every token has been taken.
    fn at_end(&self) -> bool {
        self.at() + 1 == self.tokens().all.len()
    }

    /// The kind of a token to come.
    fn kind_at(&self, ahead: usize) -> Self::Kind {
        self.tokens().ahead(ahead).0
    }

    /// The kind of the next token.
    fn kind(&self) -> Self::Kind {
        self.kind_at(0)
    }

    /// The text of a token to come. Quotes are kept, so a quoted name equals no keyword.
    fn peek(&self, ahead: usize) -> &'a str {
        let tokens = self.tokens();
        &tokens.source.text()[tokens.ahead(ahead).1.clone()]
    }

    /// Whether a token to come is this keyword or sign.
    fn is_at(&self, ahead: usize, text: &str) -> bool {
        let found = self.peek(ahead);
        found == text || (self.ignores_case() && found.eq_ignore_ascii_case(text))
    }

    /// Whether the next token is this keyword or sign.
    fn is(&self, text: &str) -> bool {
        self.is_at(0, text)
    }

    /// The place of the next token.
    fn span(&self) -> Span {
        self.span_from(self.at())
    }

    /// From the token at `start` to the last one taken.
    fn span_from(&self, start: usize) -> Span {
        let Tokens { source, all, at, .. } = self.tokens();
        let last = at.saturating_sub(1).max(start);
        source.span(all[start].1.start..all[last].1.end)
    }

    /// Takes the next token, whatever it is, as a name.
    fn word(&mut self) -> Reference {
        let word = Reference { text: self.unquoted(), span: self.span() };
        self.advance();
        word
    }

    /// Takes the tokens of `phrase`, which has a space between them, if they all come next.
    fn take(&mut self, phrase: &str) -> bool {
        let found = phrase.split(' ').enumerate().all(|(ahead, word)| self.is_at(ahead, word));
        if found {
            self.seek(self.at() + phrase.split(' ').count());
        }
        found
    }

    /// Takes the first of `phrases` that comes next.
    fn take_any(&mut self, phrases: &[&'static str]) -> Option<&'static str> {
        phrases.iter().copied().find(|phrase| self.take(phrase))
    }

    /// Takes a phrase that must come next.
    fn expect(&mut self, phrase: &str) -> Parsed<()> {
        if self.take(phrase) { Ok(()) } else { Err(self.expected(&format!("`{phrase}`"))) }
    }

    /// An error at the next token.
    fn error(&self, message: impl Into<String>) -> Diagnostic {
        self.span().error(message)
    }

    /// The error that the next token is not `what`.
    fn expected(&self, what: &str) -> Diagnostic {
        let found = match self.peek(0) {
            "" => format!("the end of the {}", self.whole()),
            long if long.chars().count() > 80 => format!("`{long:.77}...`"),
            text => format!("`{text}`"),
        };
        let error = self.error(format!("expected {what}, found {found}"));
        Diagnostic { help: self.advice().map(Into::into), ..error }
    }

    /// After an error, skips to where reading can start afresh.
    fn recover(&mut self, mut can_resume: impl FnMut(&Self) -> bool) {
        while !self.at_end() && !can_resume(self) {
            self.advance();
        }
    }

    /// Reads a construct that lies one level deeper.
    fn nested<T>(&mut self, read: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        let tokens = self.tokens_mut();
        let beside = std::mem::replace(&mut tokens.deepest, tokens.depth);
        tokens.depth += 1;
        let result = self.deepen().and_then(|()| read(self));
        let tokens = self.tokens_mut();
        tokens.depth -= 1;
        tokens.deepest = tokens.deepest.max(beside);
        result
    }

    /// Counts a level around all that the construct at hand has so far, as an operator does to its
    /// left operand. A loop builds a deep tree without recursion, and must call this each time.
    fn deepen(&mut self) -> Parsed<()> {
        self.tokens_mut().deepest += 1;
        if self.tokens().deepest > Self::MAX_DEPTH {
            let limit = Self::MAX_DEPTH;
            return Err(self.error(format!("this is nested deeper than the limit of {limit}")));
        }
        Ok(())
    }

    /// What `read` gives, if `opening` comes first.
    fn after<T>(
        &mut self,
        opening: &str,
        read: impl FnOnce(&mut Self) -> Parsed<T>,
    ) -> Parsed<Option<T>> {
        self.take(opening).then(|| read(self)).transpose()
    }

    /// What `read` gives, which `closing` must follow.
    fn before<T>(&mut self, closing: &str, read: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        let inner = read(self)?;
        self.expect(closing).map(|()| inner)
    }

    /// One or more, with commas between them.
    fn commas<T>(&mut self, mut read: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut all = vec![read(self)?];
        while self.take(",") {
            all.push(read(self)?);
        }
        Ok(all)
    }

    /// Any number up to `)`, with commas between them. `wanted` is what may follow one.
    fn arguments<T>(
        &mut self,
        wanted: &str,
        read: impl FnMut(&mut Self) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        let all = if self.is(")") { Vec::new() } else { self.commas(read)? };
        if self.take(")") { Ok(all) } else { Err(self.expected(wanted)) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Sums of letters, with parentheses. Each character is a token.
    struct Sums<'a>(Tokens<'a, ()>);

    impl<'a> Cursor<'a> for Sums<'a> {
        type Kind = ();
        const MAX_DEPTH: usize = 4;

        fn tokens(&self) -> &Tokens<'a, ()> {
            &self.0
        }

        fn tokens_mut(&mut self) -> &mut Tokens<'a, ()> {
            &mut self.0
        }
    }

    impl Sums<'_> {
        fn operand(&mut self) -> Parsed<()> {
            if self.after("(", |it| it.before(")", Self::sum))?.is_none() {
                self.expect("a")?;
            }
            Ok(())
        }

        fn sum(&mut self) -> Parsed<()> {
            self.nested(|it| {
                it.operand()?;
                while it.take("+") {
                    it.deepen()?;
                    it.nested(Self::operand)?;
                }
                Ok(())
            })
        }
    }

    fn read(text: &str) -> String {
        let source = Source::new("s", text);
        let mut sums = Sums(Tokens::scan(&source, 0..text.len(), (), str::trim_start, |_| ((), 1)));
        match sums.sum() {
            Ok(()) => sums.span_from(0).text().into(),
            Err(error) => error.to_string(),
        }
    }

    #[test]
    fn the_limit_is_on_the_height_of_the_tree() {
        for fits in ["(((a)))", "a+a+a+a", "(a+a)+(a+a)"] {
            assert_eq!(read(fits), fits);
        }
        for deep in ["((((a))))", "a+a+a+a+a", "(a+a+a)+a"] {
            assert!(read(deep).ends_with("limit of 4"), "{deep}");
        }
    }

    #[test]
    fn an_error_says_what_stands_where() {
        assert_eq!(read(" a + b"), "s:1:6: expected `a`, found `b`");
        assert_eq!(read("(a\n\n"), "s:1:3: expected `)`, found the end of the file");
    }
}
