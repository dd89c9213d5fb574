//! Statements, and recovery after an error so that the next statement is read too.

use super::token::{self, TlToken, tokenize};
use super::tree::{Claim, Definition, Statement};
use crate::{Reference, Role};
use fedcheck_base::{Cursor, Diagnostics, Source, Tokens};

pub use fedcheck_base::Parsed;

const KEYWORDS: [&str; 4] = ["assert", "assume", "let", "import"];

pub struct SpecParser<'a>(Tokens<'a, TlToken>);

pub fn parse_file(source: &Source, diagnostics: &mut Diagnostics) -> Vec<Statement> {
    let mut parser = SpecParser(tokenize(source));
    let mut statements = Vec::new();
    while !parser.at_end() {
        let start = parser.at();
        match parser.statement() {
            Ok(statement) => statements.push(statement),
            Err(error) => {
                diagnostics.push(error);
                parser.recover(|it| it.at() > start && token::starts_statement(it.peek(0)));
            }
        }
    }
    statements
}

pub fn parse_formula(source: &Source) -> Parsed<Statement> {
    let mut parser = SpecParser(tokenize(source));
    let name = Reference { text: "formula".into(), span: source.span(0..0) };
    let claim = parser.claim(Role::Assert, name, None)?;
    parser.take(";");
    if !parser.at_end() {
        return Err(parser.expected("an operator or the end of the formula"));
    }
    Ok(Statement::Claim(claim))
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
            None => {
                let error = self.expected("`assert`, `assume`, `let` or `import`");
                return Err(error.suggest(self.peek(0), KEYWORDS));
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
        if !matches!(self.kind(), TlToken::Word | TlToken::Numeral | TlToken::Quoted) {
            return Err(self.expected("a name for the assertion"));
        }
        let name = self.word();
        let description = (self.kind() == TlToken::Text).then(|| self.word().text);
        self.expect(":")
            .map_err(|error| error.help("an assertion reads `assert name: formula;`"))?;
        self.claim(role, name, description)
    }

    fn claim(&mut self, role: Role, name: Reference, description: Option<String>) -> Parsed<Claim> {
        let (start, mut parameters) = (self.at(), Vec::new());
        while self.take("forall") {
            parameters.extend(self.before(":", Self::parameters)?);
        }
        let body = self.expression()?;
        Ok(Claim { role, name, description, parameters, body, span: self.span_from(start) })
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
