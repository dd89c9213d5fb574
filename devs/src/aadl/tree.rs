//! Pieces of a `.devs` tree that point back into the AADL they come from.

use super::decimal::Decimal;
use crate::syntax::{Ast, AstKind, Indexed, ModelDecl, TypeExpr, TypeForm};
use fedcheck_base::{Operator, Reference, Source, Span};

pub(super) fn word(text: &str, span: &Span) -> Reference {
    Reference { text: text.into(), span: span.clone() }
}

pub(super) fn expr(form: AstKind, span: &Span) -> Ast {
    Ast { form: Box::new(form), span: span.clone() }
}

pub(super) fn name(text: &str, span: &Span) -> Ast {
    expr(AstKind::Name(text.into()), span)
}

pub(super) fn number(value: Decimal, span: &Span) -> Ast {
    if value.millionths < 0 {
        return expr(AstKind::Negate(number(value.negated(), span)), span);
    }
    // A number prints as the text of its span.
    let (form, spelling) = (AstKind::Number(value.digits(), value.places), value.to_string());
    if span.text() == spelling {
        return expr(form, span);
    }
    let place = format!("a number at {}:{}", span.source().name(), span.line());
    expr(form, &Source::new(place, &spelling).span(0..spelling.len()))
}

pub(super) fn arithmetic(left: Ast, operator: Operator, right: Ast, span: &Span) -> Ast {
    expr(AstKind::Arithmetic(left, operator, right), span)
}

pub(super) fn type_(form: TypeForm, span: &Span) -> TypeExpr {
    TypeExpr { form: Box::new(form), span: span.clone() }
}

pub(super) fn single(name: &Reference) -> Indexed {
    Indexed { name: name.clone(), indices: vec![] }
}

pub(super) fn definition(name: Reference, is_atomic: bool) -> ModelDecl {
    ModelDecl {
        name,
        is_atomic,
        parameters: vec![],
        ports: vec![],
        state: vec![],
        rules: vec![],
        components: vec![],
        couplings: vec![],
        finals: vec![],
        selects: vec![],
    }
}

/// Those of an expression that the importer made.
fn operands(expr: &Ast) -> Vec<&Ast> {
    match &*expr.form {
        AstKind::Field(inner, _) | AstKind::Not(inner) | AstKind::Negate(inner) => vec![inner],
        AstKind::Arithmetic(left, _, right) | AstKind::Compare(left, _, right) => vec![left, right],
        AstKind::Call(_, all) | AstKind::And(all) | AstKind::Or(all) => all.iter().collect(),
        AstKind::If(when, then, otherwise) => vec![when, then, otherwise],
        _ => vec![],
    }
}

pub(super) fn walk(expr: &Ast, visit: &mut impl FnMut(&AstKind)) {
    visit(&expr.form);
    operands(expr).into_iter().for_each(|operand| walk(operand, visit));
}

/// The parts of an expression, and how deep they lie.
pub(super) fn measure(expr: &Ast) -> (usize, usize) {
    let add = |sum: (usize, usize), part: (usize, usize)| (sum.0 + part.0, sum.1.max(part.1 + 1));
    operands(expr).into_iter().map(measure).fold((1, 1), add)
}
