//! Expressions.

use super::value::{ScalarTy, Symbolic};
use super::{Checked, Elaborator};
use crate::expr::{CheckKind, Expr, Form};
use crate::limits;
use crate::syntax::{Ast, AstKind};
use fedcheck_base::{Operator, Reference, Relation, Span};

/// The start of what is written at `span`, to name it in a message.
pub(super) fn excerpt(span: &Span) -> String {
    span.text().lines().next().unwrap_or_default().chars().take(60).collect()
}

impl<'a> Elaborator<'a> {
    pub(super) fn term(&mut self, written: &'a Ast) -> Checked<Symbolic> {
        let span = &written.span;
        let term = match &*written.form {
            AstKind::Name(name) => return self.lookup(name, span),
            AstKind::Number(digits, scale) => {
                Ok(Symbolic::Scalar((*digits).into(), ScalarTy::Number(*scale)))
            }
            AstKind::Bool(truth) => Ok(Symbolic::truth(i64::from(*truth).into())),
            AstKind::Field(whole, field) => self.field(whole, field),
            AstKind::Index(whole, index) => self.element(whole, index),
            AstKind::Call(name, arguments) => self.call(name, arguments, span),
            AstKind::Fold(name, each, body) => self.fold(name, each, body, span),
            AstKind::Record(fields) => self.fields(fields, span, Self::term).map(Symbolic::Record),
            AstKind::List(items) => self.list_of(items),
            AstKind::Any(of) => self.any(of, span),
            AstKind::Weighted(choices) => self.weighted(choices, span),
            AstKind::Not(inner) => {
                self.condition(inner).map(|inner| Symbolic::truth(inner.negated()))
            }
            AstKind::Negate(inner) => self.negative(inner, span),
            AstKind::Arithmetic(left, operator, right) => {
                self.calculate(left, *operator, right, span)
            }
            AstKind::Compare(left, relation, right) => self.compare(left, *relation, right, span),
            AstKind::And(all) => self.conditions(all).map(|all| Symbolic::truth(Expr::all(all))),
            AstKind::Or(all) => self.conditions(all).map(|all| Symbolic::truth(Expr::some(all))),
            AstKind::If(when, then, otherwise) => self.conditional(when, then, otherwise, span),
        }?;
        self.measure(&term, span)?;
        Ok(term)
    }

    fn measure(&mut self, term: &Symbolic, span: &Span) -> Checked<()> {
        let (mut scalars, mut levels, mut depth, mut size) = (0, 0, 0, 0);
        term.walk(0, &mut |value, level| {
            scalars += 1;
            (levels, depth, size) =
                (levels.max(level), depth.max(value.depth), size.max(value.size));
        });
        if depth > limits::EXPANDED_DEPTH || size > limits::WORK / 8 {
            return Err(self.error(span, "this expression unrolls past the limit of size or depth"));
        }
        // A term also holds lengths, and an item that is about to overflow its queue.
        self.check_bulk(scalars / 4, levels, span)?;
        self.spend(scalars as u64, span)
    }

    fn lookup(&mut self, name: &str, span: &Span) -> Checked<Symbolic> {
        self.spend(1 + self.scope.len() as u64 / 256, span)?;
        if let Some(binding) = self.scope.iter_mut().rev().find(|binding| binding.name == name) {
            binding.is_used = true;
            return Ok(binding.term.clone());
        }
        if let Some(term) = self.globals.get(name) {
            return Ok(term.clone());
        }
        match name {
            "elapsed" if self.is_external => {
                let nanos = Expr::new(Form::Elapsed, 0, limits::ELAPSED);
                return Ok(Symbolic::Scalar(nanos, ScalarTy::Number(limits::SCALE)));
            }
            "elapsed" => return Err(self.error(span, "only an external rule has `elapsed`")),
            "inf" => {
                let error = span.error("`inf` only ends a range of delays, as in `after 3s..inf`");
                return Err(self.report(error.help("to wait for an input, let no guard hold")));
            }
            _ => {}
        }
        let known = self.scope.iter().map(|binding| binding.name.to_owned());
        let known = known.chain(self.globals.keys().cloned()).collect();
        let word = Reference { text: name.into(), span: span.clone() };
        Err(self.unknown(&word, format!("there is no variable or value `{name}` here"), known))
    }

    pub(super) fn wrong<T>(&mut self, wanted: &str, found: &Symbolic, span: &Span) -> Checked<T> {
        let found = found.described(&self.parts.symbols);
        Err(self.error(span, format!("expected {wanted}, found {found}")))
    }

    pub(super) fn condition(&mut self, written: &'a Ast) -> Checked<Expr> {
        match self.term(written)? {
            Symbolic::Scalar(value, ScalarTy::Bool) => Ok(value),
            other => self.wrong("a truth value", &other, &written.span),
        }
    }

    fn conditions(&mut self, all: &'a [Ast]) -> Checked<Vec<Expr>> {
        let each: Vec<_> = all.iter().map(|one| self.condition(one)).collect();
        each.into_iter().collect()
    }

    pub(super) fn number(&mut self, written: &'a Ast) -> Checked<(Expr, u32)> {
        match self.term(written)? {
            Symbolic::Scalar(value, ScalarTy::Number(scale)) => Ok((value, scale)),
            other => self.wrong("a number", &other, &written.span),
        }
    }

    pub(super) fn whole(&mut self, written: &'a Ast) -> Checked<Expr> {
        match self.term(written)? {
            Symbolic::Scalar(value, ScalarTy::Number(0)) => Ok(value),
            other => self.wrong("a whole number", &other, &written.span),
        }
    }

    /// Two numbers with the same decimal places, and how many those are.
    pub(super) fn aligned(
        &mut self,
        left: &'a Ast,
        right: &'a Ast,
        span: &Span,
    ) -> Checked<(Expr, Expr, u32)> {
        let ((left, left_scale), (right, right_scale)) = (self.number(left)?, self.number(right)?);
        let scale = left_scale.max(right_scale);
        let left = self.scaled(left, scale - left_scale, span)?;
        Ok((left, self.scaled(right, scale - right_scale, span)?, scale))
    }

    pub(super) fn constant(&mut self, value: &Expr, span: &Span) -> Checked<i64> {
        value.constant().ok_or_else(|| {
            let varies = || span.error("this must be a constant");
            self.report(value.failed_check().unwrap_or_else(varies))
        })
    }

    pub(super) fn whole_constant(&mut self, written: &'a Ast) -> Checked<i64> {
        let value = self.whole(written)?;
        self.constant(&value, &written.span)
    }

    pub(super) fn constant_term(&mut self, written: &'a Ast) -> Checked<Symbolic> {
        let term = self.term(written)?;
        let mut varying = None;
        term.walk(0, &mut |value, _| {
            if value.constant().is_none() {
                varying.get_or_insert(value.clone());
            }
        });
        varying.map(|value| self.constant(&value, &written.span)).transpose()?;
        Ok(term)
    }

    fn field(&mut self, written: &'a Ast, field: &Reference) -> Checked<Symbolic> {
        let whole = self.term(written)?;
        let known = match &whole {
            Symbolic::List(length, _) if field.text == "length" => {
                return Ok(Symbolic::whole(length.clone()));
            }
            Symbolic::List(..) => vec!["length".to_owned()],
            Symbolic::Record(fields) => match whole.field(&field.text) {
                Some(term) => return Ok(term.clone()),
                None => fields.iter().map(|(name, _)| name.clone()).collect(),
            },
            Symbolic::Scalar(..) => vec![],
        };
        Err(self.no_field(written, field, known))
    }

    pub(super) fn no_field(
        &mut self,
        of: &Ast,
        field: &Reference,
        known: Vec<String>,
    ) -> super::Reported {
        self.unknown(field, format!("`{}` has no field `{}`", excerpt(&of.span), field.text), known)
    }

    fn element(&mut self, whole: &'a Ast, index: &'a Ast) -> Checked<Symbolic> {
        let at = self.whole(index)?;
        self.item(whole, at, &index.span)
    }

    pub(super) fn item(&mut self, list: &'a Ast, at: Expr, span: &Span) -> Checked<Symbolic> {
        let (length, items) = self.list(list)?;
        let at = at.checked(CheckKind::Index, Some(length), || excerpt(&list.span), span);
        match at.constant() {
            _ if items.is_empty() => Err(self.error(&list.span, "this list is always empty")),
            Some(at) => Ok(items[at as usize].clone()),
            None => self.select(&at, &items, span),
        }
    }

    fn list_of(&mut self, items: &'a [Ast]) -> Checked<Symbolic> {
        let terms = items.iter().map(|item| self.term(item)).collect::<Checked<_>>()?;
        Ok(Symbolic::List((items.len() as i64).into(), terms))
    }

    fn negative(&mut self, inner: &'a Ast, span: &Span) -> Checked<Symbolic> {
        let (value, scale) = self.number(inner)?;
        let negative = self.arithmetic(0.into(), Operator::Subtract, value, span)?;
        Ok(Symbolic::Scalar(negative, ScalarTy::Number(scale)))
    }

    /// A quotient has as many decimal places as the finer operand, and is cut off there.
    fn calculate(
        &mut self,
        left: &'a Ast,
        operator: Operator,
        right: &'a Ast,
        span: &Span,
    ) -> Checked<Symbolic> {
        let (first, mut second, mut scale);
        if matches!(operator, Operator::Multiply | Operator::Divide) {
            let ((value, left_scale), right_scale);
            ((value, left_scale), (second, right_scale)) =
                (self.number(left)?, self.number(right)?);
            scale = left_scale + right_scale;
            first = if operator == Operator::Divide {
                scale = left_scale.max(right_scale);
                self.scaled(value, scale + right_scale - left_scale, span)?
            } else {
                value
            };
        } else {
            (first, second, scale) = self.aligned(left, right, span)?;
        }
        if matches!(operator, Operator::Divide | Operator::Remainder) {
            second = second.checked(CheckKind::NotZero, None, || excerpt(&right.span), &right.span);
        }
        let mut result = self.arithmetic(first, operator, second, span)?;
        if scale > limits::SCALE {
            let unit = 10i64.pow(scale - limits::SCALE);
            result = self.arithmetic(result, Operator::Divide, unit.into(), span)?;
        }
        Ok(Symbolic::Scalar(result, ScalarTy::Number(scale.min(limits::SCALE))))
    }

    fn compare(
        &mut self,
        left: &'a Ast,
        relation: Relation,
        right: &'a Ast,
        span: &Span,
    ) -> Checked<Symbolic> {
        if !relation.is_equality() {
            let (left, right, _) = self.aligned(left, right, span)?;
            return Ok(Symbolic::truth(left.compare(relation, right)));
        }
        let (left, right) = (self.term(left), self.term(right));
        let (left, right) = (left?, right?);
        self.check_comparable(&left, &right, span)?;
        let equal = self.equal(&left, &right, span)?;
        Ok(Symbolic::truth(if relation == Relation::Equal { equal } else { equal.negated() }))
    }

    /// Refuses to compare a variable with a value of another enumeration.
    pub(super) fn check_comparable(
        &mut self,
        left: &Symbolic,
        right: &Symbolic,
        span: &Span,
    ) -> Checked<()> {
        if let (
            Symbolic::Scalar(_, ScalarTy::Symbol(these)),
            Symbolic::Scalar(_, ScalarTy::Symbol(those)),
        ) = (left, right)
            && these.len() + those.len() > 2
            && !these.iter().any(|symbol| those.binary_search(symbol).is_ok())
        {
            let [left, right] = [left, right].map(|term| term.described(&self.parts.symbols));
            return Err(self.error(span, format!("{left} can never be {right}")));
        }
        Ok(())
    }

    fn conditional(
        &mut self,
        when: &'a Ast,
        then: &'a Ast,
        otherwise: &'a Ast,
        span: &Span,
    ) -> Checked<Symbolic> {
        let (when, then, otherwise) =
            (self.condition(when)?, self.term(then)?, self.term(otherwise)?);
        self.either(&when, then, otherwise, span)
    }
}
