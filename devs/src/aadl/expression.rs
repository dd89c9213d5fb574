//! Java's expressions as those of a `.devs` model.

use super::action::{ActionScope, Elapsed};
use super::code::{Code, CodeForm, CodeInfix, unsupported};
use super::data::{Literal, Repr, mismatch};
use super::decimal::Decimal;
use super::tree;
use super::value::{ELAPSED, INTEGER, Lowered, REAL, are_alike, too_large};
use crate::syntax::{Ast, AstKind};
use fedcheck_base::{Operator, Parsed, Reference, Relation, Span};

const MAX_EXPONENT: i64 = 8;

impl ActionScope<'_, '_> {
    /// `wanted` says which enumeration a string or a bare name belongs to.
    pub(super) fn value(&mut self, code: &Code, wanted: Option<&Repr>) -> Parsed<Lowered> {
        let value = self.unmeasured(code, wanted)?;
        if value.is_within_limits() { Ok(value) } else { Err(too_large(&code.span)) }
    }

    fn unmeasured(&mut self, code: &Code, wanted: Option<&Repr>) -> Parsed<Lowered> {
        let span = &code.span;
        Ok(match (&*code.form, wanted) {
            (CodeForm::Number(number), _) => {
                self.importer.need_places(number.places);
                Lowered::number(*number, span)
            }
            (CodeForm::Bool(truth), _) => Lowered::truth(AstKind::Bool(*truth), span),
            (_, Some(shape @ Repr::Enumeration(_))) if self.is_loose(code) => {
                self.literal(code, shape)?
            }
            (CodeForm::Text(_), _) => self.literal(code, &Repr::Text)?,
            (CodeForm::Tuple(_), Some(shape)) => self.literal(code, shape)?,
            (CodeForm::Tuple(_), None) => return Err(unsupported(span.text(), span)),
            (CodeForm::Method(whole, name, given), _) if self.is_math(whole) => {
                self.math(name, given, span)?
            }
            (CodeForm::Method(whole, name, given), _)
                if name.text == "equals" && given.len() == 1 =>
            {
                self.compare(whole, Relation::Equal, &given[0], span)?
            }
            (CodeForm::Name(name), _) if name == "e" && self.is_loose(code) => {
                self.time_elapsed(span)?
            }
            (CodeForm::Name(_) | CodeForm::Field(..) | CodeForm::Method(..), _) => {
                self.read(&self.place(code)?)?
            }
            (CodeForm::Cast { to_real, inner }, _) => match self.number(inner)? {
                number if *to_real => Lowered { shape: REAL, ..number },
                number if number.is_real() => number.truncated(span),
                number => number,
            },
            (CodeForm::Not(inner), _) => Lowered::truth(AstKind::Not(self.condition(inner)?), span),
            (CodeForm::Negate(inner), _) => self.number(inner)?.negated(span),
            (CodeForm::Binary(left, infix, right), _) => self.binary(left, *infix, right, span)?,
            (CodeForm::Conditional(when, then, otherwise), _) => {
                let when = self.condition(when)?;
                let (then, otherwise) = self.pair(then, otherwise, wanted)?;
                then.either(&when, &otherwise, span)
            }
        })
    }

    fn hides_elapsed(&self) -> bool {
        self.variables.names.iter().any(|it| it == ELAPSED)
    }

    fn factor(&self, value: &Lowered, span: &Span) -> Lowered {
        if self.hides_elapsed() {
            value.clone()
        } else {
            value.as_factor(self.importer.places, span)
        }
    }

    /// `e`. In an internal transition it is the time of the state.
    fn time_elapsed(&self, span: &Span) -> Parsed<Lowered> {
        match &self.elapsed {
            Elapsed::Whole(duration) => Ok(Lowered { shape: REAL, ..duration.clone() }),
            Elapsed::Unknown => Err(span.error("only a transition or an output has `e`")),
            Elapsed::Part if self.hides_elapsed() => {
                let message = format!("`e` cannot be used beside a variable called `{ELAPSED}`");
                Err(span.error(message).help("rename that"))
            }
            Elapsed::Part => Ok(Lowered::elapsed(span)),
        }
    }

    fn literal(&mut self, code: &Code, shape: &Repr) -> Parsed<Lowered> {
        let literal = self.importer.literal(code, shape)?;
        Ok(Lowered { expr: self.spell(&literal, &code.span), shape: shape.clone(), places: 0 })
    }

    pub(super) fn spell(&mut self, literal: &Literal, span: &Span) -> Ast {
        self.importer.spell(literal, &self.variables.names, span)
    }

    /// Whether this takes its type from what is beside it.
    fn is_loose(&self, code: &Code) -> bool {
        match &*code.form {
            CodeForm::Name(name) => !self.has_variable(name),
            form => matches!(form, CodeForm::Text(_)),
        }
    }

    fn is_math(&self, code: &Code) -> bool {
        matches!(&*code.form, CodeForm::Name(name) if name == "Math") && self.is_loose(code)
    }

    pub(super) fn typed(&mut self, code: &Code, shape: &Repr) -> Parsed<Lowered> {
        let value = self.value(code, Some(shape))?;
        if are_alike(&value.shape, shape) { Ok(value) } else { Err(mismatch(shape, &code.span)) }
    }

    pub(super) fn condition(&mut self, code: &Code) -> Parsed<Ast> {
        Ok(self.typed(code, &Repr::Bool)?.expr)
    }

    pub(super) fn number(&mut self, code: &Code) -> Parsed<Lowered> {
        match self.value(code, None)? {
            value @ Lowered { shape: Repr::Number { .. }, .. } => Ok(value),
            _ => Err(code.span.error(format!("`{}` is not a number", code.span.text()))),
        }
    }

    /// Two scalars of the same sort.
    fn pair(
        &mut self,
        one: &Code,
        other: &Code,
        wanted: Option<&Repr>,
    ) -> Parsed<(Lowered, Lowered)> {
        if self.is_loose(one) && !self.is_loose(other) {
            return self.pair(other, one, wanted).map(|(other, one)| (one, other));
        }
        let first = self.value(one, wanted)?;
        if let Repr::Record(_) = first.shape {
            return Err(one.span.error("take a struct field by field here"));
        }
        let second = self.typed(other, wanted.unwrap_or(&first.shape))?;
        if !are_alike(&first.shape, &second.shape) {
            return Err(mismatch(&second.shape, &one.span));
        }
        self.importer.admit(&second.shape, &first.shape);
        Ok((first, second))
    }

    fn compare(
        &mut self,
        left: &Code,
        relation: Relation,
        right: &Code,
        span: &Span,
    ) -> Parsed<Lowered> {
        let (left, right) = match relation.is_equality() {
            true => self.pair(left, right, None)?,
            false => (self.number(left)?, self.number(right)?),
        };
        Ok(Lowered::truth(AstKind::Compare(left.expr, relation, right.expr), span))
    }

    fn binary(
        &mut self,
        left: &Code,
        infix: CodeInfix,
        right: &Code,
        span: &Span,
    ) -> Parsed<Lowered> {
        let join: fn(Ast, Ast) -> AstKind = match infix {
            CodeInfix::Compare(relation) => return self.compare(left, relation, right, span),
            CodeInfix::Arithmetic(operator) => return self.calculate(left, operator, right, span),
            CodeInfix::Power => return self.power(left, right, span),
            CodeInfix::And => |left, right| AstKind::And(vec![left, right]),
            CodeInfix::Or => |left, right| AstKind::Or(vec![left, right]),
            CodeInfix::Xor => |left, right| AstKind::Compare(left, Relation::NotEqual, right),
        };
        Ok(Lowered::truth(join(self.condition(left)?, self.condition(right)?), span))
    }

    fn calculate(
        &mut self,
        left: &Code,
        operator: Operator,
        right: &Code,
        span: &Span,
    ) -> Parsed<Lowered> {
        let (first, second) = (self.number(left)?, self.number(right)?);
        let factor_of = |value: &Lowered| self.factor(value, span);
        match operator {
            Operator::Multiply => factor_of(&first).times(&factor_of(&second), span),
            Operator::Divide if first.is_real() || second.is_real() => {
                let Some(factor) = right.constant().and_then(Decimal::reciprocal) else {
                    return Err(span
                        .error("this quotient of reals may not be an exact decimal")
                        .help("divide by a number such as 2, 0.25 or 100, or multiply"));
                };
                Ok(Lowered {
                    shape: REAL,
                    ..factor_of(&first).times(&Lowered::number(factor, span), span)?
                })
            }
            Operator::Divide if first.places + second.places > 0 => {
                let remainder = first.apply(Operator::Remainder, &second, span);
                Ok(first.apply(Operator::Subtract, &remainder, span).apply(operator, &second, span))
            }
            _ => Ok(first.apply(operator, &second, span)),
        }
    }

    fn power(&mut self, base: &Code, exponent: &Code, span: &Span) -> Parsed<Lowered> {
        let base = self.number(base)?;
        let base = self.factor(&base, span);
        let count = exponent.constant().filter(|it| it.places == 0).map(Decimal::digits);
        let Some(count @ 1..=MAX_EXPONENT) = count else {
            let message = format!("an exponent is a whole number from 1 to {MAX_EXPONENT}");
            return Err(exponent.span.error(message));
        };
        (1..count).try_fold(base.clone(), |product, _| product.times(&base, span))
    }

    fn math(&mut self, name: &Reference, given: &[Code], span: &Span) -> Parsed<Lowered> {
        let given = given.iter().map(|code| self.number(code)).collect::<Parsed<Vec<_>>>()?;
        let call = || {
            let arguments = given.iter().map(|value| value.expr.clone()).collect();
            tree::expr(AstKind::Call(name.clone(), arguments), span)
        };
        Ok(match (name.text.as_str(), &given[..]) {
            ("abs", [only]) => only.with(only, call()),
            ("min" | "max", [one, other]) => one.with(other, call()),
            ("floor", [only]) => only.floor(span),
            ("ceil", [only]) => only.clone().negated(span).floor(span).negated(span),
            ("round", [only]) => {
                let raised = only.apply(Operator::Add, &Lowered::number(Decimal::HALF, span), span);
                Lowered { shape: INTEGER, ..raised.floor(span) }
            }
            _ => return Err(unsupported(&format!("Math.{}", name.text), &name.span)),
        })
    }
}
