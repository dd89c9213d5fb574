//! Statements, and recovery after an error so that the next statement is read too.

use super::token::{self, Kind, Token, tokenize};
use super::tree::{Claim, Definition, Statement};
use crate::{Reference, Role};
use fedcheck_base::{Diagnostic, Diagnostics, Source, Span};

pub type Parsed<T> = Result<T, Diagnostic>;

/// A position among the tokens of a file.
pub struct Cursor {
    tokens: Vec<Token>,
    at: usize,
    pub depth: usize,
}

pub fn parse_file(source: &Source, diagnostics: &mut Diagnostics) -> Vec<Statement> {
    let mut cursor = Cursor::new(source);
    let mut statements = Vec::new();
    while cursor.peek().kind != Kind::End {
        let start = cursor.at;
        match cursor.statement() {
            Ok(statement) => statements.push(statement),
            Err(error) => {
                diagnostics.push(error);
                cursor.recover(start);
            }
        }
    }
    statements
}

pub fn parse_formula(source: &Source) -> Parsed<Statement> {
    let mut cursor = Cursor::new(source);
    let name = Reference { text: "formula".into(), span: source.span(0..0) };
    let claim = cursor.claim(Role::Assert, name, None)?;
    cursor.eat(';');
    match cursor.peek().kind {
        Kind::End => Ok(Statement::Claim(claim)),
        _ => Err(cursor.unexpected("an operator or the end of the formula")),
    }
}

impl Cursor {
    fn new(source: &Source) -> Cursor {
        Cursor { tokens: tokenize(source), at: 0, depth: 0 }
    }

    pub fn peek(&self) -> &Token {
        self.ahead(0)
    }

    pub fn ahead(&self, distance: usize) -> &Token {
        &self.tokens[(self.at + distance).min(self.tokens.len() - 1)]
    }

    pub fn advance(&mut self) -> Token {
        let token = self.peek().clone();
        self.at += usize::from(token.kind != Kind::End);
        token
    }

    /// The next token's text, if it is a bare word.
    pub fn word(&self) -> Option<&str> {
        (self.peek().kind == Kind::Word).then(|| self.peek().span.text())
    }

    pub fn eat(&mut self, mark: char) -> bool {
        let found = self.peek().kind == Kind::Mark(mark);
        self.at += usize::from(found);
        found
    }

    pub fn expect(&mut self, mark: char) -> Parsed<()> {
        if self.eat(mark) { Ok(()) } else { Err(self.unexpected(&format!("`{mark}`"))) }
    }

    /// From the start of `first` to the end of the last token taken.
    pub fn since(&self, first: &Span) -> Span {
        let last = &self.tokens[self.at.saturating_sub(1)].span;
        first.source().span(first.range().start..last.range().end)
    }

    pub fn unexpected(&self, wanted: &str) -> Diagnostic {
        let Token { kind, span } = self.peek();
        let found = match kind {
            Kind::End => "the end of the text".into(),
            _ => format!("`{}`", span.text()),
        };
        let error = Diagnostic::error(format!("expected {wanted}, found {found}")).at(span);
        match (kind, span.text()) {
            (Kind::Mark('='), _) => error.help("write `==` to compare"),
            (Kind::Stray, "\"" | "“" | "`") => error.help("close the quote on the same line"),
            (Kind::Stray, "'" | "‘") => error.help("text goes in double quotes"),
            (Kind::Infix(_), "/") => error.help("a comment starts with `#`"),
            (Kind::Word, "forall") => error.help("`forall` goes in front of the whole assertion"),
            (Kind::Word, "within") => error.help("write a deadline as `eventually[0, 5s] reply`"),
            (Kind::Word, "implies" | "then") => error.help("write an implication with `->`"),
            _ => error,
        }
    }

    /// Skips to the next statement.
    fn recover(&mut self, start: usize) {
        self.depth = 0;
        self.at = self.at.max(start + 1);
        while self.peek().kind != Kind::End && !self.word().is_some_and(token::starts_statement) {
            self.at += 1;
        }
    }

    fn statement(&mut self) -> Parsed<Statement> {
        let keywords = ["assert", "assume", "let", "import"];
        let Some(keyword) = keywords.into_iter().find(|&keyword| self.word() == Some(keyword))
        else {
            let error = self.unexpected("`assert`, `assume`, `let` or `import`");
            return Err(error.suggest(self.peek().span.text(), keywords));
        };
        self.advance();
        let statement = match keyword {
            "let" => Statement::Let(self.definition()?),
            "import" => self.import()?,
            "assert" => Statement::Claim(self.named_claim(Role::Assert)?),
            _ => Statement::Claim(self.named_claim(Role::Assume)?),
        };
        self.end_of_statement()?;
        Ok(statement)
    }

    fn end_of_statement(&mut self) -> Parsed<()> {
        if self.eat(';') {
            return Ok(());
        }
        if self.peek().kind == Kind::End || self.word().is_some_and(token::starts_statement) {
            let last = &self.tokens[self.at - 1].span;
            return Err(Diagnostic::error("expected `;` after this").at(last));
        }
        Err(self.unexpected("an operator or `;`"))
    }

    fn definition(&mut self) -> Parsed<Definition> {
        let name = self.new_name("a name for the definition")?;
        let mut parameters = Vec::new();
        if self.eat('(') {
            parameters = self.parameters()?;
            self.expect(')')?;
        }
        self.expect('=')?;
        Ok(Definition { name, parameters, body: self.expression()? })
    }

    fn import(&mut self) -> Parsed<Statement> {
        let Token { kind, span } = self.peek().clone();
        let statement = match kind {
            Kind::Text(text) => Statement::ImportFile(Reference { text, span }),
            Kind::Word if span.text() == "patterns" => Statement::ImportPatterns,
            _ => return Err(self.unexpected("`patterns` or a file name in double quotes")),
        };
        self.advance();
        Ok(statement)
    }

    fn named_claim(&mut self, role: Role) -> Parsed<Claim> {
        let Token { kind, span } = self.peek().clone();
        let text = match kind {
            Kind::Word | Kind::Numeral => span.text().into(),
            Kind::Quoted(text) => text,
            _ => return Err(self.unexpected("a name for the assertion")),
        };
        self.advance();
        let mut description = None;
        if let Kind::Text(text) = &self.peek().kind {
            description = Some(text.clone());
            self.advance();
        }
        if !self.eat(':') {
            return Err(self.unexpected("`:`").help("an assertion reads `assert name: formula;`"));
        }
        self.claim(role, Reference { text, span }, description)
    }

    fn claim(&mut self, role: Role, name: Reference, description: Option<String>) -> Parsed<Claim> {
        let first = self.peek().span.clone();
        let mut parameters = Vec::new();
        while self.word() == Some("forall") {
            self.advance();
            parameters.extend(self.parameters()?);
            self.expect(':')?;
        }
        let body = self.expression()?;
        Ok(Claim { role, name, description, parameters, body, span: self.since(&first) })
    }

    fn parameters(&mut self) -> Parsed<Vec<Reference>> {
        let mut parameters = vec![self.new_name("the name of a parameter")?];
        while self.eat(',') {
            parameters.push(self.new_name("the name of a parameter")?);
        }
        Ok(parameters)
    }

    fn new_name(&mut self, wanted: &str) -> Parsed<Reference> {
        match self.word() {
            Some(word) if word.len() == 1 || token::is_plain_name(word) => {
                let span = self.advance().span;
                Ok(Reference { text: span.text().into(), span })
            }
            Some(_) => Err(self.unexpected(wanted).help("it is a keyword: choose another name")),
            None => Err(self.unexpected(wanted)),
        }
    }
}
