//! Statements, and recovery after an error so that the next statement is read too.

use super::token::{self, TlToken, tokenize};
use super::tree::{Claim, Definition, Expr, Shape, Statement};
use super::{clauses, hints};
use crate::{Clauses, Reference, Role};
use fedcheck_base::{Cursor, Diagnostic, Diagnostics, Source, Tokens};

pub use fedcheck_base::Parsed;

const KEYWORDS: [&str; 4] = ["assert", "assume", "let", "import"];

pub struct SpecParser<'a>(pub(super) Tokens<'a, TlToken>);

pub fn parse_file(source: &Source, diagnostics: &mut Diagnostics) -> Vec<Statement> {
    let mut parser = SpecParser(tokenize(source));
    let (mut statements, mut strict, mut is_whole) = (Vec::new(), None, true);
    while !parser.at_end() {
        let start = parser.at();
        if parser.take("strict ;") {
            strict = Some(parser.span_from(start));
            continue;
        }
        match parser.statement() {
            Ok(statement) => statements.push(statement),
            Err(error) => {
                diagnostics.push(parser.with_hint(error, start));
                is_whole = false;
                parser.recover(|it| it.at() > start && token::starts_statement(it.peek(0)));
            }
        }
    }
    if is_whole {
        clauses::settle(&mut statements, strict, diagnostics);
    }
    statements
}

pub fn parse_formula(source: &Source) -> Parsed<Statement> {
    let mut parser = SpecParser(tokenize(source));
    let name = Reference { text: "formula".into(), span: source.span(0..0) };
    let claim = parser.claim(Role::Assert, name, None).map_err(|it| parser.with_hint(it, 0))?;
    parser.take(";");
    if !parser.at_end() {
        return Err(parser.with_hint(parser.expected("an operator or the end of the formula"), 0));
    }
    Ok(Statement::Claim(claim))
}

/// `assert NAME "words";`, a requirement whose formula is yet to be written.
fn uncovered(name: Reference, description: Option<String>) -> Claim {
    let (span, clauses) = (name.span.clone(), Clauses { is_uncovered: true, ..Clauses::default() });
    let body = Expr { shape: Shape::Bool(true), span: span.clone() };
    Claim { role: Role::Assert, name, description, clauses, parameters: Vec::new(), body, span }
}

impl<'a> Cursor<'a> for SpecParser<'a> {
    type Kind = TlToken;
    const MAX_DEPTH: usize = super::MAX_DEPTH;

    fn tokens(&self) -> &Tokens<'a, TlToken> {
        &self.0
    }

    fn tokens_mut(&mut self) -> &mut Tokens<'a, TlToken> {
        &mut self.0
    }

    fn whole(&self) -> &'static str {
        "text"
    }

    fn advice(&self) -> Option<&'static str> {
        Some(match self.peek(0) {
            "=" if self.peek(1) == "<" => "write `<=` for \"at most\"",
            "=" => "write `==` to compare",
            "\"" | "“" | "`" => "close the quote on the same line",
            "'" | "‘" => "text goes in double quotes",
            "/" => "a comment starts with `#`",
            "forall" => "`forall` goes in front of the whole assertion",
            "within" => "write a deadline as `eventually[0, 5s] reply`",
            "implies" | "then" => "write an implication with `->`",
            _ => return None,
        })
    }

    fn unquoted(&self) -> String {
        token::unquoted(self.peek(0))
    }
}

impl SpecParser<'_> {
    fn statement(&mut self) -> Parsed<Statement> {
        let statement = match self.take_any(&KEYWORDS) {
            Some("let") => Statement::Let(self.definition()?),
            Some("import") => self.import()?,
            Some("assert") => Statement::Claim(self.named_claim(Role::Assert)?),
            Some(_) => Statement::Claim(self.named_claim(Role::Assume)?),
            None if self.is("strict") => return Err(self.error("expected `;` after this")),
            None => {
                let error = self.expected("`assert`, `assume`, `let` or `import`");
                return Err(error.suggest(self.peek(0), KEYWORDS.into_iter().chain(["strict"])));
            }
        };
        if self.take(";") {
            Ok(statement)
        } else if self.at_end() || token::starts_statement(self.peek(0)) {
            Err(self.span_from(self.at() - 1).error("expected `;` after this"))
        } else {
            Err(self.expected("an operator or `;`"))
        }
    }

    fn definition(&mut self) -> Parsed<Definition> {
        let name = self.new_name("a name for the definition")?;
        let parameters =
            self.after("(", |it| it.before(")", Self::parameters))?.unwrap_or_default();
        self.expect("=")?;
        Ok(Definition { name, parameters, body: self.expression()? })
    }

    fn import(&mut self) -> Parsed<Statement> {
        if self.kind() == TlToken::Text {
            Ok(Statement::ImportFile(self.word()))
        } else if self.take("patterns") {
            Ok(Statement::ImportPatterns)
        } else {
            Err(self.expected("`patterns` or a file name in double quotes"))
        }
    }

    fn named_claim(&mut self, role: Role) -> Parsed<Claim> {
        let name = self.assertion_name("a name for the assertion")?;
        let description = (self.kind() == TlToken::Text).then(|| self.word().text);
        if role == Role::Assert && description.is_some() && self.is(";") {
            return Ok(uncovered(name, description));
        }
        let clauses = self.clauses(role)?;
        let form = match self.peek(0) {
            "for" | "using" | "allow" => "the order is name, words, `for`, `using`, `allow`, colon",
            _ if clauses.using.is_some() || !clauses.allowed.is_empty() => {
                "put commas between names, and the words in quotes before `using` and `allow`"
            }
            _ => "an assertion reads `assert name: formula;`",
        };
        self.expect(":").map_err(|error| error.help(form))?;
        Ok(Claim { clauses, ..self.claim(role, name, description)? })
    }

    /// A word, or a requirement's number such as `REQ-12.3`, which is several tokens with no gap.
    pub(super) fn assertion_name(&mut self, wanted: &str) -> Parsed<Reference> {
        let start = self.at();
        match self.kind() {
            TlToken::Quoted => return Ok(self.word()),
            TlToken::Word | TlToken::Numeral => self.advance(),
            _ => return Err(self.expected(wanted)),
        }
        while self.span().range().start == self.span_from(start).range().end
            && (matches!(self.kind(), TlToken::Word | TlToken::Numeral)
                || matches!(self.peek(0), "-" | "." | "/" | "\u{2011}" | "\u{2013}"))
        {
            self.advance();
        }
        let span = self.span_from(start);
        Ok(Reference { text: span.text().into(), span })
    }

    /// Adds what the writer probably meant to an error in the statement that began at `start`.
    fn with_hint(&self, error: Diagnostic, start: usize) -> Diagnostic {
        let (from, to) = (self.span_from(start), self.span());
        hints::for_slip(error, &from.source().text()[from.range().start..to.range().end])
    }

    fn claim(&mut self, role: Role, name: Reference, description: Option<String>) -> Parsed<Claim> {
        let (start, mut parameters) = (self.at(), Vec::new());
        while self.take("forall") {
            parameters.extend(self.before(":", Self::parameters)?);
        }
        let body = self.expression()?;
        let (span, clauses) = (self.span_from(start), Clauses::default());
        hints::refuse_bit_mask(&span)?;
        Ok(Claim { role, name, description, clauses, parameters, body, span })
    }

    fn parameters(&mut self) -> Parsed<Vec<Reference>> {
        self.commas(|it| it.new_name("the name of a parameter"))
    }

    fn new_name(&mut self, wanted: &str) -> Parsed<Reference> {
        match (self.kind(), self.peek(0)) {
            (TlToken::Word, word) if word.len() == 1 || token::is_plain_name(word) => {
                Ok(self.word())
            }
            (TlToken::Word, _) => {
                Err(self.expected(wanted).help("it is a keyword: choose another name"))
            }
            _ => Err(self.expected(wanted)),
        }
    }
}
