//! A Java value as an expression of a `.devs` model, and the arithmetic of such values.

use super::NESTING;
use super::data::Repr;
use super::decimal::Decimal;
use super::tree::{self, arithmetic};
use crate::limits;
use crate::syntax::{Ast, AstKind};
use fedcheck_base::{Diagnostic, Operator, Parsed, Span};

/// The parts of one expression, with the values that its variables were given before it.
const MAX_PARTS: usize = 10_000;

pub(super) const ELAPSED: &str = "elapsed";
pub(super) const INTEGER: Repr = Repr::Number { is_real: false, range: None };
pub(super) const REAL: Repr = Repr::Number { is_real: true, range: None };

#[derive(Clone)]
pub(super) struct Lowered {
    pub expr: Ast,
    pub shape: Repr,
    /// The most decimal places that `expr` is worked out to. An integer that was a real has some.
    pub places: u32,
}

pub(super) fn too_large(span: &Span) -> Diagnostic {
    let limit = format!("the limit of {MAX_PARTS} parts in {NESTING} levels");
    span.error(format!("with the assignments before it, this is past {limit}"))
}

impl Lowered {
    pub fn truth(form: AstKind, span: &Span) -> Lowered {
        Lowered { expr: tree::expr(form, span), shape: Repr::Bool, places: 0 }
    }

    pub fn number(number: Decimal, span: &Span) -> Lowered {
        let shape = if number.places > 0 { REAL } else { INTEGER };
        Lowered { expr: tree::number(number, span), shape, places: number.places }
    }

    /// The `e` of an external transition.
    pub fn elapsed(span: &Span) -> Lowered {
        Lowered { expr: tree::name(ELAPSED, span), shape: REAL, places: limits::SCALE }
    }

    /// As a factor. `e` comes with every decimal place that there is, which would leave none for
    /// the other factor, so it has to fit those of a real.
    pub fn as_factor(&self, places: u32, span: &Span) -> Lowered {
        let mut has_elapsed = false;
        tree::walk(&self.expr, &mut |part| {
            has_elapsed |= matches!(part, AstKind::Name(it) if it == ELAPSED)
        });
        if !has_elapsed || self.places < limits::SCALE {
            return self.clone();
        }
        let arguments = vec![self.expr.clone(), tree::number(Decimal::whole(places.into()), span)];
        let expr = tree::expr(AstKind::Call(tree::word("places", span), arguments), span);
        Lowered { expr, shape: self.shape.clone(), places }
    }

    pub fn is_real(&self) -> bool {
        matches!(self.shape, Repr::Number { is_real: true, .. })
    }

    pub fn is_within_limits(&self) -> bool {
        let (parts, depth) = tree::measure(&self.expr);
        parts <= MAX_PARTS && depth <= NESTING
    }

    /// A number made of this one and another.
    pub fn with(&self, other: &Lowered, expr: Ast) -> Lowered {
        let shape = if self.is_real() || other.is_real() { REAL } else { INTEGER };
        Lowered { expr, shape, places: self.places.max(other.places) }
    }

    pub fn apply(&self, operator: Operator, other: &Lowered, span: &Span) -> Lowered {
        self.with(other, arithmetic(self.expr.clone(), operator, other.expr.clone(), span))
    }

    pub fn times(&self, other: &Lowered, span: &Span) -> Parsed<Lowered> {
        let places = self.places + other.places;
        if places > limits::SCALE {
            let message = format!("this product has more than {} decimal places", limits::SCALE);
            return Err(span.error(message));
        }
        Ok(Lowered { places, ..self.apply(Operator::Multiply, other, span) })
    }

    pub fn negated(self, span: &Span) -> Lowered {
        Lowered { expr: tree::expr(AstKind::Negate(self.expr), span), ..self }
    }

    /// Towards zero, as a cast to `int` goes.
    pub fn truncated(&self, span: &Span) -> Lowered {
        let fraction =
            self.apply(Operator::Remainder, &Lowered::number(Decimal::whole(1), span), span);
        Lowered { shape: INTEGER, ..self.apply(Operator::Subtract, &fraction, span) }
    }

    pub fn floor(&self, span: &Span) -> Lowered {
        let one = Lowered::number(Decimal::whole(1), span);
        let fraction = self.apply(Operator::Remainder, &one, span).apply(Operator::Add, &one, span);
        let fraction = fraction.apply(Operator::Remainder, &one, span);
        Lowered { shape: REAL, ..self.apply(Operator::Subtract, &fraction, span) }
    }

    /// This if `when` holds, and otherwise the other, which is of the same sort.
    pub fn either(&self, when: &Ast, other: &Lowered, span: &Span) -> Lowered {
        let form = AstKind::If(when.clone(), self.expr.clone(), other.expr.clone());
        let expr = tree::expr(form, span);
        match self.shape {
            Repr::Number { .. } => self.with(other, expr),
            _ => Lowered { expr, ..self.clone() },
        }
    }
}

/// Whether values of the two can be compared, or one stored as the other.
pub(super) fn are_alike(one: &Repr, other: &Repr) -> bool {
    matches!(
        (one, other),
        (Repr::Bool, Repr::Bool)
            | (Repr::Number { .. }, Repr::Number { .. })
            | (Repr::Enumeration(_) | Repr::Text, Repr::Enumeration(_) | Repr::Text)
    )
}
