//! Expressions and types, by precedence climbing.

use super::lex::{DevsToken, ModelParser};
use super::{Ast, AstKind, Each, TypeExpr, TypeForm};
use crate::limits;
use fedcheck_base::{Cursor, Operator, Parsed, Reference, Relation, Time};

pub(super) const OR: u8 = 1;
pub(super) const AND: u8 = 2;
pub(super) const COMPARISON: u8 = 3;
pub(super) const SUM: u8 = 4;
pub(super) const PRODUCT: u8 = 5;
pub(super) const UNARY: u8 = 6;

enum ModelInfix {
    Or,
    And,
    Compare(Relation),
    Arithmetic(Operator),
}

fn infix(text: &str) -> Option<(ModelInfix, u8)> {
    let compare = |relation| (ModelInfix::Compare(relation), COMPARISON);
    Some(match text {
        "||" | "|" | "or" => (ModelInfix::Or, OR),
        "&&" | "&" | "and" => (ModelInfix::And, AND),
        "==" => compare(Relation::Equal),
        "!=" => compare(Relation::NotEqual),
        "<" => compare(Relation::Less),
        "<=" => compare(Relation::LessOrEqual),
        ">" => compare(Relation::Greater),
        ">=" => compare(Relation::GreaterOrEqual),
        "+" => (ModelInfix::Arithmetic(Operator::Add), SUM),
        "-" => (ModelInfix::Arithmetic(Operator::Subtract), SUM),
        "*" => (ModelInfix::Arithmetic(Operator::Multiply), PRODUCT),
        "/" => (ModelInfix::Arithmetic(Operator::Divide), PRODUCT),
        "%" => (ModelInfix::Arithmetic(Operator::Remainder), PRODUCT),
        _ => return None,
    })
}

impl ModelParser<'_> {
    pub fn expression(&mut self) -> Parsed<Ast> {
        self.binary(OR)
    }

    fn finish(&self, start: usize, form: AstKind) -> Ast {
        Ast { form: Box::new(form), span: self.span_from(start) }
    }

    /// An expression whose operators bind at least as tightly as `least`.
    fn binary(&mut self, least: u8) -> Parsed<Ast> {
        self.nested(|cursor| cursor.operations(least))
    }

    fn operations(&mut self, least: u8) -> Parsed<Ast> {
        let start = self.at();
        let mut left = self.unary()?;
        while let Some((operator, level)) = infix(self.peek(0)).filter(|found| found.1 >= least) {
            let mut operands = Vec::new();
            let continues =
                |cursor: &Self| infix(cursor.peek(0)).is_some_and(|next| next.1 == level);
            while operands.is_empty() || (level <= AND && continues(self)) {
                self.advance();
                operands.push(self.binary(level + 1)?);
            }
            if level == COMPARISON && continues(self) {
                return Err(self.error("comparisons do not chain").help("join them with `&&`"));
            }
            let form = match operator {
                ModelInfix::Or => AstKind::Or(std::iter::once(left).chain(operands).collect()),
                ModelInfix::And => AstKind::And(std::iter::once(left).chain(operands).collect()),
                ModelInfix::Compare(relation) => {
                    AstKind::Compare(left, relation, operands.remove(0))
                }
                ModelInfix::Arithmetic(operator) => {
                    AstKind::Arithmetic(left, operator, operands.remove(0))
                }
            };
            left = self.finish(start, form);
            self.deepen()?;
        }
        Ok(left)
    }

    fn unary(&mut self) -> Parsed<Ast> {
        let start = self.at();
        // As in assertions, `!x == 1` is `!(x == 1)`.
        let form = if self.take("!") || self.take("not") {
            AstKind::Not(self.binary(COMPARISON)?)
        } else if self.take("-") {
            AstKind::Negate(self.binary(UNARY)?)
        } else if self.take("any") {
            if self.is("{") { self.nested(Self::choices)? } else { AstKind::Any(self.type_()?) }
        } else if self.take("if") {
            self.conditional()?
        } else {
            return self.postfix();
        };
        Ok(self.finish(start, form))
    }

    /// The set after `any`, whose values may have weights.
    fn choices(&mut self) -> Parsed<AstKind> {
        let start = self.at();
        self.advance();
        let choices = self.until("}", |cursor| {
            Ok((cursor.expression()?, cursor.after(":", Self::expression)?))
        })?;
        if choices.iter().all(|(_, weight)| weight.is_none()) {
            let form = Box::new(TypeForm::Set(choices.into_iter().map(|it| it.0).collect()));
            return Ok(AstKind::Any(TypeExpr { form, span: self.span_from(start) }));
        }
        let weighted = |(value, weight): (Ast, Option<Ast>)| match weight {
            Some(weight) => Ok((value, weight)),
            None => Err(value.span.error("this value has no weight, and others have")),
        };
        Ok(AstKind::Weighted(choices.into_iter().map(weighted).collect::<Parsed<_>>()?))
    }

    fn conditional(&mut self) -> Parsed<AstKind> {
        let condition = self.expression()?;
        self.expect("then")?;
        let then = self.expression()?;
        self.expect("else")?;
        Ok(AstKind::If(condition, then, self.expression()?))
    }

    /// A value with the fields and indices that follow it.
    pub fn postfix(&mut self) -> Parsed<Ast> {
        let start = self.at();
        let mut whole = self.primary()?;
        loop {
            let form = if self.take(".") {
                AstKind::Field(whole, self.name("the name of a field")?)
            } else if self.is("[") {
                AstKind::Index(whole, self.index()?)
            } else {
                return Ok(whole);
            };
            whole = self.finish(start, form);
            self.deepen()?;
        }
    }

    pub fn index(&mut self) -> Parsed<Ast> {
        self.expect("[")?;
        self.before("]", Self::expression)
    }

    fn primary(&mut self) -> Parsed<Ast> {
        let start = self.at();
        let form = if self.take("(") {
            return self.before(")", Self::expression);
        } else if self.kind() == DevsToken::Number {
            self.number()?
        } else if self.is("true") || self.is("false") {
            AstKind::Bool(self.word().text == "true")
        } else if self.take("[") {
            AstKind::List(self.until("]", Self::expression)?)
        } else if self.take("{") {
            AstKind::Record(self.fields(Self::expression)?)
        } else {
            self.named()?
        };
        Ok(self.finish(start, form))
    }

    fn named(&mut self) -> Parsed<AstKind> {
        let name = self.name("a value")?;
        if !self.take("(") {
            return Ok(AstKind::Name(name.text));
        }
        if self.peek(1) != "in" {
            return Ok(AstKind::Call(name, self.until(")", Self::expression)?));
        }
        let each = self.each()?;
        self.expect(":")?;
        let body = self.expression()?;
        self.expect(")")?;
        Ok(AstKind::Fold(name, each, body))
    }

    fn fields<T>(&mut self, read: fn(&mut Self) -> Parsed<T>) -> Parsed<Vec<(Reference, T)>> {
        self.until("}", |cursor| {
            let name = cursor.name("the name of a field")?;
            cursor.expect(":")?;
            Ok((name, read(cursor)?))
        })
    }

    /// A number, or a duration as a number of seconds with nine decimal places.
    fn number(&mut self) -> Parsed<AstKind> {
        let start = self.at();
        let mut text = self.word().text;
        if Time::unit(self.peek(0)).is_some() && !text.contains(char::is_alphabetic) {
            text += &self.word().text;
        }
        let wrong = |cause: String| self.span_from(start).error(cause);
        if text.contains(char::is_alphabetic) {
            return Ok(AstKind::Number(text.parse::<Time>().map_err(wrong)?.nanos(), 9));
        }
        let scale = text.split_once('.').map_or(0, |(_, places)| places.len());
        if scale > limits::SCALE as usize {
            return Err(wrong(format!("a number has at most {} decimal places", limits::SCALE)));
        }
        match text.replace('.', "").parse() {
            Ok(digits) => Ok(AstKind::Number(digits, scale as u32)),
            Err(_) => Err(wrong("this is not a number that fits in 64 bits".into())),
        }
    }

    pub fn each(&mut self) -> Parsed<Each> {
        let binders = self.commas(Self::binder)?;
        Ok(Each { binders, filter: self.after("if", Self::expression)? })
    }

    pub fn binder(&mut self) -> Parsed<(Reference, TypeExpr)> {
        let name = self.name("a name for the index")?;
        self.expect("in")?;
        Ok((name, self.type_()?))
    }

    pub fn type_(&mut self) -> Parsed<TypeExpr> {
        let start = self.at();
        let form = Box::new(self.nested(Self::type_form)?);
        Ok(TypeExpr { form, span: self.span_from(start) })
    }

    fn type_form(&mut self) -> Parsed<TypeForm> {
        match (self.peek(0), self.peek(1)) {
            ("{", _) => {
                self.advance();
                Ok(TypeForm::Set(self.until("}", Self::expression)?))
            }
            ("record", "{") => {
                self.take("record {");
                Ok(TypeForm::Record(self.fields(Self::type_)?))
            }
            (word @ ("array" | "queue"), "[") => {
                self.advance();
                let count = self.index()?;
                self.expect("of")?;
                let make = if word == "array" { TypeForm::Array } else { TypeForm::Queue };
                Ok(make(count, self.type_()?))
            }
            ("," | ";" | "=" | "", _) => Err(self.expected("a type")),
            _ => {
                let least = self.binary(SUM)?;
                if self.take("..") {
                    return Ok(TypeForm::Range(least, self.binary(SUM)?));
                }
                match *least.form {
                    AstKind::Name(name) => Ok(TypeForm::Named(name)),
                    _ => Err(self.expected("`..` and the end of the range")),
                }
            }
        }
    }
}
