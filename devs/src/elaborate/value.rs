//! Typed terms. A record or list is a tree whose leaves are scalar expressions.

use super::{Checked, Elaborator};
use crate::domain::{Domain, Meaning};
use crate::expr::Expr;
use fedcheck_base::{Operator, Relation, Span, Value};
use std::{rc::Rc, sync::Arc};

#[derive(Clone, Debug)]
pub(super) enum Kind {
    Bool,
    /// With so many decimal places.
    Number(u32),
    /// One of these enumeration values, in order.
    Symbol(Rc<[i64]>),
}

#[derive(Clone, Debug)]
pub(super) enum Term {
    Scalar(Expr, Kind),
    Record(Rc<[(String, Term)]>),
    /// An array or a queue: its length, and at least that many items. The rest mean nothing.
    List(Expr, Rc<[Term]>),
}

impl Kind {
    pub fn of(domain: &Domain) -> Kind {
        match domain.meaning {
            Meaning::Bool => Kind::Bool,
            Meaning::Number(scale) => Kind::Number(scale),
            Meaning::Symbol(_) => Kind::Symbol(domain.raws().collect()),
        }
    }

    pub fn meaning(&self, symbols: &Arc<[String]>) -> Meaning {
        match self {
            Kind::Bool => Meaning::Bool,
            Kind::Number(scale) => Meaning::Number(*scale),
            Kind::Symbol(_) => Meaning::Symbol(symbols.clone()),
        }
    }

    /// Whether it makes sense to store this kind in the domain.
    pub fn fits(&self, domain: &Domain) -> bool {
        match (self, &domain.meaning) {
            (Kind::Bool, Meaning::Bool) | (Kind::Number(_), Meaning::Number(_)) => true,
            (Kind::Symbol(possible), Meaning::Symbol(_)) => {
                possible.iter().any(|&symbol| domain.code_of_raw(symbol).is_some())
            }
            _ => false,
        }
    }
}

impl Term {
    pub fn whole(value: Expr) -> Term {
        Term::Scalar(value, Kind::Number(0))
    }

    pub fn truth(value: Expr) -> Term {
        Term::Scalar(value, Kind::Bool)
    }

    pub fn field(&self, name: &str) -> Option<&Term> {
        match self {
            Term::Record(fields) => fields.iter().find(|field| field.0 == name).map(|f| &f.1),
            _ => None,
        }
    }

    pub fn is_list_of(&self, count: usize) -> bool {
        matches!(self, Term::List(length, _) if length.constant() == Some(count as i64))
    }

    /// Whether it can stand for every item of an array: it is no list, or it is `[]`.
    pub fn is_one_for_all(&self) -> bool {
        !matches!(self, Term::List(_, items) if !items.is_empty())
    }

    /// Calls `visit` on each scalar and length, with how deep it lies.
    pub fn walk(&self, depth: usize, visit: &mut impl FnMut(&Expr, usize)) {
        match self {
            Term::Scalar(value, _) => visit(value, depth),
            Term::Record(fields) => fields.iter().for_each(|field| field.1.walk(depth + 1, visit)),
            Term::List(length, items) => {
                visit(length, depth + 1);
                items.iter().for_each(|item| item.walk(depth + 1, visit));
            }
        }
    }

    /// The name and value of each constant scalar in a term called `name`.
    pub fn constants(&self, name: &str, symbols: &Arc<[String]>) -> Vec<(String, Value)> {
        match self {
            Term::Scalar(value, kind) => {
                let value = value.constant().map(|raw| kind.meaning(symbols).value(raw));
                value.map(|value| (name.to_owned(), value)).into_iter().collect()
            }
            Term::Record(fields) => {
                let field = |(field, term): &(String, Term)| {
                    term.constants(&format!("{name}.{field}"), symbols)
                };
                fields.iter().flat_map(field).collect()
            }
            Term::List(length, items) => (0..length.least)
                .zip(items.iter())
                .flat_map(|(at, item)| item.constants(&format!("{name}[{at}]"), symbols))
                .collect(),
        }
    }

    pub fn described(&self, symbols: &Arc<[String]>) -> String {
        match self {
            Term::Scalar(_, Kind::Bool) => "a truth value".into(),
            Term::Scalar(_, Kind::Number(0)) => "a whole number".into(),
            Term::Scalar(_, Kind::Number(_)) => "a decimal number".into(),
            Term::Scalar(_, Kind::Symbol(possible)) => match **possible {
                [one] => format!("`{}`", symbols[one as usize]),
                _ => {
                    let meaning = Meaning::Symbol(symbols.clone());
                    format!("one of {}", Domain::set(meaning, possible.to_vec()))
                }
            },
            Term::Record(fields) => {
                let names: Vec<_> = fields.iter().map(|(name, _)| name.as_str()).collect();
                format!("a record of {}", names.join(", "))
            }
            Term::List(length, _) => match length.constant() {
                Some(length) => format!("a list of {length}"),
                None => "a queue".into(),
            },
        }
    }

    fn has_fields_of(&self, fields: &[(String, Term)]) -> bool {
        matches!(self, Term::Record(own) if own.len() == fields.len())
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

    fn mismatch<T>(&mut self, one: &Term, other: &Term, span: &Span) -> Checked<T> {
        let [one, other] = [one, other].map(|term| term.described(&self.parts.symbols));
        Err(self.error(span, format!("{one} does not go with {other}")))
    }

    /// Scalars brought to one kind; none unless the first term is a scalar.
    pub(super) fn unified(
        &mut self,
        terms: &[Term],
        span: &Span,
    ) -> Checked<Option<(Vec<Expr>, Kind)>> {
        let Some(first @ Term::Scalar(_, kind)) = terms.first() else { return Ok(None) };
        let (mut finest, mut symbols) = (0, Vec::new());
        for term in terms {
            match (kind, term) {
                (Kind::Bool, Term::Scalar(_, Kind::Bool)) => {}
                (Kind::Number(_), Term::Scalar(_, Kind::Number(scale))) => {
                    finest = finest.max(*scale)
                }
                (Kind::Symbol(_), Term::Scalar(_, Kind::Symbol(more))) => {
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
                Term::Scalar(value, Kind::Number(scale)) => {
                    self.scaled(value.clone(), finest - scale, span)?
                }
                Term::Scalar(value, _) => value.clone(),
                _ => unreachable!("each is a scalar, as the first is"),
            });
        }
        let kind = match kind {
            Kind::Bool => Kind::Bool,
            Kind::Number(_) => Kind::Number(finest),
            Kind::Symbol(_) => Kind::Symbol(symbols.into()),
        };
        Ok(Some((values, kind)))
    }

    /// The option at a position that is known to be among them.
    pub(super) fn select(&mut self, at: &Expr, options: &[Term], span: &Span) -> Checked<Term> {
        self.spend(options.len() as u64, span)?;
        if let Some((values, kind)) = self.unified(options, span)? {
            return Ok(Term::Scalar(at.clone().select(values), kind));
        }
        let first = &options[0];
        if let Term::Record(fields) = first {
            if let Some(odd) = options.iter().find(|option| !option.has_fields_of(fields)) {
                return self.mismatch(first, odd, span);
            }
            let field = |(name, _): &(String, Term)| {
                let column: Vec<_> =
                    options.iter().filter_map(|o| o.field(name).cloned()).collect();
                Ok((name.clone(), self.select(at, &column, span)?))
            };
            return fields.iter().map(field).collect::<Checked<_>>().map(Term::Record);
        }
        let (mut lengths, mut lists) = (Vec::new(), Vec::new());
        for option in options {
            let Term::List(length, items) = option else {
                return self.mismatch(first, option, span);
            };
            lengths.push(length.clone());
            lists.push(items);
        }
        let longest = lists.iter().max_by_key(|items| items.len()).expect("there is an option");
        let item = |(position, spare): (usize, &Term)| {
            let column: Vec<_> =
                lists.iter().map(|l| l.get(position).unwrap_or(spare).clone()).collect();
            self.select(at, &column, span)
        };
        let items = longest.iter().enumerate().map(item).collect::<Checked<_>>()?;
        let length = match lengths[0].constant() {
            Some(same) if lengths.iter().all(|l| l.constant() == Some(same)) => same.into(),
            _ => at.clone().select(lengths),
        };
        Ok(Term::List(length, items))
    }

    pub(super) fn either(
        &mut self,
        when: &Expr,
        then: Term,
        or: Term,
        span: &Span,
    ) -> Checked<Term> {
        self.select(when, &[or, then], span)
    }

    pub(super) fn equal(&mut self, left: &Term, right: &Term, span: &Span) -> Checked<Expr> {
        self.spend(1, span)?;
        if let Some((values, _)) = self.unified(&[left.clone(), right.clone()], span)? {
            return Ok(values[0].clone().compare(Relation::Equal, values[1].clone()));
        }
        let mut all = Vec::new();
        match (left, right) {
            (Term::Record(fields), _) if right.has_fields_of(fields) => {
                for (name, field) in fields.iter() {
                    all.push(self.equal(
                        field,
                        right.field(name).expect("the guard found it"),
                        span,
                    )?);
                }
            }
            (Term::List(length, items), Term::List(other_length, others)) => {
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
