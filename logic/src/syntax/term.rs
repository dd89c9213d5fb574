//! From trees to the parts of atoms and operators: conditions, comparisons, terms and bounds.

use super::lower::{Lowering, Scoped};
use super::statement::Parsed;
use super::token::{Infix, Prefix};
use super::tree::{Shape, TestWord, Window};
use crate::{Bound, Comparison, Condition, Reference, Term};
use fedcheck_base::{Diagnostic, Number, Operator, Relation, Time};

impl<'a> Lowering<'a> {
    pub fn condition(&mut self, scoped: Scoped<'a>) -> Parsed<Condition> {
        self.within(scoped, |this, scoped| {
            let mut part = |expr| this.condition(scoped.part(expr));
            let not = |condition| Condition::Not(Box::new(condition));
            Ok(match &scoped.expr.shape {
                Shape::Bool(true) => Condition::And(Vec::new()),
                Shape::Bool(false) => Condition::Or(Vec::new()),
                Shape::Prefix(Prefix::Not, _, inner) => not(part(inner)?),
                Shape::Chain(Infix::And, all) => {
                    Condition::And(all.iter().map(part).collect::<Parsed<_>>()?)
                }
                Shape::Chain(_, all) => Condition::Or(all.iter().map(part).collect::<Parsed<_>>()?),
                Shape::Infix(Infix::Implies, _, a, b) => {
                    Condition::Or(vec![not(part(a)?), part(b)?])
                }
                Shape::Infix(Infix::Iff, _, a, b) => Condition::Or(vec![
                    Condition::And(vec![part(a)?, part(b)?]),
                    Condition::And(vec![not(part(a)?), not(part(b)?)]),
                ]),
                Shape::Infix(Infix::Relation(relation), _, left, right) => Condition::Compare(
                    this.comparison(scoped.part(left), *relation, scoped.part(right))?,
                ),
                Shape::Test(value, TestWord::In, members) => {
                    let all = this.memberships(&scoped, value, members)?;
                    Condition::Or(all.into_iter().map(Condition::Compare).collect())
                }
                Shape::Test(value, word, operands) => {
                    Condition::Compare(this.test(&scoped, value, *word, operands)?)
                }
                Shape::Named(..) => {
                    let error = scoped.expr.span.error("an event takes conditions, not arguments");
                    return Err(error.help("write `==` to compare"));
                }
                Shape::Call(head, of) if head.span.text() == "last" && of.len() == 1 => {
                    Condition::Compare(this.is_true(scoped.clone())?)
                }
                Shape::Call(head, _) if super::call::is_function(head.span.text()) => {
                    Condition::Flag(this.flag(scoped.expr)?)
                }
                Shape::Infix(Infix::Arithmetic(_), ..) => Condition::Flag(this.flag(scoped.expr)?),
                Shape::Prefix(..) | Shape::Infix(..) | Shape::Call(..) | Shape::Exists(..) => {
                    let message = "a condition on an event can speak only of that event's fields";
                    return Err(Diagnostic::error(message).at(&scoped.expr.span));
                }
                _ => Condition::Flag(this.flag(scoped.expr)?),
            })
        })
    }

    /// `last(flag of event)`, where something true or false is due.
    pub fn is_true(&mut self, scoped: Scoped<'a>) -> Parsed<Comparison> {
        let left = self.term(scoped)?;
        Ok(Comparison { left, relation: Relation::Equal, right: Term::Bool(true) })
    }

    pub fn comparison(
        &mut self,
        left: Scoped<'a>,
        relation: Relation,
        right: Scoped<'a>,
    ) -> Parsed<Comparison> {
        if !relation.is_equality() {
            let duration = self.within(right.clone(), |_, it| {
                Ok(matches!(it.expr.shape, Shape::Duration(_)).then(|| it.expr.span.clone()))
            })?;
            let (left, right) = (self.number(left)?, self.number(right)?);
            if let (Term::Aggregate(of), Some(span)) = (&left, duration)
                && of.fold == crate::Fold::Count
            {
                let help = "are two arguments swapped? Name them, as in `times: 5, period: 1s`";
                return Err(span.error("a count is compared with a duration").help(help));
            }
            return Ok(Comparison { left, relation, right });
        }
        // A bare name may be a value of an enumeration where people write one: to the right of a
        // name, or, with a capital, to the left of a name or the right of a parameter.
        let capital = |name: &Reference| name.text.starts_with(char::is_uppercase);
        let word_if = |could: bool, name: Reference| match could && !name.text.contains(['.', '['])
        {
            true => Term::Word(name),
            false => Term::Name(name),
        };
        let (left, right) = match (self.term(left)?, self.term(right)?) {
            (Term::Name(a), Term::Name(b)) => (word_if(capital(&a), a), word_if(true, b)),
            (a @ Term::Parameter(_), Term::Name(b)) => (a, word_if(capital(&b), b)),
            (a, Term::Name(b)) if a.is_derived() && !a.is_computed() => (a, word_if(true, b)),
            (Term::Name(a), b) if b.is_derived() && !b.is_computed() => {
                (word_if(capital(&a), a), b)
            }
            other => other,
        };
        Ok(Comparison { left, relation, right })
    }

    pub fn term(&mut self, scoped: Scoped<'a>) -> Parsed<Term> {
        self.within(scoped, |this, scoped| {
            let span = &scoped.expr.span;
            let literal = |number: Number| Term::Number(number, number.to_string());
            Ok(match &scoped.expr.shape {
                Shape::Bool(truth) => Term::Bool(*truth),
                Shape::Number(number) => Term::Number(*number, span.text().into()),
                Shape::Duration(time) => {
                    let text = span.text();
                    let (count, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(0));
                    let written = (*time, format!("{} {unit}", count.trim_end()));
                    this.durations.push(written);
                    literal(seconds(*time))
                }
                Shape::Text(text) => Term::Text(text.clone()),
                Shape::Name { text, quoted } => match this.parameter(text).filter(|_| !quoted) {
                    Some(position) => {
                        this.used_parameters.insert(position);
                        Term::Parameter(position)
                    }
                    None => Term::Name(Reference { text: text.clone(), span: span.clone() }),
                },
                Shape::Minus(inner) => {
                    let (zero, inner) = (literal(0i64.into()), this.number(scoped.part(inner))?);
                    let negative = Term::Arithmetic(zero.into(), Operator::Subtract, inner.into());
                    constant(&negative).map_or(negative, literal)
                }
                Shape::Infix(Infix::Arithmetic(operator), _, left, right) => {
                    let left = this.number(scoped.part(left))?;
                    Term::Arithmetic(
                        left.into(),
                        *operator,
                        this.number(scoped.part(right))?.into(),
                    )
                }
                Shape::Call(head, arguments) => {
                    let word = Reference { text: head.span.text().into(), span: head.span.clone() };
                    this.call(&scoped, &word, None, arguments)?
                }
                Shape::Windowed(word, window, arguments) => {
                    this.call(&scoped, word, Some(window), arguments)?
                }
                Shape::Named(..) | Shape::Of(..) => {
                    return Err(span.error("expected a plain value"));
                }
                _ => {
                    return Err(Diagnostic::error("this is true or false, where a value is due")
                        .at(span)
                        .help("write `<->` to say that two statements agree"));
                }
            })
        })
    }

    /// A term that is to be ordered or calculated with.
    pub fn number(&mut self, scoped: Scoped<'a>) -> Parsed<Term> {
        let span = &scoped.expr.span;
        let term = self.term(scoped)?;
        if term.literal().is_some_and(|value| value.number().is_none()) {
            return Err(Diagnostic::error("text has no order and no arithmetic")
                .at(span)
                .help("compare text with `==` or `!=`"));
        }
        Ok(term)
    }

    pub fn bound(&mut self, scope: &Scoped<'a>, window: Option<&'a Window>) -> Parsed<Bound> {
        let Some(window) = window else { return Ok(Bound::NONE) };
        let inward = window.are_open.map(|is_open| Time::from_nanos(is_open.into()));
        let lower = self.bound_end(scope.part(&window.lower))?.map(|end| end + inward[0]);
        let upper = self.bound_end(scope.part(&window.upper))?.map(|end| end - inward[1]);
        match lower {
            Some(lower) if upper.is_none_or(|upper| lower <= upper) => Ok(Bound { lower, upper }),
            _ => {
                Err(Diagnostic::error("this bound is empty: it starts after it ends")
                    .at(&window.span))
            }
        }
    }

    /// A duration; none for `inf`.
    fn bound_end(&mut self, scoped: Scoped<'a>) -> Parsed<Option<Time>> {
        let span = &scoped.expr.span;
        let durations = self.durations.len();
        let time = match self.term(scoped)? {
            Term::Name(name) if name.text == "inf" => return Ok(None),
            term => constant(&term)
                .ok_or_else(|| {
                    "a bound is a fixed duration, such as 5s or 250ms, or `inf`".to_string()
                })
                .and_then(|number| number.to_string().parse()),
        };
        let time: Time = time.map_err(|cause| Diagnostic::error(cause).at(span))?;
        if self.durations.len() > durations {
            self.bounds_with_units.push(time);
        }
        Ok(Some(time))
    }
}

fn seconds(time: Time) -> Number {
    Number::parse(&time.to_string()).expect("a time prints as a number")
}

fn constant(term: &Term) -> Option<Number> {
    match term {
        Term::Number(number, _) => Some(*number),
        Term::Arithmetic(left, operator, right) => {
            constant(left)?.apply(*operator, constant(right)?)
        }
        Term::Call(function, all) if function.takes_numbers() => {
            function.of_numbers(&all.iter().map(constant).collect::<Option<Vec<_>>>()?)
        }
        _ => None,
    }
}
