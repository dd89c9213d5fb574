//! Typed terms. A record or list is a tree whose leaves are scalar expressions.

use super::{Checked, Elaborator};
use crate::domain::{Coding, Domain};
use crate::expr::Expr;
use fedcheck_base::{Operator, Relation, Span, Value};
use std::{rc::Rc, sync::Arc};

#[derive(Clone, Debug)]
pub(super) enum ScalarTy {
    Bool,
    /// With so many decimal places.
    Number(u32),
    /// One of these enumeration values, in order.
    Symbol(Rc<[i64]>),
}

#[derive(Clone, Debug)]
pub(super) enum Symbolic {
    Scalar(Expr, ScalarTy),
    Record(Rc<[(String, Symbolic)]>),
    /// An array or a queue: its length, and at least that many items. The rest mean nothing.
    List(Expr, Rc<[Symbolic]>),
}

impl ScalarTy {
    pub fn of(domain: &Domain) -> ScalarTy {
        match domain.meaning {
            Coding::Bool => ScalarTy::Bool,
            Coding::Number(scale) => ScalarTy::Number(scale),
            Coding::Symbol(_) => ScalarTy::Symbol(domain.raws().collect()),
        }
    }

    pub fn meaning(&self, symbols: &Arc<[String]>) -> Coding {
        match self {
            ScalarTy::Bool => Coding::Bool,
            ScalarTy::Number(scale) => Coding::Number(*scale),
            ScalarTy::Symbol(_) => Coding::Symbol(symbols.clone()),
        }
    }

    /// Whether it makes sense to store this kind in the domain.
    pub fn fits(&self, domain: &Domain) -> bool {
        match (self, &domain.meaning) {
            (ScalarTy::Bool, Coding::Bool) | (ScalarTy::Number(_), Coding::Number(_)) => true,
            (ScalarTy::Symbol(possible), Coding::Symbol(_)) => {
                possible.iter().any(|&symbol| domain.code_of_raw(symbol).is_some())
            }
            _ => false,
        }
    }
}

impl Symbolic {
    pub fn whole(value: Expr) -> Symbolic {
        Symbolic::Scalar(value, ScalarTy::Number(0))
    }

    pub fn truth(value: Expr) -> Symbolic {
        Symbolic::Scalar(value, ScalarTy::Bool)
    }

    pub fn field(&self, name: &str) -> Option<&Symbolic> {
        match self {
            Symbolic::Record(fields) => fields.iter().find(|field| field.0 == name).map(|f| &f.1),
            _ => None,
        }
    }

    pub fn is_list_of(&self, count: usize) -> bool {
        matches!(self, Symbolic::List(length, _) if length.constant() == Some(count as i64))
    }

    /// Whether it can stand for every item of an array: it is no list, or it is `[]`.
    pub fn is_one_for_all(&self) -> bool {
        !matches!(self, Symbolic::List(_, items) if !items.is_empty())
    }

    /// Calls `visit` on each scalar and length, with how deep it lies.
    pub fn walk(&self, depth: usize, visit: &mut impl FnMut(&Expr, usize)) {
        match self {
            Symbolic::Scalar(value, _) => visit(value, depth),
            Symbolic::Record(fields) => {
                fields.iter().for_each(|field| field.1.walk(depth + 1, visit))
            }
            Symbolic::List(length, items) => {
                visit(length, depth + 1);
                items.iter().for_each(|item| item.walk(depth + 1, visit));
            }
        }
    }

    /// The name and value of each constant scalar in a term called `name`.
    pub fn constants(&self, name: &str, symbols: &Arc<[String]>) -> Vec<(String, Value)> {
        match self {
            Symbolic::Scalar(value, kind) => {
                let value = value.constant().map(|raw| kind.meaning(symbols).value(raw));
                value.map(|value| (name.to_owned(), value)).into_iter().collect()
            }
            Symbolic::Record(fields) => {
                let field = |(field, term): &(String, Symbolic)| {
                    term.constants(&format!("{name}.{field}"), symbols)
                };
                fields.iter().flat_map(field).collect()
            }
            Symbolic::List(length, items) => (0..length.least)
                .zip(items.iter())
                .flat_map(|(at, item)| item.constants(&format!("{name}[{at}]"), symbols))
                .collect(),
        }
    }

    pub fn described(&self, symbols: &Arc<[String]>) -> String {
        match self {
            Symbolic::Scalar(_, ScalarTy::Bool) => "a truth value".into(),
            Symbolic::Scalar(_, ScalarTy::Number(0)) => "a whole number".into(),
            Symbolic::Scalar(_, ScalarTy::Number(_)) => "a decimal number".into(),
            Symbolic::Scalar(_, ScalarTy::Symbol(possible)) => match **possible {
                [one] => format!("`{}`", symbols[one as usize]),
                _ => {
                    let meaning = Coding::Symbol(symbols.clone());
                    format!("one of {}", Domain::set(meaning, possible.to_vec()))
                }
            },
            Symbolic::Record(fields) => {
                let names: Vec<_> = fields.iter().map(|(name, _)| name.as_str()).collect();
                format!("a record of {}", names.join(", "))
            }
            Symbolic::List(length, _) => match length.constant() {
                Some(length) => format!("a list of {length}"),
                None => "a queue".into(),
            },
        }
    }

    fn has_fields_of(&self, fields: &[(String, Symbolic)]) -> bool {
        matches!(self, Symbolic::Record(own) if own.len() == fields.len())
            && fields.iter().all(|(name, _)| self.field(name).is_some())
    }
}

impl Elaborator<'_> {
    pub(super) fn arithmetic(
        &mut self,
        left: Expr,
        operator: Operator,
        right: Expr,
        span: &Span,
    ) -> Checked<Expr> {
        let result = left.arithmetic(operator, right);
        result.ok_or_else(|| self.error(span, "this could be too large for 64 bits"))
    }

    /// The same number with more decimal places.
    pub(super) fn scaled(&mut self, value: Expr, places: u32, span: &Span) -> Checked<Expr> {
        self.arithmetic(value, Operator::Multiply, 10i64.pow(places).into(), span)
    }

    fn mismatch<T>(&mut self, one: &Symbolic, other: &Symbolic, span: &Span) -> Checked<T> {
        let [one, other] = [one, other].map(|term| term.described(&self.parts.symbols));
        Err(self.error(span, format!("{one} does not go with {other}")))
    }

    /// Scalars brought to one kind; none unless the first term is a scalar.
    pub(super) fn unified(
        &mut self,
        terms: &[Symbolic],
        span: &Span,
    ) -> Checked<Option<(Vec<Expr>, ScalarTy)>> {
        let Some(first @ Symbolic::Scalar(_, kind)) = terms.first() else { return Ok(None) };
        let (mut finest, mut symbols) = (0, Vec::new());
        for term in terms {
            match (kind, term) {
                (ScalarTy::Bool, Symbolic::Scalar(_, ScalarTy::Bool)) => {}
                (ScalarTy::Number(_), Symbolic::Scalar(_, ScalarTy::Number(scale))) => {
                    finest = finest.max(*scale)
                }
                (ScalarTy::Symbol(_), Symbolic::Scalar(_, ScalarTy::Symbol(more))) => {
                    self.spend(more.len() as u64 / 16, span)?;
                    symbols.extend_from_slice(more);
                }
                _ => return self.mismatch(first, term, span),
            }
        }
        symbols.sort_unstable();
        symbols.dedup();
        let mut values = Vec::new();
        for term in terms {
            values.push(match term {
                Symbolic::Scalar(value, ScalarTy::Number(scale)) => {
                    self.scaled(value.clone(), finest - scale, span)?
                }
                Symbolic::Scalar(value, _) => value.clone(),
                _ => unreachable!("each is a scalar, as the first is"),
            });
        }
        let kind = match kind {
            ScalarTy::Bool => ScalarTy::Bool,
            ScalarTy::Number(_) => ScalarTy::Number(finest),
            ScalarTy::Symbol(_) => ScalarTy::Symbol(symbols.into()),
        };
        Ok(Some((values, kind)))
    }

    /// The option at a position that is known to be among them.
    pub(super) fn select(
        &mut self,
        at: &Expr,
        options: &[Symbolic],
        span: &Span,
    ) -> Checked<Symbolic> {
        self.spend(options.len() as u64, span)?;
        if let Some((values, kind)) = self.unified(options, span)? {
            return Ok(Symbolic::Scalar(at.clone().select(values), kind));
        }
        let first = &options[0];
        if let Symbolic::Record(fields) = first {
            if let Some(odd) = options.iter().find(|option| !option.has_fields_of(fields)) {
                return self.mismatch(first, odd, span);
            }
            let field = |(name, _): &(String, Symbolic)| {
                let column: Vec<_> =
                    options.iter().filter_map(|o| o.field(name).cloned()).collect();
                Ok((name.clone(), self.select(at, &column, span)?))
            };
            return fields.iter().map(field).collect::<Checked<_>>().map(Symbolic::Record);
        }
        let (mut lengths, mut lists) = (Vec::new(), Vec::new());
        for option in options {
            let Symbolic::List(length, items) = option else {
                return self.mismatch(first, option, span);
            };
            lengths.push(length.clone());
            lists.push(items);
        }
        let longest = lists.iter().max_by_key(|items| items.len()).expect("there is an option");
        let item = |(position, spare): (usize, &Symbolic)| {
            let column: Vec<_> =
                lists.iter().map(|l| l.get(position).unwrap_or(spare).clone()).collect();
            self.select(at, &column, span)
        };
        let items = longest.iter().enumerate().map(item).collect::<Checked<_>>()?;
        let length = match lengths[0].constant() {
            Some(same) if lengths.iter().all(|l| l.constant() == Some(same)) => same.into(),
            _ => at.clone().select(lengths),
        };
        Ok(Symbolic::List(length, items))
    }

    pub(super) fn either(
        &mut self,
        when: &Expr,
        then: Symbolic,
        or: Symbolic,
        span: &Span,
    ) -> Checked<Symbolic> {
        self.select(when, &[or, then], span)
    }

    pub(super) fn equal(
        &mut self,
        left: &Symbolic,
        right: &Symbolic,
        span: &Span,
    ) -> Checked<Expr> {
        self.spend(1, span)?;
        if let Some((values, _)) = self.unified(&[left.clone(), right.clone()], span)? {
            return Ok(values[0].clone().compare(Relation::Equal, values[1].clone()));
        }
        let mut all = Vec::new();
        match (left, right) {
            (Symbolic::Record(fields), _) if right.has_fields_of(fields) => {
                for (name, field) in fields.iter() {
                    all.push(self.equal(
                        field,
                        right.field(name).expect("the guard found it"),
                        span,
                    )?);
                }
            }
            (Symbolic::List(length, items), Symbolic::List(other_length, others)) => {
                all.push(length.clone().compare(Relation::Equal, other_length.clone()));
                for (at, (item, other)) in (0..).zip(items.iter().zip(others.iter())) {
                    let is_past = length.clone().compare(Relation::LessOrEqual, at.into());
                    all.push(Expr::some([is_past, self.equal(item, other, span)?]));
                }
            }
            _ => return self.mismatch(left, right, span),
        }
        Ok(Expr::all(all))
    }
}
