//! The annex's expressions, and the statements of its Java, as written.

use super::data::Repr;
use super::decimal::Decimal;
use super::lex::{AadlParser, AadlToken, Dialect};
use super::value::{INTEGER, REAL};
use fedcheck_base::{Cursor, Diagnostic, Operator, Parsed, Reference, Relation, Span};

#[derive(Clone)]
pub(super) struct Code {
    pub form: Box<CodeForm>,
    pub span: Span,
}

#[derive(Clone)]
pub(super) enum CodeForm {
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
    Binary(Code, CodeInfix, Code),
    Conditional(Code, Code, Code),
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum CodeInfix {
    Or,
    And,
    Xor,
    Compare(Relation),
    Arithmetic(Operator),
    Power,
}

#[derive(Clone)]
pub(super) enum JavaStatement {
    Assign(Code, Code),
    /// A call of a method, which has to be a setter.
    Call(Code, Reference, Vec<Code>),
    If(Code, Vec<JavaStatement>, Vec<JavaStatement>),
    Block(Vec<JavaStatement>),
    /// A local variable, with its type unless that is `var`, and its first value.
    Declare(Reference, Option<Repr>, Option<Code>),
    /// The message of an `outfn`, with its value and the type of the port.
    Send(Reference, Option<(Code, Repr)>),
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
    span.error(format!("cannot interpret `{what}`")).help(
        "an action has local variables, assignments, if and else, expressions, getters and setters",
    )
}

/// The statements of an action.
pub(super) fn action(java: &Span) -> Parsed<Vec<JavaStatement>> {
    let mut cursor = AadlParser::new(java, Dialect::Java)?;
    let mut all = Vec::new();
    while !cursor.at_end() {
        all.extend(cursor.statement()?);
    }
    Ok(all)
}

impl AadlParser<'_> {
    fn infix(&self) -> Option<(CodeInfix, u8)> {
        let is_java = self.dialect == Dialect::Java;
        Some(match (self.peek(0).to_lowercase().as_str(), is_java) {
            ("||", _) | ("or", false) => (CodeInfix::Or, 1),
            ("xor", false) => (CodeInfix::Xor, 1),
            ("&&", _) | ("and", false) => (CodeInfix::And, 2),
            ("|", true) => (CodeInfix::Or, 3),
            ("^", true) => (CodeInfix::Xor, 4),
            ("&", true) => (CodeInfix::And, 5),
            ("==", _) | ("=", false) => (CodeInfix::Compare(Relation::Equal), EQUALITY),
            ("!=", _) | ("<>", false) => (CodeInfix::Compare(Relation::NotEqual), EQUALITY),
            ("<", _) => (CodeInfix::Compare(Relation::Less), 7),
            ("<=", _) => (CodeInfix::Compare(Relation::LessOrEqual), 7),
            (">", _) => (CodeInfix::Compare(Relation::Greater), 7),
            (">=", _) => (CodeInfix::Compare(Relation::GreaterOrEqual), 7),
            ("+", _) => (CodeInfix::Arithmetic(Operator::Add), 8),
            ("-", _) => (CodeInfix::Arithmetic(Operator::Subtract), 8),
            ("*", _) => (CodeInfix::Arithmetic(Operator::Multiply), 9),
            ("/", _) => (CodeInfix::Arithmetic(Operator::Divide), 9),
            ("%", _) | ("mod", false) => (CodeInfix::Arithmetic(Operator::Remainder), 9),
            ("^", false) => (CodeInfix::Power, 10),
            _ => return None,
        })
    }

    fn code(&self, start: usize, form: CodeForm) -> Code {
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
        Ok(self.code(start, CodeForm::Conditional(first, then, otherwise)))
    }

    /// An expression whose operators bind at least as tightly as `least`.
    fn binary(&mut self, least: u8) -> Parsed<Code> {
        self.nested(|cursor| {
            let (start, mut left) = (cursor.at(), cursor.unary()?);
            while let Some((infix, level)) = cursor.infix().filter(|found| found.1 >= least) {
                cursor.advance();
                cursor.deepen()?;
                let right = cursor.binary(level + 1)?;
                left = cursor.code(start, CodeForm::Binary(left, infix, right));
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
            CodeForm::Not(self.binary(UNARY)?)
        } else if self.dialect != Dialect::Java && self.take("not") {
            CodeForm::Not(self.binary(EQUALITY)?)
        } else if self.take("-") {
            CodeForm::Negate(self.binary(UNARY)?)
        } else if let Some(cast) = self.take_any(&["( double )", "( int )", "( long )"]) {
            CodeForm::Cast { to_real: cast == "( double )", inner: self.binary(UNARY)? }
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
                true => CodeForm::Method(whole, name, self.listed(Self::expression)?),
                false => CodeForm::Field(whole, name),
            };
            whole = self.code(start, form);
        }
        Ok(whole)
    }

    fn primary(&mut self) -> Parsed<Code> {
        let (start, text, is_java) = (self.at(), self.peek(0), self.dialect == Dialect::Java);
        let is_octal = text.len() > 1 && text.starts_with('0') && !text.contains('.');
        let form = match self.kind() {
            AadlToken::Number if is_java && is_octal => {
                return Err(unsupported(text, &self.span()));
            }
            AadlToken::Number => CodeForm::Number(self.decimal()?),
            AadlToken::Text => CodeForm::Text(self.inside().text().into()),
            AadlToken::Word if self.is_at(1, "(") || (is_java && UNSUPPORTED.contains(&text)) => {
                return Err(unsupported(text, &self.span()));
            }
            AadlToken::Word => match self.take_any(&["true", "false"]) {
                Some(truth) => CodeForm::Bool(truth == "true"),
                None => CodeForm::Name(self.name("a name")?.text),
            },
            _ if self.take("(") => match <[Code; 1]>::try_from(self.listed(Self::expression)?) {
                Ok([only]) => return Ok(only),
                Err(parts) => CodeForm::Tuple(parts),
            },
            _ => return Err(self.expected("a value")),
        };
        Ok(self.code(start, form))
    }

    fn statement(&mut self) -> Parsed<Vec<JavaStatement>> {
        self.nested(|cursor| {
            let mut all = Vec::new();
            if cursor.take("{") {
                while !cursor.take("}") {
                    all.extend(cursor.statement()?);
                }
                all = vec![JavaStatement::Block(all)];
            } else if let Some(of) = cursor.local_type() {
                all = cursor.commas(|cursor| {
                    let name = cursor.name("the name of a variable")?;
                    Ok(JavaStatement::Declare(
                        name,
                        of.clone(),
                        cursor.after("=", Self::expression)?,
                    ))
                })?;
                cursor.expect(";")?;
            } else if cursor.take("if") {
                cursor.expect("(")?;
                let condition = cursor.expression()?;
                cursor.expect(")")?;
                let then = cursor.statement()?;
                let otherwise = cursor.after("else", Self::statement)?;
                all.push(JavaStatement::If(condition, then, otherwise.unwrap_or_default()));
            } else if !cursor.take(";") {
                all.push(cursor.simple_statement()?);
                cursor.expect(";")?;
            }
            Ok(all)
        })
    }

    /// Takes the type that starts a declaration. `float` and the small integers are left out, as
    /// their rounding and wrapping are not followed.
    fn local_type(&mut self) -> Option<Option<Repr>> {
        let at = usize::from(self.is("final"));
        let of = match self.peek(at) {
            "int" | "long" => Some(INTEGER),
            "double" => Some(REAL),
            "boolean" => Some(Repr::Bool),
            "String" => Some(Repr::Text),
            "var" if self.is_at(at + 2, "=") => None,
            _ => return None,
        };
        self.seek(self.at() + at + 1);
        Some(of)
    }

    fn simple_statement(&mut self) -> Parsed<JavaStatement> {
        let (start, prefix) = (self.at(), self.take_any(&["++", "--"]));
        let target = self.postfix()?;
        let signs = ["++", "--", "=", "+=", "-=", "*=", "/=", "%="];
        let Some(sign) = prefix.or_else(|| self.take_any(&signs)) else {
            return match *target.form {
                CodeForm::Method(whole, name, given) => Ok(JavaStatement::Call(whole, name, given)),
                _ => Err(unsupported(
                    &format!("{} {}", target.span.text(), self.peek(0)),
                    &target.span,
                )),
            };
        };
        let operand = match sign {
            "++" | "--" => self.code(start, CodeForm::Number(Decimal::whole(1))),
            _ => self.expression()?,
        };
        let operator = match &sign[..1] {
            "+" => Operator::Add,
            "-" => Operator::Subtract,
            "*" => Operator::Multiply,
            "/" => Operator::Divide,
            "%" => Operator::Remainder,
            _ => return Ok(JavaStatement::Assign(target, operand)),
        };
        let value = CodeForm::Binary(target.clone(), CodeInfix::Arithmetic(operator), operand);
        Ok(JavaStatement::Assign(target, self.code(start, value)))
    }
}
