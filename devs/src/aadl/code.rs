//! The annex's expressions, and the statements of its Java, as written.

use super::decimal::Decimal;
use super::lex::{AadlParser, Dialect, Kind};
use super::refusal;
use fedcheck_base::{Cursor, Diagnostic, Operator, Parsed, Reference, Relation, Span};

#[derive(Clone)]
pub(super) struct Code {
    pub form: Box<Form>,
    pub span: Span,
}

#[derive(Clone)]
pub(super) enum Form {
    Number(Decimal),
    Bool(bool),
    Text(String),
    Name(String),
    /// A compound value, such as `(98, "Valid")`.
    Tuple(Vec<Code>),
    Field(Code, Reference),
    Method(Code, Reference, Vec<Code>),
    Cast {
        to_real: bool,
        inner: Code,
    },
    Not(Code),
    Negate(Code),
    Binary(Code, Infix, Code),
    Conditional(Code, Code, Code),
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Infix {
    Or,
    And,
    Xor,
    Compare(Relation),
    Arithmetic(Operator),
    Power,
}

pub(super) enum Statement {
    Assign(Code, Code),
    /// A call of a method, which has to be a setter.
    Call(Code, Reference, Vec<Code>),
    If(Code, Vec<Statement>, Vec<Statement>),
}

const EQUALITY: u8 = 6;
const UNARY: u8 = 11;

const UNSUPPORTED: [&str; 26] = [
    "for",
    "while",
    "do",
    "switch",
    "return",
    "break",
    "continue",
    "try",
    "throw",
    "new",
    "null",
    "this",
    "super",
    "assert",
    "synchronized",
    "final",
    "var",
    "int",
    "long",
    "short",
    "byte",
    "char",
    "float",
    "double",
    "boolean",
    "String",
];

/// The error for Java that is not interpreted. To pass over it would make a proof false.
pub(super) fn unsupported(what: &str, span: &Span) -> Diagnostic {
    refusal(span, format!("cannot interpret `{what}`"))
        .help("an action has assignments, if and else, expressions, getters and setters")
}

/// The statements of an action.
pub(super) fn action(java: &Span) -> Parsed<Vec<Statement>> {
    let mut cursor = AadlParser::new(java, Dialect::Java)?;
    let mut all = Vec::new();
    while !cursor.at_end() {
        all.extend(cursor.statement()?);
    }
    Ok(all)
}

impl AadlParser<'_> {
    fn infix(&self) -> Option<(Infix, u8)> {
        let is_java = self.dialect == Dialect::Java;
        Some(match (self.peek(0).to_lowercase().as_str(), is_java) {
            ("||", _) | ("or", false) => (Infix::Or, 1),
            ("xor", false) => (Infix::Xor, 1),
            ("&&", _) | ("and", false) => (Infix::And, 2),
            ("|", true) => (Infix::Or, 3),
            ("^", true) => (Infix::Xor, 4),
            ("&", true) => (Infix::And, 5),
            ("==", _) | ("=", false) => (Infix::Compare(Relation::Equal), EQUALITY),
            ("!=", _) => (Infix::Compare(Relation::NotEqual), EQUALITY),
            ("<", _) => (Infix::Compare(Relation::Less), 7),
            ("<=", _) => (Infix::Compare(Relation::LessOrEqual), 7),
            (">", _) => (Infix::Compare(Relation::Greater), 7),
            (">=", _) => (Infix::Compare(Relation::GreaterOrEqual), 7),
            ("+", _) => (Infix::Arithmetic(Operator::Add), 8),
            ("-", _) => (Infix::Arithmetic(Operator::Subtract), 8),
            ("*", _) => (Infix::Arithmetic(Operator::Multiply), 9),
            ("/", _) => (Infix::Arithmetic(Operator::Divide), 9),
            ("%", _) | ("mod", false) => (Infix::Arithmetic(Operator::Remainder), 9),
            ("^", false) => (Infix::Power, 10),
            _ => return None,
        })
    }

    fn code(&self, start: usize, form: Form) -> Code {
        Code { form: Box::new(form), span: self.span_from(start) }
    }

    pub(super) fn expression(&mut self) -> Parsed<Code> {
        let (start, first) = (self.at(), self.binary(1)?);
        if !self.take("?") {
            return Ok(first);
        }
        let then = self.nested(Self::expression)?;
        self.expect(":")?;
        let otherwise = self.nested(Self::expression)?;
        Ok(self.code(start, Form::Conditional(first, then, otherwise)))
    }

    /// An expression whose operators bind at least as tightly as `least`.
    fn binary(&mut self, least: u8) -> Parsed<Code> {
        self.nested(|cursor| {
            let (start, mut left) = (cursor.at(), cursor.unary()?);
            while let Some((infix, level)) = cursor.infix().filter(|found| found.1 >= least) {
                cursor.advance();
                cursor.deepen()?;
                let right = cursor.binary(level + 1)?;
                left = cursor.code(start, Form::Binary(left, infix, right));
            }
            match cursor.peek(0) {
                odd @ ("<<" | ">>" | "[" | "instanceof") => Err(unsupported(odd, &cursor.span())),
                _ => Ok(left),
            }
        })
    }

    fn unary(&mut self) -> Parsed<Code> {
        let start = self.at();
        let form = if self.take("!") {
            Form::Not(self.binary(UNARY)?)
        } else if self.dialect != Dialect::Java && self.take("not") {
            Form::Not(self.binary(EQUALITY)?)
        } else if self.take("-") {
            Form::Negate(self.binary(UNARY)?)
        } else if let Some(cast) = self.take_any(&["( double )", "( int )", "( long )"]) {
            Form::Cast { to_real: cast == "( double )", inner: self.binary(UNARY)? }
        } else {
            return self.postfix();
        };
        Ok(self.code(start, form))
    }

    fn postfix(&mut self) -> Parsed<Code> {
        let (start, mut whole) = (self.at(), self.primary()?);
        while self.take(".") {
            self.deepen()?;
            let name = self.name("the name of a field or method")?;
            let form = match self.take("(") {
                true => Form::Method(whole, name, self.listed(Self::expression)?),
                false => Form::Field(whole, name),
            };
            whole = self.code(start, form);
        }
        Ok(whole)
    }

    fn primary(&mut self) -> Parsed<Code> {
        let (start, text, is_java) = (self.at(), self.peek(0), self.dialect == Dialect::Java);
        let is_octal = text.len() > 1 && text.starts_with('0') && !text.contains('.');
        let form = match self.kind() {
            Kind::Number if is_java && is_octal => return Err(unsupported(text, &self.span())),
            Kind::Number => Form::Number(self.decimal()?),
            Kind::Text => Form::Text(self.inside().text().into()),
            Kind::Word if self.is_at(1, "(") || (is_java && UNSUPPORTED.contains(&text)) => {
                return Err(unsupported(text, &self.span()));
            }
            Kind::Word => match self.take_any(&["true", "false"]) {
                Some(truth) => Form::Bool(truth == "true"),
                None => Form::Name(self.name("a name")?.text),
            },
            _ if self.take("(") => match <[Code; 1]>::try_from(self.listed(Self::expression)?) {
                Ok([only]) => return Ok(only),
                Err(parts) => Form::Tuple(parts),
            },
            _ => return Err(self.expected("a value")),
        };
        Ok(self.code(start, form))
    }

    fn statement(&mut self) -> Parsed<Vec<Statement>> {
        self.nested(|cursor| {
            let mut all = Vec::new();
            if cursor.take("{") {
                while !cursor.take("}") {
                    all.extend(cursor.statement()?);
                }
            } else if cursor.take("if") {
                cursor.expect("(")?;
                let condition = cursor.expression()?;
                cursor.expect(")")?;
                let then = cursor.statement()?;
                let otherwise = cursor.after("else", Self::statement)?;
                all.push(Statement::If(condition, then, otherwise.unwrap_or_default()));
            } else if !cursor.take(";") {
                all.push(cursor.simple_statement()?);
                cursor.expect(";")?;
            }
            Ok(all)
        })
    }

    fn simple_statement(&mut self) -> Parsed<Statement> {
        let (start, prefix) = (self.at(), self.take_any(&["++", "--"]));
        let target = self.postfix()?;
        let signs = ["++", "--", "=", "+=", "-=", "*=", "/=", "%="];
        let Some(sign) = prefix.or_else(|| self.take_any(&signs)) else {
            return match *target.form {
                Form::Method(whole, name, given) => Ok(Statement::Call(whole, name, given)),
                _ => Err(unsupported(
                    &format!("{} {}", target.span.text(), self.peek(0)),
                    &target.span,
                )),
            };
        };
        let operand = match sign {
            "++" | "--" => self.code(start, Form::Number(Decimal::whole(1))),
            _ => self.expression()?,
        };
        let operator = match &sign[..1] {
            "+" => Operator::Add,
            "-" => Operator::Subtract,
            "*" => Operator::Multiply,
            "/" => Operator::Divide,
            "%" => Operator::Remainder,
            _ => return Ok(Statement::Assign(target, operand)),
        };
        let value = Form::Binary(target.clone(), Infix::Arithmetic(operator), operand);
        Ok(Statement::Assign(target, self.code(start, value)))
    }
}
